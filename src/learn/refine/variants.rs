//! One shape can have several meanings: `( □ )` holds expressions here and types there. Each meaning
//! is a *variant*, a rule of that shape whose slots are witnessed in a place that has the meaning.
//!
//! An instance such as `( a )` fits every meaning. So a rule also keeps *doubts*, phrases of it that
//! some slot has rejected, and a slot that is offered the rule is asked about those as well.

use rayon::prelude::*;

use super::Edge;
use super::term::Term;
use crate::grammar::TokenId;
use crate::learn::judge::Judge;
use crate::learn::slots::{Context, Matrix, Model, ROOT, RuleId, SlotId, SlotParser};
use crate::learn::{Sentence, sort_distinct};
use crate::oracle::teacher::Stop;

/// A draft that gains variants.
pub(super) struct Variants<'v> {
    pub parser: SlotParser,
    pub matrix: &'v Matrix<'v>,
    judge: &'v Judge<'v>,
    /// The rules that were within reach at the start, and those made since.
    pub live: Vec<RuleId>,
    pub first_new: RuleId,
}

impl<'v> Variants<'v> {
    pub fn new(model: &Model, matrix: &'v Matrix<'v>, judge: &'v Judge<'v>) -> Self {
        let (live, first_new) = (model.reachable().0, RuleId(model.rules.len()));
        Variants { parser: SlotParser::new(model.clone()), matrix, judge, live, first_new }
    }

    pub fn model(&self) -> &Model {
        self.parser.model()
    }

    pub fn edit<T>(&mut self, change: impl FnOnce(&mut Model) -> T) -> T {
        let mut model = self.model().clone();
        let result = change(&mut model);
        self.parser = SlotParser::new(model);
        result
    }

    /// Takes out `edges`. Their slots get the other variants that fit, and wait for new ones.
    pub fn withdraw(&mut self, edges: &[Edge]) -> Result<(), Stop> {
        let mut offers = Vec::new();
        for &(slot, rule) in edges {
            let others = self.kin(rule).filter(|&other| other != rule && !self.model()[slot].has(other));
            offers.extend(others.map(|other| (slot, other)));
        }
        self.edit(|model| edges.iter().for_each(|&(slot, rule)| model[slot].doubt(rule)));
        self.offer(offers)
    }

    /// For children of `term` that clash in `context`: makes a copy of its rule for each, which holds
    /// there only what goes with the others.
    pub fn split(&mut self, term: &Term, context: &Context) -> Result<(), Stop> {
        let home = &self.model()[term.rule].home;
        let clashes_at_home = self.judge.refutes(&home.fill(&term.tokens(self.model())))?;
        let context = if clashes_at_home { home } else { context }.clone();
        for index in term.changed(self.model()).map(|(index, ..)| index).collect::<Vec<_>>() {
            let clash = term.context_of(self.model(), &context, index);
            let copy = self.edit(|model| model.copy_rule(term.rule));
            let slot = self.model()[copy].slots().nth(index).expect("a copy has the slots of its original");
            let members = self.model()[slot].rules().map(|member| (slot, member)).collect();
            let already_wanted = self.model()[slot].wanted.len();
            self.edit(|model| {
                model[slot].guard = Some(std::mem::replace(&mut model[slot].witness, clash));
                model[slot].members.clear();
            });
            self.offer(members)?;
            let doubted: Vec<Edge> =
                self.model()[slot].wanted[already_wanted..].iter().map(|&rule| (slot, rule)).collect();
            self.withdraw(&doubted)?;
            self.publish(copy)?;
        }
        Ok(())
    }

    /// Offers a new variant to the slots that wait for one of its kin.
    pub fn publish(&mut self, variant: RuleId) -> Result<(), Stop> {
        self.inherit_doubts(variant);
        self.live.push(variant);
        let model = self.model();
        let slots = self.live.iter().flat_map(|&rule| model[rule].slots()).chain([ROOT]);
        let waits = |&slot: &SlotId| model[slot].wanted.iter().any(|&rule| model[rule].is_kin_of(&model[variant]));
        self.offer(slots.filter(waits).map(|slot| (slot, variant)).collect())
    }

    pub fn inherit_doubts(&mut self, rule: RuleId) {
        let mut doubts: Vec<Sentence> = self.kin(rule).flat_map(|other| self.model()[other].doubts.clone()).collect();
        sort_distinct(&mut doubts);
        doubts.retain(|doubt| self.parser.rule_derives(rule, doubt));
        *self.parser.doubts_mut(rule) = doubts;
    }

    /// Makes memberships of those of `edges` that fit. A slot that fails only on a doubt waits for another variant.
    pub fn offer(&mut self, edges: Vec<Edge>) -> Result<(), Stop> {
        let verdict = |edge @ (slot, rule): Edge| match self.takes(slot, &self.model()[rule].instance)? {
            true => Ok(Some((edge, self.refuted_doubt(edge)?.is_none()))),
            false => Ok(None),
        };
        let verdicts: Vec<(Edge, bool)> =
            edges.into_par_iter().map(verdict).filter_map(Result::transpose).collect::<Result<_, Stop>>()?;
        self.edit(|model| {
            for ((slot, rule), fits) in verdicts {
                if fits { model[slot].decide(rule, true) } else { model[slot].doubt(rule) }
            }
        });
        Ok(())
    }

    /// The live variants of `rule`, itself included.
    pub fn kin(&self, rule: RuleId) -> impl Iterator<Item = RuleId> + '_ {
        let model = self.model();
        let is_kin =
            move |&other: &RuleId| other == rule || (model[other].offered && model[other].is_kin_of(&model[rule]));
        self.live.iter().copied().filter(is_kin)
    }

    pub fn fits(&self, edge @ (slot, rule): Edge) -> Result<bool, Stop> {
        Ok(self.takes(slot, &self.model()[rule].instance)? && self.refuted_doubt(edge)?.is_none())
    }

    pub fn takes(&self, slot: SlotId, tokens: &[TokenId]) -> Result<bool, Stop> {
        self.model()[slot].takes(self.judge, tokens)
    }

    pub fn refuted_doubt(&self, (slot, rule): Edge) -> Result<Option<&Sentence>, Stop> {
        for doubt in &self.model()[rule].doubts {
            // Other repairs may have put the phrase out of the rule's reach.
            if self.judge.refutes(&self.model()[slot].witness.fill(doubt))? && self.parser.rule_derives(rule, doubt) {
                return Ok(Some(doubt));
            }
        }
        Ok(None)
    }
}
