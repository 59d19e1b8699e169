//! The arguments that name an oracle or a grammar, shared by several commands.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::grammar::Grammar;
use crate::grammar::formats::{self, ReadOptions};
use crate::oracle::{CommandSpec, Environment, Oracle, OracleSpec, ServerSpec};

#[derive(clap::Args)]
#[command(next_help_heading = "Oracle", group = clap::ArgGroup::new("kind").required(true))]
pub(super) struct OracleArgs {
    /// A built-in parser (c, cpp, curl, java, lua, rust) or a grammar file; repeat it for a split lexer and parser
    #[arg(long, value_name = "NAME|FILE", group = "kind")]
    oracle: Vec<String>,
    /// A program to run for each query; {} or else the last argument is the input file, and exit 0 accepts
    #[arg(long, value_name = "'PROGRAM ARGS'", group = "kind")]
    command: Option<String>,
    /// A program that answers many queries: it reads LENGTH\nBYTES and replies 1\n or 0\n
    #[arg(long, value_name = "'PROGRAM ARGS'", group = "kind")]
    server: Option<String>,
    /// Give the command its input on standard input
    #[arg(long, conflicts_with_all = ["oracle", "server"])]
    stdin: bool,
    /// End the name of the command's input file with this, such as .c
    #[arg(long, conflicts_with_all = ["oracle", "server"])]
    suffix: Option<String>,
    /// Reject exactly when the command's output or errors match this, whatever its exit status
    #[arg(long, value_name = "REGEX", conflicts_with_all = ["oracle", "server"], allow_hyphen_values = true)]
    reject_if: Option<String>,
    /// Set a variable for a command or server, or name an inherited one that its answers depend on
    #[arg(long, value_name = "NAME[=VALUE]", conflicts_with = "oracle")]
    env: Vec<String>,
    /// The time limit for one query of a command or server [default: 5s]
    #[arg(long, value_name = "TIME", value_parser = duration, conflicts_with = "oracle")]
    query_timeout: Option<Duration>,
    /// How many queries run at once [default: one a core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    reading: ReadArgs,
}

#[derive(clap::Args, Default)]
pub(super) struct ReadArgs {
    /// The rule of a grammar file that a whole input must match
    #[arg(long, value_name = "RULE")]
    start: Option<String>,
    /// Give a predicate of a .g4 file a fixed value
    #[arg(long, value_name = "NAME=BOOL", value_parser = predicate)]
    predicate: Vec<(String, bool)>,
}

impl OracleArgs {
    /// For a command whose oracle is optional.
    pub fn is_given(&self) -> bool {
        !self.oracle.is_empty() || self.command.is_some() || self.server.is_some()
    }

    /// Claims `--start` and `--predicate` for another grammar than the oracle's.
    pub fn take_reading(&mut self) -> ReadArgs {
        std::mem::take(&mut self.reading)
    }

    /// Opens the oracle, prints its warnings, and sets the number of threads.
    pub fn open(&self) -> Result<(OracleSpec, Box<dyn Oracle>)> {
        if let Some(jobs) = self.jobs {
            rayon::ThreadPoolBuilder::new().num_threads(jobs.get()).build_global()?;
        }
        let spec = self.spec()?;
        let (oracle, warnings) = spec.open_with_warnings()?;
        warnings.iter().for_each(warn);
        Ok((spec, oracle))
    }

    fn spec(&self) -> Result<OracleSpec> {
        let options = self.reading.options();
        let env = Environment::from_words(&self.env).context("--env")?;
        let spec = match (self.oracle.as_slice(), &self.command, &self.server) {
            (_, Some(line), _) => {
                let usual = CommandSpec::new(words("--command", line)?);
                let (suffix, timeout) =
                    (self.suffix.clone().unwrap_or_default(), self.query_timeout.unwrap_or(usual.timeout));
                let reject_if = self.reject_if.clone();
                OracleSpec::Command(CommandSpec { stdin: self.stdin, suffix, timeout, reject_if, env, ..usual })
            }
            (.., Some(line)) => {
                let usual = ServerSpec::new(words("--server", line)?);
                OracleSpec::Server(ServerSpec { timeout: self.query_timeout.unwrap_or(usual.timeout), env, ..usual })
            }
            ([name], ..) if !name.contains(['.', '/']) => OracleSpec::Builtin(name.clone()),
            (files, ..) => return Ok(OracleSpec::Grammar { files: files.iter().map(Into::into).collect(), options }),
        };
        ensure!(options == ReadOptions::default(), "--start and --predicate are for an oracle that is a grammar file");
        Ok(spec)
    }
}

impl ReadArgs {
    fn options(&self) -> ReadOptions {
        ReadOptions { start: self.start.clone(), predicates: self.predicate.iter().cloned().collect() }
    }

    pub fn load(&self, path: &Path) -> Result<Grammar> {
        load_grammar(path, &self.options())
    }
}

/// Reads a grammar and prints its warnings.
pub(super) fn load_grammar(path: &Path, options: &ReadOptions) -> Result<Grammar> {
    let loaded = formats::load(&[PathBuf::from(path)], options)?;
    loaded.warnings.iter().for_each(warn);
    Ok(loaded.grammar)
}

pub(super) fn warn(message: impl std::fmt::Display) {
    eprintln!("warning: {message}");
}

fn words(flag: &str, line: &str) -> Result<Vec<String>> {
    let words = shlex::split(line).with_context(|| format!("{flag} has an unclosed quote: {line}"))?;
    if let Some(operator) = words.iter().find(|word| ["|", "<", ">", "&&", "||", "2>&1"].contains(&word.as_str())) {
        warn(format!("no shell runs {flag}, so `{operator}` is a plain argument; use --stdin, or a script"));
    }
    Ok(words)
}

/// A time above zero, such as `10m`. A bare number is seconds.
pub(super) fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let time = seconds.or_else(|| humantime::parse_duration(text).ok()).filter(|time| !time.is_zero());
    time.ok_or_else(|| "give a time above zero, such as 500ms, 30s or 10m".into())
}

fn predicate(text: &str) -> Result<(String, bool), &'static str> {
    let pair = text.split_once('=').and_then(|(name, value)| Some((name.to_owned(), value.parse().ok()?)));
    pair.ok_or("write NAME=true or NAME=false")
}

/// For a file or folder to write that standard output cannot stand in for.
pub(super) fn on_disk() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| match path == Path::new("-") {
        true => Err("this cannot go to standard output; name a path"),
        false => Ok(path),
    })
}
