//! An Earley parser that reads a model as it stands.
//!
//! A model changes thousands of times, with a few short sentences parsed in between, so the tables of
//! the general parser would cost a hundred times the parsing. This one sorts the rules by how they
//! begin, and works out what a slot predicts when a parse first wants that slot.

mod index;
mod run;
#[cfg(test)]
mod tests;

use super::{Cell, Model, ROOT, RuleId, SlotId};
use crate::grammar::TokenId;
use crate::grammar::earley::Failure;
use index::Index;
use run::Run;

/// It keeps the model as that was when the parser was made.
pub(in crate::learn) struct SlotParser {
    model: Model,
    index: Index,
}

impl SlotParser {
    pub fn new(model: Model) -> Self {
        SlotParser { index: Index::new(&model), model }
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn accepts(&self, tokens: &[TokenId]) -> bool {
        self.recognize(tokens).is_ok()
    }

    pub fn recognize(&self, tokens: &[TokenId]) -> Result<(), Failure> {
        self.run_slot(ROOT, tokens).map(drop)
    }

    pub fn slot_derives(&self, slot: SlotId, tokens: &[TokenId]) -> bool {
        self.run_slot(slot, tokens).is_ok()
    }

    pub fn rule_derives(&self, rule: RuleId, tokens: &[TokenId]) -> bool {
        let predicted = self.index.predict(&self.model, [rule.0].into_iter().collect());
        Run::new(self, &predicted.rules, tokens).is_ok_and(|run| run.whole(|found| found == rule).is_some())
    }

    /// The memberships of one derivation, in preorder.
    pub fn derive(&self, slot: SlotId, tokens: &[TokenId]) -> Option<Vec<Cell>> {
        let (run, top) = self.run_slot(slot, tokens).ok()?;
        Some(run.derivation(slot, top))
    }

    /// The chart, and the item that derives all of `tokens` unless there are none.
    fn run_slot<'a>(&'a self, slot: SlotId, tokens: &'a [TokenId]) -> Result<(Run<'a>, Option<u32>), Failure> {
        let run = Run::new(self, &self.index.prediction(&self.model, slot).rules, tokens)?;
        let top = run.whole(|rule| self.model[slot].has(rule));
        let is_derived = top.is_some() || (tokens.is_empty() && self.index.empty[slot.0].is_some());
        if is_derived { Ok((run, top)) } else { Err(Failure::At(tokens.len())) }
    }
}
