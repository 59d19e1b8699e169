//! A model as plain rules.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{Model, Part, RuleId, SlotId};
use crate::grammar::{NonterminalId, Rules, Symbol};

impl Model {
    /// A nonterminal for each distinct set of members, and one for each reachable rule.
    pub fn to_rules(&self) -> Rules {
        let (reached_rules, reached_slots) = (self.reachable_rules(), self.reachable_slots());
        let mut rules = Rules { nonterminals: Vec::new(), start: NonterminalId(0) };
        let add = |rules: &mut Rules| rules.add_nonterminal(format!("n{}", rules.nonterminals.len()));
        let redundant: FxHashMap<SlotId, RuleId> =
            reached_rules.iter().filter_map(|&rule| Some((self.redundant_side(rule)?, rule))).collect();

        let mut sets: FxHashMap<FixedBitSet, NonterminalId> = FxHashMap::default();
        let mut of_slot = FxHashMap::default();
        for slot in reached_slots {
            let mut members = self[slot].members.clone();
            if let Some(rule) = redundant.get(&slot) {
                members.remove(rule.0);
            }
            of_slot.insert(slot, *sets.entry(members).or_insert_with(|| add(&mut rules)));
        }
        let mut of_rule = FxHashMap::default();
        for rule in reached_rules {
            let symbol = |part: &Part| match part {
                Part::Anchor(token) => Symbol::Token(*token),
                Part::Slot(slot) => Symbol::Nonterminal(of_slot[slot]),
            };
            let id = add(&mut rules);
            rules[id].alternatives.push(self[rule].parts.iter().map(symbol).collect());
            of_rule.insert(rule.0, id);
        }
        for (members, id) in sets {
            rules[id].alternatives = members.ones().map(|rule| vec![Symbol::Nonterminal(of_rule[&rule])]).collect();
        }
        rules
    }

    /// For a list rule `□ , □` that nests both ways, the slot where it need not: one way derives as much
    /// and parses in linear time.
    pub(super) fn redundant_side(&self, rule: RuleId) -> Option<SlotId> {
        let [Part::Slot(left), ref between @ .., Part::Slot(right)] = self[rule].parts[..] else { return None };
        if !self[left].has(rule) || !self[right].has(rule) || between.iter().any(|part| part.slot().is_some()) {
            return None;
        }
        // Regrouping `x , (y , z)` as `(x , y) , z` moves `y` from a left slot to a right one.
        let within =
            |inner: SlotId, outer: SlotId| self[inner].members.is_subset(&self[outer].members).then_some(outer);
        within(left, right).or_else(|| within(right, left))
    }
}
