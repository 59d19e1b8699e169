//! A table laid out for reading: series side by side, numbers printed, empty columns dropped.

use super::{Better, Cell, Column, Format, Line, Series, Table};
use crate::cells::one_line;
use crate::report::study::distinct;

/// More learners than this get a row each, since side by side they would not fit a page.
const MAX_LEARNERS_ABREAST: usize = 3;
/// So do fewer, if they would take more characters than a page of 1280 px has.
const MAX_WIDTH: usize = 160;

pub(in crate::report) struct Sheet {
    pub headings: Vec<Heading>,
    pub rows: Vec<Vec<Entry>>,
}

#[derive(Clone)]
pub(in crate::report) struct Heading {
    /// What stands over this column and its neighbours.
    pub series: Option<Series>,
    pub label: &'static str,
    pub numeric: bool,
}

#[derive(Clone, Default)]
pub(in crate::report) struct Entry {
    pub text: String,
    pub deviation: Option<String>,
    /// Better than another learner, and worse than none.
    pub best: bool,
    pub published: bool,
}

impl Entry {
    fn plain(text: &str) -> Self {
        Entry { text: one_line(text), ..Entry::default() }
    }
}

impl Sheet {
    /// In characters, with every cell wrapped at its spaces and before its deviation.
    fn least_width(&self) -> usize {
        let longest_word = |text: &str| text.split(' ').map(|word| word.chars().count()).max().unwrap_or(0);
        let column = |(index, heading): (usize, &Heading)| {
            self.rows.iter().map(|row| longest_word(&row[index].text)).fold(longest_word(heading.label), usize::max)
        };
        self.headings.iter().enumerate().map(|heading| column(heading) + 2).sum()
    }

    /// Each run of neighbouring columns of one series, with its length. Empty if there are no series.
    pub fn bands(&self) -> Vec<(Option<&Series>, usize)> {
        let bands = self.headings.chunk_by(|left, right| left.series == right.series);
        let bands: Vec<_> = bands.map(|band| (band[0].series.as_ref(), band.len())).collect();
        if bands.iter().all(|(series, _)| series.is_none()) { Vec::new() } else { bands }
    }
}

impl Table {
    pub fn sheet(&self) -> Sheet {
        let mut series = distinct(self.lines.iter().filter_map(|line| line.series.as_ref()));
        series.sort_by_key(|series| series.published);
        let learners = series.iter().filter(|series| !series.published).count();
        let keys = self.keys.iter().map(|&label| Heading { series: None, label, numeric: false });
        let blank = || Sheet { headings: keys.clone().collect(), rows: Vec::new() };
        if (1..=MAX_LEARNERS_ABREAST).contains(&learners) {
            let mut sheet = blank();
            self.lay_abreast(&series, &mut sheet);
            if learners == 1 || sheet.least_width() <= MAX_WIDTH {
                return sheet;
            }
        }
        let mut sheet = blank();
        self.lay_stacked(!series.is_empty(), &mut sheet);
        sheet
    }

    fn lay_abreast(&self, series: &[&Series], sheet: &mut Sheet) {
        let keys = distinct(self.lines.iter().map(|line| &line.keys));
        sheet.rows = keys.iter().map(|keys| keys.iter().map(|key| Entry::plain(key)).collect()).collect();
        for &series in series {
            let find = |keys| self.lines.iter().find(|line| line.keys == keys && line.series.as_ref() == Some(series));
            let lines: Vec<_> = keys.iter().map(|keys| find(keys.as_slice())).collect();
            self.add_columns(Some(series), &lines, sheet);
        }
    }

    fn lay_stacked(&self, with_series: bool, sheet: &mut Sheet) {
        sheet.headings.extend(with_series.then_some(Heading { series: None, label: "learner", numeric: false }));
        for line in &self.lines {
            let labels = line.keys.iter().cloned().chain(line.series.as_ref().map(Series::label));
            sheet.rows.push(labels.map(|label| Entry::plain(&label)).collect());
        }
        self.add_columns(None, &self.lines.iter().map(Some).collect::<Vec<_>>(), sheet);
    }

    /// Extends each row of `sheet` by the cells of its line.
    fn add_columns(&self, series: Option<&Series>, lines: &[Option<&Line>], sheet: &mut Sheet) {
        for (index, column) in self.columns.iter().enumerate() {
            let printed = column.printed && series.is_none_or(|series| (self.is_printed)(series, column));
            if !printed || lines.iter().flatten().all(|line| line.cells[index] == Cell::Empty) {
                continue;
            }
            let numeric = column.format != Format::Text;
            sheet.headings.push(Heading { series: series.cloned(), label: column.label, numeric });
            for (row, line) in std::iter::zip(&mut sheet.rows, lines) {
                row.push(line.map_or_else(Entry::default, |line| self.entry(line, index, column)));
            }
        }
    }

    fn entry(&self, line: &Line, index: usize, column: &Column) -> Entry {
        let published = line.series.as_ref().is_some_and(|series| series.published);
        let entry = match line.cells[index] {
            Cell::Empty if column.format == Format::Text || published => Entry::default(),
            Cell::Empty => Entry::plain("–"),
            Cell::Text(ref text) => Entry::plain(text),
            Cell::Number { value, .. } if published => Entry::plain(&column.format.print_published(value)),
            Cell::Number { value, deviation } => Entry {
                text: column.format.print(value),
                deviation: deviation.filter(|_| column.deviation).map(|spread| column.format.print_like(spread, value)),
                best: self.is_best(line, index, value),
                published,
            },
        };
        Entry { published, ..entry }
    }

    /// Judged as printed, and among measured figures only.
    fn is_best(&self, line: &Line, index: usize, own: f64) -> bool {
        let Column { better: Some(better), format, .. } = self.columns[index] else { return false };
        let is_rival = |other: &&Line| other.keys == line.keys && other.series.as_ref().is_some_and(|s| !s.published);
        let unequal = self.lines.iter().filter(is_rival).filter_map(|other| match other.cells[index] {
            Cell::Number { value, .. } if format.print(value) != format.print(own) => Some(value),
            _ => None,
        });
        let wins: Vec<bool> = unequal.map(|value| (own > value) == (better == Better::Higher)).collect();
        !wins.is_empty() && wins.iter().all(|&won| won)
    }
}
