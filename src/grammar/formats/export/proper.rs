//! Rids rules of what most tools refuse: empty alternatives and cycles of unit rules.

use crate::grammar::formats::reshape::{nullable, prune, rename};
use crate::grammar::{NonterminalId, Rules, Symbol};

/// Each symbol that can vanish doubles an alternative, so one with more than this is first cut in two.
const MAX_VANISHING: usize = 4;

/// The same language, pruned. No rule uses the start, and only the start can be empty. Ids are kept.
pub(super) fn proper(mut rules: Rules) -> Rules {
    let start = Symbol::Nonterminal(rules.start);
    if rules.alternatives().any(|(_, body)| body.contains(&start)) {
        let outer = rules.add_nonterminal("start");
        rules[outer].alternatives.push(vec![start]);
        rules.start = outer;
    }
    remove_empty_alternatives(&mut rules);
    prune(&mut rules);
    merge_unit_cycles(&mut rules);
    prune(&mut rules);
    rules
}

fn remove_empty_alternatives(rules: &mut Rules) {
    let mut vanishes = nullable(rules);
    let can_vanish = |symbol: Symbol, vanishes: &[bool]| symbol.nonterminal().is_some_and(|id| vanishes[id.index()]);
    let mut id = NonterminalId(0);
    while id.index() < rules.nonterminals.len() {
        let mut alternatives = Vec::new();
        for mut body in std::mem::take(&mut rules[id].alternatives) {
            let vanishing: Vec<usize> = (0..body.len()).filter(|&at| can_vanish(body[at], &vanishes)).collect();
            if vanishing.len() > MAX_VANISHING {
                let tail = body.split_off(vanishing[MAX_VANISHING - 1]);
                vanishes.push(tail.iter().all(|&symbol| can_vanish(symbol, &vanishes)));
                let rest = rules.add_nonterminal(format!("{}_rest", rules[id].name.trim_end_matches("_rest")));
                rules[rest].alternatives.push(tail);
                body.push(Symbol::Nonterminal(rest));
            }
            let mut forms = vec![Vec::new()];
            for symbol in body {
                let without = if can_vanish(symbol, &vanishes) { forms.clone() } else { Vec::new() };
                forms.iter_mut().for_each(|form| form.push(symbol));
                forms.extend(without);
            }
            alternatives.extend(forms.into_iter().filter(|form| !form.is_empty() || id == rules.start));
        }
        rules[id].alternatives = alternatives;
        id.0 += 1;
    }
}

fn merge_unit_cycles(rules: &mut Rules) {
    let mut leaders: Vec<NonterminalId> = rules.ids().collect();
    for cycle in cycles(rules, |body| body.first().filter(|_| body.len() == 1).copied()) {
        for &member in &cycle[1..] {
            leaders[member.index()] = cycle[0];
            let moved = std::mem::take(&mut rules[member].alternatives);
            rules[cycle[0]].alternatives.extend(moved);
        }
    }
    rename(rules, |id| leaders[id.index()]);
    for id in rules.ids() {
        rules[id].alternatives.retain(|body| *body != [Symbol::Nonterminal(id)]);
    }
}

/// The sets of nonterminals that all lead to each other, and to themselves, when each alternative leads to the
/// symbol that `follow` picks. Kosaraju's algorithm, without recursion.
pub(super) fn cycles(rules: &Rules, follow: impl Fn(&[Symbol]) -> Option<Symbol>) -> Vec<Vec<NonterminalId>> {
    let count = rules.nonterminals.len();
    let (mut forward, mut backward) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for (from, to) in rules.alternatives().filter_map(|(id, body)| Some((id, follow(body)?.nonterminal()?))) {
        forward[from.index()].push(to);
        backward[to.index()].push(from);
    }
    let (mut seen, mut finished) = (vec![false; count], Vec::new());
    let mut stack: Vec<(NonterminalId, bool)> = rules.ids().map(|id| (id, false)).collect();
    while let Some((id, leaving)) = stack.pop() {
        if leaving {
            finished.push(id);
        } else if !std::mem::replace(&mut seen[id.index()], true) {
            stack.push((id, true));
            stack.extend(forward[id.index()].iter().map(|&next| (next, false)));
        }
    }
    let mut cycles = Vec::new();
    for root in finished.into_iter().rev() {
        let (mut members, mut stack) = (Vec::new(), vec![root]);
        while let Some(id) = stack.pop() {
            if std::mem::take(&mut seen[id.index()]) {
                members.push(id);
                stack.extend(&backward[id.index()]);
            }
        }
        members.sort_unstable();
        if members.len() > 1 || (members == [root] && forward[root.index()].contains(&root)) {
            cycles.push(members);
        }
    }
    cycles
}
