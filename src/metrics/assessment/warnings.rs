//! When a grammar should not be trusted, in plain words and with the next step.
//!
//! No warning holds `; `, by which a CSV cell joins them.

const MAX_FALSE_ACCEPTS: f64 = 0.2;
const MAX_INVALID_SAMPLES: f64 = 0.3;
const MIN_RECALL: f64 = 0.7;
/// With fewer examples, many rules have one user by chance or by design.
const EXAMPLES_FOR_A_SURE_ESTIMATE: usize = 30;
/// A share this far past its limit must not go unsaid merely because few strings were asked about.
const MARGIN: f64 = 0.05;
/// The normal quantile of a one-sided 95% bound.
const Z: f64 = 1.645;
const MAX_NAMED: usize = 5;

#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub wrong: usize,
    pub of: usize,
}

impl Tally {
    /// Words for how the share of wrong ones stands to `limit`, unless it is within it.
    fn excess(self, limit: f64) -> Option<&'static str> {
        let (count, share) = (self.of as f64, self.wrong as f64 / self.of as f64);
        // Wilson's bound, which holds for small counts too.
        let spread = Z * (share * (1.0 - share) / count + Z * Z / (4.0 * count * count)).sqrt();
        let most = (share + Z * Z / (2.0 * count) + spread) / (1.0 + Z * Z / count);
        if self.wrong == 0 {
            None
        } else if share > limit {
            Some("")
        } else {
            (most > limit + MARGIN).then_some(", too few trials to rule out many more")
        }
    }
}

pub(super) struct Findings<'a> {
    pub is_partial: bool,
    pub examples: usize,
    pub distinct_examples: usize,
    /// Names.
    pub set_aside: &'a [&'a str],
    /// Places, in the examples that were not set aside.
    pub unparsed: Vec<&'a str>,
    pub recall_estimate: Option<f64>,
    pub invalid_samples: Tally,
    pub false_accepts: Tally,
}

impl Findings<'_> {
    pub fn warnings(&self) -> Vec<String> {
        let all = [self.too_lax(), self.bad_generator(), self.unreadable(), self.not_parsed(), self.low_recall()];
        all.into_iter().flatten().collect()
    }

    fn too_lax(&self) -> Option<String> {
        let (Tally { wrong, of }, doubt) = (self.false_accepts, self.false_accepts.excess(MAX_FALSE_ACCEPTS)?);
        let step = self.next_step("see which with `runner eval`, and keep the real parser for checking input");
        Some(format!("the grammar accepts {wrong} of {of} broken inputs ({}%){doubt}: {step}", 100 * wrong / of))
    }

    fn bad_generator(&self) -> Option<String> {
        let (Tally { wrong, of }, doubt) = (self.invalid_samples, self.invalid_samples.excess(MAX_INVALID_SAMPLES)?);
        let step = self.next_step("see why with `runner eval`, and let the oracle filter what you generate");
        Some(format!("{wrong} of {of} samples are invalid ({}%){doubt}: {step}", 100 * wrong / of))
    }

    fn unreadable(&self) -> Option<String> {
        let (count, names) = (self.set_aside.len(), listed(self.set_aside)?);
        Some(format!(
            "{count} of {} examples could not be cut into tokens, and nothing was learned from them ({names}): \
             add short examples of what is unusual in them",
            self.examples
        ))
    }

    fn not_parsed(&self) -> Option<String> {
        let (count, places) = (self.unparsed.len(), listed(&self.unparsed)?);
        let step = self.next_step("add short examples of what stands there");
        Some(format!("the grammar does not parse {count} of its {} examples ({places}): {step}", self.examples))
    }

    fn low_recall(&self) -> Option<String> {
        let percent = (self.recall_estimate.filter(|&estimate| estimate < MIN_RECALL)? * 100.0).floor();
        let doubt = match self.distinct_examples {
            EXAMPLES_FOR_A_SURE_ESTIMATE.. => String::new(),
            _ => format!(", an estimate that is unsure with fewer than {EXAMPLES_FOR_A_SURE_ESTIMATE} examples"),
        };
        let step = if self.unparsed.is_empty() { "add more examples" } else { self.next_step("add more examples") };
        Some(format!("expect the grammar to parse only about {percent}% of new files{doubt}: {step}"))
    }

    fn next_step(&self, after_a_whole_run: &'static str) -> &'static str {
        if self.is_partial { "learning was cut short, so give it more time or queries" } else { after_a_whole_run }
    }
}

/// `None` if there are none.
fn listed(names: &[&str]) -> Option<String> {
    let first = names[..names.len().min(MAX_NAMED)].join(", ").replace("; ", ";");
    match names.len() {
        0 => None,
        1..=MAX_NAMED => Some(first),
        count => Some(format!("{first} and {} more", count - MAX_NAMED)),
    }
}
