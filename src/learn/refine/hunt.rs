//! Sentences of the model that are likely to show its faults.

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rayon::prelude::*;

use super::corpus::{Entry, Rank};
use super::shrink::Counterexample;
use super::term::Term;
use super::workshop::Workshop;
use crate::grammar::TokenId;
use crate::grammar::sampler::{Deriver, Speller};
use crate::grammar::simplify::simplify;
use crate::learn::judge::Judge;
use crate::learn::slots::{Model, ROOT, SlotId};
use crate::oracle::teacher::Stop;

const MAX_GRAFT_LENGTH: usize = 150;
const SPELLINGS: usize = 4;
const PROGRAMS_FOR_AN_ESTIMATE: usize = 300;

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
pub(super) fn programs(model: &Model, count: usize, rng: &mut impl Rng) -> Vec<Counterexample> {
    let rules = simplify(&model.to_rules());
    let deriver = Deriver::new(&rules);
    (0..count).filter_map(|_| Some(Counterexample { slot: ROOT, phrase: deriver.derive(rng)?.1 })).collect()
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

/// Those of `cases` that are refuted, each with its judge. The `judges` take turns.
pub(super) fn refuted<'j, 'a>(
    model: &Model,
    cases: Vec<Counterexample>,
    judges: &'j [Judge<'a>],
) -> Result<Vec<(Counterexample, &'j Judge<'a>)>, Stop> {
    let refuted = |(index, case): (usize, Counterexample)| {
        let judge = &judges[index % judges.len()];
        judge.refutes(&case.sentence(model)).map(|is_refuted| is_refuted.then_some((case, judge))).transpose()
    };
    cases.into_par_iter().enumerate().filter_map(refuted).collect()
}

/// The share of the model's whole programs that the oracle rejects.
pub(super) fn invalid_share(model: &Model, judge: &Judge, rng: &mut impl Rng) -> Result<f64, Stop> {
    let mut cases = programs(model, PROGRAMS_FOR_AN_ESTIMATE, rng);
    cases.sort();
    cases.dedup();
    let asked = cases.len().max(1);
    Ok(refuted(model, cases, &respelled(judge, rng))?.len() as f64 / asked as f64)
}
