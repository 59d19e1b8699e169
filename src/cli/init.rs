//! `runner init`.

use super::Answer;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: Args) -> anyhow::Result<Answer> {
    anyhow::bail!("`runner init` is not built yet")
}
