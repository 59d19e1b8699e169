//! The processes below one: its descendants, and whatever else is in its session.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use rustc_hash::FxHashSet;
use sysinfo::{Pid, Process, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System};

/// A process that is stuck in the kernel cannot be killed, and must not hang the command.
const KILL_PATIENCE: Duration = Duration::from_secs(5);

pub(crate) struct Tree {
    root: Pid,
    system: System,
    seen: FxHashSet<Pid>,
}

/// Resident bytes at one moment.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sample {
    pub worker: u64,
    /// A page that several of them share counts once.
    pub others: u64,
}

impl Tree {
    /// The root is not part of its tree, and may be dead.
    pub fn of(root: u32) -> Result<Self> {
        let system = System::new().map_err(|error| anyhow!("cannot list this machine's processes: {error}"))?;
        Ok(Tree { root: Pid::from_u32(root), system, seen: FxHashSet::default() })
    }

    /// Shared pages are slow to count, so `others` is exact only where it passes `known_peak`. It is no more
    /// than that otherwise.
    pub fn sample(&mut self, worker: u32, known_peak: u64) -> Sample {
        let worker = Pid::from_u32(worker);
        self.refresh();
        let (mut sample, mut others) = (Sample::default(), Vec::new());
        for process in self.members() {
            // Between vfork and exec a child shows its parent's name and memory, which must not count twice.
            let parent = process.parent().and_then(|parent| self.system.process(parent));
            let just_forked =
                !self.seen.contains(&process.pid()) && parent.is_some_and(|it| it.name() == process.name());
            if process.pid() == worker {
                sample.worker = process.memory();
            } else if process.status() == ProcessStatus::Zombie {
                reap(process);
            } else if !just_forked {
                others.push(process);
            }
        }
        sample.others = others.iter().map(|process| process.memory()).sum();
        // Shares grow when a sharer exits, so one pass that meets an exit counts some pages twice.
        for _ in 0..2 {
            if sample.others > known_peak {
                sample.others = sample.others.min(others.iter().copied().map(proportional_share).sum());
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

/// Its resident bytes, with each page divided among the processes that map it. All of them if the system does not tell.
fn proportional_share(process: &Process) -> u64 {
    match std::fs::read_to_string(format!("/proc/{}/smaps_rollup", process.pid())) {
        Ok(rollup) => {
            let figure = rollup.lines().find_map(|line| line.strip_prefix("Pss:")?.split_whitespace().next());
            figure.and_then(|kibibytes| kibibytes.parse::<u64>().ok()).unwrap_or(0) << 10
        }
        Err(error) if error.raw_os_error() == Some(libc::ESRCH) || !process.exists() => 0,
        Err(_) => process.memory(),
    }
}

/// Collects `process` if it is a dead child of this one.
fn reap(process: &Process) {
    // SAFETY: a null pointer asks for no status.
    unsafe { libc::waitpid(process.pid().as_u32() as i32, std::ptr::null_mut(), libc::WNOHANG) };
}
