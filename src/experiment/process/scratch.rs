//! A supervisor's temporary folder. Its name holds the supervisor's id, so it can be found after a kill.

use anyhow::{Context, Result};
use tempfile::TempDir;

pub(in crate::experiment) fn make_scratch() -> Result<TempDir> {
    let folder = tempfile::Builder::new().prefix(&prefix(std::process::id())).tempdir();
    folder.context("cannot make a temporary folder; check TMPDIR")
}

pub(in crate::experiment) fn remove_scratch_of(supervisor: u32) {
    let entries = std::fs::read_dir(std::env::temp_dir()).into_iter().flatten().flatten();
    for entry in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(&prefix(supervisor))) {
        let _ = std::fs::remove_dir_all(entry.path());
    }
}

fn prefix(supervisor: u32) -> String {
    format!("runner-job-{supervisor}-")
}
