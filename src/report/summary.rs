//! What `runner run` ends with: `summary.csv`, and a table for the terminal.

use anyhow::Result;

use super::figures::{self, *};
use super::study::{Group, Study, distinct, warnings_of};
use super::table::{self, Cell, Table};
use crate::cells::inert;
use crate::experiment::{Results, Status};
use crate::files::write_atomically;

const TERMINAL_WIDTH: usize = 80;

/// Writes `summary.csv` into the result folder. Users script against its columns.
pub(crate) fn write_summary(results: &Results) -> Result<()> {
    let mut header: Vec<String> =
        ["grammar", "split", "learner", "runs", "ok", "partial", "failed", "missing"].map(String::from).into();
    for figure in figures::ALL {
        header.extend(["mean", "sd", "ci_low", "ci_high", "n"].map(|part| format!("{}_{part}", figure.column.key)));
    }
    header.extend(["stale", "warned", "warnings"].map(String::from));
    let mut records = vec![header];
    for (language, group) in Study::new(std::slice::from_ref(results)).groups() {
        let mut record: Vec<String> = [&language.label, group.split, &group.learner].map(inert).into();
        let (failed, missing) = (group.lost() - group.missing.len(), group.missing.len());
        let counts = [group.planned(), group.count(Status::Ok), group.count(Status::Partial), failed, missing];
        record.extend(counts.map(|count| count.to_string()));
        for figure in figures::ALL {
            let estimate = group.estimate(figure);
            let (low, high) = estimate.and_then(|estimate| estimate.interval()).unzip();
            let deviation = estimate.and_then(|estimate| estimate.deviation);
            record.extend([estimate.map(|estimate| estimate.mean), deviation, low, high].map(table::csv::number));
            record.push(estimate.map_or(0, |estimate| estimate.count).to_string());
        }
        let is_assessed = group.scored().any(|run| run.assessment.is_some());
        let warned = if is_assessed { group.warned().to_string() } else { String::new() };
        let warnings = distinct(group.scored().flat_map(warnings_of).map(String::as_str)).join("; ");
        record.extend([group.stale().to_string(), warned, inert(&warnings)]);
        records.push(record);
    }
    write_atomically(&results.folder.join("summary.csv"), table::csv::join(&records, b','))
}

/// A line for each grammar, split and learner, and below them what went wrong. It ends with a newline.
pub(crate) fn closing_table(results: &Results) -> String {
    let study = Study::new(std::slice::from_ref(results));
    let f1 = Figure { column: F1_SWAP.column.with_deviation(), ..F1_SWAP };
    // As many of these as fit, from the left.
    let figures = [RECALL, f1, PRECISION_SAMPLE, FALSE_ACCEPTS, QUERIES, RUNTIME, PRECISION_SWAP, SIZE];
    let with_first = |count: usize| {
        let mut table = Table::new(&["grammar", "split", "learner"], figures[..count].iter().map(|it| it.column));
        for (language, group) in study.groups() {
            let means = figures[..count].iter().map(|&figure| Cell::from(group.estimate(figure)));
            table.push(&[&language.label, group.split, &group.learner], None, means);
        }
        table::text::terminal(&table.sheet())
    };
    let fits = |text: &String| text.lines().all(|line| line.chars().count() <= TERMINAL_WIDTH);
    let mut text = (2..=figures.len()).rev().map(with_first).find(fits).unwrap_or_else(|| with_first(1));
    for (language, group) in study.groups() {
        if let Some(remark) = remark(group) {
            text += &format!("{} {} {}: {remark}\n", language.label, group.split, group.learner);
        }
    }
    text
}

/// As in `1/3 timeout, 2/3 warned`.
fn remark(group: &Group) -> Option<String> {
    let warned = (group.warned() > 0).then(|| format!("{}/{} warned", group.warned(), group.planned()));
    let trouble = Some(group.trouble()).filter(|trouble| !trouble.is_empty());
    trouble.into_iter().chain(warned).reduce(|trouble, warned| format!("{trouble}, {warned}"))
}
