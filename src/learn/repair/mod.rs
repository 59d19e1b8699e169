//! Repair: finds the memberships that are each valid alone but not together, and cuts them.
//!
//! A round does this:
//!
//! 1. [`draw`] generates sentences of the model, shallow ones at first and whole programs later.
//! 2. [`shrink`] cuts each rejected one down to a *fault*, a short chain of memberships.
//! 3. [`blame`] cuts the chain where that costs the training programs least, as [`usage`] tells it.
//!
//! Repair only ever removes. What the training programs lose, the caller learns again by growth, which then makes a
//! rule of the same shape in the stricter place.
//!
//! A round costs up to 800 queries for its sentences and about 60 a fault. It parses only the training programs that
//! the last round broke.
//!
//! Weak points: a valid sentence that no training program resembles is lost with its membership. A restriction that
//! holds at any depth, such as `break` only in a loop, is met by cutting, since a rule has no memory of where it is.

mod blame;
mod draw;
mod shrink;
mod term;
#[cfg(test)]
mod tests;
mod usage;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::Sentence;
use super::judge::Judge;
use super::slots::{Model, ROOT, SlotParser};
use crate::oracle::teacher::Stop;
use blame::Blame;
use shrink::{Fault, Trial, shrink};
use term::Term;
pub(super) use usage::Usage;

/// The share of rejected sentences at which repair ends. A round has too few to tell less from none.
pub(super) const SETTLED: f64 = 0.01;
/// Sentences of each kind in a round: so many for each rule, up to where a fault in one of a hundred is seldom missed.
const DRAWS_A_RULE: usize = 10;
const MAX_DRAWS: usize = 400;
/// How deep the derivations of the first rounds are. A shallow fault is cheap to shrink and is part of many deep ones.
const FIRST_DEPTHS: [usize; 3] = [2, 2, 3];
/// Rejected sentences that are shrunk side by side. It is fixed, so that queries do not depend on the number of cores.
const SHRUNK_AT_ONCE: usize = 16;
/// Growth brings a fault back this often only if the training programs need it.
const MAX_MEETINGS: usize = 4;

pub(super) struct Repairer<'a> {
    judge: &'a Judge<'a>,
    rng: Pcg64,
    rounds: usize,
    blame: Blame,
    /// The sentence of each fault so far, with how often it was met. They cost no query to check again.
    meetings: BTreeMap<Sentence, usize>,
}

/// The verdicts on the sentences of one round.
pub(super) struct Findings<'a> {
    pub valid: Vec<Sentence>,
    /// Each with the judge whose spelling was rejected.
    rejected: Vec<(Trial, Judge<'a>)>,
    has_programs: bool,
}

impl Findings<'_> {
    /// The share of rejected sentences, once whole programs are among them.
    pub fn invalid_share(&self) -> Option<f64> {
        let asked = self.valid.len() + self.rejected.len();
        self.has_programs.then(|| self.rejected.len() as f64 / asked.max(1) as f64)
    }
}

impl<'a> Repairer<'a> {
    pub fn new(judge: &'a Judge<'a>, seed: u64) -> Self {
        // Another stream than the one that scores the grammar under the same seed.
        let rng = Pcg64::seed_from_u64(!seed);
        Repairer { judge, rng, rounds: 0, blame: Blame::default(), meetings: BTreeMap::new() }
    }

    /// The short rejected sentences that were met.
    pub fn into_faults(self) -> Vec<Sentence> {
        self.meetings.into_keys().collect()
    }

    /// Asks about the sentences of the next round.
    pub fn try_sentences(&mut self, model: &Model) -> Result<Findings<'a>, Stop> {
        let has_programs = self.rounds >= FIRST_DEPTHS.len();
        let depth = FIRST_DEPTHS[self.rounds.min(FIRST_DEPTHS.len() - 1)];
        self.rounds += 1;
        let draws = MAX_DRAWS.min(DRAWS_A_RULE * model.reachable_rules().len());
        let mut trials = draw::nested(model, depth, draws, &mut self.rng);
        let mut judges = vec![self.judge.clone()];
        if has_programs {
            trials.extend(draw::programs(model, draws, &mut self.rng));
            judges = self.judge.respelled_at_random(&mut self.rng);
        }
        trials.sort();
        trials.dedup();
        let judged: Vec<(Trial, Judge)> = trials.into_iter().zip(judges.into_iter().cycle()).collect();
        let verdicts: Vec<bool> =
            judged.par_iter().map(|(trial, judge)| judge.refutes(&trial.sentence(model))).collect::<Result<_, _>>()?;
        let mut findings = Findings { valid: Vec::new(), rejected: Vec::new(), has_programs };
        for ((trial, judge), is_refuted) in judged.into_iter().zip(verdicts) {
            if is_refuted {
                findings.rejected.push((trial, judge));
            } else {
                findings.valid.push(trial.sentence(model));
            }
        }
        Ok(findings)
    }

    /// Cuts memberships until `model` derives none of the rejected sentences, of this round or of an earlier one.
    pub fn remove_faults(&mut self, model: &mut Model, findings: Findings<'a>, usage: &Usage) -> Result<(), Stop> {
        let mut pending = findings.rejected;
        let earlier = self.meetings.keys().map(|phrase| Trial { slot: ROOT, phrase: phrase.clone() });
        pending.extend(earlier.map(|trial| (trial, self.judge.clone())));
        // The shortest are taken first, since their causes are cheap to find.
        pending.sort_by_key(|(trial, _)| Reverse(trial.phrase.len()));
        while !pending.is_empty() {
            let parser = SlotParser::new(model.clone());
            let derived = std::iter::from_fn(|| pending.pop()).filter_map(|(trial, judge)| {
                let term = Term::read(model, &mut parser.derive(trial.slot, &trial.phrase)?.into_iter())?;
                Some((trial, judge, term))
            });
            let batch: Vec<(Trial, Judge, Term)> = derived.take(SHRUNK_AT_ONCE).collect();
            let shrunk = |(trial, judge, term): &(Trial, Judge, Term)| {
                let is_plain = self.judge.refutes(&trial.sentence(model))?;
                Ok((shrink(&parser, if is_plain { self.judge } else { judge }, trial.slot, term.clone())?, is_plain))
            };
            let faults: Vec<(Fault, bool)> = batch.par_iter().map(shrunk).collect::<Result<_, Stop>>()?;
            for ((trial, judge, _), (fault, is_plain)) in batch.into_iter().zip(faults) {
                let respelled = (!is_plain).then_some(&judge);
                if !fault.term.is_derived_in(model, fault.slot) || self.remove_fault(model, &fault, respelled, usage)? {
                    // It may have another derivation, or another fault.
                    pending.push((trial, judge));
                }
            }
        }
        Ok(())
    }

    /// Returns whether it did. With a `respelled` judge, the fault shows only in that one's spelling.
    fn remove_fault(
        &mut self,
        model: &mut Model,
        fault: &Fault,
        respelled: Option<&Judge>,
        usage: &Usage,
    ) -> Result<bool, Stop> {
        if respelled.is_none() {
            let meetings = self.meetings.entry(fault.sentence(model)).or_default();
            *meetings += 1;
            if *meetings > MAX_MEETINGS {
                return Ok(false);
            }
        }
        let judge = respelled.unwrap_or(self.judge);
        let cut = self.blame.cheapest_cut(model, judge, usage, fault)?;
        // The token class is at fault then, and growth would only put the membership back.
        if respelled.is_some() && cut.cells.iter().any(|&cell| usage.programs_using(cell) > 0) {
            return Ok(false);
        }
        self.blame.apply(model, judge, fault, cut);
        Ok(true)
    }
}
