//! The plots of a report. Each is `None` where the runs give it nothing to show.

mod axes;
mod by_language;
mod canvas;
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

const WIDTH: f64 = 960.0;
/// The room above a panel for its title.
const TITLE: f64 = 28.0;

pub(super) struct Plot {
    /// The stem of its files.
    pub name: &'static str,
    pub caption: &'static str,
    pub images: Option<Images>,
}

pub(super) struct Images {
    pub svg: String,
    pub png: Vec<u8>,
}

pub(super) fn all(study: &Study, history: &History) -> Result<Vec<Plot>> {
    let plots = [
        (
            "quality",
            "Quality on the first training set of each language: means, with bars of one standard deviation.",
            by_language::quality(study),
        ),
        (
            "cost",
            "Time and queries on the first training set of each language, on log axes. A published time that the paper \
             rounds to 0 is left out.",
            by_language::cost(study),
        ),
        (
            "stability",
            "F1 across the training sets of a language: means, with bars of one standard deviation.",
            multiples::stability(study),
        ),
        (
            "precision-recall",
            "Precision against recall: a point for each language and learner, on the first training set.",
            scatter::precision_recall(study),
        ),
        (
            "phases",
            "The share of queries that each phase spent on the first training set, with the mean total.",
            by_language::phases(study),
        ),
        (
            "coverage",
            "The share of training examples that the grammar parses against the queries spent: a line for each run, \
             with a marker where it ended.",
            multiples::coverage(study),
        ),
        (
            "trend",
            "Quality and cost at each commit that was checked, over the whole experiment.",
            trend::trend(history),
        ),
    ];
    let images = |canvas: Canvas| -> Result<Images> { Ok(Images { svg: canvas.svg()?, png: canvas.png()? }) };
    let draw = |(name, caption, canvas): (_, _, Option<Canvas>)| {
        Ok(Plot { name, caption, images: canvas.map(images).transpose()? })
    };
    plots.into_par_iter().map(draw).collect()
}

/// Crucio's published figure for the split that stands for `language`.
fn published_result(language: &Language, figure: Figure) -> Option<f64> {
    published::result(language, language.main_split(), CRUCIO, figure.column.key)
}

/// How far series `index` of `count` is moved from its category, so that equal values do not hide each other.
fn dodge(index: usize, count: usize, room: f64) -> f64 {
    (index as f64 - (count as f64 - 1.0) / 2.0) * (room / count as f64).min(9.0)
}
