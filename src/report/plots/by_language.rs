//! Plots with a row for each language.

use super::axes::{Axis, INSET, short};
use super::canvas::{Align, Canvas};
use super::grid::{Cell, Grid};
use super::legend::{Legend, Style};
use super::{LANE, dodge, published_result};
use crate::report::figures::*;
use crate::report::study::{Group, Language, Study, distinct};
use crate::report::table::Better;

/// Between the markers of one language and those of the next.
const ROW_GAP: f64 = 8.0;
const BAR: f64 = 16.0;

pub(super) fn quality(study: &Study, width: f64) -> Option<Canvas> {
    let panels = [
        ("Recall", RECALL),
        ("F1", F1_SWAP),
        ("Valid swaps", PRECISION_SWAP),
        ("Valid samples", PRECISION_SAMPLE),
        ("Long samples", PRECISION_LONG),
        ("False accepts", FALSE_ACCEPTS),
    ];
    // Figures that read the same way share a scale.
    let scale = |figure: Figure| {
        let alike = panels.iter().filter(|(_, other)| other.column.better == figure.column.better);
        Axis::of_share(figure, alike.flat_map(|&(_, other)| values(study, other)))
    };
    dots(study, &panels, scale, Grid { panel_width: 112.0, ..Grid::default() }, width)
}

pub(super) fn cost(study: &Study, width: f64) -> Option<Canvas> {
    let scale = |figure| Axis::logarithmic(values(study, figure));
    let grid = Grid { panel_width: 240.0, ..Grid::default() };
    dots(study, &[("Time (s)", RUNTIME), ("Queries", QUERIES)], scale, grid, width)
}

fn main_groups<'a>(study: &'a Study) -> impl Iterator<Item = &'a Group<'a>> {
    study.groups().filter(|(language, group)| group.split == language.main_split()).map(|(_, group)| group)
}

/// A published time is mostly that of starting oracle processes, so it cannot share an axis with ours.
fn comparable(language: &Language, figure: Figure) -> Option<f64> {
    published_result(language, figure).filter(|_| figure.column.key != RUNTIME.column.key)
}

fn values(study: &Study, figure: Figure) -> Vec<f64> {
    let published = study.languages.iter().filter_map(|language| comparable(language, figure));
    main_groups(study).flat_map(|group| group.values(figure)).chain(published).collect()
}

fn language_axis(study: &Study) -> Axis {
    Axis::categories(study.languages.iter().map(|language| &language.label)).reversed()
}

fn panel_height(study: &Study, row_height: f64) -> f64 {
    row_height * study.languages.len() as f64 + 2.0 * INSET
}

/// A panel for each figure that was measured, and in each row a lane for each learner.
fn dots(
    study: &Study,
    panels: &[(&str, Figure)],
    scale: impl Fn(Figure) -> Axis,
    grid: Grid,
    width: f64,
) -> Option<Canvas> {
    let is_measured = |figure| main_groups(study).any(|group| group.mean(figure).is_some());
    let shown: Vec<_> = panels.iter().copied().filter(|&(_, figure)| is_measured(figure)).collect();
    if shown.is_empty() {
        return None;
    }
    let figures = || shown.iter().map(|&(_, figure)| figure);
    // A cross at the good end of a scale would pass for a result.
    let is_lost = |group: &Group, figure| group.mean(figure).is_none() && figure.column.better == Some(Better::Higher);
    let learners = study.learners();
    let with_published = study.languages.iter().any(|language| figures().any(|of| comparable(language, of).is_some()));
    let with_failures = main_groups(study).any(|group| figures().any(|figure| is_lost(group, figure)));
    let lanes = learners.len() + usize::from(with_published);
    let room = LANE * lanes as f64;
    let legend = Legend::of(&learners).with_published(with_published).with_failures(with_failures);
    let cell =
        |&(title, figure): &(&str, Figure)| Cell { title: title.into(), x: scale(figure), y: language_axis(study) };
    let grid = Grid { legend, panel_height: panel_height(study, room + ROW_GAP), ..grid };
    let (mut canvas, panels) = grid.frame(shown.iter().map(cell).collect(), width);

    for (figure, panel) in figures().zip(&panels) {
        for (row, language) in study.languages.iter().enumerate() {
            let at = |value, lane| {
                let (x, y) = panel.at(value, row as f64);
                (x, y + dodge(lane, lanes, room))
            };
            if let Some(value) = comparable(language, figure) {
                Style::PUBLISHED.mark(&mut canvas, at(value, lanes - 1));
            }
            for (lane, learner) in learners.iter().enumerate() {
                let Some(group) = language.group(language.main_split(), learner) else { continue };
                if group.mean(figure).is_some() || is_lost(group, figure) {
                    Style::nth(lane).mark_estimate(&mut canvas, group.estimate(figure), |value| at(value, lane));
                }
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

pub(super) fn phases(study: &Study, width: f64) -> Option<Canvas> {
    let spent_by = |learner| study.languages.iter().flat_map(move |language| spending(language, learner));
    let mut learners = study.learners();
    learners.retain(|learner| spent_by(learner).next().is_some());
    let bars = learners.iter().flat_map(|learner| study.languages.iter().map(|language| spending(language, learner)));
    let phases = in_order(bars.map(|bar| bar.into_iter().map(|(phase, _)| phase).collect()));
    if phases.is_empty() {
        return None;
    }
    let with_phase = |legend: Legend, (index, name): (usize, &&str)| legend.with(name, Style::of_phase(index));
    let grid = Grid {
        legend: phases.iter().enumerate().fold(Legend::default(), with_phase),
        panel_width: 300.0,
        panel_height: panel_height(study, BAR + ROW_GAP),
        margin: 36.0,
        x_name: Some("Share of queries, and their total"),
        ..Grid::default()
    };
    let cell = |learner: &&str| Cell { title: (*learner).into(), x: Axis::share([0.0]), y: language_axis(study) };
    let (mut canvas, panels) = grid.frame(learners.iter().map(cell).collect(), width);

    for (learner, panel) in learners.iter().zip(&panels) {
        for (row, language) in study.languages.iter().enumerate() {
            let spent = spending(language, learner);
            let total: f64 = spent.iter().map(|(_, queries)| queries).sum();
            let (mut x, y) = panel.at(0.0, row as f64);
            let mut so_far = 0.0;
            for (index, phase) in phases.iter().enumerate() {
                let Some((_, queries)) = spent.iter().find(|(name, _)| name == phase) else { continue };
                so_far += queries;
                let (end, _) = panel.at(so_far / total, 0.0);
                canvas.rectangle((x, y - BAR / 2.0), (end, y + BAR / 2.0), Style::of_phase(index).colour);
                x = end;
            }
            let label = if spent.is_empty() { "–".into() } else { short(total.round()) };
            canvas.text(&label, (panel.right() + 7.0, y), Align::Left);
        }
    }
    Some(canvas)
}

/// Joins lists of phases, each of which has only some, so that a phase stays before those that follow it.
fn in_order<'a>(lists: impl IntoIterator<Item = Vec<&'a str>>) -> Vec<&'a str> {
    let mut joined = Vec::new();
    for list in lists {
        let mut next = joined.len();
        for phase in list.into_iter().rev() {
            match joined.iter().position(|&known| known == phase) {
                Some(at) => next = at,
                None => joined.insert(next, phase),
            }
        }
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phase_that_the_first_language_lacks_keeps_its_place() {
        let lists = [vec!["tokens", "rules", "repair"], vec!["tokens", "layout", "rules"], vec!["tokens", "matrix"]];
        assert_eq!(in_order(lists), ["tokens", "layout", "rules", "repair", "matrix"]);
    }
}
