//! A target for `cargo fuzz` that mutates by a grammar. Copy it into `fuzz/fuzz_targets/`, and put your parser in the
//! place of `serde_json`. See `docs/fuzzing.md`.

#![no_main]

use std::cell::RefCell;

use grammar_runner::{Grammar, Mutator};
use libfuzzer_sys::{fuzz_crossover, fuzz_mutator, fuzz_target, fuzzer_mutate};

/// One mutation in so many is libFuzzer's own, which finds what the grammar lacks.
const BYTE_MUTATION_ODDS: u32 = 2;

thread_local! {
    static MUTATOR: RefCell<Mutator> = {
        let path = std::env::var_os("RUNNER_GRAMMAR").expect("RUNNER_GRAMMAR should name a grammar");
        let (grammar, _) = Grammar::load(path).unwrap_or_else(|error| panic!("{error}"));
        RefCell::new(Mutator::new(&grammar, 1))
    };
}

fn mutant(input: &[u8], max_length: usize, seed: u32) -> Option<Vec<u8>> {
    MUTATOR.with_borrow_mut(|mutator| {
        mutator.reseed(seed.into());
        mutator.mutate(input, max_length)
    })
}

fuzz_target!(|input: &[u8]| {
    let _ = serde_json::from_slice::<serde_json::Value>(input);
});

fuzz_mutator!(|buffer: &mut [u8], length: usize, max_length: usize, seed: u32| {
    let by_grammar = !seed.is_multiple_of(BYTE_MUTATION_ODDS);
    let Some(mutant) = by_grammar.then(|| mutant(&buffer[..length], max_length, seed)).flatten() else {
        return fuzzer_mutate(buffer, length, max_length);
    };
    buffer[..mutant.len()].copy_from_slice(&mutant);
    mutant.len()
});

fuzz_crossover!(|input: &[u8], other: &[u8], buffer: &mut [u8], seed: u32| {
    MUTATOR.with_borrow_mut(|mutator| mutator.remember(other));
    let mutant = mutant(input, buffer.len(), seed).unwrap_or_default();
    buffer[..mutant.len()].copy_from_slice(&mutant);
    mutant.len()
});
