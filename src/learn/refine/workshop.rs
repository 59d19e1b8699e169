//! A model under repair. Every change is tried on a draft first, and judged by what it would lose.

use rayon::prelude::*;

use super::Edge;
use super::corpus::{Corpus, Rank, Update};
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::learn::slots::{Matrix, Model, SlotParser};
use crate::oracle::teacher::Stop;

/// With fewer real phrases than this, a rule's instance counts as one.
const ENOUGH_EXCERPTS: usize = 3;

pub(super) struct Workshop<'w, 'a> {
    pub model: &'w mut Model,
    pub parser: SlotParser,
    pub matrix: &'w Matrix<'a>,
    /// The matrix's judge, or one that spells some classes another way.
    pub judge: Judge<'a>,
    pub corpus: &'w mut Corpus<'a>,
}

pub(super) struct Draft {
    pub model: Model,
    pub parser: SlotParser,
}

impl Workshop<'_, '_> {
    pub fn draft(&self, model: Model) -> Draft {
        Draft { parser: SlotParser::new(&model, self.matrix.judge.lexicon.token_count()), model }
    }

    pub fn draft_without(&self, edges: &[Edge]) -> Draft {
        let mut model = self.model.clone();
        edges.iter().for_each(|&(slot, rule)| model[slot].decide(rule, false));
        self.draft(model)
    }

    /// Takes on `draft` if it costs nothing of the `protected` rank or above.
    pub fn adopt(&mut self, draft: Draft, protected: Rank) -> Result<bool, Stop> {
        let update = self.corpus.reparse(&draft.model, &draft.parser, protected, false)?;
        let adopted = update.missed.is_empty();
        if adopted {
            self.commit(draft, update);
        }
        Ok(adopted)
    }

    pub fn commit(&mut self, draft: Draft, update: Update) {
        self.corpus.apply(update);
        (*self.model, self.parser) = (draft.model, draft.parser);
    }

    /// Removes `edge` if nothing protected depends on it.
    pub fn remove_if_harmless(&mut self, edge: Edge) -> Result<bool, Stop> {
        let draft = self.draft_without(&[edge]);
        let removed = !self.loses(&draft, edge)? && self.adopt(draft, Rank::Pledge)?;
        if removed {
            self.pledge(&[edge]);
        }
        Ok(removed)
    }

    /// Removes as many of `edges` as can go together without harm.
    pub fn remove_harmless(&mut self, mut edges: Vec<Edge>) -> Result<(), Stop> {
        while !edges.is_empty() {
            let draft = self.draft_without(&edges);
            let is_needed = |&edge: &Edge| self.loses(&draft, edge);
            let mut needed: Vec<bool> = edges.par_iter().map(is_needed).collect::<Result<_, Stop>>()?;
            if !needed.contains(&true) {
                let update = self.corpus.reparse(&draft.model, &draft.parser, Rank::Pledge, true)?;
                if update.missed.is_empty() {
                    self.commit(draft, update);
                    self.pledge(&edges);
                    break;
                }
                needed = edges.iter().map(|edge| update.missed.contains(edge)).collect();
            }
            let mut needed = needed.into_iter();
            edges.retain(|_| needed.next() == Some(false));
        }
        Ok(())
    }

    /// Whether `draft` loses a valid sentence that has a real phrase at `edge`.
    fn loses(&self, draft: &Draft, edge: Edge) -> Result<bool, Stop> {
        for sentence in
            self.natural_uses(edge).filter(|sentence| !draft.parser.accepts(sentence) && self.parser.accepts(sentence))
        {
            if self.judge.accepts(&sentence)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn pledge(&mut self, removed: &[Edge]) {
        let sentences = removed.iter().flat_map(|&edge| self.natural_uses(edge)).collect();
        self.corpus.add(sentences, Rank::Pledge, self.model, &self.parser);
    }

    /// Real phrases of the rule in the slot's most telling witness.
    fn natural_uses(&self, (slot, rule): Edge) -> impl Iterator<Item = Sentence> {
        let (slot, rule) = (&self.model[slot], &self.model[rule]);
        let witness = slot.guard.as_ref().unwrap_or(&slot.witness);
        let excerpts = self.corpus.excerpts(rule.family);
        let instance = (excerpts.len() < ENOUGH_EXCERPTS).then_some(&rule.instance[..]);
        excerpts.iter().copied().chain(instance).map(|phrase| witness.fill(phrase))
    }
}
