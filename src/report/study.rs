//! The runs of one or more result folders, grouped by language, split and learner.

use std::hash::Hash;

use indexmap::IndexSet;

use super::figures::Figure;
use super::statistics::Estimate;
use crate::experiment::{GamedRecord, LanguageSummary, Record, Results, Row, RunId, SplitSummary, Status};

pub(super) struct Study<'a> {
    pub results: &'a [Results],
    pub languages: Vec<Language<'a>>,
}

pub(super) struct Language<'a> {
    /// Its name, and its experiment if another one has other data under that name.
    pub label: String,
    pub summary: &'a LanguageSummary,
    /// Whether a spec asks for the paper's figures beside it.
    pub shows_published: bool,
    pub splits: Vec<&'a SplitSummary>,
    pub gamed: Option<&'a GamedRecord>,
    pub groups: Vec<Group<'a>>,
}

/// The runs of one learner on one training set.
pub(super) struct Group<'a> {
    pub results: &'a Results,
    pub split: &'a str,
    /// Its name, and its experiment if an earlier one ran it on the same data.
    pub learner: String,
    /// Failed runs too.
    pub runs: Vec<&'a Record>,
    pub missing: Vec<&'a RunId>,
}

impl<'a> Study<'a> {
    pub fn new(results: &'a [Results]) -> Self {
        let mut languages: Vec<Language> = Vec::new();
        for folder in results {
            let namesakes = results.iter().filter(|other| other.manifest.name == folder.manifest.name).count();
            let origin =
                if namesakes == 1 { folder.manifest.name.clone() } else { folder.folder.display().to_string() };
            let qualified = |name: &str, taken| if taken { format!("{name} ({origin})") } else { name.to_owned() };
            let repeats = |learner: &str, earlier: &[Language]| {
                let same = |language: &&Language| folder.manifest.languages.iter().any(|own| language.is(own));
                let mut groups = earlier.iter().filter(same).flat_map(|language| &language.groups);
                groups.any(|group| group.learner == learner && !std::ptr::eq(group.results, folder))
            };
            for summary in &folder.manifest.languages {
                let mut groups = groups_of(folder, &summary.name);
                for group in &mut groups {
                    group.learner = qualified(&group.learner, repeats(&group.learner, &languages));
                }
                let index = languages.iter().position(|known| known.is(summary)).unwrap_or_else(|| {
                    let label = qualified(&summary.name, languages.iter().any(|known| known.label == summary.name));
                    let (splits, groups) = (Vec::new(), Vec::new());
                    languages.push(Language { label, summary, shows_published: false, splits, gamed: None, groups });
                    languages.len() - 1
                });
                let language = &mut languages[index];
                language.shows_published |= folder.manifest.published;
                for split in &summary.splits {
                    if language.splits.iter().all(|known| known.name != split.name) {
                        language.splits.push(split);
                    }
                }
                language.gamed = language.gamed.or(folder.gamed.iter().find(|gamed| gamed.grammar == summary.name));
                language.groups.extend(groups);
            }
        }
        languages.retain(|language| !language.groups.is_empty());
        Study { results, languages }
    }

    pub fn groups(&self) -> impl Iterator<Item = (&Language<'a>, &Group<'a>)> {
        self.languages.iter().flat_map(|language| language.groups.iter().map(move |group| (language, group)))
    }

    pub fn learners(&self) -> Vec<&str> {
        distinct(self.groups().map(|(_, group)| group.learner.as_str()))
    }
}

fn groups_of<'a>(results: &'a Results, grammar: &str) -> Vec<Group<'a>> {
    let planned = results.manifest.runs.iter().map(|planned| &planned.id).filter(|id| id.grammar == grammar);
    let group = |(split, learner): (&'a String, &'a String)| {
        let belongs = |id: &RunId| id.grammar == grammar && id.split == *split && id.learner == *learner;
        Group {
            results,
            split,
            learner: learner.clone(),
            runs: results.runs.iter().filter(|record| belongs(&record.id)).collect(),
            missing: results.missing.iter().filter(|id| belongs(id)).collect(),
        }
    };
    distinct(planned.map(|id| (&id.split, &id.learner))).into_iter().map(group).collect()
}

impl<'a> Language<'a> {
    /// Whether `other` has the same name, oracle and data.
    fn is(&self, other: &LanguageSummary) -> bool {
        let own = self.summary;
        let agrees =
            |split: &SplitSummary| self.splits.iter().all(|own| own.name != split.name || own.hash == split.hash);
        (&own.name, &own.oracle_hash, &own.test.hash) == (&other.name, &other.oracle_hash, &other.test.hash)
            && other.splits.iter().all(agrees)
    }

    /// The splits that have runs. The first stands for the language wherever there is room for only one.
    pub fn splits_run(&self) -> Vec<&'a str> {
        distinct(self.groups.iter().map(|group| group.split))
    }

    pub fn main_split(&self) -> &'a str {
        self.groups[0].split
    }

    pub fn group(&self, split: &str, learner: &str) -> Option<&Group<'a>> {
        self.groups.iter().find(|group| group.split == split && group.learner == learner)
    }
}

impl<'a> Group<'a> {
    pub fn planned(&self) -> usize {
        self.runs.len() + self.missing.len()
    }

    /// The runs that ended with a grammar. Only these count in a mean.
    pub fn scored(&self) -> impl Iterator<Item = &'a Record> {
        self.runs.iter().copied().filter(|record| !record.status.is_failure())
    }

    /// Failed and missing runs.
    pub fn lost(&self) -> usize {
        self.planned() - self.scored().count()
    }

    pub fn count(&self, status: Status) -> usize {
        self.runs.iter().filter(|record| record.status == status).count()
    }

    pub fn values(&self, figure: Figure) -> Vec<f64> {
        self.scored().filter_map(|record| (figure.of)(&Row::from(record))).collect()
    }

    pub fn estimate(&self, figure: Figure) -> Option<Estimate> {
        Estimate::of(&self.values(figure))
    }

    pub fn mean(&self, figure: Figure) -> Option<f64> {
        Some(self.estimate(figure)?.mean)
    }

    /// The runs with at least one warning.
    pub fn warned(&self) -> usize {
        self.scored().filter(|record| !warnings_of(record).is_empty()).count()
    }

    /// The missing runs that have a record which the spec no longer describes.
    pub fn stale(&self) -> usize {
        self.missing.iter().filter(|id| self.results.staleness(id).is_some()).count()
    }

    /// A word for a missing run, and a sentence.
    pub fn absence(&self, id: &RunId) -> (&'static str, String) {
        match self.results.staleness(id) {
            Some(reason) => ("stale", format!("The spec no longer describes it: {reason}. \"runner run\" redoes it.")),
            None => ("missing", "It has not ended. \"runner run\" resumes it.".into()),
        }
    }

    /// The runs that are not `ok`, as in `1/3 timeout, 1/3 missing`; empty if there are none.
    pub fn trouble(&self) -> String {
        let statuses = [Status::Partial, Status::Timeout, Status::Memory, Status::Error];
        let counts = statuses.map(|status| (self.count(status), status.to_string()));
        let absent = [(self.stale(), "stale".into()), (self.missing.len() - self.stale(), "missing".into())];
        let counts = counts.into_iter().chain(absent).filter(|&(count, _)| count > 0);
        counts.map(|(count, what)| format!("{count}/{} {what}", self.planned())).collect::<Vec<_>>().join(", ")
    }
}

pub(super) fn warnings_of(record: &Record) -> &[String] {
    record.assessment.as_ref().map_or(&[], |assessment| &assessment.warnings)
}

/// The first of each item, in order.
pub(super) fn distinct<T: Hash + Eq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    IndexSet::<T>::from_iter(items).into_iter().collect()
}
