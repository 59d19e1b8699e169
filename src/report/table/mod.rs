//! A table as data. CSV stores it as it is, a line a series; the other forms print its [`Sheet`].

pub(super) mod csv;
mod format;
pub(super) mod latex;
mod sheet;
pub(super) mod text;

use super::statistics::Estimate;
pub(super) use format::Format;
pub(super) use sheet::Sheet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Better {
    Higher,
    Lower,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    /// Its name in CSV.
    pub key: &'static str,
    pub label: &'static str,
    pub format: Format,
    pub better: Option<Better>,
    deviation: bool,
    printed: bool,
    late: bool,
}

impl Column {
    /// The runs that were not `ok`. Like any column, it is printed only where it is not empty.
    pub const TROUBLE: Column = Column::new("not_ok", "not ok", Format::Text);

    pub const fn new(key: &'static str, label: &'static str, format: Format) -> Self {
        Column { key, label, format, better: None, deviation: false, printed: true, late: false }
    }

    pub const fn count(key: &'static str) -> Self {
        Column::new(key, key, Format::Count)
    }

    pub const fn best(self, better: Better) -> Self {
        Column { better: Some(better), ..self }
    }

    pub const fn with_deviation(self) -> Self {
        Column { deviation: true, ..self }
    }

    /// For a column that joins a released table: CSV has it last, so that no other column moves.
    pub const fn last_in_csv(self) -> Self {
        Column { late: true, ..self }
    }

    pub const fn csv_only(self) -> Self {
        Column { printed: false, ..self }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Cell {
    Empty,
    Text(String),
    Number { value: f64, deviation: Option<f64> },
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        Cell::Number { value, deviation: None }
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        (count as f64).into()
    }
}

impl From<Estimate> for Cell {
    fn from(estimate: Estimate) -> Self {
        Cell::Number { value: estimate.mean, deviation: estimate.deviation }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        if text.is_empty() { Cell::Empty } else { Cell::Text(text) }
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Cell::Empty, Into::into)
    }
}

/// Whose figures a line holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Series {
    pub published: bool,
    /// Empty in a table that is not about learners.
    pub learner: String,
}

impl Series {
    pub fn measured(learner: &str) -> Self {
        Series { published: false, learner: learner.into() }
    }

    pub fn published(tool: &str) -> Self {
        Series { published: true, learner: tool.into() }
    }

    fn source(&self) -> &'static str {
        if self.published { "published" } else { "measured" }
    }

    pub fn label(&self) -> String {
        match self.learner.as_str() {
            "" => self.source().into(),
            tool if self.published => format!("{tool} (published)"),
            learner => learner.into(),
        }
    }
}

struct Line {
    keys: Vec<String>,
    series: Option<Series>,
    cells: Vec<Cell>,
}

pub(super) struct Table {
    keys: &'static [&'static str],
    columns: Vec<Column>,
    lines: Vec<Line>,
    is_printed: fn(&Series, &Column) -> bool,
}

impl Table {
    pub fn new(keys: &'static [&'static str], columns: impl IntoIterator<Item = Column>) -> Self {
        Table { keys, columns: columns.into_iter().collect(), lines: Vec::new(), is_printed: |_, _| true }
    }

    /// Either every line of a table has a series, or none has.
    pub fn push(&mut self, keys: &[&str], series: Option<Series>, cells: impl IntoIterator<Item = Cell>) {
        let cells: Vec<Cell> = cells.into_iter().collect();
        debug_assert_eq!((keys.len(), cells.len()), (self.keys.len(), self.columns.len()));
        self.lines.push(Line { keys: keys.iter().map(|&key| key.into()).collect(), series, cells });
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// Where series stand side by side, prints only the columns of each that `keep` accepts. CSV has them all.
    pub fn printing_only(self, keep: fn(&Series, &Column) -> bool) -> Self {
        Table { is_printed: keep, ..self }
    }

    pub fn has_published(&self) -> bool {
        self.lines.iter().any(|line| line.series.as_ref().is_some_and(|series| series.published))
    }
}
