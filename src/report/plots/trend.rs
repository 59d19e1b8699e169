//! The history that `runner check --history` keeps.

use super::axes::{Axis, Panel};
use super::canvas::{Canvas, INK, Point, Shape};
use super::legend::{Legend, Style};
use super::{TITLE, WIDTH};
use crate::report::check::History;
use crate::report::figures::{Figure, PRECISION_SAMPLE, PRECISION_SWAP, QUERIES, RECALL, SIZE};

const LEFT: f64 = 60.0;
const HEIGHT: f64 = 150.0;
const BLOCK: f64 = TITLE + HEIGHT + 32.0;
const COMMITS_SHOWN: usize = 100;

pub(super) fn trend(history: &History) -> Option<Canvas> {
    let entries = &history.entries[history.entries.len().saturating_sub(COMMITS_SHOWN)..];
    if entries.is_empty() {
        return None;
    }
    let total = Style { colour: INK, shape: Shape::Circle };
    let panels: [(&str, Vec<(Figure, Style)>); 3] = [
        ("Mean quality", [RECALL, PRECISION_SWAP, PRECISION_SAMPLE].into_iter().zip((0..).map(Style::nth)).collect()),
        ("Total queries", vec![(QUERIES, total)]),
        ("Total grammar size", vec![(SIZE, total)]),
    ];
    let (mut canvas, top) = Legend::of(&["recall", "swap precision", "sampling precision"]).canvas(3.0 * BLOCK);
    let commits = Axis::categories(entries.iter().map(|entry| entry.label()));
    for (index, (title, lines)) in panels.into_iter().enumerate() {
        let values = lines.iter().flat_map(|&(figure, _)| entries.iter().filter_map(move |entry| entry.get(figure)));
        let y = if index == 0 { Axis::share(values) } else { Axis::linear(values) };
        let corner = (LEFT, top + TITLE + BLOCK * index as f64);
        let panel = Panel { corner, size: (WIDTH - LEFT - 36.0, HEIGHT), x: commits.clone(), y };
        panel.frame(&mut canvas, title);
        for (figure, style) in lines {
            let points =
                entries.iter().enumerate().filter_map(|(x, entry)| Some(panel.at(x as f64, entry.get(figure)?)));
            let points: Vec<Point> = points.collect();
            points.windows(2).for_each(|segment| canvas.line(segment, style.colour, 1.5));
            points.into_iter().for_each(|point| style.mark(&mut canvas, point));
        }
    }
    Some(canvas)
}
