//! Example programs: read from files, or drawn from pinned crates and git commits.

mod cache;
mod examples;
mod generate;
mod recipe;
mod recovery;
mod source;
mod strip;
#[cfg(test)]
mod tests;

pub(crate) use examples::{Example, RawExample, find_split, read_raw, to_jsonl};
pub(crate) use generate::{Generated, generate};
pub(crate) use recipe::{Recipe, restore_names};
pub(crate) use recovery::{Screened, screen};
pub(crate) use source::Source;
