//! How large a grammar is, in plain BNF and with its lexical rules apart.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::grammar::Grammar;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Size {
    pub nonterminals: usize,
    /// The distinct tokens that the rules use.
    pub terminals: usize,
    /// The number of alternatives.
    pub rules: usize,
    /// The mean length of an alternative.
    pub rule_length: Option<f64>,
    /// The sum of the lengths of all alternatives.
    pub size: usize,
}

impl Size {
    pub fn of(grammar: &Grammar) -> Self {
        let rules = grammar.rules();
        let terminals: FxHashSet<_> =
            rules.alternatives().flat_map(|(_, body)| body).filter_map(|symbol| symbol.token()).collect();
        let (alternatives, size) = (rules.alternatives().count(), rules.size());
        Size {
            nonterminals: rules.nonterminals.len(),
            terminals: terminals.len(),
            rules: alternatives,
            rule_length: super::mean(size as f64, alternatives),
            size,
        }
    }
}
