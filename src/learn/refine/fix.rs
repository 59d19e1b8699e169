//! Removes one fault from a model at the least cost in valid sentences.
//!
//! A fault is a chain of memberships that are each valid alone. If one of them is an accident, so
//! that no natural sentence depends on it, it goes, along with others like it. If all are needed,
//! the slots that reject the fault get a narrower copy of its top rule, and the others keep the original.

use super::Edge;
use super::corpus::Rank;
use super::grouping::{evidence_against, places, regrouping_side};
use super::shrink::Fault;
use super::term::Term;
use super::workshop::Workshop;
use crate::grammar::TokenId;
use crate::learn::slots::{Context, Model, RuleId, SlotId};
use crate::oracle::teacher::Stop;

/// Whether a fault goes even if a training program then no longer parses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Force {
    Now,
    /// Not by this fix, which leaves such a fault alone rather than work around it.
    Later,
    Never,
}

/// A membership below the top of a fault, with the context that it has there.
struct Link {
    owner: RuleId,
    slot: SlotId,
    child: Term,
    context: Context,
}

/// How many of a rule's tightest places are asked about a grouping.
const PLACES_FOR_A_FAULT: usize = 10;
/// With this many places against it, a grouping goes whatever depends on it.
const DECISIVE_EVIDENCE: usize = 2;

impl Workshop<'_, '_> {
    /// Returns whether the model changed.
    pub fn fix(&mut self, fault: &Fault, force: Force) -> Result<bool, Stop> {
        let top = (fault.slot, fault.term.rule);
        let last_resort = if force == Force::Now { Rank::Nothing } else { Rank::Program };
        if fault.term.is_instance() {
            return self.specialise(fault, last_resort);
        }
        let tokens = fault.term.tokens(self.model);
        let mut links = Vec::new();
        collect_links(self.model, &fault.context, &fault.term, &mut links);
        let (mut suspects, mut is_link_at_fault) = (Vec::new(), false);
        for mut link in links {
            if let Some(side) = regrouping_side(self.model, link.owner, link.slot, link.child.rule) {
                let evidence = evidence_against(
                    self.model,
                    &self.judge,
                    link.owner,
                    side,
                    &link.child,
                    &places(self.model, link.owner, side),
                    PLACES_FOR_A_FAULT,
                )?;
                let Some(context) = evidence.first() else { continue };
                (link.context, is_link_at_fault) = (context.clone(), true);
                if evidence.len() >= DECISIVE_EVIDENCE && link.child.is_instance() {
                    let removed = self.remove_link(&link)?
                        || self.adopt(self.draft_without(&[(link.slot, link.child.rule)]), last_resort)?;
                    if removed || force == Force::Later {
                        return Ok(removed);
                    }
                }
            }
            if self.remove_link(&link)? {
                return Ok(true);
            }
            suspects.push(link);
        }
        if !is_link_at_fault && self.remove_top(top, &tokens)? {
            return Ok(true);
        }
        // A word that is only valid far inside some construct would need a copy of every rule in between.
        for link in suspects.iter().filter(|link| link.child.children.is_empty() && link.owner != top.1) {
            if !self.matrix.is_small_language()
                && self.adopt(self.draft_without(&[(link.slot, link.child.rule)]), Rank::Swap)?
            {
                return Ok(true);
            }
        }
        self.specialise(fault, last_resort)
    }

    /// Those of `slots` whose witness rejects `tokens`.
    pub fn rejecting(&self, model: &Model, slots: &[SlotId], tokens: &[TokenId]) -> Result<Vec<SlotId>, Stop> {
        let sentences: Vec<_> = slots.iter().map(|&slot| model[slot].witness.fill(tokens)).collect();
        let verdicts = self.judge.refutes_each(&sentences)?;
        Ok(slots.iter().zip(verdicts).filter(|&(_, refuted)| refuted).map(|(&slot, _)| slot).collect())
    }

    /// The members of `slot` whose instance `context` rejects.
    pub fn rejected_members(&self, slot: SlotId, context: &Context) -> Result<Vec<RuleId>, Stop> {
        let sentences: Vec<_> = self.model[slot].rules().map(|rule| context.fill(&self.model[rule].instance)).collect();
        let verdicts = self.judge.refutes_each(&sentences)?;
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
