//! Takes `EOF` out of parser rules, wherever it stands, and keeps what it demands.
//!
//! A rule that can reach `EOF` gets a twin for use at the end of the input. In the twin, one symbol is the
//! last to match text and all after it vanish; in the original, `EOF` matches nothing.

use crate::grammar::formats::reshape::nullable;
use crate::grammar::{NonterminalId, Rules, Symbol};

/// `end` stands for `EOF`, and must have just the empty alternative.
pub(super) fn resolve(mut rules: Rules, end: NonterminalId) -> Rules {
    let vanishes = nullable(&rules);
    let mut users = vec![Vec::new(); rules.nonterminals.len()];
    for (owner, body) in rules.alternatives() {
        body.iter().filter_map(|symbol| symbol.nonterminal()).for_each(|id| users[id.index()].push(owner));
    }
    let mut twins = vec![None; users.len()];
    let mut stack = vec![end];
    while let Some(id) = stack.pop() {
        if twins[id.index()].is_none() {
            let suffix = if id == rules.start { "" } else { "_at_end" };
            twins[id.index()] = Some(rules.add_nonterminal(format!("{}{suffix}", rules[id].name)));
            stack.extend(&users[id.index()]);
        }
    }
    let twin = |symbol: &Symbol| twins[symbol.nonterminal()?.index()];
    for (id, own_twin) in rules.ids().zip(&twins).filter_map(|(id, twin)| twin.map(|twin| (id, twin))) {
        let mut bodies = Vec::new();
        for body in &rules[id].alternatives {
            bodies.extend(body.last().and_then(twin).is_none().then(|| body.clone()));
            for (index, symbol) in body.iter().enumerate().rev() {
                if let Some(twin) = twin(symbol) {
                    let last = (symbol.nonterminal() != Some(end)).then_some(Symbol::Nonterminal(twin));
                    bodies.push(body[..index].iter().copied().chain(last).collect());
                }
                if !symbol.nonterminal().is_some_and(|id| vanishes[id.index()]) {
                    break;
                }
            }
        }
        rules[own_twin].alternatives = bodies;
    }
    rules[end].alternatives.clear();
    rules.start = twins[rules.start.index()].unwrap_or(rules.start);
    rules
}
