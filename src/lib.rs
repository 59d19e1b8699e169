//! Learns a context-free grammar from example programs and a black-box parser, and measures it.

mod cli;
mod dataset;
mod experiment;
mod files;
mod grammar;
mod learn;
mod metrics;
mod oracle;
mod report;

#[doc(hidden)]
pub use cli::run_command_line;
pub use grammar::Grammar;
pub use grammar::parser::{ParseError, Parser};
pub use grammar::sampler::Sampler;
pub use oracle::{Oracle, OracleError, Verdict};
