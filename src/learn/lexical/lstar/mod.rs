//! Character-level generalisation: Angluin's L*, with a discrimination tree for the table and binary
//! search on counterexamples, over classes of characters that split on a counterexample.
//!
//! A rejection costs a query while acceptances share one, so the learner works from the narrow side.
//! A state gets a transition only when an accepted word needs it, and the transition then takes in as
//! many like characters as the oracle allows. The shape of the token answers for free whatever it can.
//! Each new word is a step that ends with a test of the hypothesis. A step that does not settle
//! within its budget is undone, so what is returned has always passed its tests.

mod alphabet;
mod explore;
mod hypothesis;
mod refine;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use rustc_hash::FxHashSet;

use super::membership::Membership;
use crate::grammar::automaton::Automaton;
use crate::learn::AT_ONCE;
use crate::oracle::teacher::Stop;
pub(super) use alphabet::Block;
use alphabet::{Symbol, decode, encode};
use hypothesis::{Hypothesis, State};

const QUESTIONS_FOR_A_STEP: usize = 200;
const QUESTIONS_FOR_ALL_STEPS: usize = 1000;
const REFINEMENTS_FOR_A_STEP: usize = 150;
/// The last test draws this many batches of random words, and a step draws one.
const FINAL_BATCHES: usize = 20;

/// What to learn from.
pub(super) struct Task<'a> {
    /// No word outside it is asked about or accepted.
    pub shape: &'a Automaton,
    /// Words to take in if they belong, the most wanted first.
    pub words: &'a [String],
    /// The blocks of characters to try in every state, seen there or not.
    pub explored: &'a [Block],
    /// Whether letters are digits and suffixes, of which only the hexadecimal digits are alike.
    pub is_numeric: bool,
    pub seed: u64,
}

pub(super) fn learn(task: &Task, membership: &mut Membership) -> Result<Automaton, Stop> {
    let start =
        State { access: Vec::new(), shape_state: 0, accepting: false, answers: Vec::new(), transitions: Vec::new() };
    let mut learner = Learner {
        shape: task.shape,
        is_numeric: task.is_numeric,
        budget: membership.questions + QUESTIONS_FOR_ALL_STEPS,
        membership,
        hypothesis: Hypothesis { states: vec![start] },
        steps: Vec::new(),
        undone: FxHashSet::default(),
        rng: Pcg64::seed_from_u64(task.seed),
    };
    let words: Vec<Vec<Symbol>> = task.words.iter().filter_map(|word| encode(word)).collect();
    loop {
        let steps = learner.steps.len();
        // A state that splits off starts with no transitions, so a word may need taking in again.
        learner.take_in(&words)?;
        if learner.steps.len() == steps {
            learner.take_in(&explore::words(&learner.hypothesis, task.shape, task.explored))?;
        }
        if learner.steps.len() == steps {
            break;
        }
    }
    while !learner.settle(FINAL_BATCHES)? {
        let Some((_, before)) = learner.steps.pop() else { break };
        learner.hypothesis = before;
    }
    Ok(learner.hypothesis.automaton())
}

struct Learner<'a, 'm> {
    shape: &'a Automaton,
    is_numeric: bool,
    membership: &'a mut Membership<'m>,
    /// The count of questions at which no more steps begin.
    budget: usize,
    hypothesis: Hypothesis,
    /// Each word taken in, with the hypothesis from before it.
    steps: Vec<(Vec<Symbol>, Hypothesis)>,
    undone: FxHashSet<Vec<Symbol>>,
    rng: Pcg64,
}

impl Learner<'_, '_> {
    fn belongs(&mut self, parts: &[&[Symbol]]) -> Result<bool, Stop> {
        let text = decode(&parts.concat());
        Ok(self.shape.accepts(&text) && self.membership.holds(&text)?)
    }

    /// Takes a step for each word. Most new words are rejected and change nothing, so a few are asked about at once.
    fn take_in(&mut self, mut words: &[Vec<Symbol>]) -> Result<(), Stop> {
        while !words.is_empty() {
            let due = words.iter().enumerate().filter(|(_, word)| self.is_due(word));
            let texts = due.map(|(index, word)| (index, decode(word)));
            let open = texts.filter(|(_, text)| self.shape.accepts(text) && self.membership.verdict(text).is_none());
            let open: Vec<(usize, String)> = open.take(AT_ONCE).collect();
            self.membership.look_ahead_at_each(&open.iter().map(|(_, text)| text.as_str()).collect::<Vec<_>>())?;
            let (now, later) = words.split_at(open.last().map_or(words.len(), |(index, _)| index + 1));
            now.iter().try_for_each(|word| self.step(word))?;
            words = later;
        }
        Ok(())
    }

    fn is_due(&self, word: &[Symbol]) -> bool {
        self.membership.questions < self.budget && !self.hypothesis.accepts(word) && !self.undone.contains(word)
    }

    fn step(&mut self, word: &[Symbol]) -> Result<(), Stop> {
        if self.is_due(word) && self.belongs(&[word])? {
            self.steps.push((word.to_vec(), self.hypothesis.clone()));
            if !self.settle(1)?
                && let Some((word, before)) = self.steps.pop()
            {
                self.undone.insert(word);
                self.hypothesis = before;
            }
        }
        Ok(())
    }

    /// Refines until no counterexample is found. Returns `false` if that takes too long.
    fn settle(&mut self, batches: usize) -> Result<bool, Stop> {
        let limit = self.membership.questions + QUESTIONS_FOR_A_STEP + batches;
        for _ in 0..REFINEMENTS_FOR_A_STEP {
            if self.membership.questions > limit {
                break;
            }
            match self.counterexample(batches)? {
                Some(word) => self.refine(&word)?,
                None => return Ok(true),
            }
        }
        Ok(false)
    }

    /// The stand-in for an equivalence query, with the free checks first.
    fn counterexample(&mut self, batches: usize) -> Result<Option<Vec<Symbol>>, Stop> {
        let missed = self.steps.iter().map(|(word, _)| word.clone()).filter(|word| !self.hypothesis.accepts(word));
        let wrong = self
            .membership
            .rejected
            .iter()
            .filter_map(|text| encode(text))
            .filter(|word| self.hypothesis.accepts(word));
        if let Some(word) = missed.chain(wrong).next() {
            return Ok(Some(word));
        }
        let mut words = self.hypothesis.systematic_words();
        words.extend(self.hypothesis.random_words(batches * self.membership.width(), &mut self.rng));
        let texts: Vec<String> = words.iter().map(|word| decode(word)).collect();
        Ok(self.membership.first_rejected(&texts)?.map(|index| words.swap_remove(index)))
    }
}
