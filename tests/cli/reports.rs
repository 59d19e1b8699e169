//! `runner report` and `runner check`.
