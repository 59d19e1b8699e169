//! Under construction: for now the rules list the examples and nothing more.

use super::judge::Judge;
use super::monitor::Monitor;

use crate::grammar::{Rules, Symbol};
use crate::oracle::teacher::Stop;

/// Keeps `best` up to date, so that a stop loses nothing.
pub(super) fn learn(judge: &Judge, _seed: u64, monitor: &Monitor, best: &mut Rules) -> Result<(), Stop> {
    let examples = &judge.lexicon.examples;
    best.nonterminals[0].alternatives =
        examples.iter().map(|example| example.iter().copied().map(Symbol::Token).collect()).collect();
    monitor.grammar_changed(examples.len(), examples.len());
    Ok(())
}
