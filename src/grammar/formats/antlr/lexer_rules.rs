//! Lexer rules to automata.

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::predicates::Predicates;
use super::syntax::{Element, Kind, Rule, is_token_name};
use crate::grammar::automaton::{Automaton, State};
use crate::grammar::formats::lowering::{PatternBudget, PatternSource};
use crate::grammar::pattern::{CharSet, Pattern};

/// How many times a recursive rule may be entered inside itself.
const MAX_UNROLLING: usize = 8;
/// Some rules grow exponentially. They are unrolled only while their pattern and automaton stay this small.
const MAX_UNROLLED_SIZE: usize = 1500;
const MAX_UNROLLED_STATES: usize = 200;
/// For a rule whose lazy loops read a text in too many ways. It takes three to tell `/*` and `//` from a lone `/`.
const FEW_READINGS: usize = 3;
/// Stands for `EOF` while a rule is compiled. Unicode keeps it and its neighbour free for such uses.
const END: char = '\u{10FFFF}';
const BEFORE_END: char = '\u{10FFFE}';

pub(super) struct LexerRules<'a> {
    pub by_name: &'a FxHashMap<&'a str, &'a Rule>,
    pub predicates: &'a Predicates<'a>,
    pub ignore_case: bool,
}

impl<'a> LexerRules<'a> {
    pub fn compile(&self, rule: &'a Rule, warnings: &mut Vec<String>) -> Result<Automaton> {
        let (pattern, mut expansion) = self.expand(rule, 0)?;
        let (mut readings, mut compiled) = (usize::MAX, pattern.compile());
        if compiled.is_err() {
            (readings, compiled) = (FEW_READINGS, pattern.compile_following(FEW_READINGS));
            warnings.push(rule.place.says(format!(
                "{} is very ambiguous, so only its {readings} most preferred readings of a text are followed",
                rule.name
            )));
        }
        let mut automaton =
            compiled.map_err(|error| rule.place.error(format!("{}: {error}; simplify it", rule.name)))?;
        while expansion.cut_short
            && expansion.unrolling < MAX_UNROLLING
            && automaton.states().len() <= MAX_UNROLLED_STATES
        {
            let affordable =
                |(_, deeper): &(_, Expansion)| deeper.unrolling == 1 || deeper.budget.spent <= MAX_UNROLLED_SIZE;
            let Some((pattern, deeper)) = self.expand(rule, expansion.unrolling + 1).ok().filter(affordable) else {
                break;
            };
            let Ok(larger) = pattern.compile_following(readings) else { break };
            (automaton, expansion) = (larger, deeper);
        }
        if expansion.cut_short {
            let (name, depth) = (&rule.name, expansion.unrolling);
            warnings.push(rule.place.says(format!("{name} is recursive, and is unrolled to a depth of {depth}")));
        }
        let (automaton, exact) = without_end_mark(&automaton);
        if !exact {
            warnings.push(rule.place.says(format!("{} may also end early where it asks for EOF", rule.name)));
        }
        Ok(automaton)
    }

    fn expand<'s>(&'s self, rule: &'a Rule, unrolling: usize) -> Result<(Pattern, Expansion<'s, 'a>)> {
        let budget = PatternBudget::new(&rule.place);
        let mut expansion = Expansion { rules: self, open: vec![rule], unrolling, cut_short: false, budget };
        Ok((expansion.pattern(&rule.body)?, expansion))
    }
}

/// Writes out the rules that one token uses.
struct Expansion<'s, 'a> {
    rules: &'s LexerRules<'a>,
    open: Vec<&'a Rule>,
    unrolling: usize,
    cut_short: bool,
    budget: PatternBudget,
}

impl<'a> PatternSource<'a, Element> for Expansion<'_, 'a> {
    fn budget(&mut self) -> &mut PatternBudget {
        &mut self.budget
    }

    fn atom(&mut self, element: &'a Element) -> Result<Pattern> {
        match &element.kind {
            Kind::Literal(text) => {
                Ok(Pattern::Sequence(text.chars().map(|c| self.set(&[(c, c)])).collect::<Result<_>>()?))
            }
            Kind::Set(ranges) => self.set(ranges),
            Kind::Any => Ok(Pattern::Set(CharSet::from_ranges([('\0', BEFORE_END)]))),
            Kind::Not(body) => match self.pattern(body)?.as_set() {
                Some(set) => Ok(Pattern::Set(
                    CharSet::from_ranges(set.ranges().iter().copied().chain([(END, END)])).complement(),
                )),
                None => Err(element.place.error("`~` in a lexer rule takes only single characters and sets")),
            },
            Kind::Lazy(body, times) => self.repeat(body, *times, true),
            Kind::Predicate(code) if self.rules.predicates.holds(code) => Ok(Pattern::literal("")),
            Kind::Predicate(_) => Ok(Pattern::Choice(Vec::new())),
            Kind::Name(name) if name == "EOF" => Ok(Pattern::Set(CharSet::from_chars([END]))),
            Kind::Name(name) => match self.rules.by_name.get(name.as_str()).filter(|_| is_token_name(name)) {
                Some(rule) => self.rule(rule),
                None => Err(element.place.error(format!("no lexer rule is named {name}; define it"))),
            },
        }
    }
}

impl<'a> Expansion<'_, 'a> {
    fn rule(&mut self, rule: &'a Rule) -> Result<Pattern> {
        if self.open.iter().filter(|open| open.name == rule.name).count() > self.unrolling {
            self.cut_short = true;
            return Ok(Pattern::Choice(Vec::new()));
        }
        self.open.push(rule);
        let pattern = self.pattern(&rule.body);
        self.open.pop();
        pattern
    }

    fn set(&mut self, ranges: &[(char, char)]) -> Result<Pattern> {
        self.budget.spend(ranges.len())?;
        let ignore_case = self.open.last().and_then(|rule| rule.ignore_case).unwrap_or(self.rules.ignore_case);
        let other_cases = ranges.iter().filter(|_| ignore_case).flat_map(|&range| both_cases(range));
        let all = ranges.iter().copied().chain(other_cases);
        Ok(Pattern::Set(CharSet::from_ranges(all.map(|(first, last)| (first, last.min(BEFORE_END))))))
    }
}

/// As in ANTLR, a range has another case only if both its ends move by the same distance.
fn both_cases((first, last): (char, char)) -> impl Iterator<Item = (char, char)> {
    let lower = |c: char| c.to_lowercase().next().filter(|_| c.to_lowercase().len() == 1);
    let upper = |c: char| c.to_uppercase().next().filter(|_| c.to_uppercase().len() == 1);
    let width = |first: char, last: char| i64::from(last as u32) - i64::from(first as u32);
    let cases = [lower(first).zip(lower(last)), upper(first).zip(upper(last))];
    cases.into_iter().flatten().filter(move |&(from, to)| width(from, to) == width(first, last))
}

/// Accepts wherever the end of the input would be accepted. That is exact if any further character would
/// make a longer match, as in a comment that runs to the end of its line or file.
fn without_end_mark(marked: &Automaton) -> (Automaton, bool) {
    let old = marked.states();
    let ends = |at: u32| marked.step(at, END).is_some_and(|next| old[next as usize].accepting);
    let unmark = |(state, at): (&State, u32)| {
        let mut edges = state.edges.clone();
        edges.retain(|edge| edge.first != END);
        edges.iter_mut().filter(|edge| edge.last == BEFORE_END).for_each(|edge| edge.last = END);
        State { accepting: state.accepting || ends(at), edges }
    };
    let new: Vec<State> = old.iter().zip(0..).map(unmark).collect();
    let always_goes_on = |state: &State| {
        let accepted = state.edges.iter().filter(|edge| new[edge.target as usize].accepting);
        CharSet::from_ranges(accepted.map(|edge| (edge.first, edge.last))).complement().ranges().is_empty()
    };
    let exact = old.iter().zip(&new).all(|(old, new)| old.accepting == new.accepting || always_goes_on(new));
    (Automaton::from_states(new), exact)
}
