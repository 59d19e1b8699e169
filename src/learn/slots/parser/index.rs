//! The little that the parser works out about a model. A *dot* is a position in a rule; dots are
//! numbered through all rules, so moving over a part adds one.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;

use crate::grammar::TokenId;
use crate::learn::slots::{EMPTY, Model, Part, RuleId, SlotId};

#[derive(Clone, Copy)]
pub(super) struct Dot {
    pub rule: RuleId,
    pub next: Option<Part>,
}

/// What can begin where a slot is wanted.
pub(super) struct Prediction {
    pub rules: FixedBitSet,
    pub tokens: FixedBitSet,
}

pub(super) struct Index {
    pub dots: Vec<Dot>,
    /// By slot: a member that derives nothing.
    pub empty: Vec<Option<RuleId>>,
    /// By slot: a member that it derives as much without.
    pub redundant: Vec<Option<RuleId>>,
    /// By rule: the dots that only empty slots come before.
    first_dots: Vec<std::ops::Range<usize>>,
    /// Those first dots that stand before an anchor, by that anchor.
    before_anchor: Groups,
    /// Those that stand before a slot, by the anchor after the slot if there is one.
    before_slot: Groups,
    predictions: Vec<OnceLock<Box<Prediction>>>,
}

impl Index {
    pub fn new(model: &Model) -> Self {
        let empty = empty_members(model);
        let (mut dots, mut first_dots) = (Vec::with_capacity(5 * model.rules.len()), Vec::new());
        let (mut before_anchor, mut before_slot) = (Vec::new(), Vec::new());
        let mut redundant = vec![None; model.slots.len()];
        for rule in model.rule_ids() {
            let (parts, start) = (&model[rule].parts, dots.len());
            let may_vanish = |part: &&Part| part.slot().is_some_and(|slot| empty[slot.0].is_some());
            let first_parts = parts.len().min(parts.iter().take_while(may_vanish).count() + 1);
            for (position, part) in parts[..first_parts].iter().enumerate() {
                match *part {
                    Part::Anchor(token) => before_anchor.push((Some(token), start + position)),
                    Part::Slot(_) => {
                        before_slot.push((parts.get(position + 1).and_then(|next| next.anchor()), start + position))
                    }
                }
            }
            first_dots.push(start..start + first_parts);
            dots.extend(parts.iter().copied().map(Some).chain([None]).map(|next| Dot { rule, next }));
            if let Some(slot) = model.redundant_side(rule) {
                redundant[slot.0] = Some(rule);
            }
        }
        Index {
            dots,
            empty,
            redundant,
            first_dots,
            before_anchor: Groups::new(&before_anchor),
            before_slot: Groups::new(&before_slot),
            predictions: model.slots.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    /// The dots where a rule can begin with `token`.
    pub fn begun_by_token(&self, token: TokenId) -> &[usize] {
        self.before_anchor.get(Some(token))
    }

    /// The dots where a rule can begin with a slot that `next` follows.
    pub fn begun_by_slot(&self, next: Option<TokenId>) -> impl Iterator<Item = usize> {
        let anchored = if next.is_some() { self.before_slot.get(next) } else { &[] };
        anchored.iter().chain(self.before_slot.get(None)).copied()
    }

    pub fn prediction(&self, model: &Model, slot: SlotId) -> &Prediction {
        self.predictions[slot.0].get_or_init(|| Box::new(self.predict(model, model[slot].members.clone())))
    }

    /// `rules` and all that can begin them.
    pub fn predict(&self, model: &Model, mut rules: FixedBitSet) -> Prediction {
        rules.grow(model.rules.len());
        let mut tokens = FixedBitSet::new();
        let mut done = FixedBitSet::with_capacity(rules.len());
        loop {
            let fresh: Vec<usize> = rules.difference(&done).collect();
            if fresh.is_empty() {
                return Prediction { rules, tokens };
            }
            done.union_with(&rules);
            for dot in fresh.into_iter().flat_map(|rule| self.first_dots[rule].clone()) {
                match self.dots[dot].next {
                    Some(Part::Anchor(token)) => tokens.grow_and_insert(token.index()),
                    Some(Part::Slot(slot)) => rules.union_with(&model[slot].members),
                    None => {}
                }
            }
        }
    }
}

fn empty_members(model: &Model) -> Vec<Option<RuleId>> {
    let mut empty: Vec<Option<RuleId>> = model.slots.iter().map(|slot| slot.has(EMPTY).then_some(EMPTY)).collect();
    let mut pending: Vec<RuleId> = model.rule_ids().filter(|&rule| rule != EMPTY).collect();
    loop {
        let may_vanish = |part: &Part| part.slot().is_some_and(|slot| empty[slot.0].is_some());
        let vanishing: Vec<RuleId> = pending.extract_if(.., |rule| model[*rule].parts.iter().all(may_vanish)).collect();
        if vanishing.is_empty() {
            return empty;
        }
        for (slot, member) in model.slots.iter().zip(&mut empty) {
            *member = member.or_else(|| vanishing.iter().copied().find(|&rule| slot.has(rule)));
        }
    }
}

/// Dots grouped by a token or by none, in two flat arrays.
struct Groups {
    starts: Vec<usize>,
    dots: Vec<usize>,
}

impl Groups {
    fn new(entries: &[(Option<TokenId>, usize)]) -> Self {
        let mut starts = vec![0; entries.iter().map(|&(token, _)| Self::key(token)).max().unwrap_or(0) + 2];
        entries.iter().for_each(|&(token, _)| starts[Self::key(token)] += 1);
        (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut dots = vec![0; entries.len()];
        for &(token, dot) in entries.iter().rev() {
            starts[Self::key(token)] -= 1;
            dots[starts[Self::key(token)]] = dot;
        }
        Groups { starts, dots }
    }

    fn get(&self, token: Option<TokenId>) -> &[usize] {
        let key = Self::key(token);
        self.starts.get(key + 1).map_or(&[], |&end| &self.dots[self.starts[key]..end])
    }

    fn key(token: Option<TokenId>) -> usize {
        token.map_or(0, |token| token.index() + 1)
    }
}
