//! The manifest of a plan: where it ran, from what, and which runs the folder should show.

use std::path::Path;
use std::process::Command;
use std::time::SystemTime;

use rustc_hash::FxHashMap;
use sysinfo::{CpuRefreshKind, MemoryRefreshKind, RefreshKind, System};

use super::job::Job;
use super::plan::Plan;
use super::spec::Language;
use super::store::{LanguageSummary, Machine, Manifest, PlannedRun};
use super::{Event, Observer};
use crate::{files, programs};

/// Runs of `earlier` that this plan's selection leaves out stay, if the spec still has a place for them.
pub(super) fn manifest(plan: &Plan, earlier: Option<Manifest>, jobs: usize, observe: Observer) -> Manifest {
    let (earlier_languages, earlier_runs) = earlier.map(|it| (it.languages, it.runs)).unwrap_or_default();
    let earlier_runs = earlier_runs.into_iter().filter(|run| plan.store.record_path(&run.id).exists());
    let all = earlier_runs.chain(plan.jobs.iter().filter_map(Job::planned));
    let mut newest: FxHashMap<_, _> = all.map(|run| (run.id.clone(), run)).collect();
    let runs: Vec<PlannedRun> = plan.all_runs.iter().filter_map(|id| newest.remove(id)).collect();
    if !newest.is_empty() {
        let count = newest.len();
        observe(Event::Warning(format!("stored runs that the spec no longer asks for leave the tables: {count}")));
    }
    let languages = plan.spec.languages.iter().filter_map(|it| summary(plan, it, &earlier_languages)).collect();
    let foreign = runs.iter().filter(|run| run.fingerprint.program != plan.program_hash).count();
    if foreign > 0 {
        observe(Event::Warning(format!(
            "runs outside this selection that another build made stay in the tables: {foreign}; select them to redo them"
        )));
    }

    let folder = &plan.spec.folder;
    let commit = git(folder, &["rev-parse", "HEAD"]);
    Manifest {
        name: plan.spec.name.clone(),
        started: humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
        runner_version: env!("CARGO_PKG_VERSION").into(),
        program_hash: plan.program_hash.clone(),
        dirty: commit.is_some() && git(folder, &["status", "--porcelain", "--untracked-files=no"]).is_some(),
        commit,
        machine: machine(),
        jobs,
        spec: plan.spec.text.clone(),
        spec_hash: files::sha256(&plan.spec.text),
        published: plan.spec.published,
        languages,
        runs,
    }
}

/// What is known of `language` now, filled in from what was known before.
fn summary(plan: &Plan, language: &Language, earlier: &[LanguageSummary]) -> Option<LanguageSummary> {
    let newest_first = || plan.languages.iter().chain(earlier).filter(|it| it.name == language.name);
    let split = |name: &String| newest_first().flat_map(|it| &it.splits).find(|split| split.name == *name).cloned();
    Some(LanguageSummary {
        splits: language.splits.iter().filter_map(split).collect(),
        gamed: newest_first().find_map(|it| it.gamed.clone()).filter(|_| plan.spec.gamed),
        ..newest_first().next()?.clone()
    })
}

/// What git prints, if it succeeds and prints anything.
fn git(folder: &Path, arguments: &[&str]) -> Option<String> {
    let mut command = Command::new("git");
    command.arg("--no-optional-locks").args(arguments).current_dir(folder);
    let printed = programs::output_of(&mut command, "install it").ok()?;
    Some(String::from_utf8_lossy(&printed).trim().to_owned()).filter(|text| !text.is_empty())
}

fn machine() -> Machine {
    let wanted =
        RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing()).with_memory(MemoryRefreshKind::nothing().with_ram());
    let system = System::new_with_specifics(wanted).ok();
    let cpu = system.as_ref().and_then(|system| system.cpus().first()).map_or("", |cpu| cpu.brand());
    Machine {
        os: System::long_os_version().unwrap_or_else(|_| std::env::consts::OS.into()),
        cpu: format!("{} ({})", cpu.trim(), std::env::consts::ARCH),
        cores: std::thread::available_parallelism().map_or(1, usize::from),
        memory_mb: system.map_or(0, |system| system.total_memory() >> 20),
    }
}
