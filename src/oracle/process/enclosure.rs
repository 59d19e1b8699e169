//! A place for an oracle's processes that they cannot outlive: a [keeper](super::keeper), a scratch folder, a watchdog.
//!
//! Time limits are kept by a thread apart, so a query is a plain blocking call with no delay for polling.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::keeper::Launch;
use crate::oracle::{interrupt, lock};
use crate::programs;

const WATCHDOG_PERIOD: Duration = Duration::from_millis(25);
/// How long a query may go on after Ctrl-C.
const INTERRUPT_GRACE: Duration = Duration::from_millis(500);

/// Why the watchdog had everything in the enclosure killed, which is then of no further use.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Killed {
    TimeLimit,
    Interrupt,
}

/// The program's standard input, output and error.
pub(super) type Streams = [Stdio; 3];

pub(super) struct Enclosure {
    keeper: Child,
    socket: Arc<UnixStream>,
    watched: Arc<Mutex<Option<Watched>>>,
    _ends_watchdog_when_dropped: mpsc::Sender<()>,
    _scratch: TempDir,
}

struct Watched {
    since: Instant,
    limit: Duration,
    /// False for a query that began after Ctrl-C, to score what was learned.
    interruptible: bool,
    killed: Option<Killed>,
}

impl Enclosure {
    pub fn new(launch: &Launch, scratch: TempDir, streams: Streams) -> io::Result<Self> {
        let (keeper, socket) = start_keeper(streams)?;
        let (sender, receiver) = mpsc::channel();
        let (socket, watched) = (Arc::new(socket), Arc::<Mutex<Option<Watched>>>::default());
        let watchdog = {
            let (keeper, socket, watched) = (keeper.id(), Arc::clone(&socket), Arc::clone(&watched));
            move || {
                while receiver.recv_timeout(WATCHDOG_PERIOD) == Err(RecvTimeoutError::Timeout) {
                    if lock(&watched).as_mut().is_some_and(Watched::is_overdue) {
                        dismiss(keeper, &socket);
                    }
                }
            }
        };
        let enclosure = Enclosure { keeper, socket, watched, _ends_watchdog_when_dropped: sender, _scratch: scratch };
        std::thread::Builder::new().name("oracle watchdog".into()).spawn(watchdog)?;
        (&*enclosure.socket).write_all((serde_json::to_string(launch)? + "\n").as_bytes())?;
        enclosure.reply()?;
        Ok(enclosure)
    }

    /// Has the program started.
    pub fn start(&self) {
        // A keeper that is gone shows in the missing reply.
        let _ = (&*self.socket).write_all(b"\n");
    }

    /// How the program ended, or `None` if its keeper went first. It fails if the program could not start.
    pub fn status(&self) -> io::Result<Option<ExitStatus>> {
        match self.reply() {
            Ok(status @ 0..) => Ok(Some(ExitStatus::from_raw(status))),
            Ok(errno) => Err(io::Error::from_raw_os_error(-errno)),
            Err(_) => Ok(None),
        }
    }

    fn reply(&self) -> io::Result<i32> {
        let mut bytes = [0; 4];
        (&*self.socket).read_exact(&mut bytes)?;
        Ok(i32::from_ne_bytes(bytes))
    }

    /// Runs `wait`, which must end once the keeper and the program are dead.
    pub fn watch<T>(&self, limit: Duration, wait: impl FnOnce() -> T) -> (T, Option<Killed>) {
        let interruptible = !interrupt::requested();
        *lock(&self.watched) = Some(Watched { since: Instant::now(), limit, interruptible, killed: None });
        let outcome = wait();
        (outcome, lock(&self.watched).take().and_then(|watched| watched.killed))
    }
}

/// It is readable once [`Enclosure::status`] would not wait.
impl AsFd for Enclosure {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

impl Drop for Enclosure {
    fn drop(&mut self) {
        dismiss(self.keeper.id(), &self.socket);
        await_exit(self.keeper.id());
        // For a keeper that was itself killed. While it is unreaped, no stranger's group can have its id.
        programs::signal(-(self.keeper.id() as i32), libc::SIGKILL);
        let _ = self.keeper.wait();
    }
}

impl Watched {
    fn is_overdue(&mut self) -> bool {
        let elapsed = self.since.elapsed();
        if self.interruptible && interrupt::requested() && elapsed >= INTERRUPT_GRACE {
            self.killed.get_or_insert(Killed::Interrupt);
        } else if elapsed >= self.limit {
            self.killed.get_or_insert(Killed::TimeLimit);
        }
        self.killed.is_some()
    }
}

/// The keeper leads a process group, which keeps the terminal's Ctrl-C from the oracle.
fn start_keeper([stdin, stdout, stderr]: Streams) -> io::Result<(Child, UnixStream)> {
    let (ours, theirs) = UnixStream::pair()?;
    let inherited = theirs.as_raw_fd();
    let mut command = programs::internal("keep");
    command.arg(inherited.to_string()).process_group(0).stdin(stdin).stdout(stdout).stderr(stderr);
    // SAFETY: `fcntl` is async-signal-safe and touches no memory.
    unsafe {
        command.pre_exec(move || match libc::fcntl(inherited, libc::F_SETFD, 0) {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        })
    };
    Ok((command.spawn()?, ours))
}

/// Has the keeper kill everything and exit. It must be an unreaped child.
fn dismiss(keeper: u32, socket: &UnixStream) {
    let _ = socket.shutdown(Shutdown::Both);
    // A program that reads the terminal stops its whole group.
    programs::signal(keeper as i32, libc::SIGCONT);
}

/// Blocks until the child has exited, but leaves it unreaped.
fn await_exit(child: u32) {
    let mut details = std::mem::MaybeUninit::zeroed();
    // SAFETY: `details` is valid for the write.
    while unsafe { libc::waitid(libc::P_PID, child, details.as_mut_ptr(), libc::WEXITED | libc::WNOWAIT) } != 0
        && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
    {}
}
