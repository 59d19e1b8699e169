//! Changes to rules that keep their language.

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
