//! From a spec and a selection to jobs. Whatever is wrong with the input shows here, before any run.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

use super::job::{Job, Task};
use super::prepare::{self, Prepared};
use super::resume::{self, State};
use super::selection::{Selected, Selection, run_ids};
use super::spec::{Language, Method, NamedLearner, Spec};
use super::store::{Fingerprint, LanguageSummary, RunId, Store};
use super::{Event, Observer, needs, process};
use crate::files;
use crate::oracle::{CommandSpec, OracleSpec};

pub(crate) struct Plan<'a> {
    pub(super) spec: &'a Spec,
    pub(super) store: Store,
    pub(super) program_hash: String,
    pub(super) jobs: Vec<Job>,
    pub(super) languages: Vec<LanguageSummary>,
    /// Every run that belongs in the tables, selected or not.
    pub(super) all_runs: Vec<RunId>,
    datasets: Option<PathBuf>,
}

impl<'a> Plan<'a> {
    pub fn new(spec: &'a Spec, selection: &Selection, out: &Path, observe: Observer) -> Result<Self> {
        let selected = selection.of(spec)?;
        needs::ensure_installed(spec, &selected)?;
        Self::of(spec, selected, selection.datasets.as_deref(), out, observe)
    }

    /// What would be done, found without fetching or writing anything. The oracles are tried.
    pub fn preview(
        spec: &'a Spec,
        selection: &Selection,
        out: &Path,
        fresh: bool,
        observe: Observer,
    ) -> Result<Vec<(RunId, State)>> {
        let (mut selected, datasets) = (selection.of(spec)?, selection.datasets.as_deref());
        needs::ensure_installed(spec, &selected)?;
        let mut states = rustc_hash::FxHashMap::default();
        for (language, splits) in selected.languages.extract_if(.., |(it, _)| prepare::needs_sources(it, datasets)) {
            for split in splits {
                let ids = selected.learners.iter().flat_map(|it| run_ids(language, split, it, selected.runs));
                states.extend(ids.map(|id| (id, State::Unchecked)));
            }
        }
        let plan = Self::of(spec, selected, datasets, out, observe)?;
        for job in &plan.jobs {
            if let Task::Run { id, .. } = &job.task {
                states.insert(id.clone(), resume::state(job, fresh));
            }
        }
        Ok(plan.all_runs.iter().filter_map(|id| states.remove_entry(id)).collect())
    }

    /// Jobs that include `runs`, which are all of one grammar, whatever this plan's selection is.
    pub(super) fn jobs_for(&self, runs: &[&RunId], observe: Observer) -> Result<Vec<Job>> {
        let selected = Selected::covering(self.spec, runs);
        // A folder given for the selected grammars need not hold the others.
        let datasets = self.datasets.as_deref().filter(|root| runs.iter().all(|id| root.join(&id.grammar).is_dir()));
        let progress_only = |event: Event| {
            if let Event::Preparing(_) = event {
                observe(event);
            }
        };
        Ok(Plan::of(self.spec, selected, datasets, self.store.folder(), &progress_only)?.jobs)
    }

    fn of(spec: &'a Spec, selected: Selected, datasets: Option<&Path>, out: &Path, observe: Observer) -> Result<Self> {
        let learner_hashes = selected.learners.iter().map(|it| learner_hash(it)).collect::<Result<Vec<_>>>()?;
        let mut plan = Plan {
            spec,
            store: Store::new(&std::path::absolute(out)?),
            program_hash: process::program_hash()?,
            jobs: Vec::new(),
            languages: Vec::new(),
            all_runs: selected.all_runs,
            datasets: datasets.map(Path::to_owned),
        };
        let mut gamed_jobs = Vec::new();
        for (language, splits) in &selected.languages {
            observe(Event::Preparing(&language.name));
            let mut prepared = prepare::prepare(language, splits, datasets, observe)?;
            for (index, split) in splits.iter().enumerate() {
                for (learner, hash) in selected.learners.iter().zip(&learner_hashes) {
                    for id in run_ids(language, split, learner, selected.runs) {
                        let seed = spec.seed + u64::from(id.run - 1);
                        let settings = format!("{hash} {:?}", language.limits.max_queries);
                        let task = Task::Run { id, method: learner.method.value.clone() };
                        plan.jobs.push(plan.job(task, language, &prepared, index, seed, &settings));
                    }
                }
            }
            if spec.gamed && splits[0] == language.splits[0] {
                let job =
                    plan.job(Task::Gamed { grammar: language.name.clone() }, language, &prepared, 0, spec.seed, "");
                prepared.summary.gamed = Some(job.fingerprint.clone());
                gamed_jobs.push(job);
            }
            plan.languages.push(prepared.summary);
        }
        plan.jobs.append(&mut gamed_jobs);
        Ok(plan)
    }

    fn job(
        &self,
        task: Task,
        language: &Language,
        prepared: &Prepared,
        split: usize,
        seed: u64,
        settings: &str,
    ) -> Job {
        let summary = &prepared.summary;
        Job {
            task,
            oracle: prepared.oracle.clone(),
            training: prepared.training[split].clone(),
            examples: summary.splits[split].examples,
            tests: prepared.tests.clone(),
            seed,
            limits: language.limits,
            fingerprint: Fingerprint {
                data: files::sha256(format!("{} {}", summary.splits[split].hash, summary.test.hash)),
                oracle: summary.oracle_hash.clone(),
                settings: files::sha256(format!("{seed} {settings}")),
                program: self.program_hash.clone(),
            },
            store: self.store.clone(),
        }
    }
}

/// An outside learner is found and hashed as a command oracle is: its program, its variables and the files it names.
fn learner_hash(learner: &NamedLearner) -> Result<String> {
    match &learner.method.value {
        Method::Builtin(settings) => Ok(serde_json::to_string(settings)?),
        Method::Outside(outside) => {
            let (folder, env) = (Some(outside.folder.clone()), outside.env.clone());
            let command = CommandSpec { folder, env, ..CommandSpec::new(outside.argv.clone()) };
            let hash = OracleSpec::Command(command).fingerprint().map_err(|error| {
                anyhow!("{}: the learner `{}` cannot start: {}", learner.method.place, learner.name, error.root_cause())
            })?;
            Ok(serde_json::to_string(&(hash, &outside.grammar, &outside.start))?)
        }
    }
}
