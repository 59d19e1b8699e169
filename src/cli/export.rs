//! `runner export`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;

use super::Answer;
use crate::files::write_atomically;
use crate::grammar::formats::export::{Format, export};
use crate::grammar::formats::{ReadOptions, load};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A .json that `runner` saved, a .g4 or a .lark
    grammar: PathBuf,
    /// The tool that will read it
    #[arg(long)]
    format: Format,
    /// Write to this file instead of stdout
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> anyhow::Result<Answer> {
    let loaded = load(std::slice::from_ref(&args.grammar), &ReadOptions::default())?;
    let name = args.out.as_ref().unwrap_or(&args.grammar).file_stem().unwrap_or_default().to_string_lossy();
    let exported = export(&loaded.grammar, args.format, &name).with_context(|| args.grammar.display().to_string())?;
    for warning in loaded.warnings.iter().chain(&exported.warnings) {
        eprintln!("warning: {warning}");
    }
    match &args.out {
        Some(path) => write_atomically(path, exported.text)?,
        None => std::io::stdout().write_all(exported.text.as_bytes())?,
    }
    Ok(Answer::Done)
}
