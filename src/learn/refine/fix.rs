//! Removes one fault from a model at the least cost in valid sentences.
//!
//! A fault is a chain of memberships that are each valid alone. If a link below its top is an accident,
//! so that no natural sentence depends on it, it goes, along with others like it. If all are needed,
//! the top rule has another meaning than the slots that reject the fault, and they get another variant.

use rustc_hash::FxHashSet;

use super::Edge;
use super::corpus::Rank;
use super::grouping::{Side, evidence_against, places, regrouping_side};
use super::shrink::Fault;
use super::term::Term;
use super::workshop::Workshop;
use crate::grammar::TokenId;
use crate::learn::slots::{Context, Model, RuleId, SlotId};
use crate::oracle::teacher::Stop;

/// How many of a rule's tightest places are asked about a grouping.
const PLACES_FOR_A_FAULT: usize = 10;
/// With this many places against it, a grouping goes whatever depends on it.
const DECISIVE_EVIDENCE: usize = 2;
/// A place that rejects one word among this many members objects to that word.
const MIN_MEMBERS_FOR_A_SCOPED_WORD: usize = 10;

/// The anchors of a rule, with `None` for a slot.
type Shape = Vec<Option<TokenId>>;

/// The groupings that were forced out. One that is learned again is needed, whatever the evidence.
pub(super) type Forced = FxHashSet<(Shape, Side, Shape)>;

/// A membership below the top of a fault, with the context that it has there.
struct Link {
    owner: RuleId,
    slot: SlotId,
    child: Term,
    context: Context,
}

impl Link {
    fn edge(&self) -> Edge {
        (self.slot, self.child.rule)
    }
}

impl Workshop<'_, '_> {
    /// Returns whether the fault is gone.
    pub fn fix(&mut self, fault: &Fault, forced: &mut Forced) -> Result<bool, Stop> {
        let mut links = Vec::new();
        collect_links(self.model(), &fault.context, &fault.term, &mut links);
        for link in &links {
            let is_removed = match regrouping_side(self.model(), link.owner, link.slot, link.child.rule) {
                Some(side) => self.remove_grouping(link, side, forced)?,
                None => self.remove_link(link, &link.context)?,
            };
            if is_removed {
                return Ok(true);
            }
        }
        for link in links.iter().filter(|link| link.owner != fault.term.rule) {
            if self.is_scoped_word(link)? && !self.is_dispensable((fault.slot, fault.term.rule))? {
                return self.confine(link);
            }
        }
        if self.separate(fault)? {
            return Ok(true);
        }
        // A training program needs the top rule there, so a link goes even if that costs swaps.
        for link in &links {
            if self.adopt(self.barring(&[link.edge()]), Rank::Real)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn remove_grouping(&mut self, link: &Link, side: Side, forced: &mut Forced) -> Result<bool, Stop> {
        let model = self.model();
        let places = places(model, link.owner, side);
        let evidence =
            evidence_against(model, &self.judge, link.owner, side, &link.child, &places, PLACES_FOR_A_FAULT)?;
        let Some(context) = evidence.first() else { return Ok(false) };
        let shape = |rule: RuleId| model[rule].parts.iter().map(|part| part.anchor()).collect();
        let is_decisive = evidence.len() >= DECISIVE_EVIDENCE && link.child.is_instance();
        let is_first = is_decisive && forced.insert((shape(link.owner), side, shape(link.child.rule)));
        let protected = if is_first { Rank::Vital } else { Rank::Swap };
        Ok(self.remove_link(link, context)? || (is_decisive && self.adopt(self.barring(&[link.edge()]), protected)?))
    }

    /// Removes `link` if that is harmless, with the other members that `context` rejects.
    fn remove_link(&mut self, link: &Link, context: &Context) -> Result<bool, Stop> {
        if !self.remove_harmless(vec![link.edge()])? {
            return Ok(false);
        }
        if link.child.is_instance() {
            let regroups = |rule: RuleId| regrouping_side(self.model(), link.owner, link.slot, rule).is_some();
            let mut alike = self.rejected_members(link.slot, context)?;
            // Only a context that is evidence against one grouping can speak against others.
            alike.retain(|&rule| regroups(link.child.rule) || !regroups(rule));
            self.remove_harmless(alike.into_iter().map(|rule| (link.slot, rule)).collect())?;
        }
        Ok(true)
    }

    /// Whether the link is a word that is only valid within some construct, however deep inside.
    fn is_scoped_word(&self, link: &Link) -> Result<bool, Stop> {
        let model = self.model();
        let is_word = link.child.children.is_empty() && model[link.child.rule].instance.len() == 1;
        let is_wide = model[link.slot].members.count_ones(..) >= MIN_MEMBERS_FOR_A_SCOPED_WORD;
        Ok(is_word
            && is_wide
            && !self.matrix.is_small_language()
            && self.rejected_members(link.slot, &link.context)? == [link.child.rule])
    }

    /// A scoped word would need a variant of every rule. It is kept to the slots where programs have it instead.
    fn confine(&mut self, link: &Link) -> Result<bool, Stop> {
        for host in self.model().hosts(link.child.rule) {
            self.adopt(self.barring(&[(host, link.child.rule)]), Rank::Real)?;
        }
        Ok(!self.model()[link.slot].has(link.child.rule))
    }

    /// The members of `slot` whose instance `context` rejects.
    fn rejected_members(&self, slot: SlotId, context: &Context) -> Result<Vec<RuleId>, Stop> {
        let model = self.model();
        self.judge.refuted_among(model[slot].rules().collect(), |&rule| context.fill(&model[rule].instance))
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
