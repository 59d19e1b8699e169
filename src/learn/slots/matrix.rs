//! The distributional matrix cut down to slots × rules: a rule is a member of a slot when the
//! slot's witness accepts the rule's instance.
//!
//! Most cells are 0, so a cell is only asked when it joins tokens that have met before, or when a
//! similar slot has the rule. The rest stay undecided and are looked at again as the model grows.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Context, EMPTY, Model, RuleId, Slot, SlotId};
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::familiar::Familiar;
use crate::learn::judge::Judge;
use crate::oracle::teacher::Stop;

/// With so few token classes, guessing saves little and the examples show too few of the pairs.
const MAX_CLASSES_OF_A_SMALL_LANGUAGE: usize = 32;
/// A slot is like another when it has this share of the other's members, of those it was asked about.
const SIMILARITY: f64 = 0.7;

pub(in crate::learn) struct Matrix<'a> {
    pub judge: &'a Judge<'a>,
    pub familiar: Familiar,
    /// The training programs, condensed.
    pub programs: &'a [Sentence],
}

impl<'a> Matrix<'a> {
    pub fn new(judge: &'a Judge<'a>, programs: &'a [Sentence]) -> Self {
        Matrix { judge, programs, familiar: Familiar::from_examples(&judge.lexicon.examples) }
    }

    pub fn is_small_language(&self) -> bool {
        self.judge.lexicon.token_count() <= MAX_CLASSES_OF_A_SMALL_LANGUAGE
    }

    pub fn is_worth_asking(&self, context: &Context, tokens: &[TokenId]) -> bool {
        self.is_small_language() || context.joins_familiarly(tokens, &self.familiar)
    }

    pub fn fits(&self, context: &Context, tokens: &[TokenId]) -> Result<bool, Stop> {
        self.judge.accepts(&context.fill(tokens))
    }

    pub fn takes(&self, slot: &Slot, tokens: &[TokenId]) -> Result<bool, Stop> {
        slot.takes(self.judge, tokens)
    }

    /// Settles the likely cells of the slots and rules from the given ones on.
    pub fn extend(&self, model: &mut Model, first_slot: usize, first_rule: usize) -> Result<(), Stop> {
        let mut cells = Vec::new();
        for slot in model.slot_ids() {
            let rules = (if slot.0 < first_slot { first_rule } else { 0 }..model.rules.len()).map(RuleId);
            let likely =
                |&rule: &RuleId| rule == EMPTY || self.is_worth_asking(&model[slot].witness, &model[rule].instance);
            cells.extend(rules.filter(|&rule| model.is_undecided(slot, rule)).filter(likely).map(|rule| (slot, rule)));
        }
        self.settle(model, &cells)
    }

    /// Settles every likely cell, those that only similar slots suggest included.
    pub fn complete(&self, model: &mut Model) -> Result<(), Stop> {
        self.extend(model, 0, 0)?;
        loop {
            let cells = suggested_by_similar_slots(model);
            if cells.is_empty() {
                return Ok(());
            }
            self.settle(model, &cells)?;
        }
    }

    pub fn settle(&self, model: &mut Model, cells: &[(SlotId, RuleId)]) -> Result<(), Stop> {
        let member = |&(slot, rule): &(SlotId, RuleId)| self.takes(&model[slot], &model[rule].instance);
        let verdicts: Vec<bool> = cells.par_iter().map(member).collect::<Result<_, _>>()?;
        for (&(slot, rule), member) in cells.iter().zip(verdicts) {
            model[slot].decide(rule, member);
        }
        Ok(())
    }
}

impl Model {
    /// Whether the matrix may still make `rule` a member of `slot`.
    pub fn is_undecided(&self, slot: SlotId, rule: RuleId) -> bool {
        let slot = &self[slot];
        let is_offered = self[rule].offered;
        slot.open && is_offered && !slot.decided.contains(rule.0) && (rule != EMPTY || slot.may_be_empty)
    }
}

fn suggested_by_similar_slots(model: &Model) -> Vec<(SlotId, RuleId)> {
    let slots = model.reachable().1;
    let sets: FxHashSet<_> = slots.iter().filter(|&&slot| model[slot].open).map(|&slot| &model[slot].members).collect();
    let mut cells = Vec::new();
    for &id in &slots {
        let slot = &model[id];
        let mut suggested = slot.members.clone();
        for other in &sets {
            let shared = other.intersection_count(&slot.members);
            if shared >= 2 && shared as f64 >= SIMILARITY * other.intersection_count(&slot.decided) as f64 {
                suggested.union_with(other);
            }
        }
        cells.extend(suggested.ones().map(RuleId).filter(|&rule| model.is_undecided(id, rule)).map(|rule| (id, rule)));
    }
    cells
}
