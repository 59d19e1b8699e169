//! A name for every point of a scatter plot: beside it if there is room, and otherwise at the end of a line.

use plotters::style::RGBColor;

use super::axes::{Panel, clipped};
use super::canvas::{Align, Canvas, Point, TEXT_SIZE, text_width};

const LEADER: RGBColor = RGBColor(150, 150, 150);
const MARKER_RADIUS: f64 = 5.5;
const LINE_HEIGHT: f64 = TEXT_SIZE - 1.0;
const WIDEST_LINE: f64 = 130.0;
/// The distance between the places that are tried for a label.
const STEP: f64 = 4.0;
/// A label further than this from its point gets a line.
const BESIDE: f64 = MARKER_RADIUS + STEP;

#[derive(Clone, Copy)]
struct Area {
    centre: Point,
    half: Point,
}

impl Area {
    fn around(centre: Point, radius: f64) -> Self {
        Area { centre, half: (radius, radius) }
    }

    fn overlaps(&self, other: &Area) -> bool {
        (self.centre.0 - other.centre.0).abs() < self.half.0 + other.half.0
            && (self.centre.1 - other.centre.1).abs() < self.half.1 + other.half.1
    }

    fn nearest_to(&self, (x, y): Point) -> Point {
        let Area { centre, half } = self;
        (x.clamp(centre.0 - half.0, centre.0 + half.0), y.clamp(centre.1 - half.1, centre.1 + half.1))
    }
}

struct Label {
    point: Point,
    lines: Vec<String>,
    area: Area,
}

pub(super) fn draw(canvas: &mut Canvas, panel: &Panel, points: &[(&str, Point)]) {
    for Label { point, lines, area } in place(panel, points) {
        let leader = leader(point, &area);
        if let (Some(&from), true) = (leader.first(), distance(point, area.nearest_to(point)) > BESIDE) {
            canvas.line([from, area.nearest_to(point)], LEADER, 0.5);
        }
        let first = area.centre.1 - area.half.1 + LINE_HEIGHT / 2.0;
        for (index, line) in lines.iter().enumerate() {
            canvas.text(line, (area.centre.0, first + LINE_HEIGHT * index as f64), Align::Centre);
        }
    }
}

/// Each label takes the nearest place where it, and if possible its line, touches nothing else.
fn place(panel: &Panel, points: &[(&str, Point)]) -> Vec<Label> {
    let markers: Vec<Area> = points.iter().map(|&(_, point)| Area::around(point, MARKER_RADIUS)).collect();
    let mut taken = markers.clone();
    let mut place_one = |(point, names): (Point, Vec<&str>)| {
        let lines = wrapped(&names);
        let width = lines.iter().map(|line| text_width(line)).fold(0.0, f64::max);
        let places = places_by_distance(panel, point, (width / 2.0 + 2.0, LINE_HEIGHT * lines.len() as f64 / 2.0));
        let is_free = |area: &Area| !taken.iter().any(|other| other.overlaps(area));
        let is_own_marker = |other: &Area| distance(other.centre, point) < 2.0 * MARKER_RADIUS;
        let is_reached = |area: &Area| {
            let hits = |&dot: &Point| taken.iter().any(|it| !is_own_marker(it) && it.overlaps(&Area::around(dot, 0.5)));
            !leader(point, area).iter().any(hits)
        };
        // With no line to tell, a label that is as near to another point would be read as that one's.
        let is_clear = |area: &Area| {
            let gap = |point| distance(point, area.nearest_to(point));
            gap(point) > BESIDE || markers.iter().all(|it| is_own_marker(it) || gap(it.centre) > gap(point) + STEP)
        };
        let best = places.iter().find(|area| is_free(area) && is_clear(area) && is_reached(area));
        let area = best.or_else(|| places.iter().find(|area| is_free(area))).or(places.first()).copied();
        let area = area.unwrap_or(Area::around(point, 0.0));
        taken.push(area);
        taken.extend(leader(point, &area).into_iter().map(|dot| Area::around(dot, 0.5)));
        Label { point, lines, area }
    };
    clusters(points).into_iter().map(&mut place_one).collect()
}

/// Points that hide each other share a label. The longest labels come last, since a line to them is easily read.
fn clusters<'a>(points: &[(&'a str, Point)]) -> Vec<(Point, Vec<&'a str>)> {
    let mut clusters: Vec<(Point, Vec<&str>)> = Vec::new();
    for &(name, point) in points {
        match clusters.iter_mut().find(|(other, _)| distance(point, *other) < 2.0 * MARKER_RADIUS) {
            Some((_, names)) => names.push(name),
            None => clusters.push((point, vec![name])),
        }
    }
    clusters.sort_by_key(|(_, names)| names.len());
    clusters
}

fn wrapped(names: &[&str]) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let word = clipped(name) + if index + 1 < names.len() { "," } else { "" };
        match lines.last_mut() {
            Some(line) if text_width(&format!("{line} {word}")) <= WIDEST_LINE => *line += &format!(" {word}"),
            _ => lines.push(word),
        }
    }
    lines
}

/// The areas of this size inside the panel. Of two that are as near, the one that is level with the point is first.
fn places_by_distance(panel: &Panel, point: Point, half: Point) -> Vec<Area> {
    let along = |through: f64, from: f64, to: f64| {
        let steps = ((from - through) / STEP).ceil() as i32..=((to - through) / STEP).floor() as i32;
        steps.map(move |step| through + STEP * f64::from(step))
    };
    let xs = along(point.0, panel.corner.0 + half.0, panel.right() - half.0);
    let ys = along(point.1, panel.corner.1 + half.1, panel.bottom() - half.1);
    let places = xs.flat_map(|x| ys.clone().map(move |y| Area { centre: (x, y), half }));
    let cost = |area: &Area| {
        let (aside, above) = ((area.centre.0 - point.0).abs(), (area.centre.1 - point.1).abs());
        distance(point, area.nearest_to(point)) + 0.3 * above + 0.02 * aside
    };
    let mut places: Vec<(f64, Area)> = places.map(|area| (cost(&area), area)).collect();
    places.sort_by(|left, right| left.0.total_cmp(&right.0));
    places.into_iter().map(|(_, area)| area).collect()
}

/// Dots along the line from the edge of a marker to its label.
fn leader(point: Point, label: &Area) -> Vec<Point> {
    let end = label.nearest_to(point);
    let length = distance(point, end);
    let shares = (0..).map(|step| (MARKER_RADIUS + STEP * f64::from(step)) / length).take_while(|&share| share < 1.0);
    shares.map(|share| (point.0 + share * (end.0 - point.0), point.1 + share * (end.1 - point.1))).collect()
}

fn distance(from: Point, to: Point) -> f64 {
    (from.0 - to.0).hypot(from.1 - to.1)
}

#[cfg(test)]
mod tests {
    use super::super::axes::Axis;
    use super::*;

    #[test]
    fn every_point_in_a_crowd_is_named_and_no_labels_overlap() {
        let panel = Panel { corner: (0.0, 0.0), size: (280.0, 260.0), x: Axis::share([0.0]), y: Axis::share([0.0]) };
        let names: Vec<String> = (0..16).map(|index| format!("lang{index:02}")).collect();
        let at = |index: u32| panel.at(1.0 - 0.03 * f64::from(index % 6), 1.0 - 0.04 * f64::from(index % 4));
        let points: Vec<(&str, Point)> = (0..).zip(&names).map(|(index, name)| (name.as_str(), at(index))).collect();
        let labels = place(&panel, &points);
        let text: String = labels.iter().flat_map(|label| label.lines.clone()).collect();
        assert!(names.iter().all(|name| text.contains(name)), "{text}");
        for (index, label) in labels.iter().enumerate() {
            assert!(labels[..index].iter().all(|other| !other.area.overlaps(&label.area)), "{:?}", label.lines);
            assert!(points.iter().all(|&(_, point)| !Area::around(point, MARKER_RADIUS).overlaps(&label.area)));
        }
    }
}
