//! A table, as the page's template takes it.

use minijinja::{Value, context};

use crate::report::exhibits::Exhibit;
use crate::report::table::Series;

pub(super) fn table(exhibit: &Exhibit) -> Value {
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
