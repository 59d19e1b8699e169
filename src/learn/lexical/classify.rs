//! Token classification: exchanges members of each class throughout the examples, and refines the
//! decision trees wherever the oracle objects.
//!
//! One query exchanges every segment of an example at once, so it tests hundreds of pairs of a
//! member and a context. A rejection is bisected down to one exchange.

use std::collections::VecDeque;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::corpus::{Context, Corpus, Kind, SpellingId};
use super::search::{culprit, partition};
use super::tree::{Counterexample, NodeId, SMALL_LEAF, Trees};
use crate::learn::AT_ONCE;
use crate::learn::lexicon::numbered;
use crate::oracle::teacher::Stop;

/// About how many queries go to exchanges that succeed, within the bounds on rounds.
const EXCHANGE_QUERIES: usize = 500;
const MIN_ROUNDS: usize = 3;
const MAX_ROUNDS: usize = 12;
/// Where names must be declared, each would get a class. Refinement stops at about half this many classes.
const MAX_NODES: usize = 1000;
/// A class with fewer members is a list of keywords, which do not clash.
const FEWEST_NAMES: usize = 16;
const MAX_WIDTH: usize = 16;

#[derive(Clone, Copy)]
enum Exchange {
    /// Each segment for another member: a different one in each round.
    Rotate { seed: u64, round: usize },
    /// Each segment for the representative of its class.
    Represent,
}

pub(super) fn classify(corpus: &Corpus, trees: &mut Trees, seed: u64) -> Result<(), Stop> {
    for root in trees.leaves() {
        trees.split_by_first_contexts(root)?;
    }
    for round in 0..MAX_ROUNDS {
        let examples = distinct_examples(corpus, trees);
        if round >= MIN_ROUNDS && round * examples.len() >= EXCHANGE_QUERIES {
            break;
        }
        sweep(corpus, trees, examples, Exchange::Rotate { seed, round })?;
        trees.confirm()?;
    }
    // A refinement may change a representative, and with it examples that had passed.
    while sweep(corpus, trees, distinct_examples(corpus, trees), Exchange::Represent)? {}
    Ok(())
}

/// One example for each sequence of classes.
fn distinct_examples(corpus: &Corpus, trees: &Trees) -> VecDeque<usize> {
    let mut seen = FxHashSet::default();
    let classes = |index: usize| corpus.examples[index].iter().map(|&id| trees.leaf_of(id)).collect::<Vec<NodeId>>();
    (0..corpus.examples.len()).filter(|&index| seen.insert(classes(index))).collect()
}

/// Refines `trees` until each of the examples survives `exchange`. Returns whether they changed.
fn sweep(corpus: &Corpus, trees: &mut Trees, mut pending: VecDeque<usize>, exchange: Exchange) -> Result<bool, Stop> {
    let (mut width, mut changed) = (AT_ONCE, false);
    let mut representatives = trees.representatives();
    while !pending.is_empty() && trees.node_count() < MAX_NODES {
        let exchanged = |index: usize| match exchange {
            Exchange::Rotate { seed, round } if corpus.names_clash() => {
                consistently(corpus, trees, &corpus.examples[index], rotated(corpus, trees, index, seed, round))
            }
            Exchange::Rotate { seed, round } => rotated(corpus, trees, index, seed, round),
            Exchange::Represent if corpus.names_clash() => {
                let old = &corpus.examples[index];
                old.iter().map(|&id| if may_clash(corpus, trees, id) { id } else { representatives[id] }).collect()
            }
            Exchange::Represent => corpus.examples[index].iter().map(|&id| representatives[id]).collect(),
        };
        let batch: Vec<_> = pending.drain(..width.min(pending.len())).map(|index| (index, exchanged(index))).collect();
        let (_, failed) = partition(batch, |(_, new)| corpus.accepts(corpus.texts(new)))?;
        width = if failed.is_empty() { MAX_WIDTH.min(2 * width) } else { (width / 4).max(AT_ONCE) };
        failed.iter().rev().for_each(|&(index, _)| pending.push_front(index));
        let bisected =
            failed.par_iter().take(AT_ONCE).map(|(index, new)| bisect(corpus, &corpus.examples[*index], new));
        for (counterexample, (example, _)) in bisected.collect::<Result<Vec<_>, _>>()?.into_iter().zip(&failed) {
            let is_clash = is_clash(corpus, trees, &counterexample)?;
            changed |= !(is_clash && corpus.names_clash());
            match (is_clash, exchange) {
                (false, _) => trees.refine(counterexample)?,
                // No other representative would fare better.
                (true, Exchange::Represent) if !corpus.names_clash() => trees.isolate(counterexample.accepted()),
                (true, _) => pending.retain(|index| index != example),
            }
            if let Exchange::Represent = exchange {
                representatives = trees.representatives();
            }
        }
    }
    Ok(changed)
}

/// An example with each segment exchanged for another member of its class.
fn rotated(corpus: &Corpus, trees: &Trees, example: usize, seed: u64, round: usize) -> Vec<SpellingId> {
    let exchange = |(position, &id): (usize, &SpellingId)| {
        let members = trees.members(trees.leaf_of(id));
        let place = ((example as u64) << 32 | position as u64).to_le_bytes();
        let draw = (xxh3_64_with_seed(&place, seed) >> 40) as usize + round;
        let index = match members.len() {
            count @ ..=SMALL_LEAF => draw % count,
            // Half the draws go to the commonest members, where the keywords are.
            _ if draw.is_multiple_of(2) => draw / 2 % SMALL_LEAF,
            count => draw / 2 % count,
        };
        if members[index] == id { members[(index + 1) % members.len()] } else { members[index] }
    };
    corpus.examples[example].iter().enumerate().map(exchange).collect()
}

fn may_clash(corpus: &Corpus, trees: &Trees, id: SpellingId) -> bool {
    corpus.spellings[id].kind != Kind::Symbol && trees.members(trees.leaf_of(id)).len() >= FEWEST_NAMES
}

/// `new` with one unused name for each name of `old`, so that names match and differ where they did.
fn consistently(corpus: &Corpus, trees: &Trees, old: &[SpellingId], mut new: Vec<SpellingId>) -> Vec<SpellingId> {
    let mut used: FxHashSet<SpellingId> = old.iter().copied().collect();
    let mut renamed = FxHashMap::default();
    for (&old, new) in old.iter().zip(&mut new).filter(|(old, _)| may_clash(corpus, trees, **old)) {
        *new = *renamed.entry(old).or_insert_with(|| {
            let members = trees.members(trees.leaf_of(old));
            let (earlier, later) = members.split_at(members.partition_point(|member| member < new));
            later.iter().chain(earlier).copied().find(|&member| used.insert(member)).unwrap_or(old)
        });
    }
    new
}

/// `old` is valid and `new` is not. Where names clash, all places of a name change together until the last.
fn bisect(corpus: &Corpus, old: &[SpellingId], new: &[SpellingId]) -> Result<Counterexample, Stop> {
    let mut changes: Vec<usize> = (0..old.len()).filter(|&position| old[position] != new[position]).collect();
    let mixed = |base: &[SpellingId], changes: &[usize]| {
        let mut segments = base.to_vec();
        changes.iter().for_each(|&position| segments[position] = new[position]);
        segments
    };
    let mut base = old.to_vec();
    if corpus.names_clash() {
        changes.sort_by_key(|&position| old[position]);
        let names: Vec<&[usize]> = changes.chunk_by(|&left, &right| old[left] == old[right]).collect();
        let found = culprit(names.len(), |count| corpus.accepts(corpus.texts(&mixed(old, &names[..count].concat()))))?;
        (base, changes) = (mixed(old, &names[..found].concat()), names[found].to_vec());
    }
    let found = culprit(changes.len(), |count| corpus.accepts(corpus.texts(&mixed(&base, &changes[..count]))))?;
    let (segments, hole) = (mixed(&base, &changes[..found]), changes[found]);
    Ok(Counterexample { context: Context { segments, hole }, rejected: new[hole] })
}

/// Whether a member is rejected only because it is already in use, as a second key or label of the same
/// name is. That says nothing of its class.
fn is_clash(corpus: &Corpus, trees: &Trees, counterexample: &Counterexample) -> Result<bool, Stop> {
    let Counterexample { context, rejected } = counterexample;
    if corpus.names_clash() {
        // A place that refers to another name takes no new one either, unless that name changes with it.
        let (own, new) = (counterexample.accepted(), numbered(corpus.text(counterexample.accepted()), 1));
        let renamed = context.segments.iter().map(|&id| if id == own { &new } else { corpus.text(id) });
        let is_reference = may_clash(corpus, trees, own) && !corpus.fits(context, &new)? && corpus.accepts(renamed)?;
        let is_key = context.segments.get(context.hole + 1).is_some_and(|next| corpus.clashing.contains(next));
        let is_name = is_key || may_clash(corpus, trees, own);
        return Ok(is_reference || (is_name && corpus.fits(context, corpus.text(*rejected))?));
    }
    let members = trees.members(trees.leaf_of(*rejected));
    let used: FxHashSet<&SpellingId> = context.segments.iter().collect();
    let unused = members.iter().rev().find(|member| !used.contains(member));
    let Some(other) = unused.filter(|_| used.contains(rejected)) else { return Ok(false) };
    let segments = context.segments.iter().map(|id| if id == rejected { *other } else { *id }).collect();
    corpus.fits(&Context { segments, hole: context.hole }, corpus.text(*rejected))
}
