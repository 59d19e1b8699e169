//! `runner infer`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use serde::Serialize;

use super::Answer;
use super::examination::{Examination, ExaminationArgs};
use super::options::{duration, warn};
use super::progress::ProgressLine;
use crate::dataset::{self, RawExample};
use crate::experiment::Status;
use crate::grammar::formats;
use crate::grammar::parser::Parser;
use crate::learn::{self, Inference, InferenceError, Learner, Settings};
use crate::metrics::{self, Size};
use crate::oracle::disk_cache::DiskCache;
use crate::oracle::teacher::{Budget, Stop};
use crate::oracle::{Oracle, interrupt};

/// A slow oracle is shown fewer samples, so that the estimate of precision takes about this long.
const ESTIMATE_TIME: Duration = Duration::from_secs(10);
/// The same for a run that was told to stop.
const HURRIED_ESTIMATE_TIME: Duration = Duration::from_secs(1);
const MIN_ESTIMATE_SAMPLES: usize = 10;
/// A long example can take minutes under an ambiguous grammar, which the summary does not wait for.
const EXAMPLE_PARSE_TIME: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub(super) struct Args {
    /// Valid programs: folders (one a file), files, or .jsonl of strings
    #[arg(long, value_name = "PATH", required = true, num_args = 1..)]
    examples: Vec<PathBuf>,
    /// Where to save the grammar
    #[arg(long, value_name = "GRAMMAR.json")]
    out: PathBuf,
    /// The method of inference
    #[arg(long, value_name = "phrasal|crucio", default_value = "phrasal", value_parser = learner)]
    learner: Learner,
    /// The same seed gives the same grammar
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Stop after this long, such as 10m, and save the best grammar so far
    #[arg(long, value_name = "TIME", value_parser = duration)]
    timeout: Option<Duration>,
    /// Stop after this many queries, and save the best grammar so far
    #[arg(long, value_name = "N")]
    max_queries: Option<u64>,
    /// Keep verdicts in this folder, and use those that are there
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    #[command(flatten)]
    common: ExaminationArgs,
}

/// The keys of `runs.csv` that apply, and more.
#[derive(Serialize)]
struct Summary {
    learner: Learner,
    seed: u64,
    status: Status,
    error: Option<String>,
    examples: usize,
    examples_parsed: usize,
    examples_skipped: usize,
    precision_sample: Option<f64>,
    sample_length: Option<f64>,
    samples: usize,
    runtime_s: f64,
    oracle_s: f64,
    queries: u64,
    queries_by_phase: serde_json::Map<String, serde_json::Value>,
    cache_hits: u64,
    oracle_timeouts: u64,
    oracle_crashes: u64,
    #[serde(flatten)]
    size: Size,
}

pub(super) fn run(args: Args) -> Result<Answer> {
    let saved = dataset::read_raw(&args.examples)?;
    saved.iter().try_for_each(RawExample::ensure_learnable)?;
    let examination = Examination::open(&args.common, &args.out)?;
    ensure_savable(&args.out)?;
    let Examination { spec, oracle: uncached } = &examination;
    let cache = args.cache.as_deref().map(|folder| DiskCache::open(uncached, spec, folder)).transpose()?;
    let oracle = cache.as_ref().map_or(uncached as &dyn Oracle, |cache| cache);
    let (screened, witnesses) = examination.vet(&saved)?;
    let examples: Vec<String> = screened.accepted.into_iter().map(|example| example.text).collect();

    let started = Instant::now();
    let mut inference = match learn_with_progress(&args, oracle, &examples) {
        Err(InferenceError::Stopped(stop)) if stop.oracle_error().is_none() => {
            warn(format!("nothing was learned or saved, because it stopped too soon: {stop}"));
            return Ok(Answer::Negative);
        }
        outcome => outcome?,
    };
    let runtime = started.elapsed();
    formats::save(&inference.grammar, &args.out)?;

    let mut estimate = None;
    if inference.stopped.as_ref().and_then(Stop::oracle_error).is_none() {
        let measured = witnesses.confirm(spec, uncached).and_then(|()| {
            metrics::sampling_precision(&inference.grammar, oracle, affordable_samples(&inference), args.seed)
        });
        match measured {
            Ok(measured) => estimate = Some(measured),
            Err(error) if error.is_interruption() => {}
            Err(error) => inference.stopped = Some(error.into()),
        }
    }
    let Inference { grammar, stopped, usage, .. } = &inference;
    let parser = Parser::new(grammar);
    let parses = |example: &&String| parser.parse_until(example, Some(Instant::now() + EXAMPLE_PARSE_TIME)).is_ok();
    let summary = Summary {
        learner: args.learner,
        seed: args.seed,
        status: match stopped {
            None => Status::Ok,
            Some(Stop::Oracle(_)) => Status::Error,
            Some(_) => Status::Partial,
        },
        error: stopped.as_ref().map(Stop::to_string),
        examples: examples.len(),
        examples_parsed: examples.iter().filter(parses).count(),
        examples_skipped: saved.len() - examples.len(),
        precision_sample: estimate.as_ref().and_then(|(precision, _)| precision.share),
        sample_length: estimate.as_ref().and_then(|&(_, length)| length),
        samples: estimate.as_ref().map_or(0, |(precision, _)| precision.strings),
        runtime_s: runtime.as_secs_f64(),
        oracle_s: usage.oracle_time.as_secs_f64(),
        queries: usage.queries,
        queries_by_phase: usage.queries_by_phase.iter().map(|&(phase, count)| (phase.into(), count.into())).collect(),
        cache_hits: usage.cache_hits,
        oracle_timeouts: usage.timeouts,
        oracle_crashes: usage.crashes,
        size: Size::of(grammar),
    };
    let printed = summary.print(&args);
    if let Some(error) = stopped.as_ref().and_then(Stop::oracle_error) {
        if let Some(cache) = cache {
            cache.forget_if_tainted(error);
        }
        bail!("{error}\nThe best grammar so far is saved in {}.", args.out.display());
    }
    printed.map(|()| Answer::Done)
}

fn learn_with_progress(args: &Args, oracle: &dyn Oracle, examples: &[String]) -> Result<Inference, InferenceError> {
    let budget = Budget { time: args.timeout, max_queries: args.max_queries, interrupt: interrupt::on_ctrl_c() };
    let line = ProgressLine::new(oracle);
    learn::infer(&line, examples, Settings::of(args.learner), args.seed, budget, &|progress| line.show(progress))
}

fn affordable_samples(Inference { stopped, usage, .. }: &Inference) -> usize {
    let time = if stopped.is_some() { HURRIED_ESTIMATE_TIME } else { ESTIMATE_TIME };
    let affordable = time.div_duration_f64(usage.oracle_time) * usage.queries as f64;
    (affordable as usize).clamp(MIN_ESTIMATE_SAMPLES, metrics::STRINGS_PER_PRECISION)
}

impl Summary {
    fn print(&self, args: &Args) -> Result<()> {
        let mut out = std::io::stdout().lock();
        if args.common.json {
            return Ok(writeln!(out, "{}", serde_json::to_string(self)?)?);
        }
        let Summary { status, examples, examples_parsed, examples_skipped, queries, runtime_s, oracle_s, .. } = self;
        let cause = self.error.as_ref().filter(|_| *status == Status::Partial).map(|cause| format!(" ({cause})"));
        let Size { nonterminals, terminals, rules, size, .. } = self.size;
        writeln!(out, "grammar    {}", args.out.display())?;
        writeln!(out, "status     {status}{}", cause.unwrap_or_default())?;
        writeln!(out, "size       {size} symbols in {rules} rules, {nonterminals} nonterminals, {terminals} tokens")?;
        writeln!(out, "examples   {examples_parsed} of {examples} parse, {examples_skipped} skipped")?;
        writeln!(out, "cost       {queries} queries, {runtime_s:.1} s ({oracle_s:.1} s in the oracle)")?;
        match self.precision_sample {
            Some(share) => {
                writeln!(out, "precision  {share:.3}, estimated from {} samples (further queries)", self.samples)?
            }
            None => writeln!(out, "precision  not measured")?,
        }
        Ok(())
    }
}

fn learner(name: &str) -> Result<Learner, serde::de::value::Error> {
    serde::Deserialize::deserialize(serde::de::value::StrDeserializer::new(name))
}

/// Finds out now, and not after hours of work, that the grammar cannot be saved.
fn ensure_savable(out: &Path) -> Result<()> {
    ensure!(
        out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) && !out.is_dir(),
        "--out {} must name a .json file; `runner export` then writes other formats",
        out.display()
    );
    crate::files::ensure_not_input(out)?;
    let out = std::path::absolute(out)?;
    let nearest = out.ancestors().skip(1).find(|folder| folder.exists()).unwrap_or(&out);
    tempfile::tempfile_in(nearest)
        .map(drop)
        .with_context(|| format!("cannot write {}; choose another --out", out.display()))
}
