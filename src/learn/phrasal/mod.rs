//! The `phrasal` learner: grow rules with slots from small examples, explore past them, and repair
//! the result from counterexamples.

mod coverage;
mod explain;
mod explore;
mod grower;
mod knowledge;
mod shape;

use std::ops::Range;

use super::Sentence;
use super::judge::Judge;
use super::monitor::Monitor;
use super::refine::Repairer;
use super::settings::Settings;
use super::slots::{Context, Matrix, Model, import};
use crate::grammar::Rules;
use crate::oracle::teacher::Stop;
use coverage::Coverage;
use grower::Grower;

/// Rebuilds after the last example, each with more hindsight than the one before.
const FINAL_REBUILDS: usize = 2;

/// Valid tokens in their context.
struct Place {
    context: Context,
    tokens: Sentence,
}

impl Place {
    fn context_of(&self, span: &Range<usize>) -> Context {
        self.context.around(&self.tokens, span)
    }

    fn part(&self, span: &Range<usize>) -> Place {
        Place { context: self.context_of(span), tokens: self.tokens[span.clone()].to_vec() }
    }
}

/// Leaves the best rules so far in `best`, however it ends.
pub(super) fn learn(
    judge: &Judge,
    settings: Settings,
    seed: u64,
    monitor: &Monitor,
    best: &mut Rules,
) -> Result<(), Stop> {
    let mut grower = Grower::new(Matrix::new(judge), Model::new(), settings.generalize, seed);
    let mut coverage = Coverage::new(&grower, monitor);
    let mut outcome = grow(&mut grower, &mut coverage, settings, monitor);
    if settings.repair {
        outcome = outcome.and_then(|()| repair_and_cover(&mut grower, &mut coverage, seed, monitor));
    }
    *best = grower.model.to_rules();
    outcome
}

/// Repairs the rules of another learner in place.
pub(super) fn repair(judge: &Judge, seed: u64, monitor: &Monitor, rules: &mut Rules) -> Result<(), Stop> {
    monitor.enter("repair");
    let mut grower = Grower::new(Matrix::new(judge), import(rules, judge)?, true, seed);
    let mut coverage = Coverage::new(&grower, monitor);
    let outcome = repair_and_cover(&mut grower, &mut coverage, seed, monitor);
    *rules = grower.model.to_rules();
    outcome
}

fn grow(grower: &mut Grower, coverage: &mut Coverage, settings: Settings, monitor: &Monitor) -> Result<(), Stop> {
    coverage.cover(grower)?;
    coverage.stop_rebuilding();
    for _ in 0..FINAL_REBUILDS {
        coverage.rebuild(grower)?;
        coverage.cover(grower)?;
        if settings.generalize {
            monitor.enter("explore");
            explore::explore(grower)?;
        }
    }
    monitor.enter("rules");
    grower.matrix.complete(&mut grower.model)
}

fn repair_and_cover(grower: &mut Grower, coverage: &mut Coverage, seed: u64, monitor: &Monitor) -> Result<(), Stop> {
    coverage.stop_rebuilding();
    (grower.knowledge.earlier, grower.is_repaired) = (None, true);
    monitor.enter("repair");
    let mut repairer = Repairer::new(grower.matrix.judge, &grower.model, seed);
    loop {
        let mut lost = repairer.repair(&mut grower.model, &grower.matrix, monitor)?;
        if lost.is_empty() {
            return coverage.cover(grower);
        }
        lost.sort_by_key(Vec::len);
        coverage.cover_each(grower, &lost)?;
        grower.matrix.complete(&mut grower.model)?;
        monitor.enter("repair");
    }
}
