//! How a grammar's tokens compete: which share a text, and what would make a match longer.
//!
//! Tools with another kind of lexer, or none, need this spelled out.

use rustc_hash::FxHashMap;

use crate::grammar::automaton::{Automaton, Edge, State, intervals};
use crate::grammar::pattern::CharSet;
use crate::grammar::{Grammar, TokenId};

/// What the lexer knows after some text.
pub(super) struct JointState {
    /// The tokens that begin with the text.
    pub alive: Vec<TokenId>,
    /// The tokens that match it. The first wins.
    pub matches: Vec<TokenId>,
    pub edges: Vec<Edge>,
}

/// All token automata run at once. The first states are the starts.
pub(super) struct Overlaps {
    pub states: Vec<JointState>,
}

impl Overlaps {
    /// All tokens compete, from state 0.
    pub fn new(grammar: &Grammar) -> Self {
        Overlaps::with_starts(grammar, &[(0..grammar.tokens().len() as u32).map(TokenId).collect()])
    }

    /// From state `n`, the sorted tokens `starts[n]` compete. It has as many states as a lexer, which is bounded.
    pub fn with_starts(grammar: &Grammar, starts: &[Vec<TokenId>]) -> Self {
        let automaton = |token: TokenId| &grammar.tokens()[token.index()].automaton;
        let mut keys = Vec::from_iter(starts.iter().map(|tokens| Vec::from_iter(tokens.iter().map(|&id| (id, 0)))));
        let mut numbers = FxHashMap::default();
        let mut states = Vec::new();
        while let Some(key) = keys.get(states.len()).cloned() {
            let own_states = || key.iter().map(|&(token, at)| (token, &automaton(token).states()[at as usize]));
            let mut edges = Vec::new();
            let ranges = own_states().flat_map(|(_, state)| &state.edges).map(|edge| (edge.first, edge.last));
            for (first, last) in intervals(ranges) {
                let step = |&(token, at): &(TokenId, u32)| Some((token, automaton(token).step(at, first)?));
                let next: Vec<_> = key.iter().filter_map(step).collect();
                if !next.is_empty() {
                    let target = *numbers.entry(next).or_insert_with_key(|next| {
                        keys.push(next.clone());
                        keys.len() as u32 - 1
                    });
                    edges.push(Edge { first, last, target });
                }
            }
            // No token is empty.
            let matching = own_states().filter(|(_, state)| state.accepting && states.len() >= starts.len());
            let matches = matching.map(|(token, _)| token).collect();
            states.push(JointState { alive: key.iter().map(|&(token, _)| token).collect(), matches, edges });
        }
        Overlaps { states }
    }

    /// The texts of `token` that lead from `start` to a `wanted` state.
    pub fn texts(&self, start: usize, token: TokenId, wanted: impl Fn(usize) -> bool) -> Automaton {
        let accepts = |at: usize| self.states[at].matches.contains(&token) && wanted(at);
        self.explore(start, accepts, |at| self.states[at].alive.binary_search(&token).is_ok())
    }

    pub fn wins(&self, token: TokenId, state: usize) -> bool {
        self.states[state].matches.first() == Some(&token)
    }

    /// The texts that the lexer reads as `token`: a name without the keywords.
    pub fn own_texts(&self, start: usize, token: TokenId) -> Automaton {
        self.texts(start, token, |state| self.wins(token, state))
    }

    pub fn step(&self, state: usize, c: char) -> Option<usize> {
        let edge = self.states[state].edges.iter().find(|edge| (edge.first..=edge.last).contains(&c))?;
        Some(edge.target as usize)
    }

    /// For each state where a token matches, the shortest texts that would make a longer match.
    pub fn extensions(&self) -> Extensions {
        let matches = |at: usize| !self.states[at].matches.is_empty();
        let mut automata = Vec::new();
        let mut numbers = FxHashMap::default();
        let mut number = |at| {
            *numbers.entry(self.explore(at, matches, |at| !matches(at))).or_insert_with_key(|automaton| {
                automata.push(automaton.clone());
                automata.len() - 1
            })
        };
        let of_state = (0..self.states.len()).map(|at| matches(at).then(|| number(at))).collect();
        Extensions { automata, of_state }
    }

    /// The texts, not empty, that lead from a state to one that `accepts`, through states that `pass`.
    fn explore(&self, from: usize, accepts: impl Fn(usize) -> bool, pass: impl Fn(usize) -> bool) -> Automaton {
        let (mut order, mut numbers) = (vec![from], FxHashMap::default());
        let mut states = Vec::new();
        while let Some(&at) = order.get(states.len()) {
            let renumber = |edge: &Edge| {
                let target = *numbers.entry(edge.target).or_insert_with(|| {
                    order.push(edge.target as usize);
                    order.len() as u32 - 1
                });
                Edge { target, ..*edge }
            };
            let edges = if states.is_empty() || pass(at) { self.states[at].edges.as_slice() } else { &[] };
            let accepting = !states.is_empty() && accepts(at);
            states.push(State { accepting, edges: edges.iter().map(renumber).collect() });
        }
        Automaton::from_states(states)
    }
}

/// What must not follow a token, if it is to end where it should. That depends on its text.
pub(super) struct Extensions {
    pub automata: Vec<Automaton>,
    /// An index into `automata`.
    pub of_state: Vec<Option<usize>>,
}

impl Extensions {
    /// The distinct extensions of the `wanted` states, in order.
    pub fn among(&self, wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        let states = (0..self.of_state.len()).filter(|&at| wanted(at));
        let distinct: std::collections::BTreeSet<usize> = states.filter_map(|at| self.of_state[at]).collect();
        distinct.into_iter().collect()
    }
}

/// The characters that lead from a state to each of its targets.
pub(super) fn moves(state: &State) -> Vec<(CharSet, usize)> {
    let mut ranges = std::collections::BTreeMap::<u32, Vec<_>>::new();
    for edge in &state.edges {
        ranges.entry(edge.target).or_default().push((edge.first, edge.last));
    }
    ranges.into_iter().map(|(target, ranges)| (CharSet::from_ranges(ranges), target as usize)).collect()
}
