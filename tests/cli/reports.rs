//! `runner report` and `runner check`.

mod check;
mod folder;
mod page;
mod report;
