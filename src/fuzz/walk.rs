//! Random strings of a token's automaton, of about a given length.

use super::blueprint::UNBOUNDED;
use super::random::Random;
use crate::grammar::automaton::{Automaton, Edge};

/// Random edges that are tried before all are searched.
const GUESSES: usize = 3;

pub(super) struct Walker {
    states: Vec<State>,
}

struct State {
    accepting: bool,
    /// The fewest and the most characters that lead to acceptance.
    nearest: usize,
    farthest: usize,
    edges: Vec<Edge>,
    /// The parts of `edges` that are printable ASCII, or all if none is.
    printable: Vec<Edge>,
}

impl Walker {
    /// `automaton` must accept something.
    pub fn new(automaton: &Automaton) -> Self {
        let distances = automaton.distances_to_accept().into_iter().zip(longest_paths(automaton));
        let states = automaton.states().iter().zip(distances).map(|(state, (nearest, farthest))| {
            let clipped = |edge: &Edge| Edge { first: edge.first.max(' '), last: edge.last.min('~'), ..*edge };
            let printable: Vec<Edge> = state.edges.iter().map(clipped).filter(|edge| edge.first <= edge.last).collect();
            State {
                accepting: state.accepting,
                nearest: nearest.unwrap_or(0) as usize,
                farthest,
                edges: state.edges.clone(),
                printable: if printable.is_empty() { state.edges.clone() } else { printable },
            }
        });
        Walker { states: states.collect() }
    }

    /// In characters.
    pub fn longest(&self) -> usize {
        self.states[0].farthest
    }

    /// Appends a string that is not empty, of `length` bytes or as near as the path taken allows.
    /// Where the strings ahead are finitely many, it may end sooner, so that each of them is drawn.
    #[inline]
    pub fn walk(&self, length: usize, any_character: bool, random: &mut Random, out: &mut String) {
        let (start, mut state) = (out.len(), &self.states[0]);
        let end = start + length.max(1);
        loop {
            let left = end.saturating_sub(out.len());
            let may_end = state.accepting && out.len() > start;
            if may_end && (left == 0 || state.farthest != UNBOUNDED && random.one_in(state.edges.len() + 1)) {
                return;
            }
            let suits = |edge: &&Edge| {
                let next = &self.states[edge.target as usize];
                match left > state.nearest {
                    true => next.nearest < left && (next.farthest >= left - 1 || state.farthest != UNBOUNDED),
                    false => next.nearest < state.nearest,
                }
            };
            let edges = if any_character { &state.edges } else { &state.printable };
            let guess = (0..GUESSES).find_map(|_| random.pick(edges).filter(suits));
            let nearest = || state.edges.iter().min_by_key(|edge| self.states[edge.target as usize].nearest);
            let Some(edge) = guess.or_else(|| edges.iter().find(suits)).or_else(|| nearest().filter(|_| !may_end))
            else {
                return;
            };
            out.push(character_of(edge, random));
            state = &self.states[edge.target as usize];
        }
    }
}

/// Evenly within ASCII. Past it the lowest are the likeliest, so that each length of UTF-8 occurs.
#[inline]
fn character_of(edge: &Edge, random: &mut Random) -> char {
    let (first, last) = (edge.first as usize, edge.last as usize);
    let code = if edge.last.is_ascii() { random.uniform(first..=last) } else { random.log_uniform(first..=last) };
    char::from_u32(code as u32).unwrap_or(edge.first)
}

/// The longest path from each state: [`UNBOUNDED`] if it can reach a loop. Last states are settled first.
fn longest_paths(automaton: &Automaton) -> Vec<usize> {
    let states = automaton.states();
    let mut sources = vec![Vec::new(); states.len()];
    for (source, state) in states.iter().enumerate() {
        state.edges.iter().for_each(|edge| sources[edge.target as usize].push(source));
    }
    let mut unsettled: Vec<usize> = states.iter().map(|state| state.edges.len()).collect();
    let mut ready: Vec<usize> = (0..states.len()).filter(|&at| unsettled[at] == 0).collect();
    let mut longest = vec![UNBOUNDED; states.len()];
    while let Some(at) = ready.pop() {
        longest[at] = states[at].edges.iter().map(|edge| longest[edge.target as usize] + 1).max().unwrap_or(0);
        for &source in &sources[at] {
            unsettled[source] -= 1;
            ready.extend((unsettled[source] == 0).then_some(source));
        }
    }
    longest
}
