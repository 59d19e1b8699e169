//! The tables of a report. Those with a number match the tables of the Crucio paper.

use super::figures::*;
use super::published::{self, CRUCIO, TOOLS};
use super::study::{Group, Language, Study};
use super::table::{Cell, Column, Format, Series, Table};
use crate::metrics::Evaluation;

const MEANS: &str = "Means are over the runs that ended with a grammar; a further column counts any run that was not ok. \
    Bold marks the best measured value where learners differ.";
const PUBLISHED_TIMES: &str = "Published times do not compare with measured ones: they pay for a process a query, \
    which an oracle here need not, and are rounded to 10 s. Compare queries.";
const PUBLISHED_PARSING: &str = "Published parse times are rounded to 10 ms.";

pub(super) struct Exhibit {
    /// The stem of its files.
    pub name: &'static str,
    pub number: Option<u8>,
    pub title: &'static str,
    pub table: Table,
    notes: String,
}

impl Exhibit {
    pub fn new(name: &'static str, title: &'static str, table: Table, notes: &[&str]) -> Self {
        let number = name.strip_prefix("table").and_then(|rest| rest.split('-').next()?.parse().ok());
        Exhibit { name, number, title, table, notes: notes.join(" ").trim_end().into() }
    }

    pub fn heading(&self) -> String {
        self.number.map_or_else(|| self.title.into(), |number| format!("Table {number}. {}", self.title))
    }

    pub fn notes(&self) -> String {
        if self.table.has_published() { format!("{} {}", self.notes, published::CREDIT) } else { self.notes.clone() }
    }
}

pub(super) fn all(study: &Study) -> Vec<Exhibit> {
    [headline, trust, golden, datasets, quality, gamed, resources, size].map(|exhibit| exhibit(study)).into()
}

fn headline(study: &Study) -> Exhibit {
    let [recall, false_accepts] = [RECALL, FALSE_ACCEPTS].map(|it| Figure { column: it.column.last_in_csv(), ..it });
    let table =
        by_learner(study, &[recall, F1_SWAP, PRECISION_SAMPLE, false_accepts, QUERIES, RUNTIME], Detail::Headline);
    let about = "The first training set of each language, and any other on which a run was lost. F1 is the harmonic \
        mean of recall and swap precision, and p sample is sampling precision.";
    let caveat = if table.has_published() { PUBLISHED_TIMES } else { "" };
    Exhibit::new("headline", "Quality and cost", table, &[about, MEANS, &run_count(study), caveat])
}

fn trust(study: &Study) -> Exhibit {
    let figures = [RECALL, RECALL_ESTIMATE, PRECISION_LONG, FALSE_ACCEPTS, FALSE_REJECTS];
    let columns = figures.map(|figure| figure.column.with_deviation());
    let runs = [Column::count("runs").csv_only(), Column::count("warned"), Column::TROUBLE];
    let mut table = Table::new(&["grammar", "split"], columns.into_iter().chain(runs));
    let is_assessed = |group: &Group| group.scored().any(|record| record.assessment.is_some());
    // Records of the first release have recall alone.
    let has_more = |group: &Group| is_assessed(group) || figures[1..].iter().any(|&it| group.mean(it).is_some());
    if study.groups().any(|(_, group)| has_more(group)) {
        for (language, group) in study.groups() {
            let means = figures.iter().map(|&figure| group.estimate(figure).into());
            let runs =
                [group.planned().into(), is_assessed(group).then(|| group.warned()).into(), group.trouble().into()];
            table.push(&[&language.label, group.split], Some(Series::measured(&group.learner)), means.chain(runs));
        }
    }
    let about = "Recall beside the learner's own estimate of it; the precision of samples as long as the test programs \
        (p long); the shares of broken edits that the grammar accepts and of valid edits that it rejects; and the runs \
        with a warning. ± is the standard deviation.";
    Exhibit::new("trust", "How far to trust the grammars", table, &[about, MEANS, &run_count(study)])
}

fn quality(study: &Study) -> Exhibit {
    let f1_sample = Figure { column: F1_SAMPLE.column.csv_only(), ..F1_SAMPLE };
    let figures = [PRECISION_SWAP, RECALL, F1_SWAP, PRECISION_SAMPLE, f1_sample];
    let about = "p swap and p sample are swap and sampling precision; F1 is the harmonic mean of p swap and \
        recall; ± is the standard deviation.";
    let table = by_learner(study, &figures, Detail::Deviations);
    Exhibit::new("table3-quality", "Grammar quality", table, &[about, MEANS, &run_count(study)])
}

fn resources(study: &Study) -> Exhibit {
    let table = by_learner(study, &[RUNTIME, ORACLE_TIME, QUERIES, PEAK_MEMORY], Detail::Deviations);
    let about = "Wall time, time with a query in flight, distinct queries and peak memory, of inference only; ± is the \
        standard deviation.";
    let caveat = if table.has_published() { PUBLISHED_TIMES } else { "" };
    Exhibit::new("table5-resources", "Resources", table, &[about, MEANS, &run_count(study), caveat])
}

fn size(study: &Study) -> Exhibit {
    let figures = [NONTERMINALS, RULES, RULE_LENGTH, SIZE, TERMINALS, PARSE_TIME, PARSE_MEMORY];
    let table = by_learner(study, &figures, Detail::Means);
    let about = "Nonterminals (NT), alternatives (A), their mean and total length (l(A), size), terminals (T), the time \
        to parse a test program, and the peak memory of parsing them all.";
    let caveat = if table.has_published() { PUBLISHED_PARSING } else { "" };
    Exhibit::new("table6-size", "Grammar size and parse cost", table, &[about, MEANS, &run_count(study), caveat])
}

#[derive(Clone, Copy, PartialEq)]
enum Detail {
    /// One split a language, and one published tool.
    Headline,
    Means,
    Deviations,
}

fn by_learner(study: &Study, figures: &[Figure], detail: Detail) -> Table {
    let columns = figures.iter().map(|figure| match detail {
        Detail::Deviations => figure.column.with_deviation(),
        Detail::Headline | Detail::Means => figure.column,
    });
    let columns =
        columns.chain([Column::count("runs").csv_only(), Column::count("failed").csv_only(), Column::TROUBLE]);
    // All three published tools in full would not fit a page.
    let mut table = Table::new(&["grammar", "split"], columns).printing_only(|series, column| {
        !series.published || series.learner == CRUCIO || column.key == F1_SWAP.column.key
    });
    let tools = if detail == Detail::Headline { &[CRUCIO][..] } else { &TOOLS };
    for language in &study.languages {
        for split in language.splits_run() {
            let groups = || language.groups.iter().filter(|group| group.split == split);
            if detail == Detail::Headline && split != language.main_split() && groups().all(|group| group.lost() == 0) {
                continue;
            }
            let keys = [&language.label, split];
            for group in groups() {
                let means = figures.iter().map(|&figure| group.estimate(figure).into());
                let runs = [group.planned().into(), group.lost().into(), group.trouble().into()];
                table.push(&keys, Some(Series::measured(&group.learner)), means.chain(runs));
            }
            for tool in tools {
                let figure = |column: &str| published::result(language, split, tool, column);
                push_published(&mut table, &keys, tool, figure);
            }
        }
    }
    table
}

/// Adds a line only if the paper has a figure for it.
fn push_published(table: &mut Table, keys: &[&str], tool: &str, figure: impl Fn(&str) -> Option<f64>) {
    let values: Vec<Option<f64>> = table.columns().iter().map(|column| figure(column.key)).collect();
    if values.iter().any(Option::is_some) {
        table.push(keys, Some(Series::published(tool)), values.into_iter().map(Cell::from));
    }
}

/// Adds a measured line about a language, and the paper's line on the same `subject`.
fn push_both(table: &mut Table, language: &Language, keys: &[&str], subject: &str, measured: Vec<Cell>) {
    table.push(keys, Some(Series::measured("")), measured);
    push_published(table, keys, "", |column| published::figure(language, subject, column));
}

fn run_count(study: &Study) -> String {
    let counts = || study.groups().map(|(_, group)| group.planned());
    match (counts().min(), counts().max()) {
        (Some(least), Some(most)) if least < most => format!("Runs for each cell: {least} to {most}."),
        (least, _) => format!("Runs for each cell: {}.", least.unwrap_or(0)),
    }
}

fn golden(study: &Study) -> Exhibit {
    let figures = [NONTERMINALS, TERMINALS, RULES, RULE_LENGTH, SIZE];
    let mut table = Table::new(&["grammar"], figures.map(|figure| figure.column));
    for language in &study.languages {
        let cells = language.summary.golden.map_or(vec![Cell::Empty; figures.len()], |golden| {
            let (rule_length, size) = (golden.rule_length.into(), golden.size.into());
            vec![golden.nonterminals.into(), golden.terminals.into(), golden.rules.into(), rule_length, size]
        });
        push_both(&mut table, language, &[&language.label], "golden", cells);
    }
    let about = "The oracle's own grammar in plain BNF: nonterminals (NT), terminals (T), alternatives (A), and their \
        mean and total length (l(A), size). An oracle that is a program has none.";
    Exhibit::new("table1-golden", "Size of the golden grammars", table, &[about])
}

fn datasets(study: &Study) -> Exhibit {
    let in_test = Column::new("in_test", "also in test", Format::Count);
    let columns = [Column::count("examples"), Column::new("mean_length", "mean length", Format::Amount), in_test];
    let mut table = Table::new(&["grammar", "split"], columns);
    for language in &study.languages {
        for split in language.splits.iter().copied().chain([&language.summary.test]) {
            let cells = vec![
                split.examples.into(),
                split.mean_length.into(),
                (split.in_test > 0).then_some(split.in_test).into(),
            ];
            push_both(&mut table, language, &[&language.label, &split.name], &split.name, cells);
        }
    }
    Exhibit::new(
        "table2-datasets",
        "Datasets",
        table,
        &["The number of programs, and their mean length in characters."],
    )
}

fn gamed(study: &Study) -> Exhibit {
    let figures = [PRECISION_SAMPLE, PRECISION_SWAP, RECALL, F1_SAMPLE, F1_SWAP];
    let scores = |of: &Evaluation| [of.precision_sample, of.precision_swap, of.recall, of.f1_sample, of.f1_swap];
    let columns = figures.map(|figure| figure.column).into_iter().chain([Column::count("samples"), Column::TROUBLE]);
    let mut table = Table::new(&["grammar"], columns);
    for (language, record) in study.languages.iter().filter_map(|language| Some((language, language.gamed?))) {
        let evaluation = record.evaluation.as_ref();
        let mut cells: Vec<Cell> = evaluation.map(scores).unwrap_or_default().map(Cell::from).into();
        cells.extend([evaluation.map(|evaluation| evaluation.samples).into(), record.error.clone().into()]);
        push_both(&mut table, language, &[&language.label], "gamed", cells);
    }
    let about = "Each grammar lists some valid programs and hides a rule for any string at all where a sampler does not \
        reach it. That fools sampling precision (p sample, over distinct samples) and recall. Swap precision (p swap) \
        falls to the share of random splices that happen to be valid.";
    Exhibit::new("table4-gamed", "Deliberately invalid grammars", table, &[about])
}
