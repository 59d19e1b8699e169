//! `runner completions`.

use std::io::Write;

use super::Answer;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The shell to complete in
    shell: clap_complete::Shell,
}

pub(super) fn run(args: Args, mut command: clap::Command) -> anyhow::Result<Answer> {
    // The generator panics if it cannot write, as when a pipe closes.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "runner", &mut script);
    std::io::stdout().write_all(&script)?;
    Ok(Answer::Done)
}
