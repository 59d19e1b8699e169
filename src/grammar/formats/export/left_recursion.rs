//! The left-corner transform, applied to each set of rules that begin with each other.
//!
//! A phrase of such a rule is a head, which begins with none of the set, and then tails that grow it from one
//! member of the set into another. Heads and tails are named once, as Moore suggests, so the result grows
//! with the size of the set and the links in it, and not exponentially as when rules are substituted.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};

use super::proper::{cycles, proper};
use crate::grammar::formats::reshape::prune;
use crate::grammar::{NonterminalId, Rules, Symbol};

/// A set makes a rule for each pair of its members.
const MAX_MEMBERS: usize = 2000;

/// The same language with no left recursion, direct or hidden. Ids are kept, and no rule uses the start.
pub(super) fn without_left_recursion(rules: Rules) -> Result<Rules> {
    let mut rules = proper(rules);
    for members in cycles(&rules, |body| body.first().copied()) {
        ensure!(
            members.len() <= MAX_MEMBERS,
            "{} is left-recursive through more than {MAX_MEMBERS} rules; export to lark, nautilus or ebnf",
            rules[members[0]].name
        );
        transform(&mut rules, &members);
    }
    prune(&mut rules);
    Ok(rules)
}

fn transform(rules: &mut Rules, members: &[NonterminalId]) {
    let position = |symbol: Symbol| members.binary_search(&symbol.nonterminal()?).ok();
    let mut heads = Vec::new();
    // From a member to the one that it grows into, with or without a tail.
    let mut links: Vec<(usize, usize, Option<Symbol>)> = Vec::new();
    for (to, &member) in members.iter().enumerate() {
        let name = rules[member].name.clone();
        let head = rules.add_nonterminal(format!("{name}_head"));
        heads.push(Symbol::Nonterminal(head));
        let mut tails = BTreeMap::new();
        for mut body in std::mem::take(&mut rules[member].alternatives) {
            match (position(body[0]), body.as_mut_slice()) {
                (None, _) => rules[head].alternatives.push(body),
                (Some(from), [_]) => links.push((from, to, None)),
                (Some(from), _) => {
                    // `e: n ('+' n)*` has the language of `e: n ('+' e)*`, without its ambiguity.
                    if let Some(last) = body.last_mut().filter(|last| members.len() == 1 && position(**last).is_some())
                    {
                        *last = heads[0];
                    }
                    let tail = *tails.entry(from).or_insert_with(|| rules.add_nonterminal(format!("{name}_tail")));
                    rules[tail].alternatives.push(body.split_off(1));
                }
            }
        }
        links.extend(tails.into_iter().map(|(from, tail)| (from, to, Some(Symbol::Nonterminal(tail)))));
    }
    for (own, &goal) in members.iter().enumerate() {
        let name_after = |&seen: &NonterminalId| format!("{}_after_{}", rules[goal].name, rules[seen].name);
        let names: Vec<String> = members.iter().map(name_after).collect();
        let after: Vec<NonterminalId> = names.into_iter().map(|name| rules.add_nonterminal(name)).collect();
        rules[goal].alternatives =
            heads.iter().zip(&after).map(|(&head, &rest)| vec![head, Symbol::Nonterminal(rest)]).collect();
        rules[after[own]].alternatives.push(Vec::new());
        for &(from, to, tail) in &links {
            rules[after[from]].alternatives.push(tail.into_iter().chain([Symbol::Nonterminal(after[to])]).collect());
        }
    }
}
