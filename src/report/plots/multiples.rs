//! Plots with a small panel for each language.

use plotters::style::Color;

use super::axes::{Axis, INSET};
use super::canvas::Canvas;
use super::grid::{Cell, Grid};
use super::legend::{Legend, Style};
use super::{LANE, dodge, published_result};
use crate::experiment::Record;
use crate::report::figures::F1_SWAP;
use crate::report::study::{Group, Language, Study};

const PANEL_WIDTH: f64 = 130.0;
const PANEL_HEIGHT: f64 = 130.0;
/// More panels abreast than this would each be too small to read.
const MAX_COLUMNS: f64 = 4.0;

fn grid<'a>(legend: Legend, (x_name, y_name): (&'a str, &'a str), panel_width: f64, width: f64) -> Grid<'a> {
    Grid {
        legend,
        panel_width: panel_width.max(width / (MAX_COLUMNS + 1.0)),
        panel_height: PANEL_HEIGHT,
        x_name: Some(x_name),
        y_name: Some(y_name),
        ..Grid::default()
    }
}

/// Training sets have no order, so no line joins their points.
pub(super) fn stability(study: &Study, width: f64) -> Option<Canvas> {
    let those_with = |has: fn(&Language) -> bool| study.languages.iter().filter(|it| has(it)).collect::<Vec<_>>();
    let mut languages = those_with(|language| language.splits_run().len() > 1);
    if languages.is_empty() {
        languages = those_with(|language| language.groups.iter().any(|group| group.scored().count() > 1));
    }
    let groups = || languages.iter().flat_map(|language| &language.groups);
    if groups().all(|group| group.mean(F1_SWAP).is_none()) {
        return None;
    }
    let learners = study.learners();
    let published: Vec<_> = languages.iter().map(|language| published_result(language, F1_SWAP)).collect();
    let with_published = published.iter().any(Option::is_some);
    let with_failures = groups().any(|group| group.mean(F1_SWAP).is_none());
    let legend = Legend::of(&learners).with_published(with_published).with_failures(with_failures);
    let y = Axis::share(groups().flat_map(|group| group.values(F1_SWAP)).chain(published.iter().flatten().copied()));
    let cell = |it: &&Language| Cell { title: it.label.clone(), x: Axis::categories(it.splits_run()), y: y.clone() };
    let lanes = learners.len() + usize::from(with_published);
    let most_splits = languages.iter().map(|language| language.splits_run().len()).max().unwrap_or(1);
    let panel_width = (LANE * ((lanes + 1) * most_splits) as f64 + 2.0 * INSET).max(PANEL_WIDTH);
    let grid = grid(legend, ("Training set", "F1"), panel_width, width);
    let (mut canvas, panels) = grid.frame(languages.iter().map(cell).collect(), width);

    for ((language, panel), published) in languages.iter().zip(&panels).zip(published) {
        let splits = language.splits_run();
        let room = (panel.size.0 - 2.0 * INSET) / splits.len() as f64;
        let at = |split: usize, value, lane| {
            let (x, y) = panel.at(split as f64, value);
            (x + dodge(lane, lanes, room), y)
        };
        if let Some(value) = published {
            Style::PUBLISHED.mark(&mut canvas, at(0, value, lanes - 1));
        }
        for (index, split) in splits.iter().enumerate() {
            for (lane, learner) in learners.iter().enumerate() {
                let Some(group) = language.group(split, learner) else { continue };
                Style::nth(lane).mark_estimate(&mut canvas, group.estimate(F1_SWAP), |value| at(index, value, lane));
            }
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

pub(super) fn coverage(study: &Study, width: f64) -> Option<Canvas> {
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
        let x = Axis::logarithmic(curves.iter().flat_map(|(_, points)| points).map(|&(queries, _)| queries));
        Cell { title: (*label).into(), x, y: Axis::share([0.0]) }
    });
    let grid = grid(Legend::of(&learners), ("Queries", "Examples parsed"), PANEL_WIDTH, width);
    let (mut canvas, panels) = grid.frame(cells.collect(), width);

    for ((_, curves), panel) in languages.iter().zip(&panels) {
        for (lane, points) in curves {
            let (style, mut level, mut steps) = (Style::nth(*lane), 0.0, Vec::new());
            for &(queries, share) in points {
                steps.extend([panel.at(queries, level), panel.at(queries, share)]);
                level = share;
            }
            let end = steps[steps.len() - 1];
            // Steps too short to see would only make the file large.
            steps.dedup_by(|next, kept| (next.0 - kept.0).hypot(next.1 - kept.1) < 1.5);
            // Segment by segment, since the joints of a thick path with very short steps stick out.
            steps.windows(2).for_each(|step| canvas.line(step, style.colour.mix(0.8), 1.0));
            style.mark(&mut canvas, end);
        }
    }
    Some(canvas)
}
