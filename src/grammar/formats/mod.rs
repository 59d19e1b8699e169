//! Grammar files: the product's own `.json`, readers for ANTLR and Lark, and exports for other tools.

mod antlr;
mod cursor;
pub(crate) mod export;
mod expr;
pub(crate) mod json;
mod lark;
mod lowering;
mod overlaps;
mod reshape;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use serde::{Deserialize, Serialize};

use self::antlr::Finder;
use self::cursor::Place;
use super::{Grammar, NonterminalId};
use crate::files::{read_input, write_atomically};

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

/// Reads a `.json`, a `.lark`, or the `.g4` files of one grammar in any order. A lexer or an import that a
/// `.g4` names and `paths` lack is looked for beside them.
pub(crate) fn load(paths: &[PathBuf], options: &ReadOptions) -> Result<Loaded> {
    let read_one = |path: &PathBuf| Ok((path.display().to_string(), read_input(path)?));
    let files = paths.iter().map(read_one).collect::<Result<Vec<_>>>()?;
    let beside = |grammar: &str| {
        let mut candidates = paths.iter().map(|path| path.with_file_name(format!("{grammar}.g4")));
        candidates.find(|path| path.is_file()).map(|path| read_one(&path))
    };
    let files: Vec<(&str, &str)> = files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    read_by_extension(&files, options, &beside)
}

/// Like [`load`], from the name and the text of each file.
#[cfg(test)]
pub(crate) fn read(files: &[(&str, &str)], options: &ReadOptions) -> Result<Loaded> {
    read_by_extension(files, options, &|_| None)
}

fn read_by_extension(files: &[(&str, &str)], options: &ReadOptions, find: Finder) -> Result<Loaded> {
    let is = |name: &str, extension| Path::new(name).extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
    match files {
        [] => bail!("no grammar file was given; name a .json, .g4 or .lark file"),
        _ if files.iter().all(|(name, _)| is(name, "g4")) => antlr::read(files, options, find),
        [(name, _), _, ..] => bail!("{name}: only .g4 files can be combined; give one grammar"),
        [(name, _)] if !options.predicates.is_empty() => {
            bail!("{name}: only a .g4 has predicates; remove `predicates`")
        }
        [(name, text)] if is(name, "lark") => lark::read(name, text, options),
        [(name, text)] if is(name, "json") => {
            let mut grammar = json::read(text).map_err(|cause| anyhow!("{name}: {cause}"))?;
            if let Some(start) = &options.start {
                let mut rules = grammar.rules().clone();
                let names = rules.nonterminals.iter().map(|rule| rule.name.as_str());
                rules.start = NonterminalId(named_start(name, start, names)? as u32);
                grammar = grammar.with_rules(rules);
            }
            Ok(Loaded { grammar, warnings: Vec::new() })
        }
        [(name, _)] => bail!("{name}: a grammar's format is told by its extension; use .json, .g4 or .lark"),
    }
}

/// The position of the rule that the user chose to start from.
fn named_start<'a>(file: &str, wanted: &str, names: impl Iterator<Item = &'a str>) -> Result<usize> {
    match names.enumerate().min_by_key(|(_, name)| strsim::levenshtein(name, wanted)) {
        Some((index, name)) if name == wanted => Ok(index),
        Some((_, name)) => bail!("{file}: there is no rule {wanted:?} to start from; the nearest is {name:?}"),
        None => bail!("{file}: it has no rules; add one"),
    }
}

/// The last step of reading a grammar that a person wrote. `start` is where its start rule stands.
fn finish(grammar: &Grammar, start: &Place, mut warnings: Vec<String>) -> Loaded {
    let rules = reshape::trimmed(grammar.rules().clone());
    let mut seen = rustc_hash::FxHashSet::default();
    warnings.retain(|warning| seen.insert(warning.clone()));
    if rules[rules.start].alternatives.is_empty() {
        warnings.push(start.says(format!("the start rule {} matches no input", rules[rules.start].name)));
    }
    Loaded { grammar: grammar.with_rules(rules), warnings }
}

/// Writes the product's own `.json` format.
pub(crate) fn save(grammar: &Grammar, path: &Path) -> Result<()> {
    write_atomically(path, json::write(grammar))
}
