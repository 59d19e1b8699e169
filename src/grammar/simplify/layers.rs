//! Puts unit rules back, so that what several sets share is written once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::sets::Sets;
use super::{Body, add_nonterminal, gain_of_sharing, reference};
use crate::grammar::{NonterminalId, Rules, Symbol};

/// Writes each set as its largest subsets and what is left. It gets at least its `needed` members.
pub(super) fn layer(sets: &Sets, needed: &[FixedBitSet]) -> Rules {
    let mut rules = Rules::empty();
    for _ in 1..sets.members.len() {
        rules.add_nonterminal("");
    }
    let as_member = |body: &Body| match body.len() {
        0 | 1 => body.clone(),
        _ => vec![add_nonterminal(&mut rules, vec![body.clone()])],
    };
    let alternatives: Vec<Body> = sets.bodies.iter().map(as_member).collect();

    let mut order: Vec<usize> = (0..sets.members.len()).collect();
    order.sort_by_key(|&set| sets.members[set].count_ones(..));
    let mut written: Vec<(usize, FixedBitSet)> = Vec::new();
    for set in order {
        let own = &mut rules.nonterminals[set].alternatives;
        let subsets: Vec<_> = written.iter().filter(|(_, members)| members.is_subset(&sets.members[set])).collect();
        let (mut members, mut missing) = (needed[set].clone(), needed[set].clone());
        while let Some((subset, inherited)) =
            subsets.iter().max_by_key(|(_, members)| members.intersection_count(&missing))
            && inherited.intersection_count(&missing) > 1
        {
            own.push(vec![reference(*subset)]);
            members.union_with(inherited);
            missing.difference_with(inherited);
        }
        own.extend(missing.ones().map(|body| alternatives[body].clone()));
        written.push((set, members));
    }
    share_subsets(&mut rules);
    rules
}

/// Gives one-symbol alternatives that several nonterminals share a nonterminal of their own, best first.
pub(super) fn share_subsets(rules: &mut Rules) {
    let mut holders: FxHashMap<Symbol, Vec<NonterminalId>> = FxHashMap::default();
    for id in rules.ids() {
        lone_symbols(rules, id).for_each(|symbol| holders.entry(symbol).or_default().push(id));
    }
    // Gains mostly fall as others are taken, so a stale one is checked only when it reaches the top.
    let mut queue: BinaryHeap<_> = rules.ids().map(|id| (usize::MAX, Reverse(id))).collect();
    while let Some((_, Reverse(seed))) = queue.pop() {
        let Some(Shared { gain, symbols, owners }) = best_shared(rules, &holders, seed) else { continue };
        if queue.peek().is_none_or(|&(rival, _)| gain >= rival) {
            let shared = rules.add_nonterminal("");
            for &symbol in &symbols {
                rules[shared].alternatives.push(vec![symbol]);
                let holders = holders.entry(symbol).or_default();
                holders.retain(|holder| !owners.contains(holder));
                holders.push(shared);
            }
            for &owner in &owners {
                rules[owner].alternatives.retain(|body| body.len() != 1 || !symbols.contains(&body[0]));
                rules[owner].alternatives.push(vec![Symbol::Nonterminal(shared)]);
            }
            holders.insert(Symbol::Nonterminal(shared), owners);
            queue.push((gain, Reverse(shared)));
        }
        queue.push((gain, Reverse(seed)));
    }
}

struct Shared {
    gain: usize,
    symbols: Vec<Symbol>,
    owners: Vec<NonterminalId>,
}

/// Starts from all that `seed` holds, and keeps adding the owner that shares most of what is left.
fn best_shared(rules: &Rules, holders: &FxHashMap<Symbol, Vec<NonterminalId>>, seed: NonterminalId) -> Option<Shared> {
    let mut symbols: Vec<Symbol> = lone_symbols(rules, seed).collect();
    let mut best: Option<Shared> = None;
    let mut overlaps = vec![0; rules.nonterminals.len()];
    symbols.iter().flat_map(|symbol| &holders[symbol]).for_each(|holder| overlaps[holder.index()] += 1);
    let mut rivals: Vec<NonterminalId> = rules.ids().collect();
    let mut owners = Vec::new();
    loop {
        rivals.retain(|id| overlaps[id.index()] > 1);
        owners.extend(rivals.extract_if(.., |id| overlaps[id.index()] == symbols.len()));
        let gain = gain_of_sharing(symbols.len(), owners.len());
        if gain > best.as_ref().map_or(0, |best| best.gain) {
            best = Some(Shared { gain, symbols: symbols.clone(), owners: owners.clone() });
        }
        let Some(next) = rivals.iter().max_by_key(|id| overlaps[id.index()]) else { return best };
        for lost in symbols.extract_if(.., |symbol| !holders[symbol].contains(next)) {
            holders[&lost].iter().for_each(|holder| overlaps[holder.index()] -= 1);
        }
    }
}

fn lone_symbols(rules: &Rules, id: NonterminalId) -> impl Iterator<Item = Symbol> {
    let mut symbols: Vec<Symbol> =
        rules[id].alternatives.iter().filter(|body| body.len() == 1).map(|body| body[0]).collect();
    symbols.sort_unstable();
    symbols.dedup();
    symbols.into_iter()
}
