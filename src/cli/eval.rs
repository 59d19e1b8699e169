//! `runner eval`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::Answer;
use super::examination::{Examination, ExaminationArgs};
use super::options::load_grammar;
use crate::dataset;
use crate::grammar::formats::ReadOptions;
use crate::metrics::{self, Evaluation, Size};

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
    #[command(flatten)]
    common: ExaminationArgs,
}

pub(super) fn run(args: Args) -> Result<Answer> {
    let grammar = load_grammar(&args.grammar, &ReadOptions::default())?;
    let saved = dataset::read_raw(&args.test)?;
    let examination = Examination::open(&args.common, &args.grammar)?;
    let (screened, witnesses) = examination.vet(&saved)?;
    let tests: Vec<&str> = screened.accepted.iter().map(AsRef::as_ref).collect();
    let mut scores = metrics::evaluate_on_valid(&grammar, &examination.oracle, &tests, args.seed)?;
    witnesses.confirm(&examination.spec, &examination.oracle)?;
    scores.tests_rejected = saved.len() - tests.len();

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

fn print(out: &mut impl Write, scores: &Evaluation) -> std::io::Result<()> {
    let figure = |value: Option<f64>| value.map_or("    -".into(), |value| format!("{value:.3}"));
    let Evaluation { tests, tests_rejected, swaps, samples, evidence, .. } = scores;
    let Size { nonterminals, terminals, rules, size, .. } = scores.size;
    writeln!(
        out,
        "recall            {}  of {tests} test programs, {tests_rejected} more left out",
        figure(scores.recall)
    )?;
    writeln!(out, "precision_swap    {}  of {swaps} swaps", figure(scores.precision_swap))?;
    writeln!(out, "precision_sample  {}  of {samples} samples", figure(scores.precision_sample))?;
    writeln!(out, "f1_swap           {}", figure(scores.f1_swap))?;
    writeln!(out, "f1_sample         {}", figure(scores.f1_sample))?;
    writeln!(out, "parse_ms          {}", figure(scores.parse_ms))?;
    writeln!(out, "size              {size:<5}  in {rules} rules, {nonterminals} nonterminals, {terminals} tokens")?;
    for miss in evidence.missed.iter().take(3) {
        writeln!(out, "missed            {:?} stops before {:?}", miss.before, miss.after)?;
    }
    evidence.rejected_samples.iter().take(3).try_for_each(|text| writeln!(out, "invalid sample    {text:?}"))
}
