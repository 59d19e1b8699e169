//! `runner internal`: the processes that other commands start.

use std::os::fd::RawFd;
use std::path::PathBuf;

use super::Answer;
use crate::experiment::{self, Stage};
use crate::oracle;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(subcommand)]
    role: Role,
}

#[derive(clap::Subcommand)]
enum Role {
    /// See through the job on standard input
    Supervise,
    /// See through the job of this Slurm task
    Task { list: PathBuf },
    /// Do one stage of a job
    Work { stage: Stage, scratch: PathBuf },
    /// Start an oracle's program on request, and end all that it starts
    Keep { socket: RawFd },
    /// Put an outside learner's query to the oracle
    Ask { socket: PathBuf, file: Option<PathBuf> },
}

pub(super) fn run(args: Args) -> anyhow::Result<Answer> {
    match args.role {
        Role::Supervise => experiment::supervise()?,
        Role::Task { list } => experiment::supervise_task(&list)?,
        Role::Work { stage, scratch } => experiment::work(stage, &scratch)?,
        Role::Keep { socket } => oracle::keep(socket)?,
        Role::Ask { socket, file } => {
            if !experiment::ask(&socket, file.as_deref())? {
                return Ok(Answer::Negative);
            }
        }
    }
    Ok(Answer::Done)
}
