//! An experiment's spec, once it is known to make sense. Its paths are absolute.

mod diagnostics;
mod learners;
mod raw;
#[cfg(test)]
mod tests;
mod validate;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::dataset::{Recipe, Source};
use crate::files;
use crate::grammar::formats::ReadOptions;
use crate::learn::Settings;
use crate::oracle::{Environment, OracleSpec};
pub(super) use diagnostics::unknown_name;
pub(super) use raw::Slurm;

pub(crate) const MAX_RUNS: u32 = 10_000;

#[derive(Debug)]
pub(crate) struct Spec {
    pub name: String,
    pub(super) text: String,
    pub(super) folder: PathBuf,
    pub(super) runs: u32,
    pub(super) seed: u64,
    /// The names of the learners that run unless the command line names others.
    pub(super) learners: Vec<String>,
    /// The built-in learners, then those of `[learner.NAME]` tables.
    pub(super) known_learners: Vec<NamedLearner>,
    pub(super) languages: Vec<Language>,
    pub(super) gamed: bool,
    pub(super) published: bool,
    pub(super) slurm: Slurm,
}

impl Spec {
    pub fn load(path: &Path) -> Result<Self> {
        validate::parse(diagnostics::SpecFile { path, text: &files::read_input(path)? })
    }
}

/// One `[[grammar]]`.
#[derive(Debug)]
pub(super) struct Language {
    pub name: String,
    pub oracle: Placed<OracleOrigin>,
    pub needs: Vec<Need>,
    pub dataset: Placed<Dataset>,
    pub splits: Vec<String>,
    pub limits: Limits,
}

/// A value with its `path:line`, for faults that only show when it is used.
#[derive(Debug)]
pub(super) struct Placed<T> {
    pub value: T,
    pub place: String,
}

#[derive(Debug)]
pub(super) enum OracleOrigin {
    Local(OracleSpec),
    /// Grammar files inside a pinned source.
    Fetched {
        source: Source,
        files: Vec<String>,
        options: ReadOptions,
    },
}

#[derive(Debug)]
pub(super) enum Dataset {
    Folder(PathBuf),
    /// A path for each split, by its name.
    Paths(BTreeMap<String, PathBuf>),
    Drawn(Recipe),
}

/// Something that must be installed for an oracle to work.
#[derive(Debug)]
pub(super) struct Need {
    /// A command that succeeds if it is there.
    pub check: Vec<String>,
    /// Advice for the user, which is never run.
    pub install: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Limits {
    /// For the inference.
    pub timeout: Duration,
    pub evaluation_timeout: Duration,
    /// In bytes, for a whole process tree.
    pub memory: u64,
    pub max_queries: Option<u64>,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            timeout: Duration::from_secs(600),
            evaluation_timeout: Duration::from_secs(3600),
            memory: 4 << 30,
            max_queries: None,
        }
    }
}

impl Limits {
    /// When an inference that was asked to stop at `timeout` is killed.
    pub fn kill_after(&self) -> Duration {
        self.timeout + self.timeout / 10 + Duration::from_secs(5)
    }
}

#[derive(Debug)]
pub(super) struct NamedLearner {
    pub name: String,
    pub method: Placed<Method>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Method {
    Builtin(Settings),
    Outside(OutsideLearner),
}

/// Another tool, run as a command.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct OutsideLearner {
    /// With placeholders, such as `{oracle}`.
    pub argv: Vec<String>,
    /// The file that it writes, relative to `{out}`.
    pub grammar: PathBuf,
    pub start: Option<String>,
    /// Where it runs.
    pub folder: PathBuf,
    pub env: Environment,
}
