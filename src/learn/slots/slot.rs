//! A slot: a place in one rule, a witness in which to test it, and the rules that may fill it.

use fixedbitset::FixedBitSet;

use super::{Context, RuleId, SlotId};
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::oracle::teacher::Stop;

#[derive(Clone, Debug)]
pub(in crate::learn) struct Slot {
    /// The rule that has it. The root has none.
    pub owner: Option<RuleId>,
    /// For a slot of a list: the slot that holds the list.
    pub list_host: Option<SlotId>,
    pub witness: Context,
    /// More witnesses: places of the owner that are stricter than the first.
    pub guards: Vec<Context>,
    /// Phrases that the witnesses accept and some other place of the owner does not.
    pub forbidden: Vec<Sentence>,
    /// What stands here in its rule's instance.
    pub filler: Sentence,
    pub members: FixedBitSet,
    /// The rules whose instance it accepts: the members, and those that were passed over or cut.
    pub accepted: FixedBitSet,
    /// The rules that will never be members.
    pub refused: FixedBitSet,
    /// Whether rules are offered to it.
    pub open: bool,
    /// Whether it is all that lies between two brackets, or a whole program.
    pub enclosed: bool,
    pub may_be_empty: bool,
}

impl Slot {
    #[inline]
    pub fn has(&self, rule: RuleId) -> bool {
        self.members.contains(rule.0)
    }

    pub fn rules(&self) -> impl Iterator<Item = RuleId> + '_ {
        self.members.ones().map(RuleId)
    }

    /// Whether the witness and the guards accept `tokens`.
    pub fn takes(&self, judge: &Judge, tokens: &[TokenId]) -> Result<bool, Stop> {
        if self.forbidden.iter().any(|phrase| phrase == tokens) || !judge.accepts(&self.witness.fill(tokens))? {
            return Ok(false);
        }
        for guard in &self.guards {
            if judge.refutes(&guard.fill(tokens))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The rules that it accepts and does not hold.
    pub fn former_rules(&self) -> impl Iterator<Item = RuleId> + '_ {
        self.accepted.difference(&self.members).map(RuleId)
    }

    /// The share of the rules that either slot accepts which both do.
    pub fn likeness(&self, other: &Slot) -> f64 {
        self.accepted.intersection_count(&other.accepted) as f64
            / self.accepted.union_count(&other.accepted).max(1) as f64
    }

    /// Takes out a member for good.
    pub fn cut(&mut self, rule: RuleId) {
        self.members.remove(rule.0);
        self.refused.insert(rule.0);
    }

    pub fn decide(&mut self, rule: RuleId, member: bool) {
        self.refused.set(rule.0, !member);
        self.members.set(rule.0, member);
        self.accepted.set(rule.0, member);
    }
}
