//! Merging: makes one nonterminal of two wherever all that this adds is valid.
//!
//! Growth and repair decide each place by itself. So they leave many nonterminals for one idea, each without a few
//! members that nobody asked about or that one place rejects. Merging them nearly halves a large grammar, and it lets
//! known parts stand in new places. A pass does this:
//!
//! 1. [`pairs`] lists the nonterminals whose alternatives have like shapes.
//! 2. A pair is merged unless the result derives a known fault, is much slower to parse, or fails a [`probe`]: a
//!    phrase of one in a place of the other.
//! 3. An [`audit`] asks about whole programs of the result, and shrinks the rejected ones to faults. The merges are
//!    made again without those that brought one in.
//! 4. [`prune`] drops the alternatives that the others now make needless, and cuts out the older faults.
//!
//! A pair costs a query or two if it is plainly wrong and some tens if it is right, and an audit up to 1,500. Each pair
//! that is tried builds two parsers, so time grows with the square of the grammar.
//!
//! Weak points: it is greedy, and a merge that adds a very rare invalid sentence is kept. Levels of precedence that
//! the oracle cannot tell apart become one. A fault with two derivations is not cut.

mod audit;
mod cut;
mod drawer;
mod pairs;
mod probe;
mod prune;
#[cfg(test)]
mod tests;

use std::cell::LazyCell;
use std::collections::BTreeSet;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::Sentence;
use super::judge::Judge;
use super::monitor::Monitor;
use super::repair::SETTLED;
use super::trace::{self, Decision, Kind};
use crate::grammar::Rules;
use crate::grammar::earley::Earley;
use crate::grammar::simplify::simplify;
use crate::oracle::teacher::Stop;
use audit::{Audit, audit};
use pairs::{Merged, Pair};
use probe::Prober;
use prune::Pruner;

/// A pass that saves less than this share of the size is the last.
const MIN_SAVING: f64 = 0.1;
/// Undoing merges ends after so many audits, and so does cutting. Large rules show some rare fault in every one.
const MAX_AUDITS: usize = 6;
/// Smaller rules are kept unless their share of invalid programs is higher by more than this.
const TOLERANCE: f64 = 0.05;
/// How many times slower the parser may get. An ambiguous list goes far past it, and ambiguous operators do not.
const MAX_SLOWDOWN: usize = 2;
/// That is measured on a few examples of about this many tokens: enough for long lists, and quick to parse.
const TIMED_EXAMPLES: usize = 4;
const TIMED_TOKENS: usize = 500;

/// `faults` are invalid sentences. However it ends, `best` holds the given rules or some that have passed an audit.
pub(super) fn merge(
    judge: &Judge,
    faults: Vec<Sentence>,
    seed: u64,
    monitor: &Monitor,
    best: &mut Rules,
) -> Result<(), Stop> {
    monitor.enter("merging");
    *best = simplify(best);
    let mut merger = Merger::new(judge, best, faults, seed);
    let (mut rules, mut least_share) = (best.clone(), None);
    loop {
        let (merged, latest) = merger.pass(&rules)?;
        let (merged, invalid_share) = merger.without_faults(merged, latest)?;
        let least = match least_share {
            Some(share) => share,
            None if invalid_share <= TOLERANCE => invalid_share,
            None => audit(judge, &rules, &mut merger.rng)?.invalid_share,
        };
        least_share = Some(invalid_share.min(least));
        if invalid_share <= least + TOLERANCE && merged.size() < best.size() {
            best.clone_from(&merged);
        }
        monitor.tick();
        if merged.size() as f64 >= (1.0 - MIN_SAVING) * rules.size() as f64 {
            return Ok(());
        }
        rules = merged;
    }
}

fn parser_of(judge: &Judge, rules: &Rules) -> Earley {
    Earley::new(rules, judge.lexicon.token_count())
}

struct Merger<'a> {
    judge: &'a Judge<'a>,
    pruner: Pruner<'a>,
    /// Invalid sentences that no merge may bring in.
    faults: Vec<Sentence>,
    timed: Vec<&'a Sentence>,
    max_effort: usize,
    seed: u64,
    rng: Pcg64,
}

impl<'a> Merger<'a> {
    fn new(judge: &'a Judge<'a>, rules: &Rules, faults: Vec<Sentence>, seed: u64) -> Self {
        let parser = parser_of(judge, rules);
        let mut timed = Vec::from_iter(&judge.lexicon.examples);
        timed.sort_by_key(|example| example.len().abs_diff(TIMED_TOKENS));
        timed.truncate(TIMED_EXAMPLES);
        timed.retain(|example| parser.accepts(example));
        let max_effort = MAX_SLOWDOWN * timed.iter().filter_map(|example| parser.effort(example)).sum::<usize>();
        // Another stream than those of repair and of the scores.
        let rng = Pcg64::seed_from_u64(seed.reverse_bits() ^ 1);
        Merger { judge, pruner: Pruner::new(judge, &parser, seed), faults, timed, max_effort, seed, rng }
    }

    /// `rules` after the merges that add no fault, pruned, with the faults that they had before.
    fn pass(&mut self, rules: &Rules) -> Result<(Rules, Audit<'a>), Stop> {
        let before = parser_of(self.judge, rules);
        self.faults.retain(|fault| !before.accepts(fault));
        let mut merges = self.probed_merges(rules)?;
        // Pruning is slow, and it changes which programs are likely. So it waits for one good audit, and gets its own.
        let mut prunes = merges.iter().all(|(_, proofs)| proofs.is_empty());
        let mut audits_left = MAX_AUDITS;
        loop {
            let mut merged =
                simplify(&merges.iter().fold(Merged::new(rules), |merged, (pair, _)| merged.with(*pair)).rules);
            if prunes {
                merged = simplify(&self.pruner.without_needless(&merged)?);
            }
            let audit = audit(self.judge, &merged, &mut self.rng)?;
            let mut added = Vec::from_iter(audit.faults.iter().map(|fault| fault.sentence.clone()));
            added.retain(|fault| !before.accepts(fault));
            audits_left = audits_left.saturating_sub(1);
            let is_done = added.is_empty() || audits_left == 0;
            if is_done && prunes {
                merges.iter().for_each(|(_, proofs)| self.trace(proofs));
                return Ok((merged, audit));
            }
            prunes |= is_done;
            self.undo_causes(rules, &mut merges, &added);
            self.faults.extend(added);
        }
    }

    /// The pairs to merge, in order, each with the valid sentences that it adds.
    fn probed_merges(&mut self, rules: &Rules) -> Result<Vec<(Pair, Vec<Sentence>)>, Stop> {
        let prober = Prober::new(self.judge, rules, self.seed);
        let if_plausible = |pair: Pair| prober.is_plausible(pair).map(|holds| holds.then_some(pair)).transpose();
        let pairs: Vec<Pair> =
            pairs::alike(rules).into_par_iter().filter_map(if_plausible).collect::<Result<_, _>>()?;
        let (mut merged, mut merges, mut tried) = (Merged::new(rules), Vec::new(), BTreeSet::new());
        for pair in pairs {
            self.judge.teacher.check_clock()?;
            let Some(current) = merged.current(pair).filter(|&current| tried.insert(current)) else { continue };
            let wider = merged.with(pair);
            if !self.is_allowed(&wider.rules) {
                continue;
            }
            match Prober::new(self.judge, &merged.rules, self.seed).try_in_depth(current)? {
                Ok(proofs) => {
                    merges.push((pair, proofs));
                    merged = wider;
                }
                Err(fault) => self.faults.push(fault),
            }
        }
        Ok(merges)
    }

    /// Takes out each merge that would be the first to derive one of `faults`.
    fn undo_causes(&self, rules: &Rules, merges: &mut Vec<(Pair, Vec<Sentence>)>, faults: &[Sentence]) {
        let mut merged = Merged::new(rules);
        merges.retain(|&(pair, _)| {
            let wider = merged.with(pair);
            let parser = LazyCell::new(|| parser_of(self.judge, &wider.rules));
            let is_sound = !faults.iter().any(|fault| parser.accepts(fault));
            if is_sound {
                merged = wider.clone();
            }
            is_sound
        });
    }

    /// Cuts and audits in turn, for as long as there is something to cut. A cut can make another fault more likely, so
    /// it returns the rules with the least share of invalid programs, and that share.
    fn without_faults(&mut self, mut rules: Rules, mut latest: Audit<'a>) -> Result<(Rules, f64), Stop> {
        let mut best = (rules.clone(), latest.invalid_share);
        for _ in 0..MAX_AUDITS {
            if latest.invalid_share <= SETTLED {
                break;
            }
            let removed = self.pruner.remove_faults(&mut rules, latest.faults)?;
            if removed.is_empty() {
                break;
            }
            self.faults.extend(removed);
            rules = simplify(&rules);
            latest = audit(self.judge, &rules, &mut self.rng)?;
            if latest.invalid_share < best.1 {
                best = (rules.clone(), latest.invalid_share);
            }
        }
        Ok(best)
    }

    /// Costs no query.
    fn is_allowed(&self, rules: &Rules) -> bool {
        let parser = parser_of(self.judge, rules);
        let effort = |program: &&Sentence| parser.effort(program).unwrap_or(self.max_effort);
        !self.faults.par_iter().any(|fault| parser.accepts(fault))
            && self.timed.par_iter().map(effort).sum::<usize>() <= self.max_effort
    }

    fn trace(&self, proofs: &[Sentence]) {
        if proofs.is_empty() {
            return;
        }
        trace::decided(Kind::Rule, || Decision {
            subject: "two nonterminals merged".into(),
            accepted: proofs.iter().filter_map(|sentence| self.judge.text(sentence)).collect(),
            rejected: Vec::new(),
        });
    }
}
