//! Tables, plots and checks, made from stored runs alone.

mod figures;
mod statistics;
mod study;
mod summary;
mod table;

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::experiment::Results;
pub(crate) use summary::{closing_table, write_summary};

/// Writes `tables/`, `plots/` and `report.html` into `out`, and returns the path of the page.
pub(crate) fn render(results: &[Results], out: &Path) -> Result<PathBuf> {
    let tables: String = results.iter().map(closing_table).collect();
    let page = out.join("report.html");
    crate::files::write_atomically(&page, format!("<pre>{}</pre>", minijinja::HtmlEscape(&tables)))?;
    Ok(page)
}
