//! Finds free text that has no delimiters, and asks which marks start and stop it.

use rayon::prelude::*;

use crate::learn::lexical::habits::{Habits, Part};
use crate::learn::lexical::region::{Bare, End};
use crate::learn::lexical::scanner::{Scanner, Segment};
use crate::learn::lexical::search::{all, first, spread};
use crate::learn::lexical::shapes::{is_mark, is_opener};
use crate::oracle::teacher::{Stop, Teacher};

/// No code takes it for a word.
const RUNNING_TEXT: &str = "w 1a ) ( = 3c";
const WORDS_TRIED: usize = 8;
const EXCEPTIONS: usize = 2;

/// A word in its example.
#[derive(Clone, Copy)]
struct Place<'a> {
    teacher: &'a Teacher<'a>,
    before: &'a str,
    after: &'a str,
}

impl Place<'_> {
    fn takes(&self, text: &str) -> Result<bool, Stop> {
        self.teacher.accepts(&[self.before, text, self.after].concat())
    }
}

pub(super) fn find(teacher: &Teacher, examples: &[&str], habits: &mut Habits) -> Result<(), Stop> {
    let places = |habits: &Habits, wanted: &dyn Fn(&Segment, &Segment) -> bool| {
        let scanner = Scanner::new(habits);
        let mut places = Vec::new();
        for text in examples {
            let segments = scanner.scan_code(text);
            let words = segments.windows(2).filter(|pair| pair[1].is(&Part::Word) && wanted(&pair[0], &pair[1]));
            let place =
                |word: &Segment| Place { teacher, before: &text[..word.range.start], after: &text[word.range.end..] };
            places.extend(words.map(|pair| place(&pair[1])));
        }
        places
    };
    let words = places(habits, &|before, word| !before.touches(word));
    let mut failures = 0;
    let is_tolerable = |place: &&Place| {
        failures += usize::from(!place.takes(RUNNING_TEXT)?);
        Ok(failures < EXCEPTIONS)
    };
    if words.len() < WORDS_TRIED || !all(spread(&words, WORDS_TRIED), is_tolerable)? {
        return Ok(());
    }
    // A whole value: not a key, and not the middle of a text, where every mark would pass.
    let is_whole =
        |place: &&Place| place.before.trim_end_matches(' ').ends_with(is_mark) && place.after.starts_with('\n');
    let starts_text = |place: &&Place| Ok(place.takes(RUNNING_TEXT)? && !place.takes("] w")?);
    let Some(&outside) = first(spread(words.iter().filter(is_whole), WORDS_TRIED), starts_text)? else { return Ok(()) };
    habits.bare.push(marks_at(outside, habits)?);
    let enclosed = places(habits, &|before, _| before.symbol().is_some_and(is_opener));
    if let Some(&inside) = first(spread(&enclosed, WORDS_TRIED), starts_text)? {
        habits.bare.push(marks_at(inside, habits)?);
    }
    Ok(())
}

fn marks_at(place: Place, habits: &Habits) -> Result<Bare, Stop> {
    let marks: Vec<char> = ('!'..='~').filter(|&c| is_mark(c)).collect();
    let verdicts = |c: &char| {
        let texts = ["a M M b M c", "aMMb", "Ma M b", "M a M M b"];
        texts.iter().map(|text| place.takes(&text.replace('M', &c.to_string()))).collect::<Result<Vec<bool>, Stop>>()
    };
    let verdicts: Vec<Vec<bool>> = marks.par_iter().map(verdicts).collect::<Result<_, _>>()?;
    let mut bare = Bare::default();
    for (c, verdicts) in marks.into_iter().zip(verdicts) {
        let opens = |end: Option<End>| {
            habits
                .regions()
                .any(|region| region.open.starts_with(c) && end.as_ref().is_none_or(|end| region.end == *end))
        };
        bare.stoppers_after_blank.extend(opens(Some(End::Line)).then_some(c));
        match verdicts[..] {
            [false, false, ..] => bare.stoppers.push(c),
            [false, ..] => bare.stoppers_before_blank.push(c),
            [_, _, starts, _] if !starts || opens(None) => bare.non_starters.push(c),
            [.., false] => bare.non_starters_before_blank.push(c),
            _ => {}
        }
    }
    Ok(bare)
}
