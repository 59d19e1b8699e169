//! Facts about rules that several algorithms need.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::{NonterminalId, Rules, Symbol, TokenId};

/// The first step of a nonterminal's shortest derivation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shortest {
    /// In tokens, or the sum of their costs; 0 for a nullable nonterminal.
    pub length: u64,
    pub alternative: usize,
}

/// The shortest derivation of each nonterminal, or `None` for one that derives nothing.
pub(crate) fn shortest_derivations(rules: &Rules) -> Vec<Option<Shortest>> {
    cheapest_derivations(rules, |_| Some(1))
}

/// The same, where each token has a cost, or `None` if it is not to be used.
///
/// Knuth's generalisation of Dijkstra's algorithm: an alternative is only chosen once all its
/// nonterminals are settled, so following the choices always ends.
pub(crate) fn cheapest_derivations(rules: &Rules, cost: impl Fn(TokenId) -> Option<u64>) -> Vec<Option<Shortest>> {
    struct Pending {
        owner: NonterminalId,
        alternative: usize,
        length: u64,
        unsettled: usize,
    }
    let mut pending = Vec::new();
    let mut users = vec![Vec::new(); rules.nonterminals.len()];
    let mut ready = BinaryHeap::new();
    for owner in rules.ids() {
        for (alternative, body) in rules[owner].alternatives.iter().enumerate() {
            let Some(length) = body.iter().filter_map(|symbol| symbol.token()).map(&cost).sum() else { continue };
            let mut unsettled = 0;
            for used in body.iter().filter_map(|symbol| symbol.nonterminal()) {
                users[used.index()].push(pending.len());
                unsettled += 1;
            }
            if unsettled == 0 {
                ready.push(Reverse((length, pending.len())));
            }
            pending.push(Pending { owner, alternative, length, unsettled });
        }
    }
    let mut shortest = vec![None; rules.nonterminals.len()];
    while let Some(Reverse((length, index))) = ready.pop() {
        let Pending { owner, alternative, .. } = pending[index];
        if shortest[owner.index()].is_some() {
            continue;
        }
        shortest[owner.index()] = Some(Shortest { length, alternative });
        for &user in &users[owner.index()] {
            let entry = &mut pending[user];
            entry.length = entry.length.saturating_add(length);
            entry.unsettled -= 1;
            if entry.unsettled == 0 {
                ready.push(Reverse((entry.length, user)));
            }
        }
    }
    shortest
}

/// Whether every nonterminal of `body` derives something.
pub(crate) fn is_productive(body: &[Symbol], shortest: &[Option<Shortest>]) -> bool {
    body.iter().filter_map(|symbol| symbol.nonterminal()).all(|id| shortest[id.index()].is_some())
}

/// For each nonterminal, the indices of its alternatives that derive something.
pub(crate) fn productive_alternatives(rules: &Rules, shortest: &[Option<Shortest>]) -> Vec<Vec<usize>> {
    let of = |id: NonterminalId| {
        let bodies = &rules[id].alternatives;
        (0..bodies.len()).filter(|&index| is_productive(&bodies[index], shortest)).collect()
    };
    rules.ids().map(of).collect()
}

/// The nonterminal that a unit alternative names.
pub(crate) fn unit(body: &[Symbol]) -> Option<NonterminalId> {
    match body {
        [symbol] => symbol.nonterminal(),
        _ => None,
    }
}

/// `root`, and all that its unit alternatives lead to.
pub(crate) fn unit_closure(rules: &Rules, root: NonterminalId) -> Vec<NonterminalId> {
    let mut seen = FxHashSet::from_iter([root]);
    let mut reached = vec![root];
    let mut next = 0;
    while let Some(&id) = reached.get(next) {
        reached.extend(rules[id].alternatives.iter().filter_map(|body| unit(body)).filter(|&used| seen.insert(used)));
        next += 1;
    }
    reached
}

/// The alternatives of `root`, with each unit alternative spelled out.
pub(crate) fn bodies_through_units(rules: &Rules, root: NonterminalId) -> impl Iterator<Item = &[Symbol]> {
    let bodies = unit_closure(rules, root).into_iter().flat_map(|id| &rules[id].alternatives);
    bodies.map(Vec::as_slice).filter(|body| unit(body).is_none())
}
