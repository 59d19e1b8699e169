//! Steering samples so that every rule is used early, and the rare ones keep being used.

use super::blueprint::{Blueprint, RuleId};
use super::derive::Advice;
use super::random::Random;
use crate::grammar::NonterminalId;

/// A sample that is aimed at a rule can fail, so the rules are gone through several times.
const ROUNDS: usize = 3;
/// After that, one sample in so many is aimed at a random rule.
const AIM_ODDS: usize = 4;

pub(super) struct Coverage {
    usable: Vec<RuleId>,
    /// How many of `usable` were aimed at or passed over, in all rounds.
    turns: usize,
    /// By rule: it is in a sample that was given out.
    is_used: Vec<bool>,
    unused: usize,
    /// By nonterminal: the rules that have not been advised yet.
    unadvised: Vec<Vec<RuleId>>,
    in_draft: Vec<RuleId>,
}

impl Coverage {
    pub fn new(blueprint: &Blueprint, random: &mut Random) -> Self {
        let mut usable: Vec<RuleId> = blueprint.usable_rules().collect();
        for index in 1..usable.len() {
            usable.swap(index, random.below(index + 1));
        }
        let mut unadvised = vec![Vec::new(); blueprint.nonterminal_count()];
        usable.iter().for_each(|&rule| unadvised[blueprint.rule(rule).owner.index()].push(rule));
        let is_used = vec![false; blueprint.rule_count()];
        Coverage { unused: usable.len(), usable, turns: 0, is_used, unadvised, in_draft: Vec::new() }
    }

    /// Starts a sample, and names the rule that it should have.
    pub fn aim(&mut self, random: &mut Random) -> Option<RuleId> {
        self.in_draft.clear();
        while self.unused > 0 && self.turns < ROUNDS * self.usable.len() {
            let rule = self.usable[self.turns % self.usable.len()];
            self.turns += 1;
            if !self.is_used[rule.index()] {
                return Some(rule);
            }
        }
        random.one_in(AIM_ODDS).then(|| random.pick(&self.usable).copied()).flatten()
    }

    /// The sample was given out.
    pub fn commit(&mut self) {
        for rule in self.in_draft.drain(..) {
            if !std::mem::replace(&mut self.is_used[rule.index()], true) {
                self.unused -= 1;
            }
        }
    }
}

impl Advice for Coverage {
    #[inline]
    fn rule(&mut self, id: NonterminalId, _: Option<usize>, _: &mut Random) -> Option<RuleId> {
        if self.unused == 0 {
            return None;
        }
        std::iter::from_fn(|| self.unadvised[id.index()].pop()).find(|rule| !self.is_used[rule.index()])
    }

    #[inline]
    fn taken(&mut self, rule: RuleId) {
        if self.unused > 0 && !self.is_used[rule.index()] {
            self.in_draft.push(rule);
        }
    }
}
