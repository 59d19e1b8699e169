//! `runner run`.

mod display;

use std::collections::BTreeMap;
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Answer;
use super::options::on_disk;
use crate::experiment::{self, Event, Executor, MAX_RUNS, Options, Plan, Results, RunId, Selection, Spec, State};
use crate::report;
use display::Display;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The experiment, as a TOML file
    spec: PathBuf,
    /// The result folder [default: reports/<name>]
    #[arg(long, value_name = "DIR", value_parser = on_disk())]
    out: Option<PathBuf>,
    /// How many runs go at once, sharing the cores [default: 1; under Slurm, no limit]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Run only this grammar; repeat it for more
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    grammar: Vec<String>,
    /// Run only this split; repeat it for more
    #[arg(long, value_name = "S", value_delimiter = ',')]
    split: Vec<String>,
    /// Run only this learner, even if the spec does not list it; repeat it for more
    #[arg(long, value_name = "L", value_delimiter = ',')]
    learner: Vec<String>,
    /// Runs for each grammar, split and learner, in place of the spec's
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_RUNS)))]
    runs: Option<u32>,
    /// Read DIR/<grammar>/<split>.jsonl and test.jsonl in place of the spec's data
    #[arg(long, value_name = "DIR")]
    datasets: Option<PathBuf>,
    /// Redo the selected runs even if they are stored
    #[arg(long)]
    fresh: bool,
    /// Check the spec, try each oracle on the data, and list the runs; fetch, learn and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Where the runs go
    #[arg(long, value_enum, default_value_t = Executor::Local)]
    executor: Executor,
}

pub(super) fn run(args: Args) -> Result<Answer> {
    let spec = Spec::load(&args.spec)?;
    let out = args.out.unwrap_or_else(|| Path::new("reports").join(&spec.name));
    let selection = Selection {
        grammars: args.grammar,
        splits: args.split,
        learners: args.learner,
        runs: args.runs,
        datasets: args.datasets,
    };
    let display = Display::default();
    let observe = |event: Event| display.show(event);
    if args.dry_run {
        let runs = Plan::preview(&spec, &selection, &out, args.fresh, &observe)?;
        drop(display);
        return list(&runs);
    }

    let plan = Plan::new(&spec, &selection, &out, &observe)?;
    let options = Options { executor: args.executor, jobs: args.jobs.map(usize::from), fresh: args.fresh };
    let outcome = experiment::execute(&plan, &options, &observe)?;
    report::write_summary(&outcome.results)?;
    let page = report::render(std::slice::from_ref(&outcome.results), None, &out)?;
    // The exit status tells of the runs even if nobody reads the table.
    let _ = write!(std::io::stdout(), "{}", report::closing_table(&outcome.results));
    display.print(&format!("results are in {}; open {}", out.display(), page.display()));
    stale_runs(&outcome.results).iter().for_each(|warning| display.print(&format!("warning: {warning}")));
    if outcome.failed > 0 {
        display.print(&format!("failed runs: {}; runs.csv gives the cause of each", outcome.failed));
    }
    if outcome.unfinished > 0 {
        display.print(&format!("unfinished runs: {}; repeat this command to do them", outcome.unfinished));
    }
    Ok(if outcome.failed + outcome.unfinished == 0 { Answer::Done } else { Answer::Negative })
}

/// A warning for each grammar, split and learner with runs that the spec no longer describes.
pub(super) fn stale_runs(results: &Results) -> Vec<String> {
    let groups = results.stale.chunk_by(|(one, why), (other, reason)| {
        (&one.grammar, &one.split, &one.learner, why) == (&other.grammar, &other.split, &other.learner, reason)
    });
    let warning = |runs: &[(RunId, String)]| {
        let (first, reason) = &runs[0];
        let others = if runs.len() > 1 { format!(" and {} more", runs.len() - 1) } else { String::new() };
        format!("left out as stale, since {reason}: {first}{others}; `runner run` does such runs again")
    };
    groups.map(warning).collect()
}

fn list(runs: &[(RunId, State)]) -> Result<Answer> {
    let (mut stdout, mut runs_by_state) = (std::io::stdout().lock(), BTreeMap::new());
    for (id, state) in runs {
        writeln!(stdout, "{id}\t{state}")?;
        *runs_by_state.entry(*state).or_insert(0) += 1;
    }
    Display::default().print(&display::tally(&runs_by_state));
    Ok(Answer::Done)
}
