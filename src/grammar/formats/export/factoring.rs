//! Left factoring. A tool that follows every alternative at once would otherwise hold two readings of a shared
//! start, and twice as many at each level of nesting within it.

use indexmap::IndexMap;

use crate::grammar::{NonterminalId, Rules, Symbol};

/// The same language, in which no two alternatives of a rule begin with the same symbol. Ids are kept.
pub(super) fn left_factored(mut rules: Rules) -> Rules {
    let mut id = NonterminalId(0);
    while id.index() < rules.nonterminals.len() {
        let mut by_start = IndexMap::<Option<Symbol>, Vec<Vec<Symbol>>>::new();
        for body in std::mem::take(&mut rules[id].alternatives) {
            by_start.entry(body.first().copied()).or_default().push(body);
        }
        for bodies in by_start.into_values() {
            let shared = |body: &Vec<Symbol>| body.iter().zip(&bodies[0]).take_while(|(a, b)| a == b).count();
            let length = bodies.iter().map(shared).min().unwrap_or(0);
            let mut start = bodies[0][..length].to_vec();
            if bodies.iter().any(|body| body.len() > length) {
                let rest = rules.add_nonterminal(format!("{}_rest", rules[id].name.trim_end_matches("_rest")));
                rules[rest].alternatives = bodies.iter().map(|body| body[length..].to_vec()).collect();
                start.push(Symbol::Nonterminal(rest));
            }
            rules[id].alternatives.push(start);
        }
        id.0 += 1;
    }
    rules
}
