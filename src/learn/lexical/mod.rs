//! Lexical inference, shared by both learners.
//!
//! 1. Segmentation, by free text and boundaries that the oracle confirms ([`segment`]).
//! 2. Names that must match or differ ([`ties`]).
//! 3. Classification by decision trees over contexts ([`tree`], [`classify`]).
//! 4. An automaton for each class by L* ([`generalize`], [`lstar`]), and tokens never seen ([`probe`]).
//! 5. Validation on respelled examples ([`validate`]).
//! 6. The layout: gaps, line breaks and other readings ([`arrange`]).
//!
//! Steps 3 to 5 follow section 3.2 of Li et al. (ICSE 2026). Throughout, one query tests many things that are expected
//! to pass, and a rejection is bisected. An example that is not valid as its tokens is set aside.

mod arrange;
mod assemble;
mod class;
mod classify;
mod corpus;
mod distinct;
mod forms;
mod gaps;
mod generalize;
mod guesses;
mod habits;
mod lines;
mod lstar;
mod membership;
mod modes;
mod probe;
mod readings;
mod references;
mod region;
mod scanner;
mod search;
mod segment;
mod shapes;
mod sheet;
mod site;
#[cfg(test)]
mod tests;
mod ties;
mod tree;
mod validate;
mod votes;

use std::borrow::Cow;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Sentence;
use super::lexicon::Lexicon;
use super::monitor::Monitor;
use crate::oracle::teacher::{Stop, Teacher};
use assemble::TokenRules;
use class::Class;
use corpus::{Corpus, Family, Kind};
use forms::Forms;
use generalize::Generalizer;
use habits::Habits;
use site::Surveyor;
use tree::Trees;

pub(super) struct Outcome {
    /// If it was stopped, the best tokens so far and no examples.
    pub lexicon: Lexicon,
    /// The indices of the examples that could not be read.
    pub set_aside: Vec<usize>,
    pub stopped: Option<Stop>,
}

pub(super) fn learn(teacher: &Teacher, examples: &[&str], probe: bool, seed: u64, monitor: &Monitor) -> Outcome {
    let mut given = examples.to_vec();
    given.sort_by_key(|text| (text.len(), *text));
    given.dedup();

    monitor.enter("segmentation");
    let (mut habits, mut forms, mut split) = (Habits::default(), Forms::default(), Vec::new());
    let mut texts: Vec<Cow<str>> = given.iter().map(|&text| text.into()).collect();
    let segmented = Forms::clean(teacher, &mut texts).and_then(|found| {
        forms = found;
        segment::discover(teacher, &borrowed(&texts), probe, &mut habits)?;
        split = readings::split_operators(teacher, &habits, &mut texts)?;
        Ok(())
    });
    let texts = borrowed(&texts);
    let usable = segmented.and_then(|()| {
        let mut corpus = Corpus::of_usable(teacher, &habits, &texts)?;
        ties::find_tie(&mut corpus)?;
        ties::find_clashes(&mut corpus)?;
        Ok(corpus)
    });
    let (corpus, outcome) = match usable {
        Ok(corpus) => (corpus, Ok(())),
        Err(stop) => (Corpus::new(teacher, &habits, &texts, |_| true), Err(stop)),
    };

    let mut trees = Trees::new(&corpus);
    let outcome = outcome.and_then(|()| {
        monitor.enter("token classes");
        classify::classify(&corpus, &mut trees, seed)
    });
    let mut found = Found { classes: Class::listed(&corpus, &trees), reserved: Vec::new() };
    let outcome = outcome.and_then(|()| found.generalize(&corpus, &trees, probe.then_some(&texts), seed, monitor));

    let mut rules = TokenRules::new(&corpus, &found.classes, &found.reserved);
    let sentences = outcome.and_then(|()| {
        monitor.enter("layout");
        arrange::arrange(&corpus, &mut rules, &split)
    });
    rules.finish(forms);
    let lexicon = rules.lexicon();
    let sentences = match sentences {
        Ok(sentences) => sentences,
        Err(stop) => return Outcome { lexicon, set_aside: Vec::new(), stopped: Some(stop) },
    };
    let read = corpus.origins.iter().zip(sentences).filter_map(|(&origin, sentence)| Some((given[origin], sentence?)));
    let read: FxHashMap<&str, Sentence> = read.collect();
    Outcome {
        lexicon: Lexicon { examples: examples.iter().filter_map(|text| read.get(text).cloned()).collect(), ..lexicon },
        set_aside: (0..examples.len()).filter(|&index| !read.contains_key(examples[index])).collect(),
        stopped: None,
    }
}

fn borrowed<'a>(texts: &'a [Cow<str>]) -> Vec<&'a str> {
    texts.iter().map(AsRef::as_ref).collect()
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
            probe::block_heads(corpus, classes)?;
            // Where bare text is a token, any guess would pass as that.
            if corpus.habits.bare.is_empty() {
                probe::operators(corpus, trees, classes)?;
                probe::literal_forms(corpus, trees, classes)?;
            }
            monitor.enter("token automata");
        }

        let keywords = classes.iter().filter(|class| !class.is_open).flat_map(|class| class.texts(corpus));
        let outranking = keywords.map(String::from).chain(reserved.iter().cloned()).collect();
        let generalizer = Generalizer { corpus, outranking, probe: probed.is_some(), seed };
        classes.par_iter_mut().try_for_each(|class| match (class.is_open, class.kind) {
            (true, _) => generalizer.learn(class),
            (false, Kind::Word) if corpus.spellings[class.members[0]].family == Family::Plain => {
                generalize::ignore_case(corpus, trees, class)
            }
            (false, _) => Ok(()),
        })?;
        monitor.enter("token validation");
        validate::validate(&generalizer, &surveyor, classes, reserved)
    }
}
