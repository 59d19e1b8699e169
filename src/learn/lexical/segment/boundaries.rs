//! Boundary checks where spaces are free: two segments that allow no space between them are one token, or
//! must touch if one is a bracket.
//!
//! One query tries a space at every boundary of an example. Only if it fails is the boundary found,
//! by bisection, and what it teaches applies to all examples.

use std::collections::VecDeque;
use std::ops::Range;

use crate::learn::AT_ONCE;
use crate::learn::lexical::habits::{Form, Habits, Part};
use crate::learn::lexical::region::Piece;
use crate::learn::lexical::scanner::{Scanner, Segment, rewrite, special_gaps};
use crate::learn::lexical::search::{all, culprit, is_few, partition, spread};
use crate::learn::lexical::shapes::{BRACKETS, is_closer, is_opener};
use crate::learn::trace::{self, Decision};
use crate::oracle::teacher::{Stop, Teacher};

/// A language that needs more joins than this is better read as one in which spaces matter.
const MAX_JOINS: usize = 120;
const MAX_LESSONS: usize = 300;
/// Once this many words hold on to the same punctuation, all words are taken to.
const WORDS_THAT_MAKE_A_HABIT: usize = 3;
/// A token of more parts is an odd literal, and teaches nothing.
const MAX_PARTS: usize = 14;
/// Examples in which a join is tried out.
const SAMPLE: usize = 8;
const PASSES: usize = 3;
const MAX_WIDTH: usize = 32;

/// Adds operators and joins until the examples stay valid with spaces between all their segments.
/// Returns `false` if that cannot be done, so that spaces matter after all.
pub(super) fn confirm(teacher: &Teacher, examples: &[&str], habits: &mut Habits) -> Result<bool, Stop> {
    // A late lesson can change how an earlier example is cut. Those that it leaves alone cost no query.
    if !all(0..PASSES, |_| pass(teacher, examples, habits))? {
        return Ok(false);
    }
    drop_greedy_joins(examples, habits);
    drop_odd_joins(teacher, examples, habits)?;
    Ok(true)
}

fn pass(teacher: &Teacher, examples: &[&str], habits: &mut Habits) -> Result<bool, Stop> {
    let mut pending: VecDeque<&str> = examples.iter().copied().collect();
    let (mut scanner, mut width, mut hopeless, mut lessons) = (Scanner::new(habits), AT_ONCE, 0, 0);
    while !pending.is_empty() {
        let batch: Vec<&str> = pending.drain(..width.min(pending.len())).collect();
        let (_, failed) = partition(batch, |text| Spacing::new(text, &scanner, habits).accepts(teacher, |_| true))?;
        let Some((&text, others)) = failed.split_first() else {
            width = MAX_WIDTH.min(2 * width);
            continue;
        };
        width = AT_ONCE;
        others.iter().rev().for_each(|other| pending.push_front(other));
        let spacing = Spacing::new(text, &scanner, habits);
        match spacing.inseparable(teacher)? {
            Some(run) if spacing.segments[run.clone()].iter().any(|segment| segment.symbol() == Some("\n")) => {
                return Ok(false);
            }
            Some(run)
                if let Some(mark) = letter_like(teacher, examples, &scanner, text, &spacing.segments[run.clone()])? =>
            {
                habits.inner_characters.insert(mark);
                pending.push_front(text)
            }
            Some(run) if learn(habits, text, &spacing.segments[..run.start], &spacing.segments[run.clone()]) => {
                pending.push_front(text)
            }
            _ => hopeless += 1,
        }
        lessons += 1;
        if 2 * hopeless > examples.len() || habits.joins.len() > MAX_JOINS || lessons > MAX_LESSONS + examples.len() {
            return Ok(false);
        }
        scanner = Scanner::new(habits);
    }
    Ok(true)
}

struct Spacing<'a> {
    text: &'a str,
    segments: Vec<Segment>,
    gaps: Vec<Option<String>>,
}

impl<'a> Spacing<'a> {
    fn new(text: &'a str, scanner: &Scanner, habits: &Habits) -> Self {
        let segments = scanner.scan(text);
        Spacing { text, gaps: special_gaps(habits, text, &segments), segments }
    }

    fn touches_previous(&self, index: usize) -> bool {
        self.segments
            .get(index)
            .is_some_and(|segment| self.segments[index - 1].touches(segment) && self.gaps[index].is_none())
    }

    /// Asks about the text with one space in each gap, and before each segment that `spaced` picks.
    fn accepts(&self, teacher: &Teacher, spaced: impl Fn(usize) -> bool) -> Result<bool, Stop> {
        teacher.accepts(&self.text_with(spaced))
    }

    fn text_with(&self, spaced: impl Fn(usize) -> bool) -> String {
        let mut text = String::new();
        for (index, segment) in self.segments.iter().enumerate() {
            let is_spaced = index > 0 && (spaced(index) || !self.touches_previous(index));
            text.push_str(self.gaps[index].as_deref().unwrap_or(if is_spaced { " " } else { "" }));
            text.push_str(&segment.spelling(self.text));
        }
        text + self.gaps[self.segments.len()].as_deref().unwrap_or_default()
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
        trace::decided(trace::Kind::Token, || Decision {
            subject: format!(
                "{:?} allows no space",
                &self.text[self.segments[cut - 1].range.start..self.segments[end - 1].range.end]
            ),
            accepted: vec![self.text_with(|index| index < cut)],
            rejected: vec![self.text_with(|index| index <= cut)],
        });
        Ok(Some(cut - 1..end))
    }
}

/// The mark that holds on to a word in `run`, if it is part of words: a letter can stand for it after any word.
fn letter_like(
    teacher: &Teacher,
    examples: &[&str],
    scanner: &Scanner,
    text: &str,
    run: &[Segment],
) -> Result<Option<char>, Stop> {
    let ends_in_word = |segment: &Segment| segment.form.last() == Some(&Part::Word);
    let is_plain = |mark: &&str| mark.len() == 1 && !is_opener(mark) && !is_closer(mark);
    let Part::Text(mark) = &run[1].form[0] else { return Ok(None) };
    let Some(mark) = Some(mark.as_str()).filter(is_plain).filter(|_| ends_in_word(&run[0])) else { return Ok(None) };
    let replaced = |text: &str, new: &str| {
        let segments = scanner.scan(text);
        let pairs = segments.windows(2).filter(|pair| ends_in_word(&pair[0]) && pair[0].touches(&pair[1]));
        let marks: Vec<Segment> =
            pairs.map(|pair| pair[1].clone()).filter(|next| next.form[0] == run[1].form[0]).collect();
        rewrite(text, &marks, |next| Some([new, &next.text(text)[1..]].concat()))
    };
    let trials = |new: &str| {
        let others = spread(examples.iter().filter_map(|text| replaced(text, new)), SAMPLE);
        replaced(text, new).into_iter().chain(others).collect::<Vec<String>>()
    };
    let mostly = |new: &str, wanted: bool| {
        let verdicts = teacher.accepts_each(&trials(new))?;
        Ok::<_, Stop>(2 * verdicts.iter().filter(|&&valid| valid == wanted).count() > verdicts.len())
    };
    // An operator passes the first test too, since `a.b` is valid as `aqb`.
    let is_like = all(trials("q"), |text| teacher.accepts(text))?
        && (mostly(&format!(" {mark} "), false)? || mostly(&mark.repeat(3), true)?);
    Ok(mark.chars().next().filter(|_| is_like))
}

/// Records that `run` is one token, or begins with two that must touch. Returns whether that is news.
fn learn(habits: &mut Habits, text: &str, before: &[Segment], mut run: &[Segment]) -> bool {
    // A pair that is one token after some word must stay two brackets everywhere else.
    let is_pair = BRACKETS.iter().any(|&(open, close)| run.iter().map(Segment::symbol).eq([Some(open), Some(close)]));
    let is_bracket = |segment: &Segment| segment.symbol().is_some_and(|mark| is_opener(mark) || is_closer(mark));
    match run.iter().position(is_bracket).filter(|_| !is_pair) {
        Some(0 | 1) => return habits.touching.insert((run[0].form.clone(), run[1].form.clone())),
        Some(bracket) => run = &run[..bracket],
        None => {}
    }
    let is_piece = |segment: &Segment| matches!(segment.form[0], Part::Quoted(_, piece) if piece != Piece::Whole);
    if run.iter().any(is_piece) {
        return habits.touching.insert((run[0].form.clone(), run[1].form.clone()));
    }
    if let Some(mut operator) = run.iter().map(Segment::symbol).collect::<Option<String>>() {
        let like_it = habits.operators.iter().filter(|known| known.ends_with(&operator)).count();
        if let Some(word) =
            before.last().filter(|last| is_pair && last.is(&Part::Word) && like_it < WORDS_THAT_MAKE_A_HABIT)
        {
            operator.insert_str(0, &text[word.range.start..run[0].range.start]);
        }
        return habits.operators.insert(operator);
    }
    let (left, right) = (&run[0], run[1].form[0].clone());
    let is_word = |form: &[Part]| matches!(form, [Part::Text(word)] if word.starts_with(char::is_alphabetic));
    let like_it = habits.joins.iter().filter(|(form, part)| *part == right && is_word(form)).count();
    let only_this_word =
        left.is(&Part::Word) && (matches!(right, Part::Quoted(..)) || like_it + 1 < WORDS_THAT_MAKE_A_HABIT);
    let form = if only_this_word { vec![Part::Text(text[left.range.clone()].into())] } else { left.form.clone() };
    if form == [Part::Word] && !matches!(right, Part::Quoted(..)) {
        habits.joins.retain(|(form, part)| !(is_word(&form[..1]) && *form.get(1).unwrap_or(part) == right));
    }
    form.len() < MAX_PARTS && habits.joins.insert((form, right))
}

/// A longest-match lexer cannot read both `1.` and `1..2`. The commoner one stays.
fn drop_greedy_joins(examples: &[&str], habits: &mut Habits) {
    let scanner = Scanner::new(&Habits { joins: Default::default(), ..habits.clone() });
    let mut after_numbers = Vec::new();
    for text in examples {
        let segments = scanner.scan(text);
        let pairs =
            segments.windows(2).filter(|pair| pair[0].is(&Part::Number) && pair[0].range.end == pair[1].range.start);
        after_numbers.extend(pairs.map(|pair| &text[pair[1].range.clone()]));
    }
    habits.joins.retain(|(form, part)| match (form.as_slice(), part) {
        ([Part::Number], Part::Text(mark)) => {
            let begun = after_numbers.iter().filter(|text| text.starts_with(mark.as_str()));
            begun.map(|text| if text == mark { 1 } else { -1 }).sum::<isize>() >= 0
        }
        _ => true,
    });
}

/// Drops each join that a few examples need and that would misread the others: `1-2` for the sake of `2020-01-31`.
fn drop_odd_joins(teacher: &Teacher, examples: &[&str], habits: &mut Habits) -> Result<(), Stop> {
    let scanner = Scanner::new(habits);
    let readings: Vec<Vec<&str>> = examples.iter().map(|text| scanner.pieces(text)).collect();
    let is_odd = |join: &(Form, Part)| {
        let mut without = habits.clone();
        without.joins.remove(join);
        let scanner = Scanner::new(&without);
        let changed = examples.iter().zip(&readings).filter(|(text, reading)| scanner.pieces(text) != **reading);
        let trials = spread(changed.map(|(text, _)| Spacing::new(text, &scanner, &without)), SAMPLE);
        let mut needing = 0;
        let needs_it_seldom = |spacing: &&Spacing| {
            needing += usize::from(!spacing.accepts(teacher, |_| true)?);
            Ok(is_few(needing, trials.len() - needing))
        };
        Ok(is_few(1, trials.len().saturating_sub(1)) && all(&trials, needs_it_seldom)?)
    };
    let beginnings = habits.joins.iter().filter(|(form, _)| *form == [Part::Number]).cloned().collect();
    let (odd, _) = partition(beginnings, is_odd)?;
    habits.joins.retain(|join| !odd.contains(join));
    Ok(())
}
