//! A custom mutator for AFL++, which loads the grammar that `RUNNER_GRAMMAR` names. See `docs/fuzzing.md`.
//!
//! `cargo build --release --example afl_mutator` writes `target/release/examples/libafl_mutator.so`.
//!
//! # Safety
//!
//! AFL++ calls the hooks from one thread, with the pointer that `afl_custom_init` gave it and with buffers of the
//! lengths that it states. It reads an output only until the next call.

#![allow(clippy::missing_safety_doc, reason = "the contract above holds for every hook")]

use std::ffi::{c_uint, c_void};

use grammar_runner::{Grammar, Mutator};

/// Trimming stops after so many runs of the target.
const TRIM_STEPS: i32 = 64;
/// AFL++ offers another entry of its queue with every call. Parsing each would slow its first minutes.
const CALLS_PER_DONOR: usize = 16;

pub struct State {
    mutator: Mutator,
    calls: usize,
    output: Vec<u8>,
    /// The shortest form so far of the entry that is being trimmed.
    trimmed: Vec<u8>,
    rank: usize,
    /// Since the last start from rank 0.
    has_shrunk: bool,
    step: i32,
}

impl State {
    fn new(grammar: &Grammar, seed: u64) -> Self {
        let mutator = Mutator::new(grammar, seed);
        State { mutator, calls: 0, output: Vec::new(), trimmed: Vec::new(), rank: 0, has_shrunk: false, step: 0 }
    }

    /// Leaves the next form to try in `output`, if there is one.
    fn prepare_trim(&mut self) -> bool {
        let mut shorter = self.mutator.shrink(&self.trimmed, self.rank);
        // A shorter form has edits of its own at the ranks that were passed.
        if shorter.is_none() && std::mem::take(&mut self.has_shrunk) {
            shorter = self.mutator.shrink(&self.trimmed, 0);
        }
        shorter.map(|found| (self.output, self.rank) = found).is_some()
    }
}

unsafe fn bytes<'a>(start: *const u8, length: usize) -> &'a [u8] {
    if start.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(start, length) } }
}

fn load() -> Result<Grammar, String> {
    let path = std::env::var_os("RUNNER_GRAMMAR").ok_or("set RUNNER_GRAMMAR to a .json, .g4 or .lark grammar")?;
    let (grammar, warnings) = Grammar::load(path).map_err(|error| format!("RUNNER_GRAMMAR: {error}"))?;
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(grammar)
}

/// AFL++ has no way to hear of a failure here, so that ends the process.
#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_init(_afl: *mut c_void, seed: c_uint) -> Box<State> {
    let grammar = load().unwrap_or_else(|message| {
        eprintln!("error: {message}");
        std::process::exit(2)
    });
    Box::new(State::new(&grammar, seed.into()))
}

/// A length of 0 makes AFL++ skip the input. The pointer is never null, which would end it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn afl_custom_fuzz(
    state: &mut State,
    input: *const u8,
    input_length: usize,
    output: &mut *const u8,
    other: *const u8,
    other_length: usize,
    max_length: usize,
) -> usize {
    if state.calls.is_multiple_of(CALLS_PER_DONOR) {
        state.mutator.remember(unsafe { bytes(other, other_length) });
    }
    state.calls += 1;
    state.output = state.mutator.mutate(unsafe { bytes(input, input_length) }, max_length).unwrap_or_default();
    *output = state.output.as_ptr();
    state.output.len()
}

/// Returns the most steps that trimming will take.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn afl_custom_init_trim(state: &mut State, input: *const u8, length: usize) -> i32 {
    state.trimmed = unsafe { bytes(input, length) }.to_vec();
    (state.rank, state.has_shrunk, state.step) = (0, false, 0);
    if state.prepare_trim() { TRIM_STEPS } else { 0 }
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_trim(state: &mut State, output: &mut *const u8) -> usize {
    *output = state.output.as_ptr();
    state.output.len()
}

/// Returns the next step, or the most steps to end.
#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_post_trim(state: &mut State, is_as_good: u8) -> i32 {
    match is_as_good {
        0 => state.rank += 1,
        _ => (state.trimmed, state.has_shrunk) = (state.output.clone(), true),
    }
    state.step += 1;
    if state.step < TRIM_STEPS && state.prepare_trim() { state.step } else { TRIM_STEPS }
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_deinit(_state: Box<State>) {}

#[cfg(test)]
mod tests {
    use std::ptr::null;

    use grammar_runner::Parser;

    use super::*;

    fn json() -> Grammar {
        Grammar::load(concat!(env!("CARGO_MANIFEST_DIR"), "/oracles/json.g4")).unwrap().0
    }

    #[test]
    fn any_seed_gives_a_buffer_within_the_limit() {
        let mut state = State::new(&json(), 1);
        for (seed, limit) in [(&b"[1,2]"[..], 9), (b"\xFF\0[1,", 100), (b"", 100), (b"[1]", 0)] {
            let mut output = null();
            let length =
                unsafe { afl_custom_fuzz(&mut state, seed.as_ptr(), seed.len(), &mut output, null(), 0, limit) };
            assert!(!output.is_null() && length <= limit && (length > 0) == (limit > 0), "{seed:?}");
        }
    }

    #[test]
    fn trimming_keeps_what_matters_and_never_grows() {
        let (mut state, parser) = (State::new(&json(), 1), Parser::new(&json()));
        let mut best = r#"{"a":[1,2,{"b":[null,77,true]}],"c":"d"}"#.to_owned();
        let (mut step, steps) = (0, unsafe { afl_custom_init_trim(&mut state, best.as_ptr(), best.len()) });
        while step < steps {
            let mut output = null();
            let length = afl_custom_trim(&mut state, &mut output);
            let text = str::from_utf8(unsafe { bytes(output, length) }).unwrap().to_owned();
            assert!(text.len() < best.len() && parser.accepts(&text), "{text}");
            step = afl_custom_post_trim(&mut state, text.contains("77").into());
            best = if text.contains("77") { text } else { best };
        }
        assert_eq!(best, "77");
    }
}
