//! `runner export`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::ValueEnum;

use super::Answer;
use super::options::{ReadArgs, warn};
use crate::grammar::formats::export::{Format, export};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A .json, .g4 or .lark
    grammar: PathBuf,
    /// The tool that will read it [default: told by the extension of --out]
    #[arg(long, required_unless_present = "out")]
    format: Option<Format>,
    /// Write to this file; without it, or with -, to stdout
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<Answer> {
    let out = args.out.as_deref().filter(|path| *path != Path::new("-"));
    let format =
        args.format.or_else(|| format_of(out?)).context("the name after --out tells no format; give --format")?;
    let grammar = args.reading.load(&args.grammar)?;
    let name = out.unwrap_or(&args.grammar).file_stem().unwrap_or_default().to_string_lossy();
    let exported = export(&grammar, format, &name).with_context(|| args.grammar.display().to_string())?;
    exported.warnings.iter().for_each(warn);
    match (out, &exported.beside) {
        (Some(path), beside) => {
            exported.save(path)?;
            if let Some((lexer, _)) = beside {
                eprintln!("its lexer has modes, so that is in {}", path.with_file_name(lexer).display());
            }
        }
        (None, None) => std::io::stdout().write_all(exported.text.as_bytes())?,
        (None, Some((lexer, text))) => {
            warn(format!("its lexer has modes, so it must be a file of its own, {lexer}; --out writes both files"));
            write!(std::io::stdout(), "{}// {lexer}\n{text}", exported.text)?;
        }
    }
    Ok(Answer::Done)
}

/// A `.json` tells none, since two fuzzers read one.
fn format_of(file: &Path) -> Option<Format> {
    match file.extension()?.to_str()? {
        extension if extension.eq_ignore_ascii_case("g4") => Some(Format::Antlr),
        extension => Format::from_str(extension, true).ok(),
    }
}
