//! Experiments. Data runs one way: spec, plan, job, record.
//!
//! The runner plans, and hands each job to a supervisor process, here or under Slurm. The supervisor
//! starts a fresh worker for the inference and another for the evaluation, holds their process trees to
//! the limits, and stores the record. Tables are made from the stored records alone.

mod bystanders;
mod execute;
mod executor;
mod job;
mod needs;
mod plan;
mod prepare;
mod process;
mod provenance;
mod resume;
mod selection;
mod spec;
mod split;
mod store;
mod supervisor;
mod worker;

use std::collections::BTreeMap;

pub(crate) use execute::{Options, execute};
pub(crate) use executor::Executor;
pub(crate) use plan::Plan;
pub(crate) use resume::State;
pub(crate) use selection::Selection;
pub(crate) use spec::{MAX_RUNS, Spec};
pub(crate) use store::{GamedRecord, LanguageSummary, Record, Results, Row, RunId, SplitSummary, Status};
pub(crate) use supervisor::{supervise, supervise_task};
pub(crate) use worker::{Stage, ask, work};

/// What an experiment tells whoever shows its progress.
pub(crate) enum Event<'a> {
    /// The data and the oracle of this grammar are being fetched and checked.
    Preparing(&'a str),
    /// How many of the selected runs are in each state.
    Planned(&'a BTreeMap<State, usize>),
    /// What one of the lanes that `--jobs` asks for is doing. An idle lane has no `job`.
    Progress {
        lane: usize,
        job: &'a str,
        line: &'a str,
    },
    Finished(&'a Record),
    GamedFinished(&'a GamedRecord),
    Note(String),
    Warning(String),
}

pub(crate) type Observer<'a> = &'a (dyn Fn(Event) + Sync);
