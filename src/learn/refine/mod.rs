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
#[cfg(test)]
mod tests;
mod variants;
mod workshop;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Sentence;
use super::judge::Judge;
use super::slots::{Matrix, Model, RuleId, SlotId, SlotParser};
use crate::oracle::teacher::Stop;
use corpus::{Corpus, Rank};
use search::Search;
use workshop::Workshop;

/// That a rule is a member of a slot.
type Edge = (SlotId, RuleId);

/// How often a settled search starts again, because a training program needed new rules or the end spoiled it.
const MAX_RESTARTS: usize = 3;
/// Pruning, and parsing all the training programs, are too slow for every round.
const ROUNDS_BETWEEN_UPKEEP: usize = 3;
const LOSSES_OF_A_VITAL_PROGRAM: usize = 2;
/// The share of invalid programs by which the last model may fall short of perfect, or of an earlier one.
const TOLERANCE: f64 = 0.1;

pub(super) struct Repairer<'a> {
    corpus: Corpus<'a>,
    search: Search,
    /// The model as the last round left it.
    left: Model,
    /// Valid sentences that the caller has made parse, and the corpus has yet to get.
    recovered: Vec<Sentence>,
    /// One that is lost a second time only parses by a fault, so it is not learned again.
    once_lost: FxHashSet<Sentence>,
    /// How often each training program has stopped parsing. Its excerpts did not protect it.
    losses: FxHashMap<Sentence, usize>,
    /// Of the models of a long search that parsed every training program: the least invalid share, and whose it was.
    best: Option<(f64, Model)>,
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
            losses: FxHashMap::default(),
            best: None,
            is_covered: true,
            is_settled: false,
            restarts: 0,
        }
    }

    /// One round. Returns the valid sentences that depended on a fault: make them parse by rules of
    /// their own, and call it again. `None` is the end.
    pub fn round(&mut self, model: &mut Model, matrix: &Matrix<'a>) -> Result<Option<Vec<Sentence>>, Stop> {
        let parser = SlotParser::new(model.clone());
        let is_fresh = self.restock(&parser, matrix);
        let (is_last, was_deep) = (self.is_settled, self.search.is_deep());
        let prunes = was_deep && (is_fresh || self.search.rounds.is_multiple_of(ROUNDS_BETWEEN_UPKEEP));
        let mut workshop = Workshop { parser, matrix, judge: matrix.judge.clone(), corpus: &mut self.corpus };
        workshop.audit(&self.left, if is_last { Rank::Real } else { Rank::Vital })?;
        if prunes || is_last {
            workshop.prune(is_last)?;
        }
        if is_last {
            // Pruning changes how often each rule is drawn, which can make a rare fault a common one.
            let is_small = matrix.is_small_language();
            let invalid =
                if is_small { 0.0 } else { hunt::invalid_share(workshop.model(), matrix.judge, &mut self.search.rng)? };
            if invalid < TOLERANCE || self.restarts == MAX_RESTARTS || !self.search.may_go_on(matrix.judge) {
                let better = self.best.take().filter(|(least, _)| least + TOLERANCE < invalid);
                *model = better.map_or_else(|| workshop.model().clone(), |(_, model)| model);
                model.retire_unreachable();
                return Ok(None);
            }
            self.restarts += 1;
        }
        self.is_settled = !self.search.round(&mut workshop)?;
        let parser = workshop.parser;
        *model = parser.model().clone();
        model.retire_unreachable();
        self.left = model.clone();
        self.is_covered = self.is_settled || was_deep != self.search.is_deep();
        self.recovered = self.take_lost(&parser, matrix)?;
        Ok(Some(self.recovered.clone()))
    }

    /// Brings the corpus up to date with what the caller has learned. Returns whether it is cut afresh.
    fn restock(&mut self, parser: &SlotParser, matrix: &Matrix<'a>) -> bool {
        let is_vital = |sentence: &Sentence| self.losses.get(sentence) >= Some(&LOSSES_OF_A_VITAL_PROGRAM);
        let (vital, real) = self.recovered.drain(..).partition(is_vital);
        self.corpus.add(real, Rank::Real, parser);
        self.corpus.add(vital, Rank::Vital, parser);
        if self.is_covered {
            survey::stock(&mut self.corpus, matrix.programs, parser, &mut self.search.rng);
        }
        self.is_covered
    }

    /// What the round has cost that is worth learning again.
    fn take_lost(&mut self, parser: &SlotParser, matrix: &Matrix) -> Result<Vec<Sentence>, Stop> {
        let (programs, mut lost): (Vec<_>, Vec<_>) =
            self.corpus.take_lost()?.into_iter().partition(|sentence| matrix.programs.contains(sentence));
        lost.retain(|sentence| self.once_lost.insert(sentence.clone()));
        // What is only learned again at the end is never repaired, so losses are looked for on the way.
        let is_due = !programs.is_empty() || self.search.rounds.is_multiple_of(ROUNDS_BETWEEN_UPKEEP);
        if self.is_covered || (self.search.is_deep() && is_due) {
            lost.extend(self.check_programs(parser, matrix)?);
        }
        Ok(lost)
    }

    /// The training programs that no longer parse. Their new rules are worth another look.
    fn check_programs(&mut self, parser: &SlotParser, matrix: &Matrix) -> Result<Vec<Sentence>, Stop> {
        let unparsed: Vec<Sentence> =
            matrix.programs.par_iter().filter(|program| !parser.accepts(program)).cloned().collect();
        unparsed.iter().for_each(|program| *self.losses.entry(program.clone()).or_default() += 1);
        if unparsed.is_empty() && self.search.is_dear(matrix.judge) {
            let invalid = hunt::invalid_share(parser.model(), matrix.judge, &mut self.search.rng)?;
            if self.best.as_ref().is_none_or(|(least, _)| invalid < *least) {
                self.best = Some((invalid, parser.model().clone()));
            }
        }
        if self.is_settled
            && !unparsed.is_empty()
            && self.restarts < MAX_RESTARTS
            && self.search.may_go_on(matrix.judge)
        {
            (self.is_settled, self.restarts) = (false, self.restarts + 1);
        }
        Ok(unparsed)
    }
}
