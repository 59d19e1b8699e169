//! Scales, and the panels that they frame.

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;
use plotters::style::RGBColor;

use super::canvas::{Align, Canvas, Point, text_width};
use crate::cells;
use crate::report::figures::Figure;
use crate::report::table::Better;

const GRID: RGBColor = RGBColor(228, 228, 228);
const BAND: RGBColor = RGBColor(245, 246, 248);
const FRAME: RGBColor = RGBColor(130, 130, 130);
/// Keeps a marker at the end of a scale off the frame.
pub(super) const INSET: f64 = 10.0;
const FEW_TICKS: usize = 6;
const LONGEST_LABEL: usize = 26;

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Linear,
    Logarithmic,
    Categories,
}

#[derive(Clone)]
pub(super) struct Axis {
    from: f64,
    to: f64,
    scale: Scale,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Up to 1, from a round number below the least of `values`.
    pub fn share(values: impl IntoIterator<Item = f64>) -> Self {
        let least = values.into_iter().fold(1.0, f64::min).max(0.0);
        let steps = [(0.05, 2), (0.1, 1)].into_iter().find(|&(step, _)| least >= 1.0 - 5.0 * step);
        let (step, decimals) = steps.unwrap_or((0.2, 1));
        let count = ((1.0 - least) / step).ceil().max(2.0);
        let ticks = (0..=count as u8).rev().map(|index| 1.0 - f64::from(index) * step);
        let ticks = ticks.map(|tick| (tick, format!("{:.decimals$}", tick.abs()))).collect();
        Axis { from: 1.0 - count * step, to: 1.0, scale: Scale::Linear, ticks }
    }

    /// A scale that keeps the best end of a share in view: 1, or 0 for a share of errors.
    pub fn of_share(figure: Figure, values: impl IntoIterator<Item = f64>) -> Self {
        if figure.column.better != Some(Better::Lower) {
            return Axis::share(values);
        }
        let mirrored = Axis::share(values.into_iter().map(|value| 1.0 - value));
        let ticks = mirrored.ticks.iter().rev().map(|(tick, label)| {
            let decimals = label.len() - "0.".len();
            (1.0 - tick, format!("{:.decimals$}", 1.0 - tick))
        });
        Axis { from: 0.0, to: 1.0 - mirrored.from, scale: Scale::Linear, ticks: ticks.collect() }
    }

    /// From 0 to a little past the greatest of `values`.
    pub fn linear(values: impl IntoIterator<Item = f64>) -> Self {
        let to = values.into_iter().fold(1.0, f64::max) * 1.1;
        let ticks = RangedCoordf64::from(0.0..to).key_points(6).into_iter().map(|tick| (tick, short(tick))).collect();
        Axis { from: 0.0, to, scale: Scale::Linear, ticks }
    }

    /// Whole powers of ten around the positive `values`.
    pub fn logarithmic(values: impl IntoIterator<Item = f64>) -> Self {
        let powers: Vec<f64> = values.into_iter().filter(|&value| value > 0.0).map(f64::log10).collect();
        let from = powers.iter().copied().reduce(f64::min).unwrap_or(0.0).floor();
        let to = powers.iter().copied().fold(from + 1.0, f64::max).ceil();
        let ticks = (from as i32..=to as i32).map(|power| 10f64.powi(power)).map(|tick| (tick, short(tick))).collect();
        Axis { from, to, scale: Scale::Logarithmic, ticks }
    }

    /// Label `n` stands at `n`.
    pub fn categories<S: AsRef<str>>(labels: impl IntoIterator<Item = S>) -> Self {
        let ticks: Vec<_> =
            (0u32..).zip(labels).map(|(index, label)| (index.into(), clipped(label.as_ref()))).collect();
        Axis { from: -0.5, to: ticks.len() as f64 - 0.5, scale: Scale::Categories, ticks }
    }

    /// For categories that read from the top down.
    pub fn reversed(self) -> Self {
        Axis { from: self.to, to: self.from, ..self }
    }

    pub fn unlabelled(mut self) -> Self {
        self.ticks.iter_mut().for_each(|(_, label)| label.clear());
        self
    }

    pub fn label_width(&self) -> f64 {
        self.ticks.iter().map(|(_, label)| text_width(label)).fold(0.0, f64::max)
    }

    /// How far along `value` lies, from 0 to 1.
    fn fraction(&self, value: f64) -> f64 {
        let value = if self.scale == Scale::Logarithmic { value.max(f64::MIN_POSITIVE).log10() } else { value };
        ((value - self.from) / (self.to - self.from)).clamp(0.0, 1.0)
    }
}

/// `1500` as `1.5k`.
pub(super) fn short(value: f64) -> String {
    let (unit, suffix) = [(1e6, "M"), (1e3, "k")].into_iter().find(|&(unit, _)| value >= unit).unwrap_or((1.0, ""));
    let rounded: f64 = format!("{:.2e}", value / unit).parse().unwrap_or(value);
    format!("{rounded}{suffix}")
}

pub(super) fn clipped(label: &str) -> String {
    cells::clipped(label, LONGEST_LABEL)
}

pub(super) struct Panel {
    pub corner: Point,
    pub size: Point,
    pub x: Axis,
    pub y: Axis,
}

impl Panel {
    /// A value outside a scale is put at its end.
    pub fn at(&self, x: f64, y: f64) -> Point {
        let along = |axis: &Axis, value, length: f64| INSET + axis.fraction(value) * (length - 2.0 * INSET);
        (self.corner.0 + along(&self.x, x, self.size.0), self.bottom() - along(&self.y, y, self.size.1))
    }

    pub fn bottom(&self) -> f64 {
        self.corner.1 + self.size.1
    }

    pub fn right(&self) -> f64 {
        self.corner.0 + self.size.0
    }

    /// Draws the grid, the labels of the ticks, and a title above.
    pub fn frame(&self, canvas: &mut Canvas, title: &str) {
        let (left, top) = self.corner;
        for (index, (tick, label)) in self.y.ticks.iter().enumerate() {
            let (_, y) = self.at(0.0, *tick);
            if self.y.scale != Scale::Categories {
                canvas.line([(left, y), (self.right(), y)], GRID, 0.5);
            } else if index % 2 == 0 {
                let [above, below] = [-0.5, 0.5].map(|edge| self.at(0.0, tick + edge).1);
                canvas.rectangle((left, above), (self.right(), below), BAND);
            }
            canvas.text(label, (left - 7.0, y), Align::Right);
        }
        let xs: Vec<f64> = self.x.ticks.iter().map(|&(tick, _)| self.at(tick, 0.0).0).collect();
        let room = xs.get(1).map_or(f64::INFINITY, |second| second - xs[0]);
        let mut stride = (((self.x.label_width() + 8.0) / room).ceil() as usize).max(1);
        // On a short scale, both ends get a label.
        if xs.len() <= FEW_TICKS {
            stride = (stride..xs.len()).find(|stride| (xs.len() - 1).is_multiple_of(*stride)).unwrap_or(stride);
        }
        for (&x, (_, label)) in xs.iter().zip(&self.x.ticks).rev().step_by(stride) {
            canvas.line([(x, top), (x, self.bottom())], GRID, 0.5);
            canvas.text(label, (x, self.bottom() + 13.0), Align::Centre);
        }
        let corners = [(left, top), (left, self.bottom()), (self.right(), self.bottom()), (self.right(), top)];
        canvas.line([&corners[..], &[(left, top)]].concat(), FRAME, 0.5);
        canvas.title(&clipped(title), (left + self.size.0 / 2.0, top - 13.0));
    }

    pub fn name_x(&self, canvas: &mut Canvas, name: &str) {
        canvas.text(name, (self.corner.0 + self.size.0 / 2.0, self.bottom() + 34.0), Align::Centre);
    }

    pub fn name_y(&self, canvas: &mut Canvas, name: &str) {
        canvas.text(
            name,
            (self.corner.0 - self.y.label_width() - 22.0, self.corner.1 + self.size.1 / 2.0),
            Align::Upright,
        );
    }
}
