//! A model under repair. Every change is tried on a draft first, and judged by what it would lose.

use rand::Rng;
use rayon::prelude::*;

use super::Edge;
use super::corpus::{Corpus, Update};
use crate::learn::Sentence;
use crate::learn::slots::{Matrix, Model, SlotParser};
use crate::oracle::teacher::Stop;

pub(super) struct Workshop<'a> {
    pub model: &'a mut Model,
    pub parser: SlotParser,
    pub corpus: Corpus<'a>,
    pub matrix: &'a Matrix<'a>,
}

pub(super) struct Draft {
    pub model: Model,
    pub parser: SlotParser,
}

impl<'a> Workshop<'a> {
    pub fn new(model: &'a mut Model, matrix: &'a Matrix<'a>, rng: &mut impl Rng) -> Self {
        let lexicon = matrix.judge.lexicon;
        let parser = SlotParser::new(model, lexicon.token_count());
        Workshop { corpus: Corpus::new(&lexicon.examples, model, &parser, rng), model, parser, matrix }
    }

    pub fn draft(&self, model: Model) -> Draft {
        Draft { parser: SlotParser::new(&model, self.matrix.judge.lexicon.token_count()), model }
    }

    pub fn draft_without(&self, edges: &[Edge]) -> Draft {
        let mut model = self.model.clone();
        edges.iter().for_each(|&(slot, rule)| model[slot].decide(rule, false));
        self.draft(model)
    }

    /// Takes on `draft` if every training program still parses, or if `forced`.
    pub fn adopt(&mut self, draft: Draft, forced: bool) -> bool {
        let update = self.corpus.reparse(&draft.model, &draft.parser, forced);
        let adopted = forced || update.missed.is_empty();
        if adopted {
            self.commit(draft, update);
        }
        adopted
    }

    fn commit(&mut self, draft: Draft, update: Update) {
        self.corpus.apply(update);
        (*self.model, self.parser) = (draft.model, draft.parser);
    }

    /// Removes `edge` if nothing that a program might well hold depends on it.
    pub fn remove_if_harmless(&mut self, edge: Edge) -> Result<bool, Stop> {
        let draft = self.draft_without(&[edge]);
        Ok(!self.loses(&draft, edge)? && self.adopt(draft, false))
    }

    /// Removes as many of `edges` as can go together without harm.
    pub fn remove_harmless(&mut self, mut edges: Vec<Edge>) -> Result<(), Stop> {
        while !edges.is_empty() {
            let draft = self.draft_without(&edges);
            let update = self.corpus.reparse(&draft.model, &draft.parser, true);
            let needed = |&edge: &Edge| Ok(update.missed.contains(&edge) || self.loses(&draft, edge)?);
            let needed: Vec<bool> = edges.par_iter().map(needed).collect::<Result<_, Stop>>()?;
            if !needed.contains(&true) {
                self.commit(draft, update);
                break;
            }
            let mut needed = needed.into_iter();
            edges.retain(|_| needed.next() == Some(false));
        }
        Ok(())
    }

    /// Whether `draft` loses a valid, natural sentence that uses `edge`: a real phrase of the rule, in the slot's witness.
    pub fn loses(&self, draft: &Draft, (slot, rule): Edge) -> Result<bool, Stop> {
        let witness = &self.model[slot].witness;
        let phrases =
            self.corpus.excerpts(self.model[rule].family).iter().copied().chain([&self.model[rule].instance[..]]);
        let sentences =
            phrases.filter(|phrase| self.matrix.is_worth_asking(witness, phrase)).map(|phrase| witness.fill(phrase));
        for sentence in
            sentences.filter(|sentence: &Sentence| !draft.parser.accepts(sentence) && self.parser.accepts(sentence))
        {
            if self.matrix.judge.accepts(&sentence)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
