//! Finds the sets that derive a body without using it, by parsing the body as a sentential form.
//!
//! A nonterminal in the form may stand for any set that includes it. That inclusion may itself
//! rest on the body being dropped, which is safe as long as the nonterminal's strings are shorter
//! than the body's: the languages then stay the same by induction on length.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;

use super::inclusion::Inclusion;
use super::sets::{Sets, transpose};
use crate::grammar::Symbol;
use crate::grammar::analysis::shortest_derivations;

/// A set of positions in a form.
type Positions = u64;

/// By set. Any members between `needed` and `allowed` give every set its old language.
pub(super) struct Survey {
    pub needed: Vec<FixedBitSet>,
    /// Only bodies that some set needs.
    pub allowed: Vec<FixedBitSet>,
}

pub(super) fn survey(sets: &Sets, inclusion: &Inclusion) -> Survey {
    let shortest = shortest_derivations(&sets.to_rules());
    let mut parser = FormParser {
        sets,
        inclusion,
        nullable: shortest.iter().map(|shortest| shortest.is_some_and(|shortest| shortest.length == 0)).collect(),
        owners: sets.owners(),
    };
    let mut allowed = parser.owners.clone();
    let mut order: Vec<usize> = (0..sets.bodies.len()).filter(|&body| parser.can_judge(&sets.bodies[body])).collect();
    order.sort_by_key(|&body| Reverse(sets.bodies[body].len()));
    // One at a time, so that two bodies that derive each other are not both dropped.
    for body in order {
        let derivers = parser.derivers(body);
        parser.owners[body].difference_with(&derivers);
        allowed[body].union_with(&derivers);
        if parser.owners[body].is_clear() {
            allowed[body].clear();
        }
    }
    Survey { needed: transpose(&parser.owners, sets.members.len()), allowed: transpose(&allowed, sets.members.len()) }
}

struct FormParser<'a> {
    sets: &'a Sets,
    inclusion: &'a Inclusion,
    nullable: Vec<bool>,
    /// By body: the sets that still hold it.
    owners: Vec<FixedBitSet>,
}

impl FormParser<'_> {
    fn is_nullable(&self, symbol: Symbol) -> bool {
        symbol.nonterminal().is_some_and(|id| self.nullable[id.index()])
    }

    fn can_judge(&self, form: &[Symbol]) -> bool {
        let parts_are_shorter = form.iter().any(|symbol| symbol.token().is_some())
            || form.iter().filter(|&&symbol| !self.is_nullable(symbol)).count() >= 2;
        parts_are_shorter && form.len() < Positions::BITS as usize
    }

    /// The sets that derive the body `index` by other bodies.
    fn derivers(&self, index: usize) -> FixedBitSet {
        let (bodies, form) = (&self.sets.bodies, &self.sets.bodies[index]);
        let fits = |body: &[Symbol]| body.iter().all(|symbol| symbol.token().is_none() || form.contains(symbol));
        let usable: Vec<usize> = (0..bodies.len()).filter(|&other| other != index && fits(&bodies[other])).collect();

        // By start and set: where the spans that it derives end.
        let mut ends = vec![vec![0; self.nullable.len()]; form.len() + 1];
        for start in (0..form.len()).rev() {
            if let Symbol::Nonterminal(id) = form[start] {
                self.inclusion.supersets[id.index()].ones().for_each(|set| ends[start][set] = 2 << start);
            }
            let mut found = vec![1 << start; usable.len()];
            let mut grew = true;
            while std::mem::take(&mut grew) {
                for (&other, found) in usable.iter().zip(&mut found) {
                    let reached =
                        bodies[other].iter().fold(1 << start, |from, &symbol| self.step(from, symbol, form, &ends));
                    if reached & !*found != 0 {
                        *found |= reached;
                        self.owners[other].ones().for_each(|set| ends[start][set] |= reached);
                        grew = true;
                    }
                }
            }
        }
        let mut derivers = FixedBitSet::with_capacity(self.nullable.len());
        derivers.extend((0..self.nullable.len()).filter(|&set| ends[0][set] >> form.len() == 1));
        derivers
    }

    fn step(&self, mut from: Positions, symbol: Symbol, form: &[Symbol], ends: &[Vec<Positions>]) -> Positions {
        let mut reached = if self.is_nullable(symbol) { from } else { 0 };
        while from != 0 {
            let position = from.trailing_zeros() as usize;
            from &= from - 1;
            reached |= match symbol {
                Symbol::Nonterminal(id) => ends[position][id.index()],
                token if form.get(position) == Some(&token) => 2 << position,
                _ => 0,
            };
        }
        reached
    }
}
