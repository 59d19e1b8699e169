//! Jobs on this machine, a few at a time.
//!
//! A supervisor's standard input is its lifeline. It reads its job there, a further line asks it to
//! stop early, and the end of the input tells it that the runner is dead, however that came about.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Context, Result};

use super::Finish;
use crate::experiment::job::{Failure, Job};
use crate::experiment::{Event, Observer, process};
use crate::oracle::interrupt;

const INTERRUPT_CHECK: Duration = Duration::from_millis(50);

pub(in crate::experiment) fn run(jobs: &[&Job], at_once: usize, observe: Observer, finish: Finish) -> Result<()> {
    let lanes = at_once.min(jobs.len());
    let cores = rayon::current_num_threads();
    let next = AtomicUsize::new(0);
    let work = |lane: usize| {
        let threads = (cores / lanes + usize::from(lane < cores % lanes)).max(1);
        while let Some(job) = jobs.get(next.fetch_add(1, Ordering::Relaxed)).filter(|_| !interrupt::requested()) {
            if let Err(error) = run_one(job, lane, threads, observe).and_then(|()| finish(job)) {
                // Nothing can be started or stored, so the other lanes stop too.
                next.store(jobs.len(), Ordering::Relaxed);
                return Err(error);
            }
        }
        Ok(())
    };
    std::thread::scope(|scope| {
        let lanes: Vec<_> = (0..lanes).map(|lane| scope.spawn(move || work(lane))).collect();
        lanes.into_iter().try_for_each(|lane| lane.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

fn run_one(job: &Job, lane: usize, threads: usize, observe: Observer) -> Result<()> {
    let description = serde_json::to_string(job).context("a path is not UTF-8; rename it")?;
    job.discard()?;
    let mut command = process::internal("supervise");
    command.env("RAYON_NUM_THREADS", threads.to_string()).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut supervisor = process::in_new_session(&mut command).spawn().context("cannot start a worker process")?;
    let mut lifeline = supervisor.stdin.take().expect("it was piped");
    let progress = BufReader::new(supervisor.stdout.take().expect("it was piped"));

    // A write fails only if the supervisor is dead, which its missing record shows below.
    let _ = writeln!(lifeline, "{description}");
    let name = job.to_string();
    std::thread::scope(|scope| {
        let (sender, lines) = mpsc::channel();
        scope.spawn(move || progress.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
        let mut stopping = false;
        loop {
            match lines.recv_timeout(INTERRUPT_CHECK) {
                Ok(line) => observe(Event::Progress { lane, job: &name, line: &line }),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            if interrupt::requested() && !stopping {
                stopping = true;
                observe(Event::Note(format!("stopping {name} to score what it has; Ctrl-C again abandons it")));
                let _ = writeln!(lifeline, "stop");
            }
        }
    });
    let status = supervisor.wait()?;
    observe(Event::Progress { lane, job: "", line: "" });
    if !status.success() {
        process::Tree::of(supervisor.id())?.kill();
        process::remove_scratch_of(supervisor.id());
        if !job.has_record() {
            job.store_failure(Failure::error(format!("its supervisor ended with {status}")))?;
        }
    }
    Ok(())
}
