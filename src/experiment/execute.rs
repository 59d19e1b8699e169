//! Carrying out a plan: take the folder, skip what is stored, run the rest, and keep `runs.csv` current.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;

use super::executor::{Executor, local, slurm};
use super::job::{Job, Task};
use super::plan::Plan;
use super::resume::{self, State};
use super::store::Results;
use super::{Event, Observer, bystanders, provenance};
use crate::oracle::interrupt;

pub(crate) struct Options {
    pub executor: Executor,
    /// How many runs go at once.
    pub jobs: Option<usize>,
    /// Redo the selected runs even if they are stored.
    pub fresh: bool,
}

pub(crate) struct Outcome {
    pub results: Results,
    /// Selected runs with no scored grammar.
    pub failed: usize,
    /// Selected runs that Ctrl-C cut short or kept from starting.
    pub unfinished: usize,
    /// Keeps other runners out while the caller writes its reports.
    _lock: std::fs::File,
}

pub(crate) fn execute(plan: &Plan, options: &Options, observe: Observer) -> Result<Outcome> {
    if options.executor == Executor::Slurm {
        slurm::check_available()?;
    }
    let store = &plan.store;
    let lock = store.lock(|| observe(Event::Note("another runner is using this folder; waiting for it".into())))?;
    if options.executor == Executor::Slurm {
        slurm::await_earlier_array(store, &plan.spec.slurm, observe)?;
    }
    let mut earlier = store.manifest().or_else(|error| if options.fresh { Ok(None) } else { Err(error) })?;
    if let Some(earlier) = &mut earlier {
        bystanders::review(plan, earlier, observe);
    }
    let pending = pending(plan, options.fresh, observe)?;
    let manifest = provenance::manifest(plan, earlier, options.jobs.unwrap_or(1), observe);
    store.save_manifest(&manifest)?;

    let results = Results::read(store.folder())?;
    results.write_runs_csv()?;
    let results = Mutex::new(results);
    let finish = |job: &Job| {
        let results = &mut *results.lock().unwrap_or_else(PoisonError::into_inner);
        match &job.task {
            Task::Run { id, .. } => {
                let Some(record) = store.record(id)? else { return Ok(()) };
                observe(Event::Finished(&record));
                results.insert(record);
                results.write_runs_csv()
            }
            Task::Gamed { grammar } => {
                store.gamed(grammar)?.iter().for_each(|record| observe(Event::GamedFinished(record)));
                Ok(())
            }
        }
    };
    interrupt::on_ctrl_c();
    match options.executor {
        Executor::Local => local::run(&pending, options.jobs.unwrap_or(1), observe, &finish)?,
        Executor::Slurm => slurm::run(&pending, &plan.spec.slurm, options.jobs, observe, &finish)?,
    }

    let results = Results::read(store.folder())?;
    results.write_runs_csv()?;
    let (mut failed, mut unfinished) = (0, 0);
    for job in pending {
        if let Task::Run { id, .. } = &job.task {
            let record = results.runs.iter().find(|record| record.id == *id).filter(|record| !record.interrupted);
            unfinished += usize::from(record.is_none());
            failed += usize::from(record.is_some_and(|record| record.status.is_failure()));
        }
    }
    Ok(Outcome { results, failed, unfinished, _lock: lock })
}

/// The jobs whose results are not stored. A record that must not be seen again, even after a crash, goes now.
fn pending<'a>(plan: &'a Plan, fresh: bool, observe: Observer) -> Result<Vec<&'a Job>> {
    let (mut pending, mut runs_by_state) = (Vec::new(), BTreeMap::new());
    for job in &plan.jobs {
        let state = resume::state(job, fresh);
        if let Task::Run { .. } = job.task {
            *runs_by_state.entry(state).or_insert(0) += 1;
        }
        if fresh || state == State::Redo(resume::DAMAGED) {
            job.discard()?;
        }
        if state != State::Stored {
            pending.push(job);
        }
    }
    observe(Event::Planned(&runs_by_state));
    Ok(pending)
}
