//! The `phrasal` learner. It works on [rules with slots](super::slots), in three steps, and the
//! fourth works on plain rules.
//!
//! 1. **Growth.** [`coverage`] shrinks a training program that does not parse to a small example, [`explain`] finds
//!    the least change that derives it, and [`grower`] makes that change. Early choices are made with few phrases
//!    known, so the model is rebuilt from the small examples each time their number doubles, and at the end.
//! 2. **Exploration.** [`explore`] varies each rule, and what the oracle accepts becomes an example.
//! 3. **Correction.** So far a slot holds all that its witness accepts. [`correction`] keeps what is needed and right.
//! 4. **Merging.** [`merge`](super::merge) makes one of the nonterminals that stand for one idea.
//!
//! Most queries fill the matrix of slots × rules, so they grow with the square of the grammar and hardly with the
//! training text. Time is linear in that text for each rebuild.
//!
//! Weak points: growth is greedy, and a small example can mean something else than the program that it came from. So
//! a rule can have a shape that no manual would give it. A construct with no analogue in the examples is not learned.

mod correction;
mod coverage;
mod difference;
mod explain;
mod explore;
mod grower;
mod knowledge;
mod shape;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::Sentence;
use super::condense::condensed_examples;
use super::judge::Judge;
use super::merge::merge;
use super::monitor::Monitor;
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
    let mut steps = || {
        grow(&mut grower, &mut coverage, settings, monitor)?;
        let faults =
            if settings.repair { correction::correct(&mut grower, &coverage, seed, monitor)? } else { Vec::new() };
        coverage.cover_in_full(&mut grower).map(|()| faults)
    };
    let faults = steps();
    *best = grower.model.to_rules();
    let faults = faults?;
    if settings.repair && settings.simplify && !settings.skip_merging {
        merge(judge, faults, seed, monitor, best)?;
    }
    Ok(())
}

/// Repairs the rules of another learner in place.
pub(super) fn repair(judge: &Judge, seed: u64, monitor: &Monitor, rules: &mut Rules) -> Result<(), Stop> {
    monitor.enter("repair");
    let programs = condensed_examples(judge)?;
    let mut grower = Grower::new(Matrix::new(judge, &programs), import(rules, judge)?, true, seed);
    let coverage = Coverage::new(&grower, monitor);
    let outcome =
        correction::correct(&mut grower, &coverage, seed, monitor).and_then(|_| coverage.cover_in_full(&mut grower));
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
