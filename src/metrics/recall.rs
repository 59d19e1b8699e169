//! Parsing the test programs.

use std::convert::Infallible;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::effort::Step;
use super::swaps::Phrases;
use super::{Program, mean, shuffled};
use crate::grammar::Grammar;
use crate::grammar::parser::{Parse, ParseError, Parser};

/// A program that takes longer is a miss.
const TIME_LIMIT: Duration = Duration::from_secs(60);

pub(super) struct ParsedTests<'a> {
    pub parsed: Vec<Program<'a>>,
    /// Of each of `parsed`, in tokens.
    pub lengths: Vec<usize>,
    pub missed: Vec<(Program<'a>, ParseError)>,
    pub mean_ms: Option<f64>,
    pub phrases: Phrases<'a>,
}

impl ParsedTests<'_> {
    /// All the tests, unless time ran out.
    pub fn tried(&self) -> usize {
        self.parsed.len() + self.missed.len()
    }

    pub fn recall(&self) -> Option<f64> {
        mean(self.parsed.len() as f64, self.tried())
    }
}

pub(super) fn parse_tests<'a>(
    grammar: &Grammar,
    parser: &Parser,
    tests: &[Program<'a>],
    seed: u64,
    step: Step,
) -> ParsedTests<'a> {
    // Each tree is dropped as soon as its phrases are noted. The order of noting does not matter.
    let phrases = Mutex::new(Phrases::new(grammar, tests.len(), seed));
    let order = shuffled(tests.len(), seed);
    let Ok(attempts) = step.map(tests.len(), |turn| {
        let (index, started) = (order[turn], Instant::now());
        let parse = parse_in_time(parser, tests[index].text);
        let elapsed = started.elapsed();
        let length = parse.map(|parse| {
            phrases.lock().expect("no thread panics").note(index, tests[index].text, &parse);
            parse.lexemes.len()
        });
        Ok::<_, Infallible>((tests[index], elapsed, length))
    });
    let total: Duration = attempts.iter().map(|&(_, elapsed, _)| elapsed).sum();
    let mean_ms = mean(total.as_secs_f64() * 1e3, attempts.len());
    let (mut parsed, mut lengths, mut missed) = (Vec::new(), Vec::new(), Vec::new());
    for (program, _, outcome) in attempts {
        match outcome {
            Ok(length) => {
                parsed.push(program);
                lengths.push(length);
            }
            Err(error) => missed.push((program, error)),
        }
    }
    ParsedTests { parsed, lengths, missed, mean_ms, phrases: phrases.into_inner().expect("no thread panics") }
}

/// Parses one program at a time and keeps nothing, so that the process's peak memory is the parser's.
pub(crate) fn parse_all(grammar: &Grammar, tests: &[Program]) {
    let parser = Parser::new(grammar);
    for test in tests {
        drop(std::hint::black_box(parse_in_time(&parser, test.text)));
    }
}

fn parse_in_time(parser: &Parser, text: &str) -> Result<Parse, ParseError> {
    parser.parse_until(text, Some(Instant::now() + TIME_LIMIT))
}
