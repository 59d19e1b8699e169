//! Takes away from the rules, but never what an example needs.
//!
//! Simplification drops only what it can prove needless, and most regroupings are beyond that. Here drawn sentences
//! decide. And a rare fault that repair missed can be a common one in smaller rules, so it is cut out here.

use std::collections::BTreeSet;

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::audit::Fault;
use super::cut::{Cut, User};
use super::drawer::{Drawer, Site};
use super::parser_of;
use crate::grammar::Rules;
use crate::grammar::earley::Earley;
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::learn::trace::{self, Decision, Kind};
use crate::oracle::teacher::Stop;

/// Sentences that are drawn to see what a cut loses.
const DRAWS: usize = 200;
/// They take turns at these depths, the shortest first, since that one is most often lost.
const DEPTHS: [usize; 4] = [0, 1, 2, 3];
/// So many of the lost sentences are asked about. A cut against a fault is made if this share of them is invalid.
const LOSSES_ASKED: usize = 12;
const FAULTY_SHARE: f64 = 0.25;

pub(super) struct Pruner<'a> {
    judge: &'a Judge<'a>,
    examples: Vec<&'a Sentence>,
    seed: u64,
}

impl<'a> Pruner<'a> {
    /// It protects the examples that `parser` accepts.
    pub fn new(judge: &'a Judge<'a>, parser: &Earley, seed: u64) -> Self {
        let examples = judge.lexicon.examples.par_iter().filter(|example| parser.accepts(example)).collect();
        Pruner { judge, examples, seed }
    }

    /// Drops the alternatives that add no sentence. It costs no query.
    pub fn without_needless(&self, given: &Rules) -> Result<Rules, Stop> {
        let drawer = Drawer::new(given);
        let if_needless = |rules: &Rules, cut: Cut, examples: &[&Sentence]| {
            let fewer = cut.applied(rules);
            let parser = parser_of(self.judge, &fewer);
            let is_needless = self.sentences_through(&drawer, cut).all(|sentence| parser.accepts(&sentence));
            (is_needless && examples.par_iter().all(|example| parser.accepts(example))).then_some(fewer)
        };
        let mut cuts: Vec<Cut> = given.alternatives().map(|(owner, body)| Cut { owner, body, user: None }).collect();
        cuts.sort_by_key(|cut| std::cmp::Reverse(cut.body.len()));
        let cuts: Vec<Cut> = cuts.into_par_iter().filter(|&cut| if_needless(given, cut, &[]).is_some()).collect();
        // The examples seldom disagree with the draws, so each cut is tried only on those that once did.
        let mut watched: Vec<&Sentence> = Vec::new();
        loop {
            self.judge.teacher.check_clock()?;
            let rules =
                cuts.iter().fold(given.clone(), |rules, &cut| if_needless(&rules, cut, &watched).unwrap_or(rules));
            let parser = parser_of(self.judge, &rules);
            let lost: Vec<&Sentence> = self.examples.par_iter().copied().filter(|it| !parser.accepts(it)).collect();
            if lost.is_empty() {
                return Ok(rules);
            }
            watched.extend(lost);
        }
    }

    /// Cuts what it can of `faults` out of `rules`, and returns those.
    pub fn remove_faults(&self, rules: &mut Rules, faults: Vec<Fault>) -> Result<Vec<Sentence>, Stop> {
        let parser = parser_of(self.judge, rules);
        // By example: the shapes of the cuts that would break its tree. After any other it need not be parsed again.
        let mut uses: Vec<_> =
            self.examples.par_iter().map(|it| uses_of(rules, &parser, it).unwrap_or_default()).collect();
        let mut removed = Vec::new();
        for fault in faults {
            self.judge.teacher.check_clock()?;
            for Remedy { shape, fewer, parser, losses } in self.remedies(rules, &fault.sentence) {
                let users = (0..uses.len()).into_par_iter().filter(|&index| uses[index].contains(&shape));
                let reparsed = users.map(|index| Some((index, uses_of(&fewer, &parser, self.examples[index])?)));
                let Some(reparsed) = reparsed.collect::<Option<Vec<_>>>() else { continue };
                let asked = &losses[..losses.len().min(LOSSES_ASKED)];
                let refuted = fault.judge.refuted_among(asked.to_vec(), Sentence::clone)?;
                if refuted.len() as f64 >= FAULTY_SHARE * asked.len() as f64 {
                    reparsed.into_iter().for_each(|(index, own)| uses[index] = own);
                    *rules = fewer;
                    trace::decided(Kind::Repair, || Decision {
                        subject: "an alternative cut".into(),
                        accepted: Vec::new(),
                        rejected: fault.judge.text(&fault.sentence).into_iter().collect(),
                    });
                    removed.push(fault.sentence);
                    break;
                }
            }
        }
        Ok(removed)
    }

    /// The cuts after which `fault` has no derivation, those that lose least first.
    fn remedies(&self, rules: &Rules, fault: &Sentence) -> Vec<Remedy> {
        let Ok(tree) = parser_of(self.judge, rules).parse(fault) else { return Vec::new() };
        let drawer = Drawer::new(rules);
        let if_effective = |cut: Cut| {
            let fewer = cut.applied(rules);
            let parser = parser_of(self.judge, &fewer);
            let losses = self.sentences_through(&drawer, cut).filter(|sentence| !parser.accepts(sentence));
            let losses: Vec<Sentence> = (!parser.accepts(fault)).then(|| losses.collect())?;
            Some(Remedy { shape: cut.shape(), fewer, parser, losses })
        };
        let cuts = BTreeSet::from_iter(Cut::all_in(rules, &tree));
        let mut remedies: Vec<Remedy> = cuts.into_par_iter().filter_map(if_effective).collect();
        remedies.sort_by_key(|remedy| (remedy.losses.len(), remedy.fewer.size()));
        remedies
    }

    fn sentences_through(&self, drawer: &Drawer, cut: Cut) -> impl Iterator<Item = Sentence> {
        let mut rng = Pcg64::seed_from_u64(self.seed);
        let own_site = cut.user.map(|User { owner, body, at }| Site::Inside {
            owner,
            before: &body[..at],
            after: &body[at + 1..],
        });
        DEPTHS.into_iter().cycle().take(DRAWS).filter_map(move |depth| {
            let site = own_site.or_else(|| drawer.sites[cut.owner.index()].choose(&mut rng).copied())?;
            Some(drawer.context(site, depth, &mut rng).fill(&drawer.phrase(cut.body, depth, &mut rng)))
        })
    }
}

/// The rules after a cut, and the drawn sentences that they lose.
struct Remedy {
    shape: u64,
    fewer: Rules,
    parser: Earley,
    losses: Vec<Sentence>,
}

fn uses_of(rules: &Rules, parser: &Earley, example: &Sentence) -> Option<FxHashSet<u64>> {
    Some(Cut::all_in(rules, &parser.parse(example).ok()?).into_iter().map(Cut::shape).collect())
}
