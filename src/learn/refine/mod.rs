//! Repair from counterexamples: generate sentences, and for each that the oracle rejects, find the
//! cause and remove it. It goes in rounds, and between them the caller learns again what was lost.

mod admit;
mod corpus;
mod fix;
mod grouping;
mod hunt;
mod prune;
mod reparse;
mod search;
mod separate;
mod shrink;
mod survey;
mod swaps;
mod term;
mod variants;
mod workshop;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Sentence;
use super::judge::Judge;
use super::slots::{Matrix, Model, RuleId, SlotId, SlotParser};
use crate::oracle::teacher::Stop;
use corpus::{Corpus, Rank};
use search::Search;
use workshop::Workshop;

/// That a rule is a member of a slot.
type Edge = (SlotId, RuleId);

/// How often a settled search starts again because a training program needed new rules.
const MAX_RESTARTS: usize = 3;
const ROUNDS_BETWEEN_PRUNINGS: usize = 3;

pub(super) struct Repairer<'a> {
    corpus: Corpus<'a>,
    search: Search,
    /// The model as the last round left it.
    left: Model,
    /// Valid sentences that the caller has made parse, and the corpus has yet to get.
    recovered: Vec<Sentence>,
    /// One that is lost a second time only parses by a fault, so it is not learned again.
    once_lost: FxHashSet<Sentence>,
    /// Whether the caller has just made every training program parse.
    is_covered: bool,
    is_settled: bool,
    restarts: usize,
}

impl<'a> Repairer<'a> {
    /// `model` must parse the training programs, and the small `examples` that it was grown from.
    pub fn new(judge: &'a Judge<'a>, model: &Model, examples: &[Sentence], seed: u64) -> Self {
        Repairer {
            corpus: Corpus::new(judge),
            // Another stream than the one that scores the grammar under the same seed.
            search: Search::new(judge, Pcg64::seed_from_u64(!seed)),
            left: model.clone(),
            recovered: examples.to_vec(),
            once_lost: FxHashSet::default(),
            is_covered: true,
            is_settled: false,
            restarts: 0,
        }
    }

    /// One round. Returns the valid sentences that depended on a fault: make them parse by rules of
    /// their own, and call it again. `None` is the end.
    pub fn round(&mut self, model: &mut Model, matrix: &Matrix<'a>) -> Result<Option<Vec<Sentence>>, Stop> {
        let parser = SlotParser::new(model.clone());
        self.corpus.add(std::mem::take(&mut self.recovered), Rank::Real, &parser);
        let is_fresh = std::mem::take(&mut self.is_covered);
        if is_fresh {
            survey::stock(&mut self.corpus, matrix.programs, &parser, &mut self.search.rng);
        }
        let (is_last, was_deep) = (self.is_settled, self.search.is_deep());
        let prunes = was_deep && (is_fresh || self.search.rounds.is_multiple_of(ROUNDS_BETWEEN_PRUNINGS));
        let mut workshop = Workshop { parser, matrix, judge: matrix.judge.clone(), corpus: &mut self.corpus };
        workshop.audit(&self.left, if is_last { Rank::Real } else { Rank::Nothing })?;
        if prunes || is_last {
            workshop.prune(is_last)?;
        }
        self.is_settled = is_last || !self.search.round(&mut workshop)?;
        let parser = workshop.parser;
        *model = parser.model().clone();
        model.retire_unreachable();
        self.left = model.clone();
        if is_last {
            return Ok(None);
        }

        let mut lost = self.corpus.take_lost()?;
        lost.retain(|sentence| self.once_lost.insert(sentence.clone()));
        self.recovered.clone_from(&lost);
        if self.is_settled || was_deep != self.search.is_deep() {
            lost.extend(self.check_programs(&parser, matrix));
        }
        Ok(Some(lost))
    }

    /// The training programs that no longer parse. Their new rules are worth another look.
    fn check_programs(&mut self, parser: &SlotParser, matrix: &Matrix) -> Vec<Sentence> {
        let unparsed: Vec<Sentence> =
            matrix.programs.par_iter().filter(|program| !parser.accepts(program)).cloned().collect();
        self.is_covered = true;
        if self.is_settled
            && !unparsed.is_empty()
            && self.restarts < MAX_RESTARTS
            && self.search.may_go_on(matrix.judge)
        {
            (self.is_settled, self.restarts) = (false, self.restarts + 1);
        }
        unparsed
    }
}
