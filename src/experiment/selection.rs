//! The part of a spec that the command line asks for.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};

use super::spec::{Language, NamedLearner, Spec, unknown_name};
use super::store::RunId;

/// An empty list selects everything.
#[derive(Debug)]
pub(crate) struct Selection {
    pub grammars: Vec<String>,
    pub splits: Vec<String>,
    pub learners: Vec<String>,
    pub runs: Option<u32>,
    /// A folder with a folder a grammar, in place of the spec's data.
    pub datasets: Option<PathBuf>,
}

pub(super) struct Selected<'a> {
    /// Each with its selected splits, of which there is at least one.
    pub languages: Vec<(&'a Language, Vec<&'a str>)>,
    pub learners: Vec<&'a NamedLearner>,
    pub runs: u32,
    /// Every run that belongs in the tables, selected or not, in their order.
    pub all_runs: Vec<RunId>,
}

impl Selection {
    pub(super) fn of<'a>(&self, spec: &'a Spec) -> Result<Selected<'a>> {
        let mut split_names: Vec<&str> = spec.languages.iter().flat_map(|it| &it.splits).map(String::as_str).collect();
        split_names.sort_unstable();
        split_names.dedup();
        check_known("grammar", &self.grammars, spec.languages.iter().map(|it| it.name.as_str()).collect())?;
        check_known("split", &self.splits, split_names)?;
        check_known("learner", &self.learners, spec.known_learners.iter().map(|it| it.name.as_str()).collect())?;

        let with_splits = |language: &'a Language| {
            let splits = language.splits.iter().map(String::as_str).filter(|split| selects(&self.splits, split));
            (language, splits.collect::<Vec<_>>())
        };
        let mut languages: Vec<_> = spec.languages.iter().map(with_splits).collect();
        languages.retain(|(language, splits)| selects(&self.grammars, &language.name) && !splits.is_empty());
        ensure!(!languages.is_empty(), "no selected grammar has a selected split; change --grammar or --split");

        // The command line may name a learner that the spec's list leaves out.
        let listed = spec.learners.iter().filter_map(|name| spec.known_learners.iter().find(|it| it.name == *name));
        let unlisted = spec.known_learners.iter().filter(|it| !spec.learners.contains(&it.name));
        let all_learners: Vec<&NamedLearner> =
            listed.chain(unlisted.filter(|it| names(&self.learners, &it.name))).collect();
        let runs = self.runs.unwrap_or(spec.runs);
        let mut all_runs = Vec::new();
        for language in &spec.languages {
            for split in &language.splits {
                all_runs.extend(all_learners.iter().flat_map(|learner| run_ids(language, split, learner, runs)));
            }
        }
        let mut stems = rustc_hash::FxHashSet::default();
        if let Some(id) = all_runs.iter().find(|id| !stems.insert(id.to_string().to_lowercase())) {
            bail!("two runs would both be stored as {id}; rename the grammar `{}`", id.grammar);
        }
        let learners = all_learners.into_iter().filter(|learner| selects(&self.learners, &learner.name)).collect();
        Ok(Selected { languages, learners, runs, all_runs })
    }
}

impl<'a> Selected<'a> {
    /// The grammars, splits and learners that `runs` have.
    pub fn covering(spec: &'a Spec, runs: &[&RunId]) -> Self {
        let with_splits = |language: &'a Language| {
            let has_runs = |split: &&str| runs.iter().any(|id| id.grammar == language.name && id.split == *split);
            (language, language.splits.iter().map(String::as_str).filter(has_runs).collect::<Vec<_>>())
        };
        Selected {
            languages: spec.languages.iter().map(with_splits).filter(|(_, splits)| !splits.is_empty()).collect(),
            learners: spec.known_learners.iter().filter(|it| runs.iter().any(|id| id.learner == it.name)).collect(),
            runs: runs.iter().map(|id| id.run).max().unwrap_or(0),
            all_runs: runs.iter().copied().cloned().collect(),
        }
    }
}

pub(super) fn run_ids(
    language: &Language,
    split: &str,
    learner: &NamedLearner,
    runs: u32,
) -> impl Iterator<Item = RunId> {
    (1..=runs).map(|run| RunId {
        grammar: language.name.clone(),
        split: split.to_owned(),
        learner: learner.name.clone(),
        run,
    })
}

fn check_known(flag: &str, given: &[String], known: Vec<&str>) -> Result<()> {
    match given.iter().find(|name| !names(&known, name)) {
        Some(name) => bail!("--{flag}: {}", unknown_name(flag, name, known)),
        None => Ok(()),
    }
}

fn selects(filter: &[String], name: &str) -> bool {
    filter.is_empty() || names(filter, name)
}

fn names(list: &[impl AsRef<str>], name: &str) -> bool {
    list.iter().any(|item| item.as_ref().to_lowercase() == name.to_lowercase())
}
