//! A model under repair. Every change is tried on a draft first, and judged by what it would lose.

use rayon::prelude::*;

use super::Edge;
use super::corpus::{Corpus, Rank, Update};
use super::reparse::Reparser;
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::learn::slots::{Matrix, Model, RuleId, Slot, SlotParser};
use crate::oracle::teacher::Stop;

pub(super) struct Workshop<'w, 'a> {
    pub parser: SlotParser,
    pub matrix: &'w Matrix<'a>,
    /// The matrix's judge, or one that spells some classes another way.
    pub judge: Judge<'a>,
    pub corpus: &'w mut Corpus<'a>,
}

impl Workshop<'_, '_> {
    pub fn model(&self) -> &Model {
        self.parser.model()
    }

    /// A draft without `edges`.
    pub fn without(&self, edges: &[Edge]) -> SlotParser {
        self.draft(edges, |slot, rule| slot.decide(rule, false))
    }

    /// A draft without `edges`, which are accidents that should not come back.
    pub fn barring(&self, edges: &[Edge]) -> SlotParser {
        self.draft(edges, Slot::bar)
    }

    fn draft(&self, edges: &[Edge], remove: fn(&mut Slot, RuleId)) -> SlotParser {
        let mut model = self.model().clone();
        edges.iter().for_each(|&(slot, rule)| remove(&mut model[slot], rule));
        SlotParser::new(model)
    }

    pub fn reparser<'r>(&'r self, draft: &'r SlotParser) -> Reparser<'r> {
        Reparser::new(self.corpus, self.model(), draft)
    }

    /// Takes on `draft` if it costs nothing of the `protected` rank or above.
    pub fn adopt(&mut self, draft: SlotParser, protected: Rank) -> Result<bool, Stop> {
        let update = self.reparser(&draft).update(protected, false)?;
        Ok(self.commit(draft, update).is_empty())
    }

    /// Takes on `draft`, unless its `update` misses some memberships. Returns those.
    pub fn commit(&mut self, draft: SlotParser, update: Update) -> Vec<Edge> {
        if !update.missed.is_empty() {
            return update.missed.into_iter().collect();
        }
        self.corpus.apply(update);
        self.parser = draft;
        Vec::new()
    }

    /// Whether `edge` could go without the loss of any sentence that matters.
    pub fn is_dispensable(&self, edge: Edge) -> Result<bool, Stop> {
        let draft = self.without(&[edge]);
        Ok(!self.loses(&draft, edge)? && self.reparser(&draft).update(Rank::Pledge, false)?.missed.is_empty())
    }

    /// Bars as many of `edges` as can go together without such a loss. Returns whether any did.
    pub fn remove_harmless(&mut self, mut edges: Vec<Edge>) -> Result<bool, Stop> {
        while !edges.is_empty() {
            let draft = self.barring(&edges);
            let needed = |&edge: &Edge| self.loses(&draft, edge).map(|loses| loses.then_some(edge)).transpose();
            let mut needed: Vec<Edge> = edges.par_iter().filter_map(needed).collect::<Result<_, Stop>>()?;
            if needed.is_empty() {
                let update = self.reparser(&draft).update(Rank::Pledge, edges.len() > 1)?;
                needed = self.commit(draft, update);
            }
            if needed.is_empty() {
                self.pledge(&edges);
                return Ok(true);
            }
            edges.retain(|edge| !needed.contains(edge));
        }
        Ok(false)
    }

    /// Whether `draft` loses a valid sentence that has a real phrase at `edge`.
    fn loses(&self, draft: &SlotParser, edge: Edge) -> Result<bool, Stop> {
        for sentence in self.displaced_uses(draft, edge) {
            if !draft.accepts(&sentence) && self.parser.accepts(&sentence) && self.judge.accepts(&sentence)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn pledge(&mut self, removed: &[Edge]) {
        let sentences = removed.iter().flat_map(|&edge| self.displaced_uses(&self.parser, edge)).collect();
        self.corpus.add(sentences, Rank::Pledge, &self.parser);
    }

    /// The rule's instance and real phrases that the slot does not derive in `draft`, in its most telling witness.
    fn displaced_uses(&self, draft: &SlotParser, (slot, rule): Edge) -> impl Iterator<Item = Sentence> {
        let model = self.model();
        let witness = model[slot].guard.as_ref().unwrap_or(&model[slot].witness);
        let real = self.corpus.phrases.get(&model[rule].family).into_iter().flatten().copied();
        let phrases = real.chain([&model[rule].instance[..]]);
        phrases.filter(move |phrase: &&[TokenId]| !draft.slot_derives(slot, phrase)).map(|phrase| witness.fill(phrase))
    }
}
