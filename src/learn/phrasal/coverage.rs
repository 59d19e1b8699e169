//! The outer loop: find a training example that does not parse, descend its tree in the forest to
//! a small one that still does not, learn that, and resume from the nearest ancestor.

use std::sync::LazyLock;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::grower::Grower;
use crate::grammar::earley::Earley;
use crate::grammar::simplify::simplify;
use crate::learn::Sentence;
use crate::learn::forest::Forest;
use crate::learn::judge::Judge;
use crate::learn::monitor::Monitor;
use crate::learn::slots::{Model, SlotParser};
use crate::oracle::teacher::Stop;

const FIRST_REBUILD: usize = 8;
const MAX_RENAMED_TOKENS: usize = 100;

pub(super) struct Coverage<'a> {
    forest: Forest,
    monitor: &'a Monitor<'a>,
    /// The model is rebuilt when there are this many small examples.
    next_rebuild: usize,
}

impl<'a> Coverage<'a> {
    pub fn new(grower: &Grower, monitor: &'a Monitor<'a>) -> Self {
        let lexicon = grower.matrix.judge.lexicon;
        let forest = Forest::new(&lexicon.examples, &lexicon.brackets, lexicon.atoms.first().copied());
        Coverage { forest, monitor, next_rebuild: FIRST_REBUILD }
    }

    /// From now on the model holds corrections that a rebuild would lose.
    pub fn stop_rebuilding(&mut self) {
        self.next_rebuild = usize::MAX;
    }

    /// Grows the model until it parses every training program, as condensed.
    pub fn cover(&mut self, grower: &mut Grower) -> Result<(), Stop> {
        let (examples, total) = (grower.matrix.programs, grower.matrix.judge.lexicon.examples.len());
        'afresh: loop {
            let parser = parser_of(grower);
            let mut unparsed: Vec<&Sentence> = examples.par_iter().filter(|example| !parser.accepts(example)).collect();
            unparsed.sort_by_key(|example| example.len());
            for (done, example) in unparsed.iter().enumerate() {
                self.monitor.grammar_changed(total - unparsed.len() + done, grower.model.reachable_rules().len());
                if !self.cover_example(grower, example, self.next_rebuild)? {
                    self.rebuild(grower)?;
                    self.next_rebuild = 2 * grower.knowledge.examples.len();
                    continue 'afresh;
                }
            }
            self.monitor.grammar_changed(total, grower.model.reachable_rules().len());
            return Ok(());
        }
    }

    /// The same for the programs as they were given. Nearly always they parse already.
    pub fn cover_in_full(&self, grower: &mut Grower) -> Result<(), Stop> {
        let lexicon = grower.matrix.judge.lexicon;
        let covered: FxHashSet<&Sentence> = grower.matrix.programs.iter().collect();
        // Simplified rules have no ambiguous lists, which is what these programs are long with.
        let rules = grower.model.to_rules();
        let parser = LazyLock::new(|| Earley::new(&simplify(&rules), lexicon.token_count()));
        let is_unparsed = |example: &&Sentence| !covered.contains(example) && !parser.accepts(example);
        let unparsed: Vec<Sentence> = lexicon.examples.par_iter().filter(is_unparsed).cloned().collect();
        self.cover_each(grower, &unparsed)
    }

    /// Learns the small examples again, shortest first. Nearly all its questions are in the cache.
    pub fn rebuild(&self, grower: &mut Grower) -> Result<(), Stop> {
        self.monitor.enter("rules");
        grower.start_again()?;
        let mut examples = grower.knowledge.examples.clone();
        examples.sort_by_key(Vec::len);
        if let Err(stop) = self.cover_each(grower, &examples) {
            grower.model = grower.knowledge.earlier.take().unwrap_or_else(Model::new);
            return Err(stop);
        }
        self.monitor.enter("rules");
        let slots = grower.model.reachable_slots();
        grower.matrix.find_lists(&mut grower.model, &slots)?;
        grower.matrix.complete(&mut grower.model)
    }

    /// Grows the model until it parses each of some valid `sentences`.
    pub fn cover_each(&self, grower: &mut Grower, sentences: &[Sentence]) -> Result<(), Stop> {
        sentences.iter().try_for_each(|sentence| self.cover_example(grower, sentence, usize::MAX).map(drop))
    }

    /// Returns `false` if it stopped short because there are `limit` small examples.
    fn cover_example(&self, grower: &mut Grower, example: &Sentence, limit: usize) -> Result<bool, Stop> {
        if grower.derives(example) {
            return Ok(true);
        }
        let mut path = vec![example.clone()];
        let mut learned = None;
        while grower.knowledge.examples.len() < limit {
            let parser = parser_of(grower);
            while path.last().is_some_and(|sentence| parser.accepts(sentence)) {
                path.pop();
            }
            // What was just learned has a derivation, so the parser can only have given up on its length.
            let Some(ancestor) = path.pop().filter(|ancestor| learned.as_ref() != Some(ancestor)) else {
                return Ok(true);
            };
            self.monitor.enter("forest");
            path.extend(self.forest.descend_unparsed(
                &ancestor,
                &|tokens| parser.recognize(tokens),
                grower.matrix.judge,
            )?);
            self.monitor.enter("rules");
            if let Some(small) = path.last() {
                path.push(with_plain_names(small.clone(), &parser, grower.matrix.judge)?);
            }
            learned = path.last().cloned();
            learned.iter().try_for_each(|small| grower.learn(small.clone()))?;
        }
        Ok(false)
    }
}

/// Puts the plain name for other atoms where it can: such an instance fits the most slots.
fn with_plain_names(mut sentence: Sentence, parser: &SlotParser, judge: &Judge) -> Result<Sentence, Stop> {
    let Some((&name, others)) = judge.lexicon.atoms.split_first() else { return Ok(sentence) };
    for position in 0..sentence.len().min(MAX_RENAMED_TOKENS) {
        let atom = sentence[position];
        if others.contains(&atom) {
            sentence[position] = name;
            if parser.accepts(&sentence) || !judge.accepts(&sentence)? {
                sentence[position] = atom;
            }
        }
    }
    Ok(sentence)
}

fn parser_of(grower: &Grower) -> SlotParser {
    SlotParser::new(grower.model.clone())
}
