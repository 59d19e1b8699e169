//! Random strings of a token's automaton, of about a given length.

use super::blueprint::UNBOUNDED;
use super::random::Random;
use super::spelling::Style;
use crate::grammar::automaton::{Automaton, Edge};

/// Random edges that are tried before all are searched.
const GUESSES: usize = 3;
/// In a style with runs, one character in so many need not repeat the last.
const RUN_END_ODDS: usize = 2;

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
    /// Those of `printable` that lead to strings of any length, and those that lead nearer to acceptance. Most steps
    /// need one or the other, and a guess that fails costs more than all the rest of a step.
    endless: Vec<Edge>,
    homeward: Vec<Edge>,
    /// The most characters to acceptance by an edge that is not endless.
    bounded_reach: usize,
}

impl Walker {
    /// `automaton` must accept something.
    pub fn new(automaton: &Automaton) -> Self {
        let nearest: Vec<usize> = automaton.distances_to_accept().iter().map(|it| it.unwrap_or(0) as usize).collect();
        let farthest = longest_paths(automaton);
        let states = automaton.states().iter().enumerate().map(|(at, state)| {
            let clipped = |edge: &Edge| Edge { first: edge.first.max(' '), last: edge.last.min('~'), ..*edge };
            let printable: Vec<Edge> = state.edges.iter().map(clipped).filter(|edge| edge.first <= edge.last).collect();
            let printable = if printable.is_empty() { state.edges.clone() } else { printable };
            let (endless, bounded): (Vec<Edge>, Vec<Edge>) =
                printable.iter().partition(|edge| farthest[edge.target as usize] == UNBOUNDED);
            let is_homeward = |edge: &&Edge| nearest[edge.target as usize] < nearest[at];
            State {
                accepting: state.accepting,
                nearest: nearest[at],
                farthest: farthest[at],
                edges: state.edges.clone(),
                endless,
                homeward: printable.iter().filter(is_homeward).copied().collect(),
                bounded_reach: bounded.iter().map(|edge| farthest[edge.target as usize] + 1).max().unwrap_or(0),
                printable,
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
    pub fn walk(&self, length: usize, style: Style, random: &mut Random, out: &mut String) {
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
            if style.runs
                && let Some(last) = out[start..].chars().next_back()
                && !random.one_in(RUN_END_ODDS)
                && let Some(edge) =
                    state.edges.iter().find(|edge| (edge.first..=edge.last).contains(&last)).filter(suits)
            {
                out.push(last);
                state = &self.states[edge.target as usize];
                continue;
            }
            let edges = if style.any_character { &state.edges } else { state.printable_for(left) };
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

impl State {
    /// The printable edges that may suit a string that has `left` bytes to go.
    #[inline]
    fn printable_for(&self, left: usize) -> &[Edge] {
        let likely = match left {
            _ if left <= self.nearest => &self.homeward,
            _ if left > self.bounded_reach => &self.endless,
            _ => &self.printable,
        };
        if likely.is_empty() { &self.printable } else { likely }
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
