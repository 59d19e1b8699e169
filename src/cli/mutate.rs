//! `runner mutate`.

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::Answer;
use super::delivery::{DeliveryArgs, Outcome, read_seeds};
use super::options::warn;
use crate::dataset::RawExample;
use crate::fuzz::{Mutants, SeedReader};

#[derive(clap::Args)]
#[command(mut_group("kind", |oracle| oracle.required(false)))]
pub(super) struct Args {
    /// A .json, .g4 or .lark
    grammar: PathBuf,
    /// Folders (one example a file), files, .jsonl of strings, or - for standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    delivery: DeliveryArgs,
}

pub(super) fn run(mut args: Args) -> Result<Answer> {
    let grammar = args.delivery.load(&args.grammar)?;
    let reader = SeedReader::new(&grammar);
    let (examples, seeds) = read_seeds(&reader, &args.paths)?;
    let encodings: Vec<Option<Utf16>> = examples.iter().map(Utf16::of).collect();
    let mut mutants = Mutants::new(&grammar, reader, seeds, args.delivery.seed);
    let next = |input: &mut Vec<u8>| {
        let Some((file, mutant)) = mutants.next() else { return false };
        *input = match &encodings[file] {
            Some(encoding) => encoding.encode(&String::from_utf8_lossy(&mutant)),
            None => mutant,
        };
        true
    };
    match args.delivery.deliver(&args.grammar, "mutant", next)? {
        Outcome::Ended(answer) => Ok(answer),
        Outcome::RanOut(0) => bail!("{} allows no change to these files; give other files", args.grammar.display()),
        Outcome::RanOut(found) => {
            warn(format!("found only {found} distinct mutants; give more files, or longer ones"));
            Ok(Answer::Done)
        }
    }
}

/// How a file in UTF-16 was saved. It is mutated as UTF-8, and its mutants are saved as it was.
struct Utf16 {
    mark: &'static str,
    order: fn(u16) -> [u8; 2],
}

impl Utf16 {
    fn of(example: &RawExample) -> Option<Self> {
        let text = example.decode().ok()?.text;
        let orders: [fn(u16) -> [u8; 2]; 2] = [u16::to_le_bytes, u16::to_be_bytes];
        let mut forms = orders.into_iter().flat_map(|order| ["", "\u{FEFF}"].map(|mark| Utf16 { mark, order }));
        forms.find(|form| text.as_bytes() != example.bytes && form.encode(&text) == example.bytes)
    }

    fn encode(&self, text: &str) -> Vec<u8> {
        self.mark.encode_utf16().chain(text.encode_utf16()).flat_map(self.order).collect()
    }
}
