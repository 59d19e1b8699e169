//! The process that sees one job through: a fresh worker for each stage, under limits, then the record.
//!
//! It runs no learner and no oracle itself, so it outlives whatever they do and can say what happened.

use std::io::{BufRead, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};
use bytesize::ByteSize;
use serde::de::DeserializeOwned;

use super::executor::slurm;
use super::job::{Failure, Job, Task};
use super::process::{self, Bounds, End, MEBIBYTE, Watched};
use super::store::{GamedRecord, Record, RunId, Status};
use super::worker::{self, Learned, Reply, Scored, Stage};
use crate::files;
use crate::oracle::interrupt;

const MAX_QUOTED_CHARACTERS: usize = 300;

/// Set when the runner is dead, so that nobody wants the result.
static ABANDONED: AtomicBool = AtomicBool::new(false);

/// Does the job that a local runner sends on standard input.
pub(crate) fn supervise() -> Result<()> {
    let stop = interrupt::on_ctrl_c();
    let mut line = String::new();
    std::io::stdin().read_line(&mut line)?;
    let job = serde_json::from_str(&line).context("standard input holds no job")?;
    std::thread::spawn(move || {
        std::io::stdin().lock().lines().map_while(Result::ok).for_each(|_| stop.store(true, Ordering::Relaxed));
        ABANDONED.store(true, Ordering::Relaxed);
    });
    see_through(&job)
}

/// Does one job of the list that a Slurm array was submitted with.
pub(crate) fn supervise_task(list: &Path) -> Result<()> {
    see_through(&slurm::task(list)?)
}

fn see_through(job: &Job) -> Result<()> {
    crate::programs::adopt_orphans(c"runner");
    let scratch = process::make_scratch()?;
    worker::post(job, scratch.path())?;
    let stop = interrupt::on_ctrl_c();
    let mut supervisor = Supervisor { job, scratch: scratch.path(), stop: &stop, log: Vec::new() };
    match &job.task {
        Task::Run { id, .. } => {
            let record = supervisor.run(id)?;
            supervisor.conclude(|| job.store.save_record(&record))
        }
        Task::Gamed { grammar } => match supervisor.stage(Stage::Game)?.outcome {
            _ if interrupt::requested() => Ok(()),
            Err(failure) => supervisor.conclude(|| job.store_failure(failure)),
            Ok(evaluation) => supervisor.conclude(|| {
                let (grammar, fingerprint) = (grammar.clone(), job.fingerprint.clone());
                job.store.save_gamed(&GamedRecord { grammar, fingerprint, error: None, evaluation })
            }),
        },
    }
}

struct Supervisor<'a> {
    job: &'a Job,
    scratch: &'a Path,
    stop: &'a AtomicBool,
    log: Vec<u8>,
}

struct StageResult<T> {
    outcome: Result<T, Failure>,
    elapsed: Duration,
    /// In bytes, if the worker lived long enough to be measured.
    peak: Option<u64>,
}

impl Supervisor<'_> {
    fn run(&mut self, id: &RunId) -> Result<Record> {
        let mut record = self.job.blank_record(id);
        let learning = self.stage::<Learned>(Stage::Learn)?;
        let failure = match learning.outcome {
            Ok(learned) => learned.fill(&mut record, &self.job.limits),
            Err(failure) => {
                record.cost.runtime_s = Some(learning.elapsed.as_secs_f64());
                record.interrupted = interrupt::requested();
                Some(failure)
            }
        };
        record.cost.peak_mb = learning.peak.map(|bytes| bytes as f64 / MEBIBYTE);
        let scored = match failure {
            Some(failure) => Err(self.explained(failure)),
            None => self.stage::<Scored>(Stage::Evaluate)?.outcome.map_err(|failure| {
                self.explained(Failure { cause: format!("in the evaluation: {}", failure.cause), ..failure })
            }),
        };
        match scored {
            Ok(scored) => {
                record.assessment = Some(scored.assessment);
                (record.evaluation, record.parse_peak_mb) = (Some(scored.evaluation), Some(scored.parse_peak_mb))
            }
            Err(failure) => (record.status, record.error) = (failure.status, Some(failure.cause)),
        }
        Ok(record)
    }

    fn stage<T: DeserializeOwned>(&mut self, stage: Stage) -> Result<StageResult<T>> {
        let limits = &self.job.limits;
        let (time, stop) = match stage {
            Stage::Learn => (limits.kill_after(), Some(self.stop)),
            Stage::Evaluate => (limits.evaluation_timeout, None),
            Stage::Game => (limits.evaluation_timeout, Some(self.stop)),
        };
        let _ = writeln!(std::io::stdout(), "{}", if stage == Stage::Learn { "starting" } else { "evaluating" });
        let memory_kills = process::kernel_memory_kills();
        let bounds = Bounds { time, memory: limits.memory, stop, abandon: &ABANDONED };
        let Watched { end, elapsed, worker_peak, others_peak, log } =
            process::watch(&mut worker::command(stage, self.scratch), &bounds)?;
        self.log.extend(&log);

        let reply = worker::collect::<T>(self.scratch);
        let peak = worker_peak.max(reply.as_ref().map_or(0, |reply| reply.peak)) + others_peak;
        let out_of_memory = |cause: String| Err(Failure { status: Status::Memory, cause });
        let outcome = match (end, reply) {
            _ if peak > limits.memory => out_of_memory(format!("over the memory limit of {}", ByteSize(limits.memory))),
            (End::OutOfTime, _) => {
                let limit = if stage == Stage::Learn { limits.timeout } else { time };
                let cause = format!("killed past the time limit of {}", humantime::format_duration(limit));
                Err(Failure { status: Status::Timeout, cause })
            }
            (End::Exited(_), Some(Reply { outcome, .. })) => outcome.map_err(Failure::error),
            (End::Exited(status), None) => Err(Failure::error(format!("the worker ended with {status}"))),
            (End::Abandoned | End::OutOfMemory, _) => Err(Failure::error("abandoned")),
        };
        let starved = |failure: &Failure| {
            (failure.cause.contains("SIGKILL") && process::kernel_memory_kills() > memory_kills)
                || String::from_utf8_lossy(&log).contains("memory allocation of ")
        };
        let outcome = match outcome {
            Err(failure) if starved(&failure) => {
                out_of_memory(format!("the system had no memory left: {}", failure.cause))
            }
            outcome => outcome,
        };
        Ok(StageResult { outcome, elapsed, peak: (peak > 0).then_some(peak) })
    }

    /// Adds the last words of the log to an error, since they often hold its cause.
    fn explained(&self, failure: Failure) -> Failure {
        let log = String::from_utf8_lossy(&self.log);
        let last = log.split(['\n', '\r']).map(str::trim).rfind(|line| !line.is_empty() && !line.starts_with("note: "));
        let Some(last) = last.filter(|_| failure.status == Status::Error) else { return failure };
        let quoted: String = last.chars().filter(|c| !c.is_control()).take(MAX_QUOTED_CHARACTERS).collect();
        Failure { cause: format!("{}; logs/{}.log ends: {quoted}", failure.cause, self.job), ..failure }
    }

    /// Stores the log and then the record, whose presence says that the job is over.
    fn conclude(&self, store_record: impl FnOnce() -> Result<()>) -> Result<()> {
        if ABANDONED.load(Ordering::Relaxed) {
            return Ok(());
        }
        if !self.log.is_empty() {
            files::write_atomically(&self.job.store.log_path(self.job, "log"), &self.log)?;
        }
        store_record()
    }
}
