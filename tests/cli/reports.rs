//! `runner report` and `runner check`.

mod check;
mod folder;
mod report;
