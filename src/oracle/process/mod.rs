//! Oracles that are programs of their own. Input reaches them by a file or a pipe, never by a command line.

mod command;
mod complaint;
mod diagnosis;
mod enclosure;
mod environment;
mod keeper;
mod server;

use std::ffi::OsString;
use std::io::{self, PipeWriter};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

pub(super) use command::CommandOracle;
pub(crate) use command::CommandSpec;
pub(crate) use complaint::Complaint;
pub(super) use diagnosis::{diagnose_command, diagnose_server};
use enclosure::{Enclosure, Killed, Streams};
pub(crate) use environment::Environment;
use keeper::Launch;
pub(crate) use keeper::keep;
pub(super) use server::ServerOracle;
pub(crate) use server::ServerSpec;

use super::{OracleError, Verdict};
use crate::files;

const DEFAULT_QUERY_TIMEOUT: std::time::Duration = std::time::Duration::from_secs(5);

/// What both kinds need to start their program.
struct Launcher {
    /// As messages name it.
    name: String,
    program: PathBuf,
    folder: Option<PathBuf>,
    environment: Environment,
    /// Where its chatter goes; nowhere, unless it is being diagnosed.
    transcript: Option<PipeWriter>,
}

impl Launcher {
    fn new(argv: &[String], folder: Option<&Path>, environment: &Environment) -> Result<Self> {
        let name = name_of(argv);
        let program = find_program(argv, folder, environment).with_context(|| format!("{name} cannot start"))?;
        files::note_input(&program);
        named_files(argv, folder).for_each(|path| files::note_input(&path));
        Ok(Launcher {
            name,
            program,
            folder: folder.map(Path::to_owned),
            environment: environment.clone(),
            transcript: None,
        })
    }

    /// It holds the input, and is the program's `TMPDIR`.
    fn scratch(&self) -> Result<TempDir, OracleError> {
        tempfile::Builder::new().prefix("runner-oracle-").tempdir().map_err(|error| self.scratch_error(error))
    }

    fn launch(&self, scratch: &TempDir, arguments: Vec<OsString>) -> Launch {
        Launch {
            program: self.program.clone().into(),
            arguments,
            variables: self.environment.assignments().collect(),
            folder: self.folder.clone().map(Into::into),
            scratch: scratch.path().into(),
            stdin: None,
            is_server: false,
        }
    }

    fn chatter(&self) -> io::Result<Stdio> {
        self.transcript.as_ref().map_or(Ok(Stdio::null()), |pipe| pipe.try_clone().map(Stdio::from))
    }

    fn scratch_error(&self, error: io::Error) -> OracleError {
        OracleError::new(format!("{} cannot be given its input: {error}; check that TMPDIR is writable", self.name))
    }

    fn start_error(&self, error: io::Error) -> OracleError {
        let fix = match error.raw_os_error() {
            Some(libc::ENOEXEC) => "a script needs a #! line, with no byte-order mark before it",
            Some(libc::ENOENT) if self.program.exists() => {
                "check that the interpreter on its #! line exists, and that the line does not end in CRLF"
            }
            _ => "check that it runs by hand",
        };
        OracleError::new(format!("{} cannot start: {error}; {fix}", self.name))
    }
}

/// The verdict on a query that ended without an answer.
fn unanswered(killed: Option<Killed>) -> Result<Verdict, OracleError> {
    match killed {
        None => Ok(Verdict::Crash),
        Some(Killed::TimeLimit) => Ok(Verdict::Timeout),
        Some(Killed::Interrupt) => Err(OracleError::interrupted()),
    }
}

pub(super) fn name_of(words: &[String]) -> String {
    format!("the oracle `{}`", words.join(" "))
}

/// The files that the arguments name, such as an interpreter's script.
pub(super) fn named_files(argv: &[String], folder: Option<&Path>) -> impl Iterator<Item = PathBuf> {
    let folder = folder.unwrap_or(Path::new("."));
    argv[1..].iter().map(move |word| folder.join(word)).filter(|path| path.is_file())
}

/// The absolute path of the program, looked up once so that no query searches `PATH`.
pub(super) fn find_program(argv: &[String], folder: Option<&Path>, environment: &Environment) -> Result<PathBuf> {
    let name = argv.first().filter(|name| !name.is_empty()).context("the command is empty; name a program")?;
    let folder = folder.unwrap_or(Path::new("."));
    let executable =
        |path: &PathBuf| path.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0);
    let local = folder.join(name);
    let path = if name.contains('/') {
        ensure!(local.is_file(), "the program {} was not found; check the path", local.display());
        ensure!(executable(&local), "{name} is not executable; run `chmod +x` on it, or put its interpreter first");
        local
    } else {
        let search_path = environment.value("PATH").unwrap_or_default();
        match std::env::split_paths(&search_path).map(|entry| folder.join(entry).join(name)).find(executable) {
            Some(path) => path,
            None if local.is_file() => bail!("{name} was not found on PATH; write ./{name} for the file of that name"),
            None => bail!("{name} was not found on PATH; install it, or give its path"),
        }
    };
    Ok(std::path::absolute(path)?)
}
