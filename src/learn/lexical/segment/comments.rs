//! Finds the comments of a language.

use std::collections::BTreeSet;

use super::SAMPLE;
use crate::learn::lexical::search::partition;
use crate::learn::lexical::shapes::{BLOCK_COMMENTS, Comment, LINE_COMMENTS, is_operator_character};
use crate::oracle::teacher::{Stop, Teacher};

/// Text that only a comment is likely to hold.
const JUNK: &str = " it's ) ] } \" ( @ ` x ";

/// A comment makes junk acceptable after an example, up to its closing mark and no further.
pub(super) fn find(teacher: &Teacher, examples: &[&str], probe: bool) -> Result<Vec<Comment>, Stop> {
    let lines = examples.iter().flat_map(|text| text.lines()).filter_map(|line| line.trim_start().split_once(' '));
    let leading: BTreeSet<&str> = lines
        .map(|(mark, _)| mark)
        .filter(|mark| (1..=2).contains(&mark.len()) && mark.chars().all(is_operator_character))
        .collect();
    let unusual = leading.into_iter().filter(|mark| !LINE_COMMENTS.iter().any(|usual| mark.starts_with(usual)));
    let lines = LINE_COMMENTS.into_iter().chain(unusual.take(SAMPLE)).map(|open| (open, None));
    let candidates: Vec<Comment> = lines
        .chain(BLOCK_COMMENTS.map(|(open, close)| (open, Some(close))))
        .filter(|(open, _)| probe || examples.iter().any(|text| text.contains(open)))
        .map(|(open, close)| Comment { open: open.into(), close })
        .collect();

    let host = examples[0];
    let ending = if host.ends_with('\n') { "\n" } else { "" };
    let is_comment = |comment: &Comment| {
        let (start, close, end) = match comment.close {
            Some(close) => ("", close, ending),
            None => (if ending.is_empty() { "\n" } else { "" }, "\n", ""),
        };
        let text = [host, start, &comment.open, JUNK, close].concat();
        Ok(teacher.accepts(&[&text, end].concat())? && !teacher.accepts(&[&text, JUNK, ending].concat())?)
    };
    Ok(partition(candidates, is_comment)?.0)
}
