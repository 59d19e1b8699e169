//! The automaton under construction, and the words that put it to the test.

use rand::Rng;
use rand::seq::IndexedRandom;

use super::alphabet::{self, Symbol, Symbols, bit};
use crate::grammar::automaton::{Automaton, Edge, State as FinalState};

/// A loop is tried this many times over, which finds limits on length.
const PUMPS: [usize; 4] = [3, 5, 8, 13];
const MAX_WALK: usize = 14;

#[derive(Clone)]
pub(super) struct Transition {
    /// The symbol whose target was asked about. The rest of the class is presumed to follow it.
    pub witness: Symbol,
    pub class: Symbols,
    pub target: usize,
}

#[derive(Clone)]
pub(super) struct State {
    pub access: Vec<Symbol>,
    /// Where `access` leads in the automaton of the shape.
    pub shape_state: u32,
    pub accepting: bool,
    /// The suffixes that tell it from like states, with the answer for each: its path in a discrimination tree.
    pub answers: Vec<(Vec<Symbol>, bool)>,
    /// A symbol that none holds is rejected, unasked.
    pub transitions: Vec<Transition>,
}

impl State {
    pub fn transition(&self, symbol: Symbol) -> Option<usize> {
        self.transitions.iter().position(|transition| transition.class & bit(symbol) != 0)
    }
}

#[derive(Clone)]
pub(super) struct Hypothesis {
    pub states: Vec<State>,
}

impl Hypothesis {
    /// The states that `word` passes through, as far as it gets.
    pub fn run(&self, word: &[Symbol]) -> Vec<usize> {
        let mut path = vec![0];
        for &symbol in word {
            let state = &self.states[path[path.len() - 1]];
            let Some(index) = state.transition(symbol) else { break };
            path.push(state.transitions[index].target);
        }
        path
    }

    pub fn accepts(&self, word: &[Symbol]) -> bool {
        self.run(word).get(word.len()).is_some_and(|&state| self.states[state].accepting)
    }

    /// By state: a shortest way on to acceptance.
    pub fn completions(&self) -> Vec<Option<Vec<Symbol>>> {
        let mut found: Vec<_> = self.states.iter().map(|state| state.accepting.then(Vec::new)).collect();
        loop {
            let extend = |state: &State| {
                state
                    .transitions
                    .iter()
                    .find_map(|step| Some([&[step.witness], found[step.target].as_deref()?].concat()))
            };
            let next: Vec<_> =
                self.states.iter().zip(&found).map(|(state, own)| own.clone().or_else(|| extend(state))).collect();
            if next == found {
                return found;
            }
            found = next;
        }
    }

    /// Accepted words, shortest first, that take each pair of transitions by the ends of their classes,
    /// and each loop many times.
    pub fn systematic_words(&self) -> Vec<Vec<Symbol>> {
        let completions = self.completions();
        let last = |step: &Transition| alphabet::members(step.class).last().unwrap_or(step.witness);
        let mut words = Vec::new();
        for (index, state) in self.states.iter().enumerate() {
            for step in &state.transitions {
                let mut add = |middle: &[Symbol], target: usize| {
                    words.extend(completions[target].as_ref().map(|end| [&state.access, middle, end].concat()));
                };
                add(&[last(step)], step.target);
                for next in &self.states[step.target].transitions {
                    add(&[last(step), last(next)], next.target);
                }
                if step.target == index {
                    PUMPS.into_iter().for_each(|count| add(&vec![last(step); count], index));
                }
            }
        }
        words.retain(|word| self.accepts(word));
        words.sort_by(|left, right| (left.len(), left).cmp(&(right.len(), right)));
        words.dedup();
        words
    }

    /// Accepted words drawn at random, shortest first.
    pub fn random_words(&self, count: usize, rng: &mut impl Rng) -> Vec<Vec<Symbol>> {
        let completions = self.completions();
        let mut draw = || {
            let (mut word, mut at) = (Vec::new(), 0);
            for _ in 0..rng.random_range(1..=MAX_WALK) {
                // Ending at once would leave the rest of the walk unused.
                let goes_on = |step: &&Transition| {
                    completions[step.target].is_some() && !self.states[step.target].transitions.is_empty()
                };
                let steps = &self.states[at].transitions;
                let onward: Vec<&Transition> = steps.iter().filter(goes_on).collect();
                let step = if rng.random_bool(0.7) { onward.choose(rng).copied() } else { None };
                let Some(step) = step.or_else(|| steps.choose(rng)) else { break };
                word.extend(alphabet::members(step.class).collect::<Vec<_>>().choose(rng));
                at = step.target;
            }
            Some([&word[..], completions[at].as_ref()?].concat())
        };
        let mut words: Vec<_> = (0..count).filter_map(|_| draw()).collect();
        words.sort_by_key(Vec::len);
        words
    }

    pub fn automaton(&self) -> Automaton {
        let edges = |step: &Transition| {
            let target = step.target as u32;
            alphabet::members(step.class).map(alphabet::range).map(move |(first, last)| Edge { first, last, target })
        };
        let state = |state: &State| FinalState {
            accepting: state.accepting,
            edges: state.transitions.iter().flat_map(edges).collect(),
        };
        Automaton::from_states(self.states.iter().map(state).collect())
    }
}
