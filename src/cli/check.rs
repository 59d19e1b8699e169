//! `runner check`.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use anyhow::Result;

use super::Answer;
use super::options::on_disk;
use crate::experiment::Results;
use crate::report::{self, Tolerances};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A folder that `runner run` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The CSV file of means to compare with
    #[arg(long, value_name = "FILE", value_parser = on_disk())]
    baseline: PathBuf,
    /// Write the baseline from these runs, unless one failed
    #[arg(long)]
    update: bool,
    /// Append a row for this commit to a CSV file, for `runner report` to plot
    #[arg(long, value_name = "FILE", value_parser = on_disk())]
    history: Option<PathBuf>,
    /// How far recall may fall
    #[arg(long, value_name = "DROP", default_value = "0.02", value_parser = change_in_share)]
    recall_tolerance: f64,
    /// How far each precision may fall
    #[arg(long, value_name = "DROP", default_value = "0.02", value_parser = change_in_share)]
    precision_tolerance: f64,
    /// How far the share of broken inputs that are accepted may rise
    #[arg(long, value_name = "RISE", default_value = "0.02", value_parser = change_in_share)]
    false_accepts_tolerance: f64,
    /// How far the share of valid edits that are rejected may rise
    #[arg(long, value_name = "RISE", default_value = "0.02", value_parser = change_in_share)]
    false_rejects_tolerance: f64,
    /// How much the number of queries may grow
    #[arg(long, value_name = "GROWTH", default_value = "10%", value_parser = growth)]
    queries_tolerance: f64,
    /// How much the size of the grammar may grow
    #[arg(long, value_name = "GROWTH", default_value = "10%", value_parser = growth)]
    size_tolerance: f64,
    /// Check the time too, and allow it this growth; shared machines make it noisy
    #[arg(long, value_name = "GROWTH", value_parser = growth)]
    time_tolerance: Option<f64>,
}

pub(super) fn run(args: Args) -> Result<Answer> {
    let results = Results::read(&args.folder)?;
    let tolerances = Tolerances {
        recall: args.recall_tolerance,
        precision: args.precision_tolerance,
        false_accepts: args.false_accepts_tolerance,
        false_rejects: args.false_rejects_tolerance,
        queries: args.queries_tolerance,
        size: args.size_tolerance,
        time: args.time_tolerance,
    };
    let outcome = match args.update {
        true => report::update_baseline(&results, &args.baseline)?,
        false => report::check(&results, &args.baseline, tolerances)?,
    };
    // A reader that leaves early must not turn a regression into a pass.
    match write!(std::io::stdout(), "{}", outcome.markdown) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => return Err(error.into()),
        _ => {}
    }
    if let Some(history) = &args.history {
        report::append_history(history, &results, outcome.passed)?;
    }
    Ok(if outcome.passed { Answer::Done } else { Answer::Negative })
}

fn change_in_share(text: &str) -> Result<f64, &'static str> {
    proportion(text).filter(|&drop| drop <= 1.0).ok_or("give a number from 0 to 1, such as 0.02")
}

/// A bare 10 could mean 10% or 1000%, and the wrong guess would switch the gate off.
fn growth(text: &str) -> Result<f64, &'static str> {
    proportion(text).filter(|&growth| growth <= 1.0 || text.ends_with('%')).ok_or("give a percentage, such as 10%")
}

fn proportion(text: &str) -> Option<f64> {
    let (number, divisor) = text.strip_suffix('%').map_or((text, 1.0), |percentage| (percentage, 100.0));
    number.trim().parse::<f64>().ok().filter(|value| value.is_finite() && *value >= 0.0).map(|value| value / divisor)
}
