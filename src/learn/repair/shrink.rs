//! Cuts a rejected derivation down to its cause.
//!
//! It steps down into any child that its own witness rejects, and then puts fillers and short members in place of
//! all that is not needed for the rejection. That takes a few queries for each level of the derivation.

use super::term::Term;
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::learn::slots::{Context, Model, RuleId, SlotId, SlotParser};
use crate::oracle::teacher::Stop;

/// Closed members that are tried in place of a child. More seldom find a simpler fault.
const PLAIN_TRIALS: usize = 3;

/// A phrase that `slot` derives, to be tried in its witness.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Trial {
    pub slot: SlotId,
    pub phrase: Sentence,
}

impl Trial {
    pub fn sentence(&self, model: &Model) -> Sentence {
        model[self.slot].witness.fill(&self.phrase)
    }
}

/// A term that `slot` derives and its witness rejects, though each child is valid in its own
/// witness and none can be made simpler.
pub(super) struct Fault {
    pub slot: SlotId,
    pub term: Term,
}

impl Fault {
    pub fn sentence(&self, model: &Model) -> Sentence {
        model[self.slot].witness.fill(&self.term.tokens(model))
    }
}

/// `term` must be rejected in the witness of `slot`.
pub(super) fn shrink(parser: &SlotParser, judge: &Judge, slot: SlotId, term: Term) -> Result<Fault, Stop> {
    let model = parser.model();
    let fault = Shrinker { model, judge, within: None }.shrink(slot, term.clone())?;
    if parser.slot_derives(fault.slot, &fault.term.tokens(model)) {
        return Ok(fault);
    }
    // It used a filler that its slot has since lost. No change can remove such a fault, and it hides the true one.
    Shrinker { model, judge, within: Some(parser) }.shrink(slot, term)
}

struct Shrinker<'a> {
    model: &'a Model,
    judge: &'a Judge<'a>,
    /// Keeps every step to what this derives, which is slow and seldom needed.
    within: Option<&'a SlotParser>,
}

impl Shrinker<'_> {
    fn shrink(&self, mut slot: SlotId, mut term: Term) -> Result<Fault, Stop> {
        loop {
            while let Some(inner) = self.rejected_child(&term)? {
                (slot, term) = inner;
            }
            let context = &self.model[slot].witness;
            let before = term.clone();
            self.simplify(slot, context, &mut term)?;
            if term == before {
                return Ok(Fault { slot, term });
            }
        }
    }

    fn first_refuted<T>(&self, cases: Vec<T>, sentence: impl Fn(&T) -> Sentence) -> Result<Option<T>, Stop> {
        for case in cases {
            if self.judge.refutes(&sentence(&case))? {
                return Ok(Some(case));
            }
        }
        Ok(None)
    }

    fn rejected_child(&self, term: &Term) -> Result<Option<(SlotId, Term)>, Stop> {
        let mut children: Vec<_> =
            term.changed(self.model).map(|(_, slot, child)| (child.tokens(self.model), slot, child)).collect();
        children.sort_by_key(|(tokens, ..)| std::cmp::Reverse(tokens.len()));
        let rejected = self.first_refuted(children, |(tokens, slot, _)| self.model[*slot].witness.fill(tokens))?;
        Ok(rejected.map(|(_, slot, child)| (slot, child.clone())))
    }

    /// Simplifies `term`, which stands in `slot`, for as long as `context` rejects it.
    fn simplify(&self, slot: SlotId, context: &Context, term: &mut Term) -> Result<(), Stop> {
        let first_failing = |mut trials: Vec<Term>| {
            trials
                .retain(|trial| self.within.is_none_or(|parser| parser.slot_derives(slot, &trial.tokens(self.model))));
            self.first_refuted(trials, |trial| context.fill(&trial.tokens(self.model)))
        };
        let with_child = |term: &Term, index: usize, child: Option<Term>| {
            let mut trial = term.clone();
            trial.children[index] = child;
            trial
        };
        while !term.is_instance() {
            let liftable =
                term.changed(self.model).map(|(.., child)| child).filter(|child| self.model[slot].has(child.rule));
            let simpler = std::iter::once(Term::instance(self.model, term.rule)).chain(liftable.cloned());
            let Some(simpler) = first_failing(simpler.collect())? else { break };
            *term = simpler;
        }
        for index in 0..term.children.len() {
            if term.children[index].is_some()
                && let Some(simpler) = first_failing(vec![with_child(term, index, None)])?
            {
                *term = simpler;
            }
        }
        for (index, inner) in self.model[term.rule].slots().enumerate() {
            let is_plain = |child: &Term| child.is_instance() && self.model[child.rule].is_closed();
            if !term.children[index].as_ref().is_none_or(is_plain) {
                let plain = plain_members(self.model, self.judge, inner).into_iter();
                let trials = plain.map(|rule| with_child(term, index, Some(Term::instance(self.model, rule))));
                if let Some(simpler) = first_failing(trials.collect())? {
                    *term = simpler;
                }
            }
            let inner_context = term.context_of(self.model, context, index);
            if let Some(child) = &mut term.children[index] {
                self.simplify(inner, &inner_context, child)?;
            }
        }
        Ok(())
    }
}

/// Short closed members of `slot`. If one fails where an open child did, grouping is not the cause.
fn plain_members(model: &Model, judge: &Judge, slot: SlotId) -> Vec<RuleId> {
    let is_plain = |&rule: &RuleId| model[rule].is_closed() && model[rule].instance != model[slot].filler;
    let mut plain: Vec<RuleId> = model[slot].rules().filter(is_plain).collect();
    let is_keyword = |rule: RuleId| model[rule].instance.len() == 1 && !judge.lexicon.is_atom(&model[rule].instance);
    plain.sort_by_key(|&rule| (is_keyword(rule), model[rule].instance.len()));
    plain.truncate(PLAIN_TRIALS);
    plain
}
