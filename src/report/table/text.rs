//! Tables as Markdown, and for the terminal.

use comfy_table::{CellAlignment, presets};

use super::Sheet;
use super::sheet::{Entry, Heading};
use crate::cells::one_line;

pub(in crate::report) fn terminal(sheet: &Sheet) -> String {
    let header = sheet.headings.iter().map(title).collect();
    let rows = sheet.rows.iter().map(|row| row.iter().map(|entry| with_deviation(entry.text.clone(), entry)).collect());
    let mut table = aligned(sheet, header, rows.collect());
    table.load_style(presets::NOTHING);
    table.column_iter_mut().for_each(|column| _ = column.set_padding((0, 1)));
    table.trim_fmt() + "\n"
}

pub(in crate::report) fn markdown(sheet: &Sheet) -> String {
    let cell = |entry: &Entry| match escape_markdown(&entry.text) {
        text if entry.best => with_deviation(format!("**{text}**"), entry),
        text => with_deviation(text, entry),
    };
    let header = sheet.headings.iter().map(|heading| escape_markdown(&title(heading))).collect();
    let rule = sheet.headings.iter().map(|heading| if heading.numeric { "---:" } else { "---" }.into()).collect();
    let rows = sheet.rows.iter().map(|row| row.iter().map(cell).collect());
    [header, rule].into_iter().chain(rows).map(|cells: Vec<String>| format!("| {} |\n", cells.join(" | "))).collect()
}

/// One line that Markdown shows as it is.
pub(in crate::report) fn escape_markdown(text: &str) -> String {
    escaped(&one_line(text))
}

/// The same for a message, in which what stands between backticks stays code.
pub(in crate::report) fn escape_outside_code(message: &str) -> String {
    let line = one_line(message);
    let pieces: Vec<&str> = line.split('`').collect();
    if line.contains("``") || pieces.len().is_multiple_of(2) {
        return escape_markdown(&line);
    }
    let piece = |(index, text): (usize, &&str)| if index.is_multiple_of(2) { escaped(text) } else { text.to_string() };
    pieces.iter().enumerate().map(piece).collect::<Vec<_>>().join("`")
}

fn escaped(text: &str) -> String {
    text.chars().flat_map(|c| r"\`*_[]<>|&~$".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

fn aligned(sheet: &Sheet, header: Vec<String>, rows: Vec<Vec<String>>) -> comfy_table::Table {
    let mut table = comfy_table::Table::new();
    table.set_header(header).add_rows(rows);
    for (column, heading) in table.column_iter_mut().zip(&sheet.headings) {
        column.set_cell_alignment(if heading.numeric { CellAlignment::Right } else { CellAlignment::Left });
    }
    table
}

fn title(heading: &Heading) -> String {
    heading
        .series
        .as_ref()
        .map_or_else(|| heading.label.into(), |series| format!("{} {}", series.label(), heading.label))
}

fn with_deviation(text: String, entry: &Entry) -> String {
    match &entry.deviation {
        Some(deviation) => format!("{text} ±{deviation}"),
        None => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_keeps_its_code_and_nothing_else_becomes_markup() {
        assert_eq!(escape_outside_code("the oracle `a_b <c>` said <i>"), r"the oracle `a_b <c>` said \<i\>");
        assert_eq!(escape_outside_code("one ` <i>"), r"one \` \<i\>");
        assert_eq!(escape_outside_code("``` <i> `"), r"\`\`\` \<i\> \`");
    }
}
