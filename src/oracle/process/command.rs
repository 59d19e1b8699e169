//! The command oracle: one process a query, whose exit status or output is the verdict.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, PipeReader, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};
use std::sync::Mutex;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::{Complaint, DEFAULT_QUERY_TIMEOUT, Enclosure, Environment, Killed, Launch, Launcher, unanswered};
use crate::oracle::{Oracle, OracleError, Verdict, lock};

const PLACEHOLDER: &str = "{}";

/// One process a query. Its JSON names its verdict cache, so a new field is left out while it has its default.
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
    /// A query is rejected if its output matches this, whatever the exit status.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reject_if: Option<String>,
    #[serde(default, skip_serializing_if = "Environment::is_empty")]
    pub env: Environment,
}

impl CommandSpec {
    pub fn new(argv: Vec<String>) -> Self {
        CommandSpec {
            argv,
            stdin: false,
            suffix: String::new(),
            timeout: DEFAULT_QUERY_TIMEOUT,
            folder: None,
            reject_if: None,
            env: Environment::default(),
        }
    }
}

pub(crate) struct CommandOracle {
    spec: CommandSpec,
    pub(super) launcher: Launcher,
    complaint: Option<Complaint>,
    idle: Mutex<Vec<Slot>>,
}

/// What one query at a time needs, made once and used again.
struct Slot {
    enclosure: Enclosure,
    input_file: PathBuf,
    /// Standard output and error together, if they hold the verdict.
    output: Option<PipeReader>,
}

pub(super) enum Ending {
    Exited { status: ExitStatus, complained: bool },
    Unanswered(Option<Killed>),
}

impl CommandOracle {
    pub fn new(spec: &CommandSpec) -> Result<Self> {
        ensure!(!spec.suffix.contains('/'), "the suffix {:?} holds a slash; give one such as .c", spec.suffix);
        let launcher = Launcher::new(&spec.argv, spec.folder.as_deref(), &spec.env)?;
        let complaint = spec.reject_if.as_deref().map(Complaint::new).transpose()?;
        Ok(CommandOracle { spec: spec.clone(), launcher, complaint, idle: Mutex::default() })
    }

    fn new_slot(&self) -> Result<Slot, OracleError> {
        let scratch = self.launcher.scratch()?;
        let dot = if self.spec.suffix.is_empty() || self.spec.suffix.contains('.') { "" } else { "." };
        let input_file = scratch.path().join(format!("input{dot}{}", self.spec.suffix));
        let stdin = self.spec.stdin.then(|| input_file.clone().into());
        let launch = Launch { stdin, ..self.launcher.launch(&scratch, self.arguments(&input_file)) };
        let enclose = || {
            let (output, stdout, stderr) = match self.complaint {
                None => (None, self.launcher.chatter()?, self.launcher.chatter()?),
                Some(_) => {
                    let (reader, writer) = io::pipe()?;
                    (Some(reader), writer.try_clone()?.into(), writer.into())
                }
            };
            let enclosure = Enclosure::new(&launch, scratch, [Stdio::null(), stdout, stderr])?;
            Ok(Slot { enclosure, input_file, output })
        };
        enclose().map_err(|error| self.launcher.start_error(error))
    }

    fn arguments(&self, input_file: &Path) -> Vec<OsString> {
        let words = &self.spec.argv[1..];
        let fill = |word: &String| {
            let pieces: Vec<OsString> = word.split(PLACEHOLDER).map(Into::into).collect();
            pieces.join(input_file.as_os_str())
        };
        let file_goes_last = !self.spec.stdin && !words.iter().any(|word| word.contains(PLACEHOLDER));
        words.iter().map(fill).chain(file_goes_last.then(|| input_file.into())).collect()
    }

    pub(super) fn run(&self, input: &[u8]) -> Result<Ending, OracleError> {
        let idle = lock(&self.idle).pop();
        let slot = idle.map_or_else(|| self.new_slot(), Ok)?;
        overwrite(&slot.input_file, input).map_err(|error| self.launcher.scratch_error(error))?;
        let (outcome, killed) = slot.enclosure.watch(self.spec.timeout, || {
            slot.enclosure.start();
            let complained = match self.complaint.as_ref().zip(slot.output.as_ref()) {
                Some((complaint, output)) => complaint.is_heard(output, slot.enclosure.as_fd())?,
                None => false,
            };
            Ok(slot.enclosure.status()?.map(|status| Ending::Exited { status, complained }))
        });
        match outcome.map_err(|error| self.launcher.start_error(error))? {
            Some(ending) if killed.is_none() => {
                lock(&self.idle).push(slot);
                Ok(ending)
            }
            _ => Ok(Ending::Unanswered(killed)),
        }
    }
}

impl Oracle for CommandOracle {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        match self.run(input)? {
            Ending::Unanswered(killed) => unanswered(killed),
            Ending::Exited { status, .. } if status.code().is_none() => Ok(Verdict::Crash),
            Ending::Exited { complained, .. } if self.complaint.is_some() => Ok((!complained).into()),
            Ending::Exited { status, .. } => Ok(status.success().into()),
        }
    }
}

/// Opens by name, since the oracle may have replaced the file. Emptying it first would make ext4 write it to disk.
fn overwrite(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut file = File::options().write(true).create(true).truncate(false).open(path)?;
    file.write_all(contents)?;
    file.set_len(contents.len() as u64)
}
