//! What the oracles need to have installed. All that is missing is named at once, before anything is fetched or run.

use std::time::Duration;

use anyhow::{Result, bail};

use super::selection::Selected;
use super::spec::{Language, Need, OracleOrigin, Spec};
use crate::oracle::{CommandSpec, OracleSpec, Verdict};

/// Long enough for an interpreter's first start on a busy machine.
const CHECK_TIMEOUT: Duration = Duration::from_secs(60);

pub(super) fn ensure_installed(spec: &Spec, selected: &Selected) -> Result<()> {
    let (mut complaints, mut ready) = (String::new(), Vec::new());
    for (language, _) in &selected.languages {
        match language.needs.iter().find(|need| !is_met(spec, language, need)) {
            Some(need) => complaints += &complaint(language, need),
            None => ready.push(language.name.as_str()),
        }
    }
    if complaints.is_empty() {
        return Ok(());
    }
    if !ready.is_empty() {
        complaints += &format!("\nTo run the other languages alone, pass --grammar {}", quoted(&[ready.join(",")]));
    }
    bail!("something that an oracle needs is not installed{complaints}")
}

/// The check runs as a command oracle with the oracle's own variables, so it finds the same programs and libraries.
fn is_met(spec: &Spec, language: &Language, need: &Need) -> bool {
    let env = match &language.oracle.value {
        OracleOrigin::Local(OracleSpec::Command(command)) => command.env.clone(),
        OracleOrigin::Local(OracleSpec::Server(server)) => server.env.clone(),
        _ => Default::default(),
    };
    let check = OracleSpec::Command(CommandSpec {
        stdin: true,
        timeout: CHECK_TIMEOUT,
        folder: Some(spec.folder.clone()),
        env,
        ..CommandSpec::new(need.check.clone())
    });
    check.open().is_ok_and(|command| matches!(command.check(b""), Ok(Verdict::Accept)))
}

fn complaint(language: &Language, Need { check, install }: &Need) -> String {
    format!("\n  {}: `{}` needs: {install} (`{}` fails)", language.oracle.place, language.name, quoted(check))
}

/// As a shell would read them.
fn quoted(words: &[String]) -> String {
    shlex::try_join(words.iter().map(String::as_str)).unwrap_or_else(|_| words.join(" "))
}
