//! The regression gate: stored runs against a baseline.

mod baseline;
mod grid;
mod history;

use std::path::Path;

use anyhow::Result;

use super::figures::{
    FALSE_ACCEPTS, FALSE_REJECTS, Figure, PRECISION_LONG, PRECISION_SAMPLE, PRECISION_SWAP, QUERIES, RECALL, RUNTIME,
    SIZE,
};
use super::study::{Group, Study};
use super::table::text::{escape_markdown, escape_outside_code, markdown};
use super::table::{Better, Cell, Column, Format, Table};
use crate::experiment::Results;
use baseline::Entry;
pub(super) use history::History;
pub(crate) use history::append_history;

const GATED: [Figure; 9] =
    [RECALL, PRECISION_SWAP, PRECISION_SAMPLE, QUERIES, SIZE, RUNTIME, FALSE_ACCEPTS, FALSE_REJECTS, PRECISION_LONG];
/// How many of [`GATED`] every baseline has. The others follow the version's column, so that no released column moves.
const REQUIRED: usize = 6;
/// A change in time smaller than this is noise, whatever its share.
const TIME_NOISE_S: f64 = 0.1;
/// Lets a change of exactly the tolerance pass.
const ROUNDING: f64 = 1e-9;

/// A value for each of [`GATED`].
type Means = [Option<f64>; GATED.len()];

/// How much worse a mean may get. A share may move by this much, and a cost may grow by this share.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerances {
    pub recall: f64,
    pub precision: f64,
    pub false_accepts: f64,
    pub false_rejects: f64,
    pub queries: f64,
    pub size: f64,
    /// `None` leaves time unchecked.
    pub time: Option<f64>,
}

impl Tolerances {
    /// The figures that are checked, each with its index in [`GATED`] and its tolerance.
    fn checked(self) -> impl Iterator<Item = (usize, Figure, f64)> {
        let each: Means = [
            Some(self.recall),
            Some(self.precision),
            Some(self.precision),
            Some(self.queries),
            Some(self.size),
            self.time,
            Some(self.false_accepts),
            Some(self.false_rejects),
            Some(self.precision),
        ];
        each.into_iter().enumerate().filter_map(|(index, tolerance)| Some((index, GATED[index], tolerance?)))
    }
}

pub(crate) struct Outcome {
    pub passed: bool,
    pub markdown: String,
}

pub(crate) fn check(results: &Results, baseline: &Path, tolerances: Tolerances) -> Result<Outcome> {
    Ok(compare(results, &baseline::read(baseline)?, tolerances))
}

/// Makes these runs the baseline, unless one of them failed.
pub(crate) fn update_baseline(results: &Results, baseline: &Path) -> Result<Outcome> {
    let study = Study::new(std::slice::from_ref(results));
    let rows = study.groups().count();
    let lost: Vec<String> = study.groups().flat_map(|(_, group)| losses(group)).collect();
    if rows == 0 || !lost.is_empty() {
        let causes = if rows == 0 { vec!["There are no runs.".into()] } else { lost };
        return Ok(Outcome { passed: false, markdown: format!("### Baseline not written\n\n{}", list(&causes)) });
    }
    baseline::write(baseline, &study)?;
    let path = escape_markdown(&baseline.display().to_string());
    Ok(Outcome { passed: true, markdown: format!("### Baseline written\n\nRows in {path}: {rows}.\n") })
}

fn compare(results: &Results, baseline: &[Entry], tolerances: Tolerances) -> Outcome {
    let study = Study::new(std::slice::from_ref(results));

    let figures =
        tolerances.checked().map(|(_, figure, _)| Column::new(figure.column.key, figure.column.label, Format::Text));
    let mut table = Table::new(&["grammar", "split", "learner", "result"], figures);
    let (mut problems, mut compared) = (Vec::new(), 0);

    let measured: Vec<_> = study.groups().map(|(language, group)| (Entry::measured(language, group), group)).collect();
    for (now, group) in &measured {
        let old = baseline.iter().find(|old| old.has_key_of(now));
        let mut found = losses(group);
        if let Some(old) = old.filter(|old| now.runs < old.runs) {
            found.push(format!("{}: the baseline has {} runs, and this has {}.", name(now), old.runs, now.runs));
        }
        let mut result = match old {
            _ if !found.is_empty() => "FAILED",
            Some(_) => "ok",
            None => "new",
        };
        let mut cells = Vec::new();
        for (index, figure, tolerance) in tolerances.checked() {
            let (before, after) = (old.and_then(|old| old.means[index]), now.means[index]);
            cells.push(Cell::from(change(figure, before, after)));
            let Some(before) = before.filter(|_| group.scored().next().is_some()) else { continue };
            compared += 1;
            if let Some(regression) = regression(figure, before, after, tolerance) {
                found.push(format!("{}: {regression}.", name(now)));
                if result == "ok" {
                    result = "REGRESSED";
                }
            }
        }
        table.push(&[&now.grammar, &now.split, &now.learner, result], None, cells);
        problems.extend(found);
    }
    for old in baseline.iter().filter(|old| !measured.iter().any(|(now, _)| now.has_key_of(old))) {
        table.push(
            &[&old.grammar, &old.split, &old.learner, "MISSING"],
            None,
            tolerances.checked().map(|_| Cell::Empty),
        );
        problems.push(format!("{}: in the baseline, but not run.", name(old)));
    }
    if compared == 0 {
        problems.push("Nothing was compared: the runs and the baseline have no figure in common.".into());
    }

    let passed = problems.is_empty();
    let allowed: Vec<_> = tolerances
        .checked()
        .map(|(_, figure, most)| format!("{} {}", figure.column.label, allowance(figure, most)))
        .collect();
    let markdown = format!(
        "### Grammar check {}\n\n{}{}\nMeans, with the change from the baseline. Allowed: {}.\n",
        if passed { "passed" } else { "failed" },
        if passed { String::new() } else { list(&problems) + "\n" },
        markdown(&table.sheet()),
        allowed.join(", ")
    );
    Outcome { passed, markdown }
}

fn regression(figure: Figure, before: f64, after: Option<f64>, tolerance: f64) -> Option<String> {
    let Column { key, format, better, .. } = figure.column;
    let Some(after) = after else {
        return Some(format!("{key} was {} and is no longer measured", format.print(before)));
    };
    let excess = match format {
        Format::Share if better == Some(Better::Lower) => after - before - tolerance,
        Format::Share => before - after - tolerance,
        _ if key == RUNTIME.column.key => after - before - (before * tolerance).max(TIME_NOISE_S),
        _ => after - before - before * tolerance,
    };
    let (before, after, allowed) = (format.print(before), format.print(after), allowance(figure, tolerance));
    (excess > ROUNDING).then(|| format!("{key} went from {before} to {after}, past the allowed {allowed}"))
}

fn allowance(figure: Figure, tolerance: f64) -> String {
    let tidy = |value: f64| (value * 1e6).round() / 1e6;
    match figure.column.format {
        Format::Share if figure.column.better == Some(Better::Lower) => format!("+{}", tidy(tolerance)),
        Format::Share => format!("-{}", tidy(tolerance)),
        _ => format!("+{}%", tidy(tolerance * 100.0)),
    }
}

/// The new value, and how it differs if it does.
fn change(figure: Figure, before: Option<f64>, after: Option<f64>) -> String {
    let format = figure.column.format;
    let Some(after) = after else { return "–".into() };
    match before.filter(|&before| format.print(before) != format.print(after)) {
        Some(before) if format == Format::Share => format!("{} ({:+.3})", format.print(after), after - before),
        Some(before) if before > 0.0 => format!("{} ({:+.1}%)", format.print(after), (after / before - 1.0) * 100.0),
        _ => format.print(after),
    }
}

/// A sentence for each run that has no grammar, or none to judge.
fn losses(group: &Group) -> Vec<String> {
    let failed = group.runs.iter().filter(|record| record.status.is_failure()).map(|record| {
        let cause = record.error.as_ref().map_or_else(String::new, |error| format!(" ({error})"));
        format!("{}: ended with status {}{cause}.", record.id, record.status)
    });
    let interrupted = group.scored().filter(|record| record.interrupted);
    let interrupted = interrupted.map(|record| format!("{}: was interrupted; repeat `runner run`.", record.id));
    let missing = group.missing.iter().map(|id| match group.results.staleness(id) {
        Some(reason) => format!("{id}: is stale, since {reason}; repeat `runner run` with it selected."),
        None => format!("{id}: has not ended; `runner run` resumes it."),
    });
    failed.chain(interrupted).chain(missing).collect()
}

fn name(entry: &Entry) -> String {
    format!("{} {} {}", entry.grammar, entry.split, entry.learner)
}

fn list(sentences: &[String]) -> String {
    sentences.iter().map(|sentence| format!("- {}\n", escape_outside_code(sentence))).collect()
}

/// `value` as a file keeps it. Whole counts and two decimals of time leave no doubt what a separator means.
fn stored(figure: Figure, value: f64) -> f64 {
    let scale = match figure.column.format {
        Format::Share => 1e4,
        Format::Count => 1.0,
        _ => 1e2,
    };
    (value * scale).round() / scale
}

/// The cells of the figures with that of the version, in a new file's order.
fn with_version<T>(figures: [T; GATED.len()], version: T) -> Vec<T> {
    let mut cells = Vec::from(figures);
    cells.insert(REQUIRED, version);
    cells
}

fn read_means(row: grid::GridRow) -> Result<Means> {
    let mut means = Means::default();
    for (mean, figure) in means.iter_mut().zip(GATED) {
        *mean = row.number(figure.column)?;
    }
    Ok(means)
}
