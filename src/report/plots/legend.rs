//! The colours and shapes of series, and the key to them above a plot.

use plotters::style::RGBColor;

use super::WIDTH;
use super::axes::clipped;
use super::canvas::{Align, Canvas, Point, Shape, text_width};

/// The palette of Okabe and Ito, which colour-blind readers can tell apart, and then darker and paler tones.
const COLOURS: [RGBColor; 15] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
    RGBColor(240, 228, 66),
    RGBColor(70, 70, 70),
    RGBColor(175, 175, 175),
    RGBColor(51, 34, 136),
    RGBColor(187, 204, 51),
    RGBColor(136, 34, 85),
    RGBColor(255, 204, 204),
    RGBColor(17, 85, 51),
    RGBColor(204, 238, 255),
];
const LINE_HEIGHT: f64 = 22.0;

#[derive(Clone, Copy)]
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

    pub fn shaped(self, shape: Shape) -> Self {
        Style { shape, ..self }
    }

    pub fn mark(self, canvas: &mut Canvas, at: Point) {
        canvas.marker(at, self.shape, self.colour);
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
        if shown { self.with("Crucio (published)", Style::PUBLISHED) } else { self }
    }

    pub fn with_failures(self, shown: bool) -> Self {
        if shown { self.with("failed or not measured", Style::PUBLISHED.shaped(Shape::Cross)) } else { self }
    }

    /// A canvas with this legend at the top and `height` free below it, and where that room starts.
    pub fn canvas(&self, height: f64) -> (Canvas, f64) {
        let width = |name: &str| text_width(name) + 40.0;
        let mut lines: Vec<(f64, Vec<&(String, Style)>)> = Vec::new();
        for entry in &self.0 {
            match lines.last_mut() {
                Some((used, line)) if *used + width(&entry.0) < WIDTH => {
                    *used += width(&entry.0);
                    line.push(entry);
                }
                _ => lines.push((width(&entry.0), vec![entry])),
            }
        }
        let top = 10.0 + LINE_HEIGHT * lines.len() as f64;
        let mut canvas = Canvas::new(WIDTH, top + height);
        for (index, (used, line)) in lines.into_iter().enumerate() {
            let (mut x, y) = ((WIDTH - used) / 2.0 + 18.0, 18.0 + LINE_HEIGHT * index as f64);
            for (name, style) in line {
                style.mark(&mut canvas, (x, y));
                canvas.text(name, (x + 12.0, y), Align::Left);
                x += width(name);
            }
        }
        (canvas, top)
    }
}
