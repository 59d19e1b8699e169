//! Sentences of the model that are likely to show its faults.

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::shrink::Trial;
use super::term::Term;
use crate::grammar::sampler::Deriver;
use crate::grammar::simplify::simplify;
use crate::learn::slots::{Model, ROOT, SlotId};

/// Derivations `depth` rules deep, each in the witness of a random slot.
pub(super) fn nested(model: &Model, depth: usize, count: usize, rng: &mut impl Rng) -> Vec<Trial> {
    let slots = model.reachable_slots();
    let sentence = |_| {
        let slot = *slots.choose(rng)?;
        Some(Trial { slot, phrase: random_term(model, slot, depth, rng)?.tokens(model) })
    };
    (0..count).filter_map(sentence).collect()
}

fn random_term(model: &Model, slot: SlotId, depth: usize, rng: &mut impl Rng) -> Option<Term> {
    let depth = depth.checked_sub(1)?;
    let rule = model[slot].rules().choose_stable(rng)?;
    Some(Term { rule, children: model[rule].slots().map(|inner| random_term(model, inner, depth, rng)).collect() })
}

/// Whole programs, drawn as a fuzzer will draw them. One query tests a hundred memberships.
pub(super) fn programs(model: &Model, count: usize, rng: &mut impl Rng) -> Vec<Trial> {
    let rules = simplify(&model.to_rules());
    let deriver = Deriver::new(&rules);
    (0..count).filter_map(|_| Some(Trial { slot: ROOT, phrase: deriver.derive(rng)?.1 })).collect()
}
