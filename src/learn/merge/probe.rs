//! Probes of a merge: a phrase of one nonterminal in a place of the other, where the rules do not derive that yet.

use std::collections::BTreeSet;

use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

use super::drawer::Drawer;
use super::pairs::Pair;
use super::parser_of;
use crate::grammar::earley::Earley;
use crate::grammar::{NonterminalId, Rules};
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::learn::slots::Context;
use crate::oracle::teacher::Stop;

/// Most wrong pairs fail one of their first probes.
const FIRST_PROBES: usize = 4;
/// Of each depth. What so many miss is rare enough to be left to the audit.
const PROBES: usize = 16;
/// Deeper probes are long, and find what the audit's programs find.
const MAX_DEPTH: usize = 3;
/// Draws for each probe that is wanted. Between two that are nearly equal, most draws are derived already.
const DRAWS_A_PROBE: usize = 8;

pub(super) struct Prober<'a> {
    judge: &'a Judge<'a>,
    drawer: Drawer<'a>,
    parser: Earley,
    seed: u64,
}

/// A phrase of `guest` in a context of `host`.
struct Probe {
    context: Context,
    phrase: Sentence,
    host: NonterminalId,
    guest: NonterminalId,
}

impl Probe {
    fn sentence(&self) -> Sentence {
        self.context.fill(&self.phrase)
    }
}

impl<'a> Prober<'a> {
    pub fn new(judge: &'a Judge<'a>, rules: &'a Rules, seed: u64) -> Self {
        Prober { judge, drawer: Drawer::new(rules), parser: parser_of(judge, rules), seed }
    }

    /// Whether a few of the shortest probes pass.
    pub fn is_plausible(&self, pair: Pair) -> Result<bool, Stop> {
        for probe in self.probes(pair, 0).take(FIRST_PROBES) {
            if self.judge.refutes(&probe.sentence())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The probes if all pass, and otherwise one that fails.
    pub fn try_in_depth(&self, pair: Pair) -> Result<Result<Vec<Sentence>, Sentence>, Stop> {
        let mut passed = Vec::new();
        for depth in 0..=MAX_DEPTH {
            let probes: Vec<Probe> = self.probes(pair, depth).take(PROBES).collect();
            let sentences: Vec<Sentence> = probes.iter().map(Probe::sentence).collect();
            let verdicts = self.judge.accepts_each(&sentences)?;
            for ((probe, sentence), is_valid) in probes.iter().zip(sentences).zip(verdicts) {
                if is_valid {
                    passed.push(sentence);
                } else if self.judge.can_spell(&sentence) && self.has_valid_halves(probe)? {
                    return Ok(Err(sentence));
                }
            }
        }
        Ok(Ok(passed))
    }

    /// Otherwise it shows a fault that the rules have with the merge or without.
    fn has_valid_halves(&self, Probe { context, phrase, host, guest }: &Probe) -> Result<bool, Stop> {
        Ok(!self.judge.refutes(&context.fill(&self.drawer.shortest_phrase(*host)))?
            && !self.judge.refutes(&self.drawer.shortest_context(*guest).fill(phrase))?)
    }

    /// Each joins a site that only one of the two has with an alternative that only the other has.
    fn probes(&self, [one, other]: Pair, depth: usize) -> impl Iterator<Item = Probe> {
        let Drawer { sites, bodies, .. } = &self.drawer;
        let mut joins = Vec::new();
        for (host, guest) in [(one, other), (other, one)] {
            let new_sites = sites[host.index()].iter().filter(|site| !sites[guest.index()].contains(site));
            let mut new_bodies = bodies[guest.index()].clone();
            new_bodies.retain(|body| !bodies[host.index()].contains(body));
            joins.extend(new_sites.flat_map(|&site| new_bodies.iter().map(move |&body| (host, guest, site, body))));
        }
        // A stream of its own, so that pairs can be probed side by side.
        let mut rng = Pcg64::new(self.seed.into(), u128::from(one.0) << 64 | u128::from(other.0) << 32 | depth as u128);
        joins.shuffle(&mut rng);
        // At depth 0 nothing is left to chance, so a join has one probe.
        let draws = if depth == 0 { joins.len() } else { usize::MAX }.min(DRAWS_A_PROBE * PROBES);
        let probes = joins.into_iter().cycle().take(draws).map(move |(host, guest, site, body)| Probe {
            context: self.drawer.context(site, depth, &mut rng),
            phrase: self.drawer.phrase(body, depth, &mut rng),
            host,
            guest,
        });
        let mut seen = BTreeSet::new();
        probes.filter(move |probe| seen.insert(probe.sentence()) && !self.parser.accepts(&probe.sentence()))
    }
}
