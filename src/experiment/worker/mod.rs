//! The stages of a job. Each runs in a fresh process, so that its time and memory are its own.
//!
//! A worker finds its job in a scratch folder and leaves its reply there. Standard output carries progress.

mod bridge;
mod builtin;
mod learned;
mod outside;
mod progress;

use std::path::Path;
use std::process::Command;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, bail};
use clap::ValueEnum;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::job::{Job, Task};
use super::process::{self, MEBIBYTE};
use super::spec::Method;
use crate::dataset::Example;
use crate::grammar::formats::{self, ReadOptions};
use crate::metrics::{self, Assessment, Assessor, Course, Effort, Evaluation, Inquiry, Program};
use crate::oracle::interrupt;
use crate::oracle::recorder::Recorder;
use crate::oracle::teacher::Budget;
pub(crate) use bridge::ask;
pub(super) use learned::Learned;

const JOB_FILE: &str = "job.json";
/// What the learning stage leaves for the assessment, which must not count toward its time and memory.
const COURSE_FILE: &str = "course.json";
const REPLY_FILE: &str = "reply.json";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Stage {
    Learn,
    Evaluate,
    /// Build and score the gamed grammar.
    Game,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Reply<T> {
    pub outcome: Result<T, String>,
    /// The worker's own high-water mark, in bytes.
    pub peak: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Scored {
    pub evaluation: Evaluation,
    pub assessment: Assessment,
    pub parse_peak_mb: f64,
}

pub(super) fn post(job: &Job, scratch: &Path) -> Result<()> {
    Ok(std::fs::write(scratch.join(JOB_FILE), serde_json::to_vec(job)?)?)
}

/// The worker's temporary files go to `scratch` too, so that none outlasts a kill.
pub(super) fn command(stage: Stage, scratch: &Path) -> Command {
    let mut command = process::internal("work");
    let stage = stage.to_possible_value().expect("no stage is hidden");
    command.arg(stage.get_name()).arg(scratch).env("TMPDIR", scratch);
    command
}

/// Takes the reply, if the worker lived to give one.
pub(super) fn collect<T: DeserializeOwned>(scratch: &Path) -> Option<Reply<T>> {
    let path = scratch.join(REPLY_FILE);
    let bytes = std::fs::read(&path).ok()?;
    std::fs::remove_file(path).ok()?;
    serde_json::from_slice(&bytes).ok()
}

pub(crate) fn work(stage: Stage, scratch: &Path) -> Result<()> {
    process::become_worker();
    let job: Job = serde_json::from_slice(&std::fs::read(scratch.join(JOB_FILE))?)?;
    match stage {
        Stage::Learn => reply(scratch, learn(&job, scratch)),
        Stage::Evaluate => reply(scratch, evaluate(&job, scratch)),
        Stage::Game => reply(scratch, game(&job)),
    }
}

fn reply(scratch: &Path, outcome: Result<impl Serialize>) -> Result<()> {
    let reply = Reply { peak: process::own_peak(), outcome: outcome.map_err(|error| format!("{error:#}")) };
    Ok(std::fs::write(scratch.join(REPLY_FILE), serde_json::to_vec(&reply)?)?)
}

fn learn(job: &Job, scratch: &Path) -> Result<Learned> {
    let Task::Run { id, method } = &job.task else { bail!("only a run learns") };
    let (time, max_queries) = (Some(job.limits.timeout), job.limits.max_queries);
    let budget = Budget { time, max_queries, interrupt: interrupt::on_ctrl_c() };
    let examples = job.training.read()?;
    let oracle = open_oracle(job)?;
    let attempt = match method {
        Method::Builtin(settings) => builtin::learn(&oracle, &examples, *settings, job.seed, budget)?,
        Method::Outside(learner) => outside::learn(&oracle, &examples, learner, job, budget, scratch)?,
    };
    std::fs::write(scratch.join(COURSE_FILE), serde_json::to_vec(&attempt.course())?)?;
    attempt.store(job, id, &examples)
}

/// Scores the grammar as it was saved. The tests are first parsed with no oracle in memory.
fn evaluate(job: &Job, scratch: &Path) -> Result<Scored> {
    let Task::Run { id, .. } = &job.task else { bail!("only a run has a grammar to evaluate") };
    let grammar = formats::load(&[job.store.grammar_path(id)], &ReadOptions::default())?.grammar;
    let tests = job.tests.read()?;
    metrics::parse_all(&grammar, &programs(&tests));
    let parse_peak_mb = process::own_peak() as f64 / MEBIBYTE;
    let course: Course = serde_json::from_slice(&std::fs::read(scratch.join(COURSE_FILE))?)?;
    let (examples, oracle) = (job.training.read()?, open_oracle(job)?);
    let inquiry = Inquiry { oracle: &oracle, is_cheap: job.oracle.is_in_process(), seed: job.seed };
    let latest = Mutex::new(("starting", 0, 0));
    let latest = || latest.lock().unwrap_or_else(PoisonError::into_inner);
    let observer = |step, done, total| *latest() = (step, done, total);
    let line = || {
        let (step, done, total) = *latest();
        format!("evaluating, {step}: {done}/{total}")
    };
    // Explanations are a courtesy, which must not cost a run its scores.
    let shrink_time = metrics::SHRINK_TIME.min(job.limits.evaluation_timeout / 20);
    progress::reporting(line, || {
        let assessment = Assessor::new(&grammar, &programs(&examples), &course, &observer).ask(inquiry)?;
        let effort = Effort { shrink_time, observer: &observer, ..Effort::default() };
        let evaluation = metrics::evaluate(&grammar, &oracle, &programs(&tests), job.seed, &effort)?;
        Ok(Scored { evaluation, assessment, parse_peak_mb })
    })
}

fn game(job: &Job) -> Result<Evaluation> {
    let (training, tests) = (job.training.read()?, job.tests.read()?);
    Ok(metrics::gamed::evaluate(&open_oracle(job)?, &texts(&training), &programs(&tests), job.seed)?)
}

fn open_oracle(job: &Job) -> Result<Recorder> {
    Ok(Recorder::new(job.oracle.open()?, job.store.faults_path(job)))
}

fn programs(examples: &[Example]) -> Vec<Program<'_>> {
    examples.iter().map(Program::from).collect()
}

fn texts(examples: &[Example]) -> Vec<&str> {
    examples.iter().map(AsRef::as_ref).collect()
}
