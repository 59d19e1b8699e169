//! Lexical inference, shared by both learners. It follows section 3.2 of Li et al. (ICSE 2026):
//!
//! 1. segmentation by habits of text that the oracle confirms ([`segment`]);
//! 2. classification by decision trees over contexts ([`tree`], [`classify`]);
//! 3. an automaton for each class by L* ([`generalize`], [`lstar`]), and tokens never seen ([`probe`]);
//! 4. validation on respelled examples ([`validate`]).
//!
//! Throughout, one query tests many things that are expected to pass, and a rejection is bisected.

mod assemble;
mod class;
mod classify;
mod corpus;
mod generalize;
mod guesses;
mod lstar;
mod membership;
mod probe;
mod scanner;
mod search;
mod segment;
mod shapes;
mod site;
#[cfg(test)]
mod tests;
mod tree;
mod validate;
mod votes;

use rayon::prelude::*;

use super::lexicon::Lexicon;
use super::monitor::Monitor;
use crate::oracle::teacher::{Stop, Teacher};
use assemble::TokenRules;
use class::Class;
use corpus::{Corpus, Kind};
use generalize::Generalizer;
use scanner::Layout;
use site::Surveyor;
use tree::Trees;

/// Always gives a lexicon that reads every example: the best so far, if it was stopped.
pub(super) fn learn(
    teacher: &Teacher,
    examples: &[&str],
    probe: bool,
    seed: u64,
    monitor: &Monitor,
) -> (Lexicon, Option<Stop>) {
    let mut texts = examples.to_vec();
    texts.sort_by_key(|text| (text.len(), *text));
    texts.dedup();

    monitor.enter("segmentation");
    let mut layout = Layout::default();
    let segmented = segment::discover(teacher, &texts, probe, &mut layout);
    let (corpus, outcome) = match segmented.and_then(|()| Corpus::of_usable(teacher, &layout, &texts)) {
        Ok(corpus) => (corpus, Ok(())),
        Err(stop) => (Corpus::new(teacher, &layout, &texts), Err(stop)),
    };

    let mut trees = Trees::new(&corpus);
    let outcome = outcome.and_then(|()| {
        monitor.enter("token classes");
        classify::classify(&corpus, &mut trees, seed)
    });
    let mut found = Found { classes: Class::listed(&corpus, &trees), reserved: Vec::new() };
    let outcome = outcome.and_then(|()| found.generalize(&corpus, &trees, probe.then_some(&texts), seed, monitor));
    (TokenRules::new(&corpus, &found.classes, &found.reserved).into_lexicon(examples), outcome.err())
}

/// What is kept if a later step is stopped.
struct Found {
    classes: Vec<Class>,
    /// Words that are not names, and like no keyword of the examples.
    reserved: Vec<String>,
}

impl Found {
    /// With `probed`, the text of the examples, it also looks for tokens that they do not show.
    fn generalize(
        &mut self,
        corpus: &Corpus,
        trees: &Trees,
        probed: Option<&[&str]>,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<(), Stop> {
        let Found { classes, reserved } = self;
        *classes = Class::examined(corpus, trees)?;
        monitor.enter("token automata");
        let surveyor = Surveyor::new(corpus, trees);
        generalize::find_sites(corpus, trees, &surveyor, classes)?;
        let open_words = classes.iter().filter(|class| class.is_open && class.kind == Kind::Word);
        if let Some(names) = open_words.max_by_key(|class| class.members.len()) {
            let candidates = [guesses::short_words(), probed.map(guesses::words_in).unwrap_or_default()].concat();
            *reserved = probe::reserved_words(corpus, names, candidates)?;
        }
        if probed.is_some() {
            monitor.enter("token probing");
            probe::keywords(corpus, trees, classes, reserved)?;
            probe::operators(corpus, trees, classes)?;
            probe::literal_forms(corpus, trees, classes)?;
            monitor.enter("token automata");
        }

        let keywords = classes.iter().filter(|class| !class.is_open).flat_map(|class| class.texts(corpus));
        let outranking = keywords.map(String::from).chain(reserved.iter().cloned()).collect();
        let generalizer = Generalizer { corpus, outranking, probe: probed.is_some(), seed };
        classes.par_iter_mut().try_for_each(|class| match (class.is_open, class.kind) {
            (true, _) => generalizer.learn(class),
            (false, Kind::Word) => generalize::ignore_case(corpus, trees, class),
            (false, _) => Ok(()),
        })?;
        monitor.enter("token validation");
        validate::validate(&generalizer, &surveyor, classes, reserved)
    }
}
