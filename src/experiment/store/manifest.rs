//! What a result folder was made from, and which runs belong to it.

use serde::{Deserialize, Serialize};

use super::planned::PlannedRun;
use super::record::Fingerprint;
use crate::metrics::Size;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// The experiment's name.
    pub name: String,
    /// When `runner run` last started, in RFC 3339.
    pub started: String,
    pub runner_version: String,
    /// A hash of the `runner` executable.
    pub program_hash: String,
    /// The commit of the git checkout that holds the spec, if one does.
    pub commit: Option<String>,
    /// Whether tracked files differed from that commit.
    pub dirty: bool,
    pub machine: Machine,
    /// How many runs shared the machine at a time.
    pub jobs: usize,
    /// The text of the spec.
    pub spec: String,
    pub spec_hash: String,
    /// Whether the spec asks for published figures beside the measured ones.
    #[serde(default)]
    pub published: bool,
    /// In the order of the spec.
    pub languages: Vec<LanguageSummary>,
    /// The runs that the tables should show, in their order. Other stored runs are left over from other specs.
    pub runs: Vec<PlannedRun>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Machine {
    pub os: String,
    pub cpu: String,
    pub cores: usize,
    pub memory_mb: u64,
}

/// One `[[grammar]]` of the spec.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct LanguageSummary {
    pub name: String,
    /// The oracle, in words.
    pub oracle: String,
    pub oracle_hash: String,
    /// The size of the oracle's grammar, if it is one.
    pub golden: Option<Size>,
    /// The training splits.
    pub splits: Vec<SplitSummary>,
    pub test: SplitSummary,
    /// What the gamed grammar's record must have been made from, if the spec asks for one.
    pub gamed: Option<Fingerprint>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SplitSummary {
    /// `R0`, `R1`, ... or `test`.
    pub name: String,
    pub examples: usize,
    /// In characters.
    pub mean_length: f64,
    pub hash: String,
    /// Of a training split: how many test programs it holds too.
    #[serde(default)]
    pub in_test: usize,
}
