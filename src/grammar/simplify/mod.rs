//! Makes rules small, readable and quick to parse, and keeps their language exactly.
//!
//! The rules are first flattened into [`Sets`], where a nonterminal is the set of all alternatives
//! that it has through any chain of unit rules. That form shows which nonterminals are equal or
//! nested and which alternatives are redundant. Then unit rules are put back where they save most,
//! and what alternatives have in common is folded. Every step is greedy, and at worst quadratic in
//! the number of nonterminals or alternatives for each round.

mod derivation;
mod folding;
mod inclusion;
mod layers;
mod lists;
mod sets;
#[cfg(test)]
mod tests;
mod tidy;

use super::analysis::unit;
use super::{NonterminalId, Rules, Symbol};
use inclusion::Inclusion;
use sets::Sets;

type Body = Vec<Symbol>;

/// Later rounds gain next to nothing.
const MAX_ROUNDS: usize = 8;

/// Rules for the same language. Their names are placeholders: see [`super::naming`].
pub(crate) fn simplify(rules: &Rules) -> Rules {
    let mut sets = Sets::new(rules);
    for _ in 0..MAX_ROUNDS {
        let before = sets.extent();
        sets = reduce(sets).merge_near_copies();
        if sets.extent() == before {
            break;
        }
    }
    let sets = reduce(lists::lean_left(sets));
    let needed = derivation::survey(&sets, &Inclusion::new(&sets)).needed;
    let mut rules = tidy::tidy(layers::layer(&sets, &needed));
    for _ in 0..MAX_ROUNDS {
        let before = rules.size();
        lists::fold_optional_lists(&mut rules);
        folding::fold_alternatives(&mut rules);
        rules = tidy::tidy(rules);
        folding::share_runs(&mut rules);
        layers::share_subsets(&mut rules);
        rules = tidy::tidy(rules);
        if rules.size() == before {
            break;
        }
    }
    rules
}

/// Gives each set every body that it derives, drops the bodies that none needs, and merges equal sets.
fn reduce(mut sets: Sets) -> Sets {
    sets.members = Inclusion::new(&sets).covered;
    let mut sets = sets.compact();
    let survey = derivation::survey(&sets, &Inclusion::new(&sets));
    sets.members = survey.allowed;
    sets.compact()
}

fn reference(index: usize) -> Symbol {
    Symbol::Nonterminal(NonterminalId(index as u32))
}

fn add_nonterminal(rules: &mut Rules, alternatives: Vec<Body>) -> Symbol {
    let id = rules.add_nonterminal("");
    rules[id].alternatives = alternatives;
    Symbol::Nonterminal(id)
}

/// What is saved by writing `length` symbols once and naming them `uses` times.
fn gain_of_sharing(length: usize, uses: usize) -> usize {
    (length * uses).saturating_sub(length + uses)
}
