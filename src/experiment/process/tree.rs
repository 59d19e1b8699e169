//! The processes below a supervisor: its descendants, and whatever else is in its session.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use rustc_hash::FxHashSet;
use sysinfo::{Pid, Process, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System};

/// A process that is stuck in the kernel cannot be killed, and must not hang the experiment.
const KILL_PATIENCE: Duration = Duration::from_secs(5);

pub(in crate::experiment) struct Tree {
    root: Pid,
    system: System,
    seen: FxHashSet<Pid>,
}

/// Resident bytes at one moment.
#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    pub worker: u64,
    pub others: u64,
}

impl Tree {
    /// The root is not part of its tree, and may be dead.
    pub fn of(root: u32) -> Result<Self> {
        let system = System::new().map_err(|error| anyhow!("cannot list this machine's processes: {error}"))?;
        Ok(Tree { root: Pid::from_u32(root), system, seen: FxHashSet::default() })
    }

    pub(super) fn sample(&mut self, worker: u32) -> Sample {
        let worker = Pid::from_u32(worker);
        self.refresh();
        let mut sample = Sample::default();
        for process in self.members() {
            // Between fork and exec a child shows its parent's name and memory, which must not count twice.
            let parent = process.parent().and_then(|parent| self.system.process(parent));
            let just_forked =
                !self.seen.contains(&process.pid()) && parent.is_some_and(|it| it.name() == process.name());
            if process.pid() == worker {
                sample.worker = process.memory();
            } else if process.status() == ProcessStatus::Zombie {
                reap(process);
            } else if !just_forked {
                sample.others += process.memory();
            }
        }
        self.seen = self.members().map(Process::pid).collect();
        sample
    }

    /// Kills until nothing is left, since a process may fork while it is being looked for.
    pub fn kill(&mut self) {
        let started = Instant::now();
        while started.elapsed() < KILL_PATIENCE {
            self.refresh();
            let mut alive = false;
            for process in self.members() {
                // A zombie's other threads may still be running.
                process.kill();
                alive |= process.status() != ProcessStatus::Zombie;
                reap(process);
            }
            if !alive {
                return;
            }
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    fn refresh(&mut self) {
        let wanted = ProcessRefreshKind::nothing().without_tasks().with_memory();
        self.system.refresh_processes_specifics(ProcessesToUpdate::All, true, wanted);
    }

    fn members(&self) -> impl Iterator<Item = &Process> {
        let processes = self.system.processes();
        let belongs = move |process: &&Process| {
            let ancestors = std::iter::successors(process.parent(), |pid| processes.get(pid)?.parent());
            // The list is not of one instant, so reused ids could form a cycle.
            ancestors.take(processes.len()).any(|pid| pid == self.root) || process.session_id() == Some(self.root)
        };
        processes.values().filter(|process| process.pid() != self.root).filter(belongs)
    }
}

/// Collects `process` if it is a dead child of this one.
fn reap(process: &Process) {
    // SAFETY: a null pointer asks for no status.
    unsafe { libc::waitpid(process.pid().as_u32() as i32, std::ptr::null_mut(), libc::WNOHANG) };
}
