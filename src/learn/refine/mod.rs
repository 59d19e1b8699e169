//! Repair from counterexamples: generate sentences, and for each that the oracle rejects, find the
//! cause and remove it. Short sentences come first, since their causes are cheap to find.

mod copies;
mod corpus;
mod fix;
mod grouping;
mod hunt;
mod search;
mod shrink;
mod swaps;
mod term;
mod workshop;

use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::Sentence;
use super::judge::Judge;
use super::monitor::Monitor;
use super::slots::{Matrix, Model, RuleId, SlotId, SlotParser};
use crate::oracle::teacher::Stop;
use corpus::{Corpus, Rank};
use search::Search;
use workshop::Workshop;

/// That a rule is a member of a slot.
type Edge = (SlotId, RuleId);

const SWAPS_PER_RULE: usize = 40;

pub(super) struct Repairer<'a> {
    corpus: Corpus<'a>,
    /// What the last call lost, which the caller has made parse again.
    recovered: Vec<Sentence>,
    search: Search,
}

impl<'a> Repairer<'a> {
    pub fn new(judge: &'a Judge<'a>, model: &Model, seed: u64) -> Self {
        // Another stream than the one that scores the grammar under the same seed.
        let mut rng = Pcg64::seed_from_u64(!seed);
        let parser = SlotParser::new(model, judge.lexicon.token_count());
        let mut corpus = Corpus::new(judge, model, &parser, &mut rng);
        add_swaps(&mut corpus, model, &parser, &mut rng);
        let search = Search::new(judge, rng);
        Repairer { corpus, recovered: Vec::new(), search }
    }

    /// Repairs until little is found, and returns nothing. Or it stops early and returns the training programs
    /// that depended on a fault: make them parse by rules of their own, and call it again.
    pub fn repair(&mut self, model: &mut Model, matrix: &Matrix<'a>, monitor: &Monitor) -> Result<Vec<Sentence>, Stop> {
        let parser = SlotParser::new(model, matrix.judge.lexicon.token_count());
        self.corpus.add(std::mem::take(&mut self.recovered), Rank::Program, model, &parser);
        let mut workshop = Workshop { model, parser, matrix, judge: matrix.judge.clone(), corpus: &mut self.corpus };
        self.recovered = self.search.run(&mut workshop, monitor)?;
        if self.recovered.is_empty() && !matrix.is_small_language() {
            // Fresh swaps, since the first ones shaped the copies and so say little about them.
            add_swaps(workshop.corpus, workshop.model, &workshop.parser, &mut self.search.rng);
            workshop.remove_idle_copies()?;
        }
        Ok(self.recovered.clone())
    }
}

fn add_swaps(corpus: &mut Corpus, model: &Model, parser: &SlotParser, rng: &mut Pcg64) {
    let swaps = swaps::natural_swaps(model, corpus.programs(), SWAPS_PER_RULE * model.reachable().0.len(), rng);
    corpus.add(swaps, Rank::Swap, model, parser);
}
