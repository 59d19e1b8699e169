//! Narrower copies of a rule, for the places that cannot take all that it derives.

use fixedbitset::FixedBitSet;

use super::corpus::Rank;
use super::shrink::Fault;
use super::term::Term;
use super::workshop::Workshop;
use crate::grammar::TokenId;
use crate::learn::slots::{Context, Model, Part, RuleId, SlotId};
use crate::oracle::teacher::Stop;

/// Another derivation is seldom found for every use of a copy that has more.
const MAX_USES_OF_AN_IDLE_COPY: usize = 50;

impl Workshop<'_, '_> {
    /// Replaces the fault's rule, where the fault is rejected, by a copy for each child that takes part.
    pub fn specialise(&mut self, fault: &Fault, protected: Rank) -> Result<bool, Stop> {
        let (rule, tokens) = (fault.term.rule, fault.term.tokens(self.model));
        let (model, copies) = self.with_copies(fault)?;
        let mut own_slots: Vec<SlotId> =
            copies.iter().flat_map(|&copy| model[copy].slots()).filter(|&slot| model[slot].has(rule)).collect();
        own_slots = self.rejecting(&model, &own_slots, &tokens)?;
        let replaced = |mut model: Model, slots: &[SlotId], replacements: &[RuleId]| {
            for &slot in slots.iter().chain(&own_slots) {
                model[slot].decide(rule, false);
                replacements.iter().for_each(|&replacement| model[slot].decide(replacement, true));
            }
            model
        };

        if !copies.is_empty() {
            let hosts = self.rejecting(&model, &self.model.hosts(rule), &tokens)?;
            let reused: Vec<RuleId> =
                copies.iter().map(|&copy| self.like_copy(&model, rule, copy, &tokens).unwrap_or(copy)).collect();
            for replacements in [&reused, &copies].into_iter().skip(usize::from(reused == copies)) {
                if self.adopt(self.draft(replaced(model.clone(), &hosts, replacements)), Rank::Pledge)? {
                    return Ok(true);
                }
            }
        }
        self.adopt(self.draft(replaced(model, &[fault.slot], &copies)), protected)
    }

    /// Removes the copies that no program and no swap needs. They only derive oddities, and are most of the size.
    pub fn remove_idle_copies(&mut self) -> Result<(), Stop> {
        self.corpus.forget_pledges();
        let uses = self.corpus.uses(self.model);
        let mut copies = self.model.reachable().0;
        copies.retain(|&rule| self.model[rule].family != rule && uses[rule.0] <= MAX_USES_OF_AN_IDLE_COPY);
        copies.sort_by_key(|rule| uses[rule.0]);
        let (unused, rare) = copies.split_at(copies.partition_point(|rule| uses[rule.0] == 0));
        for rules in std::iter::once(unused).chain(rare.chunks(1)) {
            self.judge.teacher.check_clock()?;
            let edges: Vec<_> = rules
                .iter()
                .flat_map(|&rule| self.model.hosts(rule).into_iter().map(move |host| (host, rule)))
                .collect();
            self.adopt(self.draft_without(&edges), Rank::Swap)?;
        }
        Ok(())
    }

    /// The model with a copy of the fault's rule for each child that takes part, narrowed at that child.
    fn with_copies(&self, fault: &Fault) -> Result<(Model, Vec<RuleId>), Stop> {
        let (mut model, mut copies) = (self.model.clone(), Vec::new());
        for (index, slot, _) in fault.term.changed(self.model) {
            let context = fault.term.context_of(self.model, &fault.context, index);
            let rejected = self.rejected_members(slot, &context)?;
            let copy = copy_rule(&mut model, fault.term.rule, &fault.context);
            let narrowed = model[copy].slots().nth(index).expect("a copy has the slots of its original");
            model[narrowed].witness = context;
            rejected.into_iter().for_each(|member| model[narrowed].decide(member, false));
            copies.push(copy);
        }
        Ok((model, copies))
    }

    /// An earlier relative of `rule` that can serve for `copy`. Without this, a restriction that
    /// holds at any depth would be unrolled for ever.
    fn like_copy(&self, model: &Model, rule: RuleId, copy: RuleId, tokens: &[TokenId]) -> Option<RuleId> {
        let families =
            |slot: SlotId| -> FixedBitSet { model[slot].rules().map(|member| model[member].family.0).collect() };
        let serves = |other: RuleId| {
            model[other].slots().zip(model[copy].slots()).zip(model[rule].slots()).all(|((other, copy), original)| {
                let (other, copy) = (families(other), families(copy));
                other.is_subset(&families(original))
                    && 10 * other.intersection_count(&copy) >= 9 * other.union_count(&copy)
            })
        };
        let relatives = self
            .model
            .reachable()
            .0
            .into_iter()
            .filter(|&other| other != rule && model[other].family == model[rule].family);
        relatives
            .filter(|&other| model[other].parts.len() == model[rule].parts.len())
            .find(|&other| serves(other) && !self.parser.rule_derives(other, tokens))
    }
}

/// A rule like `rule` with slots of its own, which are witnessed in `home`.
fn copy_rule(model: &mut Model, rule: RuleId, home: &Context) -> RuleId {
    let instance = Term::instance(model, rule);
    let mut parts = model[rule].parts.clone();
    let slots = parts.iter_mut().filter_map(|part| if let Part::Slot(slot) = part { Some(slot) } else { None });
    for (index, slot) in slots.enumerate() {
        let mut own = model[*slot].clone();
        (own.witness, own.guard) = (instance.context_of(model, home, index), None);
        own.original = own.original.or(Some(*slot));
        *slot = SlotId(model.slots.len());
        model.slots.push(own);
    }
    let copy = model.add_rule(parts, home.clone());
    (model[copy].family, model[copy].offered) = (model[rule].family, false);
    copy
}
