//! Drawing datasets of a given shape from grammars, the same on every machine.

mod choose;
mod grow;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use serde::Deserialize;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use self::choose::Chooser;
use super::to_jsonl;
use crate::files;
use crate::grammar::formats::{self, ReadOptions};
use crate::oracle::builtin;

const PLAN_VERSION: u32 = 1;
const MAX_COUNT: usize = 100_000;
const MAX_MEAN_LENGTH: f64 = 10_000.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Plan {
    version: u32,
    seed: u64,
    language: BTreeMap<String, Language>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Language {
    /// Relative to the plan.
    grammar: PathBuf,
    /// A built-in oracle that must also accept each program.
    filter: Option<String>,
    splits: BTreeMap<String, Shape>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Shape {
    count: usize,
    /// In characters.
    mean_length: f64,
    /// Choose programs that together use every rule.
    #[serde(default)]
    cover: bool,
}

/// One `.jsonl`.
pub(crate) struct Generated {
    /// `<language>/<split>.jsonl`.
    pub path: PathBuf,
    pub contents: String,
    pub count: usize,
    pub mean_length: f64,
}

/// Every split that the plan at `path` describes. No program is in two splits of a language.
pub(crate) fn generate(path: &Path) -> Result<Vec<Generated>> {
    let plan: Plan = toml::from_str(&files::read_input(path)?).with_context(|| path.display().to_string())?;
    ensure!(plan.version == PLAN_VERSION, "{}: this program reads only `version = {PLAN_VERSION}`", path.display());
    let draw = |(name, language): (&String, &Language)| {
        let drawn = language.draw(name, &path.with_file_name(""), xxh3_64_with_seed(name.as_bytes(), plan.seed));
        drawn.with_context(|| format!("{}: language.{name}", path.display()))
    };
    Ok(plan.language.par_iter().map(draw).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

impl Language {
    fn draw(&self, name: &str, folder: &Path, seed: u64) -> Result<Vec<Generated>> {
        let grammar = formats::load(&[folder.join(&self.grammar)], &ReadOptions::default())?.grammar;
        let filter = self.filter.as_deref().map(builtin::open).transpose()?;
        let mut chooser = Chooser::new(&grammar, filter.as_deref(), seed);
        let draw_split = |(split, &shape): (&String, &Shape)| {
            ensure!(
                (1..=MAX_COUNT).contains(&shape.count) && (1.0..=MAX_MEAN_LENGTH).contains(&shape.mean_length),
                "{split}: `count` must be from 1 to {MAX_COUNT}, and `mean_length` from 1 to {MAX_MEAN_LENGTH}"
            );
            let texts = if shape.cover { chooser.covering(shape) } else { chooser.random(shape) };
            let texts = texts.with_context(|| split.clone())?;
            Ok(Generated {
                path: Path::new(name).join(format!("{}.jsonl", split.to_lowercase())),
                count: texts.len(),
                mean_length: texts.iter().map(|text| text.chars().count()).sum::<usize>() as f64 / texts.len() as f64,
                contents: to_jsonl(texts),
            })
        };
        self.splits.iter().map(draw_split).collect()
    }
}
