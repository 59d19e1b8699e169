//! A slot: a place in one rule, a witness in which to test it, and the rules that may fill it.

use fixedbitset::FixedBitSet;

use super::{Context, RuleId};
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::oracle::teacher::Stop;

#[derive(Clone, Debug)]
pub(in crate::learn) struct Slot {
    pub witness: Context,
    /// A second witness for a slot at an end of its rule. What stands there can mingle with the
    /// rule's neighbours by accident, but seldom with two different ones.
    pub guard: Option<Context>,
    /// Whether its rule was made by copying another.
    pub is_copy: bool,
    /// What stands here in its rule's instance.
    pub filler: Sentence,
    pub members: FixedBitSet,
    /// The rules whose membership is settled, either way.
    pub decided: FixedBitSet,
    /// The rules that it lacks only because of a doubt. Another variant of one may fit.
    pub wanted: Vec<RuleId>,
    /// The rules that it held by accident.
    pub barred: Vec<RuleId>,
    /// Whether the matrix offers rules to it.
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

    /// Whether the witness, and the guard if there is one, accept `tokens`.
    pub fn takes(&self, judge: &Judge, tokens: &[TokenId]) -> Result<bool, Stop> {
        Ok(judge.accepts(&self.witness.fill(tokens))?
            && self.guard.as_ref().map_or(Ok(true), |guard| judge.accepts(&guard.fill(tokens)))?)
    }

    pub fn bar(&mut self, rule: RuleId) {
        self.decide(rule, false);
        self.barred.push(rule);
    }

    pub fn doubt(&mut self, rule: RuleId) {
        self.decide(rule, false);
        if !self.wanted.contains(&rule) {
            self.wanted.push(rule);
        }
    }

    pub fn decide(&mut self, rule: RuleId, member: bool) {
        self.decided.insert(rule.0);
        self.members.set(rule.0, member);
    }
}
