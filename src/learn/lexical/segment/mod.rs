//! Segmentation: finds by which habits of text a language is cut into tokens.

mod boundaries;
mod comments;
mod oddities;
mod quotes;
mod tight;
mod whitespace;

use std::collections::{BTreeMap, BTreeSet};

use super::scanner::{Layout, Segment};
use super::shapes::is_operator_character;
use crate::oracle::teacher::{Stop, Teacher};

/// About how many examples a habit is tried on.
const SAMPLE: usize = 12;

/// Fills in `layout`, which can segment any text at every point on the way. `examples` are shortest first.
pub(super) fn discover(teacher: &Teacher, examples: &[&str], probe: bool, layout: &mut Layout) -> Result<(), Stop> {
    find_habits(teacher, examples, probe, layout)?;
    let verbatim = oddities::verbatim_stretches(teacher, examples, layout)?;
    if !verbatim.is_empty() {
        // What these stretches seemed to teach is forgotten. Most questions are in the cache by now.
        let mut fresh = Layout { verbatim, ..Layout::default() };
        find_habits(teacher, examples, probe, &mut fresh)?;
        *layout = fresh;
    }
    Ok(())
}

fn find_habits(teacher: &Teacher, examples: &[&str], probe: bool, layout: &mut Layout) -> Result<(), Stop> {
    let characters = examples.iter().flat_map(|text| text.chars());
    layout.word_characters = characters.filter(|c| !c.is_ascii() && c.is_alphanumeric()).collect();
    layout.comments = comments::find(teacher, examples, probe)?;
    quotes::settle(teacher, examples, layout)?;
    if whitespace::are_spaces_free(teacher, examples, layout)? {
        let mut free = layout.clone();
        whitespace::skip_seen(teacher, examples, &mut free)?;
        free.operators = operators_between_spaces(examples, &free, 2);
        if boundaries::confirm(teacher, examples, &mut free)? {
            *layout = free;
            return whitespace::skip_unseen(teacher, examples, layout);
        }
    }
    layout.operators = operators_between_spaces(examples, layout, 1);
    tight::refine(teacher, examples, layout)
}

/// Runs of punctuation that nearly always stand between spaces, and do so at least `min_count` times.
fn operators_between_spaces(examples: &[&str], layout: &Layout, min_count: usize) -> BTreeSet<String> {
    let scanner = layout.scanner();
    let mut counts = BTreeMap::<&str, (usize, usize)>::new();
    let is_operator = |segment: &Segment| segment.symbol().is_some_and(|text| text.chars().all(is_operator_character));
    for text in examples {
        let segments = scanner.scan(text);
        let runs = segments
            .chunk_by(|left, right| left.range.end == right.range.start && is_operator(left) && is_operator(right));
        for run in runs.filter(|run| (2..=3).contains(&run.len())) {
            let (start, end) = (run[0].range.start, run[run.len() - 1].range.end);
            let (spaced, all) = counts.entry(&text[start..end]).or_default();
            *spaced += usize::from(text[..start].ends_with(' ') && text[end..].starts_with(char::is_whitespace));
            *all += 1;
        }
    }
    // Closing angle brackets come in runs, so only the oracle may join them.
    counts
        .retain(|run, &mut (spaced, all)| spaced >= min_count && 10 * spaced >= 9 * all && run.contains(|c| c != '>'));
    counts.into_keys().map(String::from).collect()
}
