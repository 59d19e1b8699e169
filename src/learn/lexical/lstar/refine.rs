//! Mends a hypothesis from a counterexample: by a new transition, a narrower one or a new state.

use super::Learner;
use super::alphabet::{self, Symbol, bit, block, decode};
use super::hypothesis::{State, Transition};
use crate::learn::lexical::search::{all, culprit, first};
use crate::oracle::teacher::Stop;

/// A class stops growing after this many characters in a row are rejected.
const PATIENCE: usize = 3;

impl Learner<'_, '_> {
    /// Finds the transition at which the hypothesis goes wrong on `word`, and mends it.
    pub(super) fn refine(&mut self, word: &[Symbol]) -> Result<(), Stop> {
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
            all(answers, |(suffix, answer)| Ok(self.belongs(&[&access, suffix])? == *answer))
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
