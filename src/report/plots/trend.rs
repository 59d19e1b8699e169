//! The history that `runner check --history` keeps.

use plotters::style::RGBColor;

use super::axes::Axis;
use super::canvas::{Canvas, INK, Shape};
use super::grid::{Cell, Grid};
use super::legend::{Legend, Style};
use crate::report::check::History;
use crate::report::figures::*;
use crate::report::table::Format;

const COMMITS_SHOWN: usize = 100;
const PASSED: Style = Style { colour: INK, shape: Shape::Circle };
const FAILED: Style = Style { colour: RGBColor(179, 38, 30), shape: Shape::Cross };
const FAILED_BAND: RGBColor = RGBColor(251, 227, 225);
const PANELS: [(&str, Figure); 6] = [
    ("Mean recall", RECALL),
    ("Mean swap precision", PRECISION_SWAP),
    ("Mean sampling precision", PRECISION_SAMPLE),
    ("Mean false accepts", FALSE_ACCEPTS),
    ("Total queries", QUERIES),
    ("Total grammar size", SIZE),
];

pub(super) fn trend(history: &History, width: f64) -> Option<Canvas> {
    let entries = &history.entries[history.entries.len().saturating_sub(COMMITS_SHOWN)..];
    let values = |figure| entries.iter().filter_map(move |entry| entry.get(figure));
    let shown: Vec<_> = PANELS.into_iter().filter(|&(_, figure)| values(figure).next().is_some()).collect();
    if shown.is_empty() {
        return None;
    }
    let commits = Axis::categories(entries.iter().map(|entry| entry.label()));
    let cells = shown.iter().map(|&(title, figure)| {
        let is_share = figure.column.format == Format::Share;
        let y = if is_share { Axis::of_share(figure, values(figure)) } else { Axis::linear(values(figure)) };
        Cell { title: title.into(), x: commits.clone(), y }
    });
    let legend = Legend::default().with("check passed", PASSED).with("check failed", FAILED);
    let grid =
        Grid { legend, panel_width: 360.0, panel_height: 130.0, margin: 12.0, has_own_y_axes: true, ..Grid::default() };
    let (mut canvas, panels) = grid.frame(cells.collect(), width);

    for (&(_, figure), panel) in shown.iter().zip(&panels) {
        let checks = || entries.iter().enumerate().map(|(index, entry)| (index as f64, entry));
        // The band also marks a check that failed for want of this figure.
        for (index, _) in checks().filter(|(_, entry)| entry.failed) {
            let (x, _) = panel.at(index, 0.0);
            let half = (panel.at(index + 0.5, 0.0).0 - x).min(8.0);
            canvas.rectangle((x - half, panel.corner.1 + 1.0), (x + half, panel.bottom() - 1.0), FAILED_BAND);
        }
        let points: Vec<_> = checks().filter_map(|(x, it)| Some((panel.at(x, it.get(figure)?), it.failed))).collect();
        points.windows(2).for_each(|pair| canvas.line([pair[0].0, pair[1].0], INK, 1.0));
        let is_crowded = panel.size.0 / (entries.len() as f64) < super::LANE;
        for (point, failed) in points.into_iter().filter(|&(_, failed)| failed || !is_crowded) {
            if failed { FAILED } else { PASSED }.mark(&mut canvas, point);
        }
    }
    Some(canvas)
}
