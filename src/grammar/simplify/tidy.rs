//! Removes nonterminals that earn nothing, and puts the rest in a stable order.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Body, gain_of_sharing, reference, unit};
use crate::grammar::{Nonterminal, NonterminalId, Rules, Symbol};

pub(super) fn tidy(rules: Rules) -> Rules {
    let mut rules = in_order(rules);
    loop {
        let count = rules.nonterminals.len();
        merge_equivalent(&mut rules);
        rules = in_order(rules);
        merge_companions(&mut rules);
        inline(&mut rules);
        rules = in_order(rules);
        if rules.nonterminals.len() == count {
            return rules;
        }
    }
}

/// By nonterminal: how often it is named. Being the start counts.
pub(super) fn use_counts(rules: &Rules) -> Vec<usize> {
    let mut uses = vec![0; rules.nonterminals.len()];
    let named = rules.alternatives().flat_map(|(_, body)| body).filter_map(|symbol| symbol.nonterminal());
    named.chain([rules.start]).for_each(|id| uses[id.index()] += 1);
    uses
}

/// Numbers nonterminals as a reader meets them from the start, and drops those never met.
fn in_order(mut rules: Rules) -> Rules {
    let mut order = vec![rules.start];
    let mut numbers = FxHashMap::from_iter([(rules.start, 0)]);
    let mut nonterminals = Vec::new();
    while let Some(&id) = order.get(nonterminals.len()) {
        let mut alternatives = std::mem::take(&mut rules[id].alternatives);
        alternatives.retain(|body| unit(body) != Some(id));
        let shape =
            |body: &Body| (body.is_empty(), body.len(), Vec::from_iter(body.iter().map(|symbol| symbol.token())));
        alternatives.sort_by_cached_key(shape);
        for symbol in alternatives.iter_mut().flatten() {
            if let Symbol::Nonterminal(used) = *symbol {
                *symbol = reference(*numbers.entry(used).or_insert_with(|| {
                    order.push(used);
                    order.len() - 1
                }));
            }
        }
        alternatives.sort_by_cached_key(|body| (shape(body), body.clone()));
        alternatives.dedup();
        let name = if nonterminals.is_empty() { "start".into() } else { format!("n{}", nonterminals.len()) };
        nonterminals.push(Nonterminal { name, alternatives });
    }
    Rules { nonterminals, start: NonterminalId(0) }
}

/// Partition refinement: classes split until their members have the same alternatives, class for class.
fn merge_equivalent(rules: &mut Rules) {
    // By nonterminal: the first of its class.
    let mut classes = vec![0; rules.nonterminals.len()];
    loop {
        let rename = |body: &Body| -> Body {
            body.iter().map(|&old| old.nonterminal().map_or(old, |id| reference(classes[id.index()]))).collect()
        };
        let renamed: Vec<Vec<Body>> = rules
            .nonterminals
            .iter()
            .map(|nonterminal| nonterminal.alternatives.iter().map(rename).collect())
            .collect();
        let mut first_with = FxHashMap::default();
        let class = |(index, alternatives): (usize, &Vec<Body>)| {
            let mut signature = alternatives.clone();
            signature.sort_unstable();
            signature.dedup();
            *first_with.entry(signature).or_insert(index)
        };
        let refined: Vec<usize> = renamed.iter().enumerate().map(class).collect();
        if refined == classes {
            return rules.nonterminals.iter_mut().zip(renamed).for_each(|(old, new)| old.alternatives = new);
        }
        classes = refined;
    }
}

/// Nonterminals that are named only by unit alternatives, and of the same owners, become one.
fn merge_companions(rules: &mut Rules) {
    let uses = use_counts(rules);
    let mut owners = vec![Vec::new(); uses.len()];
    for (owner, body) in rules.alternatives() {
        unit(body).into_iter().for_each(|id| owners[id.index()].push(owner));
    }
    let mut groups: BTreeMap<&[NonterminalId], Vec<NonterminalId>> = BTreeMap::new();
    for id in rules.ids().filter(|id| owners[id.index()].len() == uses[id.index()]) {
        groups.entry(&owners[id.index()]).or_default().push(id);
    }
    let mut absorbed = vec![false; uses.len()];
    for group in groups.into_values() {
        for &other in &group[1..] {
            let alternatives = std::mem::take(&mut rules[other].alternatives);
            rules[group[0]].alternatives.extend(alternatives);
            absorbed[other.index()] = true;
        }
    }
    for nonterminal in &mut rules.nonterminals {
        nonterminal.alternatives.retain(|body| unit(body).is_none_or(|id| !absorbed[id.index()]));
    }
}

/// Spells out a nonterminal wherever that is no longer than naming it.
fn inline(rules: &mut Rules) {
    let mut uses = use_counts(rules);
    for id in rules.ids() {
        let name = Symbol::Nonterminal(id);
        match &rules[id].alternatives[..] {
            [body] if body.contains(&name) => {}
            [body] if id == rules.start && unit(body).is_none() => {}
            [body] if gain_of_sharing(body.len(), uses[id.index()]) == 0 => {
                let body = std::mem::take(&mut rules[id].alternatives).remove(0);
                for used in body.iter().filter_map(|symbol| symbol.nonterminal()) {
                    uses[used.index()] += uses[id.index()].saturating_sub(1);
                }
                rules.start = unit(&body).filter(|_| id == rules.start).unwrap_or(rules.start);
                let users = rules.nonterminals.iter_mut().flat_map(|nonterminal| &mut nonterminal.alternatives);
                for user in users.filter(|user| user.contains(&name)) {
                    *user = user.split(|&symbol| symbol == name).collect::<Vec<_>>().join(&body[..]);
                }
            }
            _ if uses[id.index()] == 1 && id != rules.start => {
                let owner = rules.alternatives().find(|&(owner, body)| owner != id && body == [name]);
                if let Some((owner, _)) = owner {
                    let alternatives = std::mem::take(&mut rules[id].alternatives);
                    rules[owner].alternatives.retain(|body| body != &[name]);
                    rules[owner].alternatives.extend(alternatives);
                }
            }
            _ => {}
        }
    }
}
