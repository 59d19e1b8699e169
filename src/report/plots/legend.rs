//! The colours and shapes of series, and the key to them above a plot.

use plotters::style::RGBColor;

use super::axes::clipped;
use super::canvas::{Align, Canvas, Point, Shape, text_width};
use crate::report::statistics::Estimate;

/// For learners: the palette of Okabe and Ito, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
    RGBColor(0, 0, 0),
];
/// For phases: none that a learner has, and dark beside pale, so that neighbours differ in grey too.
const PHASE_COLOURS: [RGBColor; 16] = [
    RGBColor(75, 75, 75),
    RGBColor(205, 205, 205),
    RGBColor(84, 39, 136),
    RGBColor(195, 180, 225),
    RGBColor(115, 70, 30),
    RGBColor(225, 200, 165),
    RGBColor(85, 105, 30),
    RGBColor(205, 220, 150),
    RGBColor(135, 25, 55),
    RGBColor(245, 195, 195),
    RGBColor(20, 75, 85),
    RGBColor(175, 220, 215),
    RGBColor(30, 30, 90),
    RGBColor(250, 240, 170),
    RGBColor(140, 125, 110),
    RGBColor(215, 225, 250),
];
pub(super) const PUBLISHED_NAME: &str = "Crucio (published)";
const LINE_HEIGHT: f64 = 22.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Style {
    pub colour: RGBColor,
    pub shape: Shape,
}

impl Style {
    pub const PUBLISHED: Style = Style { colour: RGBColor(90, 90, 90), shape: Shape::Ring };

    /// Shapes differ too, for print without colour.
    pub fn nth(index: usize) -> Self {
        let shape = [Shape::Circle, Shape::Square, Shape::Triangle, Shape::Diamond][index % 4];
        Style { colour: COLOURS[index % COLOURS.len()], shape }
    }

    pub fn of_phase(index: usize) -> Self {
        Style { colour: PHASE_COLOURS[index % PHASE_COLOURS.len()], shape: Shape::Square }
    }

    pub fn shaped(self, shape: Shape) -> Self {
        Style { shape, ..self }
    }

    pub fn mark(self, canvas: &mut Canvas, at: Point) {
        canvas.marker(at, self.shape, self.colour);
    }

    /// A mean with a bar of one deviation, or a cross at 0 if there is none. `at` gives the place of a value.
    pub fn mark_estimate(self, canvas: &mut Canvas, estimate: Option<Estimate>, at: impl Fn(f64) -> Point) {
        let Some(Estimate { mean, deviation, .. }) = estimate else {
            return self.shaped(Shape::Cross).mark(canvas, at(0.0));
        };
        if let Some(deviation) = deviation {
            canvas.line([at(mean - deviation), at(mean + deviation)], self.colour, 1.5);
        }
        self.mark(canvas, at(mean));
    }
}

#[derive(Default)]
pub(super) struct Legend(Vec<(String, Style)>);

impl Legend {
    pub fn of<S: AsRef<str>>(names: &[S]) -> Self {
        Legend(names.iter().enumerate().map(|(index, name)| (clipped(name.as_ref()), Style::nth(index))).collect())
    }

    pub fn with(mut self, name: &str, style: Style) -> Self {
        self.0.push((clipped(name), style));
        self
    }

    pub fn with_published(self, shown: bool) -> Self {
        if shown { self.with(PUBLISHED_NAME, Style::PUBLISHED) } else { self }
    }

    pub fn with_failures(self, shown: bool) -> Self {
        if shown { self.with("failed or not measured", Style::PUBLISHED.shaped(Shape::Cross)) } else { self }
    }

    /// A canvas with this legend at the top and `height` free below it, and where that room starts.
    pub fn canvas(&self, canvas_width: f64, height: f64) -> (Canvas, f64) {
        let width = |name: &str| text_width(name) + 34.0;
        let mut lines: Vec<(f64, Vec<&(String, Style)>)> = Vec::new();
        for entry in &self.0 {
            match lines.last_mut() {
                Some((used, line)) if *used + width(&entry.0) < canvas_width => {
                    *used += width(&entry.0);
                    line.push(entry);
                }
                _ => lines.push((width(&entry.0), vec![entry])),
            }
        }
        let top = 10.0 + LINE_HEIGHT * lines.len() as f64;
        let mut canvas = Canvas::new(canvas_width, top + height);
        for (index, (used, line)) in lines.into_iter().enumerate() {
            let (mut x, y) = ((canvas_width - used) / 2.0 + 18.0, 18.0 + LINE_HEIGHT * index as f64);
            for (name, style) in line {
                style.mark(&mut canvas, (x, y));
                canvas.text(name, (x + 12.0, y), Align::Left);
                x += width(name);
            }
        }
        (canvas, top)
    }
}
