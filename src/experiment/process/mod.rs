//! Starting copies of this program, and measuring and ending all that they start.

mod scratch;
mod watch;

use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::{Context, Result};
use xxhash_rust::xxh3::xxh3_128;

pub(super) use crate::programs::{Tree, internal, program, signal};
pub(super) use scratch::{make_scratch, remove_scratch_of};
pub(super) use watch::{Bounds, End, Watched, watch};

pub(super) const MEBIBYTE: f64 = (1 << 20) as f64;

pub(super) fn program_hash() -> Result<String> {
    let bytes = std::fs::read(program()).context("cannot read the `runner` executable to tell which build it is")?;
    Ok(format!("{:032x}", xxh3_128(&bytes)))
}

/// Keeps the terminal's Ctrl-C from the child, and marks its descendants whatever their process groups.
pub(super) fn in_new_session(command: &mut Command) -> &mut Command {
    // SAFETY: `setsid` is async-signal-safe and touches no memory.
    unsafe { command.pre_exec(|| if libc::setsid() < 0 { Err(std::io::Error::last_os_error()) } else { Ok(()) }) }
}

/// Makes this process die with its supervisor, and be the kernel's first choice when memory runs out.
pub(super) fn become_worker() {
    // SAFETY: the calls take integers and a string that outlives them.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::prctl(libc::PR_SET_NAME, c"runner".as_ptr());
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
    }
    let _ = std::fs::write("/proc/self/oom_score_adj", "500");
}

/// This process's high-water mark in bytes. On Linux `getrusage` would carry over that of its parent.
pub(super) fn own_peak() -> u64 {
    if let Some(kibibytes) = kernel_figure("/proc/self/status", "VmHWM:") {
        return kibibytes << 10;
    }
    // SAFETY: zeroes are a valid `rusage`, and the call only writes to it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    (usage.ru_maxrss as u64) << if cfg!(target_os = "macos") { 0 } else { 10 }
}

/// How many processes the kernel has killed for want of memory since it started.
pub(super) fn kernel_memory_kills() -> u64 {
    kernel_figure("/proc/vmstat", "oom_kill ").unwrap_or_default()
}

fn kernel_figure(file: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
