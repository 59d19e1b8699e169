//! Finds free text by asking where junk is accepted. It knows no comment or quotation marks.
//!
//! The examples are read from the left by what is known so far. Junk is tried after marks in what seems to be code,
//! ever more seldom for marks in surroundings that were seen before, so the cost grows with the logarithm of the
//! examples' size. Where junk is accepted, the search walks back to the first place that takes it, and
//! [`delimiters`](super::delimiters) explains that place. Its weak point is rare free text that opens with a common mark
//! and holds no unusual one.

use rustc_hash::FxHashMap;

use super::delimiters::Explainer;
use super::evidence::Evidence;
use super::junk::{MILD, STRONG, Trial};
use crate::learn::lexical::habits::{Habits, Part};
use crate::learn::lexical::region::{End, Placement, Region};
use crate::learn::lexical::scanner::{Scanner, Segment, line_start};
use crate::learn::trace::{self, Decision};
use crate::oracle::teacher::{Stop, Teacher};

/// Marks in like surroundings are asked about at their first occurrence, and then at each power of this.
const ASKED_EVERY: usize = 8;
/// An opener that so many places could not explain is given up.
const ATTEMPTS_FOR_AN_OPENER: usize = 3;
/// Free text that shows only after so many segments will show sooner in some other place.
const LONGEST_WALK: usize = 60;

pub(super) fn find(teacher: &Teacher, examples: &[&str], habits: &mut Habits) -> Result<(), Stop> {
    let first = Trial { teacher, text: examples[0], junk: STRONG };
    if habits.prose.is_none() && first.is_free(0)? {
        habits.prose = Explainer { trial: first, examples, habits }.leading_prose()?;
    }
    let mut search = Search { examples, seen: FxHashMap::default(), attempts: FxHashMap::default() };
    let (mut scanner, known) = (Scanner::new(habits), habits.regions.len());
    for text in examples {
        let mut from = 0;
        while let Some((at, better)) = search.next(Trial { text, ..first }, from, &scanner, habits)? {
            *habits = better;
            scanner = Scanner::new(habits);
            from = at + 1;
        }
    }
    drop_overtaken(first, examples, known, habits)
}

/// Drops the regions after the first `known` that only held within one that was found later, as `<…>` does in `#…`.
fn drop_overtaken(trial: Trial, examples: &[&str], known: usize, habits: &mut Habits) -> Result<(), Stop> {
    for index in (known..habits.regions.len().saturating_sub(1)).rev() {
        let mut others = habits.clone();
        let region = Region::clone(&others.regions.remove(index));
        let is_general = region.placement == Placement::Anywhere;
        if is_general && !(Evidence { trial, examples, habits: &others, region }).holds_somewhere()? {
            *habits = others;
        }
    }
    Ok(())
}

struct Search<'a> {
    examples: &'a [&'a str],
    /// How often each mark was met in each of its surroundings.
    seen: FxHashMap<[String; 2], usize>,
    attempts: FxHashMap<String, usize>,
}

impl Search<'_> {
    /// The start of the first new kind of free text from `from` on, and habits that read it.
    fn next(
        &mut self,
        strong: Trial,
        from: usize,
        scanner: &Scanner,
        habits: &Habits,
    ) -> Result<Option<(usize, Habits)>, Stop> {
        let (text, mild) = (strong.text, Trial { junk: MILD, ..strong });
        let segments = scanner.scan_code(text);
        let mut resume = from;
        for index in 0..segments.len() {
            let is_due = segments[index].range.start >= resume && self.is_due(text, &segments, index, habits);
            let end = end_of(text, &segments[index]);
            if !is_due || !mild.is_free(end)? {
                continue;
            }
            resume = text[end..].find('\n').map_or(text.len(), |length| end + length);
            let trial = if strong.is_free(end)? { strong } else { mild };
            let Some(first) = first_free(trial, &segments[..=index], habits)? else { continue };
            let opener = &text[segments[first.saturating_sub(1)].range.end.min(segments[first].range.start)..];
            let attempts = self
                .attempts
                .entry(opener.trim_start_matches(' ').chars().take(2).filter(|c| !c.is_alphanumeric()).collect())
                .or_default();
            if *attempts == ATTEMPTS_FOR_AN_OPENER {
                continue;
            }
            match (Explainer { trial, examples: self.examples, habits }).explain(&segments, first)? {
                Some(better) => {
                    trace::decided(trace::Kind::Token, || {
                        let subject = match better.regions.get(habits.regions.len()) {
                            Some(region) => format!("free text follows {:?}, up to {:?}", region.open, region.end),
                            None => "text outside the code begins here".into(),
                        };
                        let junk_after = |index: usize| trial.with(&[end_of(text, &segments[index])], trial.junk);
                        let rejected = first
                            .checked_sub(1)
                            .map(junk_after)
                            .filter(|text| trial.teacher.known(text) == Some(false));
                        Decision { subject, accepted: vec![junk_after(first)], rejected: Vec::from_iter(rejected) }
                    });
                    return Ok(Some((segments[first].range.start.max(from), better)));
                }
                None => *attempts += 1,
            }
        }
        Ok(None)
    }

    fn is_due(&mut self, text: &str, segments: &[Segment], index: usize, habits: &Habits) -> bool {
        let segment = &segments[index];
        let look = |segment: &Segment| match segment.region() {
            Some(region) => region.open.clone(),
            None => segment.symbol().unwrap_or_default().to_owned(),
        };
        let is_mark = segment.symbol().is_some() || segment.region().is_some();
        if !is_mark || is_prose_after(text, segments, index, habits) {
            return false;
        }
        let before = index.checked_sub(1).map(|before| &segments[before]);
        let surroundings = match (before, segments.get(index + 1)) {
            (Some(before), _) if before.touches(segment) => look(before),
            // A line that begins with a mark and a word may have a syntax of its own.
            (Some(before), Some(word)) if before.range.end <= line_start(text, segment.range.start) => {
                ["\n", if segment.touches(word) && word.is(&Part::Word) { word.text(text) } else { "" }].concat()
            }
            _ => " ".into(),
        };
        let count = self.seen.entry([surroundings, look(segment)]).or_default();
        *count += 1;
        ASKED_EVERY.pow(count.ilog(ASKED_EVERY)) == *count
    }
}

/// Where code goes on after `segment`.
pub(super) fn end_of(text: &str, segment: &Segment) -> usize {
    let takes_its_line = segment.region().is_some_and(|region| matches!(region.end, End::Line | End::Body(_)));
    let end = segment.range.end;
    if takes_its_line { text[end..].find('\n').map_or(end, |length| end + length + 1) } else { end }
}

fn is_prose_after(text: &str, segments: &[Segment], index: usize, habits: &Habits) -> bool {
    let Some(prose) = &habits.prose else { return false };
    let is_within = |segment: &&Segment| segment.region().is_some() && segment.text(text).starts_with(&prose.exit);
    let last = segments[..=index].iter().rfind(|segment| !is_within(segment));
    last.map_or(prose.is_first, |last| last.is(&Part::Prose) || prose.begins_after(last.text(text)))
}

/// The first of the run of `segments` after which junk is accepted, given that the last is one.
fn first_free(trial: Trial, segments: &[Segment], habits: &Habits) -> Result<Option<usize>, Stop> {
    let line = line_start(trial.text, segments[segments.len() - 1].range.start);
    for index in (1..segments.len()).rev().take(LONGEST_WALK) {
        let before = &segments[index - 1];
        let is_escape = before.symbol() == Some("\\") && index > 1;
        if trial.junk == MILD && before.range.end <= line {
            return Ok(None);
        }
        if is_prose_after(trial.text, segments, index - 1, habits)
            || (!is_escape && !trial.is_free(end_of(trial.text, before))?)
        {
            return Ok(Some(index));
        }
    }
    Ok((segments.len() <= LONGEST_WALK).then_some(0))
}
