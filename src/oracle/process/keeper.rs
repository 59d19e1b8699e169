//! The process that starts an oracle's program, and that nothing started by the program can outlive.
//!
//! On Linux it adopts its orphaned descendants, so even one that has a process group or a session of its own stays
//! in its tree. It takes orders on a socket. When that closes, as it does however the runner ends, the keeper kills
//! the tree and removes the scratch folder.
//!
//! The first order is a [`Launch`] as a line of JSON, and each further byte runs it once. A reply is an `i32`:
//! [`READY`] to the first order, then the wait status of each run, or its negated `errno` if it could not start.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, mpsc};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::programs::{self, Tree};

pub(super) const READY: i32 = 0;

/// The program has the keeper's standard streams.
#[derive(Serialize, Deserialize)]
pub(super) struct Launch {
    pub program: OsString,
    pub arguments: Vec<OsString>,
    pub variables: Vec<(OsString, OsString)>,
    pub folder: Option<OsString>,
    pub scratch: OsString,
    /// A file to open afresh as the standard input of each run.
    pub stdin: Option<OsString>,
    /// A server runs once. Its start has a reply of [`READY`], and it alone then holds its pipes.
    pub is_server: bool,
}

/// Serves the runner at the other end of the inherited `socket`, and never returns once it has a launch.
pub(crate) fn keep(socket: RawFd) -> Result<()> {
    programs::adopt_orphans(c"oracle-keeper");
    // Unlike ignoring a signal, catching it is not passed on to the program.
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM] {
        signal_hook::flag::register(signal, Arc::new(AtomicBool::new(false)))?;
    }
    // SAFETY: the runner opened the descriptor for this alone. Its copy is one that the program does not inherit.
    let socket = unsafe { UnixStream::from_raw_fd(socket) }.try_clone()?;
    let (mut orders, mut line) = (BufReader::new(socket.try_clone()?), String::new());
    orders.read_line(&mut line)?;
    let launch: Launch = serde_json::from_str(&line)?;

    // Whatever ends the service, nobody is left to tell.
    let _ = serve(&launch, orders, socket);
    if has_children()
        && let Ok(mut tree) = Tree::of(std::process::id())
    {
        tree.kill();
    }
    let _ = std::fs::remove_dir_all(&launch.scratch);
    // Where orphans cannot be adopted, this ends those that stayed in the group.
    programs::signal(0, libc::SIGKILL);
    Ok(())
}

fn serve(launch: &Launch, orders: impl BufRead, mut replies: UnixStream) -> io::Result<()> {
    let mut command = Command::new(&launch.program);
    command.args(&launch.arguments).env("TMPDIR", &launch.scratch).envs(launch.variables.iter().cloned());
    if let Some(folder) = &launch.folder {
        command.current_dir(folder);
    }
    let (started, running) = mpsc::channel();
    let (mut statuses, sweeps) = (replies.try_clone()?, !launch.is_server);
    std::thread::Builder::new().spawn(move || {
        running.iter().try_for_each(|child| statuses.write_all(&await_end(child, sweeps).to_ne_bytes()))
    })?;

    replies.write_all(&READY.to_ne_bytes())?;
    for order in orders.bytes() {
        order?;
        match start(&mut command, launch) {
            Ok(child) => {
                if launch.is_server {
                    close_own_pipes()?;
                    replies.write_all(&READY.to_ne_bytes())?;
                }
                let _ = started.send(child);
            }
            Err(error) => replies.write_all(&(-error.raw_os_error().unwrap_or(libc::EINVAL)).to_ne_bytes())?,
        }
    }
    Ok(())
}

fn start(command: &mut Command, launch: &Launch) -> io::Result<i32> {
    if let Some(path) = &launch.stdin {
        command.stdin(File::open(path)?);
    }
    Ok(command.spawn()?.id() as i32)
}

/// The wait status of `child`. With `sweeps`, what it left in its group or in the keeper's is ended. A daemon that
/// has detached itself may serve the next query too.
fn await_end(child: i32, sweeps: bool) -> i32 {
    let mut status = libc::SIGKILL;
    loop {
        let mut reported = 0;
        // SAFETY: `reported` is valid for the write.
        match unsafe { libc::waitpid(-1, &mut reported, 0) } {
            ended if ended == child => status = reported,
            -1 if io::Error::last_os_error().kind() != io::ErrorKind::Interrupted => {}
            _ => continue,
        }
        break;
    }
    if sweeps && (has_children() || cfg!(not(target_os = "linux"))) {
        // The id of a group is not given to another process while the group has a member.
        programs::signal(-child, libc::SIGKILL);
        programs::signal(0, libc::SIGTERM);
    }
    status
}

fn has_children() -> bool {
    let mut details = std::mem::MaybeUninit::zeroed();
    // SAFETY: `details` is valid for the write.
    unsafe { libc::waitid(libc::P_ALL, 0, details.as_mut_ptr(), libc::WEXITED | libc::WNOHANG | libc::WNOWAIT) == 0 }
}

/// Lets the runner see the end of a server's pipes when the server dies.
fn close_own_pipes() -> io::Result<()> {
    let null = File::options().read(true).write(true).open("/dev/null")?;
    for stream in [libc::STDIN_FILENO, libc::STDOUT_FILENO] {
        // SAFETY: both descriptors are open, and stay so.
        if unsafe { libc::dup2(null.as_raw_fd(), stream) } < 0 {
            return Err(io::Error::last_os_error());
        }
    }
    Ok(())
}
