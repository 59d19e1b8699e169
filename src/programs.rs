//! Running the user's own tools, such as git, and copies of this program; finding and ending all that they start.

mod tree;

use std::ffi::CStr;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

pub(crate) use tree::Tree;

/// What a tool prints. If it fails, the error holds its complaint; if it cannot start, the error ends in `fix`.
pub(crate) fn output_of(command: &mut Command, fix: &str) -> Result<Vec<u8>> {
    let program = command.get_program().display().to_string();
    let output = command.output().with_context(|| format!("cannot run {program}; {fix}"))?;
    ensure!(output.status.success(), "{program} failed: {}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(output.stdout)
}

/// This very executable. On Linux the path holds even if the file is rebuilt during an experiment.
pub(crate) fn program() -> PathBuf {
    let pinned = PathBuf::from(format!("/proc/{}/exe", std::process::id()));
    if pinned.exists() { pinned } else { std::env::current_exe().unwrap_or_else(|_| "runner".into()) }
}

/// `runner internal <role>`.
pub(crate) fn internal(role: &str) -> Command {
    let mut command = Command::new(program());
    command.arg0("runner").args(["internal", role]);
    command
}

/// Makes this process the parent of its orphaned descendants, so that not even a daemon leaves its tree.
/// `ps` then shows it as `name`.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub(crate) fn adopt_orphans(name: &CStr) {
    // SAFETY: the calls take integers and a string that outlives them.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::prctl(libc::PR_SET_NAME, name.as_ptr());
        libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1 as libc::c_ulong);
    }
}

/// Signals a process; a process group if `target` is negative; or this one's group if it is 0.
/// One that is gone needs no signal.
pub(crate) fn signal(target: i32, signal: i32) {
    // SAFETY: `kill` takes only integers.
    unsafe { libc::kill(target, signal) };
}
