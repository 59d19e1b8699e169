//! Running one worker under limits. When this returns, nothing that the worker started is alive.

use std::collections::VecDeque;
use std::io::Read;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use wait_timeout::ChildExt;

use super::Tree;

/// The worker's end is noticed at once; these only pace the samples of memory.
const FIRST_SAMPLE: Duration = Duration::from_millis(20);
const SAMPLE_EVERY: Duration = Duration::from_millis(100);
/// Counting the shared pages of a large tree takes a while, and should take no more than a tenth of a core.
const PAUSE_PER_SAMPLING: u32 = 10;
const LONGEST_PAUSE: Duration = Duration::from_millis(500);
/// Only a process that could not be killed keeps the log open.
const LOG_PATIENCE: Duration = Duration::from_secs(5);
const MAX_LOG_BYTES: usize = 256 << 10;

pub(in crate::experiment) struct Bounds<'a> {
    pub time: Duration,
    pub memory: u64,
    /// Once this is set, the worker is asked to stop.
    pub stop: Option<&'a AtomicBool>,
    /// Once this is set, the worker is killed.
    pub abandon: &'a AtomicBool,
}

pub(in crate::experiment) enum End {
    Exited(ExitStatus),
    OutOfTime,
    OutOfMemory,
    Abandoned,
}

pub(in crate::experiment) struct Watched {
    pub end: End,
    pub elapsed: Duration,
    /// The most that the worker itself was seen to hold, in bytes.
    pub worker_peak: u64,
    /// The most that the rest of the tree was seen to hold at one time.
    pub others_peak: u64,
    /// The end of what the tree wrote to standard error.
    pub log: Vec<u8>,
}

pub(in crate::experiment) fn watch(command: &mut Command, bounds: &Bounds) -> Result<Watched> {
    let mut tree = Tree::of(std::process::id())?;
    let started = Instant::now();
    let mut worker = command.stdin(Stdio::null()).stderr(Stdio::piped()).spawn().context("cannot start a worker")?;
    let errors = worker.stderr.take().expect("it was piped");
    let (sender, log) = mpsc::channel();
    std::thread::spawn(move || sender.send(tail(errors)));

    let (mut worker_peak, mut others_peak, mut pause, mut stop) = (0, 0, FIRST_SAMPLE, bounds.stop);
    let end = loop {
        match worker.wait_timeout(pause) {
            Ok(None) => pause = (pause * 2).min(SAMPLE_EVERY),
            Ok(Some(status)) => break Ok(End::Exited(status)),
            Err(error) => break Err(error),
        }
        let sampling = Instant::now();
        let sample = tree.sample(worker.id(), others_peak);
        pause = pause.max(sampling.elapsed() * PAUSE_PER_SAMPLING).min(LONGEST_PAUSE);
        (worker_peak, others_peak) = (sample.worker.max(worker_peak), sample.others.max(others_peak));
        if bounds.abandon.load(Ordering::Relaxed) {
            break Ok(End::Abandoned);
        } else if worker_peak + others_peak > bounds.memory {
            break Ok(End::OutOfMemory);
        } else if started.elapsed() > bounds.time {
            break Ok(End::OutOfTime);
        } else if stop.take_if(|stop| stop.load(Ordering::Relaxed)).is_some() {
            super::signal(worker.id() as i32, libc::SIGTERM);
        }
    };
    let elapsed = started.elapsed();
    tree.kill();
    Ok(Watched {
        end: end?,
        elapsed,
        worker_peak,
        others_peak,
        log: log.recv_timeout(LOG_PATIENCE).unwrap_or_default(),
    })
}

fn tail(mut stream: impl Read) -> Vec<u8> {
    let (mut kept, mut buffer) = (VecDeque::new(), [0; 8192]);
    loop {
        match stream.read(&mut buffer) {
            Ok(count @ 1..) => kept.extend(&buffer[..count]),
            Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
            _ => return kept.into(),
        }
        kept.drain(..kept.len().saturating_sub(MAX_LOG_BYTES));
    }
}
