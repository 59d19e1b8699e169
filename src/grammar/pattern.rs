//! Regular expressions as data, and their compilation to automata.
//!
//! The subset construction keeps each set of threads in order of preference, which gives lazy
//! loops ANTLR's meaning: once a thread has matched, less preferred threads that went through a
//! lazy loop are dropped.

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{Automaton, Edge, State, char_after, char_before, intervals};

const MAX_STATES: usize = 20_000;

#[derive(Debug, thiserror::Error)]
#[error("its automaton needs more than {MAX_STATES} states")]
pub(crate) struct PatternTooLarge;

/// A set of characters, as sorted ranges that do not touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct CharSet(Vec<(char, char)>);

impl CharSet {
    pub fn from_ranges(ranges: impl IntoIterator<Item = (char, char)>) -> Self {
        let mut sorted: Vec<_> = ranges.into_iter().filter(|(first, last)| first <= last).collect();
        sorted.sort_unstable();
        let mut joined: Vec<(char, char)> = Vec::new();
        for (first, last) in sorted {
            match joined.last_mut() {
                Some((_, end)) if char_after(*end).is_none_or(|next| first <= next) => *end = last.max(*end),
                _ => joined.push((first, last)),
            }
        }
        CharSet(joined)
    }

    pub fn from_chars(chars: impl IntoIterator<Item = char>) -> Self {
        Self::from_ranges(chars.into_iter().map(|c| (c, c)))
    }

    pub fn ranges(&self) -> &[(char, char)] {
        &self.0
    }

    pub fn contains(&self, c: char) -> bool {
        self.0.get(self.0.partition_point(|&(_, last)| last < c)).is_some_and(|&(first, _)| first <= c)
    }

    pub fn complement(&self) -> Self {
        let firsts = [Some('\0')].into_iter().chain(self.0.iter().map(|&(_, last)| char_after(last)));
        let lasts = self.0.iter().map(|&(first, _)| char_before(first)).chain([Some(char::MAX)]);
        Self::from_ranges(firsts.zip(lasts).filter_map(|(first, last)| first.zip(last)))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Pattern {
    Set(CharSet),
    /// With no parts it matches the empty string.
    Sequence(Vec<Pattern>),
    /// In order of preference. With no parts it matches nothing.
    Choice(Vec<Pattern>),
    /// Zero or more times.
    Star(Box<Pattern>),
    /// Zero or more times, but no more than it takes for the whole pattern to match.
    LazyStar(Box<Pattern>),
}

impl Pattern {
    pub fn literal(text: &str) -> Self {
        Pattern::Sequence(text.chars().map(|c| Pattern::Set(CharSet::from_chars([c]))).collect())
    }

    pub fn star(self) -> Self {
        Pattern::Star(Box::new(self))
    }

    pub fn plus(self) -> Self {
        Pattern::Sequence(vec![self.clone(), self.star()])
    }

    pub fn optional(self) -> Self {
        Pattern::Choice(vec![self, Pattern::Sequence(Vec::new())])
    }

    pub fn compile(&self) -> Result<Automaton, PatternTooLarge> {
        let mut program = Program { steps: vec![Step::Match] };
        let entry = program.add(self, MATCH);
        let mut sets = vec![program.close([Thread { step: entry, lazy: false }])];
        let mut number = FxHashMap::from_iter([(sets[0].clone(), 0)]);
        let mut states = Vec::new();
        while let Some(threads) = sets.get(states.len()).cloned() {
            if sets.len() > MAX_STATES {
                return Err(PatternTooLarge);
            }
            let moves: Vec<_> = threads.iter().filter_map(|&thread| program.consume(thread)).collect();
            let mut edges = Vec::new();
            for (first, last) in intervals(moves.iter().flat_map(|(set, _)| set.ranges().iter().copied())) {
                let next = program.close(moves.iter().filter(|(set, _)| set.contains(first)).map(|&(_, next)| next));
                if !next.is_empty() {
                    let target = *number.entry(next).or_insert_with_key(|next| {
                        sets.push(next.clone());
                        sets.len() as u32 - 1
                    });
                    edges.push(Edge { first, last, target });
                }
            }
            states.push(State { accepting: threads.iter().any(|thread| thread.step == MATCH), edges });
        }
        Ok(Automaton::from_states(states))
    }
}

const MATCH: usize = 0;

enum Step<'a> {
    Match,
    Consume(&'a CharSet, usize),
    Fork { targets: Vec<usize>, lazy: bool },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Thread {
    step: usize,
    /// Whether it has been through a lazy loop.
    lazy: bool,
}

/// Thompson's nondeterministic automaton.
struct Program<'a> {
    steps: Vec<Step<'a>>,
}

impl<'a> Program<'a> {
    /// Adds steps that match `pattern` and go on to `next`; returns the first.
    fn add(&mut self, pattern: &'a Pattern, next: usize) -> usize {
        match pattern {
            Pattern::Set(set) => self.push(Step::Consume(set, next)),
            Pattern::Sequence(parts) => parts.iter().rev().fold(next, |next, part| self.add(part, next)),
            Pattern::Choice(parts) => {
                let targets = parts.iter().map(|part| self.add(part, next)).collect();
                self.push(Step::Fork { targets, lazy: false })
            }
            Pattern::Star(body) | Pattern::LazyStar(body) => {
                let lazy = matches!(pattern, Pattern::LazyStar(_));
                let fork = self.push(Step::Match);
                let again = self.add(body, fork);
                self.steps[fork] =
                    Step::Fork { targets: if lazy { vec![next, again] } else { vec![again, next] }, lazy };
                fork
            }
        }
    }

    fn push(&mut self, step: Step<'a>) -> usize {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn consume(&self, thread: Thread) -> Option<(&'a CharSet, Thread)> {
        match self.steps[thread.step] {
            Step::Consume(set, step) => Some((set, Thread { step, ..thread })),
            _ => None,
        }
    }

    /// Follows forks, in order of preference.
    fn close(&self, seeds: impl IntoIterator<Item = Thread>) -> Vec<Thread> {
        let mut stack: Vec<Thread> = seeds.into_iter().collect();
        stack.reverse();
        let mut seen = FxHashSet::default();
        let mut closed = Vec::new();
        let mut matched = false;
        while let Some(thread) = stack.pop() {
            if !seen.insert(thread) {
                continue;
            }
            match &self.steps[thread.step] {
                Step::Fork { targets, lazy } => {
                    stack.extend(targets.iter().rev().map(|&step| Thread { step, lazy: thread.lazy || *lazy }));
                }
                Step::Consume(..) if matched && thread.lazy => {}
                Step::Consume(..) => closed.push(thread),
                Step::Match => {
                    matched = true;
                    closed.push(thread);
                }
            }
        }
        closed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lazy_loop_ends_at_the_first_terminator() {
        let anything = Pattern::LazyStar(Box::new(Pattern::Set(CharSet::default().complement())));
        let comment = Pattern::Sequence(vec![Pattern::literal("/*"), anything, Pattern::literal("*/")]);
        let automaton = comment.compile().unwrap();
        assert!(automaton.accepts("/* é * / **/"));
        assert!(!automaton.accepts("/* a */ b */"));
    }

    #[test]
    fn a_greedy_choice_keeps_every_branch() {
        let choice = Pattern::Choice(vec![Pattern::literal("a"), Pattern::literal("ab")]);
        assert_eq!(choice.compile().unwrap(), Automaton::any_of(["a", "ab"]));
    }

    #[test]
    fn complement_twice_is_the_set() {
        let set = CharSet::from_ranges([('b', 'd'), ('\0', '\t'), ('e', 'g'), ('x', char::MAX)]);
        assert_eq!(set.ranges().len(), 3);
        assert!(set.complement().contains('a') && !set.complement().contains('e'));
        assert_eq!(set.complement().complement(), set);
    }
}
