//! `runner oracle`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use rayon::prelude::*;

use super::Answer;
use super::options::OracleArgs;
use crate::dataset::{self, RawExample};
use crate::oracle::{Oracle, Verdict};

/// Lines appear as each batch of examples is judged.
const BATCH_PER_THREAD: usize = 16;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Folders (one example a file), files, .jsonl of strings, or - for standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    oracle: OracleArgs,
}

pub(super) fn run(args: Args) -> Result<Answer> {
    let (_, oracle) = args.oracle.open()?;
    let examples = dataset::read_raw(&args.paths)?;
    let mut answer = Answer::Done;
    for batch in examples.chunks(BATCH_PER_THREAD * rayon::current_num_threads()) {
        let judged: Vec<_> = batch.par_iter().map(|example| objection(&*oracle, example)).collect();
        for (example, objection) in batch.iter().zip(judged) {
            let name = example.name.replace('\n', "\\n");
            match objection? {
                None => writeln!(std::io::stdout(), "accept {name}")?,
                Some(remark) => {
                    answer = Answer::Negative;
                    writeln!(std::io::stdout(), "reject {name}{remark}")?;
                }
            }
        }
    }
    Ok(answer)
}

/// `None` if the example is accepted exactly as it was saved; otherwise what is known of the cause.
fn objection(oracle: &dyn Oracle, example: &RawExample) -> Result<Option<String>> {
    Ok(match oracle.check(&example.bytes)? {
        Verdict::Accept => None,
        Verdict::Timeout => Some(" (timeout)".into()),
        Verdict::Crash => Some(" (crash)".into()),
        Verdict::Reject if example.decode().is_err() => Some(" (its encoding is not UTF-8 or UTF-16)".into()),
        Verdict::Reject => {
            Some(example.recover(oracle)?.map(|form| format!(" (valid {})", form.change)).unwrap_or_default())
        }
    })
}
