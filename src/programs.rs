//! Running the user's own tools, such as git, cargo and Slurm's commands.

use std::process::Command;

use anyhow::{Context, Result, ensure};

/// What a tool prints. If it fails, the error holds its complaint; if it cannot start, the error ends in `fix`.
pub(crate) fn output_of(command: &mut Command, fix: &str) -> Result<Vec<u8>> {
    let program = command.get_program().display().to_string();
    let output = command.output().with_context(|| format!("cannot run {program}; {fix}"))?;
    ensure!(output.status.success(), "{program} failed: {}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(output.stdout)
}
