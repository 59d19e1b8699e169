//! `runner generate`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::Answer;
use super::options::on_disk;
use crate::dataset::{self, Generated};
use crate::files;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The grammars to draw from, and the shape of each split
    #[arg(default_value = "datasets/plan.toml")]
    plan: PathBuf,
    /// Where to write LANGUAGE/SPLIT.jsonl [default: the plan's folder]
    #[arg(long, value_name = "DIR", value_parser = on_disk())]
    out: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> Result<Answer> {
    let folder = args.out.unwrap_or_else(|| args.plan.with_file_name(""));
    let splits = dataset::generate(&args.plan)?;
    splits.iter().try_for_each(|split| files::write_atomically(&folder.join(&split.path), &split.contents))?;
    for Generated { path, count, mean_length, .. } in splits {
        writeln!(
            std::io::stdout(),
            "{}: {count} programs of mean length {mean_length:.1}",
            folder.join(path).display()
        )?;
    }
    Ok(Answer::Done)
}
