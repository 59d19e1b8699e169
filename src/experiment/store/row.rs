//! A run as a row of `runs.csv`. Users script against these columns: add at the end, and never rename.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::record::{Record, Status};
use crate::cells::inert;

/// A figure that was not measured is `None`, and an empty cell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Row {
    pub grammar: String,
    pub split: String,
    pub learner: String,
    pub run: u32,
    pub seed: u64,
    pub status: Status,
    pub error: Option<String>,
    pub recall: Option<f64>,
    pub precision_swap: Option<f64>,
    pub precision_sample: Option<f64>,
    pub f1_swap: Option<f64>,
    pub f1_sample: Option<f64>,
    pub sample_length: Option<f64>,
    pub runtime_s: Option<f64>,
    pub oracle_s: Option<f64>,
    pub queries: Option<u64>,
    pub peak_mb: Option<f64>,
    pub nonterminals: Option<usize>,
    pub terminals: Option<usize>,
    pub rules: Option<usize>,
    pub rule_length: Option<f64>,
    pub size: Option<usize>,
    pub parse_ms: Option<f64>,
    pub parse_peak_mb: Option<f64>,
    pub cache_hits: Option<u64>,
    pub evaluation_queries: Option<usize>,
    pub oracle_timeouts: Option<u64>,
    pub oracle_crashes: Option<u64>,
    pub examples: Option<usize>,
    pub examples_rejected: Option<usize>,
    pub tests: Option<usize>,
    pub tests_rejected: Option<usize>,
    pub false_accepts: Option<f64>,
    pub false_rejects: Option<f64>,
    pub precision_long: Option<f64>,
    pub recall_estimate: Option<f64>,
    pub warnings: Option<String>,
    pub assessment_queries: Option<usize>,
}

impl From<&Record> for Row {
    fn from(record: &Record) -> Self {
        let (cost, scores) = (&record.cost, record.evaluation.as_ref());
        let assessment = record.assessment.as_ref();
        let size = scores.map(|scores| scores.size);
        Row {
            grammar: record.id.grammar.clone(),
            split: record.id.split.clone(),
            learner: record.id.learner.clone(),
            run: record.id.run,
            seed: record.seed,
            status: record.status,
            error: record.error.clone(),
            recall: scores.and_then(|scores| scores.recall),
            precision_swap: scores.and_then(|scores| scores.precision_swap),
            precision_sample: scores.and_then(|scores| scores.precision_sample),
            f1_swap: scores.and_then(|scores| scores.f1_swap),
            f1_sample: scores.and_then(|scores| scores.f1_sample),
            sample_length: scores.and_then(|scores| scores.sample_length),
            runtime_s: cost.runtime_s,
            oracle_s: cost.oracle_s,
            queries: cost.queries,
            peak_mb: cost.peak_mb,
            nonterminals: size.map(|size| size.nonterminals),
            terminals: size.map(|size| size.terminals),
            rules: size.map(|size| size.rules),
            rule_length: size.and_then(|size| size.rule_length),
            size: size.map(|size| size.size),
            parse_ms: scores.and_then(|scores| scores.parse_ms),
            parse_peak_mb: record.parse_peak_mb,
            cache_hits: cost.cache_hits,
            evaluation_queries: scores.map(|scores| scores.evaluation_queries),
            oracle_timeouts: cost.oracle_timeouts,
            oracle_crashes: cost.oracle_crashes,
            examples: Some(record.examples),
            examples_rejected: Some(record.skipped_examples.len()),
            tests: scores.map(|scores| scores.tests),
            tests_rejected: scores.map(|scores| scores.tests_rejected),
            false_accepts: scores.and_then(|scores| scores.false_accepts),
            false_rejects: scores.and_then(|scores| scores.false_rejects),
            precision_long: scores.and_then(|scores| scores.precision_long),
            recall_estimate: assessment.and_then(|assessment| assessment.recall_estimate),
            warnings: assessment.map(|assessment| assessment.warnings.join("; ")),
            assessment_queries: assessment.map(|assessment| assessment.assessment_queries),
        }
    }
}

pub(super) fn to_csv(rows: Vec<Row>) -> Result<Vec<u8>> {
    let no_rows = rows.is_empty();
    let mut writer = csv::Writer::from_writer(Vec::new());
    // The header is written with the first row, so a table with none borrows a blank row's.
    for mut row in rows.into_iter().chain(no_rows.then(Row::default)) {
        // Names need no such care: they start with a letter or a digit.
        row.error = row.error.map(|error| inert(&error));
        row.warnings = row.warnings.map(|warnings| inert(&warnings));
        writer.serialize(row)?;
    }
    let mut bytes = writer.into_inner()?;
    if no_rows {
        bytes.truncate(bytes.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1));
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unmeasured_cells_are_empty_and_errors_are_inert() {
        let row = Row { status: Status::Error, error: Some(" =1+1\nnext".into()), ..Row::default() };
        let table = String::from_utf8(to_csv(vec![row]).unwrap()).unwrap();
        let (header, row) = table.split_once('\n').unwrap();
        assert_eq!(row.trim_end().trim_end_matches(','), ",,,0,0,error,'=1+1 next");
        assert_eq!(to_csv(Vec::new()).unwrap(), format!("{header}\n").into_bytes());
    }
}
