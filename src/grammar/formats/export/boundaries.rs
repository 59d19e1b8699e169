//! Which texts of a token may stand right after another token without changing how that one is read.
//!
//! An ending is what must not follow a text: for a name, a letter or digit; for `<`, perhaps `=` or `<`.

use rustc_hash::FxHashMap;

use super::Source;
use crate::grammar::automaton::{Automaton, Edge, State};
use crate::grammar::formats::overlaps::{Extensions, Overlaps};
use crate::grammar::formats::reshape::Ends;
use crate::grammar::{Rules, Symbol, TokenId};

pub(super) type Ending = usize;

pub(super) struct Boundaries<'a> {
    overlaps: &'a Overlaps,
    extensions: Extensions,
    ends: Ends,
    /// By token.
    endings: Vec<Vec<Ending>>,
    /// By ending and token: the same number where the same texts may follow.
    effects: Vec<Vec<usize>>,
}

impl<'a> Boundaries<'a> {
    pub fn new(source: &'a Source, rules: &Rules) -> Self {
        let (overlaps, own) = (&source.overlaps, &source.own_texts);
        let mut extensions = overlaps.extensions();
        extensions.automata.push(Automaton::any_of([""; 0]));
        let mut numbers = FxHashMap::default();
        let mut effects_of = |extension: &Automaton| {
            let (refused, openings) = (followed_by_anything(extension), &extension.states()[0].edges);
            let effect = |texts: &Automaton| {
                let meets = |edge: &Edge| openings.iter().any(|it| it.first <= edge.last && edge.first <= it.last);
                let left = texts.states()[0].edges.iter().any(meets).then(|| texts.without(&refused));
                let next = numbers.len();
                *numbers.entry(left.filter(|left| left != texts)).or_insert(next)
            };
            own.iter().map(effect).collect()
        };
        let effects = extensions.automata.iter().map(&mut effects_of).collect();
        let endings =
            (0..own.len() as u32).map(|id| extensions.among(|state| overlaps.wins(TokenId(id), state))).collect();
        Boundaries { ends: Ends::new(rules, own.len()), overlaps, extensions, endings, effects }
    }

    /// The ending that anything may follow.
    pub fn free(&self) -> Ending {
        self.effects.len() - 1
    }

    /// In order.
    pub fn endings(&self, symbol: Symbol) -> Vec<Ending> {
        let mut all: Vec<Ending> =
            self.ends.last(symbol).ones().flat_map(|token| &self.endings[token]).copied().collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    pub fn is_closed(&self, ending: Ending) -> bool {
        self.extensions.automata[ending].is_empty()
    }

    /// Whether `text` alone, after such an ending, would make a longer token.
    pub fn swallows(&self, ending: Ending, text: &str) -> bool {
        self.extensions.automata[ending].accepts(text)
    }

    /// One ending for all that restrict the start of `symbol` in the same way; [`Self::free`] if they do not.
    pub fn as_seen_by(&self, ending: Ending, symbol: Symbol) -> Ending {
        let first = self.ends.first(symbol);
        let same =
            |other: &Ending| first.ones().all(|token| self.effects[*other][token] == self.effects[ending][token]);
        (0..=self.free()).rev().find(same).unwrap_or(ending)
    }

    /// The texts of `token` that may follow `previous` and that have one of `endings`.
    pub fn texts(&self, token: TokenId, previous: Ending, endings: &[Ending]) -> Automaton {
        let ends_well = |state: usize| self.extensions.of_state[state].is_some_and(|ending| endings.contains(&ending));
        let texts = self.overlaps.texts(token, |state| self.overlaps.wins(token, state) && ends_well(state));
        texts.without(&followed_by_anything(&self.extensions.automata[previous]))
    }
}

fn followed_by_anything(automaton: &Automaton) -> Automaton {
    let go_on = |(state, target): (&State, u32)| match state.accepting {
        true => State { accepting: true, edges: vec![Edge { first: '\0', last: char::MAX, target }] },
        false => state.clone(),
    };
    Automaton::from_states(automaton.states().iter().zip(0..).map(go_on).collect())
}
