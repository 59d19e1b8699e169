//! `runner run` and `runner init`.

mod bad_input;
mod bench;
mod limits;
mod outside;
mod results;
mod resume;
mod sources;
