//! Repair from counterexamples: generate sentences, and for each that the oracle rejects, find the
//! cause and remove it. Short sentences come first, since their causes are cheap to find.

mod copies;
mod corpus;
mod fix;
mod grouping;
mod hunt;
mod shrink;
mod term;
mod workshop;

use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::Sentence;
use super::judge::Judge;
use super::monitor::Monitor;
use super::slots::{Matrix, Model, ROOT, RuleId, SlotId};
use crate::grammar::simplify::simplify;
use crate::oracle::teacher::Stop;
use shrink::Shrinker;
use term::Term;
use workshop::Workshop;

/// That a rule is a member of a slot.
type Edge = (SlotId, RuleId);

/// How many changes one rejected sentence may lead to.
const MAX_FIXES_PER_SENTENCE: usize = 12;
/// How many faults that training programs depend on are removed before those get new rules.
const MAX_FORCED: usize = 8;
/// The shares of rejected sentences below which the hunt goes deeper, and ends.
const DEEPEN_BELOW: f64 = 0.06;
const SETTLED_BELOW: f64 = 0.01;
/// Repair spends at most this many times the queries that came before it, and at least the minimum.
const QUERY_FACTOR: f64 = 3.0;
const MIN_QUERIES: u64 = 10_000;

pub(super) struct Repairer {
    rng: Pcg64,
    /// Shrunk counterexamples. They cost nothing to check again.
    rejected: Vec<Sentence>,
    pledges: Vec<Sentence>,
    forced: Vec<(SlotId, Sentence)>,
    depth: usize,
    last_refuted: usize,
    query_limit: u64,
}

/// Past this depth the hunt uses whole programs.
const MAX_NESTED_DEPTH: usize = 3;

impl Repairer {
    pub fn new(judge: &Judge, seed: u64) -> Self {
        let spent = judge.teacher.queries();
        let query_limit = spent + MIN_QUERIES.max((spent as f64 * QUERY_FACTOR) as u64);
        // Another stream than the one that scores the grammar under the same seed.
        Repairer {
            rng: Pcg64::seed_from_u64(!seed),
            rejected: Vec::new(),
            pledges: Vec::new(),
            forced: Vec::new(),
            depth: 2,
            last_refuted: 0,
            query_limit,
        }
    }

    /// Repairs until little is found, and returns `true`. If `lossy`, it may instead remove faults
    /// that training programs depend on, and return `false` so that they get rules of their own.
    pub fn repair(&mut self, model: &mut Model, matrix: &Matrix, lossy: bool, monitor: &Monitor) -> Result<bool, Stop> {
        let judge = matrix.judge;
        let mut workshop = Workshop::new(model, matrix, std::mem::take(&mut self.pledges), &mut self.rng);
        workshop.forced = std::mem::take(&mut self.forced);
        let whole = workshop.corpus.programs().count();
        let mut refuted = self.rejected.clone();
        let mut asked = 0;
        loop {
            let mut fixed = 0;
            for sentence in &refuted {
                if judge.teacher.queries() < self.query_limit {
                    fixed += usize::from(self.eliminate(&mut workshop, sentence, false)?);
                }
            }
            refuted.retain(|sentence| lossy && workshop.parser.accepts(sentence));
            for sentence in refuted.iter().take(MAX_FORCED) {
                if 2 * workshop.corpus.programs().count() > whole {
                    fixed += usize::from(self.eliminate(&mut workshop, sentence, true)?);
                }
            }
            monitor.grammar_changed(workshop.corpus.programs().count(), workshop.model.reachable().0.len());
            if workshop.corpus.programs().count() < whole {
                (self.pledges, self.forced) = (workshop.corpus.into_pledges(), workshop.forced);
                return Ok(false);
            }
            let is_settled = fixed == 0 || (self.last_refuted as f64) < SETTLED_BELOW * asked as f64;
            if judge.teacher.queries() >= self.query_limit || (asked > 0 && self.depth > MAX_NESTED_DEPTH && is_settled)
            {
                return Ok(true);
            }
            self.depth += usize::from((fixed as f64) < DEEPEN_BELOW * asked as f64);

            refuted = self.hunt(&workshop);
            refuted.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
            refuted.dedup();
            asked = refuted.len();
            let mut verdicts = judge.refutes_each(&refuted)?.into_iter();
            refuted.retain(|_| verdicts.next() == Some(true));
            self.last_refuted = refuted.len();
        }
    }

    fn hunt(&mut self, workshop: &Workshop) -> Vec<Sentence> {
        let count = (2 * workshop.model.reachable().0.len()).clamp(200, 600);
        let mut sentences = hunt::grafts(workshop, count / 2, &mut self.rng);
        sentences.extend(hunt::nested(workshop.model, self.depth.min(MAX_NESTED_DEPTH), count / 2, &mut self.rng));
        if self.depth > MAX_NESTED_DEPTH {
            sentences.extend(hunt::programs(&simplify(&workshop.model.to_rules()), count, &mut self.rng));
        }
        sentences
    }

    /// Changes the model until it no longer derives a rejected `sentence`. Returns whether it changed.
    fn eliminate(&mut self, workshop: &mut Workshop, sentence: &Sentence, lossy: bool) -> Result<bool, Stop> {
        let mut pending = vec![sentence.clone()];
        let mut fixes = 0;
        while let Some(sentence) = pending.last().filter(|_| fixes < MAX_FIXES_PER_SENTENCE) {
            let model = &*workshop.model;
            let Some(term) =
                workshop.parser.derive_sentence(model, sentence).and_then(|nodes| Term::read(model, &mut nodes.iter()))
            else {
                pending.pop();
                continue;
            };
            let fault = Shrinker { model, judge: workshop.matrix.judge }.shrink(ROOT, term)?;
            let shrunk = fault.context.fill(&fault.term.tokens(model));
            self.remember(shrunk.clone());
            if !workshop.fix(&fault, lossy)? {
                break;
            }
            fixes += 1;
            if !pending.contains(&shrunk) {
                pending.push(shrunk);
            }
        }
        Ok(fixes > 0)
    }

    fn remember(&mut self, sentence: Sentence) {
        if !self.rejected.contains(&sentence) {
            self.rejected.push(sentence);
        }
    }
}
