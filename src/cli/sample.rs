//! `runner sample`.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::Answer;
use super::options::ReadArgs;
use crate::dataset::to_jsonl;
use crate::grammar::sampler::Sampler;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A .json, .g4 or .lark
    grammar: PathBuf,
    /// How many sentences
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
    count: usize,
    /// The same seed gives the same sentences
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Print each as a JSON string, so that one with line breaks stays on one line
    #[arg(long, conflicts_with = "out")]
    jsonl: bool,
    /// Write each to a numbered file in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadArgs,
}

pub(super) fn run(args: Args) -> Result<Answer> {
    let grammar = args.reading.load(&args.grammar)?;
    let mut sampler = Sampler::new(&grammar, args.seed);
    let mut stdout = BufWriter::new(std::io::stdout().lock());
    if let Some(folder) = &args.out {
        ensure!(!folder.is_file(), "--out {} is a file; name a folder", folder.display());
        std::fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", folder.display()))?;
    }
    for number in 1..=args.count {
        let text = sampler.next().with_context(|| {
            let path = args.grammar.display();
            format!(
                "no sentence can be drawn from {path}; check that its start rule derives one, in under a million steps"
            )
        })?;
        match &args.out {
            Some(folder) => {
                let path = folder.join(format!("sample-{number:06}"));
                std::fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
            }
            None if args.jsonl => write!(stdout, "{}", to_jsonl([text]))?,
            None => writeln!(stdout, "{text}")?,
        }
    }
    stdout.flush()?;
    Ok(Answer::Done)
}
