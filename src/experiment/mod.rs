//! Experiments. Data runs one way: spec, plan, run, record.

mod store;

pub(crate) use store::{
    Cost, Fingerprint, GamedRecord, LanguageSummary, Machine, Manifest, PlannedRun, Record, Results, Row, RunId,
    SplitSummary, Status,
};
