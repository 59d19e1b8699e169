//! Reading the gate's CSV files, as written here or as a spreadsheet saved them again.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};

use crate::files::read_text;
use crate::report::table::{Column, Format};

pub(super) const VERSION_COLUMN: &str = "format_version";
pub(super) const FORMAT_VERSION: u32 = 1;

/// Every record of a file, so that it can be written back with what its owner added.
pub(super) struct Grid {
    path: PathBuf,
    pub delimiter: u8,
    pub records: Vec<Vec<String>>,
    /// The line on which each record starts.
    lines: Vec<u64>,
    header: usize,
}

/// One record below the header.
#[derive(Clone, Copy)]
pub(super) struct GridRow<'a> {
    grid: &'a Grid,
    index: usize,
}

impl Grid {
    /// `fix` tells how to get a good file, which has all of `columns`.
    pub fn read(path: &Path, columns: &[&str], fix: &str) -> Result<Self> {
        let text = read_text(path)?;
        let grid = [b',', b';', b'\t', b'|'].into_iter().find_map(|delimiter| Grid::split(path, &text, delimiter));
        let grid = grid.with_context(|| format!("{} has no column {VERSION_COLUMN}; {fix}", path.display()))?;
        for row in grid.rows() {
            let version = row.number(Column::count(VERSION_COLUMN))?;
            let version = version.with_context(|| format!("{}: no {VERSION_COLUMN}; {fix}", row.place()))?;
            ensure!(
                version <= FORMAT_VERSION.into(),
                "{}: format version {version}, and this release reads {FORMAT_VERSION}; upgrade grammar-runner",
                row.place()
            );
            let (cells, expected) = (&grid.records[row.index], grid.header().count());
            ensure!(
                cells.iter().skip(expected).all(String::is_empty),
                "{}: more cells than the header has; quote any cell that holds the delimiter",
                row.place()
            );
        }
        for column in columns {
            let count = grid.header().filter(|name| name == column).count();
            ensure!(count == 1, "{} has {count} columns named {column}, and needs one; {fix}", path.display());
        }
        Ok(grid)
    }

    /// `None` if no record is a header when split by `delimiter`.
    fn split(path: &Path, text: &str, delimiter: u8) -> Option<Self> {
        let mut reader = csv::ReaderBuilder::new();
        reader.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
        let parsed: Vec<csv::StringRecord> =
            reader.from_reader(text.as_bytes()).records().collect::<Result<_, _>>().ok()?;
        let header = parsed.iter().position(|record| record.iter().any(|name| key(name) == VERSION_COLUMN))?;
        let lines = parsed.iter().map(|record| record.position().map_or(0, csv::Position::line)).collect();
        let records = parsed.iter().map(|record| record.iter().map(String::from).collect()).collect();
        Some(Grid { path: path.to_owned(), delimiter, records, lines, header })
    }

    pub fn header(&self) -> impl Iterator<Item = String> {
        self.records[self.header].iter().map(|name| key(name))
    }

    pub fn rows(&self) -> impl Iterator<Item = GridRow<'_>> {
        let filled = |&index: &usize| self.records[index].iter().any(|cell| !cell.is_empty());
        (self.header + 1..self.records.len()).filter(filled).map(|index| GridRow { grid: self, index })
    }
}

fn key(name: &str) -> String {
    name.to_lowercase().replace(' ', "_")
}

impl<'a> GridRow<'a> {
    pub fn place(self) -> String {
        format!("{}:{}", self.grid.path.display(), self.grid.lines[self.index])
    }

    pub fn text(self, column: &str) -> &'a str {
        let index = self.grid.header().position(|name| name == column);
        index.and_then(|index| self.grid.records[self.index].get(index)).map_or("", String::as_str)
    }

    pub fn number(self, column: Column) -> Result<Option<f64>> {
        let text = self.text(column.key);
        let parsed = (!text.is_empty()).then(|| number(text, column.format)).transpose();
        parsed.map_err(|fix| anyhow!("{}: {} is {text:?}; write it as {fix}", self.place(), column.key))
    }
}

/// Reads a number in any locale. What the column holds decides what `1,234` means, where it can.
fn number(text: &str, format: Format) -> Result<f64, &'static str> {
    let fix = match format {
        Format::Share => "a share from 0 to 1, such as 0.95",
        Format::Count => "a whole number, such as 1234",
        _ => "a plain number with two decimals, such as 1234.50",
    };
    let (text, divisor) = match text.strip_suffix('%') {
        Some(percentage) if format == Format::Share => (percentage, 100.0),
        _ => (text, 1.0),
    };
    let text: String = text.chars().filter(|&c| !c.is_whitespace() && !matches!(c, '\'' | '’')).collect();
    let marks: Vec<&str> = text.matches([',', '.']).collect();
    let (whole, last) = text.rsplit_once([',', '.']).unwrap_or((&text, ""));
    let could_be_thousands =
        last.len() == 3 && !whole.is_empty() && !whole.starts_with('0') && !last.contains(['e', 'E']);
    let last_is_decimal = match marks[..] {
        [] => false,
        [_] if !could_be_thousands || whole.len() > 3 || format == Format::Share => true,
        [_] if format == Format::Count => false,
        [_] => return Err(fix),
        [.., before, after] => before != after || !could_be_thousands,
    };
    let digits = whole.replace([',', '.'], "");
    let plain = if last_is_decimal { format!("{digits}.{last}") } else { digits + last };
    let value = plain.parse::<f64>().map_err(|_| fix)? / divisor;
    let most = if format == Format::Share { 1.0 } else { f64::MAX };
    let well_grouped = marks.len() < 2 || whole.rsplit([',', '.']).next().is_some_and(|group| group.len() == 3);
    if well_grouped && (0.0..=most).contains(&value) { Ok(value) } else { Err(fix) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_the_same_in_every_locale() {
        for text in ["0.975", "0,975", ".975", "97.5%", "97,5 %", "9.75E-01"] {
            assert_eq!(number(text, Format::Share), Ok(0.975), "{text}");
        }
        assert_eq!(number("1.000", Format::Share), Ok(1.0));
        for text in
            ["12340", "12,340", "12.340", "12\u{A0}340", "12'340", "12,340.00", "12.340,00", "1.234E+04", "12340.000"]
        {
            assert_eq!(number(text, Format::Count), Ok(12340.0), "{text}");
        }
        assert_eq!(number("1,234,567", Format::Count), Ok(1_234_567.0));
        assert_eq!(number("0,125", Format::Amount), Ok(0.125));
    }

    #[test]
    fn what_is_ambiguous_or_out_of_range_is_refused() {
        assert!(number("1,234", Format::Amount).is_err());
        for text in ["97.5", "-0.1", "NaN", "high", "0.0.1"] {
            assert!(number(text, Format::Share).is_err(), "{text}");
        }
        assert!(number("inf", Format::Count).is_err());
    }
}
