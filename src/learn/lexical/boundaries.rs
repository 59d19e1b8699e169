//! Boundary checks where spaces are free: two segments that allow no space between them are one token.
//!
//! One query tries a space at every boundary of an example. Only if it fails is the boundary found,
//! by bisection, and what it teaches applies to all examples.

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use super::scanner::{Layout, Part, Scanner, Segment};
use super::search::culprit;
use super::shapes::BRACKETS;
use crate::oracle::teacher::{Stop, Teacher};

/// A language that needs more joins than this is better read as one in which spaces matter.
const MAX_JOINS: usize = 40;
const MAX_OPERATORS: usize = 200;
/// Once this many words hold on to the same punctuation, all words are taken to.
const WORDS_THAT_MAKE_A_HABIT: usize = 3;
const MAX_WIDTH: usize = 32;

/// Adds operators and joins until the examples stay valid with spaces between all their segments.
/// Returns `false` if that cannot be done, so that spaces matter after all.
pub(super) fn confirm(teacher: &Teacher, examples: &[&str], layout: &mut Layout) -> Result<bool, Stop> {
    let mut pending: VecDeque<&str> = examples.iter().copied().collect();
    let (mut scanner, mut width, mut hopeless) = (layout.scanner(), 1, 0);
    while !pending.is_empty() {
        let batch: Vec<&str> = pending.drain(..width.min(pending.len())).collect();
        let check = |text: &&str| Spacing::new(text, &scanner).accepts(teacher, |_| true);
        let verdicts: Vec<bool> = batch.par_iter().map(check).collect::<Result<_, _>>()?;
        let failed: Vec<&str> =
            batch.into_iter().zip(verdicts).filter(|&(_, valid)| !valid).map(|(text, _)| text).collect();
        let Some((&text, others)) = failed.split_first() else {
            width = MAX_WIDTH.min(2 * width);
            continue;
        };
        width = 1;
        others.iter().rev().for_each(|other| pending.push_front(other));
        let spacing = Spacing::new(text, &scanner);
        match spacing.inseparable(teacher)? {
            Some(run) if spacing.segments[run.clone()].iter().any(|segment| segment.symbol() == Some("\n")) => {
                return Ok(false);
            }
            Some(run) if learn(layout, text, &spacing.segments[..run.start], &spacing.segments[run.clone()]) => {
                pending.push_front(text)
            }
            _ => hopeless += 1,
        }
        if 2 * hopeless > examples.len() || layout.joins.len() > MAX_JOINS || layout.operators.len() > MAX_OPERATORS {
            return Ok(false);
        }
        scanner = layout.scanner();
    }
    drop_greedy_joins(examples, layout);
    Ok(true)
}

struct Spacing<'a> {
    text: &'a str,
    segments: Vec<Segment>,
}

impl<'a> Spacing<'a> {
    fn new(text: &'a str, scanner: &Scanner) -> Self {
        Spacing { text, segments: scanner.scan(text) }
    }

    fn touches_previous(&self, index: usize) -> bool {
        self.segments.get(index).is_some_and(|segment| self.segments[index - 1].range.end == segment.range.start)
    }

    /// Asks about the text with one space in each gap, and before each segment that `spaced` picks.
    fn accepts(&self, teacher: &Teacher, spaced: impl Fn(usize) -> bool) -> Result<bool, Stop> {
        let mut text = String::new();
        for (index, segment) in self.segments.iter().enumerate() {
            text.extend((index > 0 && (spaced(index) || !self.touches_previous(index))).then_some(' '));
            text.push_str(&self.text[segment.range.clone()]);
        }
        teacher.accepts(&text)
    }

    /// Segments that allow no space between them; `None` if the fault lies elsewhere.
    fn inseparable(&self, teacher: &Teacher) -> Result<Option<Range<usize>>, Stop> {
        let cuts: Vec<usize> = (1..self.segments.len()).filter(|&index| self.touches_previous(index)).collect();
        let found = culprit(cuts.len(), |count| self.accepts(teacher, |index| index < cuts[count]))?;
        if cuts.is_empty() || (found == 0 && !self.accepts(teacher, |_| false)?) {
            return Ok(None);
        }
        let cut = cuts[found];
        let mut end = cut + 1;
        while self.touches_previous(end)
            && self.segments[cut - 1..=end].iter().all(|segment| segment.symbol().is_some())
            && !self.accepts(teacher, |index| index < cut || index == end)?
        {
            end += 1;
        }
        Ok(Some(cut - 1..end))
    }
}

/// Records that `run` is one token. Returns whether that is news.
fn learn(layout: &mut Layout, text: &str, before: &[Segment], run: &[Segment]) -> bool {
    if let Some(mut operator) = run.iter().map(Segment::symbol).collect::<Option<String>>() {
        // A pair that is one token after some word must stay two brackets everywhere else.
        let is_pair = BRACKETS.iter().any(|&(open, close)| operator == [open, close].concat());
        let like_it = layout.operators.iter().filter(|known| known.ends_with(&operator)).count();
        if let Some(word) =
            before.last().filter(|last| is_pair && last.is(&Part::Word) && like_it < WORDS_THAT_MAKE_A_HABIT)
        {
            operator.insert_str(0, &text[word.range.start..run[0].range.start]);
        }
        return layout.operators.insert(operator);
    }
    let (left, right) = (&run[0], run[1].form[0].clone());
    let is_word = |form: &[Part]| matches!(form, [Part::Text(word)] if word.starts_with(char::is_alphabetic));
    let like_it = layout.joins.iter().filter(|(form, part)| *part == right && is_word(form)).count();
    let only_this_word =
        left.is(&Part::Word) && (matches!(right, Part::Quoted(_)) || like_it + 1 < WORDS_THAT_MAKE_A_HABIT);
    let form = if only_this_word { vec![Part::Text(text[left.range.clone()].into())] } else { left.form.clone() };
    layout.joins.insert((form, right))
}

/// A longest-match lexer cannot read both `1.` and `1..2`. The commoner one stays.
fn drop_greedy_joins(examples: &[&str], layout: &mut Layout) {
    let scanner = Layout { joins: Default::default(), ..layout.clone() }.scanner();
    let mut after_numbers = Vec::new();
    for text in examples {
        let segments = scanner.scan(text);
        let pairs =
            segments.windows(2).filter(|pair| pair[0].is(&Part::Number) && pair[0].range.end == pair[1].range.start);
        after_numbers.extend(pairs.map(|pair| &text[pair[1].range.clone()]));
    }
    layout.joins.retain(|(form, part)| match (form.as_slice(), part) {
        ([Part::Number], Part::Text(mark)) => {
            let begun = after_numbers.iter().filter(|text| text.starts_with(mark.as_str()));
            begun.map(|text| if text == mark { 1 } else { -1 }).sum::<isize>() >= 0
        }
        _ => true,
    });
}
