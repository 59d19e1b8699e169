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

use rand::SeedableRng;
use rand_pcg::Pcg64;
use rustc_hash::FxHashSet;

use super::membership::Membership;
use super::search::{culprit, first};
use crate::grammar::automaton::Automaton;
use crate::oracle::teacher::Stop;
pub(super) use alphabet::Block;
use alphabet::{Symbol, bit, block, decode, encode};
use hypothesis::{Hypothesis, State, Transition};

const QUESTIONS_FOR_A_STEP: usize = 200;
const QUESTIONS_FOR_ALL_STEPS: usize = 1000;
const REFINEMENTS_FOR_A_STEP: usize = 150;
/// A class stops growing after this many characters in a row are rejected.
const PATIENCE: usize = 3;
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
        words.iter().try_for_each(|word| learner.step(word))?;
        if learner.steps.len() == steps {
            explore::words(&learner.hypothesis, task.shape, task.explored)
                .iter()
                .try_for_each(|word| learner.step(word))?;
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

    fn step(&mut self, word: &[Symbol]) -> Result<(), Stop> {
        let is_due =
            self.membership.questions < self.budget && !self.hypothesis.accepts(word) && !self.undone.contains(word);
        if is_due && self.belongs(&[word])? {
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

    /// Finds the transition at which the hypothesis goes wrong on `word`, and mends it.
    fn refine(&mut self, word: &[Symbol]) -> Result<(), Stop> {
        let path = self.hypothesis.run(word);
        let accesses: Vec<_> = path.iter().map(|&state| self.hypothesis.states[state].access.clone()).collect();
        let (truth, end) = (self.belongs(&[word])?, path.len() - 1);
        if self.belongs(&[&accesses[end], &word[end..]])? == truth {
            return word[end..]
                .split_first()
                .map_or(Ok(()), |(&next, rest)| self.add_transition(path[end], next, rest));
        }
        let at = culprit(end, |count| Ok(self.belongs(&[&accesses[count], &word[count..]])? == truth))?;
        let (source, symbol, suffix) = (path[at], word[at], &word[at + 1..]);
        let Some(index) = self.hypothesis.states[source].transition(symbol) else { return Ok(()) };
        let Transition { witness, class, target } = self.hypothesis.states[source].transitions[index];
        if self.belongs(&[&accesses[at], &[witness], suffix])? == truth {
            return self.split_state(target, [&accesses[at][..], &[witness]].concat(), suffix, truth);
        }
        let kept = match truth {
            true => class & !bit(symbol),
            false => bit(witness) | self.accepted_among(source, alphabet::members(class), suffix)?,
        };
        self.hypothesis.states[source].transitions[index].class = kept;
        Ok(())
    }

    /// `suffix` is accepted after `witness` in state `source`.
    fn add_transition(&mut self, source: usize, witness: Symbol, suffix: &[Symbol]) -> Result<(), Stop> {
        let state = self.hypothesis.states[source].clone();
        let shape = self.shape;
        let onward = |symbol| shape.step(state.shape_state, alphabet::character(symbol));
        let Some(shape_state) = onward(witness) else { return Ok(()) };
        let target = self.sift([&state.access[..], &[witness]].concat(), shape_state)?;
        let is_free = |&symbol: &Symbol| state.transition(symbol).is_none() && onward(symbol) == Some(shape_state);
        let is_numeric = self.is_numeric;
        let is_lone = |symbol| is_numeric && matches!(alphabet::character(symbol), 'g'..='z' | 'G'..='Z');
        let is_alike = |&symbol: &Symbol| block(symbol) == block(witness) && !is_lone(symbol) && !is_lone(witness);
        let alike = alphabet::symbols().filter(is_alike).filter(is_free);
        let mut class = bit(witness) | self.accepted_among(source, alike, suffix)?;
        let other_case = alphabet::members(class).filter_map(alphabet::other_case).filter(is_free);
        class |= self.accepted_among(source, other_case, suffix)?;
        self.hypothesis.states[source].transitions.push(Transition { witness, class, target });
        Ok(())
    }

    fn accepted_among(
        &mut self,
        source: usize,
        symbols: impl Iterator<Item = Symbol>,
        suffix: &[Symbol],
    ) -> Result<alphabet::Symbols, Stop> {
        let (symbols, access) = (symbols.collect::<Vec<_>>(), &self.hypothesis.states[source].access);
        let texts: Vec<String> =
            symbols.iter().map(|&symbol| decode(&[access, &[symbol][..], suffix].concat())).collect();
        let verdicts = self.membership.sort_out(&texts, PATIENCE)?;
        Ok(symbols.into_iter().zip(verdicts).filter(|&(_, valid)| valid).map(|(symbol, _)| bit(symbol)).sum())
    }

    /// The state that answers every suffix as `access` does; a new one if its shape state has none.
    fn sift(&mut self, access: Vec<Symbol>, shape_state: u32) -> Result<usize, Stop> {
        let accepting = self.belongs(&[&access])?;
        let states = self.hypothesis.states.iter().enumerate();
        let alike = states.filter(|(_, state)| (state.shape_state, state.accepting) == (shape_state, accepting));
        let alike: Vec<_> = alike.map(|(index, state)| (index, state.answers.clone())).collect();
        let agrees = |(_, answers): &(usize, Vec<(Vec<Symbol>, bool)>)| {
            super::search::all(answers, |(suffix, answer)| Ok(self.belongs(&[&access, suffix])? == *answer))
        };
        Ok(first(alike, agrees)?.map(|(index, _)| index).unwrap_or_else(|| {
            self.hypothesis.states.push(State {
                access,
                shape_state,
                accepting,
                answers: Vec::new(),
                transitions: Vec::new(),
            });
            self.hypothesis.states.len() - 1
        }))
    }

    /// `access` leads to state `old` but, unlike it, gives `answer` for `suffix`.
    fn split_state(&mut self, old: usize, access: Vec<Symbol>, suffix: &[Symbol], answer: bool) -> Result<(), Stop> {
        let new = self.hypothesis.states.len();
        self.hypothesis.states.push(State { access, transitions: Vec::new(), ..self.hypothesis.states[old].clone() });
        self.hypothesis.states[old].answers.push((suffix.to_vec(), !answer));
        self.hypothesis.states[new].answers.push((suffix.to_vec(), answer));
        for source in 0..new {
            let State { access, transitions, .. } = self.hypothesis.states[source].clone();
            for (index, step) in transitions.iter().enumerate().filter(|(_, step)| step.target == old) {
                if self.belongs(&[&access, &[step.witness], suffix])? == answer {
                    self.hypothesis.states[source].transitions[index].target = new;
                }
            }
        }
        Ok(())
    }
}
