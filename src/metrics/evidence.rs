//! A few short examples of what a grammar gets wrong.

use serde::{Deserialize, Serialize};

use super::Program;
use super::causes::Causes;
use crate::cells::clipped;
use crate::grammar::parser::ParseError;

const EXAMPLES_KEPT: usize = 10;
pub(super) const MAX_CHARACTERS: usize = 400;

/// Each list starts with its shortest string. `…` stands for text that was clipped.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Evidence {
    pub missed: Vec<Miss>,
    pub rejected_samples: Vec<String>,
    pub rejected_swaps: Vec<String>,
    #[serde(default)]
    pub causes: Causes,
}

/// A test program that the grammar does not parse, cut where parsing stopped.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Miss {
    pub before: String,
    pub after: String,
    /// The line, the column, what was found and what was expected.
    pub error: String,
    /// `FILE:LINE:COLUMN`. It is empty in records that were written without it, as `line` is.
    #[serde(default)]
    pub place: String,
    /// The text of that line.
    #[serde(default)]
    pub line: String,
}

pub(super) fn shortest_misses(missed: &[(Program, ParseError)]) -> Vec<Miss> {
    let miss = |(text, (program, error)): (&str, &(Program, ParseError))| {
        let (before, after) = text.split_at(error.offset);
        let line_start = before.rfind('\n').map_or(0, |line_end| line_end + 1);
        let line = &text[line_start..error.offset + after.find(['\r', '\n']).unwrap_or(after.len())];
        Miss {
            before: tail(before, MAX_CHARACTERS / 2),
            after: clipped(after, MAX_CHARACTERS / 2),
            error: clipped(&error.to_string(), MAX_CHARACTERS),
            place: program.place(error.offset),
            line: excerpt(line, error.offset - line_start),
        }
    };
    shortest(missed.iter().map(|miss| (miss.0.text, miss)).collect()).into_iter().map(miss).collect()
}

/// The few items with the shortest distinct texts.
pub(super) fn shortest<T>(mut items: Vec<(&str, T)>) -> Vec<(&str, T)> {
    items.sort_by_key(|&(text, _)| (text.len(), text));
    items.dedup_by_key(|&mut (text, _)| text);
    items.truncate(EXAMPLES_KEPT);
    items
}

/// `text`, clipped so that what is around the byte `focus` stays.
pub(super) fn excerpt(text: &str, focus: usize) -> String {
    if text.chars().count() <= MAX_CHARACTERS {
        return text.into();
    }
    let before = tail(&text[..focus], MAX_CHARACTERS / 2);
    let room = MAX_CHARACTERS - before.chars().count();
    before + &clipped(&text[focus..], room)
}

fn tail(text: &str, characters: usize) -> String {
    match text.char_indices().nth_back(characters) {
        Some((cut, dropped)) => format!("…{}", &text[cut + dropped.len_utf8()..]),
        None => text.into(),
    }
}
