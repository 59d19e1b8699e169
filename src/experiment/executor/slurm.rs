//! Jobs as Slurm job arrays. The nodes must see the executable, the data and the result folder.

mod scheduler;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::Finish;
use crate::experiment::job::{Failure, Job, Task};
use crate::experiment::spec::Slurm;
use crate::experiment::store::{Status, Store};
use crate::experiment::{Event, Observer, process};
use crate::files;
use crate::oracle::interrupt;
use scheduler::{Request, Scheduler};

/// Slurm's limit lies this far above ours, so that the supervisor sees the excess first and records it.
const MEMORY_MARGIN_MIB: u64 = 256;
const STORE_CHECK: Duration = Duration::from_millis(250);
const SHORTEST_QUEUE_CHECK: Duration = Duration::from_secs(1);
const LONGEST_QUEUE_CHECK: Duration = Duration::from_secs(30);
const MAX_QUEUE_FAILURES: u32 = 10;

pub(in crate::experiment) fn check_available() -> Result<()> {
    scheduler::check_available()
}

pub(in crate::experiment) fn await_earlier_array(store: &Store, settings: &Slurm, observe: Observer) -> Result<()> {
    let scheduler = Scheduler::new(store, settings)?;
    if scheduler.has_tasks()? {
        let cancel = scheduler.cancel_command();
        observe(Event::Note(format!("waiting for an earlier array on this folder; `{cancel}` ends it")));
        await_arrays(&scheduler, || Ok(false))?;
    }
    Ok(())
}

pub(in crate::experiment) fn run(
    jobs: &[&Job],
    settings: &Slurm,
    at_once: Option<usize>,
    observe: Observer,
    finish: Finish,
) -> Result<()> {
    let Some(first) = jobs.first() else { return Ok(()) };
    let (scheduler, folder) = (Scheduler::new(&first.store, settings)?, first.store.folder().join("slurm"));
    let mut waiting: Vec<(&Job, PathBuf)> = Vec::new();
    let mut previous = None;
    for (index, jobs) in jobs.chunks(scheduler.max_tasks()).enumerate() {
        let list = format!("tasks-{index}.json");
        files::write_atomically(&folder.join(&list), serde_json::to_string(jobs)?)?;
        jobs.iter().try_for_each(|job| job.discard())?;
        // Slurm throttles each array alone, so throttled arrays take turns.
        let after = previous.as_ref().filter(|_| at_once.is_some());
        let array = scheduler.submit(&request(&folder, &list, jobs, at_once)?, after)?;
        observe(Event::Note(format!("submitted Slurm job {}, an array of {}", array.id, jobs.len())));
        let log = |task| folder.join(format!("{}_{task}.out", array.id));
        waiting.extend(jobs.iter().enumerate().map(|(task, &job)| (job, log(task))));
        previous = Some(array);
    }

    let mut cancelled = false;
    await_arrays(&scheduler, || {
        if interrupt::requested() && !cancelled {
            cancelled = true;
            observe(Event::Note("cancelling the waiting tasks; the running ones stop and score what they have".into()));
            if let Err(error) = scheduler.interrupt() {
                observe(Event::Warning(format!("{error:#}")));
            }
        }
        waiting.extract_if(.., |(job, _)| has_last_record(job)).try_for_each(|(job, _)| finish(job))?;
        Ok(cancelled || waiting.is_empty())
    })?;
    for (job, log) in waiting {
        if !job.has_record() && !cancelled {
            job.store_failure(vanished(&log))?;
        }
        finish(job)?;
    }
    Ok(())
}

/// The job that this task of an array is to do.
pub(in crate::experiment) fn task(list: &Path) -> Result<Job> {
    let jobs: Vec<Job> = serde_json::from_str(&files::read_text(list)?)?;
    let index = std::env::var("SLURM_ARRAY_TASK_ID").ok().and_then(|index| index.parse().ok());
    let job = index.and_then(|index| jobs.into_iter().nth(index)).context("this is not a task of the array")?;
    ensure!(process::program_hash()? == job.fingerprint.program, "`runner` was replaced after the array was submitted");
    Ok(job)
}

/// An array has one set of limits, so it gets the widest. Each supervisor holds its job to its own.
fn request<'a>(folder: &'a Path, list: &str, jobs: &[&Job], at_once: Option<usize>) -> Result<Request<'a>> {
    let memory = jobs.iter().map(|job| job.limits.memory.div_ceil(1 << 20)).max().unwrap_or_default();
    let time = jobs.iter().map(|job| job.limits.kill_after() + job.limits.evaluation_timeout).max().unwrap_or_default();
    let program = std::env::current_exe()?;
    let command = shlex::try_join([&*program.to_string_lossy(), "internal", "task", list])?;
    Ok(Request { folder, command, tasks: jobs.len(), at_once, memory_mib: memory + MEMORY_MARGIN_MIB, time })
}

/// A task that Slurm requeues stores an interrupted record, and then starts again.
fn has_last_record(job: &Job) -> bool {
    let is_interrupted = |id| matches!(job.store.record(id), Ok(Some(record)) if record.interrupted);
    job.has_record() && !matches!(&job.task, Task::Run { id, .. } if is_interrupted(id))
}

/// Waits until the queue holds no task of the arrays. `step` is called often and says if the end is near.
fn await_arrays(scheduler: &Scheduler, mut step: impl FnMut() -> Result<bool>) -> Result<()> {
    let (started, mut asked, mut failures) = (Instant::now(), Instant::now(), 0);
    let mut pause_near_end = STORE_CHECK;
    loop {
        std::thread::sleep(STORE_CHECK);
        // A shared scheduler is asked ever more rarely. Near the end the pause starts short, and doubles.
        let usual_pause = (started.elapsed() / 10).clamp(SHORTEST_QUEUE_CHECK, LONGEST_QUEUE_CHECK);
        let is_near_end = step()?;
        if asked.elapsed() < if is_near_end { pause_near_end.min(usual_pause) } else { usual_pause } {
            continue;
        }
        if is_near_end {
            pause_near_end = (2 * pause_near_end).min(LONGEST_QUEUE_CHECK);
        }
        asked = Instant::now();
        match scheduler.has_tasks() {
            Ok(false) => return Ok(()),
            Ok(true) => failures = 0,
            // It may fail to answer for a while.
            Err(_) if failures < MAX_QUEUE_FAILURES => failures += 1,
            Err(error) => return Err(error.context("the array goes on; repeat this command to collect it")),
        }
    }
}

/// Why a task left no record, as far as its log tells.
fn vanished(log: &Path) -> Failure {
    let text = std::fs::read_to_string(log).unwrap_or_default();
    let signs = [("DUE TO TIME LIMIT", Status::Timeout), ("oom_kill", Status::Memory), ("oom-kill", Status::Memory)];
    let status = signs.iter().find(|(sign, _)| text.contains(sign)).map_or(Status::Error, |&(_, status)| status);
    let last_words = text.lines().last().unwrap_or("it was cancelled, or its node cannot see the result folder");
    Failure { status, cause: format!("its Slurm task left no result: {last_words}") }
}
