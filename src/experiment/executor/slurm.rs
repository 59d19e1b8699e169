//! Jobs as one Slurm job array. The nodes must see the executable, the data and the result folder.
//!
//! The array is named after the result folder, so a later runner finds one that outlived its own.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use xxhash_rust::xxh3::xxh3_64;

use super::Finish;
use crate::experiment::job::{Failure, Job};
use crate::experiment::spec::Slurm;
use crate::experiment::store::{Status, Store};
use crate::experiment::{Event, Observer, process};
use crate::oracle::interrupt;
use crate::{files, programs};

/// Slurm's default `MaxArraySize`. More jobs go into further arrays.
const MAX_TASKS: usize = 1000;
/// Slurm's limit lies this far above ours, so that the supervisor sees the excess first and records it.
const MEMORY_MARGIN_MIB: u64 = 256;
const STORE_CHECK: Duration = Duration::from_millis(250);
const LONGEST_QUEUE_CHECK: Duration = Duration::from_secs(30);
const MAX_QUEUE_FAILURES: u32 = 10;

pub(in crate::experiment) fn check_available() -> Result<()> {
    output(Command::new("sbatch").arg("--version")).map(drop)
}

pub(in crate::experiment) fn await_earlier_array(store: &Store, observe: Observer) -> Result<()> {
    let name = array_name(store)?;
    if is_queued(&name)? {
        observe(Event::Note(format!("waiting for an earlier array on this folder; `scancel --name {name}` ends it")));
        await_array(&name, || Ok(false))?;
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
    let (name, folder) = (array_name(&first.store)?, first.store.folder().join("slurm"));
    let mut waiting: Vec<(&Job, PathBuf)> = Vec::new();
    for (index, jobs) in jobs.chunks(MAX_TASKS).enumerate() {
        let list = format!("tasks-{index}.json");
        files::write_atomically(&folder.join(&list), serde_json::to_string(jobs)?)?;
        jobs.iter().try_for_each(|job| job.discard())?;
        let id = submit(&name, &folder, &list, jobs, settings, at_once)?;
        observe(Event::Note(format!("submitted Slurm job {id}, an array of {}", jobs.len())));
        waiting.extend(jobs.iter().enumerate().map(|(task, &job)| (job, folder.join(format!("{id}_{task}.out")))));
    }

    let mut cancelled = false;
    await_array(&name, || {
        if interrupt::requested() && !cancelled {
            cancelled = true;
            observe(Event::Note("cancelling the waiting tasks; the running ones stop and score what they have".into()));
            for tasks in [&["--state=PENDING"][..], &["--batch", "--signal=TERM"]] {
                if let Err(error) = output(Command::new("scancel").args(["--me", "--name", &name]).args(tasks)) {
                    observe(Event::Warning(format!("{error:#}")));
                }
            }
        }
        waiting.extract_if(.., |(job, _)| job.has_record()).try_for_each(|(job, _)| finish(job))?;
        Ok(waiting.is_empty())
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
fn submit(
    name: &str,
    folder: &Path,
    list: &str,
    jobs: &[&Job],
    settings: &Slurm,
    at_once: Option<usize>,
) -> Result<String> {
    let memory = jobs.iter().map(|job| job.limits.memory.div_ceil(1 << 20)).max().unwrap_or_default();
    let time = jobs.iter().map(|job| job.limits.kill_after() + job.limits.evaluation_timeout).max().unwrap_or_default();
    let cpus = settings.cpus.map_or(1, u16::from);
    let program = std::env::current_exe()?;
    let task = shlex::try_join([&*program.to_string_lossy(), "internal", "task", list])?;
    let throttle = at_once.map(|count| format!("%{count}")).unwrap_or_default();
    let mut sbatch = Command::new("sbatch");
    sbatch.current_dir(folder).args([
        format!("--mem={}M", memory + MEMORY_MARGIN_MIB),
        format!("--time={}", time.as_secs().div_ceil(60) + 1),
        format!("--cpus-per-task={cpus}"),
    ]);
    // The user's options come after those that they may override, and before those that they may not.
    sbatch.args(&settings.options).args(["--parsable", "--output=/dev/null", "--error=%A_%a.out"]).args([
        format!("--job-name={name}"),
        format!("--array=0-{}{throttle}", jobs.len() - 1),
        format!("--wrap=RAYON_NUM_THREADS={cpus} exec {task}"),
    ]);
    let printed = output(&mut sbatch).context("Slurm refused the array; check `memory`, `timeout` and [slurm]")?;
    Ok(printed.split(';').next().unwrap_or_default().to_owned())
}

/// Waits until the queue holds no task of the array. `step` is called often and says if the end is near.
fn await_array(name: &str, mut step: impl FnMut() -> Result<bool>) -> Result<()> {
    let (started, mut asked, mut failures) = (Instant::now(), Instant::now(), 0);
    loop {
        std::thread::sleep(STORE_CHECK);
        // A shared scheduler is asked ever more rarely, and may fail to answer for a while.
        let pause = (started.elapsed() / 10).clamp(Duration::from_secs(1), LONGEST_QUEUE_CHECK);
        if step()? || asked.elapsed() >= pause {
            asked = Instant::now();
            match is_queued(name) {
                Ok(false) => return Ok(()),
                Ok(true) => failures = 0,
                Err(_) if failures < MAX_QUEUE_FAILURES => failures += 1,
                Err(error) => return Err(error.context("the array goes on; repeat this command to collect it")),
            }
        }
    }
}

fn is_queued(name: &str) -> Result<bool> {
    Ok(!output(Command::new("squeue").args(["--me", "--noheader", "--format=%i", "--name", name]))?.is_empty())
}

fn array_name(store: &Store) -> Result<String> {
    Ok(format!("runner-{:016x}", xxh3_64(store.folder().canonicalize()?.as_os_str().as_encoded_bytes())))
}

/// Why a task left no record, as far as its log tells.
fn vanished(log: &Path) -> Failure {
    let text = std::fs::read_to_string(log).unwrap_or_default();
    let signs = [("DUE TO TIME LIMIT", Status::Timeout), ("oom_kill", Status::Memory), ("oom-kill", Status::Memory)];
    let status = signs.iter().find(|(sign, _)| text.contains(sign)).map_or(Status::Error, |&(_, status)| status);
    let last_words = text.lines().last().unwrap_or("it was cancelled, or its node cannot see the result folder");
    Failure { status, cause: format!("its Slurm task left no result: {last_words}") }
}

fn output(command: &mut Command) -> Result<String> {
    let printed = programs::output_of(command, "run this where Slurm is installed, or use --executor local")?;
    Ok(String::from_utf8_lossy(&printed).trim().to_owned())
}
