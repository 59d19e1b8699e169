//! Helpers for the tests of each format, and the tests that span formats.

mod fuzz;
pub(super) mod oracles;

use super::{Loaded, ReadOptions, read};
use crate::grammar::parser::Parser;

pub(super) fn read_one(name: &str, text: &str) -> anyhow::Result<Loaded> {
    read(&[(name, text)], &ReadOptions::default())
}

/// Asserts the verdicts of a grammar, and hands back its warnings.
#[track_caller]
pub(super) fn check(loaded: anyhow::Result<Loaded>, accepted: &[&str], rejected: &[&str]) -> Vec<String> {
    let Loaded { grammar, warnings } = loaded.unwrap();
    let parser = Parser::new(&grammar);
    accepted.iter().for_each(|text| assert_eq!(parser.check(text), Ok(()), "{text:?}"));
    rejected.iter().for_each(|text| assert!(!parser.accepts(text), "{text:?} is accepted"));
    warnings
}
