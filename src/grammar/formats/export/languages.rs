//! Operations on the sets of texts that automata stand for.

use crate::grammar::automaton::{Automaton, Edge, State};
use crate::grammar::pattern::CharSet;

pub(super) fn both(first: &Automaton, second: &Automaton) -> Automaton {
    first.without(&first.without(second))
}

/// The texts that begin with one of `automaton`.
pub(super) fn followed_by_anything(automaton: &Automaton) -> Automaton {
    let go_on = |(state, target): (&State, u32)| match state.accepting {
        true => State { accepting: true, edges: vec![Edge { first: '\0', last: char::MAX, target }] },
        false => state.clone(),
    };
    Automaton::from_states(automaton.states().iter().zip(0..).map(go_on).collect())
}

/// What is left of the texts that begin with `c`.
pub(super) fn after(automaton: &Automaton, c: char) -> Automaton {
    let start = automaton.step(0, c).map(|state| &automaton.states()[state as usize]);
    let shifted = |state: &State| State {
        accepting: state.accepting,
        edges: state.edges.iter().map(|edge| Edge { target: edge.target + 1, ..*edge }).collect(),
    };
    Automaton::from_states(
        start.map_or(Vec::new(), |start| [start].into_iter().chain(automaton.states()).map(shifted).collect()),
    )
}

/// One or more of `characters`.
pub(super) fn run_of(characters: &CharSet) -> Automaton {
    let edges = Vec::from_iter(characters.ranges().iter().map(|&(first, last)| Edge { first, last, target: 1 }));
    Automaton::from_states([false, true].map(|accepting| State { accepting, edges: edges.clone() }).into())
}

pub(super) fn white_space() -> impl Iterator<Item = char> {
    ('\0'..='\u{3000}').filter(|c| c.is_whitespace())
}
