//! Inputs for fuzzers: a corpus of samples, and mutants of real files.
//!
//! Both make a list of [words], by [deriving](derive) phrases or by copying them from a [seed]. The
//! [typesetter] makes text of the words, and the text is kept only if the lexer reads it back as those
//! words. So it parses, though no parser has run.

mod blueprint;
mod corpus;
mod coverage;
mod derive;
mod draft;
mod edits;
mod habits;
mod islands;
mod mutator;
mod novelty;
mod random;
mod seed;
mod spelling;
#[cfg(test)]
mod tests;
mod typesetter;
mod walk;
mod words;

pub(crate) use corpus::{Corpus, MAX_SAMPLE_BYTES};
pub(crate) use mutator::Mutants;
pub use mutator::Mutator;
pub(crate) use seed::{Fitness, Seed, SeedReader};
