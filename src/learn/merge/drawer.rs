//! Short random phrases of a nonterminal, and short random sentences with a hole for it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use crate::grammar::analysis::{Shortest, bodies_through_units, shortest_derivations, unit, unit_closure};
use crate::grammar::{NonterminalId, Rules, Symbol};
use crate::learn::Sentence;
use crate::learn::slots::Context;

/// A place where a nonterminal is used: in an alternative that is more than it, or as the whole program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Site<'r> {
    Start,
    Inside { owner: NonterminalId, before: &'r [Symbol], after: &'r [Symbol] },
}

/// The rules must all be productive.
pub(super) struct Drawer<'r> {
    rules: &'r Rules,
    shortest: Vec<Option<Shortest>>,
    /// By nonterminal, through unit alternatives: what it can be, and where it can stand.
    pub bodies: Vec<Vec<&'r [Symbol]>>,
    pub sites: Vec<Vec<Site<'r>>>,
    /// By nonterminal: the site of its shortest context.
    nearest: Vec<Site<'r>>,
}

impl<'r> Drawer<'r> {
    pub fn new(rules: &'r Rules) -> Self {
        let closures: Vec<Vec<NonterminalId>> = rules.ids().map(|id| unit_closure(rules, id)).collect();
        let mut drawer = Drawer {
            rules,
            shortest: shortest_derivations(rules),
            bodies: rules.ids().map(|id| bodies_through_units(rules, id).collect()).collect(),
            sites: vec![Vec::new(); closures.len()],
            nearest: vec![Site::Start; closures.len()],
        };
        // Dijkstra's algorithm over the lengths of contexts. The start is site 0.
        let mut found = vec![(rules.start, Site::Start)];
        let mut pending = BinaryHeap::from([Reverse((0, 0))]);
        while let Some(Reverse((length, index))) = pending.pop() {
            let (used, site) = found[index];
            for &owner in &closures[used.index()] {
                drawer.sites[owner.index()].push(site);
                if drawer.sites[owner.index()].len() > 1 {
                    continue;
                }
                drawer.nearest[owner.index()] = site;
                for body in rules[owner].alternatives.iter().filter(|body| unit(body).is_none()) {
                    for (at, inner) in body.iter().enumerate().filter_map(|(at, it)| Some((at, it.nonterminal()?))) {
                        let (before, after) = (&body[..at], &body[at + 1..]);
                        pending.push(Reverse((length + drawer.length(before) + drawer.length(after), found.len())));
                        found.push((inner, Site::Inside { owner, before, after }));
                    }
                }
            }
        }
        drawer
    }

    fn length(&self, symbols: &[Symbol]) -> u64 {
        let of = |id: NonterminalId| self.shortest[id.index()].map_or(0, |shortest| shortest.length);
        symbols.iter().map(|symbol| symbol.nonterminal().map_or(1, of)).sum()
    }

    /// What `symbols` derive. With `depth` 0 it is the shortest; each level more leaves two choices in three to chance.
    pub fn phrase(&self, symbols: &[Symbol], depth: usize, rng: &mut impl Rng) -> Sentence {
        let mut tokens = Vec::new();
        let mut pending: Vec<(Symbol, usize)> = symbols.iter().rev().map(|&symbol| (symbol, depth)).collect();
        while let Some((symbol, depth)) = pending.pop() {
            let Some(id) = symbol.nonterminal() else {
                tokens.extend(symbol.token());
                continue;
            };
            let random = self.bodies[id.index()].choose(rng).filter(|_| depth > 0 && rng.random_ratio(2, 3));
            let shortest = || self.shortest[id.index()].map(|it| (&self.rules[id].alternatives[it.alternative][..], 0));
            if let Some((body, depth)) = random.map(|&body| (body, depth - 1)).or_else(shortest) {
                pending.extend(body.iter().rev().map(|&symbol| (symbol, depth)));
            }
        }
        tokens
    }

    /// A context with its hole at `site`. The `depth` sites around it and their neighbours are left to chance.
    pub fn context(&self, site: Site, depth: usize, rng: &mut impl Rng) -> Context {
        let Site::Inside { owner, before, after } = site else { return Context::default() };
        let outer = self.sites[owner.index()].choose(rng).filter(|_| depth > 0).unwrap_or(&self.nearest[owner.index()]);
        let [before, after] = [before, after].map(|side| self.phrase(side, depth.min(1), rng));
        self.context(*outer, depth.saturating_sub(1), rng).nest(&before, &after)
    }

    pub fn shortest_phrase(&self, id: NonterminalId) -> Sentence {
        self.phrase(&[Symbol::Nonterminal(id)], 0, &mut unused_rng())
    }

    pub fn shortest_context(&self, id: NonterminalId) -> Context {
        self.context(self.nearest[id.index()], 0, &mut unused_rng())
    }
}

/// For depth 0, where nothing is left to chance.
fn unused_rng() -> Pcg64 {
    Pcg64::new(0, 0)
}
