//! Cuts a rejected derivation down to its cause.

use super::term::Term;
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::learn::slots::{Context, Model, RuleId, SlotId, SlotParser};
use crate::oracle::teacher::Stop;

const PLAIN_TRIALS: usize = 3;

/// A phrase that the witness of `slot` rejects.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Counterexample {
    pub slot: SlotId,
    pub phrase: Sentence,
}

impl Counterexample {
    pub fn sentence(&self, model: &Model) -> Sentence {
        model[self.slot].witness.fill(&self.phrase)
    }
}

/// A term that `slot` derives and `context` rejects, though each child is valid in its own
/// witness and none can be made simpler.
pub(super) struct Fault {
    pub slot: SlotId,
    pub context: Context,
    pub term: Term,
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
                return Ok(Fault { slot, context: context.clone(), term });
            }
        }
    }

    fn rejected_child(&self, term: &Term) -> Result<Option<(SlotId, Term)>, Stop> {
        let mut children: Vec<_> =
            term.changed(self.model).map(|(_, slot, child)| (child.tokens(self.model), slot, child)).collect();
        children.sort_by_key(|(tokens, ..)| std::cmp::Reverse(tokens.len()));
        for (tokens, slot, child) in children {
            if self.judge.refutes(&self.model[slot].witness.fill(&tokens))? {
                return Ok(Some((slot, child.clone())));
            }
        }
        Ok(None)
    }

    /// Simplifies `term`, which stands in `slot`, for as long as `context` rejects it.
    fn simplify(&self, slot: SlotId, context: &Context, term: &mut Term) -> Result<(), Stop> {
        let fails = |term: &Term| -> Result<bool, Stop> {
            let tokens = term.tokens(self.model);
            Ok(self.judge.refutes(&context.fill(&tokens))?
                && self.within.is_none_or(|parser| parser.slot_derives(slot, &tokens)))
        };
        'hoisting: while !term.is_instance() {
            let liftable =
                term.changed(self.model).map(|(.., child)| child).filter(|child| self.model[slot].has(child.rule));
            for simpler in
                std::iter::once(Term::instance(self.model, term.rule)).chain(liftable.cloned()).collect::<Vec<_>>()
            {
                if fails(&simpler)? {
                    *term = simpler;
                    continue 'hoisting;
                }
            }
            break;
        }
        for index in 0..term.children.len() {
            let child = term.children[index].take();
            if child.is_some() && !fails(term)? {
                term.children[index] = child;
            }
        }
        for (index, inner) in self.model[term.rule].slots().enumerate() {
            if term.children[index]
                .as_ref()
                .is_some_and(|child| !child.is_instance() || !self.model[child.rule].is_closed())
            {
                let mut trial = term.clone();
                for plain in plain_members(self.model, self.judge, inner) {
                    trial.children[index] = Some(Term::instance(self.model, plain));
                    if fails(&trial)? {
                        *term = trial;
                        break;
                    }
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
pub(super) fn plain_members(model: &Model, judge: &Judge, slot: SlotId) -> Vec<RuleId> {
    let is_plain = |&rule: &RuleId| model[rule].is_closed() && model[rule].instance != model[slot].filler;
    let mut plain: Vec<RuleId> = model[slot].rules().filter(is_plain).collect();
    let is_keyword = |rule: RuleId| model[rule].instance.len() == 1 && !judge.lexicon.is_atom(&model[rule].instance);
    plain.sort_by_key(|&rule| (is_keyword(rule), model[rule].instance.len()));
    plain.truncate(PLAIN_TRIALS);
    plain
}
