//! `runner init`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::Answer;
use super::options::on_disk;
use crate::files;

const SPEC: &str = "spec.toml";

/// The spec comes last, so a folder that has it has everything.
const FILES: [(&str, &str); 8] = [
    ("oracles/arith.g4", include_str!("../../oracles/arith.g4")),
    ("oracles/json.g4", include_str!("../../oracles/json.g4")),
    ("datasets/arith/r0.jsonl", include_str!("../../datasets/arith/r0.jsonl")),
    ("datasets/arith/test.jsonl", include_str!("../../datasets/arith/test.jsonl")),
    ("datasets/json/r0.jsonl", include_str!("../../datasets/json/r0.jsonl")),
    ("datasets/json/r1.jsonl", include_str!("../../datasets/json/r1.jsonl")),
    ("datasets/json/test.jsonl", include_str!("../../datasets/json/test.jsonl")),
    (SPEC, include_str!("init/spec.toml")),
];

#[derive(clap::Args)]
pub(super) struct Args {
    /// Where to write; it is created if need be, and no file in it is overwritten
    #[arg(value_parser = on_disk())]
    dir: PathBuf,
}

pub(super) fn run(args: Args) -> Result<Answer> {
    for (name, text) in FILES {
        let path = args.dir.join(name);
        let harmless = !path.exists() || std::fs::read(&path).is_ok_and(|existing| existing == text.as_bytes());
        ensure!(harmless, "{} already exists and would be overwritten; choose another folder", path.display());
    }
    for (name, text) in FILES {
        files::write_atomically(&args.dir.join(name), text)?;
    }
    let spec = args.dir.join(SPEC);
    let spec = spec.to_string_lossy();
    writeln!(
        std::io::stdout(),
        "Wrote {spec} with its oracles and data. Next:\n  runner run {}",
        shlex::try_quote(&spec)?
    )?;
    Ok(Answer::Done)
}
