//! Tests that run the `runner` binary.

mod commands;
mod exports;
mod harness;
mod reports;
mod support;
