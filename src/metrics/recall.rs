//! Parsing the test programs.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::evidence::{Miss, shortest};
use super::mean;
use super::swaps::Phrases;
use crate::grammar::Grammar;
use crate::grammar::parser::{Parse, ParseError, Parser};

/// A program that takes longer is a miss.
const TIME_LIMIT: Duration = Duration::from_secs(60);

pub(super) struct ParsedTests<'a> {
    pub recall: Option<f64>,
    pub mean_ms: Option<f64>,
    pub missed: Vec<Miss>,
    pub phrases: Phrases<'a>,
}

pub(super) fn parse_tests<'a>(grammar: &Grammar, tests: &[&'a str], seed: u64) -> ParsedTests<'a> {
    let parser = Parser::new(grammar);
    // Each tree is dropped as soon as its phrases are noted. The order of noting does not matter.
    let phrases = Mutex::new(Phrases::new(grammar, tests.len(), seed));
    let attempt = |(index, &text): (usize, &&'a str)| {
        let started = Instant::now();
        let parse = parse_in_time(&parser, text);
        let elapsed = started.elapsed();
        let noted = parse.map(|parse| phrases.lock().expect("no thread panics").note(index, text, &parse));
        (elapsed, noted.err().map(|error| (text, error)))
    };
    let (times, misses): (Vec<Duration>, Vec<_>) = tests.par_iter().enumerate().map(attempt).unzip();
    let misses: Vec<_> = misses.into_iter().flatten().collect();
    ParsedTests {
        recall: mean((tests.len() - misses.len()) as f64, tests.len()),
        mean_ms: mean(times.iter().sum::<Duration>().as_secs_f64() * 1e3, tests.len()),
        missed: shortest(misses).iter().map(|(text, error)| Miss::new(text, error)).collect(),
        phrases: phrases.into_inner().expect("no thread panics"),
    }
}

/// Parses one program at a time and keeps nothing, so that the process's peak memory is the parser's.
pub(crate) fn parse_all(grammar: &Grammar, tests: &[&str]) {
    let parser = Parser::new(grammar);
    for text in tests {
        drop(std::hint::black_box(parse_in_time(&parser, text)));
    }
}

fn parse_in_time(parser: &Parser, text: &str) -> Result<Parse, ParseError> {
    parser.parse_until(text, Some(Instant::now() + TIME_LIMIT))
}
