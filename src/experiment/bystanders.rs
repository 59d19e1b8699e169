//! Stored runs that a selection leaves out. They stay in the tables only while the spec still describes them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::job::{Job, Task};
use super::plan::Plan;
use super::store::{Fingerprint, Manifest, PlannedRun, RunId};
use super::{Event, Observer};

/// Brings what `earlier` asks of each such run up to date with the spec. Which build made a run is no part of that.
pub(super) fn review(plan: &Plan, earlier: &mut Manifest, observe: Observer) {
    let mut left_out: FxHashSet<&RunId> = plan.all_runs.iter().collect();
    for run in plan.jobs.iter().filter_map(Job::planned) {
        left_out.remove(&run.id);
    }
    left_out.retain(|id| plan.store.record_path(id).exists());

    for language in &mut earlier.languages {
        let is_bystander = |run: &&mut PlannedRun| run.id.grammar == language.name && left_out.contains(&run.id);
        let runs: Vec<&mut PlannedRun> = earlier.runs.iter_mut().filter(is_bystander).collect();
        if runs.is_empty() {
            continue;
        }
        let jobs =
            plan.jobs_for(&runs.iter().map(|run| &run.id).collect::<Vec<_>>(), observe).unwrap_or_else(|error| {
                observe(Event::Warning(format!("the stored runs of {} cannot be checked: {error:#}", language.name)));
                Vec::new()
            });
        let mut current: FxHashMap<RunId, PlannedRun> =
            jobs.iter().filter_map(Job::planned).map(|run| (run.id.clone(), run)).collect();
        for run in runs {
            match current.remove(&run.id) {
                Some(now) => {
                    *run = PlannedRun { fingerprint: of_same_build(&now.fingerprint, &run.fingerprint), ..now }
                }
                None => run.unverified = true,
            }
        }
        if let Some(job) = jobs.iter().find(|job| matches!(job.task, Task::Gamed { .. })) {
            language.gamed = language.gamed.as_ref().map(|stored| of_same_build(&job.fingerprint, stored));
        }
    }
}

fn of_same_build(now: &Fingerprint, stored: &Fingerprint) -> Fingerprint {
    Fingerprint { program: stored.program.clone(), ..now.clone() }
}
