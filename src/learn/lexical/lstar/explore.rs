//! Words just beyond a hypothesis: each would give some state a transition that it lacks.

use rustc_hash::FxHashSet;

use super::alphabet::{self, Block, Symbol, Symbols, bit, block};
use super::hypothesis::{Hypothesis, State};
use crate::grammar::automaton::Automaton;

type Completions = [Option<Vec<Symbol>>];

pub(super) fn words(hypothesis: &Hypothesis, shape: &Automaton, explored: &[Block]) -> Vec<Vec<Symbol>> {
    let completions = hypothesis.completions();
    let mut words = by_new_blocks(&hypothesis.states, &completions, shape, explored);
    words.extend(by_analogy(&hypothesis.states, &completions));
    words
}

/// One symbol of each block, in each state that has some of that block left to take.
fn by_new_blocks(
    states: &[State],
    completions: &Completions,
    shape: &Automaton,
    explored: &[Block],
) -> Vec<Vec<Symbol>> {
    let steps = states.iter().filter(|state| state.accepting).flat_map(|state| &state.transitions);
    let witnesses: Symbols = steps.fold(0, |all, step| all | bit(step.witness));
    let mut words = Vec::new();
    for (state, own) in states.iter().zip(completions).filter(|(_, own)| own.is_some()) {
        let onward = state.transitions.iter().map(|step| &completions[step.target]);
        let mut endings: Vec<&Vec<Symbol>> = onward.chain([own]).flatten().collect();
        endings.sort_by_key(|ending| (ending.len(), *ending));
        endings.dedup();
        let mut tried = FxHashSet::default();
        for symbol in alphabet::symbols().filter(|&symbol| explored.contains(&block(symbol))) {
            let Some(next) = shape.step(state.shape_state, alphabet::character(symbol)) else { continue };
            // Punctuation is too varied for one mark to speak for those that other states take.
            let is_apart = block(symbol) == Block::Punctuation && witnesses & bit(symbol) != 0 && !state.accepting;
            if state.transition(symbol).is_none() && tried.insert((block(symbol), next, is_apart.then_some(symbol))) {
                let there = states.iter().zip(completions).filter(|(other, _)| other.shape_state == next);
                let endings =
                    endings.iter().copied().take(2).chain(there.filter_map(|(_, ending)| ending.as_ref()).take(1));
                words.extend(endings.map(|ending| [&state.access, &[symbol][..], ending].concat()));
            }
        }
    }
    words
}

/// An accepting state may well take what another like it takes, such as the suffix of a number.
fn by_analogy(states: &[State], completions: &Completions) -> Vec<Vec<Symbol>> {
    let accepting = || states.iter().filter(|state| state.accepting);
    let mut words = Vec::new();
    for state in accepting() {
        let steps =
            accepting().filter(|other| other.shape_state == state.shape_state).flat_map(|other| &other.transitions);
        let mut tried: Symbols = 0;
        for step in steps.filter(|step| state.transition(step.witness).is_none()) {
            if let Some(ending) = completions[step.target].as_ref().filter(|_| tried & bit(step.witness) == 0) {
                tried |= step.class;
                words.push([&state.access, &[step.witness][..], ending].concat());
            }
        }
    }
    words
}
