//! Removes one fault from a model at the least cost in valid sentences.
//!
//! A fault is a chain of memberships that are each valid alone. If one of them is an accident, so
//! that no natural sentence depends on it, it goes, along with others like it. If all are needed,
//! the slots that reject the fault get a narrower copy of its top rule, and the others keep the original.

use fixedbitset::FixedBitSet;

use super::Edge;
use super::corpus::Tolerance;
use super::shrink::Fault;
use super::term::Term;
use super::workshop::Workshop;
use crate::grammar::TokenId;
use crate::learn::slots::{Context, Model, Part, RuleId, SlotId};
use crate::oracle::teacher::Stop;

/// A membership below the top of a fault, with the context that it has there.
struct Link {
    edge: Edge,
    context: Context,
    /// Whether the fault ends here.
    is_last: bool,
}

impl Workshop<'_> {
    /// Returns whether the model changed. If `lossy`, it does even when a training program then no longer parses.
    pub fn fix(&mut self, fault: &Fault, lossy: bool) -> Result<bool, Stop> {
        let top = (fault.slot, fault.term.rule);
        if fault.term.is_instance() {
            return self
                .adopt(self.draft_without(&[top]), if lossy { Tolerance::Programs } else { Tolerance::Pledges });
        }
        let tokens = fault.term.tokens(self.model);
        let mut links = Vec::new();
        collect_links(self.model, &fault.context, &fault.term, &mut links);
        for link in &links {
            if self.remove_link(link)? {
                return Ok(true);
            }
        }
        // An open rule over an open child could regroup, which makes its membership look needless.
        let is_grouping = !self.model[top.1].is_closed()
            && fault.term.changed(self.model).all(|(.., child)| !self.model[child.rule].is_closed());
        Ok((!is_grouping && self.remove_top(top, &tokens)?) || self.specialise(fault, &tokens, lossy)?)
    }

    /// Those of `slots` whose witness rejects `tokens`.
    fn rejecting(&self, model: &Model, slots: &[SlotId], tokens: &[TokenId]) -> Result<Vec<SlotId>, Stop> {
        let sentences: Vec<_> = slots.iter().map(|&slot| model[slot].witness.fill(tokens)).collect();
        let verdicts = self.matrix.judge.refutes_each(&sentences)?;
        Ok(slots.iter().zip(verdicts).filter(|&(_, refuted)| refuted).map(|(&slot, _)| slot).collect())
    }

    /// The members of `slot` whose instance `context` rejects.
    fn rejected_members(&self, slot: SlotId, context: &Context) -> Result<Vec<RuleId>, Stop> {
        let sentences: Vec<_> = self.model[slot].rules().map(|rule| context.fill(&self.model[rule].instance)).collect();
        let verdicts = self.matrix.judge.refutes_each(&sentences)?;
        Ok(self.model[slot].rules().zip(verdicts).filter(|&(_, refuted)| refuted).map(|(rule, _)| rule).collect())
    }

    fn remove_top(&mut self, (slot, rule): Edge, tokens: &[TokenId]) -> Result<bool, Stop> {
        if !self.remove_if_harmless((slot, rule))? {
            return Ok(false);
        }
        let alike = self.rejecting(self.model, &self.model.hosts(rule), tokens)?;
        self.remove_harmless(alike.into_iter().map(|slot| (slot, rule)).collect())?;
        Ok(true)
    }

    fn remove_link(&mut self, link: &Link) -> Result<bool, Stop> {
        if !self.remove_if_harmless(link.edge)? {
            return Ok(false);
        }
        if link.is_last {
            let alike = self.rejected_members(link.edge.0, &link.context)?;
            self.remove_harmless(alike.into_iter().map(|rule| (link.edge.0, rule)).collect())?;
        }
        Ok(true)
    }

    /// Replaces the fault's rule, where the fault is rejected, by a copy for each child that takes part.
    fn specialise(&mut self, fault: &Fault, tokens: &[TokenId], lossy: bool) -> Result<bool, Stop> {
        let rule = fault.term.rule;
        let mut model = self.model.clone();
        let mut copies = Vec::new();
        for (index, slot, _) in fault.term.changed(self.model) {
            let context = fault.term.context_of(self.model, &fault.context, index);
            let rejected = self.rejected_members(slot, &context)?;
            let copy = copy_rule(&mut model, rule, &fault.context);
            let narrowed = model[copy].slots().nth(index).expect("a copy has the slots of its original");
            model[narrowed].witness = context;
            rejected.into_iter().for_each(|member| model[narrowed].decide(member, false));
            copies.push(copy);
        }
        let mut hosts = self.model.hosts(rule);
        hosts.extend(copies.iter().flat_map(|&copy| model[copy].slots()).filter(|&slot| model[slot].has(rule)));
        let rejecting = self.rejecting(&model, &hosts, tokens)?;
        let reused: Vec<RuleId> =
            copies.iter().map(|&copy| self.like_copy(&model, rule, copy, tokens).unwrap_or(copy)).collect();

        let own_slots = |slot: &SlotId| *slot == fault.slot || slot.0 >= self.model.slots.len();
        let fewest: Vec<SlotId> = rejecting.iter().copied().filter(own_slots).collect();
        let mut attempts = vec![
            (&reused, &rejecting, Tolerance::Nothing),
            (&copies, &rejecting, Tolerance::Nothing),
            (&copies, &fewest, if lossy { Tolerance::Programs } else { Tolerance::Pledges }),
        ];
        attempts.dedup();
        for (replacements, slots, tolerance) in attempts {
            let mut model = model.clone();
            for &slot in slots {
                model[slot].decide(rule, false);
                replacements.iter().for_each(|&replacement| model[slot].decide(replacement, true));
            }
            if self.adopt(self.draft(model), tolerance)? {
                return Ok(true);
            }
        }
        Ok(false)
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

/// Deepest first.
fn collect_links(model: &Model, outer: &Context, term: &Term, links: &mut Vec<Link>) {
    for (index, slot, child) in term.changed(model) {
        let context = term.context_of(model, outer, index);
        collect_links(model, &context, child, links);
        links.push(Link { edge: (slot, child.rule), context, is_last: child.is_instance() });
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
        *slot = SlotId(model.slots.len());
        model.slots.push(own);
    }
    let copy = model.add_rule(parts, home.clone());
    (model[copy].family, model[copy].offered) = (model[rule].family, false);
    copy
}
