//! Plots with a row for each language.

use super::axes::{Axis, Panel, short};
use super::canvas::{Align, Canvas, Shape};
use super::legend::{Legend, Style};
use super::{TITLE, WIDTH, dodge, published_result};
use crate::report::figures::{F1_SWAP, Figure, PRECISION_SAMPLE, PRECISION_SWAP, QUERIES, RECALL, RUNTIME};
use crate::report::study::{Group, Language, Study, distinct};

const GAP: f64 = 22.0;
const BELOW: f64 = 32.0;

pub(super) fn quality(study: &Study) -> Option<Canvas> {
    let panels = [
        ("F1", F1_SWAP),
        ("Recall", RECALL),
        ("Swap precision", PRECISION_SWAP),
        ("Sampling precision", PRECISION_SAMPLE),
    ];
    let all: Vec<f64> = panels.iter().flat_map(|&(_, figure)| values(study, figure)).collect();
    dots(study, &panels, |_| Axis::share(all.iter().copied()))
}

pub(super) fn cost(study: &Study) -> Option<Canvas> {
    dots(study, &[("Time (s)", RUNTIME), ("Queries", QUERIES)], |figure| Axis::logarithmic(values(study, figure)))
}

fn main_groups<'a>(study: &'a Study) -> impl Iterator<Item = &'a Group<'a>> {
    study.groups().filter(|(language, group)| group.split == language.main_split()).map(|(_, group)| group)
}

fn values(study: &Study, figure: Figure) -> Vec<f64> {
    let published = study.languages.iter().filter_map(|language| published_result(language, figure));
    main_groups(study).flat_map(|group| group.values(figure)).chain(published).collect()
}

fn language_axis(study: &Study) -> Axis {
    Axis::categories(study.languages.iter().map(|language| &language.label)).reversed()
}

fn dots(study: &Study, panels: &[(&str, Figure)], scale: impl Fn(Figure) -> Axis) -> Option<Canvas> {
    let figures = || panels.iter().map(|&(_, figure)| figure);
    if !main_groups(study).any(|group| figures().any(|figure| group.mean(figure).is_some())) {
        return None;
    }
    let learners = study.learners();
    let published = |language, figure| published_result(language, figure).filter(|&value| value > 0.0);
    let with_published = study.languages.iter().any(|language| figures().any(|of| published(language, of).is_some()));
    let with_failures = main_groups(study).any(|group| figures().any(|figure| group.mean(figure).is_none()));
    let lanes = learners.len() + usize::from(with_published);
    let row_height = 12.0 + 6.0 * lanes as f64;
    let height = row_height * study.languages.len() as f64 + 12.0;
    let legend = Legend::of(&learners).with_published(with_published).with_failures(with_failures);
    let (mut canvas, top) = legend.canvas(TITLE + height + BELOW);

    let rows = language_axis(study);
    let left = rows.label_width() + 20.0;
    let step = (WIDTH - left) / panels.len() as f64;
    for (index, &(title, figure)) in panels.iter().enumerate() {
        let y = if index == 0 { rows.clone() } else { rows.clone().unlabelled() };
        let corner = (left + step * index as f64, top + TITLE);
        let panel = Panel { corner, size: (step - GAP, height), x: scale(figure), y };
        panel.frame(&mut canvas, title);
        for (row, language) in study.languages.iter().enumerate() {
            let at = |value, lane| {
                let (x, y) = panel.at(value, row as f64);
                (x, y + dodge(lane, lanes, row_height - 12.0))
            };
            if let Some(value) = published(language, figure) {
                Style::PUBLISHED.mark(&mut canvas, at(value, lanes - 1));
            }
            for (lane, learner) in learners.iter().enumerate().rev() {
                let Some(group) = language.group(language.main_split(), learner) else { continue };
                let style = Style::nth(lane);
                let Some(estimate) = group.estimate(figure) else {
                    style.shaped(Shape::Cross).mark(&mut canvas, at(0.0, lane));
                    continue;
                };
                let (mean, deviation) = (estimate.mean, estimate.deviation.unwrap_or(0.0));
                canvas.line([at(mean - deviation, lane), at(mean + deviation, lane)], style.colour, 1.5);
                style.mark(&mut canvas, at(mean, lane));
            }
        }
    }
    Some(canvas)
}

/// The mean queries of each phase.
fn spending<'a>(language: &Language<'a>, learner: &str) -> Vec<(&'a str, f64)> {
    let runs: Vec<_> = language.group(language.main_split(), learner).into_iter().flat_map(Group::scored).collect();
    let counts = || runs.iter().flat_map(|record| &record.cost.queries_by_phase).filter(|&&(_, count)| count > 0);
    let total = |phase| counts().filter(|(name, _)| name == phase).map(|&(_, count)| count).sum::<u64>() as f64;
    let phases = distinct(counts().map(|(name, _)| name.as_str()));
    phases.into_iter().map(|phase| (phase, total(phase) / runs.len() as f64)).collect()
}

pub(super) fn phases(study: &Study) -> Option<Canvas> {
    let spent_by = |learner| study.languages.iter().flat_map(move |language| spending(language, learner));
    let mut learners = study.learners();
    learners.retain(|learner| spent_by(learner).next().is_some());
    let phases = distinct(learners.iter().flat_map(|learner| spent_by(learner)).map(|(phase, _)| phase));
    if phases.is_empty() {
        return None;
    }
    let style = |index| Style::nth(index).shaped(Shape::Square);
    let legend =
        phases.iter().enumerate().fold(Legend::default(), |legend, (index, name)| legend.with(name, style(index)));
    let columns = learners.len().min(2);
    let height = 22.0 * study.languages.len() as f64 + 12.0;
    let block = TITLE + height + BELOW + 20.0;
    let (mut canvas, top) = legend.canvas(block * learners.len().div_ceil(columns) as f64);

    let rows = language_axis(study);
    let left = rows.label_width() + 20.0;
    let step = (WIDTH - left) / columns as f64;
    for (index, learner) in learners.iter().enumerate() {
        let y = if index % columns == 0 { rows.clone() } else { rows.clone().unlabelled() };
        let corner = (left + step * (index % columns) as f64, top + TITLE + block * (index / columns) as f64);
        let panel = Panel { corner, size: (step - 66.0, height), x: Axis::share([0.0]), y };
        panel.frame(&mut canvas, learner);
        panel.name_x(&mut canvas, "Share of queries, and their total");
        for (row, language) in study.languages.iter().enumerate() {
            let spent = spending(language, learner);
            let total: f64 = spent.iter().map(|(_, queries)| queries).sum();
            let (mut x, y) = panel.at(0.0, row as f64);
            let mut so_far = 0.0;
            for (index, phase) in phases.iter().enumerate() {
                let Some((_, queries)) = spent.iter().find(|(name, _)| name == phase) else { continue };
                so_far += queries;
                let (end, _) = panel.at(so_far / total, 0.0);
                canvas.rectangle((x, y - 7.5), (end, y + 7.5), style(index).colour);
                x = end;
            }
            let label = if spent.is_empty() { "–".into() } else { short(total.round()) };
            canvas.text(&label, (panel.right() + 7.0, y), Align::Left);
        }
    }
    Some(canvas)
}
