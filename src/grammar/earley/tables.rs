//! What the parser works out once for a grammar.
//!
//! A *dot* is a position in an alternative. Dots are numbered through all alternatives, so moving
//! over a symbol adds one. Symbols are numbered too: tokens first, then nonterminals.

use fixedbitset::FixedBitSet;

use crate::grammar::analysis::{is_productive, shortest_derivations};
use crate::grammar::{NonterminalId, Rules, Symbol};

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

    pub fn nonterminal(&self, symbol: u32) -> Option<usize> {
        (symbol != END).then(|| (symbol as usize).checked_sub(self.token_count)).flatten()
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

        // Right to left: the tokens that can begin the rest of the alternative.
        let mut follow = vec![no_tokens.clone(); self.empty.len()];
        let mut follow_flows = Vec::new();
        let mut rests = vec![(no_tokens, true); self.dots.len()];
        for (index, dot) in self.dots.iter().enumerate().rev().filter(|(_, dot)| dot.next != END) {
            let (earlier, later) = rests.split_at_mut(index + 1);
            let ((tokens, nullable), (after, after_nullable)) = (&mut earlier[index], &later[0]);
            *nullable = dot.next_is_nullable && *after_nullable;
            let Some(used) = self.nonterminal(dot.next) else {
                tokens.insert(dot.next as usize);
                continue;
            };
            tokens.union_with(&first[used]);
            if dot.next_is_nullable {
                tokens.union_with(after);
            }
            follow[used].union_with(after);
            if *after_nullable {
                follow_flows.push((dot.owner as usize, used));
            }
        }
        // Any nonterminal may be the goal of a parse.
        follow.iter_mut().for_each(|set| set.insert(end_of_input));
        propagate(&mut follow, follow_flows);

        let mut viable = vec![FixedBitSet::with_capacity(self.dots.len()); end_of_input + 2];
        for (index, (mut tokens, nullable)) in rests.into_iter().enumerate() {
            if nullable {
                tokens.union_with(&follow[self.dots[index].owner as usize]);
            }
            tokens.ones().for_each(|token| viable[token].insert(index));
        }
        viable[end_of_input + 1].insert_range(..);
        viable
    }
}

/// Grows sets until, for each flow `(from, to)`, the second holds the first.
fn propagate(sets: &mut [FixedBitSet], mut flows: Vec<(usize, usize)>) {
    flows.sort_unstable();
    flows.dedup();
    let mut queued = vec![true; sets.len()];
    let mut queue: std::collections::VecDeque<usize> = (0..sets.len()).rev().collect();
    while let Some(from) = queue.pop_front() {
        queued[from] = false;
        let outgoing = &flows[flows.partition_point(|flow| flow.0 < from)..];
        for &(_, to) in outgoing.iter().take_while(|flow| flow.0 == from) {
            if let Ok([source, sink]) = sets.get_disjoint_mut([from, to])
                && !source.is_subset(sink)
            {
                sink.union_with(source);
                if !std::mem::replace(&mut queued[to], true) {
                    queue.push_back(to);
                }
            }
        }
    }
}
