//! Regular expressions as data, and their compilation to automata.
//!
//! The subset construction keeps each set of threads in order of preference, which gives lazy
//! loops ANTLR's meaning: once a thread has matched, less preferred threads that went through a
//! lazy loop are dropped. Order is kept only where it can decide that, since each order is a state.

use indexmap::IndexSet;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::automaton::{Automaton, Edge, State, intervals};

const MAX_STATES: usize = 20_000;

#[derive(Debug, thiserror::Error)]
#[error("its automaton needs more than {MAX_STATES} states")]
pub(crate) struct PatternTooLarge;

/// A set of characters, as sorted ranges that do not touch. Unlike a [`ClassUnicode`], it can be hashed and sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct CharSet(Vec<(char, char)>);

impl CharSet {
    pub fn from_ranges(ranges: impl IntoIterator<Item = (char, char)>) -> Self {
        let ranges = ranges.into_iter().filter(|(first, last)| first <= last);
        Self::from(ClassUnicode::new(ranges.map(|(first, last)| ClassUnicodeRange::new(first, last))))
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
        let mut class = ClassUnicode::new(self.0.iter().map(|&(first, last)| ClassUnicodeRange::new(first, last)));
        class.negate();
        Self::from(class)
    }
}

impl From<ClassUnicode> for CharSet {
    fn from(mut class: ClassUnicode) -> Self {
        // A class may keep the two sides of the surrogates apart, though no character lies between them.
        let gap = ClassUnicodeRange::new('\u{D7FF}', '\u{E000}');
        if class.ranges().windows(2).any(|pair| (pair[0].end(), pair[1].start()) == (gap.start(), gap.end())) {
            class.push(gap);
        }
        CharSet(class.iter().map(|range| (range.start(), range.end())).collect())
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
        self.compile_following(usize::MAX)
    }

    /// Follows only the most preferred `readings` of a text at a time, among those that are lazy. That keeps
    /// the automaton of an ambiguous pattern small, and loses a match only where all of those readings fail.
    pub fn compile_following(&self, readings: usize) -> Result<Automaton, PatternTooLarge> {
        let mut program = Program { steps: vec![Step::Match], leads_to_lazy: vec![false] };
        let entry = program.add(self, MATCH);
        let mut sets = IndexSet::<_, FxBuildHasher>::default();
        sets.insert(program.close(&[Thread { step: entry, lazy: false }]));
        let (mut states, mut targets) = (Vec::new(), FxHashMap::default());
        while let Some(threads) = sets.get_index(states.len()) {
            if sets.len() > MAX_STATES {
                return Err(PatternTooLarge);
            }
            let accepting = threads.iter().any(|thread| thread.step == MATCH);
            let moves: Vec<_> = threads.iter().filter_map(|&thread| program.consume(thread)).collect();
            let mut edges = Vec::new();
            for (first, last) in intervals(moves.iter().flat_map(|(set, _)| set.ranges().iter().copied())) {
                let seeds =
                    preferred(moves.iter().filter(|(set, _)| set.contains(first)).map(|&(_, next)| next), readings);
                let target = targets.entry(seeds).or_insert_with_key(|seeds| {
                    let next = program.close(seeds);
                    (!next.is_empty()).then(|| sets.insert_full(next).0 as u32)
                });
                edges.extend(target.map(|target| Edge { first, last, target }));
            }
            states.push(State { accepting, edges });
        }
        Ok(Automaton::from_states(states))
    }

    /// Its characters, if it is a choice of single ones.
    pub fn as_set(&self) -> Option<CharSet> {
        match self {
            Pattern::Set(set) => Some(set.clone()),
            Pattern::Choice(branches) => Some(union(branches.iter().map(Pattern::as_set).collect::<Option<Vec<_>>>()?)),
            Pattern::Sequence(parts) if parts.len() == 1 => parts[0].as_set(),
            Pattern::Sequence(_) | Pattern::Star(_) | Pattern::LazyStar(_) => None,
        }
    }
}

fn union(sets: Vec<CharSet>) -> CharSet {
    CharSet::from_ranges(sets.into_iter().flat_map(|set| set.0))
}

/// `threads` without the lazy ones past the first `readings`.
fn preferred(threads: impl Iterator<Item = Thread>, readings: usize) -> Vec<Thread> {
    let mut lazy_steps = FxHashSet::default();
    threads.filter(|thread| !thread.lazy || (lazy_steps.len() < readings && lazy_steps.insert(thread.step))).collect()
}

const MATCH: usize = 0;

enum Step {
    Match,
    Consume(CharSet, usize),
    Fork { targets: Vec<usize>, lazy: bool },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Thread {
    step: usize,
    /// Whether it has been through a lazy loop.
    lazy: bool,
}

/// Thompson's nondeterministic automaton.
struct Program {
    steps: Vec<Step>,
    /// For each step, whether a thread there may yet enter a lazy loop.
    leads_to_lazy: Vec<bool>,
}

impl Program {
    /// Adds steps that match `pattern` and go on to `next`; returns the first.
    fn add(&mut self, pattern: &Pattern, next: usize) -> usize {
        match pattern {
            Pattern::Set(set) => self.push(Step::Consume(set.clone(), next)),
            Pattern::Sequence(parts) => parts.iter().rev().fold(next, |next, part| self.add(part, next)),
            // Grammars spell out Unicode classes as choices of a thousand characters.
            Pattern::Choice(_) if let Some(set) = pattern.as_set() => self.push(Step::Consume(set, next)),
            Pattern::Choice(parts) => {
                let targets = parts.iter().map(|part| self.add(part, next)).collect();
                self.push(Step::Fork { targets, lazy: false })
            }
            Pattern::Star(body) | Pattern::LazyStar(body) => {
                let lazy = matches!(pattern, Pattern::LazyStar(_));
                let fork = self.push(Step::Fork { targets: vec![next], lazy });
                let again = self.add(body, fork);
                if self.leads_to_lazy[again] {
                    self.leads_to_lazy[fork..].fill(true);
                }
                self.steps[fork] =
                    Step::Fork { targets: if lazy { vec![next, again] } else { vec![again, next] }, lazy };
                fork
            }
        }
    }

    fn push(&mut self, step: Step) -> usize {
        self.leads_to_lazy.push(match &step {
            Step::Match => false,
            Step::Consume(_, next) => self.leads_to_lazy[*next],
            Step::Fork { targets, lazy } => *lazy || targets.iter().any(|&next| self.leads_to_lazy[next]),
        });
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn consume(&self, thread: Thread) -> Option<(&CharSet, Thread)> {
        match &self.steps[thread.step] {
            Step::Consume(set, step) => Some((set, Thread { step: *step, ..thread })),
            _ => None,
        }
    }

    /// Follows forks, in order of preference.
    fn close(&self, seeds: &[Thread]) -> Vec<Thread> {
        let mut stack: Vec<Thread> = seeds.iter().rev().copied().collect();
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
        // Neighbours that no match can drop may change places.
        let may_be_dropped = |thread: &Thread| thread.lazy || self.leads_to_lazy[thread.step];
        closed.split_mut(may_be_dropped).for_each(<[Thread]>::sort_unstable);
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
    fn greedy_loops_cost_no_state_for_each_order() {
        // The loop that a text has been in for longest is preferred, and each letter ends one loop.
        let letters = || 'a'..='h';
        let run_without = |left_out| Pattern::Set(CharSet::from_chars(letters().filter(|&c| c != left_out))).star();
        let ending = |c| Pattern::Sequence(vec![run_without(c), Pattern::literal("!")]);
        let mark = |c| Pattern::Sequence(vec![Pattern::literal(&String::from(c)), run_without(c)]);
        let pattern = Pattern::Sequence(vec![Pattern::Choice(letters().map(mark).collect()).star(), ending('a')]);
        let any = Pattern::Sequence(vec![run_without(' '), Pattern::literal("!")]);
        assert_eq!(pattern.compile().unwrap(), any.compile().unwrap());
    }

    #[test]
    fn the_surrogates_part_no_set() {
        let all = CharSet::from_ranges([('\u{E000}', char::MAX), ('\0', '\u{D7FF}')]);
        assert_eq!((all.ranges(), all.complement()), (&[('\0', char::MAX)][..], CharSet::default()));
        assert_eq!(CharSet::from_ranges([('\0', '\u{D7FF}')]).complement().ranges(), [('\u{E000}', char::MAX)]);
    }

    #[test]
    fn complement_twice_is_the_set() {
        let set = CharSet::from_ranges([('b', 'd'), ('\0', '\t'), ('e', 'g'), ('x', char::MAX)]);
        assert_eq!(set.ranges().len(), 3);
        assert!(set.complement().contains('a') && !set.complement().contains('e'));
        assert_eq!(set.complement().complement(), set);
    }
}
