//! The search for faults: what to try next, when to force a fault out, and when to stop.

use rand_pcg::Pcg64;

use super::fix::Force;
use super::hunt;
use super::shrink::Shrinker;
use super::term::Term;
use super::workshop::Workshop;
use crate::grammar::simplify::simplify;
use crate::learn::judge::Judge;
use crate::learn::monitor::Monitor;
use crate::learn::slots::ROOT;
use crate::learn::{Sentence, sort_distinct};
use crate::oracle::teacher::Stop;

/// How many changes one rejected sentence may lead to.
const MAX_FIXES_PER_SENTENCE: usize = 12;
/// How many faults that training programs depend on are removed before those get new rules.
const MAX_FORCED: usize = 8;
/// How often that may happen.
const FORCED_ROUNDS: usize = 30;
/// Past this depth the hunt uses whole programs.
const MAX_NESTED_DEPTH: usize = 3;
/// The share of sentences that lead to a change below which the hunt goes deeper.
const DEEPEN_BELOW: f64 = 0.06;
/// The share of rejected sentences below which it ends.
const SETTLED_BELOW: f64 = 0.01;
/// Repair may spend this many times the queries that came before it, within the bounds.
const QUERY_FACTOR: f64 = 2.5;
const MIN_QUERIES: u64 = 10_000;
const MAX_QUERIES: u64 = 100_000;

/// How far the search for faults has come.
pub(super) struct Search {
    pub rng: Pcg64,
    /// Shrunk counterexamples. They cost nothing to check again.
    rejected: Vec<Sentence>,
    depth: usize,
    query_limit: u64,
    forced_rounds: usize,
}

impl Search {
    pub fn new(judge: &Judge, rng: Pcg64) -> Self {
        let spent = judge.teacher.queries();
        let query_limit = spent + ((spent as f64 * QUERY_FACTOR) as u64).clamp(MIN_QUERIES, MAX_QUERIES);
        Search { rng, rejected: Vec::new(), depth: 2, query_limit, forced_rounds: 0 }
    }

    /// Returns the training programs that no longer parse, as soon as there are any.
    pub fn run(&mut self, workshop: &mut Workshop, monitor: &Monitor) -> Result<Vec<Sentence>, Stop> {
        if self.forced_rounds == 0 {
            workshop.settle_groupings()?;
        }
        for sentence in self.rejected.clone() {
            if self.has_budget(workshop) {
                self.eliminate(workshop, &sentence, false)?;
            }
        }
        while self.has_budget(workshop) {
            let (asked, refuted, fixed) = self.hunt(workshop)?;
            monitor.grammar_changed(workshop.corpus.programs().count(), workshop.model.reachable().0.len());
            let is_settled =
                self.depth > MAX_NESTED_DEPTH && (fixed == 0 || (refuted as f64) < SETTLED_BELOW * asked as f64);
            self.depth += usize::from(fixed as f64 <= DEEPEN_BELOW * asked as f64);
            let lost = self.lost(workshop);
            if is_settled || !lost.is_empty() {
                return Ok(lost);
            }
        }
        Ok(self.lost(workshop))
    }

    fn has_budget(&self, workshop: &Workshop) -> bool {
        workshop.judge.teacher.queries() < self.query_limit
    }

    fn lost(&mut self, workshop: &mut Workshop) -> Vec<Sentence> {
        let lost = workshop.corpus.take_lost();
        self.forced_rounds += usize::from(!lost.is_empty());
        lost
    }

    /// Returns how many sentences were asked about, were rejected, and led to a change.
    fn hunt(&mut self, workshop: &mut Workshop) -> Result<(usize, usize, usize), Stop> {
        let count = (2 * workshop.model.reachable().0.len()).clamp(200, 600);
        let mut sentences = hunt::grafts(workshop, count / 2, &mut self.rng);
        sentences.extend(hunt::nested(workshop.model, self.depth.min(MAX_NESTED_DEPTH), count / 2, &mut self.rng));
        if self.depth > MAX_NESTED_DEPTH {
            sentences.extend(hunt::programs(&simplify(&workshop.model.to_rules()), count, &mut self.rng));
        }
        sort_distinct(&mut sentences);

        // Deep rounds use other spellings, since classes are only pure where the examples show them.
        let plain = workshop.matrix.judge;
        let respelled =
            if self.depth > MAX_NESTED_DEPTH { hunt::respelled(plain, &mut self.rng) } else { plain.clone() };
        let verdicts = respelled.refutes_each(&sentences)?;
        let refuted: Vec<Sentence> = sentences
            .iter()
            .zip(verdicts)
            .filter(|&(_, refuted)| refuted)
            .map(|(sentence, _)| sentence.clone())
            .collect();
        let (mut fixed, mut always) = (0, Vec::new());
        for sentence in &refuted {
            if !workshop.parser.accepts(sentence) || !self.has_budget(workshop) {
                continue;
            }
            let only_respelled = !plain.refutes(sentence)?;
            workshop.judge = if only_respelled { respelled.clone() } else { plain.clone() };
            fixed += usize::from(self.eliminate(workshop, sentence, false)?);
            always.extend((!only_respelled).then(|| sentence.clone()));
        }
        workshop.judge = plain.clone();
        Ok((sentences.len(), refuted.len(), fixed + self.force(workshop, &always)?))
    }

    /// Removes the first few of `sentences` that still parse, whatever depends on them.
    fn force(&mut self, workshop: &mut Workshop, sentences: &[Sentence]) -> Result<usize, Stop> {
        let mut forced = 0;
        for sentence in sentences {
            let half_is_left = workshop.corpus.lost_programs() < workshop.corpus.programs().count();
            if forced < MAX_FORCED && half_is_left && self.forced_rounds < FORCED_ROUNDS && self.has_budget(workshop) {
                forced += usize::from(self.eliminate(workshop, sentence, true)?);
            }
        }
        Ok(forced)
    }

    /// Changes the model until it no longer derives a rejected `sentence`. Returns whether it changed.
    fn eliminate(&mut self, workshop: &mut Workshop, sentence: &Sentence, now: bool) -> Result<bool, Stop> {
        let force = if now {
            Force::Now
        } else if self.forced_rounds < FORCED_ROUNDS {
            Force::Later
        } else {
            Force::Never
        };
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
            let fault = Shrinker { model, judge: &workshop.judge }.shrink(ROOT, term)?;
            let shrunk = fault.context.fill(&fault.term.tokens(model));
            if !self.rejected.contains(&shrunk) && workshop.matrix.judge.refutes(&shrunk)? {
                self.rejected.push(shrunk.clone());
            }
            if !workshop.fix(&fault, force)? {
                break;
            }
            fixes += 1;
            if !pending.contains(&shrunk) {
                pending.push(shrunk);
            }
        }
        Ok(fixes > 0)
    }
}
