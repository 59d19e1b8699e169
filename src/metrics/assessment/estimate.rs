//! Recall, estimated from the training examples at no cost in queries.
//!
//! An example that is the only user of some rule would have been missed, had it been left out. So the share of the
//! other examples is a leave-one-out estimate for which nothing is learned again. It is too low where a few examples
//! were chosen to cover the language, and too high where the files to come are unlike the examples.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::NonterminalId;
use crate::grammar::parser::{Parse, Parser};
use crate::metrics::effort::Step;
use crate::metrics::{Program, mean};

/// A long example can take minutes under an ambiguous grammar, which a summary does not wait for.
pub(crate) const EXAMPLE_PARSE_TIME: Duration = Duration::from_secs(10);

/// An alternative of a nonterminal.
type Rule = (NonterminalId, usize);

/// What a grammar makes of its own examples.
pub(super) struct Reading<'a> {
    pub parsed: Vec<Program<'a>>,
    /// The name of each other example, and the place where parsing stopped.
    pub unparsed: Vec<(&'a str, String)>,
    /// Copies of an example would vouch for each other, so the estimate counts them once.
    pub distinct: usize,
    pub recall_estimate: Option<f64>,
}

pub(super) fn read<'a>(parser: &Parser, examples: &[Program<'a>], step: Step) -> Reading<'a> {
    let Ok(outcomes) = step.map(examples.len(), |index| {
        let parse = parser.parse_until(examples[index].text, Some(Instant::now() + EXAMPLE_PARSE_TIME));
        Ok::<_, Infallible>(parse.map(|parse| rules_used(&parse)))
    });
    let (mut parsed, mut unparsed) = (Vec::new(), Vec::new());
    let (mut texts, mut rules_by_example) = (FxHashSet::default(), Vec::new());
    for (&example, outcome) in examples.iter().zip(outcomes) {
        let is_new = texts.insert(example.text);
        match outcome {
            Ok(rules) => {
                parsed.push(example);
                rules_by_example.extend(is_new.then_some(rules));
            }
            Err(error) => unparsed.push((example.name, example.place(error.offset))),
        }
    }
    let mut users: FxHashMap<Rule, usize> = FxHashMap::default();
    for &rule in rules_by_example.iter().flatten() {
        *users.entry(rule).or_default() += 1;
    }
    let vouched_for = rules_by_example.iter().filter(|rules| rules.iter().all(|rule| users[rule] > 1)).count();
    Reading { parsed, unparsed, distinct: texts.len(), recall_estimate: mean(vouched_for as f64, texts.len()) }
}

fn rules_used(parse: &Parse) -> FxHashSet<Rule> {
    parse.tree.nodes.iter().map(|node| (node.nonterminal, node.alternative)).collect()
}
