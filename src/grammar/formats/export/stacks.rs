//! What a GBNF grammar costs llama.cpp, which keeps a stack for each reading of the text so far.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::listing::{Definition, Word};
use crate::grammar::formats::expr::{Expr, Times};
use crate::grammar::pattern::CharSet;

/// One step of a rule, with the index of the next. There is none after the last.
enum Step {
    Read(CharSet, Next),
    Call(usize, Next),
    Fork(Vec<Next>),
}

type Next = Option<usize>;

/// The first steps are those of the definitions, in order.
pub(super) struct Machine {
    steps: Vec<Step>,
}

/// A step, and what is to be done when its rule ends. That is an index into the stacks met so far.
type Stack = (usize, Option<usize>);

impl Machine {
    /// The first definition is the start, and none is left-recursive.
    pub fn new(definitions: &[Definition]) -> Self {
        let numbers =
            definitions.iter().zip(0..).map(|(definition, number)| (definition.name.as_str(), number)).collect();
        let mut machine = Machine { steps: definitions.iter().map(|_| Step::Fork(Vec::new())).collect() };
        for (number, definition) in definitions.iter().enumerate() {
            machine.steps[number] = Step::Fork(vec![machine.add(&definition.body, None, &numbers)]);
        }
        machine
    }

    fn push(&mut self, step: Step) -> Next {
        self.steps.push(step);
        Some(self.steps.len() - 1)
    }

    fn add(&mut self, expr: &Expr<Word>, next: Next, numbers: &FxHashMap<&str, usize>) -> Next {
        match expr {
            Expr::Atom(Word::Name(name)) => self.push(Step::Call(numbers[name.as_str()], next)),
            Expr::Atom(Word::Set(set)) => self.push(Step::Read(set.clone(), next)),
            Expr::Atom(Word::Text(text)) => {
                text.chars().rev().fold(next, |next, c| self.push(Step::Read(CharSet::from_chars([c]), next)))
            }
            Expr::Sequence(parts) => parts.iter().rev().fold(next, |next, part| self.add(part, next, numbers)),
            Expr::Choice(branches) => {
                let starts = branches.iter().map(|branch| self.add(branch, next, numbers)).collect();
                self.push(Step::Fork(starts))
            }
            Expr::Repeat(body, times) => {
                let (index, fork) = (self.steps.len(), self.push(Step::Fork(Vec::new())));
                let once = self.add(body, if *times == Times::Optional { next } else { fork }, numbers);
                self.steps[index] = Step::Fork(vec![once, next]);
                if *times == Times::Plus { once } else { fork }
            }
        }
    }

    /// The most stacks at any point of `text`, or `limit` if there are that many.
    pub fn most_stacks(&self, text: &str, limit: usize) -> usize {
        let mut callers = IndexSet::<Stack, FxBuildHasher>::default();
        let (mut waiting, mut most) = (vec![(Some(0), None::<usize>)], 0);
        for c in text.chars() {
            let (mut seen, mut advanced, mut count) = (FxHashSet::default(), Vec::new(), 0);
            while let Some((next, caller)) = waiting.pop() {
                let stack = next.map(|step| (step, caller)).or_else(|| Some(callers[caller?]));
                let Some((step, caller)) = stack.filter(|&stack| seen.insert(stack)) else { continue };
                match &self.steps[step] {
                    Step::Fork(starts) => waiting.extend(starts.iter().map(|&start| (start, caller))),
                    Step::Call(rule, next) => {
                        waiting.push((Some(*rule), next.map(|next| callers.insert_full((next, caller)).0).or(caller)));
                    }
                    Step::Read(set, next) => {
                        advanced.extend(set.contains(c).then_some((*next, caller)));
                        count += 1;
                    }
                }
                if count >= limit {
                    return limit;
                }
            }
            (waiting, most) = (advanced, most.max(count));
        }
        most
    }
}
