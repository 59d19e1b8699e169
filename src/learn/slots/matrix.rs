//! The distributional matrix cut down to slots × rules: which rules does each slot's witness accept?
//!
//! While a model first grows, a slot holds every rule whose instance it accepts. That is generous, so few examples
//! are left unexplained, and wrong in places. From [`Matrix::select`] on, a membership must also pass the
//! [`Examiner`](super::Examiner).
//!
//! A cell costs a query, and most are 0. So it is only asked when it joins tokens that have met before, or when a
//! similar slot has the rule. The weak point is a true cell with neither hint, which waits for an example.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Cell, Context, EMPTY, Model, RuleId, Slot, SlotId, selection};
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::familiar::Familiar;
use crate::learn::judge::Judge;
use crate::oracle::teacher::Stop;

/// A slot is similar to another when it accepts this share of the other's rules, of those it was asked about.
const SIMILARITY: f64 = 0.7;

pub(in crate::learn) struct Matrix<'a> {
    pub judge: &'a Judge<'a>,
    pub familiar: Familiar,
    /// The training programs, condensed.
    pub programs: &'a [Sentence],
    is_selective: bool,
}

impl<'a> Matrix<'a> {
    pub fn new(judge: &'a Judge<'a>, programs: &'a [Sentence]) -> Self {
        Matrix { judge, programs, familiar: Familiar::from_examples(&judge.lexicon.examples), is_selective: false }
    }

    pub fn is_selective(&self) -> bool {
        self.is_selective
    }

    pub fn is_worth_asking(&self, context: &Context, tokens: &[TokenId]) -> bool {
        context.joins_familiarly(tokens, &self.familiar)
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
            cells.extend(rules.filter(|&rule| model.is_due(slot, rule)).filter(likely).map(|rule| (slot, rule)));
        }
        self.settle(model, cells, first_rule)
    }

    /// Settles every likely cell, those that only similar slots suggest included.
    pub fn complete(&self, model: &mut Model) -> Result<(), Stop> {
        if self.is_selective {
            // A cut may have taken away the derivation that made one of them redundant.
            let passed_over = |slot: SlotId| model[slot].former_rules().map(move |rule| (slot, rule));
            let cells = model.reachable_slots().into_iter().flat_map(passed_over);
            self.settle(model, cells.filter(|&(slot, rule)| model.is_due(slot, rule)).collect(), usize::MAX)?;
        } else {
            self.extend(model, 0, 0)?;
        }
        let mut tried = FxHashSet::default();
        loop {
            let mut cells = suggested_by_similar_slots(model);
            cells.retain(|&cell| tried.insert(cell));
            if cells.is_empty() {
                return Ok(());
            }
            self.settle(model, cells, 0)?;
        }
    }

    /// Takes out every membership but those of the rules' own instances, and puts back the ones that pass the
    /// examiner. Later ones must pass it too.
    pub fn select(&mut self, model: &mut Model) -> Result<(), Stop> {
        self.is_selective = true;
        let mut cells = Vec::new();
        for slot in model.reachable_slots() {
            let is_optional = |&rule: &RuleId| model[rule].offered && model[rule].instance != model[slot].filler;
            for rule in model[slot].rules().filter(is_optional).filter(|_| model[slot].open).collect::<Vec<_>>() {
                model[slot].members.remove(rule.0);
                let follows_host = model[slot].list_host.is_some_and(|host| model[host].accepted.contains(rule.0));
                cells.extend((!follows_host).then_some((slot, rule)));
            }
        }
        self.settle(model, cells, usize::MAX)
    }

    /// Decides `cells`. The slots of the rules from `first_new` on are still to be filled.
    pub fn settle(&self, model: &mut Model, cells: Vec<Cell>, first_new: usize) -> Result<(), Stop> {
        if !self.is_selective {
            self.ask(model, &cells)?;
            return self.fill_lists(model);
        }
        self.fill_lists(model)?;
        for wave in selection::waves(model, cells, first_new) {
            selection::admit(self.judge, model, &wave)?;
            self.fill_lists(model)?;
        }
        Ok(())
    }

    /// Makes a membership of each of `cells` whose slot takes the rule's instance.
    pub(super) fn ask(&self, model: &mut Model, cells: &[Cell]) -> Result<(), Stop> {
        let member = |&(slot, rule): &Cell| self.takes(&model[slot], &model[rule].instance);
        let verdicts: Vec<bool> = cells.par_iter().map(member).collect::<Result<_, _>>()?;
        cells.iter().zip(verdicts).for_each(|(&(slot, rule), member)| model[slot].decide(rule, member));
        Ok(())
    }
}

impl Model {
    /// Whether `rule` may still become a member of `slot`.
    pub fn is_undecided(&self, slot: SlotId, rule: RuleId) -> bool {
        let slot = &self[slot];
        let is_decided = slot.has(rule) || slot.refused.contains(rule.0);
        slot.open && self[rule].offered && !is_decided && (rule != EMPTY || slot.may_be_empty)
    }

    /// Whether the matrix should ask. The slots of a list follow its host instead.
    pub fn is_due(&self, slot: SlotId, rule: RuleId) -> bool {
        self[slot].list_host.is_none() && self.is_undecided(slot, rule)
    }
}

fn suggested_by_similar_slots(model: &Model) -> Vec<Cell> {
    let slots = model.reachable_slots();
    let rows: FxHashSet<_> = slots.iter().filter(|&&id| model[id].open).map(|&id| &model[id].accepted).collect();
    let mut cells = Vec::new();
    for &id in &slots {
        let slot = &model[id];
        let mut suggested = slot.accepted.clone();
        for row in &rows {
            let shared = row.intersection_count(&slot.accepted);
            if shared >= 2 && shared as f64 >= SIMILARITY * (shared + row.intersection_count(&slot.refused)) as f64 {
                suggested.union_with(row);
            }
        }
        let rules = suggested.difference(&slot.accepted).map(RuleId);
        cells.extend(rules.filter(|&rule| model.is_due(id, rule)).map(|rule| (id, rule)));
    }
    cells
}
