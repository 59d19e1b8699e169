//! A rule: anchors and slots, with one short valid instance.

use super::{Context, SlotId};
use crate::grammar::TokenId;
use crate::learn::Sentence;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::learn) enum Part {
    Anchor(TokenId),
    Slot(SlotId),
}

impl Part {
    #[inline]
    pub fn slot(self) -> Option<SlotId> {
        match self {
            Part::Slot(slot) => Some(slot),
            Part::Anchor(_) => None,
        }
    }

    #[inline]
    pub fn anchor(self) -> Option<TokenId> {
        match self {
            Part::Anchor(token) => Some(token),
            Part::Slot(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(in crate::learn) struct Rule {
    pub parts: Vec<Part>,
    /// The anchors with each slot's filler.
    pub instance: Sentence,
    /// Where the instance was found.
    pub home: Context,
    /// Whether the matrix offers it to every slot.
    pub offered: bool,
    /// For a phrase: all of a bracket pair or of a program that accepts its instance. Other rules
    /// only make sense in their own slots.
    pub enclosure: Option<Context>,
}

impl Rule {
    pub fn slots(&self) -> impl Iterator<Item = SlotId> + '_ {
        self.parts.iter().filter_map(|part| part.slot())
    }

    /// The anchors with `fillers` in the slots.
    pub fn spell_with(&self, fillers: &[&[TokenId]]) -> Sentence {
        let (mut tokens, mut fillers) = (Vec::new(), fillers.iter().copied());
        for &part in &self.parts {
            match part {
                Part::Anchor(token) => tokens.push(token),
                Part::Slot(_) => tokens.extend(fillers.next().unwrap_or_default()),
            }
        }
        tokens
    }

    pub fn has_anchor(&self) -> bool {
        self.parts.iter().any(|part| part.anchor().is_some())
    }

    /// Whether the two have the same anchors, and slots in the same places.
    pub fn has_shape_of(&self, other: &Rule) -> bool {
        self.parts.len() == other.parts.len()
            && self.parts.iter().zip(&other.parts).all(|(own, other)| own.anchor() == other.anchor())
    }

    /// Whether it starts with a slot, and whether it ends with one.
    pub fn open_ends(&self) -> (bool, bool) {
        let is_slot = |part: Option<&Part>| matches!(part, Some(Part::Slot(_)));
        (is_slot(self.parts.first()), is_slot(self.parts.last()))
    }

    /// Whether both its ends are anchors, so that what it holds cannot regroup with its neighbours.
    pub fn is_closed(&self) -> bool {
        [self.parts.first(), self.parts.last()].into_iter().flatten().all(|part| part.anchor().is_some())
    }
}
