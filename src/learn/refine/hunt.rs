//! Sentences of the model that are likely to show its faults.

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::corpus::{Entry, Rank};
use super::shrink::Counterexample;
use super::term::Term;
use super::workshop::Workshop;
use crate::grammar::sampler::{Deriver, Speller};
use crate::grammar::{Rules, TokenId};
use crate::learn::judge::Judge;
use crate::learn::slots::{Model, ROOT, SlotId};

const MAX_GRAFT_LENGTH: usize = 150;

/// Derivations `depth` rules deep, each in the witness of a random slot.
pub(super) fn nested(model: &Model, depth: usize, count: usize, rng: &mut impl Rng) -> Vec<Counterexample> {
    let slots = model.reachable().1;
    let sentence = |_| {
        let slot = *slots.choose(rng)?;
        Some(Counterexample { slot, phrase: random_term(model, slot, depth, rng)?.tokens(model) })
    };
    (0..count).filter_map(sentence).collect()
}

fn random_term(model: &Model, slot: SlotId, depth: usize, rng: &mut impl Rng) -> Option<Term> {
    let depth = depth.checked_sub(1)?;
    let rule = model[slot].rules().choose_stable(rng)?;
    Some(Term { rule, children: model[rule].slots().map(|inner| random_term(model, inner, depth, rng)).collect() })
}

/// Real phrases under other parents: random derivations seldom have the shapes that people write.
pub(super) fn grafts(workshop: &Workshop, count: usize, rng: &mut impl Rng) -> Vec<Counterexample> {
    let model = workshop.model();
    let mut phrases = vec![Vec::new(); model.rules.len()];
    for Entry { tokens, nodes, .. } in workshop.corpus.entries(Rank::Real) {
        for node in nodes.iter().filter(|node| node.span.len() <= MAX_GRAFT_LENGTH) {
            phrases[node.rule.0].push(&tokens[node.span.clone()]);
        }
    }
    let slots = model.reachable().1;
    let sentence = |_| {
        let slot = *slots.choose(rng)?;
        let rule = model[slot].rules().filter(|rule| !phrases[rule.0].is_empty()).choose_stable(rng)?;
        Some(Counterexample { slot, phrase: phrases[rule.0].choose(rng)?.to_vec() })
    };
    (0..count).filter_map(sentence).collect()
}

/// Whole programs, drawn as a fuzzer will draw them. One query tests a hundred memberships.
pub(super) fn programs(rules: &Rules, count: usize, rng: &mut impl Rng) -> Vec<Counterexample> {
    let deriver = Deriver::new(rules);
    (0..count).filter_map(|_| Some(Counterexample { slot: ROOT, phrase: deriver.derive(rng)?.1 })).collect()
}

/// A judge for whom a random member stands for each class of keywords or operators.
pub(super) fn respelled<'a>(judge: &Judge<'a>, rng: &mut impl Rng) -> Judge<'a> {
    let lexicon = judge.lexicon;
    let speller = Speller::new(&lexicon.grammar);
    let word = |(representative, token): (&String, u32)| {
        let other = (!lexicon.atoms.contains(&TokenId(token))).then(|| speller.spell(&[TokenId(token)], rng));
        other.flatten().unwrap_or_else(|| representative.clone())
    };
    judge.respelled(lexicon.representatives.iter().zip(0..).map(word).collect())
}
