//! Segmentation: finds by which habits of text a language is cut into tokens.
//!
//! Free text comes first, since nothing else can be asked until strings and comments are out of the way. Then come
//! the blanks, and last the boundaries that allow none.

mod bare;
mod boundaries;
mod comments;
mod delimiters;
mod evidence;
mod free_text;
mod holes;
mod junk;
mod quotes;
mod tight;
mod whitespace;

use std::collections::{BTreeMap, BTreeSet};

use super::habits::Habits;
use super::scanner::{Scanner, Segment};
use super::shapes::is_operator_character;
use crate::oracle::teacher::{Stop, Teacher};

/// About how many examples a habit is tried on.
const SAMPLE: usize = 12;

/// Fills in `habits`, which can segment any text at every point on the way. `examples` are shortest first.
pub(super) fn discover(teacher: &Teacher, examples: &[&str], probe: bool, habits: &mut Habits) -> Result<(), Stop> {
    let characters = examples.iter().flat_map(|text| text.chars());
    habits.word_characters = characters.filter(|c| !c.is_ascii() && c.is_alphanumeric()).collect();
    free_text::find(teacher, examples, habits)?;
    let found = habits.regions.len();
    quotes::find_narrow(teacher, examples, habits)?;
    if found > 0 && habits.regions.len() > found {
        // A narrow quotation may hold the opener of other text, and have hidden it.
        free_text::find(teacher, examples, habits)?;
    }
    holes::find(teacher, examples, habits)?;
    comments::mark(teacher, examples, probe, habits)?;
    if whitespace::are_spaces_free(teacher, examples, habits)? {
        let mut free = habits.clone();
        bare::find(teacher, examples, &mut free)?;
        whitespace::skip_seen(teacher, examples, &mut free)?;
        free.operators = operators_between_spaces(examples, &free, 2);
        if boundaries::confirm(teacher, examples, &mut free)? {
            *habits = free;
            return whitespace::skip_unseen(teacher, examples, habits);
        }
    }
    habits.operators = operators_between_spaces(examples, habits, 1);
    tight::refine(teacher, examples, habits)
}

/// Runs of punctuation that nearly always stand between spaces, and do so at least `min_count` times.
fn operators_between_spaces(examples: &[&str], habits: &Habits, min_count: usize) -> BTreeSet<String> {
    let scanner = Scanner::new(habits);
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
