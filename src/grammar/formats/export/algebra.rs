//! Builds expressions in their shortest form: `a a*` becomes `a+`, and `a b | a` becomes `a b?`.

use crate::grammar::Symbol;
use crate::grammar::formats::expr::{Expr, Times};
use crate::grammar::pattern::CharSet;

pub(super) trait Atom: Clone + Eq {
    /// Whether branches share a common start or end even when what is left of them is long.
    const ALWAYS_FACTOR: bool;

    /// One atom for either of two.
    fn union(&self, _other: &Self) -> Option<Self> {
        None
    }
}

impl Atom for Symbol {
    const ALWAYS_FACTOR: bool = false;
}

impl Atom for CharSet {
    const ALWAYS_FACTOR: bool = true;

    fn union(&self, other: &Self) -> Option<Self> {
        Some(CharSet::from_ranges(self.ranges().iter().chain(other.ranges()).copied()))
    }
}

pub(super) fn repeat<A: Atom>(body: Expr<A>, times: Times) -> Expr<A> {
    match body {
        Expr::Repeat(inner, own) => Expr::Repeat(inner, if own == times { own } else { Times::Star }),
        _ if body == Expr::NOTHING && times == Times::Plus => body,
        _ if body == Expr::NOTHING || body == Expr::EMPTY => Expr::EMPTY,
        _ => Expr::Repeat(Box::new(body), times),
    }
}

pub(super) fn sequence<A: Atom>(parts: impl IntoIterator<Item = Expr<A>>) -> Expr<A> {
    let mut joined: Vec<Expr<A>> = Vec::new();
    for part in parts.into_iter().flat_map(|part| if let Expr::Sequence(inner) = part { inner } else { vec![part] }) {
        match (joined.last(), part) {
            (_, part) if part == Expr::NOTHING => return part,
            (_, Expr::Repeat(body, Times::Star)) if joined.ends_with(body.parts()) => {
                joined.truncate(joined.len() - body.parts().len());
                joined.push(Expr::Repeat(body, Times::Plus));
            }
            (Some(Expr::Repeat(body, Times::Star)), part) if **body == part => {
                joined.pop();
                joined.push(repeat(part, Times::Plus));
            }
            (_, part) => joined.push(part),
        }
    }
    Expr::of(Expr::Sequence, joined)
}

pub(super) fn choice<A: Atom>(branches: impl IntoIterator<Item = Expr<A>>) -> Expr<A> {
    let mut waiting: Vec<Expr<A>> = branches.into_iter().collect();
    waiting.reverse();
    let (mut kept, mut optional) = (Vec::<Expr<A>>::new(), false);
    while let Some(branch) = waiting.pop() {
        match branch {
            Expr::Choice(inner) => waiting.extend(inner.into_iter().rev()),
            Expr::Repeat(body, Times::Optional) => waiting.extend([*body, Expr::EMPTY]),
            _ if branch == Expr::EMPTY => optional = true,
            mut branch => {
                let mut position = kept.len();
                while let Some((index, both)) =
                    kept.iter().enumerate().find_map(|(index, old)| Some((index, merge(old, &branch)?)))
                {
                    kept.remove(index);
                    (branch, position) = (both, position.min(index));
                }
                kept.insert(position.min(kept.len()), branch);
            }
        }
    }
    let any = Expr::of(Expr::Choice, kept);
    if optional { repeat(any, Times::Optional) } else { any }
}

/// One branch for two that differ in one place.
fn merge<A: Atom>(left: &Expr<A>, right: &Expr<A>) -> Option<Expr<A>> {
    if let (Expr::Atom(ours), Expr::Atom(theirs)) = (left, right) {
        return if ours == theirs { Some(left.clone()) } else { ours.union(theirs).map(Expr::Atom) };
    }
    let (ours, theirs) = (left.parts(), right.parts());
    let prefix = ours.iter().zip(theirs).take_while(|(a, b)| a == b).count();
    let suffix = ours[prefix..].iter().rev().zip(theirs[prefix..].iter().rev()).take_while(|(a, b)| a == b).count();
    let middles = [ours, theirs].map(|parts| &parts[prefix..parts.len() - suffix]);
    let small = middles.iter().any(|middle| middle.is_empty()) || middles.iter().all(|middle| middle.len() == 1);
    (prefix + suffix > 0 && (small || A::ALWAYS_FACTOR)).then(|| {
        let middle = choice(middles.map(|middle| sequence(middle.to_vec())));
        sequence(ours[..prefix].iter().cloned().chain([middle]).chain(ours[ours.len() - suffix..].iter().cloned()))
    })
}

/// Replaces each atom, and shortens what results.
pub(super) fn rewrite<A: Atom>(expr: &Expr<A>, replace: &impl Fn(&A) -> Expr<A>) -> Expr<A> {
    let children = || expr.children().iter().map(|child| rewrite(child, replace));
    match expr {
        Expr::Atom(atom) => replace(atom),
        Expr::Sequence(_) => sequence(children()),
        Expr::Choice(_) => choice(children()),
        Expr::Repeat(body, times) => repeat(rewrite(body, replace), *times),
    }
}
