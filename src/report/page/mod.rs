//! `report.html`: one file that needs no other, and runs no script.
//!
//! It answers in order: is it good (`overview`), why not (`details`), and only then the plots and tables.

mod details;
mod overview;
mod tables;

use anyhow::Result;
use minijinja::{Environment, Value, context};

use super::exhibits::Exhibit;
use super::plots::Plot;
use super::published;
use super::study::Study;
use crate::experiment::Results;
use overview::Overview;

pub(super) fn write(study: &Study, exhibits: &[Exhibit], plots: &[Plot]) -> Result<String> {
    let mut templates = Environment::new();
    // The ending of a name turns escaping on for every value.
    templates.add_template("page.html", include_str!("page.html"))?;
    templates.add_template("overview.html", include_str!("overview.html"))?;
    templates.add_template("details.html", include_str!("details.html"))?;
    let names: Vec<&str> = study.results.iter().map(|results| results.manifest.name.as_str()).collect();
    let plots = plots.iter().filter_map(|plot| {
        let images = plot.images.as_ref()?;
        let [wide, narrow] = [&images.svg, &images.narrow_svg].map(|svg| Value::from_safe_string(svg.clone()));
        Some(context! { name => plot.name, caption => &plot.caption, wide, narrow })
    });
    let overview = Overview::new(study);
    let page = context! {
        title => names.join(", "),
        style => Value::from_safe_string(include_str!("page.css").into()),
        language_count => study.languages.len(),
        learners => study.learners().join(", "),
        run_count => study.groups().map(|(_, group)| group.planned()).sum::<usize>(),
        overview => overview.value(),
        details => overview.findings.iter().map(details::of).collect::<Value>(),
        credit => exhibits.iter().any(|exhibit| exhibit.table.has_published()).then_some(published::CREDIT),
        tables => exhibits.iter().filter(|exhibit| !exhibit.table.is_empty()).map(tables::table).collect::<Value>(),
        plots => plots.collect::<Value>(),
        experiments => study.results.iter().map(experiment).collect::<Value>(),
    };
    Ok(templates.get_template("page.html")?.render(page)?)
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
