//! Precision against recall.

use super::axes::{Axis, Panel, clipped};
use super::canvas::{Align, Canvas, Point, TEXT_SIZE, text_width};
use super::legend::{Legend, Style};
use super::{TITLE, WIDTH, published_result};
use crate::report::figures::{Figure, PRECISION_SAMPLE, PRECISION_SWAP, RECALL};
use crate::report::study::Study;

const HEIGHT: f64 = 400.0;
const LEFT: f64 = 66.0;
const MARKER_RADIUS: f64 = 5.0;

struct Dot<'a> {
    language: &'a str,
    /// `None` for a published figure.
    learner: Option<usize>,
    recall: f64,
    precision: f64,
}

fn dots<'a>(study: &'a Study, precision: Figure) -> Vec<Dot<'a>> {
    let (learners, mut dots) = (study.learners(), Vec::new());
    for language in &study.languages {
        let mut add = |learner, figure: &dyn Fn(Figure) -> Option<f64>| {
            let both = figure(RECALL).zip(figure(precision));
            dots.extend(both.map(|(recall, precision)| Dot { language: &language.label, learner, recall, precision }));
        };
        add(None, &|figure| published_result(language, figure));
        for (index, learner) in learners.iter().enumerate() {
            add(Some(index), &|figure| language.group(language.main_split(), learner)?.mean(figure));
        }
    }
    // The first learner is drawn last, on top.
    dots.sort_by_key(|dot| dot.learner.map(std::cmp::Reverse));
    dots
}

pub(super) fn precision_recall(study: &Study) -> Option<Canvas> {
    let panels =
        [("Swap precision", dots(study, PRECISION_SWAP)), ("Sampling precision", dots(study, PRECISION_SAMPLE))];
    let all = || panels.iter().flat_map(|(_, dots)| dots);
    if all().all(|dot| dot.learner.is_none()) {
        return None;
    }
    let legend = Legend::of(&study.learners()).with_published(all().any(|dot| dot.learner.is_none()));
    let (mut canvas, top) = legend.canvas(TITLE + HEIGHT + 52.0);
    for (index, (title, dots)) in panels.iter().enumerate() {
        let panel = Panel {
            corner: (LEFT + WIDTH / 2.0 * index as f64, top + TITLE),
            size: (WIDTH / 2.0 - LEFT - 14.0, HEIGHT),
            x: Axis::share(all().map(|dot| dot.recall)),
            y: Axis::share(all().map(|dot| dot.precision)),
        };
        panel.frame(&mut canvas, title);
        panel.name_x(&mut canvas, "Recall");
        panel.name_y(&mut canvas, "Precision");
        let points: Vec<Point> = dots.iter().map(|dot| panel.at(dot.recall, dot.precision)).collect();
        for (dot, &point) in dots.iter().zip(&points) {
            dot.learner.map_or(Style::PUBLISHED, Style::nth).mark(&mut canvas, point);
        }
        label(&mut canvas, &panel, dots, &points);
    }
    Some(canvas)
}

/// Names each point that no other language's point touches, if there is room beside it.
fn label(canvas: &mut Canvas, panel: &Panel, dots: &[Dot], points: &[Point]) {
    // Each box is a centre and a half width; all are a line high.
    let mut taken: Vec<(Point, f64)> = points.iter().map(|&point| (point, MARKER_RADIUS)).collect();
    let mut named = vec![false; dots.len()];
    for (index, (dot, &(x, y))) in dots.iter().zip(points).enumerate() {
        let within = |radii: f64| {
            (0..dots.len())
                .filter(move |&other| (points[other].0 - x).hypot(points[other].1 - y) < radii * MARKER_RADIUS)
        };
        let is_own = |other: usize| dots[other].language == dot.language;
        if !within(1.0).all(is_own) || within(4.0).any(|other| is_own(other) && named[other]) {
            continue;
        }
        let name = clipped(dot.language);
        let half = text_width(&name) / 2.0;
        let reach = half + MARKER_RADIUS + 3.0;
        let is_free = |&(x, y): &Point| {
            let hits = |&(other, its_half): &(Point, f64)| {
                (other.0 - x).abs() < half + its_half + 2.0 && (other.1 - y).abs() < TEXT_SIZE - 3.0
            };
            let inside = x - half > panel.corner.0 && x + half < panel.right() && y + TEXT_SIZE / 2.0 < panel.bottom();
            inside && !taken.iter().any(hits)
        };
        if let Some(place) = [(x + reach, y), (x - reach, y), (x, y + TEXT_SIZE - 2.0)].into_iter().find(is_free) {
            canvas.text(&name, place, Align::Centre);
            taken.push((place, half));
            named[index] = true;
        }
    }
}
