//! Grammars: the model, and everything that reads, writes, runs or reshapes one.

pub(crate) mod analysis;
pub(crate) mod automaton;
pub(crate) mod earley;
pub(crate) mod formats;
pub(crate) mod layout;
pub(crate) mod lexer;
mod model;
pub(crate) mod names;
pub(crate) mod naming;
pub(crate) mod parser;
pub(crate) mod pattern;
pub(crate) mod sampler;
pub(crate) mod simplify;
pub(crate) mod speller;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod tree;

pub use model::Grammar;
pub(crate) use model::{Nonterminal, NonterminalId, Rules, Symbol, Token, TokenId};
