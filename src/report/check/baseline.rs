//! The means that later runs are held to.

use std::path::Path;

use anyhow::{Result, ensure};

use super::grid::{FORMAT_VERSION, Grid, VERSION_COLUMN};
use super::{GATED, Means, REQUIRED, stored, with_version};
use crate::cells::inert;
use crate::files::{read_text, write_atomically};
use crate::report::study::{Group, Language, Study};
use crate::report::table::{Column, csv};

const KEYS: [&str; 4] = ["grammar", "split", "learner", "runs"];

pub(super) struct Entry {
    pub grammar: String,
    pub split: String,
    pub learner: String,
    pub runs: usize,
    pub means: Means,
}

impl Entry {
    pub fn measured(language: &Language, group: &Group) -> Self {
        Entry {
            grammar: language.label.clone(),
            split: group.split.into(),
            learner: group.learner.clone(),
            runs: group.planned(),
            means: GATED.map(|figure| Some(stored(figure, group.mean(figure)?))),
        }
    }

    pub fn has_key_of(&self, other: &Entry) -> bool {
        self.grammar == other.grammar && self.split.eq_ignore_ascii_case(&other.split) && self.learner == other.learner
    }
}

fn columns() -> Vec<&'static str> {
    KEYS.into_iter().chain(with_version(GATED.map(|figure| figure.column.key), VERSION_COLUMN)).collect()
}

pub(super) fn read(path: &Path) -> Result<Vec<Entry>> {
    let fix = "write a baseline with `runner check --update`";
    ensure!(path.exists(), "the baseline {} does not exist; {fix}", path.display());
    let mut entries: Vec<Entry> = Vec::new();
    for row in Grid::read(path, &columns()[..=KEYS.len() + REQUIRED], fix)?.rows() {
        let [grammar, split, learner] = ["grammar", "split", "learner"].map(|column| row.text(column).to_owned());
        let runs = row.number(Column::count("runs"))?.unwrap_or(1.0) as usize;
        let entry = Entry { grammar, split, learner, runs, means: super::read_means(row)? };
        ensure!(
            !entries.iter().any(|earlier| earlier.has_key_of(&entry)),
            "{}: an earlier row has the same grammar, split and learner; keep one",
            row.place()
        );
        entries.push(entry);
    }
    Ok(entries)
}

pub(super) fn write(path: &Path, study: &Study) -> Result<()> {
    ensure!(!holds_something_else(path), "{} is not a baseline; name another file, or delete it", path.display());
    let mut records = vec![columns().into_iter().map(String::from).collect()];
    for entry in study.groups().map(|(language, group)| Entry::measured(language, group)) {
        let keys = [&entry.grammar, &entry.split, &entry.learner].map(|key| inert(key));
        let record = keys.into_iter().chain([entry.runs.to_string()]);
        records.push(record.chain(with_version(entry.means.map(csv::number), FORMAT_VERSION.to_string())).collect());
    }
    write_atomically(path, csv::join(&records, b','))
}

/// A baseline that is damaged, as by a merge, still has its header.
fn holds_something_else(path: &Path) -> bool {
    let is_header = |line: &str| {
        let cells = || line.split([',', ';', '\t', '|']).map(|cell| cell.trim_matches([' ', '"']));
        KEYS.iter().all(|key| cells().any(|cell| cell.eq_ignore_ascii_case(key)))
    };
    path.is_file() && !read_text(path).is_ok_and(|text| text.trim().is_empty() || text.lines().any(is_header))
}
