//! Rules with slots: the form in which `phrasal` grows a grammar and repair corrects one.
//!
//! A rule is anchors (tokens) and slots, as in `if ( □ ) □`, and keeps one short valid instance. A
//! slot keeps a witness, a context in which its place can be tested, and its members, the rules
//! that may fill it. Every slot belongs to one rule, so changing its members changes one place.

mod chart;
mod context;
mod import;
mod matrix;
mod parser;
mod soup;

use std::ops::{Index, IndexMut};

use fixedbitset::FixedBitSet;

use super::Sentence;
use crate::grammar::TokenId;
pub(super) use chart::{Chart, Opening, OpeningKind};
pub(super) use context::Context;
pub(super) use import::import;
pub(super) use matrix::Matrix;
pub(super) use parser::{Node, SlotParser};
pub(super) use soup::Soups;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RuleId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SlotId(pub usize);

/// The place of a whole program.
pub(super) const ROOT: SlotId = SlotId(0);
/// The rule with no parts.
pub(super) const EMPTY: RuleId = RuleId(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Anchor(TokenId),
    Slot(SlotId),
}

impl Part {
    pub fn slot(self) -> Option<SlotId> {
        match self {
            Part::Slot(slot) => Some(slot),
            Part::Anchor(_) => None,
        }
    }

    pub fn anchor(self) -> Option<TokenId> {
        match self {
            Part::Anchor(token) => Some(token),
            Part::Slot(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub parts: Vec<Part>,
    /// The anchors with each slot's filler.
    pub instance: Sentence,
    /// Where the instance was found.
    pub home: Context,
    /// The rule that this one is a copy of, or itself.
    pub family: RuleId,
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

    /// Whether both its ends are anchors, so that what it holds cannot regroup with its neighbours.
    pub fn is_closed(&self) -> bool {
        [self.parts.first(), self.parts.last()].into_iter().flatten().all(|part| part.anchor().is_some())
    }
}

#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub witness: Context,
    /// A second witness for a slot at an end of its rule. What stands there can mingle with the
    /// rule's neighbours by accident, but seldom with two different ones.
    pub guard: Option<Context>,
    /// In a copy of a rule: the slot of the original, whose members it can never exceed.
    pub original: Option<SlotId>,
    /// What stands here in its rule's instance.
    pub filler: Sentence,
    pub members: FixedBitSet,
    /// The rules whose membership is settled, either way.
    pub decided: FixedBitSet,
    /// Whether the matrix offers rules to it.
    pub open: bool,
    /// Whether it is all that lies between two brackets, or a whole program.
    pub enclosed: bool,
    pub may_be_empty: bool,
}

impl Slot {
    pub fn has(&self, rule: RuleId) -> bool {
        self.members.contains(rule.0)
    }

    pub fn rules(&self) -> impl Iterator<Item = RuleId> + '_ {
        self.members.ones().map(RuleId)
    }

    pub fn decide(&mut self, rule: RuleId, member: bool) {
        self.decided.insert(rule.0);
        self.members.set(rule.0, member);
    }
}

#[derive(Clone, Debug)]
pub(super) struct Model {
    pub rules: Vec<Rule>,
    pub slots: Vec<Slot>,
}

impl Model {
    /// A model that derives nothing.
    pub fn new() -> Self {
        let mut model = Model { rules: Vec::new(), slots: Vec::new() };
        model.add_rule(Vec::new(), Context::default());
        model.add_slot(Context::default(), Vec::new());
        (model[ROOT].enclosed, model[ROOT].may_be_empty) = (true, true);
        model
    }

    pub fn add_slot(&mut self, witness: Context, filler: Sentence) -> SlotId {
        let none = FixedBitSet::with_capacity(self.rules.len());
        let may_be_empty = filler.is_empty();
        self.slots.push(Slot {
            witness,
            guard: None,
            original: None,
            filler,
            members: none.clone(),
            decided: none,
            open: true,
            enclosed: false,
            may_be_empty,
        });
        SlotId(self.slots.len() - 1)
    }

    pub fn add_rule(&mut self, parts: Vec<Part>, home: Context) -> RuleId {
        let id = RuleId(self.rules.len());
        let instance = self.spell(&parts);
        self.rules.push(Rule { parts, instance, home, family: id, offered: true, enclosure: None });
        for slot in &mut self.slots {
            slot.members.grow(id.0 + 1);
            slot.decided.grow(id.0 + 1);
        }
        id
    }

    /// Makes the root derive exactly `sentence`, by a rule of anchors alone.
    pub fn memorize(&mut self, sentence: &[TokenId]) {
        let rule = self.add_rule(sentence.iter().copied().map(Part::Anchor).collect(), Context::default());
        self[rule].offered = false;
        self[ROOT].decide(rule, true);
    }

    /// The anchors of `parts` with each slot's filler.
    pub fn spell(&self, parts: &[Part]) -> Sentence {
        let mut tokens = Vec::new();
        for &part in parts {
            match part {
                Part::Anchor(token) => tokens.push(token),
                Part::Slot(slot) => tokens.extend(&self[slot].filler),
            }
        }
        tokens
    }

    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len()).map(RuleId)
    }

    pub fn slot_ids(&self) -> impl Iterator<Item = SlotId> + use<> {
        (0..self.slots.len()).map(SlotId)
    }

    /// The rules and slots that a derivation from the root can reach, in the order first reached.
    pub fn reachable(&self) -> (Vec<RuleId>, Vec<SlotId>) {
        let (mut rules, mut slots) = (Vec::new(), vec![ROOT]);
        let mut seen = FixedBitSet::with_capacity(self.rules.len());
        let mut next = 0;
        while let Some(&slot) = slots.get(next) {
            for rule in self[slot].members.difference(&seen).map(RuleId) {
                rules.push(rule);
                slots.extend(self[rule].slots());
            }
            seen.union_with(&self[slot].members);
            next += 1;
        }
        (rules, slots)
    }

    /// The reachable slots that have `rule` as a member.
    pub fn hosts(&self, rule: RuleId) -> Vec<SlotId> {
        self.reachable().1.into_iter().filter(|&slot| self[slot].has(rule)).collect()
    }
}

impl Index<RuleId> for Model {
    type Output = Rule;

    fn index(&self, id: RuleId) -> &Rule {
        &self.rules[id.0]
    }
}

impl IndexMut<RuleId> for Model {
    fn index_mut(&mut self, id: RuleId) -> &mut Rule {
        &mut self.rules[id.0]
    }
}

impl Index<SlotId> for Model {
    type Output = Slot;

    fn index(&self, id: SlotId) -> &Slot {
        &self.slots[id.0]
    }
}

impl IndexMut<SlotId> for Model {
    fn index_mut(&mut self, id: SlotId) -> &mut Slot {
        &mut self.slots[id.0]
    }
}
