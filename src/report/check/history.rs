//! A row for each check: the commit, and the figures of the whole experiment.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::grid::{FORMAT_VERSION, Grid, VERSION_COLUMN};
use super::{GATED, Means, read_means, stored, with_version};
use crate::cells::inert;
use crate::experiment::Results;
use crate::files::write_atomically;
use crate::report::figures::Figure;
use crate::report::study::Study;
use crate::report::table::{Format, csv};

const FIX: &str = "give --history a new file, or one that `runner check --history` wrote";

#[derive(Default)]
pub(in crate::report) struct History {
    /// Oldest first.
    pub entries: Vec<Entry>,
}

pub(in crate::report) struct Entry {
    commit: String,
    date: String,
    pub failed: bool,
    figures: Means,
}

impl Entry {
    /// The short commit, or else the day.
    pub fn label(&self) -> String {
        match self.commit.as_str() {
            "" => self.date.chars().take("2000-01-01".len()).collect(),
            commit => commit.chars().take(7).collect(),
        }
    }

    pub fn get(&self, figure: Figure) -> Option<f64> {
        self.figures[GATED.iter().position(|gated| gated.column.key == figure.column.key)?]
    }
}

impl History {
    pub fn read(path: &Path) -> Result<Self> {
        let grid = Grid::read(path, &["commit"], FIX)?;
        let entries = grid.rows().map(|row| {
            Ok(Entry {
                commit: row.text("commit").into(),
                date: row.text("date").into(),
                failed: row.text("verdict").eq_ignore_ascii_case("fail"),
                figures: read_means(row)?,
            })
        });
        Ok(History { entries: entries.collect::<Result<_>>()? })
    }

    /// Where a result folder keeps its copy, so that a report needs nothing from outside the folder.
    pub fn path_in(results: &Results) -> PathBuf {
        results.folder.join("history.csv")
    }
}

/// Adds a row to the file at `path`, in that file's own order of columns.
pub(crate) fn append_history(path: &Path, results: &Results, passed: bool) -> Result<()> {
    let (manifest, study) = (&results.manifest, Study::new(std::slice::from_ref(results)));
    let dirty = if manifest.dirty { "-dirty" } else { "" };
    let mut cells = vec![
        ("commit", manifest.commit.as_ref().map_or_else(String::new, |commit| inert(commit) + dirty)),
        ("date", inert(&manifest.started)),
        ("experiment", inert(&manifest.name)),
        ("verdict", if passed { "pass" } else { "fail" }.into()),
    ];
    let figures = GATED.map(|figure| (figure.column.key, csv::number(overall(&study, figure))));
    cells.extend(with_version(figures, (VERSION_COLUMN, FORMAT_VERSION.to_string())));

    let (header, mut records, delimiter) = if path.metadata().is_ok_and(|file| file.len() > 0) {
        let grid = Grid::read(path, &["commit"], FIX)?;
        (grid.header().collect(), grid.records, grid.delimiter)
    } else {
        let header: Vec<String> = cells.iter().map(|&(key, _)| key.into()).collect();
        (header.clone(), vec![header], b',')
    };
    let cell =
        |name: &String| cells.iter().find(|(key, _)| key == name).map_or_else(String::new, |(_, cell)| cell.clone());
    records.push(header.iter().map(cell).collect());
    let text = csv::join(&records, delimiter);
    write_atomically(path, &text)?;
    write_atomically(&History::path_in(results), &text)
}

/// The mean of a share or the total of a cost. A total with a part missing would look like a gain, so it is `None`.
fn overall(study: &Study, figure: Figure) -> Option<f64> {
    let means: Vec<Option<f64>> = study.groups().map(|(_, group)| group.mean(figure)).collect();
    let (known, total) = (means.iter().flatten().count(), means.iter().flatten().sum::<f64>());
    let value = match figure.column.format {
        Format::Share => (known > 0).then(|| total / known as f64),
        _ => (known > 0 && known == means.len()).then_some(total),
    };
    Some(stored(figure, value?))
}
