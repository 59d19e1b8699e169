//! `runner run` and `runner init`.
