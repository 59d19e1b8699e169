//! `runner infer`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use serde::Serialize;

use super::Answer;
use super::examination::{Examination, ExaminationArgs};
use super::options::{duration, warn};
use super::progress::{LearningProgress, ProgressLine};
use super::trace;
use crate::dataset::{self, Example, RawExample};
use crate::experiment::Status;
use crate::grammar::parser::{Cause, Parser};
use crate::grammar::{Grammar, formats};
use crate::learn::{self, Inference, InferenceError, Learner, Settings};
use crate::metrics::{Assessment, Assessor, Course, EXAMPLE_PARSE_TIME, Inquiry, Program, Size};
use crate::oracle::disk_cache::DiskCache;
use crate::oracle::teacher::{Budget, Stop};
use crate::oracle::{Oracle, interrupt};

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
    /// Write each decision of the learner to this file, with the queries that proved it
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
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
    examples_skipped: usize,
    is_saved: bool,
    #[serde(flatten)]
    assessment: Assessment,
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
    let (screened, witnesses) = examination.vet(&saved, None)?;
    let examples = screened.accepted;
    if let Some(path) = &args.trace {
        ensure!(std::path::absolute(path)? != std::path::absolute(&args.out)?, "--trace and --out name one file");
        trace::start(path)?;
    }

    let started = Instant::now();
    let mut inference = match learn_with_progress(&args, oracle, &examples) {
        Err(InferenceError::Stopped(stop)) if stop.oracle_error().is_none() => {
            warn(format!("nothing was learned or saved, because it stopped too soon: {stop}"));
            return Ok(Answer::Negative);
        }
        outcome => outcome?,
    };
    let runtime = started.elapsed();
    let is_saved = !args.out.exists() || may_parse_any(&inference.grammar, &examples);
    if is_saved {
        formats::save(&inference.grammar, &args.out)?;
    }

    let (course, line) = (Course::of(&inference, runtime), ProgressLine::new());
    let programs: Vec<Program> = examples.iter().map(Program::from).collect();
    let observer = |step, done, total| line.count(step, done, total);
    let assessor = Assessor::new(&inference.grammar, &programs, &course, &observer);
    let mut assessment = assessor.without_queries();
    if inference.stopped.as_ref().and_then(Stop::oracle_error).is_none() {
        let inquiry = Inquiry { oracle, is_cheap: spec.is_in_process(), seed: args.seed };
        match witnesses.confirm(spec, uncached).and_then(|()| assessor.ask(inquiry)) {
            Ok(whole) => assessment = whole,
            Err(error) if error.is_interruption() => {}
            Err(error) => inference.stopped = Some(error.into()),
        }
    }
    drop(line);
    let Inference { grammar, stopped, usage, .. } = &inference;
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
        examples_skipped: saved.len() - examples.len(),
        is_saved,
        assessment,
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
    summary.assessment.warnings.iter().for_each(warn);
    let out = args.out.display();
    let unsaved = format!("{out} was left as it was, because the new grammar parses no example");
    if let Some(error) = stopped.as_ref().and_then(Stop::oracle_error) {
        if let Some(cache) = cache {
            cache.forget_if_tainted(error);
        }
        ensure!(is_saved, "{error}\n{unsaved}.");
        bail!("{error}\nThe best grammar so far is saved in {out}.");
    }
    if !is_saved {
        warn(unsaved);
        return Ok(Answer::Negative);
    }
    printed.map(|()| Answer::Done)
}

fn learn_with_progress(args: &Args, oracle: &dyn Oracle, examples: &[Example]) -> Result<Inference, InferenceError> {
    let budget = Budget { time: args.timeout, max_queries: args.max_queries, interrupt: interrupt::on_ctrl_c() };
    let texts: Vec<String> = examples.iter().map(|example| example.text.clone()).collect();
    let line = LearningProgress::new(oracle);
    learn::infer(&line, &texts, Settings::of(args.learner), args.seed, budget, &|progress| line.show(progress))
}

/// A parse that gives up proves nothing, and is no reason to throw a grammar away.
fn may_parse_any(grammar: &Grammar, examples: &[Example]) -> bool {
    let parser = Parser::new(grammar);
    examples.iter().any(|example| {
        let error = parser.parse_until(&example.text, Some(Instant::now() + EXAMPLE_PARSE_TIME)).err();
        error.is_none_or(|error| matches!(error.cause, Cause::OutOfTime | Cause::OutOfRoom))
    })
}

impl Summary {
    fn print(&self, args: &Args) -> Result<()> {
        let mut out = std::io::stdout().lock();
        if args.common.json {
            return Ok(writeln!(out, "{}", serde_json::to_string(self)?)?);
        }
        let Summary { status, examples, examples_skipped, queries, runtime_s, oracle_s, assessment, .. } = self;
        let Assessment { examples_parsed, samples, invalid_edits, assessment_queries, assessment_s, .. } = assessment;
        let cause = self.error.as_ref().filter(|_| *status == Status::Partial).map(|cause| format!(" ({cause})"));
        let Size { nonterminals, terminals, rules, size, .. } = self.size;
        writeln!(out, "grammar    {}", if self.is_saved { &args.out } else { Path::new("not saved") }.display())?;
        writeln!(out, "status     {status}{}", cause.unwrap_or_default())?;
        writeln!(out, "size       {size} symbols in {rules} rules, {nonterminals} nonterminals, {terminals} tokens")?;
        writeln!(out, "examples   {examples_parsed} of {examples} parse, {examples_skipped} skipped")?;
        writeln!(out, "cost       {queries} queries, {runtime_s:.1} s ({oracle_s:.1} s in the oracle)")?;
        let estimates = [
            ("recall", assessment.recall_estimate, "estimated from the examples".into()),
            ("precision", assessment.precision_sample, format!("estimated from {samples} samples")),
            ("too lax", assessment.false_accepts, format!("the share accepted of {invalid_edits} broken examples")),
        ];
        for (name, share, basis) in estimates {
            writeln!(out, "{name:<11}{}", share.map_or("not measured".into(), |share| format!("{share:.3}, {basis}")))?;
        }
        Ok(writeln!(out, "assessment {assessment_queries} further queries, {assessment_s:.1} s")?)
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
