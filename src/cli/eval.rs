//! `runner eval`.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::Answer;
use super::examination::{Examination, ExaminationArgs};
use super::options::{duration, load_grammar, warn};
use super::progress::ProgressLine;
use crate::cells::one_line;
use crate::dataset;
use crate::grammar::formats::ReadOptions;
use crate::metrics::{self, Effort, Evaluation, Explanation, Program, Size};

/// Of each kind of error. `--json` has more.
const CAUSES_SHOWN: usize = 8;
const MISSES_SHOWN: usize = 3;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The grammar to score: a .json, .g4 or .lark
    grammar: PathBuf,
    /// Valid programs that it was not learned from: folders, files, or .jsonl of strings
    #[arg(long, value_name = "PATH", required = true, num_args = 1..)]
    test: Vec<PathBuf>,
    /// The same seed gives the same scores
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Draw each figure from at most this many strings [default: 1000 samples and swaps, 300 long samples, 1500 edits]
    #[arg(long, value_name = "N")]
    samples: Option<NonZeroUsize>,
    /// End after about this long, with each figure drawn from the strings that there was time for
    #[arg(long, value_name = "TIME", value_parser = duration)]
    timeout: Option<Duration>,
    /// The time for shrinking errors to short sentences; 0 for none [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = duration_or_zero)]
    shrink_time: Option<Duration>,
    #[command(flatten)]
    common: ExaminationArgs,
}

pub(super) fn run(args: Args) -> Result<Answer> {
    let deadline = args.timeout.and_then(|time| Instant::now().checked_add(time));
    let grammar = load_grammar(&args.grammar, &ReadOptions::default())?;
    let saved = dataset::read_raw(&args.test)?;
    let examination = Examination::open(&args.common, &args.grammar)?;
    let (screened, witnesses) = examination.vet(&saved, deadline)?;
    let tests: Vec<Program> = screened.accepted.iter().map(Program::from).collect();
    let line = ProgressLine::new();
    let effort = Effort {
        max_strings: args.samples.map_or(usize::MAX, NonZeroUsize::get),
        deadline,
        shrink_time: args.shrink_time.unwrap_or(metrics::SHRINK_TIME),
        observer: &|step, done, total| line.count(step, done, total),
    };
    let mut scores = metrics::evaluate_on_valid(&grammar, &examination.oracle, &tests, args.seed, &effort)?;
    drop(line);
    witnesses.confirm(&examination.spec, &examination.oracle)?;
    scores.tests_rejected = screened.rejected.len() + screened.unreadable.len();
    if let untried @ 1.. = saved.len() - scores.tests - scores.tests_rejected {
        warn(format!("there was no time for {untried} of the {} test programs; raise --timeout", saved.len()));
    }

    let mut out = std::io::stdout().lock();
    if args.common.json {
        let mut object = serde_json::to_value(&scores)?;
        object["seed"] = args.seed.into();
        writeln!(out, "{object}")?;
    } else {
        print(&mut out, &scores)?;
    }
    Ok(Answer::Done)
}

fn duration_or_zero(text: &str) -> Result<Duration, String> {
    if humantime::parse_duration(text) == Ok(Duration::ZERO) { Ok(Duration::ZERO) } else { duration(text) }
}

fn print(out: &mut impl Write, scores: &Evaluation) -> std::io::Result<()> {
    let Evaluation { tests, tests_rejected, swaps, samples, long_samples, invalid_edits, valid_edits, .. } = scores;
    let figures = [
        ("recall", scores.recall, format!("  of {tests} test programs, {tests_rejected} more left out")),
        ("precision_swap", scores.precision_swap, format!("  of {swaps} swaps")),
        ("precision_sample", scores.precision_sample, format!("  of {samples} samples")),
        ("precision_long", scores.precision_long, format!("  of {long_samples} samples as long as test programs")),
        ("false_accepts", scores.false_accepts, format!("  of {invalid_edits} edits that break a test program")),
        ("false_rejects", scores.false_rejects, format!("  of {valid_edits} edits that leave it valid")),
        ("f1_swap", scores.f1_swap, String::new()),
        ("f1_sample", scores.f1_sample, String::new()),
        ("parse_ms", scores.parse_ms, String::new()),
    ];
    for (name, value, basis) in figures {
        writeln!(out, "{name:<18}{}{basis}", value.map_or("    -".into(), |value| format!("{value:.3}")))?;
    }
    let Size { nonterminals, terminals, rules, size, .. } = scores.size;
    writeln!(out, "size              {size:<5}  in {rules} rules, {nonterminals} nonterminals, {terminals} tokens")?;
    let evidence = &scores.evidence;
    for miss in evidence.missed.iter().take(MISSES_SHOWN) {
        let cause = miss.error.split_once(": ").map_or(&*miss.error, |(_, cause)| cause);
        writeln!(out, "missed            {}: {cause}\n{:18}{}", miss.place, "", one_line(&miss.line))?;
    }
    if evidence.causes.invalid_samples.groups.is_empty() {
        let mut samples = evidence.rejected_samples.iter().take(MISSES_SHOWN);
        samples.try_for_each(|text| writeln!(out, "invalid sample    {text:?}"))?;
    }
    print_causes(out, "Missed test programs", &evidence.causes.missed)?;
    print_causes(out, "Invalid samples", &evidence.causes.invalid_samples)?;
    print_causes(out, "False accepts", &evidence.causes.false_accepts)?;
    print_causes(out, "False rejects", &evidence.causes.false_rejects)
}

fn print_causes(out: &mut impl Write, title: &str, explanation: &Explanation) -> std::io::Result<()> {
    let Explanation { cases, shrunk, groups } = explanation;
    if groups.is_empty() {
        return Ok(());
    }
    writeln!(out, "\n{title}, by cause ({shrunk} of {cases} shrunk)")?;
    let shown = &groups[..groups.len().min(CAUSES_SHOWN)];
    for group in shown {
        let place = group.place.as_ref().map(|place| format!("  {place}"));
        writeln!(out, "{:>5}  {:?}{}", group.count, group.sentence, place.unwrap_or_default())?;
    }
    match shrunk - shown.iter().map(|group| group.count).sum::<usize>() {
        0 => Ok(()),
        others => writeln!(out, "{others:>5}  with other causes; see --json"),
    }
}
