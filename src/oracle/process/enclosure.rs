//! A place for an oracle's processes that they cannot outlive: a process group, a scratch folder, a watchdog.
//!
//! The group is led by a guardian that waits on a pipe from this process. However this process ends, even by
//! `kill -9`, the pipe closes and the guardian removes the folder and kills the group. Time limits are kept by
//! a thread apart, so a query is a plain blocking call with no delay for polling.

use std::io::{self, Read};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::oracle::{interrupt, lock};

/// Fixed text; its one argument is the scratch folder.
const GUARDIAN: &str = r#"trap '' HUP INT TERM; echo; read -r _; rm -rf -- "$1"; kill -KILL 0"#;
const WATCHDOG_PERIOD: Duration = Duration::from_millis(25);
/// How long a query may go on after Ctrl-C.
const INTERRUPT_GRACE: Duration = Duration::from_millis(500);

/// Why the watchdog killed everything in the enclosure, which is then of no further use.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Killed {
    TimeLimit,
    Interrupt,
}

pub(super) struct Enclosure {
    guardian: Child,
    folder: tempfile::TempDir,
    watched: Arc<Mutex<Option<Watched>>>,
    _ends_watchdog_when_dropped: mpsc::Sender<()>,
}

struct Watched {
    process: u32,
    since: Instant,
    limit: Duration,
    /// False for a query that began after Ctrl-C, to score what was learned.
    interruptible: bool,
    killed: Option<Killed>,
}

impl Enclosure {
    pub fn new() -> io::Result<Self> {
        let folder = tempfile::Builder::new().prefix("runner-oracle-").tempdir()?;
        let mut guardian = Command::new("/bin/sh")
            .args(["-c", GUARDIAN, "runner-guardian"])
            .arg(folder.path())
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        // Its line says that it now survives the signal of `sweep`.
        guardian.stdout.take().expect("it was piped").read_exact(&mut [0])?;

        let (sender, receiver) = mpsc::channel();
        let watched: Arc<Mutex<Option<Watched>>> = Arc::default();
        let (group, shared) = (guardian.id(), Arc::clone(&watched));
        std::thread::Builder::new().name("oracle watchdog".into()).spawn(move || {
            while receiver.recv_timeout(WATCHDOG_PERIOD) == Err(RecvTimeoutError::Timeout) {
                if let Some(watched) = lock(&shared).as_mut() {
                    watched.enforce(group);
                }
            }
        })?;
        Ok(Enclosure { guardian, folder, watched, _ends_watchdog_when_dropped: sender })
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Makes the processes of `command` start inside.
    pub fn admit(&self, command: &mut Command) {
        command.process_group(self.guardian.id() as i32);
    }

    /// Runs `wait`, which must not reap `child`, and must end once `child` is dead.
    pub fn watch<T>(&self, child: &Child, limit: Duration, wait: impl FnOnce() -> T) -> (T, Option<Killed>) {
        let interruptible = !interrupt::requested();
        *lock(&self.watched) =
            Some(Watched { process: child.id(), since: Instant::now(), limit, interruptible, killed: None });
        let outcome = wait();
        (outcome, lock(&self.watched).take().and_then(|watched| watched.killed))
    }

    /// Waits up to `limit` for `child` to exit, ends what it left running, and reaps it.
    pub fn finish(&self, child: &mut Child, limit: Duration) -> (io::Result<std::process::ExitStatus>, Option<Killed>) {
        let ((), killed) = self.watch(child, limit, || await_exit(child.id()));
        self.sweep(child);
        (child.wait(), killed)
    }

    fn sweep(&self, child: &Child) {
        signal_group(child.id(), libc::SIGKILL);
        signal_group(self.guardian.id(), libc::SIGTERM);
    }
}

impl Drop for Enclosure {
    fn drop(&mut self) {
        signal_group(self.guardian.id(), libc::SIGKILL);
        let _ = self.guardian.wait();
    }
}

impl Watched {
    fn enforce(&mut self, group: u32) {
        let elapsed = self.since.elapsed();
        if self.interruptible && interrupt::requested() && elapsed >= INTERRUPT_GRACE {
            self.killed.get_or_insert(Killed::Interrupt);
        } else if elapsed >= self.limit {
            self.killed.get_or_insert(Killed::TimeLimit);
        } else {
            return;
        }
        signal_group(group, libc::SIGKILL);
        // Programs such as `timeout` move into a group of their own.
        signal_group(self.process, libc::SIGKILL);
        // SAFETY: no memory is involved. The process is an unreaped child, so the id is still its own.
        unsafe { libc::kill(self.process as libc::pid_t, libc::SIGKILL) };
    }
}

/// `leader` must be an unreaped child, so that no stranger's group can have its id.
fn signal_group(leader: u32, signal: libc::c_int) {
    // SAFETY: no memory is involved.
    unsafe { libc::killpg(leader as libc::pid_t, signal) };
}

/// Blocks until the child has exited, but leaves it unreaped.
fn await_exit(child: u32) {
    let mut details = std::mem::MaybeUninit::zeroed();
    // SAFETY: `details` is valid for the write.
    while unsafe { libc::waitid(libc::P_PID, child, details.as_mut_ptr(), libc::WEXITED | libc::WNOWAIT) } != 0
        && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
    {}
}
