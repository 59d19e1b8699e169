//! Precision against recall, with a panel for each learner and precision.

use super::axes::Axis;
use super::canvas::{Canvas, Point};
use super::grid::{Cell, Grid};
use super::legend::{PUBLISHED_NAME, Style};
use super::{labels, published_result};
use crate::cells::clipped;
use crate::report::figures::{Figure, PRECISION_SAMPLE, PRECISION_SWAP, RECALL};
use crate::report::study::{Language, Study};

/// The points of one panel.
struct Cloud<'a> {
    title: String,
    style: Style,
    /// A language, its recall and its precision.
    points: Vec<(&'a str, Point)>,
}

fn clouds<'a>(study: &'a Study) -> Vec<Cloud<'a>> {
    let mut clouds = Vec::new();
    let mut add = |name: &str, style, value: &dyn Fn(&Language, Figure) -> Option<f64>| {
        for (kind, precision) in [("swaps", PRECISION_SWAP), ("samples", PRECISION_SAMPLE)] {
            let point = |it: &'a Language| Some((it.label.as_str(), (value(it, RECALL)?, value(it, precision)?)));
            let points = study.languages.iter().filter_map(point).collect();
            clouds.push(Cloud { title: format!("{}: {kind}", clipped(name, 18)), style, points });
        }
    };
    for (index, learner) in study.learners().into_iter().enumerate() {
        add(learner, Style::nth(index), &|it, figure| it.group(it.main_split(), learner)?.mean(figure));
    }
    add(PUBLISHED_NAME, Style::PUBLISHED, &published_result);
    clouds.retain(|cloud| !cloud.points.is_empty());
    clouds
}

pub(super) fn precision_recall(study: &Study, width: f64) -> Option<Canvas> {
    let clouds = clouds(study);
    if clouds.iter().all(|cloud| cloud.style == Style::PUBLISHED) {
        return None;
    }
    let points = || clouds.iter().flat_map(|cloud| &cloud.points).map(|&(_, point)| point);
    let (x, y) = (Axis::share(points().map(|point| point.0)), Axis::share(points().map(|point| point.1)));
    let cells = clouds.iter().map(|cloud| Cell { title: cloud.title.clone(), x: x.clone(), y: y.clone() });
    let grid = Grid {
        panel_width: 380.0,
        // More names need more room.
        panel_height: (160.0 + 6.0 * study.languages.len() as f64).min(600.0),
        x_name: Some("Recall"),
        y_name: Some("Precision"),
        ..Grid::default()
    };
    let (mut canvas, panels) = grid.frame(cells.collect(), width);
    for (cloud, panel) in clouds.iter().zip(&panels) {
        let points: Vec<_> = cloud.points.iter().map(|&(name, (x, y))| (name, panel.at(x, y))).collect();
        labels::draw(&mut canvas, panel, &points);
        points.into_iter().for_each(|(_, point)| cloud.style.mark(&mut canvas, point));
    }
    Some(canvas)
}
