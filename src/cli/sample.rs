//! `runner sample`.

use super::Answer;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: Args) -> anyhow::Result<Answer> {
    anyhow::bail!("`runner sample` is not built yet")
}
