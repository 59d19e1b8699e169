//! Finding out early that an oracle is of no use. These queries are not part of any inference's count.

use anyhow::{Result, bail};

use super::{CommandSpec, ErrorKind, Oracle, OracleError, OracleSpec, Verdict};

/// How often an outside program must repeat each of two answers.
const REPEATS: usize = 5;
const GARBAGE: [&str; 8] =
    [")]}\"'<(@#$ \\", "\u{1}\u{7f}`~?", "(", "\"", "a b\n= ] 1 ,,\n[", "<", "", "\u{0}\u{FFFD}"];

/// An input, and what the oracle once said of it.
pub(super) struct Witness {
    pub input: Vec<u8>,
    pub accepted: bool,
}

/// An accepted and a rejected input, from an oracle that passed [`check`].
pub(crate) struct Witnesses(Vec<Witness>);

/// Fails, naming the oracle and the cause, if `oracle` (opened from `spec`) cannot start, accepts none of
/// `examples`, accepts everything, or changes its answer.
pub(crate) fn check(spec: &OracleSpec, oracle: &dyn Oracle, examples: &[impl AsRef<str>]) -> Result<Witnesses> {
    let mut examples: Vec<&str> = examples.iter().map(AsRef::as_ref).collect();
    examples.sort_by_key(|text| (text.is_empty(), text.len()));
    let accepted = find_accepted(spec, oracle, &examples)?;
    let mut witnesses = Witnesses(vec![Witness { input: accepted.into(), accepted: true }]);
    let rejected = find_rejected(spec, oracle, &examples)?;
    witnesses.0.extend(rejected.map(|input| Witness { input: input.into(), accepted: false }));
    if let OracleSpec::Command(_) | OracleSpec::Server(_) = spec {
        // Twice in a row too, or a program that merely alternates would pass.
        witnesses.0[0].ask_again(spec, oracle)?;
        (0..REPEATS).try_for_each(|_| witnesses.confirm(spec, oracle))?;
    }
    Ok(witnesses)
}

/// Fails with the cause if the oracle accepts none of `examples`.
fn find_accepted<'a>(spec: &OracleSpec, oracle: &dyn Oracle, examples: &[&'a str]) -> Result<&'a str> {
    let mut verdicts = Vec::new();
    for example in examples {
        match oracle.check(example.as_bytes())? {
            Verdict::Accept => return Ok(example),
            verdict => verdicts.push(verdict),
        }
    }
    Err(accepts_nothing(spec, &verdicts, examples.first().map_or(b"", |text| text.as_bytes())).into())
}

/// `None` if it refuses garbage only by crashing or hanging.
fn find_rejected(spec: &OracleSpec, oracle: &dyn Oracle, examples: &[&str]) -> Result<Option<String>> {
    let damaged = examples.iter().rev().take(8).flat_map(|text| {
        let (front, back) = text.split_at(text.floor_char_boundary(text.len() / 2));
        [front.to_owned(), back.to_owned(), text.chars().rev().collect(), [front, GARBAGE[0], back].concat()]
    });
    for probe in GARBAGE.map(String::from).into_iter().chain(damaged) {
        match oracle.check(probe.as_bytes())? {
            Verdict::Accept => {}
            verdict => return Ok((verdict == Verdict::Reject).then_some(probe)),
        }
    }
    let fix = match spec {
        OracleSpec::Command(CommandSpec { reject_if: Some(_), .. }) => {
            "it must read its input (see --stdin), and --reject-if must match what it prints for a syntax error"
        }
        OracleSpec::Command(_) => {
            "it must read its input (see --stdin), and exit with a status other than 0 on a syntax error; \
             if it only prints the error, use --reject-if"
        }
        OracleSpec::Server(_) => "it must reply 0 to a syntax error",
        _ => "choose a stricter one",
    };
    bail!("{spec} accepts everything, even garbage; {fix}{}", spec.diagnose(GARBAGE[0].as_bytes()))
}

/// The error for an oracle that gave `verdicts`, none of them an acceptance, on examples such as `example`.
pub(crate) fn accepts_nothing(spec: &OracleSpec, verdicts: &[Verdict], example: &[u8]) -> OracleError {
    let all = |verdict| !verdicts.is_empty() && verdicts.iter().all(|&given| given == verdict);
    let cause = match spec {
        _ if all(Verdict::Timeout) => return hangs(spec, "on every example", example),
        _ if all(Verdict::Crash) => "crashes on every example; check that it runs by hand",
        OracleSpec::Command(CommandSpec { reject_if: Some(_), .. }) => {
            "rejects every example; check that they are valid, that --reject-if matches only its errors, \
             and whether it needs --stdin or --suffix"
        }
        OracleSpec::Command(_) => {
            "rejects every example; check that they are valid, that it exits with 0 on valid input, \
             and whether it needs --stdin or --suffix"
        }
        _ => "rejects every example; check that they are in its language",
    };
    OracleError::new(format!("{spec} {cause}{}", spec.diagnose(example)))
}

pub(super) fn hangs(spec: &OracleSpec, on_what: &str, input: &[u8]) -> OracleError {
    OracleError::new(format!(
        "{spec} hangs {on_what}: it timed out without an answer; check that it ends by itself, \
         or change the time limit of a query (--query-timeout){}",
        spec.diagnose(input)
    ))
}

impl Witnesses {
    /// Fails if the oracle no longer answers as it did.
    pub fn confirm(&self, spec: &OracleSpec, oracle: &dyn Oracle) -> Result<(), OracleError> {
        self.0.iter().try_for_each(|witness| witness.ask_again(spec, oracle).map(drop))
    }
}

impl Witness {
    /// Whether it answered in time. A busy machine can cause a timeout, so that proves nothing alone.
    pub fn ask_again(&self, spec: &OracleSpec, oracle: &dyn Oracle) -> Result<bool, OracleError> {
        let now = match oracle.check(&self.input)? {
            Verdict::Timeout => return Ok(false),
            verdict if (verdict == Verdict::Accept) == self.accepted => return Ok(true),
            Verdict::Accept => "accepted",
            Verdict::Reject => "rejected",
            Verdict::Crash => "crashed on",
        };
        let before = if self.accepted { "accepted" } else { "rejected" };
        let input: String = String::from_utf8_lossy(&self.input).chars().take(60).collect();
        let message = format!(
            "{spec} changed its answer: it {before} {input:?} and later {now} it; \
             make it deterministic, or use --jobs 1 if its copies share a file"
        );
        Err(OracleError { message, kind: ErrorKind::Inconsistent })
    }
}
