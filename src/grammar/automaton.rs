//! Deterministic automata over ranges of Unicode scalar values.
//!
//! An [`Automaton`] is always minimal, free of dead states and numbered breadth first from state 0,
//! so two are equal exactly when their languages are.

use std::collections::VecDeque;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

/// A transition on the characters `first..=last`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub first: char,
    pub last: char,
    pub target: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub accepting: bool,
    /// Sorted and disjoint.
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Automaton {
    states: Vec<State>,
}

/// The next scalar value, stepping over the surrogates.
pub(crate) fn char_after(c: char) -> Option<char> {
    if c == '\u{D7FF}' { Some('\u{E000}') } else { char::from_u32(c as u32 + 1) }
}

/// The previous scalar value, stepping over the surrogates.
pub(crate) fn char_before(c: char) -> Option<char> {
    if c == '\u{E000}' { Some('\u{D7FF}') } else { char::from_u32((c as u32).checked_sub(1)?) }
}

/// Cuts all of Unicode into the fewest intervals such that none straddles an end of a given range.
pub(crate) fn intervals(ranges: impl IntoIterator<Item = (char, char)>) -> Vec<(char, char)> {
    let mut starts = vec!['\0'];
    for (first, last) in ranges {
        starts.push(first);
        starts.extend(char_after(last));
    }
    starts.sort_unstable();
    starts.dedup();
    let ends = starts[1..].iter().filter_map(|&next| char_before(next)).chain([char::MAX]);
    starts.iter().copied().zip(ends).collect()
}

impl Automaton {
    /// Normalises `states`, which start at index 0 and have disjoint edges with targets in range.
    pub fn from_states(mut states: Vec<State>) -> Self {
        if states.is_empty() {
            states.push(State::default());
        }
        let distance = distances_to_accept(&states);
        for state in &mut states {
            state.edges.retain(|edge| distance[edge.target as usize].is_some());
            state.edges.sort_unstable();
        }
        let block = equivalent_states(&states);
        // A state of each block, in the order in which the blocks are reached.
        let mut reached = IndexMap::<_, _, FxBuildHasher>::from_iter([(block[0], 0)]);
        let mut minimal = Vec::new();
        while let Some((_, &old)) = reached.get_index(minimal.len()) {
            let state = &states[old as usize];
            let edges = retarget(&state.edges, |target| reached.insert_full(block[target as usize], target).0 as u32);
            minimal.push(State { accepting: state.accepting, edges });
        }
        Automaton { states: minimal }
    }

    /// The automaton of exactly one string.
    pub fn literal(text: &str) -> Self {
        let step = |(c, target)| State { accepting: false, edges: vec![Edge { first: c, last: c, target }] };
        let mut states: Vec<State> = text.chars().zip(1..).map(step).collect();
        states.push(State { accepting: true, edges: Vec::new() });
        Automaton { states }
    }

    /// The automaton of a finite set of strings.
    pub fn any_of<S: AsRef<str>>(texts: impl IntoIterator<Item = S>) -> Self {
        let mut trie = vec![State::default()];
        for text in texts {
            let mut at = 0;
            for c in text.as_ref().chars() {
                at = match trie[at].edges.iter().find(|edge| edge.first == c) {
                    Some(edge) => edge.target as usize,
                    None => {
                        let target = trie.len();
                        trie[at].edges.push(Edge { first: c, last: c, target: target as u32 });
                        trie.push(State::default());
                        target
                    }
                };
            }
            trie[at].accepting = true;
        }
        Self::from_states(trie)
    }

    pub fn states(&self) -> &[State] {
        &self.states
    }

    pub fn step(&self, state: u32, c: char) -> Option<u32> {
        let edges = &self.states[state as usize].edges;
        let edge = edges.get(edges.partition_point(|edge| edge.last < c))?;
        (edge.first <= c).then_some(edge.target)
    }

    pub fn accepts(&self, text: &str) -> bool {
        let end = text.chars().try_fold(0, |state, c| self.step(state, c));
        end.is_some_and(|state| self.states[state as usize].accepting)
    }

    /// The length in bytes of the longest start of `text` that it accepts, other than the empty one.
    pub fn longest_prefix(&self, text: &str) -> Option<usize> {
        let (mut state, mut longest) = (0, None);
        for (at, c) in text.char_indices() {
            let Some(next) = self.step(state, c) else { break };
            state = next;
            if self.states[state as usize].accepting {
                longest = Some(at + c.len_utf8());
            }
        }
        longest
    }

    pub fn is_empty(&self) -> bool {
        !self.states.iter().any(|state| state.accepting)
    }

    /// Whether it accepts only so many strings. A path with a step for each state has a loop.
    pub fn is_finite(&self) -> bool {
        let mut reached = vec![0];
        for _ in &self.states {
            reached = reached.iter().flat_map(|&at| &self.states[at].edges).map(|edge| edge.target as usize).collect();
            reached.sort_unstable();
            reached.dedup();
        }
        reached.is_empty()
    }

    /// The only string accepted, if there is exactly one.
    pub fn as_literal(&self) -> Option<String> {
        let mut text = String::new();
        for state in &self.states {
            match (state.accepting, state.edges.as_slice()) {
                (true, []) => return Some(text),
                (false, [edge]) if edge.first == edge.last => text.push(edge.first),
                _ => return None,
            }
        }
        None
    }

    /// The fewest characters that lead from each state to acceptance.
    pub fn distances_to_accept(&self) -> Vec<Option<u32>> {
        distances_to_accept(&self.states)
    }

    pub fn union(&self, other: &Self) -> Self {
        self.product(other, |ours, theirs| ours || theirs)
    }

    pub fn without(&self, other: &Self) -> Self {
        self.product(other, |ours, theirs| ours && !theirs)
    }

    fn product(&self, other: &Self, accepts: impl Fn(bool, bool) -> bool) -> Self {
        let mut pairs = IndexSet::<_, FxBuildHasher>::from_iter([[Some(0), Some(0)]]);
        let mut states = Vec::new();
        while let Some(&[left, right]) = pairs.get_index(states.len()) {
            let sides = [left.map(|at| &self.states[at as usize]), right.map(|at| &other.states[at as usize])];
            let ranges = sides.iter().flatten().flat_map(|state| &state.edges).map(|edge| (edge.first, edge.last));
            let mut edges = Vec::new();
            for (first, last) in intervals(ranges) {
                let next = [left.and_then(|at| self.step(at, first)), right.and_then(|at| other.step(at, first))];
                if next != [None, None] {
                    edges.push(Edge { first, last, target: pairs.insert_full(next).0 as u32 });
                }
            }
            let [ours, theirs] = sides.map(|state| state.is_some_and(|state| state.accepting));
            states.push(State { accepting: accepts(ours, theirs), edges });
        }
        Self::from_states(states)
    }
}

fn distances_to_accept(states: &[State]) -> Vec<Option<u32>> {
    let mut sources = vec![Vec::new(); states.len()];
    for (source, state) in states.iter().enumerate() {
        for edge in &state.edges {
            sources[edge.target as usize].push(source);
        }
    }
    let mut distance = vec![None; states.len()];
    let mut queue: VecDeque<_> = (0..states.len()).filter(|&at| states[at].accepting).map(|at| (at, 0)).collect();
    while let Some((at, steps)) = queue.pop_front() {
        if distance[at].is_none() {
            distance[at] = Some(steps);
            queue.extend(sources[at].iter().map(|&source| (source, steps + 1)));
        }
    }
    distance
}

/// Moore's partition refinement: a block number for each state. Starting from the distance to
/// acceptance settles a long chain of states at once.
fn equivalent_states(states: &[State]) -> Vec<u32> {
    let mut block: Vec<u32> = distances_to_accept(states).iter().map(|steps| steps.unwrap_or(u32::MAX)).collect();
    let mut blocks = 0;
    loop {
        let mut signatures = IndexSet::<_, FxBuildHasher>::default();
        let refine = |(state, &own): (&State, &u32)| {
            signatures.insert_full((own, retarget(&state.edges, |target| block[target as usize]))).0 as u32
        };
        block = states.iter().zip(&block).map(refine).collect();
        if signatures.len() == blocks {
            return block;
        }
        blocks = signatures.len();
    }
}

/// Maps the targets of sorted edges, and joins neighbours that come to share one.
fn retarget(edges: &[Edge], mut map: impl FnMut(u32) -> u32) -> Vec<Edge> {
    let mut joined: Vec<Edge> = Vec::with_capacity(edges.len());
    for edge in edges {
        let target = map(edge.target);
        match joined.last_mut() {
            Some(last) if last.target == target && char_after(last.last) == Some(edge.first) => last.last = edge.last,
            _ => joined.push(Edge { target, ..*edge }),
        }
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_languages_give_equal_automata() {
        let joined = Automaton::literal("ab").union(&Automaton::literal("bb"));
        assert_eq!(joined, Automaton::any_of(["bb", "ab"]));
        assert_eq!(joined.states().len(), 3);
        assert_eq!(joined.without(&Automaton::literal("bb")), Automaton::literal("ab"));
        assert!(joined.without(&joined).is_empty());
    }

    #[test]
    fn only_a_single_string_is_a_literal() {
        assert_eq!(Automaton::any_of(["if"]).as_literal().as_deref(), Some("if"));
        assert_eq!(Automaton::any_of(["i", "if"]).as_literal(), None);
        assert_eq!(Automaton::any_of(["a", "b"]).as_literal(), None);
    }

    #[test]
    fn intervals_step_over_the_surrogates() {
        let cut = intervals([('a', '\u{D7FF}')]);
        assert_eq!(cut, [('\0', '`'), ('a', '\u{D7FF}'), ('\u{E000}', char::MAX)]);
    }
}
