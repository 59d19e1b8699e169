//! `runner infer`.

use super::Answer;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: Args) -> anyhow::Result<Answer> {
    anyhow::bail!("`runner infer` is not built yet")
}
