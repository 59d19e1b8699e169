//! The plots of a report. Each is drawn for a given width, and is `None` where the runs give it nothing to show.

mod axes;
mod by_language;
mod canvas;
mod grid;
mod labels;
mod legend;
mod multiples;
mod scatter;
mod trend;

use anyhow::Result;
use rayon::prelude::*;

use super::check::History;
use super::figures::Figure;
use super::published::{self, CRUCIO};
use super::study::{Language, Study};
use canvas::Canvas;

const WIDE: f64 = 960.0;
/// A phone's screen, less the page's margins.
const NARROW: f64 = 360.0;
/// The distance at which two markers do not touch.
const LANE: f64 = 12.0;

pub(super) struct Plot {
    /// The stem of its files.
    pub name: &'static str,
    pub caption: String,
    pub images: Option<Images>,
}

pub(super) struct Images {
    pub svg: String,
    pub png: Vec<u8>,
    /// With fewer panels abreast, so that its text keeps its size on a phone.
    pub narrow_svg: String,
}

type Draw<'a> = &'a (dyn Fn(f64) -> Option<Canvas> + Sync);

pub(super) fn all(study: &Study, history: &History) -> Result<Vec<Plot>> {
    const MEANS: &str = "means, with bars of one standard deviation.";
    let mut cost = format!("Time and queries on the first training set of each language, on log axes: {MEANS}");
    if study.languages.iter().any(|language| language.shows_published) {
        cost += " Published times are left out: they pay for a process a query, which an oracle here need not.";
    }
    let plots: [(&str, String, Draw); 7] = [
        ("quality", format!("Quality on the first training set of each language: {MEANS}"), &|width| {
            by_language::quality(study, width)
        }),
        ("cost", cost, &|width| by_language::cost(study, width)),
        ("stability", format!("F1 on each training set of a language: {MEANS}"), &|width| {
            multiples::stability(study, width)
        }),
        (
            "precision-recall",
            "Precision against recall: a point for each language, on its first training set.".into(),
            &|width| scatter::precision_recall(study, width),
        ),
        (
            "phases",
            "The share of queries that each phase spent on the first training set, with the mean total.".into(),
            &|width| by_language::phases(study, width),
        ),
        (
            "coverage",
            "The share of training examples that the grammar parses against the queries spent: a line for each run, \
             with a marker where it ended."
                .into(),
            &|width| multiples::coverage(study, width),
        ),
        ("trend", "Quality and cost at each commit that was checked, over the whole experiment.".into(), &|width| {
            trend::trend(history, width)
        }),
    ];
    plots.into_par_iter().map(|(name, caption, draw)| Ok(Plot { name, caption, images: images(draw)? })).collect()
}

fn images(draw: Draw) -> Result<Option<Images>> {
    let Some((wide, narrow)) = draw(WIDE).zip(draw(NARROW)) else { return Ok(None) };
    Ok(Some(Images { svg: wide.svg()?, png: wide.png()?, narrow_svg: narrow.svg()? }))
}

/// Crucio's published figure for the split that stands for `language`.
fn published_result(language: &Language, figure: Figure) -> Option<f64> {
    published::result(language, language.main_split(), CRUCIO, figure.column.key)
}

/// How far series `index` of `count` is moved from its category, so that equal values do not hide each other.
fn dodge(index: usize, count: usize, room: f64) -> f64 {
    (index as f64 - (count as f64 - 1.0) / 2.0) * (room / count as f64).min(LANE)
}
