//! An oracle as a value that can be stored, compared and handed to another process.

use std::fmt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use super::{Oracle, builtin};
use crate::files;
use crate::grammar::formats::{self, ReadOptions};
use crate::grammar::parser::Parser;

const DEFAULT_QUERY_TIMEOUT: Duration = Duration::from_secs(5);

/// Which oracle to ask. Paths are used as they stand, so make them absolute before changing folder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum OracleSpec {
    Builtin(String),
    Grammar { files: Vec<PathBuf>, options: ReadOptions },
    Command(CommandSpec),
    Server(ServerSpec),
}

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

/// One long-lived process a thread.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ServerSpec {
    pub argv: Vec<String>,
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

impl ServerSpec {
    pub fn new(argv: Vec<String>) -> Self {
        ServerSpec { argv, timeout: DEFAULT_QUERY_TIMEOUT, folder: None }
    }
}

impl OracleSpec {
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
            _ => bail!("{self} is not built yet"),
        }
    }

    /// A hash that changes with the options, a grammar file, the program, or a file that an argument names.
    pub fn fingerprint(&self) -> Result<String> {
        let mut parts = Vec::new();
        let mut contents = Vec::new();
        match self {
            OracleSpec::Builtin(name) => parts.push(format!("{name} {}", env!("CARGO_PKG_VERSION"))),
            OracleSpec::Grammar { files, options } => {
                parts.push(serde_json::to_string(options)?);
                contents.clone_from(files);
            }
            OracleSpec::Command(CommandSpec { argv, folder, .. })
            | OracleSpec::Server(ServerSpec { argv, folder, .. }) => {
                parts.push(serde_json::to_string(self)?);
                contents.push(find_program(argv, folder.as_deref()).with_context(|| format!("{self} cannot start"))?);
                let folder = folder.as_deref().unwrap_or(Path::new("."));
                contents.extend(argv[1..].iter().map(|word| folder.join(word)).filter(|path| path.is_file()));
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
        write!(f, "the oracle `{}`", words.join(" "))
    }
}

/// The absolute path of the program, looked up once so that no query searches `PATH`.
pub(super) fn find_program(argv: &[String], folder: Option<&Path>) -> Result<PathBuf> {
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
        let search_path = std::env::var_os("PATH").unwrap_or_default();
        match std::env::split_paths(&search_path).map(|entry| entry.join(name)).find(executable) {
            Some(path) => path,
            None if local.is_file() => bail!("{name} was not found on PATH; write ./{name} for the file of that name"),
            None => bail!("{name} was not found on PATH; install it, or give its path"),
        }
    };
    Ok(std::path::absolute(path)?)
}
