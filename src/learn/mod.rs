//! Grammar inference. Nothing here does I/O, and a language is seen only as examples and oracle answers.

mod brackets;
mod condense;
mod crucio;
mod familiar;
mod forest;
mod judge;
mod lexical;
mod lexicon;
mod monitor;
mod phrasal;
mod pipeline;
mod refine;
mod settings;
mod slots;
#[cfg(test)]
mod tests;

pub(crate) use monitor::Progress;
pub(crate) use pipeline::{Inference, InferenceError, infer};
pub(crate) use settings::{Learner, Settings};

/// A program as token classes.
type Sentence = Vec<crate::grammar::TokenId>;

/// Orders `sentences` by length and then by tokens, and drops repeats.
fn sort_distinct(sentences: &mut Vec<Sentence>) {
    sentences.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    sentences.dedup();
}
