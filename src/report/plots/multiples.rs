//! Plots with a small panel for each language.

use plotters::style::Color;

use super::axes::{Axis, Panel};
use super::canvas::{Canvas, Shape};
use super::legend::{Legend, Style};
use super::{TITLE, WIDTH, dodge, published_result};
use crate::experiment::Record;
use crate::report::figures::F1_SWAP;
use crate::report::study::{Group, Language, Study};

const MAX_COLUMNS: usize = 4;
const PANEL_HEIGHT: f64 = 140.0;
const ROW_HEIGHT: f64 = TITLE + PANEL_HEIGHT + 30.0;
const LEFT: f64 = 66.0;

/// Frames a panel for each of `cells`, with their own x axes and one y axis.
fn grid(legend: Legend, cells: Vec<(&str, Axis)>, y: Axis, names: (&str, &str)) -> (Canvas, Vec<Panel>) {
    let (count, columns) = (cells.len(), cells.len().min(MAX_COLUMNS));
    let (mut canvas, top) = legend.canvas(ROW_HEIGHT * count.div_ceil(columns) as f64 + 20.0);
    let step = (WIDTH - LEFT) / columns as f64;
    let mut panels = Vec::new();
    for (index, (title, x)) in cells.into_iter().enumerate() {
        let (row, column) = (index / columns, index % columns);
        let y = if column == 0 { y.clone() } else { y.clone().unlabelled() };
        let corner = (LEFT + step * column as f64, top + TITLE + ROW_HEIGHT * row as f64);
        let panel = Panel { corner, size: (step - 22.0, PANEL_HEIGHT), x, y };
        panel.frame(&mut canvas, title);
        if index + columns >= count {
            panel.name_x(&mut canvas, names.0);
        }
        if column == 0 {
            panel.name_y(&mut canvas, names.1);
        }
        panels.push(panel);
    }
    (canvas, panels)
}

pub(super) fn stability(study: &Study) -> Option<Canvas> {
    let mut languages: Vec<&Language> = study.languages.iter().collect();
    if languages.iter().any(|language| language.splits_run().len() > 1) {
        languages.retain(|language| language.splits_run().len() > 1);
    }
    let groups = || languages.iter().flat_map(|language| &language.groups);
    if groups().all(|group| group.mean(F1_SWAP).is_none()) {
        return None;
    }
    let learners = study.learners();
    let published: Vec<_> = languages.iter().map(|language| published_result(language, F1_SWAP)).collect();
    let legend = Legend::of(&learners)
        .with_published(published.iter().any(Option::is_some))
        .with_failures(groups().any(|group| group.mean(F1_SWAP).is_none()));
    let y = Axis::share(groups().flat_map(|group| group.values(F1_SWAP)).chain(published.iter().flatten().copied()));
    let cells = languages.iter().map(|language| (language.label.as_str(), Axis::categories(language.splits_run())));
    let (mut canvas, panels) = grid(legend, cells.collect(), y, ("Training set", "F1"));

    for ((language, panel), published) in languages.iter().zip(&panels).zip(published) {
        let at = |split: usize, value, lane| {
            let (x, y) = panel.at(split as f64, value);
            (x + dodge(lane, learners.len(), 36.0), y)
        };
        if let Some(value) = published {
            let (x, y) = at(0, value, 0);
            Style::PUBLISHED.mark(&mut canvas, (x - 11.0, y));
        }
        for (lane, learner) in learners.iter().enumerate().rev() {
            let (style, mut means) = (Style::nth(lane), Vec::new());
            for (index, split) in language.splits_run().into_iter().enumerate() {
                let Some(group) = language.group(split, learner) else { continue };
                let Some(estimate) = group.estimate(F1_SWAP) else {
                    style.shaped(Shape::Cross).mark(&mut canvas, at(index, 0.0, lane));
                    continue;
                };
                let (mean, deviation) = (estimate.mean, estimate.deviation.unwrap_or(0.0));
                canvas.line([at(index, mean - deviation, lane), at(index, mean + deviation, lane)], style.colour, 1.5);
                means.push(at(index, mean, lane));
            }
            canvas.line(means.clone(), style.colour, 1.0);
            means.into_iter().for_each(|point| style.mark(&mut canvas, point));
        }
    }
    Some(canvas)
}

/// Queries spent and the share of examples parsed, at each change and at the end of the run.
fn progress(record: &Record) -> Vec<(f64, f64)> {
    let examples = record.examples.saturating_sub(record.skipped_examples.len()).max(1) as f64;
    let end = record.cost.queries.zip(record.coverage.last().map(|&(_, covered)| covered));
    let points = record.coverage.iter().copied().chain(end);
    points.map(|(queries, covered)| (queries as f64, covered as f64 / examples)).collect()
}

pub(super) fn coverage(study: &Study) -> Option<Canvas> {
    let learners = study.learners();
    let curves = |language: &Language| -> Vec<(usize, Vec<(f64, f64)>)> {
        let runs = |learner| language.group(language.main_split(), learner).into_iter().flat_map(Group::scored);
        let lanes = learners.iter().enumerate().rev();
        let curves = lanes.flat_map(|(lane, learner)| runs(learner).map(move |record| (lane, progress(record))));
        curves.filter(|(_, points)| !points.is_empty()).collect()
    };
    let languages = study.languages.iter().map(|language| (language.label.as_str(), curves(language)));
    let languages: Vec<_> = languages.filter(|(_, curves)| !curves.is_empty()).collect();
    if languages.is_empty() {
        return None;
    }
    let cells = languages.iter().map(|(label, curves)| {
        (*label, Axis::logarithmic(curves.iter().flat_map(|(_, points)| points).map(|&(queries, _)| queries)))
    });
    let (mut canvas, panels) =
        grid(Legend::of(&learners), cells.collect(), Axis::share([0.0]), ("Queries", "Examples parsed"));

    for ((_, curves), panel) in languages.iter().zip(&panels) {
        for (lane, points) in curves {
            let (style, mut level, mut steps) = (Style::nth(*lane), 0.0, Vec::new());
            for &(queries, share) in points {
                steps.extend([panel.at(queries, level), panel.at(queries, share)]);
                level = share;
            }
            // Segment by segment, since the joints of a thick path with very short steps stick out.
            steps.windows(2).for_each(|step| canvas.line(step, style.colour.mix(0.8), 1.0));
            style.mark(&mut canvas, steps[steps.len() - 1]);
        }
    }
    Some(canvas)
}
