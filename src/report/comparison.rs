//! Rank tests of the first learner against each other one.

use super::exhibits::Exhibit;
use super::figures::{F1_SAMPLE, F1_SWAP, Figure, QUERIES, RUNTIME};
use super::statistics::{Estimate, MIN_PAIRS, MIN_RUNS, RankTest};
use super::study::{Group, Study};
use super::table::{Cell, Column, Format, Table};

const COMPARED: [Figure; 4] = [F1_SWAP, F1_SAMPLE, QUERIES, RUNTIME];
const EFFECT: &str = "The effect is the rank-biserial correlation: 1 if the learner's figure is always the greater, -1 \
    if the rival's is. p is two-sided, exact on small samples, and not corrected for the number of tests.";

/// The runs of two learners on one training set.
struct Pair<'a> {
    language: &'a str,
    own: &'a Group<'a>,
    rival: &'a Group<'a>,
}

pub(super) fn all(study: &Study) -> [Exhibit; 2] {
    let tested = [Column::new("effect", "effect", Format::Share), Column::new("p", "p", Format::Probability)];
    let left_out = Column::new("failed", "failed runs", Format::Count);
    let counts = [Column::new("sets", "training sets", Format::Count), Column::count("greater"), Column::count("less")];
    let columns = counts.into_iter().chain(tested).chain([left_out]);
    let mut overall = Table::new(&["learner", "rival", "figure"], columns);
    let means =
        [Column::new("mean", "mean", Format::Amount), Column::new("rival_mean", "rival's mean", Format::Amount)];
    let columns = means.into_iter().chain(tested).chain([left_out]);
    let mut by_set = Table::new(&["grammar", "split", "learner", "rival", "figure"], columns);

    let learners = study.learners();
    for rival in learners.iter().skip(1) {
        let pairs = pairs(study, learners[0], rival);
        for figure in COMPARED {
            if let Some(cells) = across(&pairs, figure) {
                overall.push(&[learners[0], rival, figure.column.key], None, cells);
            }
        }
        for (pair, figure) in pairs.iter().flat_map(|pair| COMPARED.map(|figure| (pair, figure))) {
            if let Some(cells) = within(pair, figure) {
                by_set.push(&[pair.language, pair.own.split, learners[0], rival, figure.column.key], None, cells);
            }
        }
    }
    let paired = format!(
        "Wilcoxon signed-rank tests on the means of each training set, given at least {MIN_PAIRS} sets. Greater and \
         less count the sets by the learner's figure. Failed runs are counted and left out."
    );
    let unpaired = format!("Mann-Whitney tests, wherever both learners have at least {MIN_RUNS} runs with a grammar.");
    [
        Exhibit::new("comparison", "Learners compared across training sets", overall, &[&paired, EFFECT]),
        Exhibit::new("comparison-by-set", "Learners compared on each training set", by_set, &[&unpaired, EFFECT]),
    ]
}

fn pairs<'a>(study: &'a Study, learner: &str, rival: &str) -> Vec<Pair<'a>> {
    let own = study.groups().filter(|(_, group)| group.learner == learner);
    own.filter_map(|(language, own)| {
        Some(Pair { language: &language.label, own, rival: language.group(own.split, rival)? })
    })
    .collect()
}

fn across(pairs: &[Pair], figure: Figure) -> Option<[Cell; 6]> {
    let difference = |pair: &Pair| {
        let (own, rival) = (pair.own.mean(figure)?, pair.rival.mean(figure)?);
        // Costs span orders of magnitude between languages, so their differences are ranked as proportions.
        let scale = if figure.column.format == Format::Share { 1.0 } else { own + rival };
        // Rounding keeps the noise of floating point from breaking a tie.
        Some(if own == rival { 0.0 } else { ((own - rival) / scale * 1e9).round() })
    };
    let differences: Vec<f64> = pairs.iter().filter_map(difference).collect();
    let test = RankTest::paired(&differences)?;
    let count = |sign: f64| differences.iter().filter(|&difference| difference * sign > 0.0).count().into();
    let lost: usize = pairs.iter().map(|pair| pair.own.lost() + pair.rival.lost()).sum();
    Some([differences.len().into(), count(1.0), count(-1.0), test.effect.into(), test.p.into(), lost.into()])
}

fn within(pair: &Pair, figure: Figure) -> Option<[Cell; 5]> {
    let (own, rival) = (pair.own.values(figure), pair.rival.values(figure));
    let test = RankTest::unpaired(&own, &rival)?;
    let lost = pair.own.lost() + pair.rival.lost();
    Some([Estimate::of(&own).into(), Estimate::of(&rival).into(), test.effect.into(), test.p.into(), lost.into()])
}
