//! Lists: left-recursive in place of ambiguous, and in one rule where they may be empty.

use fixedbitset::FixedBitSet;

use super::inclusion::Inclusion;
use super::sets::Sets;
use super::tidy::use_counts;
use super::{reference, unit};
use crate::grammar::{Rules, Symbol};

/// Turns `A -> A , A` into `A -> A , item`, and does the same for whole families of operators.
///
/// A tree `outer(.., inner(x, ..))` has the same text as `inner(outer(.., x), ..)`. Where the sets
/// allow the second whenever they allow the first, the last symbol of `outer` can do without
/// `inner`. Each such rotation moves nodes to the left, so every tree ends as one that is kept.
pub(super) fn lean_left(mut sets: Sets) -> Sets {
    let inclusion = Inclusion::new(&sets);
    sets.members.clone_from(&inclusion.covered);
    let owners = sets.owners();
    let open_end = |body: usize, end: fn(&[Symbol]) -> Option<&Symbol>| {
        let body = &sets.bodies[body];
        end(body)?.nonterminal().filter(|_| body.len() > 1).map(|id| id.index())
    };

    let mut narrowed: Vec<(usize, FixedBitSet)> = Vec::new();
    for outer in 0..sets.bodies.len() {
        let Some(last) = open_end(outer, <[_]>::last) else { continue };
        let rotates = |&inner: &usize| {
            open_end(inner, <[_]>::first).is_some_and(|first| {
                inclusion.supersets[first][last] && owners[outer][first] && owners[outer].is_subset(&owners[inner])
            })
        };
        let inners: Vec<usize> = sets.members[last].ones().filter(rotates).collect();
        // Only bodies that are open at both ends make parsing cubic; the others are not worth a new set.
        if inners.iter().any(|&inner| open_end(inner, <[_]>::last).is_some()) {
            let mut members = sets.members[last].clone();
            inners.iter().flat_map(|&inner| &inclusion.narrower[inner]).for_each(|&body| members.remove(body));
            narrowed.push((outer, members));
        }
    }
    for (outer, members) in narrowed {
        sets.bodies[outer].pop();
        sets.bodies[outer].push(reference(sets.members.len()));
        sets.members.push(members);
    }
    sets.compact()
}

/// Turns `A -> L | ` with `L -> L x | x` into `A -> A x | `, if nothing else uses `L`.
pub(super) fn fold_optional_lists(rules: &mut Rules) {
    let uses = use_counts(rules);
    for id in rules.ids() {
        // Tidy rules have their alternatives shortest first, but the empty one last.
        if let [some, none] = &rules[id].alternatives[..]
            && none.is_empty()
            && let Some(list) = unit(some).filter(|list| uses[list.index()] == 2)
            && let [item, more] = &rules[list].alternatives[..]
            && more.split_first() == Some((&some[0], item))
        {
            rules[id].alternatives[0] = [&[Symbol::Nonterminal(id)], &item[..]].concat();
        }
    }
}
