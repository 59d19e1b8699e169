//! Everything about a language that can be checked before a run: its data is there, and its oracle works.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use rustc_hash::FxHashSet;

use super::spec::{Dataset, Language, OracleOrigin};
use super::split::Split;
use super::store::{LanguageSummary, SplitSummary};
use super::{Event, Observer};
use crate::dataset::{self, Example, RawExample};
use crate::files;
use crate::grammar::formats;
use crate::grammar::parser::Parser;
use crate::metrics::Size;
use crate::oracle::{Oracle, OracleSpec, health};

pub(super) struct Prepared {
    pub oracle: OracleSpec,
    /// In the order of `summary.splits`.
    pub training: Vec<Split>,
    pub tests: Split,
    pub summary: LanguageSummary,
}

pub(super) fn needs_sources(language: &Language, datasets: Option<&Path>) -> bool {
    matches!(language.oracle.value, OracleOrigin::Fetched { .. })
        || (datasets.is_none() && matches!(language.dataset.value, Dataset::Drawn(_)))
}

pub(super) fn prepare(
    language: &Language,
    splits: &[&str],
    datasets: Option<&Path>,
    observe: Observer,
) -> Result<Prepared> {
    let name = &language.name;
    let oracle_place = || format!("{}: the oracle of `{name}`", language.oracle.place);
    let data_place =
        || format!("{}: the data of `{name}`", if datasets.is_some() { "--datasets" } else { &language.dataset.place });

    let spec = match &language.oracle.value {
        OracleOrigin::Local(spec) => spec.clone(),
        OracleOrigin::Fetched { source, files, options } => OracleSpec::Grammar {
            files: source.fetch_files(files).with_context(oracle_place)?,
            options: options.clone(),
        },
    };
    let (oracle, golden) = open(&spec, observe).with_context(oracle_place)?;
    let replaced = datasets.map(std::path::absolute).transpose()?.map(|root| Dataset::Folder(root.join(name)));
    let locate = |split: &str| locate(replaced.as_ref().unwrap_or(&language.dataset.value), split, &spec);
    let read = |split: &str| {
        let path = locate(split).with_context(data_place)?;
        let opened = Split::open(path, &*oracle).with_context(data_place)?;
        if let Some((first, change)) = opened.recovered.first_key_value() {
            let (count, first) = (opened.recovered.len(), opened.short_name(first));
            observe(Event::Warning(format!(
                "{name} {split}: files that the oracle rejects as they were saved: {count}; {first}, for one, is used {change}"
            )));
        }
        let examples = opened.read().with_context(data_place)?;
        anyhow::Ok((opened, examples))
    };

    for split in splits {
        locate(split).and_then(|path| ensure_learnable(&path)).with_context(data_place)?;
    }
    let (tests, test_examples) = read("test")?;
    let (mut training, mut summaries) = (Vec::new(), Vec::new());
    for &split in splits {
        let (opened, examples) = read(split)?;
        health::check(&spec, &*oracle, &examples).with_context(|| format!("{} on {split}", oracle_place()))?;
        training.push(opened);
        let in_test = count_overlap(&examples, &test_examples);
        if in_test > 0 {
            observe(Event::Warning(format!(
                "{name} {split}: {in_test} of {} test programs are also training examples, so recall overstates \
                 how well the grammar generalises",
                test_examples.len()
            )));
        }
        summaries.push(SplitSummary { in_test, ..summarize(split, &examples) });
    }
    let summary = LanguageSummary {
        name: name.clone(),
        oracle: describe(&spec),
        oracle_hash: spec.fingerprint().with_context(oracle_place)?,
        golden,
        splits: summaries,
        test: summarize("test", &test_examples),
        gamed: None,
    };
    Ok(Prepared { oracle: spec, training, tests, summary })
}

/// Where the examples of a split are. A dataset that is drawn from sources is drawn on first use.
fn locate(data: &Dataset, split: &str, oracle: &OracleSpec) -> Result<PathBuf> {
    let is_wanted = |name: &str| name.to_lowercase() == split.to_lowercase();
    match data {
        Dataset::Folder(folder) => dataset::find_split(folder, split),
        Dataset::Paths(paths) => match paths.iter().find(|(name, _)| is_wanted(name)) {
            Some((_, path)) => Ok(path.clone()),
            None => bail!("`folders` has no split `{split}`; add its path"),
        },
        Dataset::Drawn(recipe) if recipe.splits().into_iter().any(is_wanted) => {
            dataset::find_split(&recipe.materialize(oracle)?, split)
        }
        Dataset::Drawn(recipe) => {
            let key = if recipe.folders.is_empty() { "larger" } else { "folders" };
            bail!("it has no split `{split}`, only {}; add it to `{key}`", recipe.splits().join(", "))
        }
    }
}

fn ensure_learnable(split: &Path) -> Result<()> {
    dataset::read_raw(&[split])?.iter().try_for_each(RawExample::ensure_learnable)
}

/// The oracle, and the size of its grammar if it is one.
fn open(spec: &OracleSpec, observe: Observer) -> Result<(Box<dyn Oracle>, Option<Size>)> {
    let OracleSpec::Grammar { files, options } = spec else { return Ok((spec.open()?, None)) };
    let loaded = formats::load(files, options)?;
    loaded.warnings.into_iter().for_each(|warning| observe(Event::Warning(warning)));
    Ok((Box::new(Parser::new(&loaded.grammar)), Some(Size::of(&loaded.grammar))))
}

/// Names no folder of this machine, since result folders get published.
fn describe(spec: &OracleSpec) -> String {
    match spec {
        OracleSpec::Builtin(name) => format!("built-in {name}"),
        OracleSpec::Grammar { files, .. } => {
            let names = files.iter().map(|file| file.file_name().unwrap_or_default().to_string_lossy());
            format!("grammar {}", names.collect::<Vec<_>>().join(" "))
        }
        OracleSpec::Command(command) => format!("command {}", command.argv.join(" ")),
        OracleSpec::Server(server) => format!("server {}", server.argv.join(" ")),
    }
}

/// How many of `tests` are in `training`. A copy may have gained or lost a final line end.
fn count_overlap(training: &[Example], tests: &[Example]) -> usize {
    let training: FxHashSet<&str> = training.iter().map(|example| example.text.trim_end()).collect();
    tests.iter().filter(|test| training.contains(test.text.trim_end())).count()
}

/// The hash is of the texts in order, so the same examples in another place or file format keep it.
fn summarize(name: &str, examples: &[Example]) -> SplitSummary {
    let characters: usize = examples.iter().map(|example| example.text.chars().count()).sum();
    SplitSummary {
        name: name.into(),
        examples: examples.len(),
        mean_length: characters as f64 / examples.len() as f64,
        hash: files::sha256(dataset::to_jsonl(examples)),
        in_test: 0,
    }
}
