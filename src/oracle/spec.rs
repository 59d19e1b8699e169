//! An oracle as a value that can be stored, compared and handed to another process.

use std::fmt;
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::guard::Guarded;
use super::process::{self, CommandOracle, CommandSpec, ServerOracle, ServerSpec, find_program};
use super::{Oracle, builtin};
use crate::files;
use crate::grammar::formats::{self, ReadOptions};
use crate::grammar::parser::Parser;

/// Which oracle to ask. Paths are used as they stand, so make them absolute before changing folder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum OracleSpec {
    Builtin(String),
    Grammar { files: Vec<PathBuf>, options: ReadOptions },
    Command(CommandSpec),
    Server(ServerSpec),
}

impl OracleSpec {
    /// Whether it answers within this process, which takes a small part of the time that a program does.
    pub fn is_in_process(&self) -> bool {
        matches!(self, OracleSpec::Builtin(_) | OracleSpec::Grammar { .. })
    }

    pub fn open(&self) -> Result<Box<dyn Oracle>> {
        Ok(self.open_with_warnings()?.0)
    }

    /// The warnings say what a grammar file asks for that is not honoured.
    pub fn open_with_warnings(&self) -> Result<(Box<dyn Oracle>, Vec<String>)> {
        match self {
            OracleSpec::Grammar { files, options } => {
                let loaded = formats::load(files, options)?;
                Ok((Box::new(Parser::new(&loaded.grammar)), loaded.warnings))
            }
            OracleSpec::Builtin(name) => Ok((builtin::open(name)?, Vec::new())),
            OracleSpec::Command(spec) => Ok((Box::new(Guarded::new(CommandOracle::new(spec)?, self)), Vec::new())),
            OracleSpec::Server(spec) => Ok((Box::new(Guarded::new(ServerOracle::new(spec)?, self)), Vec::new())),
        }
    }

    /// What a program does with `input`, as further lines for an error message. Empty if there is nothing to add.
    pub(super) fn diagnose(&self, input: &[u8]) -> String {
        let diagnosis = match self {
            OracleSpec::Command(spec) => process::diagnose_command(spec, input),
            OracleSpec::Server(spec) => process::diagnose_server(spec, input),
            OracleSpec::Builtin(_) | OracleSpec::Grammar { .. } => None,
        };
        diagnosis.unwrap_or_default()
    }

    /// A hash that changes with the options, a named variable, a grammar file, the program, or a file that an argument names.
    pub fn fingerprint(&self) -> Result<String> {
        let mut parts = Vec::new();
        let mut contents = Vec::new();
        match self {
            OracleSpec::Builtin(name) => {
                parts.push(format!("{name} {} {}", builtin::REVISION, env!("CARGO_PKG_VERSION")))
            }
            OracleSpec::Grammar { files, options } => {
                // The grammar as read also covers the files that these import.
                parts.push(formats::json::write(&formats::load(files, options)?.grammar));
                contents.clone_from(files);
            }
            OracleSpec::Command(CommandSpec { argv, folder, env, .. })
            | OracleSpec::Server(ServerSpec { argv, folder, env, .. }) => {
                parts.push(serde_json::to_string(self)?);
                parts.extend(env.hashes());
                contents
                    .push(find_program(argv, folder.as_deref(), env).with_context(|| format!("{self} cannot start"))?);
                contents.extend(process::named_files(argv, folder.as_deref()));
            }
        }
        for path in contents {
            let bytes = std::fs::read(&path).with_context(|| format!("cannot read {}; check the path", path.display()));
            parts.push(files::sha256(bytes?));
        }
        Ok(files::sha256(parts.join("\n")))
    }
}

impl fmt::Display for OracleSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words: Vec<String> = match self {
            OracleSpec::Builtin(name) => vec![name.clone()],
            OracleSpec::Grammar { files, .. } => files.iter().map(|file| file.display().to_string()).collect(),
            OracleSpec::Command(CommandSpec { argv, .. }) | OracleSpec::Server(ServerSpec { argv, .. }) => argv.clone(),
        };
        f.write_str(&process::name_of(&words))
    }
}
