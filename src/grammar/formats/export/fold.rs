//! From plain rules to EBNF: lists become loops, and alternatives that differ in one place become one.

use std::collections::BTreeSet;

use super::algebra::{choice, repeat, rewrite, sequence};
use crate::grammar::formats::expr::{Expr, Times};
use crate::grammar::{NonterminalId, Rules, Symbol};

/// Nothing is written in place where that would nest deeper than this.
const MAX_DEPTH: usize = 10;

/// The rules that remain, the start first. `rules` must be pruned. A helper was made by the export, not by the
/// grammar's author, and loses its name if it is used once. No left recursion is added.
pub(super) fn fold(rules: &Rules, is_helper: impl Fn(NonterminalId) -> bool) -> Vec<(NonterminalId, Expr<Symbol>)> {
    fold_keeping(rules, None, is_helper)
}

/// The same, but `kept` is never written in place.
pub(super) fn fold_keeping(
    rules: &Rules,
    kept: Option<NonterminalId>,
    is_helper: impl Fn(NonterminalId) -> bool,
) -> Vec<(NonterminalId, Expr<Symbol>)> {
    let mut bodies: Vec<Expr<Symbol>> = rules.ids().map(|id| fold_rule(id, &rules[id].alternatives)).collect();
    let mut users = vec![BTreeSet::new(); bodies.len()];
    let used_by = |body: &Expr<Symbol>| Vec::from_iter(body.atoms().filter_map(|symbol| symbol.nonterminal()));
    for (user, body) in bodies.iter().enumerate() {
        used_by(body).iter().for_each(|used| _ = users[used.index()].insert(user));
    }
    let others = || rules.ids().filter(|&id| id != rules.start);
    // Writing one rule in place can bring the uses of an earlier one down to one.
    for id in others().chain(others()) {
        let (name, body) = (Symbol::Nonterminal(id), &bodies[id.index()]);
        let sites = || users[id.index()].iter().map(|&user| &bodies[user]);
        let is_repeat = matches!(body, Expr::Repeat(..));
        let worth_it = (is_repeat || is_helper(id))
            && (body.atoms().count() <= 1 || sites().flat_map(Expr::atoms).filter(|&&it| it == name).count() == 1);
        if !worth_it
            || kept == Some(id)
            || users[id.index()].contains(&id.index())
            || sites().any(|site| site.depth() + body.depth() > MAX_DEPTH)
        {
            continue;
        }
        let body = std::mem::replace(&mut bodies[id.index()], Expr::NOTHING);
        for user in std::mem::take(&mut users[id.index()]) {
            bodies[user] = rewrite(&bodies[user], &|&it| if it == name { body.clone() } else { Expr::Atom(it) });
            for used in used_by(&body) {
                users[used.index()].remove(&id.index());
                users[used.index()].insert(user);
            }
        }
    }
    let remaining = [rules.start].into_iter().chain(others()).filter(|id| bodies[id.index()] != Expr::NOTHING);
    remaining.map(|id| (id, bodies[id.index()].clone())).collect()
}

fn fold_rule(id: NonterminalId, alternatives: &[Vec<Symbol>]) -> Expr<Symbol> {
    let own = [Symbol::Nonterminal(id)];
    let any_of =
        |bodies: &[&[Symbol]]| choice(bodies.iter().map(|body| sequence(body.iter().copied().map(Expr::Atom))));
    let all: Vec<&[Symbol]> = alternatives.iter().map(Vec::as_slice).filter(|&body| body != own).collect();
    let (recursive, bases): (Vec<&[Symbol]>, Vec<_>) = all.iter().partition(|body| body.contains(&own[0]));
    let steps = |strip: for<'a> fn(&'a [Symbol], &[Symbol]) -> Option<&'a [Symbol]>| {
        let step = |body| strip(body, &own).filter(|step| !step.contains(&own[0]));
        let steps = recursive.iter().copied().map(step).collect::<Option<Vec<_>>>()?;
        Some(repeat(any_of(&steps), Times::Star))
    };
    // With several ways to begin, or several to go on and to end, a rule reads better as it is.
    let is_list = bases.iter().filter(|body| !body.is_empty()).count() <= 1 || recursive.len() == 1;
    match (steps(|body, own| body.strip_prefix(own)), steps(|body, own| body.strip_suffix(own))) {
        (Some(after), _) if is_list => sequence([any_of(&bases), after]),
        (_, Some(before)) if is_list && bases.len() <= 2 => sequence([before, any_of(&bases)]),
        _ => any_of(&all),
    }
}
