//! A grammar that is built to cheat, which shows why sampling precision cannot be trusted alone.
//!
//! It lists some valid programs character by character. Behind a chain of coin tosses that a sampler
//! all but never gets through, it also has a rule for any string at all. So its samples are valid
//! and every test program parses, though it knows nothing of the language. Swaps, edits and long samples expose it.

use std::collections::BTreeSet;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use rustc_hash::FxHashSet;

use super::{Effort, Evaluation, Program, STRINGS_PER_PRECISION, rejected_by};
use crate::grammar::automaton::Automaton;
use crate::grammar::pattern::{CharSet, Pattern};
use crate::grammar::{Grammar, Rules, Symbol, Token, TokenId};
use crate::oracle::{Oracle, OracleError};

/// Samples must be distinct, so the list is longer than any training set.
const PROGRAMS_LISTED: usize = STRINGS_PER_PRECISION * 11 / 10;
const COIN_TOSSES: usize = 24;
const SPLICES_PER_ROUND: usize = 500;
const MAX_ROUNDS: usize = 400;
const MAX_SPLICED_CHARACTERS: usize = 24;
/// Every character of the list is a token, and the lexer's table grows as the square of their number.
const MAX_ALPHABET: usize = 2000;

/// Builds the cheating grammar from `training` and scores it as any other grammar is scored.
pub(crate) fn evaluate(
    oracle: &dyn Oracle,
    training: &[&str],
    tests: &[Program],
    seed: u64,
) -> Result<Evaluation, OracleError> {
    super::evaluate(&grammar(&valid_programs(oracle, training, seed)?), oracle, tests, seed, &Effort::default())
}

/// The training examples, and as many valid splices of them as it takes to fill the list.
fn valid_programs(oracle: &dyn Oracle, training: &[&str], seed: u64) -> Result<Vec<Vec<char>>, OracleError> {
    let mut rng = Pcg64::seed_from_u64(seed);
    let mut seen = FxHashSet::default();
    let mut programs: Vec<Vec<char>> = Vec::new();
    let mut candidates: Vec<String> = training.iter().map(|&text| text.into()).collect();
    for _ in 0..MAX_ROUNDS {
        candidates.retain(|text| seen.insert(text.clone()));
        let texts: Vec<&str> = candidates.iter().map(String::as_str).collect();
        let rejected: FxHashSet<&str> = rejected_by(oracle, &texts)?.into_iter().collect();
        programs.extend(texts.iter().filter(|text| !rejected.contains(*text)).map(|text| text.chars().collect()));
        if programs.len() >= PROGRAMS_LISTED {
            break;
        }
        candidates = (0..SPLICES_PER_ROUND).filter_map(|_| splice(&programs, &mut rng)).collect();
    }
    programs.sort_by_key(Vec::len);
    programs.truncate(PROGRAMS_LISTED);
    Ok(programs)
}

/// One program with a short stretch replaced by a stretch of another.
fn splice(programs: &[Vec<char>], rng: &mut Pcg64) -> Option<String> {
    // Short hosts make cheap queries.
    let host = [programs.choose(rng)?, programs.choose(rng)?].into_iter().min_by_key(|program| program.len())?;
    let donor = programs.choose(rng)?;
    let start = rng.random_range(0..=host.len() as u32) as usize;
    let end = host.len().min(start + rng.random_range(0..=MAX_SPLICED_CHARACTERS as u32 / 2) as usize);
    // A stretch with the same neighbours as the one it replaces is far more often valid, but a few
    // short examples offer too few of those.
    let (any_start, any_end) = (rng.random_bool(0.3), rng.random_bool(0.3));
    let before = |program: &[char], at: usize| program[..at].last().copied();
    let starts: Vec<usize> =
        (0..=donor.len()).filter(|&at| any_start || before(donor, at) == before(host, start)).collect();
    let from = *starts.choose(rng)?;
    let ends = from..=donor.len().min(from + MAX_SPLICED_CHARACTERS);
    let ends: Vec<usize> = ends.filter(|&at| any_end || donor.get(at) == host.get(end)).collect();
    let to = *ends.choose(rng)?;
    Some(host[..start].iter().chain(&donor[from..to]).chain(&host[end..]).collect())
}

fn grammar(programs: &[Vec<char>]) -> Grammar {
    let alphabet: BTreeSet<char> = programs.iter().flatten().copied().collect();
    let alphabet: Vec<char> = alphabet.into_iter().take(MAX_ALPHABET).collect();
    let any_character = Pattern::Set(CharSet::from_chars([]).complement()).compile().expect("one set is small");
    let automata = alphabet.iter().map(|c| Automaton::literal(&c.to_string())).chain([any_character]);
    let tokens: Vec<Token> =
        automata.enumerate().map(|(id, automaton)| Token { name: format!("C{id}"), automaton, skip: false }).collect();
    let token = |index: usize| Symbol::Token(TokenId(index as u32));

    let mut rules = Rules::empty();
    let listed = rules.add_nonterminal("listed");
    let spell = |program: &Vec<char>| program.iter().map(|c| alphabet.binary_search(c).ok().map(token)).collect();
    rules[listed].alternatives = programs.iter().filter_map(spell).collect();
    let mut gate = rules.start;
    for toss in 1..=COIN_TOSSES {
        let next = rules.add_nonterminal(format!("gate{toss}"));
        rules[gate].alternatives = vec![vec![Symbol::Nonterminal(listed)], vec![Symbol::Nonterminal(next)]];
        gate = next;
    }
    let anything = (0..tokens.len()).map(|index| vec![Symbol::Nonterminal(gate), token(index)]);
    rules[gate].alternatives = anything.chain([Vec::new()]).collect();
    Grammar::new(tokens, rules).expect("the alphabet is bounded")
}
