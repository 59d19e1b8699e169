//! All the rules and slots of a grammar in the making.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{Context, EMPTY, Part, ROOT, Rule, RuleId, Slot, SlotId};
use crate::grammar::TokenId;
use crate::learn::Sentence;

/// Cheap to clone: a clone shares every rule and slot that it has not changed.
#[derive(Clone, Debug)]
pub(in crate::learn) struct Model {
    pub rules: Vec<Arc<Rule>>,
    pub slots: Vec<Arc<Slot>>,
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
        self.slots.push(Arc::new(Slot {
            witness,
            guard: None,
            is_copy: false,
            filler,
            members: none.clone(),
            decided: none,
            wanted: Vec::new(),
            barred: Vec::new(),
            open: true,
            enclosed: false,
            may_be_empty,
        }));
        SlotId(self.slots.len() - 1)
    }

    pub fn add_rule(&mut self, parts: Vec<Part>, home: Context) -> RuleId {
        let id = RuleId(self.rules.len());
        let instance = self.spell(&parts);
        self.rules.push(Arc::new(Rule {
            parts,
            instance,
            home,
            family: id,
            offered: true,
            enclosure: None,
            doubts: Vec::new(),
        }));
        for slot in self.slots.iter_mut().map(Arc::make_mut) {
            slot.members.grow(id.0 + 1);
            slot.decided.grow(id.0 + 1);
        }
        id
    }

    /// A rule like `rule` with slots of its own. No slot holds it, and the matrix offers it to none of those.
    pub fn copy_rule(&mut self, rule: RuleId) -> RuleId {
        let mut parts = self[rule].parts.clone();
        for part in &mut parts {
            if let Part::Slot(slot) = part {
                self.slots.push(Arc::new(Slot { is_copy: true, ..self[*slot].clone() }));
                *slot = SlotId(self.slots.len() - 1);
            }
        }
        let copy = self.add_rule(parts, self[rule].home.clone());
        (self[copy].family, self[copy].offered) = (self[rule].family, self[rule].offered);
        self.slot_ids().for_each(|slot| self[slot].decide(copy, false));
        copy
    }

    /// Lets one rule stand for all that have its shape and its members. The language stays as it is.
    pub fn merge_twins(&mut self) {
        loop {
            let (mut rules, slots) = self.reachable();
            let (mut first_like, mut twins) = (FxHashMap::default(), Vec::new());
            rules.sort_by_key(|&rule| (self[rule].instance.len(), rule));
            for rule in rules {
                let part = |part: &Part| (part.anchor(), part.slot().map(|slot| &self[slot].members));
                let key: Vec<_> = self[rule].parts.iter().map(part).collect();
                let first = *first_like.entry((key, self[rule].offered)).or_insert(rule);
                twins.extend((first != rule).then_some((rule, first)));
            }
            if twins.is_empty() {
                return;
            }
            for (&slot, &(twin, first)) in slots.iter().flat_map(|slot| twins.iter().map(move |pair| (slot, pair))) {
                if self[slot].has(twin) {
                    self[slot].decide(twin, false);
                    self[slot].decide(first, true);
                }
            }
        }
    }

    /// Keeps the matrix from spending queries on what no derivation reaches.
    pub fn retire_unreachable(&mut self) {
        let reachable: FixedBitSet = self.reachable().0.into_iter().map(|rule| rule.0).collect();
        for rule in self.rule_ids().filter(|&rule| rule != EMPTY && !reachable.contains(rule.0)) {
            self[rule].offered = false;
            self[rule].slots().collect::<Vec<_>>().into_iter().for_each(|slot| self[slot].open = false);
        }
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

    #[inline]
    fn index(&self, id: RuleId) -> &Rule {
        &self.rules[id.0]
    }
}

impl IndexMut<RuleId> for Model {
    fn index_mut(&mut self, id: RuleId) -> &mut Rule {
        Arc::make_mut(&mut self.rules[id.0])
    }
}

impl Index<SlotId> for Model {
    type Output = Slot;

    #[inline]
    fn index(&self, id: SlotId) -> &Slot {
        &self.slots[id.0]
    }
}

impl IndexMut<SlotId> for Model {
    fn index_mut(&mut self, id: SlotId) -> &mut Slot {
        Arc::make_mut(&mut self.slots[id.0])
    }
}
