//! Panels in rows, as many abreast as the width of the picture allows.

use super::axes::{Axis, Panel};
use super::canvas::Canvas;
use super::legend::Legend;

/// The room above a panel for its title, below it for its ticks, and for the name of an axis.
const TITLE: f64 = 28.0;
const TICKS: f64 = 30.0;
const AXIS_NAME: f64 = 20.0;
const GAP: f64 = 16.0;

pub(super) struct Cell {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
}

#[derive(Default)]
pub(super) struct Grid<'a> {
    pub legend: Legend,
    /// A panel gets at least this width, unless the picture is narrower.
    pub panel_width: f64,
    pub panel_height: f64,
    /// Room to the right of each panel.
    pub margin: f64,
    pub x_name: Option<&'a str>,
    pub y_name: Option<&'a str>,
    /// Otherwise all panels have one y axis, which is labelled once a row.
    pub has_own_y_axes: bool,
}

impl Grid<'_> {
    /// A picture `width` wide, with a framed panel for each of `cells`.
    pub fn frame(self, cells: Vec<Cell>, width: f64) -> (Canvas, Vec<Panel>) {
        let labels = cells.iter().map(|cell| cell.y.label_width()).fold(0.0, f64::max) + 10.0;
        let (shared_labels, own_labels) = if self.has_own_y_axes { (0.0, labels) } else { (labels, 0.0) };
        let left = shared_labels + self.y_name.map_or(0.0, |_| AXIS_NAME + 4.0);
        let beside = own_labels + self.margin + GAP;
        let most_columns = (((width - left) / (self.panel_width + beside)) as usize).max(1);
        let (count, rows) = (cells.len(), cells.len().div_ceil(most_columns));
        let columns = count.div_ceil(rows);
        let (step, row_height) = ((width - left) / columns as f64, TITLE + self.panel_height + TICKS);
        let height = row_height * rows as f64 + self.x_name.map_or(0.0, |_| AXIS_NAME);

        let (mut canvas, top) = self.legend.canvas(width, height);
        let mut panels = Vec::new();
        for (index, Cell { title, x, y }) in cells.into_iter().enumerate() {
            let (row, column) = (index / columns, index % columns);
            let y = if column == 0 || self.has_own_y_axes { y } else { y.unlabelled() };
            let corner = (left + step * column as f64 + own_labels, top + TITLE + row_height * row as f64);
            let panel = Panel { corner, size: (step - beside, self.panel_height), x, y };
            panel.frame(&mut canvas, &title);
            if let Some(name) = self.x_name.filter(|_| index + columns >= count) {
                panel.name_x(&mut canvas, name);
            }
            if let Some(name) = self.y_name.filter(|_| column == 0) {
                panel.name_y(&mut canvas, name);
            }
            panels.push(panel);
        }
        (canvas, panels)
    }
}
