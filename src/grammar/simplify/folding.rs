//! Writes shared beginnings, endings and runs once, where that makes the rules smaller.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{Body, add_nonterminal, gain_of_sharing};
use crate::grammar::{NonterminalId, Rules, Symbol, TokenId};

const MAX_RUN_LENGTH: usize = 8;

/// Turns `a x b | a y b | a b` into `a N b` with `N -> x | y | `.
pub(super) fn fold_alternatives(rules: &mut Rules) {
    let pairs = Pairs::new(rules);
    for id in rules.ids() {
        while let Some((prefix, suffix)) = best_frame(&rules[id].alternatives, id, &pairs) {
            let mut middles = Vec::new();
            rules[id].alternatives.retain(|body| {
                middle(body, &prefix, &suffix, id, &pairs).map(|middle| middles.push(middle.to_vec())).is_none()
            });
            let choice = add_nonterminal(rules, middles);
            rules[id].alternatives.push([prefix, vec![choice], suffix].concat());
        }
    }
}

/// The prefix and suffix that save most.
fn best_frame(bodies: &[Body], owner: NonterminalId, pairs: &Pairs) -> Option<(Body, Body)> {
    let mut frames = BTreeSet::new();
    for (index, first) in bodies.iter().enumerate() {
        for second in &bodies[..index] {
            let prefix = first.iter().zip(second).take_while(|(a, b)| a == b).count();
            let rests = first[prefix..].iter().rev().zip(second[prefix..].iter().rev());
            let suffix = rests.take_while(|(a, b)| a == b).count();
            let (start, end) = pairs.widen(first, prefix, first.len() - suffix);
            if end - start < first.len() {
                frames.insert((&first[..start], &first[end..]));
            }
        }
    }
    let gain = |(prefix, suffix): (&[Symbol], &[Symbol])| {
        let count = bodies.iter().filter(|body| middle(body, prefix, suffix, owner, pairs).is_some()).count();
        (count.saturating_sub(1) * (prefix.len() + suffix.len())).saturating_sub(1)
    };
    let (gain, (prefix, suffix)) = frames.into_iter().map(|frame| (gain(frame), frame)).max()?;
    (gain > 0).then(|| (prefix.to_vec(), suffix.to_vec()))
}

fn middle<'a>(
    body: &'a [Symbol],
    prefix: &[Symbol],
    suffix: &[Symbol],
    owner: NonterminalId,
    pairs: &Pairs,
) -> Option<&'a [Symbol]> {
    let middle = body.strip_prefix(prefix)?.strip_suffix(suffix)?;
    // A list should still look like one.
    let hides_recursion = prefix.is_empty() && middle.first() == Some(&Symbol::Nonterminal(owner));
    (!hides_recursion && pairs.is_balanced(middle)).then_some(middle)
}

/// Gives runs of symbols that recur a nonterminal of their own, best first.
pub(super) fn share_runs(rules: &mut Rules) {
    let pairs = Pairs::new(rules);
    let mut counts: FxHashMap<&[Symbol], usize> = FxHashMap::default();
    for (_, body) in rules.alternatives() {
        (2..=MAX_RUN_LENGTH)
            .flat_map(|length| body.windows(length))
            .for_each(|run| *counts.entry(run).or_default() += 1);
    }
    let mut runs: Vec<(Reverse<usize>, Body)> = (counts.into_iter())
        .map(|(run, count)| (Reverse(gain_of_sharing(run.len(), count)), run.to_vec()))
        .filter(|(gain, run)| gain.0 > 0 && pairs.is_balanced(run))
        .collect();
    runs.sort_unstable();
    for (_, run) in runs {
        // Earlier runs may have taken some of its places.
        let count = rules.alternatives().map(|(_, body)| places(body, &run).len()).sum();
        if gain_of_sharing(run.len(), count) > 0 {
            let shared = rules.add_nonterminal("");
            for body in rules.nonterminals.iter_mut().flat_map(|nonterminal| &mut nonterminal.alternatives) {
                for start in places(body, &run).into_iter().rev() {
                    body.splice(start..start + run.len(), [Symbol::Nonterminal(shared)]);
                }
            }
            rules[shared].alternatives.push(run);
        }
    }
}

/// Where `run` starts in `body`, without overlaps.
fn places(body: &[Symbol], run: &[Symbol]) -> Vec<usize> {
    let mut places: Vec<usize> = Vec::new();
    for (start, window) in body.windows(run.len()).enumerate() {
        if window == run && places.last().is_none_or(|last| last + run.len() <= start) {
            places.push(start);
        }
    }
    places
}

/// Tokens that every alternative holds equally often, as brackets are. Parting them makes rules hard to read.
struct Pairs {
    /// 1 for a token that opens, -1 for one that closes.
    steps: FxHashMap<TokenId, isize>,
}

impl Pairs {
    fn new(rules: &Rules) -> Self {
        let mut places: BTreeMap<TokenId, Vec<(usize, usize)>> = BTreeMap::new();
        for (index, (_, body)) in rules.alternatives().enumerate() {
            for (position, token) in body.iter().enumerate().filter_map(|(at, symbol)| Some((at, symbol.token()?))) {
                places.entry(token).or_default().push((index, position));
            }
        }
        let mut companions: BTreeMap<Vec<usize>, Vec<TokenId>> = BTreeMap::new();
        for (&token, places) in &places {
            companions.entry(places.iter().map(|&(body, _)| body).collect()).or_default().push(token);
        }
        let mut steps = FxHashMap::default();
        for mut tokens in companions.into_values() {
            tokens.sort_by_key(|token| places[token][0]);
            if let [open, .., close] = tokens[..]
                && places[&open].iter().zip(&places[&close]).all(|(open, close)| open < close)
            {
                steps.extend([(open, 1), (close, -1)]);
            }
        }
        Pairs { steps }
    }

    /// The lowest and the last depth of nesting along `run`.
    fn depths(&self, run: &[Symbol]) -> (isize, isize) {
        let steps = run.iter().filter_map(|symbol| self.steps.get(&symbol.token()?));
        steps.fold((0, 0), |(lowest, depth), step| (lowest.min(depth + step), depth + step))
    }

    fn is_balanced(&self, run: &[Symbol]) -> bool {
        self.depths(run) == (0, 0)
    }

    /// The smallest balanced span of `body` around `start..end`.
    fn widen(&self, body: &[Symbol], mut start: usize, mut end: usize) -> (usize, usize) {
        while start > 0 && self.depths(&body[start..end]).0 < 0 {
            start -= 1;
        }
        while end < body.len() && self.depths(&body[start..end]).1 > 0 {
            end += 1;
        }
        (start, end)
    }
}
