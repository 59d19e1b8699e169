//! Segmentation where spaces matter, so that a space cannot test a boundary.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use crate::learn::lexical::guesses::variants;
use crate::learn::lexical::habits::{Habits, Part};
use crate::learn::lexical::scanner::{Scanner, Segment, rewrite};
use crate::learn::lexical::search::{all, first, partition, spread};
use crate::learn::lexical::shapes::BRACKETS;
use crate::oracle::teacher::{Stop, Teacher};

const SAMPLE: usize = 8;

type Scanned<'a> = Vec<(&'a str, Vec<Segment>)>;

pub(super) fn refine(teacher: &Teacher, examples: &[&str], habits: &mut Habits) -> Result<(), Stop> {
    let scan = |habits: &Habits| -> Scanned {
        let scanner = Scanner::new(habits);
        examples.iter().map(|&text| (text, scanner.scan(text))).collect()
    };
    absorb_letter_like_punctuation(teacher, &scan(habits), habits)?;
    let scanned = scan(habits);
    join_signs(&scanned, habits);
    join_tags(teacher, &scanned, habits)
}

/// Punctuation is part of words if a letter can stand for it, and it can be repeated, nearly wherever it occurs.
/// Free text such as the path of a URL then becomes one token.
fn absorb_letter_like_punctuation(teacher: &Teacher, scanned: &Scanned, habits: &mut Habits) -> Result<(), Stop> {
    let symbols = scanned.iter().flat_map(|(_, segments)| segments).filter_map(Segment::symbol);
    let seen: BTreeSet<char> = symbols.flat_map(str::chars).filter(char::is_ascii_punctuation).collect();
    let is_letter_like = |&c: &char| {
        let mark = c.to_string();
        let replaced = |by: String| {
            let change = |segment: &Segment| (segment.symbol() == Some(&mark)).then(|| by.clone());
            spread(scanned.iter().filter_map(|(text, segments)| rewrite(text, segments, change)), SAMPLE)
        };
        let trials = [replaced(format!("{c}{c}q{c}{c}")), replaced("q".into())].concat();
        let mut failures = 0;
        let is_tolerable = |text: &&String| {
            failures += usize::from(!teacher.accepts(text)?);
            Ok(4 * failures <= trials.len())
        };
        Ok(!trials.is_empty() && all(&trials, is_tolerable)?)
    };
    let (mut absorbed, _) = partition(seen.iter().copied().collect(), is_letter_like)?;
    if !absorbed.is_empty() {
        let is_quote = |c: char| habits.regions().any(|region| region.open.starts_with(c));
        let unseen = ('!'..='~').filter(|&c| c.is_ascii_punctuation() && !seen.contains(&c) && !is_quote(c));
        absorbed.extend(unseen);
        habits.word_characters.extend(absorbed);
    }
    Ok(())
}

/// A minus before a number is its sign, unless one ever follows an operand.
fn join_signs(scanned: &Scanned, habits: &mut Habits) {
    let follows_operand = |before: &str| {
        before.ends_with(char::is_alphanumeric) || BRACKETS.iter().any(|(_, close)| before.ends_with(close))
    };
    let mut minuses = scanned.iter().flat_map(|(text, segments)| {
        let signs = segments.windows(2).filter(|pair| pair[0].symbol() == Some("-") && pair[1].is(&Part::Number));
        signs.map(|pair| &text[..pair[0].range.start])
    });
    if !minuses.any(follows_operand) {
        habits.joins.insert((vec![Part::Text("-".into())], Part::Number));
    }
}

/// A word after punctuation, in its example.
struct Place<'a> {
    before: &'a str,
    word: &'a str,
    after: &'a str,
}

impl Place<'_> {
    fn takes(&self, teacher: &Teacher, word: &str) -> Result<bool, Stop> {
        teacher.accepts(&[self.before, word, self.after].concat())
    }

    fn is_a_name(&self) -> bool {
        self.word.starts_with(char::is_alphabetic)
    }

    fn is_free(&self, teacher: &Teacher) -> Result<bool, Stop> {
        self.takes(teacher, &variants(self.word).next().unwrap_or_else(|| "q".into()))
    }
}

/// Words that are fixed after some punctuation but ordinary text elsewhere, as the tag in `<b>b</b>`
/// is, join that punctuation. As keywords they would be lost to the text.
fn join_tags(teacher: &Teacher, scanned: &Scanned, habits: &mut Habits) -> Result<(), Stop> {
    let mut places = BTreeMap::<&str, Vec<Place>>::new();
    for (text, segments) in scanned {
        for pair in segments.windows(2).filter(|pair| pair[1].is(&Part::Word) || pair[1].is(&Part::Number)) {
            let range = pair[1].range.clone();
            let place = Place { before: &text[..range.start], after: &text[range.end..], word: &text[range] };
            places.entry(pair[0].symbol().unwrap_or_default()).or_default().push(place);
        }
    }
    let (mut free, mut fixed) = (None, Vec::new());
    let free_places =
        places.par_iter().map(|(_, places)| first(spread(places, SAMPLE / 2), |place| place.is_free(teacher)));
    for (free_place, (&mark, places)) in free_places.collect::<Result<Vec<_>, _>>()?.into_iter().zip(&places) {
        match free_place {
            Some(place) => free = free.or(Some(place).filter(|place| place.is_a_name())),
            None if mark.starts_with(|c: char| c.is_ascii_punctuation()) && places.iter().all(Place::is_a_name) => {
                fixed.push(places)
            }
            None => {}
        }
    }
    let Some(free) = free else { return Ok(()) };
    for places in fixed {
        if all(spread(places, 2), |place| free.takes(teacher, place.word))? {
            let before = places[0].before;
            let marks = (1..=2).filter_map(|length| before.get(before.len().checked_sub(length)?..));
            let is_common = |mark: &&str| {
                mark.chars().all(|c| c.is_ascii_punctuation())
                    && places.iter().all(|place| place.before.ends_with(mark))
            };
            if let Some(mark) = marks.rev().find(is_common) {
                habits.operators.insert(mark.into());
                habits.joins.insert((vec![Part::Text(mark.into())], Part::Word));
            }
        }
    }
    Ok(())
}
