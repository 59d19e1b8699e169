//! Sentences of the model that are likely to show its faults.

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::shrink::Trial;
use super::term::Term;
use crate::grammar::TokenId;
use crate::grammar::sampler::{Deriver, Speller};
use crate::grammar::simplify::simplify;
use crate::learn::judge::Judge;
use crate::learn::slots::{Model, ROOT, SlotId};

/// Sets of spellings in a round. Each is a chance to meet the odd member of a class.
const SPELLINGS: usize = 4;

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

/// Judges for whom random members stand for the classes, since a class is only pure where the examples show it.
pub(super) fn respelled<'a>(judge: &Judge<'a>, rng: &mut impl Rng) -> Vec<Judge<'a>> {
    let lexicon = judge.lexicon;
    let speller = Speller::new(&lexicon.grammar);
    let mut word = |(representative, token): (&String, u32)| {
        // A random name may be a keyword somewhere, which is no fault of the rules.
        let is_name = lexicon.atoms.first() == Some(&TokenId(token));
        let other = (!is_name).then(|| speller.word(TokenId(token), rng));
        other.flatten().unwrap_or_else(|| representative.clone())
    };
    (0..SPELLINGS).map(|_| judge.respelled(lexicon.representatives.iter().zip(0..).map(&mut word).collect())).collect()
}
