//! How a dataset is drawn from pinned sources.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

use super::Source;
use crate::oracle::OracleSpec;

/// The table that a spec gives as `dataset` in place of a folder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Recipe {
    pub sources: Vec<Source>,
    /// Ready-made splits: the folder of the source that holds each, `test` among them. They are taken as they are.
    #[serde(default)]
    pub folders: BTreeMap<String, String>,
    /// The language whose comments and preprocessor lines are removed.
    pub strip: Option<Syntax>,
    pub min_bytes: Option<usize>,
    pub max_bytes: Option<usize>,
    /// How many programs `R0` gets; a fifth by default.
    pub train: Option<usize>,
    /// The most programs that `test` gets; the rest by default.
    pub test: Option<usize>,
    #[serde(default)]
    pub split_seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Syntax {
    C,
    Cpp,
    Java,
    Lua,
    Rust,
}

impl Recipe {
    /// A folder in the user's cache for [`super::find_split`], downloaded and drawn unless it is there already.
    pub fn materialize(&self, _oracle: &OracleSpec) -> Result<PathBuf> {
        bail!("sources are not built yet")
    }
}
