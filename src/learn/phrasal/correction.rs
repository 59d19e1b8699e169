//! Takes a generous model to a precise one: selection once, and then rounds of repair and growth in turn.
//!
//! Repair cuts, and growth learns again what the training programs lost. A new rule can have faults of its own, so
//! this ends only when a round finds next to none. Nothing proves that it will; after [`MAX_ROUNDS`], or when a
//! budget runs out, the best model that parsed every training program is kept.

use super::coverage::Coverage;
use super::grower::Grower;
use crate::learn::Sentence;
use crate::learn::monitor::Monitor;
use crate::learn::repair::{Repairer, SETTLED, Usage};
use crate::learn::slots::Model;
use crate::oracle::teacher::Stop;

/// The programming languages tried take 6 to 15.
const MAX_ROUNDS: usize = 25;
/// A few short examples protect too little. Valid sentences of the model's own fill them up to this many tokens.
const MIN_PROTECTED_TOKENS: usize = 4_000;

/// Returns the short invalid sentences that it met.
pub(super) fn correct(
    grower: &mut Grower,
    coverage: &Coverage,
    seed: u64,
    monitor: &Monitor,
) -> Result<Vec<Sentence>, Stop> {
    grower.model.drop_duplicates();
    let best = Best { model: grower.model.clone(), invalid_share: None };
    let usage = Usage::new(grower.matrix.programs);
    let mut correction = Correction { coverage, monitor, usage, best };
    let outcome = correction.run(grower, seed);
    grower.model = correction.best.model;
    outcome
}

struct Correction<'c> {
    coverage: &'c Coverage<'c>,
    monitor: &'c Monitor<'c>,
    usage: Usage,
    best: Best,
}

/// A model that parses every training program: the least invalid one, or the latest while none has been measured.
struct Best {
    model: Model,
    invalid_share: Option<f64>,
}

impl Correction<'_> {
    fn run(&mut self, grower: &mut Grower, seed: u64) -> Result<Vec<Sentence>, Stop> {
        self.monitor.enter("selection");
        let generous = grower.model.clone();
        grower.matrix.select(&mut grower.model)?;
        self.usage.update(&grower.model);
        self.usage.update(&generous);
        grower.knowledge.earlier = Some(generous);
        let mut repairer = Repairer::new(grower.matrix.judge, seed);
        for round in 0..MAX_ROUNDS {
            self.monitor.enter("repair");
            let mut findings = repairer.try_sentences(&grower.model)?;
            let invalid_share = findings.invalid_share();
            if invalid_share.is_some_and(|share| self.best.invalid_share.is_none_or(|least| share <= least)) {
                self.best = Best { model: grower.model.clone(), invalid_share };
            }
            if invalid_share.is_some_and(|share| share <= SETTLED) {
                break;
            }
            self.protect(grower, std::mem::take(&mut findings.valid));
            self.usage.update(&grower.model);
            repairer.remove_faults(&mut grower.model, findings, &self.usage)?;
            grower.matrix.complete(&mut grower.model)?;
            // Growth reads an example by the memberships that there are, so the worst of them go first.
            if round > 0 {
                self.learn_losses(grower)?;
            }
        }
        Ok(repairer.into_faults())
    }

    fn protect(&mut self, grower: &Grower, mut valid: Vec<Sentence>) {
        let judge = grower.matrix.judge;
        valid.sort_by_key(Vec::len);
        let mut room = MIN_PROTECTED_TOKENS.saturating_sub(self.usage.token_count());
        for sentence in valid {
            let Some(rest) = room.checked_sub(sentence.len().max(1)) else { break };
            if judge.known(&sentence) == Some(true) {
                room = rest;
                self.usage.add(sentence);
            }
        }
    }

    fn learn_losses(&mut self, grower: &mut Grower) -> Result<(), Stop> {
        self.coverage.cover_each(grower, &self.usage.update(&grower.model))?;
        grower.model.drop_duplicates();
        grower.knowledge.earlier = Some(grower.model.clone());
        if self.best.invalid_share.is_none() {
            self.best.model = grower.model.clone();
        }
        Ok(())
    }
}
