//! Which nonterminals are worth trying together, and the rules with some of them made one.

use std::collections::BTreeSet;

use crate::grammar::analysis::{bodies_through_units, unit};
use crate::grammar::{NonterminalId, Rules, Symbol, TokenId};

/// The share of their shapes that two must have in common. Below it hardly a pair passes its probes.
const MIN_LIKENESS: f64 = 0.25;
/// Partners of one nonterminal in a pass, which keeps the pairs linear in number. Theirs join it too.
const MAX_PARTNERS: usize = 8;

/// The lower id first.
pub(super) type Pair = [NonterminalId; 2];

/// The pairs whose alternatives have like shapes, the most alike first.
pub(super) fn alike(rules: &Rules) -> Vec<Pair> {
    let shape = |body: &[Symbol]| body.iter().map(|symbol| symbol.token()).collect::<Vec<Option<TokenId>>>();
    let shapes: Vec<BTreeSet<_>> = rules.ids().map(|id| bodies_through_units(rules, id).map(shape).collect()).collect();
    let with_likeness = |pair: Pair| {
        let [one, other] = pair.map(|id| &shapes[id.index()]);
        let shared = one.intersection(other).count();
        (shared as f64 / (one.len() + other.len() - shared).max(1) as f64, pair)
    };
    let most_alike_first = |a: &(f64, Pair), b: &(f64, Pair)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
    let mut pairs = Vec::new();
    for one in rules.ids() {
        let others = rules.ids().filter(|&other| other != one);
        let mut own: Vec<_> = others.map(|other| with_likeness([one.min(other), one.max(other)])).collect();
        own.retain(|&(share, _)| share >= MIN_LIKENESS);
        own.sort_by(most_alike_first);
        pairs.extend(own.into_iter().take(MAX_PARTNERS));
    }
    pairs.sort_by(most_alike_first);
    pairs.dedup();
    pairs.into_iter().map(|(_, pair)| pair).collect()
}

/// Rules after some merges. Ids stay as they were, and a nonterminal that has gone is left empty and unused.
#[derive(Clone)]
pub(super) struct Merged {
    pub rules: Rules,
    /// By nonterminal: the one that now stands for it.
    heirs: Vec<NonterminalId>,
}

impl Merged {
    pub fn new(rules: &Rules) -> Self {
        Merged { rules: rules.clone(), heirs: rules.ids().collect() }
    }

    /// Those that now stand for `pair`, unless they are one.
    pub fn current(&self, pair: Pair) -> Option<Pair> {
        let [one, other] = pair.map(|id| self.heirs[id.index()]);
        (one != other).then_some([one.min(other), one.max(other)])
    }

    pub fn with(&self, pair: Pair) -> Merged {
        let mut merged = self.clone();
        if let Some([kept, gone]) = self.current(pair) {
            merged.merge(kept, gone);
        }
        merged
    }

    fn merge(&mut self, kept: NonterminalId, gone: NonterminalId) {
        let Merged { rules, heirs } = self;
        heirs.iter_mut().filter(|heir| **heir == gone).for_each(|heir| *heir = kept);
        rules.start = heirs[rules.start.index()];
        let moved = std::mem::take(&mut rules[gone].alternatives);
        rules[kept].alternatives.extend(moved);
        for id in rules.ids() {
            let bodies = &mut rules[id].alternatives;
            let uses = bodies.iter_mut().flatten().filter(|symbol| **symbol == Symbol::Nonterminal(gone));
            uses.for_each(|symbol| *symbol = Symbol::Nonterminal(kept));
            bodies.retain(|body| unit(body) != Some(id));
            bodies.sort();
            bodies.dedup();
        }
    }
}
