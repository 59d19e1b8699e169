//! Tables, plots and checks, made from stored runs alone.

mod check;
mod comparison;
mod exhibits;
mod figures;
mod page;
mod plots;
mod published;
mod statistics;
mod study;
mod summary;
mod table;

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::experiment::Results;
use crate::files::{self, write_atomically};
use check::History;
pub(crate) use check::{Tolerances, append_history, check, update_baseline};
use exhibits::Exhibit;
use study::Study;
pub(crate) use summary::{closing_table, write_summary};

/// Writes `tables/`, `plots/` and `report.html` into `out`, and returns the path of the page.
/// The trend is plotted from `history`, or else from the first result folder that keeps one.
pub(crate) fn render(results: &[Results], history: Option<&Path>, out: &Path) -> Result<PathBuf> {
    let history =
        history.map(Path::to_owned).or_else(|| results.iter().map(History::path_in).find(|path| path.exists()));
    let history = history.as_deref().map(History::read).transpose()?.unwrap_or_default();
    let study = Study::new(results);

    let exhibits: Vec<Exhibit> = exhibits::all(&study).into_iter().chain(comparison::all(&study)).collect();
    for exhibit in &exhibits {
        write_table(exhibit, &out.join("tables").join(exhibit.name))?;
    }
    let plots = plots::all(&study, &history)?;
    for plot in &plots {
        let stem = out.join("plots").join(plot.name);
        replace(&stem.with_extension("svg"), plot.images.as_ref().map(|images| &images.svg))?;
        replace(&stem.with_extension("png"), plot.images.as_ref().map(|images| &images.png))?;
    }
    let page = out.join("report.html");
    write_atomically(&page, page::write(&study, &exhibits, &plots)?)?;
    Ok(page)
}

fn write_table(exhibit: &Exhibit, stem: &Path) -> Result<()> {
    let (sheet, notes) = (exhibit.table.sheet(), exhibit.notes());
    let forms = [
        ("csv", table::csv::write(&exhibit.table)),
        ("md", format!("### {}\n\n{}\n{notes}\n", exhibit.heading(), table::text::markdown(&sheet)).into()),
        ("tex", table::latex::write(&sheet, exhibit.title, &notes, exhibit.name).into()),
    ];
    for (extension, text) in forms {
        replace(&stem.with_extension(extension), Some(text).filter(|_| !exhibit.table.is_empty()))?;
    }
    Ok(())
}

/// With no contents, removes what an earlier report left, so that it cannot pass for current.
fn replace(path: &Path, contents: Option<impl AsRef<[u8]>>) -> Result<()> {
    match contents {
        Some(contents) => write_atomically(path, contents),
        None => files::remove(path),
    }
}
