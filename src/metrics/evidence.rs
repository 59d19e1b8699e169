//! A few short examples of what a grammar gets wrong.

use serde::{Deserialize, Serialize};

use crate::cells::clipped;
use crate::grammar::parser::ParseError;

const EXAMPLES_KEPT: usize = 10;
const MAX_CHARACTERS: usize = 400;

/// Each list starts with its shortest string. `…` stands for text that was clipped.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Evidence {
    pub missed: Vec<Miss>,
    pub rejected_samples: Vec<String>,
    pub rejected_swaps: Vec<String>,
}

/// A test program that the grammar does not parse, cut where parsing stopped.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Miss {
    pub before: String,
    pub after: String,
    /// The line, the column, what was found and what was expected.
    pub error: String,
}

impl Miss {
    pub(super) fn new(text: &str, error: &ParseError) -> Self {
        let (before, after) = text.split_at(error.offset);
        Miss {
            before: tail(before, MAX_CHARACTERS / 2),
            after: clipped(after, MAX_CHARACTERS / 2),
            error: clipped(&error.to_string(), MAX_CHARACTERS),
        }
    }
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
