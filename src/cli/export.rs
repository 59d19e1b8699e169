//! `runner export`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;

use super::Answer;
use super::options::{ReadArgs, warn};
use crate::files::write_atomically;
use crate::grammar::formats::export::{Format, export};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A .json, .g4 or .lark
    grammar: PathBuf,
    /// The tool that will read it
    #[arg(long)]
    format: Format,
    /// Write to this file instead of stdout
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<Answer> {
    let grammar = args.reading.load(&args.grammar)?;
    let name = args.out.as_ref().unwrap_or(&args.grammar).file_stem().unwrap_or_default().to_string_lossy();
    let exported = export(&grammar, args.format, &name).with_context(|| args.grammar.display().to_string())?;
    exported.warnings.iter().for_each(warn);
    match &args.out {
        Some(path) => write_atomically(path, exported.text)?,
        None => std::io::stdout().write_all(exported.text.as_bytes())?,
    }
    Ok(Answer::Done)
}
