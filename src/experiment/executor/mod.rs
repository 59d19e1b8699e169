//! Where jobs run. Either way a supervisor process does each job and stores its result itself.

pub(super) mod local;
pub(super) mod slurm;

use super::job::Job;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Executor {
    /// Processes on this machine
    Local,
    /// One job array, with a task a run
    Slurm,
}

/// Called when a job has ended and its record, if it has one, is stored.
type Finish<'a> = &'a (dyn Fn(&Job) -> anyhow::Result<()> + Sync);
