//! Tables as CSV in which no cell is a formula.

use super::{Cell, Table};
use crate::cells::inert;

pub(in crate::report) fn write(table: &Table) -> Vec<u8> {
    let series = || table.lines.iter().filter_map(|line| line.series.as_ref());
    let (with_source, with_learner) = (series().next().is_some(), series().any(|series| !series.learner.is_empty()));
    let mut header: Vec<String> = table.keys.iter().map(|&key| key.into()).collect();
    header.extend(with_learner.then(|| "learner".into()));
    header.extend(with_source.then(|| "source".into()));
    let mut columns: Vec<_> = table.columns.iter().enumerate().collect();
    columns.sort_by_key(|(_, column)| column.late);
    for (_, column) in &columns {
        header.push(column.key.into());
        header.extend(column.deviation.then(|| format!("{}_sd", column.key)));
    }
    let mut records = vec![header];
    for line in &table.lines {
        let mut record: Vec<String> = line.keys.iter().map(|key| inert(key)).collect();
        if let Some(series) = &line.series {
            record.extend(with_learner.then(|| inert(&series.learner)));
            record.push(series.source().into());
        }
        for &(index, column) in &columns {
            let (value, deviation) = match line.cells[index] {
                Cell::Empty => (String::new(), None),
                Cell::Text(ref words) => (inert(words), None),
                Cell::Number { value, deviation } => (number(Some(value)), deviation),
            };
            record.push(value);
            record.extend(column.deviation.then(|| number(deviation)));
        }
        records.push(record);
    }
    join(&records, b',')
}

pub(in crate::report) fn number(value: Option<f64>) -> String {
    // Adding zero turns -0 into 0.
    value.map_or_else(String::new, |value| ((value * 1e6).round() / 1e6 + 0.0).to_string())
}

pub(in crate::report) fn join(records: &[Vec<String>], delimiter: u8) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).flexible(true).from_writer(Vec::new());
    for record in records {
        writer.write_record(record).expect("memory takes any write");
    }
    writer.into_inner().expect("memory takes any write")
}
