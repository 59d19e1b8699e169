//! The figures of a run: how each is named, read from a row and printed.

use super::table::{Better, Column, Format};
use crate::experiment::Row;

#[derive(Clone, Copy)]
pub(super) struct Figure {
    /// Its key is the column of `runs.csv`.
    pub column: Column,
    pub of: fn(&Row) -> Option<f64>,
}

const fn share(key: &'static str, label: &'static str, of: fn(&Row) -> Option<f64>) -> Figure {
    Figure { column: Column::new(key, label, Format::Share).best(Better::Higher), of }
}

const fn cost(key: &'static str, label: &'static str, format: Format, of: fn(&Row) -> Option<f64>) -> Figure {
    Figure { column: Column::new(key, label, format).best(Better::Lower), of }
}

const fn fact(key: &'static str, label: &'static str, format: Format, of: fn(&Row) -> Option<f64>) -> Figure {
    Figure { column: Column::new(key, label, format), of }
}

pub(super) const RECALL: Figure = share("recall", "recall", |row| row.recall);
pub(super) const PRECISION_SWAP: Figure = share("precision_swap", "p swap", |row| row.precision_swap);
pub(super) const PRECISION_SAMPLE: Figure = share("precision_sample", "p sample", |row| row.precision_sample);
pub(super) const F1_SWAP: Figure = share("f1_swap", "F1", |row| row.f1_swap);
pub(super) const F1_SAMPLE: Figure = share("f1_sample", "F1 sample", |row| row.f1_sample);
const SAMPLE_LENGTH: Figure = fact("sample_length", "sample length", Format::Amount, |row| row.sample_length);
pub(super) const RUNTIME: Figure = cost("runtime_s", "time s", Format::Amount, |row| row.runtime_s);
pub(super) const ORACLE_TIME: Figure = cost("oracle_s", "oracle s", Format::Amount, |row| row.oracle_s);
pub(super) const QUERIES: Figure = cost("queries", "queries", Format::Count, |row| Some(row.queries? as f64));
pub(super) const PEAK_MEMORY: Figure = cost("peak_mb", "peak MB", Format::Count, |row| row.peak_mb);
pub(super) const NONTERMINALS: Figure = fact("nonterminals", "NT", Format::Count, |row| Some(row.nonterminals? as f64));
pub(super) const TERMINALS: Figure = fact("terminals", "T", Format::Count, |row| Some(row.terminals? as f64));
pub(super) const RULES: Figure = fact("rules", "A", Format::Count, |row| Some(row.rules? as f64));
pub(super) const RULE_LENGTH: Figure = fact("rule_length", "l(A)", Format::Amount, |row| row.rule_length);
pub(super) const SIZE: Figure = cost("size", "size", Format::Count, |row| Some(row.size? as f64));
pub(super) const PARSE_TIME: Figure = cost("parse_ms", "parse ms", Format::Amount, |row| row.parse_ms);
pub(super) const PARSE_MEMORY: Figure = cost("parse_peak_mb", "parse MB", Format::Count, |row| row.parse_peak_mb);
pub(super) const FALSE_ACCEPTS: Figure = cost("false_accepts", "false accepts", Format::Share, |row| row.false_accepts);
pub(super) const FALSE_REJECTS: Figure = cost("false_rejects", "false rejects", Format::Share, |row| row.false_rejects);
pub(super) const PRECISION_LONG: Figure = share("precision_long", "p long", |row| row.precision_long);
pub(super) const RECALL_ESTIMATE: Figure =
    fact("recall_estimate", "estimate", Format::Share, |row| row.recall_estimate);

/// In the order of `runs.csv`.
pub(super) const ALL: [Figure; 21] = [
    RECALL,
    PRECISION_SWAP,
    PRECISION_SAMPLE,
    F1_SWAP,
    F1_SAMPLE,
    SAMPLE_LENGTH,
    RUNTIME,
    ORACLE_TIME,
    QUERIES,
    PEAK_MEMORY,
    NONTERMINALS,
    TERMINALS,
    RULES,
    RULE_LENGTH,
    SIZE,
    PARSE_TIME,
    PARSE_MEMORY,
    FALSE_ACCEPTS,
    FALSE_REJECTS,
    PRECISION_LONG,
    RECALL_ESTIMATE,
];
