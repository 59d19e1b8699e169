//! Takes a rule out of the slots that cannot have all of it, and gives back what they then lack.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Edge;
use super::corpus::Rank;
use super::reparse::lacking;
use super::shrink::Fault;
use super::term::Term;
use super::variants::Variants;
use super::workshop::Workshop;
use crate::learn::slots::Model;
use crate::oracle::teacher::Stop;

/// Each pass mends the shortest phrases that are still lacking.
const MAX_PASSES: usize = 4;

impl Workshop<'_, '_> {
    /// Takes the fault's rule out of every slot that rejects the fault. Returns whether any could spare it.
    pub fn separate(&mut self, fault: &Fault) -> Result<bool, Stop> {
        let (model, rule) = (self.model(), fault.term.rule);
        let (hosts, phrase) = (model.hosts(rule), fault.term.tokens(model));
        let rejecting = self.judge.refuted_among(hosts, |&host| model[host].witness.fill(&phrase))?;
        let is_clash = fault.term.changed(model).count() > 1;
        if self.variants().refuted_doubt((fault.slot, rule))?.is_none() {
            self.note_doubts(&fault.term);
        }
        self.withdraw(rejecting.into_iter().map(|host| (host, rule)).collect(), is_clash.then_some(fault), Rank::Vital)
    }

    /// Asks about the doubts of each membership that is new since `before`, and takes out those that fail.
    pub fn audit(&mut self, before: &Model, protected: Rank) -> Result<(), Stop> {
        let (model, mut variants) = (self.model(), self.variants());
        model.rule_ids().skip(before.rules.len()).for_each(|rule| variants.inherit_doubts(rule));
        let edges = model.reachable().1.into_iter().flat_map(|slot| model[slot].rules().map(move |rule| (slot, rule)));
        let new: Vec<Edge> =
            edges.filter(|&(slot, rule)| before.slots.get(slot.0).is_none_or(|old| !old.has(rule))).collect();
        let doubted = |edge: Edge| variants.refuted_doubt(edge).map(|doubt| doubt.map(|_| edge)).transpose();
        let doubted = new.into_par_iter().filter_map(doubted).collect::<Result<_, Stop>>()?;
        self.parser = variants.parser;
        self.withdraw(doubted, None, protected).map(drop)
    }

    /// The parts of a fault are doubts too, so that a new variant does not take them in again.
    fn note_doubts(&mut self, term: &Term) {
        let phrase = term.tokens(self.model());
        let doubts = self.parser.doubts_mut(term.rule);
        if !term.is_instance() && !doubts.contains(&phrase) {
            doubts.push(phrase);
        }
        term.children.iter().flatten().for_each(|child| self.note_doubts(child));
    }

    fn variants(&self) -> Variants<'_> {
        Variants::new(self.model(), self.matrix, &self.judge)
    }

    /// Takes out those of `edges` that nothing `protected` needs once their slots have other variants.
    /// Returns whether there were any.
    fn withdraw(&mut self, mut edges: Vec<Edge>, clash: Option<&Fault>, protected: Rank) -> Result<bool, Stop> {
        while !edges.is_empty() {
            let mut variants = self.variants();
            variants.withdraw(&edges)?;
            clash.map_or(Ok(()), |fault| variants.split(&fault.term, &fault.context))?;
            self.admit_lacking(&mut variants)?;
            let draft = variants.parser;
            let update = self.reparser(&draft).update(protected, true)?;
            let needed = self.commit(draft, update);
            if needed.is_empty() {
                return Ok(true);
            }
            edges.retain(|edge| !needed.contains(edge));
        }
        Ok(false)
    }

    fn admit_lacking(&self, variants: &mut Variants) -> Result<(), Stop> {
        let mut hopeless = FxHashSet::default();
        for _ in 0..MAX_PASSES {
            let phrases = lacking(self.corpus, self.model(), &variants.parser, &hopeless)?;
            if phrases.is_empty() {
                break;
            }
            for (step, phrase) in phrases {
                if !variants.admit(phrase)? {
                    hopeless.insert(step);
                }
            }
        }
        Ok(())
    }
}
