//! The `phrasal` learner: grow rules with slots from small examples, explore past them, and repair
//! the result from counterexamples.

mod coverage;
mod difference;
mod explain;
mod explore;
mod grower;
mod knowledge;
mod shape;

use std::ops::Range;

use super::Sentence;
use super::condense::condensed_examples;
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
    monitor.enter("forest");
    let programs = condensed_examples(judge)?;
    let mut grower = Grower::new(Matrix::new(judge, &programs), Model::new(), settings.generalize, seed);
    let mut coverage = Coverage::new(&grower, monitor);
    let mut outcome = grow(&mut grower, &mut coverage, settings, monitor);
    if settings.repair {
        outcome = outcome.and_then(|()| repair_and_cover(&mut grower, &mut coverage, seed, monitor));
    }
    outcome = outcome.and_then(|()| coverage.cover_in_full(&mut grower));
    *best = grower.model.to_rules();
    outcome
}

/// Repairs the rules of another learner in place.
pub(super) fn repair(judge: &Judge, seed: u64, monitor: &Monitor, rules: &mut Rules) -> Result<(), Stop> {
    monitor.enter("repair");
    let programs = condensed_examples(judge)?;
    let mut grower = Grower::new(Matrix::new(judge, &programs), import(rules, judge)?, true, seed);
    let mut coverage = Coverage::new(&grower, monitor);
    let outcome =
        repair_and_cover(&mut grower, &mut coverage, seed, monitor).and_then(|()| coverage.cover_in_full(&mut grower));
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
    grower.matrix.complete(&mut grower.model)?;
    if settings.generalize {
        monitor.enter("explore");
        explore::ask_unfamiliar_cells(grower)?;
        grower.matrix.complete(&mut grower.model)?;
    }
    Ok(())
}

fn repair_and_cover(grower: &mut Grower, coverage: &mut Coverage, seed: u64, monitor: &Monitor) -> Result<(), Stop> {
    coverage.stop_rebuilding();
    (grower.knowledge.earlier, grower.is_repaired) = (None, true);
    grower.model.merge_twins();
    let mut repairer = Repairer::new(grower.matrix.judge, &grower.model, &grower.knowledge.examples, seed);
    loop {
        // A round loses valid sentences before it learns them again, so one that is cut short is undone.
        let before = grower.model.clone();
        if !repair_round(&mut repairer, grower, coverage, monitor).inspect_err(|_| grower.model = before)? {
            return coverage.cover(grower);
        }
    }
}

/// Returns whether there is another.
fn repair_round<'a>(
    repairer: &mut Repairer<'a>,
    grower: &mut Grower<'a>,
    coverage: &Coverage,
    monitor: &Monitor,
) -> Result<bool, Stop> {
    monitor.enter("repair");
    let Some(mut lost) = repairer.round(&mut grower.model, &grower.matrix)? else { return Ok(false) };
    lost.sort_by_key(Vec::len);
    coverage.cover_each(grower, &lost)?;
    grower.matrix.complete(&mut grower.model).map(|()| true)
}
