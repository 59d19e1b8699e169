//! `runner sample`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Result, bail};

use super::Answer;
use super::delivery::{DeliveryArgs, Outcome, read_seeds};
use super::options::warn;
use crate::fuzz::{Corpus, MAX_SAMPLE_BYTES, SeedReader};

#[derive(clap::Args)]
#[command(mut_group("kind", |oracle| oracle.required(false)))]
pub(super) struct Args {
    /// A .json, .g4 or .lark
    grammar: PathBuf,
    /// The least and the most bytes of a sample, such as 100..2000
    #[arg(long, value_name = "MIN..MAX", value_parser = lengths)]
    length: Option<RangeInclusive<usize>>,
    /// Draw lengths, rules, spellings and layout as these files have them
    #[arg(long, value_name = "PATH", num_args = 1..)]
    like: Vec<PathBuf>,
    #[command(flatten)]
    delivery: DeliveryArgs,
}

pub(super) fn run(mut args: Args) -> Result<Answer> {
    let grammar = args.delivery.load(&args.grammar)?;
    let like = if args.like.is_empty() { Vec::new() } else { read_seeds(&SeedReader::new(&grammar), &args.like)?.1 };
    let mut corpus = Corpus::new(&grammar, args.length.clone(), &like, args.delivery.seed);
    let next = |input: &mut Vec<u8>| corpus.next_sample().map(|text| text.as_bytes().clone_into(input)).is_some();
    let found = match args.delivery.deliver(&args.grammar, "sample", next)? {
        Outcome::Ended(answer) => return Ok(answer),
        Outcome::RanOut(found) => found,
    };
    let path = args.grammar.display();
    let of_length = args.length.as_ref().map(|it| format!(" of {} to {} bytes", it.start(), it.end()));
    if found > 0 {
        warn(format!(
            "found only {found} distinct samples{}; {path} seems to have no more",
            of_length.unwrap_or_default()
        ));
        return Ok(Answer::Done);
    }
    match (corpus.extent().filter(|extent| *extent.start() <= MAX_SAMPLE_BYTES), of_length) {
        (Some(extent), Some(of_length)) => {
            let most = if *extent.end() == usize::MAX { "or more".into() } else { format!("to {}", extent.end()) };
            bail!(
                "found no sample{of_length}; those of {path} have about {} {most}, so change --length",
                extent.start()
            )
        }
        _ => bail!(
            "no sentence can be drawn from {path}; check that its start rule derives one that is not empty, \
             of at most {} MiB",
            MAX_SAMPLE_BYTES >> 20
        ),
    }
}

/// `MIN..MAX`, `..MAX` or one length. Both ends count, and `2kB` or `1MiB` will do for either.
fn lengths(text: &str) -> Result<RangeInclusive<usize>, String> {
    let (least, most) = text.split_once("..").unwrap_or((text, text));
    let bytes = |text: &str| match text.trim().parse::<bytesize::ByteSize>() {
        Ok(size) => Ok(usize::try_from(size.as_u64()).unwrap_or(usize::MAX)),
        Err(_) => Err("write the least and the most bytes, such as 100..2000"),
    };
    match (if least.is_empty() { 0 } else { bytes(least)? }, bytes(most.trim_start_matches('='))?) {
        (least, most) if least > most => Err("MIN is above MAX; write the least first".into()),
        (_, 0) => Err("samples are never empty; give a MAX of at least 1".into()),
        (_, most) if most > MAX_SAMPLE_BYTES => Err(format!("the limit is {} MiB a sample", MAX_SAMPLE_BYTES >> 20)),
        (least, most) => Ok(least.max(1)..=most),
    }
}
