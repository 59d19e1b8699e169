//! Boundary checks where spaces are free: two segments that allow no space between them are one token.
//!
//! One query tries a space at every boundary of an example. Only if it fails is the boundary found,
//! by bisection, and what it teaches applies to all examples.

use std::collections::VecDeque;
use std::ops::Range;

use crate::learn::AT_ONCE;
use crate::learn::lexical::scanner::{Form, Layout, Part, Scanner, Segment};
use crate::learn::lexical::search::{all, culprit, is_few, partition, spread};
use crate::learn::lexical::shapes::BRACKETS;
use crate::oracle::teacher::{Stop, Teacher};

/// A language that needs more joins than this is better read as one in which spaces matter.
const MAX_JOINS: usize = 40;
const MAX_OPERATORS: usize = 200;
/// Once this many words hold on to the same punctuation, all words are taken to.
const WORDS_THAT_MAKE_A_HABIT: usize = 3;
/// A token of more parts is an odd literal, and teaches nothing.
const MAX_PARTS: usize = 8;
/// Examples in which a join is tried out.
const SAMPLE: usize = 8;
const MAX_WIDTH: usize = 32;

/// Adds operators and joins until the examples stay valid with spaces between all their segments.
/// Returns `false` if that cannot be done, so that spaces matter after all.
pub(super) fn confirm(teacher: &Teacher, examples: &[&str], layout: &mut Layout) -> Result<bool, Stop> {
    let mut pending: VecDeque<&str> = examples.iter().copied().collect();
    let (mut scanner, mut width, mut hopeless) = (layout.scanner(), AT_ONCE, 0);
    while !pending.is_empty() {
        let batch: Vec<&str> = pending.drain(..width.min(pending.len())).collect();
        let (_, failed) = partition(batch, |text| Spacing::new(text, &scanner).accepts(teacher, |_| true))?;
        let Some((&text, others)) = failed.split_first() else {
            width = MAX_WIDTH.min(2 * width);
            continue;
        };
        width = AT_ONCE;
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
    drop_odd_joins(teacher, examples, layout)?;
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
    form.len() < MAX_PARTS && layout.joins.insert((form, right))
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

/// Drops each join that a few examples need and that would misread the others: `1-2` for the sake of `2020-01-31`.
fn drop_odd_joins(teacher: &Teacher, examples: &[&str], layout: &mut Layout) -> Result<(), Stop> {
    let scanner = layout.scanner();
    let readings: Vec<Vec<&str>> = examples.iter().map(|text| scanner.pieces(text)).collect();
    let is_odd = |join: &(Form, Part)| {
        let mut without = layout.clone();
        without.joins.remove(join);
        let scanner = without.scanner();
        let others = examples.iter().map(|text| scanner.pieces(text));
        let changed = others.zip(&readings).filter(|(other, reading)| other != *reading);
        let trials = spread(changed.map(|(other, _)| other.join(" ")), SAMPLE);
        let mut needing = 0;
        let needs_it_seldom = |text: &&String| {
            needing += usize::from(!teacher.accepts(text)?);
            Ok(is_few(needing, trials.len() - needing))
        };
        Ok(is_few(1, trials.len().saturating_sub(1)) && all(&trials, needs_it_seldom)?)
    };
    let beginnings = layout.joins.iter().filter(|(form, _)| form.len() == 1).cloned().collect();
    let (odd, _) = partition(beginnings, is_odd)?;
    layout.joins.retain(|join| !odd.contains(join));
    Ok(())
}
