//! Learns a context-free grammar from example programs and a black-box parser, and measures it.
//!
//! Any `Fn(&str) -> bool` is an [`Oracle`]. [`infer`] asks it about variations of the examples, and returns a
//! [`Grammar`] to save, to export, to parse with ([`Parser`]) or to generate from ([`Sampler`]).
//!
//! ```
//! use grammar_runner::{Options, Parser, Sampler, infer};
//!
//! let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
//! let is_sum = |text: &str| text.split('+').all(is_number);
//!
//! let inference = infer(&is_sum, ["1", "20+3", "4+56+789"], Options::default())?;
//!
//! assert!(Parser::new(inference.grammar()).accepts("9+8+70+6+5"));
//! assert!(Sampler::new(inference.grammar(), 1).take(100).all(|text| is_sum(&text)));
//! # Ok::<(), grammar_runner::Error>(())
//! ```
//!
//! The default feature `builtin-oracles` links real parsers into the `runner` command. A library user can turn it
//! off, and then needs no C compiler.

#![deny(missing_docs)]

mod api;
mod cells;
mod cli;
mod dataset;
mod experiment;
mod files;
mod fuzz;
mod grammar;
mod learn;
mod metrics;
mod oracle;
mod programs;
mod report;

pub use api::{Error, Format, Inference, Learner, Options, infer};
#[doc(hidden)]
pub use cli::run_command_line;
pub use fuzz::Mutator;
pub use grammar::Grammar;
pub use grammar::parser::{ParseError, Parser};
pub use grammar::sampler::Sampler;
pub use oracle::{Oracle, OracleError, Verdict};
