//! What `sample` and `mutate` share: reading real files, asking an oracle if there is one, and writing what is kept.

use std::fs::File;
use std::io::{BufWriter, StdoutLock, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

use super::Answer;
use super::examination::warn_of_some;
use super::options::{OracleArgs, ReadArgs, on_disk, warn};
use crate::dataset::{self, RawExample, to_jsonl};
use crate::files;
use crate::fuzz::{Fitness, Seed, SeedReader};
use crate::grammar::Grammar;
use crate::oracle::recorder::Recorder;
use crate::oracle::{Oracle, OracleSpec, Verdict, health};

const BATCH_PER_THREAD: usize = 16;
/// After so many rejections in a row, the oracle is taken to accept no more.
const PATIENCE: usize = 2000;
/// A timeout costs seconds, and so counts as this many rejections.
const TIMEOUT_WEIGHT: usize = 100;

#[derive(clap::Args)]
pub(super) struct DeliveryArgs {
    /// How many to write; with an oracle, how many to keep
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
    count: usize,
    /// The same seed gives the same output
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// Print each as a JSON string, so that one with line breaks stays on one line
    #[arg(long, conflicts_with = "out")]
    jsonl: bool,
    /// Write each to a numbered file in this folder, after any that are there
    #[arg(long, value_name = "DIR", value_parser = on_disk())]
    out: Option<PathBuf>,
    /// Where to save inputs that crash or hang the oracle [default: GRAMMAR.faults]
    #[arg(long, value_name = "DIR", value_parser = on_disk(), requires = "kind")]
    faults: Option<PathBuf>,
    #[command(flatten)]
    oracle: OracleArgs,
}

/// How a delivery ended.
pub(super) enum Outcome {
    Ended(Answer),
    /// There were only so many to be had.
    RanOut(usize),
}

impl DeliveryArgs {
    /// `--start` and `--predicate` are for this grammar, unless it has no use for them and the oracle may.
    pub fn load(&mut self, path: &Path) -> Result<Grammar> {
        let is_json = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
        let reading = if is_json && self.oracle.is_given() { ReadArgs::default() } else { self.oracle.take_reading() };
        reading.load(path)
    }

    /// Writes inputs from `next`, which fills its buffer and says whether it could. `noun` is "sample" or "mutant".
    pub fn deliver(&self, grammar: &Path, noun: &str, mut next: impl FnMut(&mut Vec<u8>) -> bool) -> Result<Outcome> {
        let oracle = self.oracle.is_given().then(|| self.oracle.open()).transpose()?;
        let mut sink = Sink::open(self, noun)?;
        let outcome = match oracle {
            Some((spec, oracle)) => {
                let faults = self.faults.clone().unwrap_or_else(|| grammar.with_extension("faults"));
                let oracle = Recorder::new(oracle, faults);
                let outcome = self.filter(&spec, &oracle, &mut sink, next);
                oracle.report().into_iter().for_each(warn);
                outcome?
            }
            None => {
                let mut input = Vec::new();
                while sink.written < self.count && next(&mut input) {
                    sink.write(&input)?;
                }
                if sink.written < self.count { Outcome::RanOut(sink.written) } else { Outcome::Ended(Answer::Done) }
            }
        };
        sink.close()?;
        Ok(outcome)
    }

    /// A batch is never more than is still wanted, so the threads change neither the output nor the share.
    fn filter(
        &self,
        spec: &OracleSpec,
        oracle: &dyn Oracle,
        sink: &mut Sink,
        mut next: impl FnMut(&mut Vec<u8>) -> bool,
    ) -> Result<Outcome> {
        let (mut asked, mut refusals, mut impatience) = (0, Vec::new(), 0);
        let mut refused = Vec::new();
        while sink.written < self.count && impatience < PATIENCE {
            let size = (self.count - sink.written).min(BATCH_PER_THREAD * rayon::current_num_threads());
            let draw = |_| Some(Vec::new()).and_then(|mut input| next(&mut input).then_some(input));
            let batch: Vec<Vec<u8>> = (0..size).map_while(draw).collect();
            let verdicts: Vec<_> = batch.par_iter().map(|input| oracle.check(input)).collect();
            let is_last = batch.len() < size;
            for (input, verdict) in batch.into_iter().zip(verdicts) {
                if impatience >= PATIENCE {
                    break;
                }
                asked += 1;
                match verdict? {
                    Verdict::Accept => {
                        (refusals, impatience) = Default::default();
                        sink.write(&input)?;
                    }
                    verdict => {
                        impatience += if verdict == Verdict::Timeout { TIMEOUT_WEIGHT } else { 1 };
                        refusals.push(verdict);
                        refused = input;
                    }
                }
            }
            if is_last {
                break;
            }
        }
        let (kept, noun) = (sink.written, sink.noun);
        if asked > 0 {
            eprintln!("the oracle accepted {kept} of {asked} {noun}s ({:.1}%)", 100.0 * kept as f64 / asked as f64);
            ensure!(kept > 0, "no {noun} was kept: {}", health::accepts_nothing(spec, &refusals, &refused));
        }
        if impatience >= PATIENCE {
            warn(format!("stopped at {kept} {noun}s, since the oracle accepted none of the last {}", refusals.len()));
            return Ok(Outcome::Ended(Answer::Negative));
        }
        Ok(if kept < self.count { Outcome::RanOut(asked) } else { Outcome::Ended(Answer::Done) })
    }
}

struct Sink<'a> {
    args: &'a DeliveryArgs,
    noun: &'a str,
    stdout: BufWriter<StdoutLock<'static>>,
    /// The highest number that the folder had.
    before: u64,
    written: usize,
    /// Inputs that a JSON string could not hold as they were.
    garbled: usize,
}

impl<'a> Sink<'a> {
    fn open(args: &'a DeliveryArgs, noun: &'a str) -> Result<Self> {
        let mut before = 0;
        if let Some(folder) = &args.out {
            ensure!(!folder.is_file(), "--out {} is a file; name a folder", folder.display());
            let entries = std::fs::create_dir_all(folder).and_then(|()| folder.read_dir());
            let entries = entries.with_context(|| format!("cannot make the folder {}", folder.display()))?;
            let number = |name: &str| name.strip_prefix(noun)?.strip_prefix('-')?.parse::<u32>().ok();
            before = entries.filter_map(|entry| number(entry.ok()?.file_name().to_str()?)).max().unwrap_or(0).into();
        }
        let stdout = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
        Ok(Sink { args, noun, stdout, before, written: 0, garbled: 0 })
    }

    fn name(&self, nth: usize) -> String {
        format!("{}-{:06}", self.noun, self.before + nth as u64)
    }

    fn write(&mut self, input: &[u8]) -> Result<()> {
        self.written += 1;
        if let Some(folder) = &self.args.out {
            let path = folder.join(self.name(self.written));
            let written = File::create_new(&path).and_then(|mut file| file.write_all(input));
            return written.with_context(|| format!("cannot write {}; check its folder", path.display()));
        }
        if self.args.jsonl {
            let text = str::from_utf8(input).ok().map(String::from).or_else(|| files::decode(input));
            self.garbled += usize::from(text.is_none());
            let text = text.unwrap_or_else(|| String::from_utf8_lossy(input).into_owned());
            return Ok(self.stdout.write_all(to_jsonl([text]).as_bytes())?);
        }
        self.stdout.write_all(input)?;
        Ok(self.stdout.write_all(b"\n")?)
    }

    fn close(mut self) -> Result<()> {
        if self.garbled > 0 {
            let (count, noun) = (self.garbled, self.noun);
            warn(format!("{count} {noun}s are not UTF-8, and have U+FFFD for some bytes; --out keeps every byte"));
        }
        if let Some(folder) = self.args.out.as_ref().filter(|_| self.before > 0 && self.written > 0) {
            let (noun, first, last) = (self.noun, self.name(1), self.name(self.written));
            eprintln!(
                "{} already had {noun}s, so the new ones are numbered on from {first} to {last}; \
                 the same --seed gives the same {noun}s again",
                folder.display()
            );
        }
        Ok(self.stdout.flush()?)
    }
}

/// The files in which the grammar finds something. It names those that do not parse whole.
pub(super) fn read_seeds(reader: &SeedReader, paths: &[PathBuf]) -> Result<(Vec<RawExample>, Vec<Seed>)> {
    let (mut examples, mut seeds, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for example in dataset::read_raw(paths)? {
        let decoded = example.decode().ok();
        let seed = reader.read(decoded.as_ref().map_or(&example.bytes, |it| it.text.as_bytes()), None);
        match seed.fitness() {
            Fitness::Whole => {}
            Fitness::Part(error) => warnings.push(format!("{}:{error}; the parts that parse are used", example.name)),
            Fitness::Nothing(error) => {
                warnings.push(format!("skipped {}:{error}", example.name));
                continue;
            }
        }
        examples.push(example);
        seeds.push(seed);
    }
    warn_of_some(warnings.into_iter(), "parse");
    ensure!(!seeds.is_empty(), "the grammar finds no token in any of the files; check that they are in its language");
    Ok((examples, seeds))
}
