//! Grammar files: a module a format.

pub(crate) mod json;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use serde::{Deserialize, Serialize};

use super::Grammar;
use crate::files::{read_text, write_atomically};

/// What a grammar file leaves open.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ReadOptions {
    /// The rule that a whole input must match.
    pub start: Option<String>,
    /// Fixed values for ANTLR's predicates, by the name of the function that each calls.
    pub predicates: BTreeMap<String, bool>,
}

#[derive(Debug)]
pub(crate) struct Loaded {
    pub grammar: Grammar,
    /// Where the grammar may differ from its file, as `file:line: what`.
    pub warnings: Vec<String>,
}

/// Reads a `.json`, a `.lark`, a `.g4`, or an ANTLR lexer and parser in either order.
pub(crate) fn load(paths: &[PathBuf], options: &ReadOptions) -> Result<Loaded> {
    let read_one = |path: &PathBuf| Ok((path.display().to_string(), read_text(path)?));
    let files = paths.iter().map(read_one).collect::<Result<Vec<_>>>()?;
    read(&files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect::<Vec<_>>(), options)
}

/// Like [`load`], from the name and the text of each file.
pub(crate) fn read(files: &[(&str, &str)], _options: &ReadOptions) -> Result<Loaded> {
    let [(name, text)] = files else { bail!("give one grammar file") };
    let grammar = json::read(text).map_err(|cause| anyhow!("{name}: {cause}"))?;
    Ok(Loaded { grammar, warnings: Vec::new() })
}

/// Writes the product's own `.json` format.
pub(crate) fn save(grammar: &Grammar, path: &Path) -> Result<()> {
    write_atomically(path, json::write(grammar))
}
