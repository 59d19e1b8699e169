//! How a dataset is drawn from pinned sources.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::cache::Cache;
use super::examples::{Example, RawExample, to_jsonl};
use super::source::Source;
use super::strip::Syntax;
use crate::files;
use crate::oracle::{Oracle, OracleSpec, Verdict};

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
        ensure!(!self.sources.is_empty(), "`sources` is empty; name a crate or a git commit");
        ensure!(self.train != Some(0) && self.test != Some(0), "`train` and `test` must be at least 1");
        ensure!(self.min_bytes.unwrap_or(0) <= self.max_bytes.unwrap_or(usize::MAX), "`min_bytes` exceeds `max_bytes`");
        let has_number = [self.min_bytes, self.max_bytes, self.train, self.test].iter().any(Option::is_some);
        let selects = has_number || self.strip.is_some() || self.split_seed != 0;
        ensure!(
            self.folders.is_empty() || !selects,
            "`folders` are taken as they are; remove `strip`, the sizes, the counts and `split_seed`"
        );
        for split in self.folders.keys() {
            let plain = !split.is_empty() && split.chars().all(|c| c.is_alphanumeric() || "-_".contains(c));
            ensure!(plain, "`{split}` cannot name a split; use letters, digits, - and _");
        }
        Ok(())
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
                    Some(text) if !seen.insert(text.clone()) => "duplicate",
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

    /// The stripped text of a file, with LF line ends; `None` if it is not text.
    fn program_in(&self, bytes: &[u8]) -> Option<String> {
        let text = files::decode(bytes)?.replace("\r\n", "\n");
        Some(self.strip.map(|syntax| syntax.strip(&text)).unwrap_or(text))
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
        dropped.insert("not_needed", surplus.into_iter().map(|program| program.name).collect());
        Ok(Splits::from([("r0".into(), programs), ("test".into(), test)]))
    }

    fn write(&self, folder: &Path, splits: &Splits, dropped: &Dropped) -> Result<()> {
        let mut kept = BTreeMap::new();
        for (split, examples) in splits {
            files::write_atomically(&folder.join(format!("{split}.jsonl")), to_jsonl(examples))?;
            kept.insert(split, examples.iter().map(|example| &example.name).collect::<Vec<_>>());
        }
        let provenance = serde_json::json!({ "version": 1, "recipe": self, "kept": kept, "dropped": dropped });
        files::write_atomically(&folder.join("provenance.json"), format!("{provenance:#}\n"))
    }
}
