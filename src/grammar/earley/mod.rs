//! An Earley parser for any context-free grammar, over token ids.
//!
//! Three things keep it fast. Predictions are never stored as items: each position holds one bit
//! set of the nonterminals that may start there. An item is only kept if the next token can
//! continue it. Nullable symbols are stepped over at once (Aycock and Horspool), so nothing empty
//! is ever completed. Time is linear on most grammars, right-recursive ones included (see
//! `chart/chains.rs`), and cubic at worst. Each item remembers the first way it was derived, which
//! gives one finite tree however ambiguous or cyclic the rules.

mod chart;
mod tables;
#[cfg(test)]
mod tests;
mod trace;

use std::cell::RefCell;
use std::time::Instant;

use super::tree::Tree;
use super::{NonterminalId, Rules, TokenId};
use chart::Chart;
use tables::Tables;

/// The most items of one parse, which take about 500 MB. Only long and very ambiguous inputs come near it.
pub(crate) const MAX_ITEMS: usize = 20_000_000;

/// Why a sequence of tokens has no parse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// The index of the first token that nothing can continue with; the length if input ran out.
    At(usize),
    /// The deadline passed, or the chart outgrew its limit.
    GaveUp,
}

pub(crate) struct Earley {
    tables: Tables,
    start: NonterminalId,
}

thread_local! {
    // Learners parse millions of short inputs, so each thread keeps its buffers.
    static CHART: RefCell<Chart> = RefCell::default();
}

impl Earley {
    pub fn new(rules: &Rules, token_count: usize) -> Self {
        Earley { tables: Tables::new(rules, token_count), start: rules.start }
    }

    /// Lets the first token of each pair stand for the second too.
    pub fn with_aliases(mut self, aliases: impl Iterator<Item = (TokenId, TokenId)>) -> Self {
        self.tables.add_aliases(aliases);
        self
    }

    pub fn accepts(&self, tokens: &[TokenId]) -> bool {
        self.recognize(tokens).is_ok()
    }

    pub fn recognize(&self, tokens: &[TokenId]) -> Result<(), Failure> {
        self.recognize_as(self.start, tokens, None)
    }

    pub fn parse(&self, tokens: &[TokenId]) -> Result<Tree, Failure> {
        self.parse_as(self.start, tokens, None)
    }

    pub fn recognize_as(
        &self,
        goal: NonterminalId,
        tokens: &[TokenId],
        deadline: Option<Instant>,
    ) -> Result<(), Failure> {
        CHART.with_borrow_mut(|chart| chart.run(&self.tables, goal, tokens, deadline).map(drop))
    }

    pub fn parse_as(
        &self,
        goal: NonterminalId,
        tokens: &[TokenId],
        deadline: Option<Instant>,
    ) -> Result<Tree, Failure> {
        CHART.with_borrow_mut(|chart| {
            let root = chart.run(&self.tables, goal, tokens, deadline)?;
            Ok(trace::tree(&self.tables, chart, goal, root, tokens.len()))
        })
    }

    /// The items that parsing `tokens` takes, if they parse: a measure of time that is the same on every machine.
    pub fn effort(&self, tokens: &[TokenId]) -> Option<usize> {
        CHART.with_borrow_mut(|chart| {
            chart.run(&self.tables, self.start, tokens, None).ok()?;
            Some(if tokens.is_empty() { 0 } else { chart.items.len() })
        })
    }

    /// The tokens that can follow `prefix`.
    pub fn expected_after(&self, prefix: &[TokenId]) -> Vec<TokenId> {
        CHART.with_borrow_mut(|chart| chart.expected_after(&self.tables, self.start, prefix))
    }
}
