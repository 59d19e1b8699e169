//! How a dataset is drawn from pinned sources.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::cache::Cache;
use super::examples::{Example, RawExample, to_jsonl};
use super::source::Source;
use super::strip::Syntax;
use crate::files;
use crate::oracle::{Oracle, OracleSpec, Verdict};

const PROVENANCE: &str = "provenance.json";

/// The table that a spec gives as `dataset` in place of a folder.
///
/// Its serialized form names its entry in the cache, so a new key must be left out of that while it is unused.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Recipe {
    #[serde(default)]
    pub sources: Vec<Source>,
    /// Ready-made splits: the folder that holds each, `test` among them. With no source they are local paths.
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
    /// More training splits, with the most programs of each: those of `R0`, then those that `test` leaves.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub larger: BTreeMap<String, usize>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub keep_line_ends: bool,
}

/// The files that were left out, by the reason.
type Dropped = BTreeMap<&'static str, Vec<String>>;
type Splits = BTreeMap<String, Vec<Example>>;

impl Recipe {
    /// A folder in the user's cache for [`super::find_split`], downloaded and drawn unless it is there already.
    /// Its `provenance.json` says where each file of the sources went.
    pub fn materialize(&self, oracle: &OracleSpec) -> Result<PathBuf> {
        self.materialize_into(&Cache::of_user()?, oracle)
    }

    pub(super) fn materialize_into(&self, cache: &Cache, oracle: &OracleSpec) -> Result<PathBuf> {
        self.validate()?;
        let filter = self.folders.is_empty().then(|| oracle.fingerprint()).transpose()?;
        let key = files::sha256(serde_json::to_string(&(self, filter))?);
        cache.entry("datasets", &key[..24], |draft| {
            let mut dropped = Dropped::new();
            let splits = if self.folders.is_empty() {
                let programs = self.select(cache, &*oracle.open()?, &mut dropped)?;
                self.split(programs, &mut dropped)?
            } else {
                self.ready_made(cache)?
            };
            self.write(draft, &splits, &dropped)
        })
    }

    /// Finds what is wrong with the table without downloading anything.
    pub fn validate(&self) -> Result<()> {
        ensure!(
            !self.sources.is_empty() || !self.folders.is_empty(),
            "the dataset names no data; add `sources`, a list of crates or git commits, or `folders`, a path a split"
        );
        ensure!(self.train != Some(0) && self.test != Some(0), "`train` and `test` must be at least 1");
        ensure!(self.min_bytes.unwrap_or(0) <= self.max_bytes.unwrap_or(usize::MAX), "`min_bytes` exceeds `max_bytes`");
        let has_number = [self.min_bytes, self.max_bytes, self.train, self.test].iter().any(Option::is_some);
        let selects = has_number || self.strip.is_some() || self.split_seed != 0 || !self.larger.is_empty();
        ensure!(
            self.folders.is_empty() || !selects,
            "`folders` are taken as they are; remove `strip`, the sizes, the counts and `split_seed`"
        );
        ensure!(!self.keep_line_ends || self.strip.is_none(), "`strip` changes line ends; remove `keep_line_ends`");
        for (split, &size) in &self.larger {
            let (Some(train), Some(_)) = (self.train, self.test) else {
                bail!("`larger` takes the programs that `train` and `test` leave; set both");
            };
            ensure!(size >= train, "`larger.{split}` includes the {train} programs of R0; make it at least that");
        }
        let mut seen = HashSet::new();
        for split in self.splits() {
            ensure!(seen.insert(split.to_lowercase()), "the dataset has two splits named `{split}`; rename one");
            let plain = !split.is_empty() && split.chars().all(|c| c.is_alphanumeric() || "-_".contains(c));
            ensure!(plain, "`{split}` cannot name a split; use letters, digits, - and _");
        }
        Ok(())
    }

    /// The names of the splits that it gives, `test` among them.
    pub fn splits(&self) -> Vec<&str> {
        if self.folders.is_empty() {
            ["R0", "test"].into_iter().chain(self.larger.keys().map(String::as_str)).collect()
        } else {
            self.folders.keys().map(String::as_str).collect()
        }
    }

    fn ready_made(&self, cache: &Cache) -> Result<Splits> {
        let mut splits = Splits::new();
        for (split, folder) in &self.folders {
            let prefix = format!("{}/", folder.trim_end_matches('/'));
            let mut examples = Vec::new();
            for source in &self.sources {
                for file in source.selected_files(cache, &prefix)? {
                    let is_hidden = file.path[prefix.len()..].split('/').any(|part| part.starts_with('.'));
                    if !is_hidden {
                        examples.push(RawExample { name: file.path, bytes: file.bytes, is_file: true }.decode()?);
                    }
                }
            }
            ensure!(!examples.is_empty(), "no source has a file in {folder}; check `folders.{split}`");
            splits.insert(split.to_lowercase(), examples);
        }
        Ok(splits)
    }

    /// The distinct stripped programs of the right size that the oracle accepts.
    fn select(&self, cache: &Cache, oracle: &dyn Oracle, dropped: &mut Dropped) -> Result<Vec<Example>> {
        let mut seen = HashSet::new();
        let mut candidates = Vec::new();
        for source in &self.sources {
            let found = source.selected_files(cache, "")?;
            ensure!(!found.is_empty(), "no file of {source} is selected; check `include` and `exclude`");
            for file in found {
                let name = format!("{}/{}", &source.pin()[..12], file.path);
                let reason = match self.program_in(&file.bytes) {
                    None => "not_text",
                    Some(text) if text.len() < self.min_bytes.unwrap_or(0) => "too_small",
                    Some(text) if text.len() > self.max_bytes.unwrap_or(usize::MAX) => "too_large",
                    Some(text) if !seen.insert(self.identity(&text)) => "duplicate",
                    Some(text) => {
                        candidates.push(Example { name, text });
                        continue;
                    }
                };
                dropped.entry(reason).or_default().push(name);
            }
        }
        let verdicts: Vec<Verdict> =
            candidates.par_iter().map(|program| oracle.check(program.text.as_bytes())).collect::<Result<_, _>>()?;
        let mut accepted = Vec::new();
        for (program, verdict) in candidates.into_iter().zip(verdicts) {
            match verdict {
                Verdict::Accept => accepted.push(program),
                _ => dropped.entry("rejected").or_default().push(program.name),
            }
        }
        Ok(accepted)
    }

    /// The text of a file as the dataset holds it; `None` if it is not text.
    fn program_in(&self, bytes: &[u8]) -> Option<String> {
        let saved = files::decode(bytes)?;
        let text = if self.keep_line_ends { saved } else { saved.replace("\r\n", "\n") };
        Some(self.strip.map(|syntax| syntax.strip(&text)).unwrap_or(text))
    }

    /// What two copies of a program share, even if their editors ended the lines or the file differently.
    fn identity(&self, program: &str) -> String {
        if self.keep_line_ends { program.trim_end().replace("\r\n", "\n") } else { program.to_owned() }
    }

    fn split(&self, mut programs: Vec<Example>, dropped: &mut Dropped) -> Result<Splits> {
        let train = self.train.unwrap_or(programs.len().div_ceil(5));
        let reasons: String = dropped.iter().map(|(reason, names)| format!(", {} {reason}", names.len())).collect();
        ensure!(
            programs.len() > train,
            "too few programs for {train} in training and a test set ({} usable{reasons}); \
             lower `train`, or widen the globs or the sizes",
            programs.len()
        );
        programs.sort_by_cached_key(|program| files::sha256(format!("{} {}", self.split_seed, program.name)));
        let mut test = programs.split_off(train);
        let surplus = test.split_off(self.test.unwrap_or(usize::MAX).min(test.len()));
        let mut splits = Splits::from([("r0".into(), programs.clone()), ("test".into(), test)]);
        programs.extend(surplus);
        for (split, &size) in &self.larger {
            splits.insert(split.to_lowercase(), programs.iter().take(size).cloned().collect());
        }
        let used = self.larger.values().copied().max().unwrap_or(train);
        dropped.insert("not_needed", programs.into_iter().skip(used).map(|program| program.name).collect());
        Ok(splits)
    }

    fn write(&self, folder: &Path, splits: &Splits, dropped: &Dropped) -> Result<()> {
        let mut kept = BTreeMap::new();
        for (split, examples) in splits {
            files::write_atomically(&folder.join(format!("{split}.jsonl")), to_jsonl(examples))?;
            kept.insert(split, examples.iter().map(|example| &example.name).collect::<Vec<_>>());
        }
        let provenance = serde_json::json!({ "version": 1, "recipe": self, "kept": kept, "dropped": dropped });
        files::write_atomically(&folder.join(PROVENANCE), format!("{provenance:#}\n"))
    }
}

/// Names the examples of a drawn `split` after their files in the sources. Stripped ones keep their line of the
/// `.jsonl`, since a place in them is no place in the file. So do the examples of any other dataset.
pub(crate) fn restore_names(split: &Path, examples: &mut [Example]) {
    #[derive(Deserialize)]
    struct Provenance {
        recipe: Recipe,
        kept: BTreeMap<String, Vec<String>>,
    }
    let names = || {
        let saved = std::fs::read(split.with_file_name(PROVENANCE)).ok()?;
        let Provenance { recipe, mut kept } = serde_json::from_slice(&saved).ok()?;
        let names = kept.remove(split.file_name()?.to_str()?.strip_suffix(".jsonl")?)?;
        (recipe.strip.is_none() && names.len() == examples.len()).then_some(names)
    };
    for (name, example) in names().into_iter().flatten().zip(examples) {
        example.name = name;
    }
}
