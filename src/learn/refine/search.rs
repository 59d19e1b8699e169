//! The search for faults: what to try next, and when to stop.

use std::collections::BTreeMap;

use rand_pcg::Pcg64;

use super::corpus::Rank;
use super::fix::Forced;
use super::hunt;
use super::shrink::{Counterexample, shrink};
use super::term::Term;
use super::workshop::Workshop;
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::learn::slots::ROOT;
use crate::oracle::teacher::Stop;

/// How many changes one rejected sentence may lead to.
const MAX_FIXES_PER_SENTENCE: usize = 12;
/// A fault that comes back more often than this is part of what the training programs need.
const MAX_MEETINGS: usize = 16;
const MAX_KEPT_LENGTH: usize = 30;
const MAX_ROUNDS: usize = 60;
/// Past this depth the hunt uses whole programs.
const MAX_NESTED_DEPTH: usize = 3;
/// The share of sentences that lead to a change below which the hunt goes deeper.
const DEEPEN_BELOW: f64 = 0.06;
/// The share of rejected sentences below which it ends.
const SETTLED_BELOW: f64 = 0.015;
/// The same after this many queries, when the last faults cost more in size and recall than they are worth.
const GOOD_ENOUGH_BELOW: f64 = 0.04;
const PATIENCE: u64 = 50_000;
/// Repair may spend this many times the queries that came before it, within the bounds.
const QUERY_FACTOR: u64 = 5;
const MIN_QUERIES: u64 = 10_000;
const MAX_QUERIES: u64 = 180_000;

/// How far the search for faults has come.
pub(super) struct Search {
    pub rng: Pcg64,
    pub rounds: usize,
    /// Shrunk counterexamples, with how often each was met. They cost nothing to check again.
    rejected: BTreeMap<Sentence, usize>,
    forced: Forced,
    depth: usize,
    /// The count of queries past which it settles for less, and the one where it stops.
    patience: u64,
    query_limit: u64,
}

/// How many sentences a hunt asked about, how many were rejected, and how many led to a change.
struct Tally {
    asked: usize,
    refuted: usize,
    fixed: usize,
}

impl Search {
    pub fn new(judge: &Judge, rng: Pcg64) -> Self {
        let spent = judge.teacher.queries();
        let query_limit = spent + (QUERY_FACTOR * spent).clamp(MIN_QUERIES, MAX_QUERIES);
        Search {
            rng,
            rounds: 0,
            rejected: BTreeMap::new(),
            forced: Forced::default(),
            depth: 2,
            patience: spent + PATIENCE,
            query_limit,
        }
    }

    pub fn is_deep(&self) -> bool {
        self.depth > MAX_NESTED_DEPTH
    }

    pub fn is_dear(&self, judge: &Judge) -> bool {
        judge.teacher.queries() > self.patience
    }

    pub fn may_go_on(&self, judge: &Judge) -> bool {
        self.rounds < MAX_ROUNDS && judge.teacher.queries() < self.query_limit
    }

    /// Returns whether another round is worth making.
    pub fn round(&mut self, workshop: &mut Workshop) -> Result<bool, Stop> {
        if self.rounds == 0 {
            workshop.settle_groupings()?;
        }
        for phrase in self.rejected.keys().cloned().collect::<Vec<_>>() {
            self.eliminate(workshop, Counterexample { slot: ROOT, phrase })?;
        }
        let known_rules = workshop.model().rules.len();
        let Tally { asked, refuted, fixed } = self.hunt(workshop)?;
        // A new variant can bring faults of its own, so it takes a round without one to settle.
        let is_calm = workshop.model().rules.len() == known_rules && (refuted as f64) < SETTLED_BELOW * asked as f64;
        let is_settled = self.is_deep() && (fixed == 0 || is_calm);
        self.depth += usize::from(fixed as f64 <= DEEPEN_BELOW * asked as f64);
        self.rounds += 1;
        Ok(!is_settled && self.may_go_on(&workshop.judge))
    }

    fn hunt(&mut self, workshop: &mut Workshop) -> Result<Tally, Stop> {
        let cases = self.draw(workshop);
        let asked = cases.len();
        if workshop.matrix.is_small_language() {
            // Its few examples protect too little, and it has few oddities to keep by mistake.
            let short = cases
                .iter()
                .map(|case| case.sentence(workshop.model()))
                .filter(|sentence| sentence.len() <= MAX_KEPT_LENGTH);
            workshop.corpus.add(short.collect(), Rank::Real, &workshop.parser);
        }
        let plain = workshop.matrix.judge;
        let judges = if self.is_deep() { hunt::respelled(plain, &mut self.rng) } else { vec![plain.clone()] };
        let refuted = hunt::refuted(workshop.model(), cases, &judges)?;
        let mut tally = Tally { asked, refuted: refuted.len(), fixed: 0 };
        if self.is_dear(plain) && self.is_deep() && (refuted.len() as f64) < GOOD_ENOUGH_BELOW * asked as f64 {
            return Ok(tally);
        }
        for (case, respelled) in refuted {
            if workshop.parser.slot_derives(case.slot, &case.phrase) {
                workshop.judge =
                    if plain.refutes(&case.sentence(workshop.model()))? { plain } else { respelled }.clone();
                tally.fixed += usize::from(self.eliminate(workshop, case)?);
            }
        }
        workshop.judge = plain.clone();
        Ok(tally)
    }

    /// Shortest first, since their causes are cheap to find.
    fn draw(&mut self, workshop: &Workshop) -> Vec<Counterexample> {
        let model = workshop.model();
        let count = (2 * model.reachable().0.len()).clamp(200, 600);
        let mut cases = hunt::grafts(workshop, count / 2, &mut self.rng);
        cases.extend(hunt::nested(model, self.depth.min(MAX_NESTED_DEPTH), count / 2, &mut self.rng));
        if self.is_deep() {
            cases.extend(hunt::programs(model, count, &mut self.rng));
        }
        cases.sort_by(|a, b| (a.phrase.len(), a).cmp(&(b.phrase.len(), b)));
        cases.dedup();
        cases
    }

    /// Changes the model until it no longer derives `case`. Returns whether it changed.
    fn eliminate(&mut self, workshop: &mut Workshop, case: Counterexample) -> Result<bool, Stop> {
        let mut pending = vec![case];
        let mut fixes = 0;
        while let Some(case) =
            pending.last().filter(|_| fixes < MAX_FIXES_PER_SENTENCE && self.may_go_on(&workshop.judge))
        {
            let Some(term) = derivation_of(workshop, case) else {
                pending.pop();
                continue;
            };
            let model = workshop.model();
            let fault = shrink(&workshop.parser, &workshop.judge, case.slot, term)?;
            let shrunk = Counterexample { slot: fault.slot, phrase: fault.term.tokens(model) };
            let sentence = shrunk.sentence(model);
            let mut meetings = 0;
            if workshop.matrix.judge.refutes(&sentence)? {
                meetings = *self.rejected.entry(sentence.clone()).and_modify(|meetings| *meetings += 1).or_insert(1);
            }
            if meetings > MAX_MEETINGS || !workshop.fix(&fault, &mut self.forced)? {
                break;
            }
            fixes += 1;
            for next in [Counterexample { slot: ROOT, phrase: sentence }, shrunk] {
                if !pending.contains(&next) {
                    pending.push(next);
                }
            }
        }
        Ok(fixes > 0)
    }
}

/// `None` once the slot no longer derives the phrase, or is itself out of reach.
fn derivation_of(workshop: &Workshop, case: &Counterexample) -> Option<Term> {
    let (model, nodes) = (workshop.model(), workshop.parser.derive(case.slot, &case.phrase)?);
    Term::read(model, &mut nodes.iter()).filter(|_| model.reachable().1.contains(&case.slot))
}
