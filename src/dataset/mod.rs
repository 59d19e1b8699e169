//! Example programs: read from files, or drawn from pinned crates and git commits.

mod cache;
mod examples;
mod recipe;
mod source;
mod strip;

pub(crate) use examples::{Example, find_split, read, to_jsonl};
pub(crate) use recipe::Recipe;
pub(crate) use source::Source;
