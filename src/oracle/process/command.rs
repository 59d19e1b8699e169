//! The command oracle: one process a query, and exit status 0 accepts.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::Mutex;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::{DEFAULT_QUERY_TIMEOUT, Enclosure, Killed, Launcher, unanswered};
use crate::oracle::{Oracle, OracleError, Verdict, lock};

const PLACEHOLDER: &str = "{}";

/// One process a query.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct CommandSpec {
    /// `{}` stands for the input file. Without it, and without `stdin`, the file is the last argument.
    pub argv: Vec<String>,
    /// Give the input on standard input.
    pub stdin: bool,
    /// The end of the input file's name, such as `.c`.
    pub suffix: String,
    /// For one query.
    pub timeout: Duration,
    /// The working folder, in which a relative program is also looked for.
    pub folder: Option<PathBuf>,
}

impl CommandSpec {
    pub fn new(argv: Vec<String>) -> Self {
        CommandSpec { argv, stdin: false, suffix: String::new(), timeout: DEFAULT_QUERY_TIMEOUT, folder: None }
    }
}

pub(crate) struct CommandOracle {
    spec: CommandSpec,
    pub(super) launcher: Launcher,
    idle: Mutex<Vec<Slot>>,
}

/// What one query at a time needs, made once and used again.
struct Slot {
    enclosure: Enclosure,
    command: Command,
    input_file: PathBuf,
}

impl CommandOracle {
    pub fn new(spec: &CommandSpec) -> Result<Self> {
        ensure!(!spec.suffix.contains('/'), "the suffix {:?} holds a slash; give one such as .c", spec.suffix);
        let launcher = Launcher::new(&spec.argv, spec.folder.as_deref())?;
        Ok(CommandOracle { spec: spec.clone(), launcher, idle: Mutex::default() })
    }

    fn new_slot(&self) -> Result<Slot, OracleError> {
        let (enclosure, mut command) = self.launcher.prepare()?;
        let dot = if self.spec.suffix.is_empty() || self.spec.suffix.contains('.') { "" } else { "." };
        let input_file = enclosure.folder().join(format!("input{dot}{}", self.spec.suffix));
        let words = &self.spec.argv[1..];
        for word in words {
            let pieces: Vec<OsString> = word.split(PLACEHOLDER).map(Into::into).collect();
            command.arg(pieces.join(input_file.as_os_str()));
        }
        if !self.spec.stdin && !words.iter().any(|word| word.contains(PLACEHOLDER)) {
            command.arg(&input_file);
        }
        Ok(Slot { enclosure, command, input_file })
    }

    pub(super) fn run(&self, input: &[u8]) -> Result<(ExitStatus, Option<Killed>), OracleError> {
        let idle = lock(&self.idle).pop();
        let mut slot = idle.map_or_else(|| self.new_slot(), Ok)?;
        overwrite(&slot.input_file, input).map_err(|error| self.launcher.scratch_error(error))?;
        if self.spec.stdin {
            slot.command.stdin(File::open(&slot.input_file).map_err(|error| self.launcher.scratch_error(error))?);
        }
        let mut child = slot.command.spawn().map_err(|error| self.launcher.start_error(error))?;
        let (status, killed) = slot.enclosure.finish(&mut child, self.spec.timeout);
        if killed.is_none() {
            lock(&self.idle).push(slot);
        }
        Ok((status.map_err(|error| self.launcher.start_error(error))?, killed))
    }
}

impl Oracle for CommandOracle {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        let (status, killed) = self.run(input)?;
        status.code().map_or_else(|| unanswered(killed), |code| Ok((code == 0).into()))
    }
}

/// Opens by name, since the oracle may have replaced the file. Emptying it first would make ext4 write it to disk.
fn overwrite(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut file = File::options().write(true).create(true).truncate(false).open(path)?;
    file.write_all(contents)?;
    file.set_len(contents.len() as u64)
}
