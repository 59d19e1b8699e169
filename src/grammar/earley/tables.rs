//! What the parser works out once for a grammar.
//!
//! A *dot* is a position in an alternative. Dots are numbered through all alternatives, so moving
//! over a symbol adds one. Symbols are numbered too: tokens first, then nonterminals.

use fixedbitset::FixedBitSet;

use crate::grammar::analysis::{is_productive, shortest_derivations};
use crate::grammar::{NonterminalId, Rules, Symbol, TokenId};

/// What follows the last dot of an alternative.
pub(super) const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Dot {
    pub next: u32,
    pub next_is_nullable: bool,
    pub owner: u32,
    pub alternative: u32,
    pub position: u32,
}

/// An alternative that a symbol can begin, as the dot after that symbol.
#[derive(Clone, Copy)]
pub(super) struct Opening {
    pub dot: u32,
    pub owner: u32,
}

pub(super) struct Tables {
    pub token_count: usize,
    pub dots: Vec<Dot>,
    /// By symbol.
    pub openings: Vec<Vec<Opening>>,
    /// By nonterminal: itself and all that can begin it.
    pub left_corners: Vec<FixedBitSet>,
    /// By next token, then end of input, then "anything": the dots that it can continue.
    pub viable: Vec<FixedBitSet>,
    /// By nonterminal: the first dot of an alternative that derives nothing but the empty string.
    pub empty: Vec<Option<u32>>,
    /// By token: the others that it may be taken for.
    pub aliases: Vec<Vec<u32>>,
}

impl Tables {
    pub fn new(rules: &Rules, token_count: usize) -> Self {
        let shortest = shortest_derivations(rules);
        let nullable = |id: NonterminalId| shortest[id.index()].filter(|shortest| shortest.length == 0);
        let count = rules.nonterminals.len();
        let mut tables = Tables {
            token_count,
            dots: Vec::new(),
            openings: vec![Vec::new(); token_count + count],
            left_corners: Vec::new(),
            viable: Vec::new(),
            empty: vec![None; count],
            aliases: vec![Vec::new(); token_count],
        };
        for id in rules.ids() {
            for (alternative, body) in rules[id].alternatives.iter().enumerate() {
                if !is_productive(body, &shortest) {
                    continue;
                }
                if nullable(id).is_some_and(|shortest| shortest.alternative == alternative) {
                    tables.empty[id.index()] = Some(tables.dots.len() as u32);
                }
                let mut dot = Dot {
                    next: END,
                    next_is_nullable: false,
                    owner: id.0,
                    alternative: alternative as u32,
                    position: 0,
                };
                let mut can_begin = true;
                for &symbol in body {
                    let (next, next_is_nullable) = match symbol {
                        Symbol::Token(token) => (token.0, false),
                        Symbol::Nonterminal(used) => (token_count as u32 + used.0, nullable(used).is_some()),
                    };
                    tables.dots.push(Dot { next, next_is_nullable, ..dot });
                    if can_begin {
                        tables.openings[next as usize].push(Opening { dot: tables.dots.len() as u32, owner: id.0 });
                    }
                    can_begin &= next_is_nullable;
                    dot.position += 1;
                }
                tables.dots.push(dot);
            }
        }
        tables.left_corners = tables.find_left_corners();
        tables.viable = tables.find_viable_dots();
        tables
    }

    pub fn add_aliases(&mut self, aliases: impl Iterator<Item = (TokenId, TokenId)>) {
        let own = self.viable.clone();
        for (read, meant) in aliases {
            self.aliases[read.index()].push(meant.0);
            self.viable[read.index()].union_with(&own[meant.index()]);
        }
    }

    pub fn nonterminal(&self, symbol: u32) -> Option<usize> {
        (symbol != END).then(|| (symbol as usize).checked_sub(self.token_count)).flatten()
    }

    pub fn symbol_of(&self, nonterminal: u32) -> u32 {
        self.token_count as u32 + nonterminal
    }

    /// Pairs `(corner, owner)` where one nonterminal can begin the other.
    fn corner_flows(&self) -> Vec<(usize, usize)> {
        let by_nonterminal = self.openings[self.token_count..].iter().enumerate();
        by_nonterminal
            .flat_map(|(corner, openings)| openings.iter().map(move |opening| (corner, opening.owner as usize)))
            .collect()
    }

    fn find_left_corners(&self) -> Vec<FixedBitSet> {
        let count = self.empty.len();
        let mut corners = vec![FixedBitSet::with_capacity(count); count];
        corners.iter_mut().enumerate().for_each(|(own, set)| set.insert(own));
        propagate(&mut corners, self.corner_flows());
        corners
    }

    fn find_viable_dots(&self) -> Vec<FixedBitSet> {
        let end_of_input = self.token_count;
        let no_tokens = FixedBitSet::with_capacity(end_of_input + 1);
        let mut first = vec![no_tokens.clone(); self.empty.len()];
        for (token, openings) in self.openings[..self.token_count].iter().enumerate() {
            openings.iter().for_each(|opening| first[opening.owner as usize].insert(token));
        }
        propagate(&mut first, self.corner_flows());

        // Right to left, `rest` holds the tokens that can begin the rest of the alternative.
        let mut follow = vec![no_tokens.clone(); self.empty.len()];
        let mut follow_flows = Vec::new();
        let (mut rest, mut rest_is_nullable) = (no_tokens, true);
        for dot in self.dots.iter().rev() {
            if let Some(used) = self.nonterminal(dot.next) {
                follow[used].union_with(&rest);
                follow_flows.extend(rest_is_nullable.then_some((dot.owner as usize, used)));
            }
            rest_is_nullable = dot.next == END || (rest_is_nullable && dot.next_is_nullable);
            self.prepend(dot, &first, &mut rest);
        }
        // Any nonterminal may be the goal of a parse.
        follow.iter_mut().for_each(|set| set.insert(end_of_input));
        propagate(&mut follow, follow_flows);

        let mut viable = vec![FixedBitSet::with_capacity(self.dots.len()); end_of_input + 2];
        for (index, dot) in self.dots.iter().enumerate().rev() {
            self.prepend(dot, &first, &mut rest);
            if dot.next == END {
                rest.union_with(&follow[dot.owner as usize]);
            }
            // The parser never stands at the first dot of an alternative.
            if dot.position > 0 {
                rest.ones().for_each(|token| viable[token].insert(index));
            }
        }
        viable[end_of_input + 1].insert_range(..);
        viable
    }

    /// Turns the tokens that can come after the dot's symbol into those that can come at the dot.
    fn prepend(&self, dot: &Dot, first: &[FixedBitSet], tokens: &mut FixedBitSet) {
        if !dot.next_is_nullable {
            tokens.clear();
        }
        match self.nonterminal(dot.next) {
            Some(used) => tokens.union_with(&first[used]),
            None if dot.next != END => tokens.insert(dot.next as usize),
            None => {}
        }
    }
}

/// Grows sets until, for each flow `(from, to)`, the second holds the first.
fn propagate(sets: &mut [FixedBitSet], mut flows: Vec<(usize, usize)>) {
    let mut grown_in = vec![0; sets.len()];
    for pass in 1.. {
        for &(from, to) in &flows {
            if grown_in[from] + 1 >= pass
                && let Ok([source, sink]) = sets.get_disjoint_mut([from, to])
                && source.as_slice().iter().zip(sink.as_slice()).any(|(source, sink)| source & !sink != 0)
            {
                sink.union_with(source);
                grown_in[to] = pass;
            }
        }
        if !grown_in.contains(&pass) {
            return;
        }
        // Against the order of a chain of rules, each pass would move one link.
        flows.reverse();
    }
}
