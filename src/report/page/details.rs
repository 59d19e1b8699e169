//! What each run got wrong, and its grammar.

use minijinja::{Value, context};

use super::overview::Finding;
use super::visible;
use crate::experiment::{Record, Results, Row, RunId};
use crate::grammar::formats::export::{Format, export};
use crate::grammar::formats::{self, ReadOptions};
use crate::metrics::{Evidence, Explanation};
use crate::report::figures::*;
use crate::report::study::warnings_of;

/// A longer grammar is left to its file.
const MAX_GRAMMAR_CHARACTERS: usize = 100_000;
const SHOWN: [(&str, Figure); 11] = [
    ("recall", RECALL),
    ("own estimate of recall", RECALL_ESTIMATE),
    ("valid samples", PRECISION_SAMPLE),
    ("valid long samples", PRECISION_LONG),
    ("valid swaps", PRECISION_SWAP),
    ("false accepts", FALSE_ACCEPTS),
    ("false rejects", FALSE_REJECTS),
    ("F1", F1_SWAP),
    ("queries", QUERIES),
    ("seconds", RUNTIME),
    ("size", SIZE),
];

pub(super) fn of(finding: &Finding) -> Value {
    let group = finding.group;
    let absent = |id: &&RunId| {
        let (status, cause) = group.absence(id);
        context! { id => id.to_string(), number => id.run, anchor => finding.anchor(id), status, error => cause }
    };
    let runs = group.runs.iter().map(|record| run(finding, record)).chain(group.missing.iter().map(absent));
    context! {
        name => &finding.name,
        badges => finding.badges(),
        oracle => &finding.language.summary.oracle,
        telling => finding.telling.map(|record| finding.anchor(&record.id)),
        runs => runs.collect::<Value>(),
    }
}

fn run(finding: &Finding, record: &Record) -> Value {
    let row = Row::from(record);
    let printed = |figure: Figure| Some(figure.column.format.print((figure.of)(&row)?));
    let figures = SHOWN.into_iter().filter_map(|(label, figure)| Some(context! { label, value => printed(figure)? }));
    context! {
        id => record.id.to_string(),
        number => record.id.run,
        anchor => finding.anchor(&record.id),
        status => record.status.to_string(),
        error => record.error.clone(),
        warnings => warnings_of(record).iter().cloned().collect::<Value>(),
        seed => record.seed,
        recall => printed(RECALL),
        figures => figures.collect::<Value>(),
        skipped => texts(&record.skipped_examples),
        tests_rejected => row.tests_rejected,
        grammar => (!record.status.is_failure()).then(|| grammar_text(finding.group.results, record)),
        errors => record.evaluation.as_ref().map(|evaluation| errors(&evaluation.evidence)),
    }
}

fn errors(evidence: &Evidence) -> Value {
    let misses = evidence.missed.iter().map(|miss| {
        context! { before => visible(&miss.before), after => visible(&miss.after), error => &miss.error, place => &miss.place }
    });
    let causes = &evidence.causes;
    context! {
        missed => explanation(&causes.missed),
        invalid_samples => explanation(&causes.invalid_samples),
        false_accepts => explanation(&causes.false_accepts),
        false_rejects => explanation(&causes.false_rejects),
        misses => misses.collect::<Value>(),
        samples => texts(&evidence.rejected_samples),
        swaps => texts(&evidence.rejected_swaps),
    }
}

fn explanation(explanation: &Explanation) -> Value {
    let groups = explanation.groups.iter().map(|group| {
        let (place, error) = (group.place.clone(), group.error.clone());
        context! { count => group.count, sentence => visible(&group.sentence), place, error }
    });
    let listed: usize = explanation.groups.iter().map(|group| group.count).sum();
    context! {
        cases => explanation.cases,
        unlisted => explanation.cases.saturating_sub(listed),
        groups => groups.collect::<Value>(),
    }
}

fn texts(texts: &[String]) -> Value {
    texts.iter().map(|text| visible(text)).collect()
}

/// The run's grammar as EBNF, or why it is not shown.
fn grammar_text(results: &Results, record: &Record) -> String {
    let loaded = formats::load(&[results.grammar_path(&record.id)], &ReadOptions::default());
    let exported = loaded.and_then(|loaded| export(&loaded.grammar, Format::Ebnf, &record.id.grammar));
    let text = exported.map_or_else(|error| format!("Not shown: {error:#}"), |exported| exported.text);
    match text.char_indices().nth(MAX_GRAMMAR_CHARACTERS) {
        Some((cut, _)) => format!("{}\n… the rest is in grammars/{}.json", &text[..cut], record.id),
        None => text,
    }
}
