//! Small facts about rules, and small changes that keep their language.

use fixedbitset::FixedBitSet;

use crate::grammar::analysis::{is_productive, shortest_derivations};
use crate::grammar::{Nonterminal, NonterminalId, Rules, Symbol};

/// Which nonterminals the start symbol leads to.
pub(super) fn reachable(rules: &Rules) -> Vec<bool> {
    let mut reached = vec![false; rules.nonterminals.len()];
    let mut stack = vec![rules.start];
    while let Some(id) = stack.pop() {
        if !std::mem::replace(&mut reached[id.index()], true) {
            stack.extend(rules[id].alternatives.iter().flatten().filter_map(|symbol| symbol.nonterminal()));
        }
    }
    reached
}

/// Drops the alternatives that no sentence uses, and repeated ones. Ids stay as they are.
pub(super) fn prune(rules: &mut Rules) {
    let shortest = shortest_derivations(rules);
    for rule in &mut rules.nonterminals {
        let mut seen = rustc_hash::FxHashSet::default();
        rule.alternatives.retain(|body| is_productive(body, &shortest) && seen.insert(body.clone()));
    }
    for (reached, rule) in reachable(rules).into_iter().zip(&mut rules.nonterminals) {
        rule.alternatives.retain(|_| reached);
    }
}

pub(super) fn rename(rules: &mut Rules, new_id: impl Fn(NonterminalId) -> NonterminalId) {
    rules.start = new_id(rules.start);
    for symbol in rules.nonterminals.iter_mut().flat_map(|rule| &mut rule.alternatives).flatten() {
        if let Symbol::Nonterminal(id) = symbol {
            *id = new_id(*id);
        }
    }
}

/// Prunes, and then drops the nonterminals that are left without alternatives.
pub(super) fn trimmed(mut rules: Rules) -> Rules {
    prune(&mut rules);
    let mut kept: Vec<Nonterminal> = Vec::new();
    let mut new_ids = Vec::new();
    for (reached, rule) in reachable(&rules).into_iter().zip(std::mem::take(&mut rules.nonterminals)) {
        new_ids.push(NonterminalId(kept.len() as u32));
        kept.extend(reached.then_some(rule));
    }
    rules.nonterminals = kept;
    rename(&mut rules, |id| new_ids[id.index()]);
    rules
}

/// Which nonterminals derive the empty string.
pub(super) fn nullable(rules: &Rules) -> Vec<bool> {
    shortest_derivations(rules).iter().map(|shortest| shortest.is_some_and(|shortest| shortest.length == 0)).collect()
}

/// The tokens that the text of each symbol can begin with and end with.
pub(super) struct Ends {
    /// For the tokens and then the nonterminals.
    first: Vec<FixedBitSet>,
    last: Vec<FixedBitSet>,
    token_count: usize,
}

impl Ends {
    pub fn new(rules: &Rules, token_count: usize) -> Self {
        let nullable = nullable(rules);
        let solve = |from_end: bool| {
            let mut sets = vec![FixedBitSet::with_capacity(token_count); token_count + nullable.len()];
            let mut users = vec![Vec::new(); sets.len()];
            for (owner, body) in rules.alternatives() {
                for step in 0..body.len() {
                    let symbol = body[if from_end { body.len() - 1 - step } else { step }];
                    users[slot(symbol, token_count)].push(token_count + owner.index());
                    if !symbol.nonterminal().is_some_and(|id| nullable[id.index()]) {
                        break;
                    }
                }
            }
            for token in 0..token_count {
                let mut stack = vec![token];
                while let Some(at) = stack.pop() {
                    if !sets[at].put(token) {
                        stack.extend(&users[at]);
                    }
                }
            }
            sets
        };
        Ends { first: solve(false), last: solve(true), token_count }
    }

    pub fn first(&self, symbol: Symbol) -> &FixedBitSet {
        &self.first[slot(symbol, self.token_count)]
    }

    pub fn last(&self, symbol: Symbol) -> &FixedBitSet {
        &self.last[slot(symbol, self.token_count)]
    }
}

fn slot(symbol: Symbol, token_count: usize) -> usize {
    match symbol {
        Symbol::Token(id) => id.index(),
        Symbol::Nonterminal(id) => token_count + id.index(),
    }
}
