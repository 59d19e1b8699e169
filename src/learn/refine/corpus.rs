//! The short sentences that repair must not lose, each with a derivation that is kept up to date.
//! None costs a query until it stands in the way of a change.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Edge;
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::learn::slots::{Model, Node, ROOT, RuleId, SlotParser};
use crate::oracle::teacher::Stop;

/// How much an entry matters. A change is allowed to cost the entries below some rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Rank {
    /// Its other derivation was the reason that a membership could go.
    Pledge,
    /// It stands in for the programs that were not seen.
    Swap,
    /// It is cut from a training program.
    Real,
    /// It is a whole training program that repair has lost more than once.
    Vital,
}

pub(super) struct Entry {
    pub tokens: Sentence,
    /// Empty once the entry is gone.
    pub nodes: Vec<Node>,
    pub rank: Rank,
}

/// New derivations for some entries.
#[derive(Default)]
pub(super) struct Update {
    /// Each with whether it is whole, or still has a step that is no longer allowed.
    pub entries: Vec<(usize, Vec<Node>, bool)>,
    /// The memberships that a protected entry cannot do without.
    pub missed: FxHashSet<Edge>,
}

pub(super) struct Corpus<'a> {
    pub judge: &'a Judge<'a>,
    /// By family: a few of the phrases that its rules derive in the training programs.
    pub phrases: FxHashMap<RuleId, Vec<&'a [TokenId]>>,
    entries: Vec<Entry>,
    known: FxHashSet<(Sentence, Rank)>,
    /// The entries whose derivation has, or once had, each membership.
    users: FxHashMap<Edge, Vec<usize>>,
    /// The real entries that no longer parse.
    lost: Vec<usize>,
}

impl<'a> Corpus<'a> {
    pub fn new(judge: &'a Judge<'a>) -> Self {
        let (phrases, known, users) = Default::default();
        Corpus { judge, phrases, entries: Vec::new(), known, users, lost: Vec::new() }
    }

    /// Adds those of `sentences` that are new and parse.
    pub fn add(&mut self, mut sentences: Vec<Sentence>, rank: Rank, parser: &SlotParser) {
        sentences.retain(|sentence| self.known.insert((sentence.clone(), rank)));
        let entry = |tokens: Sentence| Some(Entry { nodes: parser.derive(ROOT, &tokens)?, tokens, rank });
        let first = self.entries.len();
        self.entries.par_extend(sentences.into_par_iter().filter_map(entry));
        (first..self.entries.len()).for_each(|index| self.note_uses(index));
    }

    /// The entries of the `least` rank or above.
    pub fn entries(&self, least: Rank) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.rank >= least)
    }

    /// The entries that may use a membership that `before` has and `after` lacks.
    pub fn affected(&self, before: &Model, after: &Model) -> impl Iterator<Item = (usize, &Entry)> + use<'_> {
        let mut users: Vec<usize> = Vec::new();
        for slot in before.slot_ids().filter(|slot| !Arc::ptr_eq(&before.slots[slot.0], &after.slots[slot.0])) {
            let gone = before[slot].members.difference(&after[slot].members);
            users.extend(gone.filter_map(|rule| self.users.get(&(slot, RuleId(rule)))).flatten());
        }
        users.sort_unstable();
        users.dedup();
        users.into_iter().map(|index| (index, &self.entries[index]))
    }

    /// Takes on an update that missed nothing.
    pub fn apply(&mut self, update: Update) {
        for (index, nodes, is_whole) in update.entries {
            // Until the round ends, the rest of a real derivation goes on protecting what it uses.
            let is_real = self.entries[index].rank >= Rank::Real;
            self.entries[index].nodes = if is_whole || is_real { nodes } else { Vec::new() };
            self.lost.extend((is_real && !is_whole).then_some(index));
            self.note_uses(index);
        }
    }

    /// Removes the real entries that no longer parse, and returns those that are valid.
    pub fn take_lost(&mut self) -> Result<Vec<Sentence>, Stop> {
        let mut indices = std::mem::take(&mut self.lost);
        indices.sort_unstable();
        indices.dedup();
        let sentences: Vec<Sentence> = indices.into_iter().map(|index| self.remove(index)).collect();
        let verdicts = self.judge.accepts_each(&sentences)?;
        Ok(sentences
            .into_iter()
            .zip(verdicts)
            .filter_map(|(sentence, is_valid)| is_valid.then_some(sentence))
            .collect())
    }

    pub fn forget_pledges(&mut self) {
        self.known.retain(|&(_, rank)| rank != Rank::Pledge);
        for entry in self.entries.iter_mut().filter(|entry| entry.rank == Rank::Pledge) {
            (entry.tokens, entry.nodes) = Default::default();
        }
    }

    fn remove(&mut self, index: usize) -> Sentence {
        let entry = &mut self.entries[index];
        entry.nodes = Vec::new();
        let key = (std::mem::take(&mut entry.tokens), entry.rank);
        self.known.remove(&key);
        key.0
    }

    fn note_uses(&mut self, index: usize) {
        for node in &self.entries[index].nodes {
            let users = self.users.entry((node.slot, node.rule)).or_default();
            if let Err(at) = users.binary_search(&index) {
                users.insert(at, index);
            }
        }
    }
}
