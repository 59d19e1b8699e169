//! Recall, estimated from the training examples at no cost in queries.
//!
//! An example that is the only user of some rule would have been missed, had it been left out. So the share of the
//! other examples is a leave-one-out estimate for which nothing is learned again. It is too low where a few examples
//! were chosen to cover the language, and too high where the files to come are unlike the examples.
//!
//! A learner tries each rule that it has in every place, so an example that only puts a known rule in a new place would
//! not have been missed. Hence a rule is a body, whichever nonterminals have it, and a lone nonterminal is none.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::parser::{Parse, Parser};
use crate::grammar::{Rules, Symbol};
use crate::metrics::effort::Step;
use crate::metrics::{Program, mean};

/// A long example can take minutes under an ambiguous grammar, which a summary does not wait for.
pub(crate) const EXAMPLE_PARSE_TIME: Duration = Duration::from_secs(10);

/// What a grammar makes of its own examples.
pub(super) struct Reading<'a> {
    pub parsed: Vec<Program<'a>>,
    /// The name of each other example, and the place where parsing stopped.
    pub unparsed: Vec<(&'a str, String)>,
    /// Copies of an example would vouch for each other, so the estimate counts them once.
    pub distinct: usize,
    pub recall_estimate: Option<f64>,
}

pub(super) fn read<'a>(rules: &Rules, parser: &Parser, examples: &[Program<'a>], step: Step) -> Reading<'a> {
    let Ok(outcomes) = step.map(examples.len(), |index| {
        let parse = parser.parse_until(examples[index].text, Some(Instant::now() + EXAMPLE_PARSE_TIME));
        Ok::<_, Infallible>(parse.map(|parse| bodies_used(rules, &parse)))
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
    let mut users: FxHashMap<&[Symbol], usize> = FxHashMap::default();
    for &rule in rules_by_example.iter().flatten() {
        *users.entry(rule).or_default() += 1;
    }
    let vouched_for = rules_by_example.iter().filter(|rules| rules.iter().all(|rule| users[rule] > 1)).count();
    Reading { parsed, unparsed, distinct: texts.len(), recall_estimate: mean(vouched_for as f64, texts.len()) }
}

fn bodies_used<'a>(rules: &'a Rules, parse: &Parse) -> FxHashSet<&'a [Symbol]> {
    let bodies = parse.tree.nodes.iter().map(|node| rules[node.nonterminal].alternatives[node.alternative].as_slice());
    bodies.filter(|body| !matches!(body, [] | [Symbol::Nonterminal(_)])).collect()
}
