//! All the rules and slots of a grammar in the making.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{Cell, Context, EMPTY, Part, ROOT, Rule, RuleId, Slot, SlotId};
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::lexicon::Lexicon;

/// Cheap to clone: a clone shares every rule and slot that it has not changed.
#[derive(Clone, Debug)]
pub(in crate::learn) struct Model {
    pub rules: Vec<Arc<Rule>>,
    pub slots: Vec<Arc<Slot>>,
    /// Phrases that a slot rejects though it accepts the instance of their rule, as a type does `( 1 )`.
    doubts: Arc<Vec<(RuleId, Sentence)>>,
}

impl Model {
    /// A model that derives nothing.
    pub fn new() -> Self {
        let mut model = Model { rules: Vec::new(), slots: Vec::new(), doubts: Arc::default() };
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
            owner: None,
            list_host: None,
            guards: Vec::new(),
            forbidden: Vec::new(),
            filler,
            members: none.clone(),
            accepted: none.clone(),
            refused: none,
            open: true,
            enclosed: false,
            may_be_empty,
        }));
        SlotId(self.slots.len() - 1)
    }

    pub fn add_rule(&mut self, parts: Vec<Part>, home: Context) -> RuleId {
        let id = RuleId(self.rules.len());
        let instance = self.spell(&parts);
        parts.iter().filter_map(|part| part.slot()).for_each(|slot| self[slot].owner = Some(id));
        self.rules.push(Arc::new(Rule { parts, instance, home, offered: true, enclosure: None }));
        for slot in self.slots.iter_mut().map(Arc::make_mut) {
            slot.members.grow(id.0 + 1);
            slot.accepted.grow(id.0 + 1);
            slot.refused.grow(id.0 + 1);
        }
        id
    }

    /// Notes that some slot rejects this phrase of `rule`.
    pub fn add_doubt(&mut self, rule: RuleId, phrase: Sentence) {
        let doubt = (rule, phrase);
        if doubt.1 != self[rule].instance && !self.doubts.contains(&doubt) {
            Arc::make_mut(&mut self.doubts).push(doubt);
        }
    }

    /// The doubts of all rules with the shape of `rule`.
    pub fn doubts_of_shape(&self, rule: RuleId) -> impl Iterator<Item = &Sentence> {
        self.doubts
            .iter()
            .filter(move |(doubted, _)| self[*doubted].has_shape_of(&self[rule]))
            .map(|(_, phrase)| phrase)
    }

    /// Drops the rules that are copies of others or out of reach. The language stays as it is.
    pub fn drop_duplicates(&mut self) {
        self.merge_twins();
        self.retire_unreachable();
    }

    /// Lets one rule stand for all that have its shape and its members. The language stays as it is.
    fn merge_twins(&mut self) {
        loop {
            let (mut rules, slots) = (self.reachable_rules(), self.reachable_slots());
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
    fn retire_unreachable(&mut self) {
        let reachable: FixedBitSet = self.reachable_rules().into_iter().map(|rule| rule.0).collect();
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

    /// The shape of `rule`, for a person to read.
    pub fn describe(&self, rule: RuleId, lexicon: &Lexicon) -> String {
        let word = |part: &Part| part.anchor().map_or("□", |token| &lexicon.representatives[token.index()]);
        self[rule].parts.iter().map(word).collect::<Vec<_>>().join(" ")
    }

    /// The parts of the rule that has `slot`.
    pub fn parts_around(&self, slot: SlotId) -> &[Part] {
        self[slot].owner.map_or(&[], |owner| &self[owner].parts)
    }

    /// Whether `slot` is the first part of its rule, and whether it is the last.
    pub fn ends_of(&self, slot: SlotId) -> (bool, bool) {
        let (parts, own) = (self.parts_around(slot), Some(&Part::Slot(slot)));
        (parts.first() == own, parts.last() == own)
    }

    pub fn is_at_an_end(&self, slot: SlotId) -> bool {
        self.ends_of(slot) != (false, false)
    }

    /// Whether the rule could as well be read as the parent of the slot's owner.
    pub fn may_regroup(&self, (slot, rule): Cell) -> bool {
        let ((is_first, is_last), (open_start, open_end)) = (self.ends_of(slot), self[rule].open_ends());
        (is_first && open_end) || (is_last && open_start)
    }

    /// The context of `slot` when its owner's instance stands in `outer`.
    pub fn context_in(&self, outer: &Context, slot: SlotId) -> Context {
        let mut sides = self.parts_around(slot).split(|&part| part == Part::Slot(slot)).map(|side| self.spell(side));
        outer.nest(&sides.next().unwrap_or_default(), &sides.next().unwrap_or_default())
    }

    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len()).map(RuleId)
    }

    pub fn slot_ids(&self) -> impl Iterator<Item = SlotId> + use<> {
        (0..self.slots.len()).map(SlotId)
    }

    /// The rules that a derivation from the root can reach, in the order first reached.
    pub fn reachable_rules(&self) -> Vec<RuleId> {
        let (rules, _) = self.walk();
        rules
    }

    pub fn reachable_slots(&self) -> Vec<SlotId> {
        let (_, slots) = self.walk();
        slots
    }

    fn walk(&self) -> (Vec<RuleId>, Vec<SlotId>) {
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
        self.reachable_slots().into_iter().filter(|&slot| self[slot].has(rule)).collect()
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
