//! `runner report`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::Answer;
use super::options::{on_disk, warn};
use super::run::stale_runs;
use crate::experiment::Results;
use crate::report;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Folders that `runner run` wrote
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Where to write [default: DIR, or for several a folder `combined` beside the first]
    #[arg(long, value_name = "DIR", value_parser = on_disk())]
    out: Option<PathBuf>,
    /// Plot the trend in this file of `runner check --history` [default: DIR/history.csv]
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> Result<Answer> {
    let (mut results, mut places) = (Vec::new(), Vec::new());
    for folder in &args.folders {
        let (read, place) = (Results::read(folder)?, folder.canonicalize()?);
        if !places.contains(&place) {
            stale_runs(&read).into_iter().for_each(warn);
            results.push(read);
            places.push(place);
        }
    }
    let out = args.out.unwrap_or_else(|| match results.as_slice() {
        [only] => only.folder.clone(),
        _ => places[0].with_file_name("combined"),
    });
    let page = report::render(&results, args.history.as_deref(), &out)?;
    writeln!(std::io::stdout(), "{}", page.display())?;
    Ok(Answer::Done)
}
