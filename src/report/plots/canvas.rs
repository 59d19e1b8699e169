//! A picture as a list of marks, which plotters draws as SVG and as PNG with a font that is built in.

use std::sync::Once;

use anyhow::{Result, anyhow};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// The name under which the built-in font is registered. An SVG viewer reads it as a list to choose from.
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
/// Device pixels to a unit. Backends take whole numbers, so this is also the precision of a position.
const ZOOM: f64 = 2.0;
pub(super) const TEXT_SIZE: f64 = 15.0;
pub(super) const INK: RGBColor = RGBColor(34, 34, 34);

/// From the top left corner.
pub(super) type Point = (f64, f64);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Circle,
    Square,
    Triangle,
    Diamond,
    Ring,
    Cross,
}

#[derive(Clone, Copy)]
pub(super) enum Align {
    Left,
    Centre,
    Right,
    /// Centred, and read from below.
    Upright,
}

enum Mark {
    Line(Vec<Point>, RGBAColor, f64),
    Area(Vec<Point>, RGBColor),
    Disc(Point, f64, RGBColor),
    Text { text: String, at: Point, align: Align, size: f64, style: FontStyle },
}

pub(super) struct Canvas {
    width: f64,
    height: f64,
    marks: Vec<Mark>,
}

impl Canvas {
    pub fn new(width: f64, height: f64) -> Self {
        Canvas { width, height, marks: Vec::new() }
    }

    pub fn line(&mut self, points: impl Into<Vec<Point>>, colour: impl Color, width: f64) {
        self.marks.push(Mark::Line(points.into(), colour.to_rgba(), width));
    }

    pub fn rectangle(&mut self, (left, top): Point, (right, bottom): Point, colour: RGBColor) {
        self.marks.push(Mark::Area(vec![(left, top), (right, top), (right, bottom), (left, bottom)], colour));
    }

    pub fn text(&mut self, text: &str, at: Point, align: Align) {
        self.marks.push(Mark::Text { text: text.into(), at, align, size: TEXT_SIZE, style: FontStyle::Normal });
    }

    pub fn title(&mut self, text: &str, at: Point) {
        let (align, size) = (Align::Centre, TEXT_SIZE + 1.0);
        self.marks.push(Mark::Text { text: text.into(), at, align, size, style: FontStyle::Bold });
    }

    pub fn marker(&mut self, (x, y): Point, shape: Shape, colour: RGBColor) {
        let around = |corners: &[Point]| corners.iter().map(|(dx, dy)| (x + dx, y + dy)).collect::<Vec<_>>();
        match shape {
            Shape::Circle => self.marks.push(Mark::Disc((x, y), 4.5, colour)),
            Shape::Square => self.rectangle((x - 4.0, y - 4.0), (x + 4.0, y + 4.0), colour),
            Shape::Triangle => self.marks.push(Mark::Area(around(&[(0.0, -5.5), (5.0, 4.0), (-5.0, 4.0)]), colour)),
            Shape::Diamond => {
                self.marks.push(Mark::Area(around(&[(0.0, -5.5), (5.5, 0.0), (0.0, 5.5), (-5.5, 0.0)]), colour));
            }
            Shape::Ring => self.marks.extend([Mark::Disc((x, y), 5.0, colour), Mark::Disc((x, y), 3.5, WHITE)]),
            Shape::Cross => {
                self.line(around(&[(-4.0, -4.0), (4.0, 4.0)]), colour, 1.5);
                self.line(around(&[(-4.0, 4.0), (4.0, -4.0)]), colour, 1.5);
            }
        }
    }

    pub fn svg(&self) -> Result<String> {
        let (mut svg, (width, height)) = (String::new(), self.pixels());
        self.draw(SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area(), 0.0)?;
        let size = |width: f64, height: f64| format!(r#"width="{width:.0}" height="{height:.0}""#);
        Ok(svg.replacen(&size(width.into(), height.into()), &size(self.width, self.height), 1))
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        // The backend encodes only to a file.
        let file = tempfile::Builder::new().suffix(".png").tempfile()?;
        // It also sets text higher than the SVG backend does.
        self.draw(BitMapBackend::new(file.path(), self.pixels()).into_drawing_area(), 0.2)?;
        Ok(std::fs::read(file.path())?)
    }

    fn pixels(&self) -> (u32, u32) {
        ((self.width * ZOOM) as u32, (self.height * ZOOM) as u32)
    }

    fn draw<B: DrawingBackend>(&self, area: DrawingArea<B, Shift>, text_drop: f64) -> Result<()> {
        let pixel = |&(x, y): &Point| ((x * ZOOM).round() as i32, (y * ZOOM).round() as i32);
        let pixels = |points: &[Point]| points.iter().map(pixel).collect::<Vec<_>>();
        let draw = |mark: &Mark| match mark {
            Mark::Line(points, colour, width) => {
                area.draw(&PathElement::new(pixels(points), colour.stroke_width((width * ZOOM) as u32)))
            }
            Mark::Area(corners, colour) => area.draw(&Polygon::new(pixels(corners), colour.filled())),
            Mark::Disc(centre, radius, colour) => {
                area.draw(&Circle::new(pixel(centre), radius * ZOOM, colour.filled()))
            }
            &Mark::Text { ref text, at: (x, y), align, size, style } => {
                let (font, drop) = (font(size * ZOOM, style), size * text_drop);
                let (font, side, at) = match align {
                    Align::Left => (font, HPos::Left, (x, y + drop)),
                    Align::Centre => (font, HPos::Center, (x, y + drop)),
                    Align::Right => (font, HPos::Right, (x, y + drop)),
                    Align::Upright => (font.transform(FontTransform::Rotate270), HPos::Center, (x + drop, y)),
                };
                let text: String = text.chars().filter(|c| !c.is_control()).collect();
                area.draw_text(&text, &font.color(&INK).pos(Pos::new(side, VPos::Center)), pixel(&at))
            }
        };
        area.fill(&WHITE)
            .and_then(|()| self.marks.iter().try_for_each(draw))
            .and_then(|()| area.present())
            .map_err(|error| anyhow!("cannot draw a plot: {error}"))
    }
}

pub(super) fn text_width(text: &str) -> f64 {
    font(TEXT_SIZE, FontStyle::Normal).box_size(text).map_or(0.0, |(width, _)| width.into())
}

fn font(size: f64, style: FontStyle) -> FontDesc<'static> {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(|| {
        for (style, bytes) in [(FontStyle::Normal, dejavu::sans::regular()), (FontStyle::Bold, dejavu::sans::bold())] {
            assert!(plotters::style::register_font(FONT, style, bytes).is_ok(), "the built-in font is valid");
        }
    });
    FontDesc::new(FontFamily::Name(FONT), size, style)
}
