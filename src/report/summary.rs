//! What `runner run` ends with: `summary.csv`, and a table for the terminal.

use anyhow::Result;

use super::figures::{self, F1_SWAP, PEAK_MEMORY, PRECISION_SAMPLE, PRECISION_SWAP, QUERIES, RECALL, RUNTIME, SIZE};
use super::study::Study;
use super::table::{self, Cell, Column, Table};
use crate::cells::inert;
use crate::experiment::{Results, Status};
use crate::files::write_atomically;

/// Writes `summary.csv` into the result folder. Users script against its columns.
pub(crate) fn write_summary(results: &Results) -> Result<()> {
    let mut header: Vec<String> =
        ["grammar", "split", "learner", "runs", "ok", "partial", "failed", "missing"].map(String::from).into();
    for figure in figures::ALL {
        header.extend(["mean", "sd", "ci_low", "ci_high", "n"].map(|part| format!("{}_{part}", figure.column.key)));
    }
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
        records.push(record);
    }
    write_atomically(&results.folder.join("summary.csv"), table::csv::join(&records, b','))
}

/// A line for each grammar, split and learner, with the means that matter most. It ends with a newline.
pub(crate) fn closing_table(results: &Results) -> String {
    let shown = [RECALL, PRECISION_SWAP, PRECISION_SAMPLE, F1_SWAP, QUERIES, RUNTIME, PEAK_MEMORY, SIZE];
    let columns = shown.map(|figure| match figure.column {
        column if column.key == F1_SWAP.column.key => column.with_deviation(),
        column => column,
    });
    let columns = [Column::count("runs")].into_iter().chain(columns).chain([Column::TROUBLE]);
    let mut table = Table::new(&["grammar", "split", "learner"], columns);
    for (language, group) in Study::new(std::slice::from_ref(results)).groups() {
        let means = shown.map(|figure| group.estimate(figure).into());
        let cells = [Cell::from(group.planned())].into_iter().chain(means).chain([group.trouble().into()]);
        table.push(&[&language.label, group.split, &group.learner], None, cells);
    }
    table::text::terminal(&table.sheet())
}
