//! Removes one fault from a model at the least cost in valid sentences.
//!
//! A fault is a chain of memberships that are each valid alone. If one of them is an accident, so
//! that no natural sentence depends on it, it goes, along with others like it. If all are needed,
//! the slots that reject the fault get a narrower copy of its top rule, and the others keep the original.

use super::Edge;
use super::corpus::Tolerance;
use super::grouping::regrouping_side;
use super::shrink::Fault;
use super::term::Term;
use super::workshop::Workshop;
use crate::grammar::TokenId;
use crate::learn::slots::{Context, Model, RuleId, SlotId};
use crate::oracle::teacher::Stop;

/// A membership below the top of a fault, with the context that it has there.
struct Link {
    owner: RuleId,
    slot: SlotId,
    child: Term,
    context: Context,
}

/// With this many places against it, a grouping goes whatever depends on it.
const DECISIVE_EVIDENCE: usize = 2;

impl Workshop<'_> {
    /// Returns whether the model changed. If `lossy`, it does even when a training program then no longer parses.
    pub fn fix(&mut self, fault: &Fault, lossy: bool) -> Result<bool, Stop> {
        let top = (fault.slot, fault.term.rule);
        let tolerance = if lossy { Tolerance::Programs } else { Tolerance::Pledges };
        if fault.term.is_instance() {
            return self.specialise(fault, tolerance);
        }
        let tokens = fault.term.tokens(self.model);
        let mut links = Vec::new();
        collect_links(self.model, &fault.context, &fault.term, &mut links);
        let mut is_link_at_fault = false;
        for mut link in links {
            if let Some(side) = regrouping_side(self.model, link.owner, link.slot, link.child.rule) {
                let evidence = self.evidence_against(link.owner, side, &link.child)?;
                let Some(context) = evidence.first() else { continue };
                (link.context, is_link_at_fault) = (context.clone(), true);
                let key =
                    (self.model[link.slot].original.unwrap_or(link.slot), self.model[link.child.rule].instance.clone());
                if evidence.len() >= DECISIVE_EVIDENCE && link.child.is_instance() && !self.forced.contains(&key) {
                    if lossy {
                        self.forced.push(key);
                    }
                    return Ok(self.remove_link(&link)?
                        || self.adopt(self.draft_without(&[(link.slot, link.child.rule)]), tolerance)?);
                }
            }
            if self.remove_link(&link)? {
                return Ok(true);
            }
        }
        Ok((!is_link_at_fault && self.remove_top(top, &tokens)?) || self.specialise(fault, tolerance)?)
    }

    /// Those of `slots` whose witness rejects `tokens`.
    pub fn rejecting(&self, model: &Model, slots: &[SlotId], tokens: &[TokenId]) -> Result<Vec<SlotId>, Stop> {
        let sentences: Vec<_> = slots.iter().map(|&slot| model[slot].witness.fill(tokens)).collect();
        let verdicts = self.matrix.judge.refutes_each(&sentences)?;
        Ok(slots.iter().zip(verdicts).filter(|&(_, refuted)| refuted).map(|(&slot, _)| slot).collect())
    }

    /// The members of `slot` whose instance `context` rejects.
    pub fn rejected_members(&self, slot: SlotId, context: &Context) -> Result<Vec<RuleId>, Stop> {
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
        if !self.remove_if_harmless((link.slot, link.child.rule))? {
            return Ok(false);
        }
        if link.child.is_instance() {
            let regroups = |rule: RuleId| regrouping_side(self.model, link.owner, link.slot, rule).is_some();
            let mut alike = self.rejected_members(link.slot, &link.context)?;
            // Only a context that is evidence against one grouping can speak against others.
            alike.retain(|&rule| regroups(link.child.rule) || !regroups(rule));
            self.remove_harmless(alike.into_iter().map(|rule| (link.slot, rule)).collect())?;
        }
        Ok(true)
    }
}

/// Deepest first.
fn collect_links(model: &Model, outer: &Context, term: &Term, links: &mut Vec<Link>) {
    for (index, slot, child) in term.changed(model) {
        let context = term.context_of(model, outer, index);
        collect_links(model, &context, child, links);
        links.push(Link { owner: term.rule, slot, child: child.clone(), context });
    }
}
