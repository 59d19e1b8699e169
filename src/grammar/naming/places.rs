//! Where each nonterminal is used, in words such as `after_new` and `in_brackets`.

use super::forms::{Form, Survey};
use super::outline::Piece;
use super::roles::Role;
use super::stems::{Describer, UNKNOWN};
use super::words::Kind;
use crate::grammar::{NonterminalId, Symbol};

const TOP_LEVEL: &str = "at_top_level";

#[derive(Clone, Default)]
pub(super) struct Uses {
    /// How often other nonterminals mention it.
    pub count: usize,
    /// What is true of every one of these places, the most telling first.
    pub places: Vec<String>,
}

impl Uses {
    fn add(&mut self, places: Vec<String>) {
        if self.count == 0 {
            self.places = places;
        } else {
            self.places.retain(|place| places.contains(place));
        }
        self.count += 1;
    }
}

/// By nonterminal.
pub(super) fn uses(describer: &Describer) -> Vec<Uses> {
    let survey = describer.survey;
    let mut uses = vec![Uses::default(); survey.rules.nonterminals.len()];
    uses[survey.rules.start.index()].add(vec![TOP_LEVEL.into()]);
    let mut subsets = vec![Vec::new(); uses.len()];
    let mut awaited = vec![0; uses.len()];
    for owner in survey.rules.ids() {
        for (body, outline) in survey.bodies(owner).zip(survey.outlines(owner)) {
            for (position, symbol) in body.iter().enumerate() {
                let Some(id) = symbol.nonterminal().filter(|&id| id != owner) else { continue };
                if body.len() == 1 {
                    subsets[owner.index()].push(id);
                    awaited[id.index()] += 1;
                } else {
                    uses[id.index()].add(places(describer, owner, &body, position, outline));
                }
            }
        }
    }

    // A whole alternative stands wherever its owner does, so owners are settled first.
    let mut settled: Vec<usize> = (0..uses.len()).filter(|&index| awaited[index] == 0).collect();
    while let Some(owner) = settled.pop() {
        for subset in &subsets[owner] {
            let places = uses[owner].places.clone();
            uses[subset.index()].add(places);
            awaited[subset.index()] -= 1;
            settled.extend((awaited[subset.index()] == 0).then_some(subset.index()));
        }
    }
    // Some places of those in or under a cycle were never reached.
    uses.iter_mut().zip(awaited).filter(|&(_, left)| left > 0).for_each(|(uses, _)| uses.places.clear());
    uses
}

/// What is true of one position in an alternative of `owner`.
fn places(
    describer: &Describer,
    owner: NonterminalId,
    body: &[Symbol],
    position: usize,
    outline: &[Piece],
) -> Vec<String> {
    let survey = describer.survey;
    let before = body[..position].last().map(|&symbol| nearest(survey, symbol, <[Piece]>::last));
    let after = body.get(position + 1).map(|&symbol| nearest(survey, symbol, <[Piece]>::first));
    let kind = |piece: Option<Piece>| survey.kind(piece?);
    let mut places = Vec::new();
    if let (Some(Kind::Opener(bracket)), Some(Kind::Closer(_))) = (kind(before), kind(after)) {
        places.push(format!("in_{}", bracket.plural()));
    }
    places.extend(before.and_then(|piece| landmark(describer, piece, true)).map(|word| format!("after_{word}")));
    places.extend(after.and_then(|piece| landmark(describer, piece, false)).map(|word| format!("before_{word}")));
    if let [form @ (Form::Assignment | Form::Conditional | Form::Compound(_) | Form::Clause(_))] =
        survey.forms_of(outline)[..]
    {
        places.extend(describer.feature(form, Role::Other).map(|feature| format!("in_{feature}")));
    }
    if owner == survey.rules.start && body.iter().all(|symbol| symbol.token().is_none()) {
        places.push(TOP_LEVEL.into());
    }
    let (whole, part) = (describer.piece(Piece::Slot(owner)), describer.piece(body[position].into()));
    if !whole.contains(&part) && !part.contains(&whole) && !whole.contains(UNKNOWN) && !whole.contains("_or_") {
        places.push(format!("in_{whole}"));
    }
    places
}

/// `symbol` or, if it has one alternative, the piece at one end of that.
fn nearest(survey: &Survey, symbol: Symbol, end: fn(&[Piece]) -> Option<&Piece>) -> Piece {
    match symbol.nonterminal().map(|id| survey.outlines(id)) {
        Some([only]) => end(only).copied().unwrap_or(symbol.into()),
        _ => symbol.into(),
    }
}

/// A word for a neighbour that a reader can find the place by. The inner side of a bracket is none.
fn landmark(describer: &Describer, neighbour: Piece, is_before: bool) -> Option<String> {
    match (describer.survey.kind(neighbour), is_before) {
        (Some(Kind::Opener(bracket)), false) | (Some(Kind::Closer(bracket)), true) => Some(bracket.plural().into()),
        (Some(Kind::Opener(_) | Kind::Closer(_)), _) => None,
        (None, _) if matches!(neighbour, Piece::Slot(_)) => {
            Some(describer.piece(neighbour)).filter(|noun| !noun.contains('_') && noun != UNKNOWN)
        }
        _ => Some(describer.piece(neighbour)),
    }
}
