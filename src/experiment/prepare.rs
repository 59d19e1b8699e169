//! Everything about a language that can be checked before a run: its data is there, and its oracle works.

use std::path::Path;

use anyhow::{Context, Result};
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
    let folder = match (datasets, &language.dataset.value) {
        (Some(root), _) => std::path::absolute(root)?.join(name),
        (None, Dataset::Folder(folder)) => folder.clone(),
        (None, Dataset::Drawn(recipe)) => recipe.materialize(&spec).with_context(data_place)?,
    };
    let read = |split: &str| {
        let path = dataset::find_split(&folder, split).with_context(data_place)?;
        let opened = Split::open(path, &*oracle).with_context(data_place)?;
        if let Some((first, change)) = opened.recovered.first_key_value() {
            let count = opened.recovered.len();
            observe(Event::Warning(format!(
                "{name} {split}: files that the oracle rejects as they were saved: {count}; {first}, for one, is used {change}"
            )));
        }
        let examples = opened.read().with_context(data_place)?;
        anyhow::Ok((opened, examples))
    };

    for split in splits {
        ensure_learnable(&folder, split).with_context(data_place)?;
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

fn ensure_learnable(folder: &Path, split: &str) -> Result<()> {
    dataset::read_raw(&[dataset::find_split(folder, split)?])?.iter().try_for_each(RawExample::ensure_learnable)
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
