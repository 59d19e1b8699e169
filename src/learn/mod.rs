//! Grammar inference. Nothing here does I/O, and a language is seen only as examples and oracle answers.

mod brackets;
mod condense;
mod crucio;
mod familiar;
mod forest;
mod judge;
mod lexical;
mod lexicon;
mod merge;
mod monitor;
mod phrasal;
mod pipeline;
mod repair;
mod settings;
mod slots;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
pub(crate) mod trace;

pub(crate) use monitor::Progress;
pub(crate) use pipeline::{Inference, InferenceError, infer};
pub(crate) use settings::{Learner, Settings};

/// Questions asked at once where the second may prove needless. It is fixed, so that queries do not
/// depend on the number of cores.
const AT_ONCE: usize = 2;

/// A program as token classes.
type Sentence = Vec<crate::grammar::TokenId>;

/// Orders `sentences` by length and then by tokens, and drops repeats.
fn sort_distinct(sentences: &mut Vec<Sentence>) {
    sentences.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    sentences.dedup();
}
