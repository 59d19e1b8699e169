//! `report.html`: one file that needs no other, and runs no script.

use anyhow::Result;
use minijinja::{Environment, Value, context};

use super::exhibits::Exhibit;
use super::figures::{F1_SWAP, PRECISION_SAMPLE, PRECISION_SWAP, QUERIES, RECALL, RUNTIME, SIZE};
use super::plots::Plot;
use super::published;
use super::study::{Group, Language, Study};
use super::table::Series;
use crate::experiment::{Record, Results, Row, Status};
use crate::grammar::formats::export::{Format, export};
use crate::grammar::formats::{self, ReadOptions};

/// A longer grammar is left to its file.
const MAX_GRAMMAR_CHARACTERS: usize = 100_000;

pub(super) fn write(study: &Study, exhibits: &[Exhibit], plots: &[Plot]) -> Result<String> {
    let mut templates = Environment::new();
    // The name's ending turns escaping on for every value.
    templates.add_template("page.html", include_str!("page.html"))?;
    let names: Vec<&str> = study.results.iter().map(|results| results.manifest.name.as_str()).collect();
    let groups = || study.groups().map(|(_, group)| group);
    let plots = plots.iter().filter_map(|plot| {
        let svg = Value::from_safe_string(plot.images.as_ref()?.svg.clone());
        Some(context! { name => plot.name, caption => plot.caption, svg })
    });
    let page = context! {
        title => names.join(", "),
        style => Value::from_safe_string(include_str!("page.css").into()),
        language_count => study.languages.len(),
        learners => study.learners().join(", "),
        run_count => groups().map(Group::planned).sum::<usize>(),
        lost_count => groups().map(Group::lost).sum::<usize>(),
        troubles => groups().flat_map(troubles).collect::<Value>(),
        credit => exhibits.iter().any(|exhibit| exhibit.table.has_published()).then_some(published::CREDIT),
        tables => exhibits.iter().filter(|exhibit| !exhibit.table.is_empty()).map(table).collect::<Value>(),
        plots => plots.collect::<Value>(),
        languages => study.languages.iter().map(language).collect::<Value>(),
        experiments => study.results.iter().map(experiment).collect::<Value>(),
    };
    Ok(templates.get_template("page.html")?.render(page)?)
}

fn table(exhibit: &Exhibit) -> Value {
    let sheet = exhibit.table.sheet();
    let is_published = |series: Option<&Series>| series.is_some_and(|series| series.published);
    let starts_band = |index: usize| index > 0 && sheet.headings[index].series != sheet.headings[index - 1].series;
    let classes = |index: usize, published: bool| {
        let flags = [("n", sheet.headings[index].numeric), ("edge", starts_band(index)), ("published", published)];
        flags.iter().filter(|(_, set)| *set).map(|&(class, _)| class).collect::<Vec<_>>().join(" ")
    };
    let bands = sheet.bands().into_iter().map(|(series, width)| {
        context! { label => series.map(Series::label), published => is_published(series), width }
    });
    let headings = sheet.headings.iter().enumerate().map(|(index, heading)| {
        context! { label => heading.label, class => classes(index, is_published(heading.series.as_ref())) }
    });
    let rows = sheet.rows.iter().map(|row| {
        let cells = row.iter().zip(&sheet.headings).enumerate().map(|(index, (entry, heading))| {
            let class = classes(index, entry.published || is_published(heading.series.as_ref()));
            context! { text => &entry.text, deviation => entry.deviation.clone(), best => entry.best, class }
        });
        cells.collect::<Value>()
    });
    context! {
        name => exhibit.name,
        heading => exhibit.heading(),
        notes => exhibit.notes(),
        bands => bands.collect::<Value>(),
        headings => headings.collect::<Value>(),
        rows => rows.collect::<Value>(),
    }
}

fn troubles(group: &Group) -> Vec<Value> {
    let ended = group.runs.iter().filter(|record| record.status != Status::Ok).map(|record| {
        context! { run => record.id.to_string(), status => record.status.to_string(), cause => record.error.clone() }
    });
    let missing = group.missing.iter().map(|id| {
        context! { run => id.to_string(), status => "missing", cause => "It has not ended; `runner run` resumes it." }
    });
    ended.chain(missing).collect()
}

fn language(language: &Language) -> Value {
    let runs = language.groups.iter().flat_map(|group| group.runs.iter().map(move |record| run(group, record)));
    context! { label => &language.label, oracle => &language.summary.oracle, runs => runs.collect::<Value>() }
}

fn run(group: &Group, record: &Record) -> Value {
    let row = Row::from(record);
    let figures =
        [F1_SWAP, RECALL, PRECISION_SWAP, PRECISION_SAMPLE, QUERIES, RUNTIME, SIZE].into_iter().filter_map(|figure| {
            Some(context! { label => figure.column.label, value => figure.column.format.print((figure.of)(&row)?) })
        });
    let evidence = record.evaluation.as_ref().map(|evaluation| evaluation.evidence.clone()).unwrap_or_default();
    let missed = evidence.missed.into_iter().map(|miss| {
        context! { before => visible(&miss.before), after => visible(&miss.after), error => miss.error }
    });
    let texts = |texts: Vec<String>| texts.iter().map(|text| visible(text)).collect::<Value>();
    context! {
        name => format!("{} {} #{}", group.split, group.learner, record.id.run),
        status => record.status.to_string(),
        error => record.error.clone(),
        seed => record.seed,
        figures => figures.collect::<Value>(),
        skipped => texts(record.skipped_examples.clone()),
        tests_rejected => row.tests_rejected,
        grammar => (!record.status.is_failure()).then(|| grammar_text(group.results, record)),
        missed => missed.collect::<Value>(),
        rejected_samples => texts(evidence.rejected_samples),
        rejected_swaps => texts(evidence.rejected_swaps),
    }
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

/// Control characters, which a browser would hide, as their Unicode pictures.
fn visible(text: &str) -> String {
    let picture = |c: char| match c {
        '\n' | '\t' => c,
        '\0'..' ' => char::from_u32(0x2400 + c as u32).unwrap_or(c),
        '\x7F' => '␡',
        _ => c,
    };
    text.chars().map(picture).collect()
}

fn experiment(results: &Results) -> Value {
    let (manifest, machine) = (&results.manifest, &results.manifest.machine);
    context! {
        name => &manifest.name,
        started => &manifest.started,
        version => &manifest.runner_version,
        commit => manifest.commit.clone(),
        dirty => manifest.dirty,
        machine => format!("{}, {} cores, {} MB, {}", machine.cpu, machine.cores, machine.memory_mb, machine.os),
        jobs => manifest.jobs,
        spec => &manifest.spec,
    }
}
