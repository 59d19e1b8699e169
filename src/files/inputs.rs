//! The guard that keeps a command from writing over one of its own inputs.
//!
//! Readers note each file as they open it, so the guard also knows those that no argument names, such as an imported
//! grammar. It is off in the library, whose callers may well load a file and then save it.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use anyhow::{Result, ensure};
use rustc_hash::FxHashSet;

/// Canonical paths, so that no other spelling and no link gets past.
static INPUTS: OnceLock<Mutex<FxHashSet<PathBuf>>> = OnceLock::new();

/// Switches the guard on for the rest of this process.
pub(crate) fn guard_inputs() {
    INPUTS.get_or_init(Mutex::default);
}

/// A terminal or a pipe holds nothing to lose, and may be both read and written.
pub(crate) fn note_input(path: &Path) {
    if let Some(mut inputs) = inputs() {
        inputs.extend(path.canonicalize().ok().filter(|path| path.is_file()));
    }
}

/// Fails if this command has read `path` as an input.
pub(crate) fn ensure_not_input(path: &Path) -> Result<()> {
    let is_input = inputs().is_some_and(|inputs| path.canonicalize().is_ok_and(|path| inputs.contains(&path)));
    ensure!(!is_input, "{} is an input of this command and would be overwritten; write elsewhere", path.display());
    Ok(())
}

fn inputs() -> Option<MutexGuard<'static, FxHashSet<PathBuf>>> {
    Some(INPUTS.get()?.lock().unwrap_or_else(PoisonError::into_inner))
}
