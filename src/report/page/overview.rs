//! The first screen: how each learner did on each training set, the worst first, and why.

use minijinja::{Value, context};

use super::visible;
use crate::cells::{clipped, one_line};
use crate::experiment::{Record, RunId, Status};
use crate::metrics::Explanation;
use crate::report::figures::*;
use crate::report::study::{Group, Language, Study, distinct, warnings_of};
use crate::report::table::Format;

/// A figure of the overview.
struct Shown {
    label: &'static str,
    figure: Figure,
    /// The part of a run's details that explains it.
    part: &'static str,
    /// `None` for a figure that is not judged. The bounds are those at which a run warns.
    is_poor: Option<fn(f64) -> bool>,
}

const SHOWN: [Shown; 6] = [
    Shown { label: "recall", figure: RECALL, part: "-missed", is_poor: Some(|share| share < 0.7) },
    Shown { label: "valid samples", figure: PRECISION_SAMPLE, part: "-samples", is_poor: Some(|share| share < 0.7) },
    Shown { label: "false accepts", figure: FALSE_ACCEPTS, part: "-accepts", is_poor: Some(|share| share > 0.2) },
    Shown { label: "F1", figure: F1_SWAP, part: "", is_poor: None },
    Shown { label: "queries", figure: QUERIES, part: "", is_poor: None },
    Shown { label: "seconds", figure: RUNTIME, part: "", is_poor: None },
];
const LONGEST_SENTENCE: usize = 80;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    /// A run has no grammar.
    Bad,
    /// A run warns or was cut short, or a figure is poor.
    Doubt,
    Good,
}

impl Standing {
    fn class(self) -> &'static str {
        match self {
            Standing::Bad => "bad",
            Standing::Doubt => "doubt",
            Standing::Good => "good",
        }
    }
}

/// The runs of one learner on one training set.
pub(super) struct Finding<'a> {
    pub language: &'a Language<'a>,
    pub group: &'a Group<'a>,
    /// Without the split or the learner, if the study has only one.
    pub name: String,
    /// The scored run with the most to explain.
    pub telling: Option<&'a Record>,
    /// Names can hold any letter and can repeat between folders, so anchors go by number.
    number: usize,
}

pub(super) struct Overview<'a> {
    /// The worst first.
    pub findings: Vec<Finding<'a>>,
}

impl<'a> Overview<'a> {
    pub fn new(study: &'a Study) -> Self {
        let has_splits = distinct(study.groups().map(|(_, group)| group.split)).len() > 1;
        let has_learners = study.learners().len() > 1;
        let finding = |(number, (language, group)): (usize, (&'a Language, &'a Group))| {
            let parts = [(&*language.label, true), (group.split, has_splits), (&group.learner, has_learners)];
            let name = parts.iter().filter(|(_, shown)| *shown).map(|&(part, _)| part).collect::<Vec<_>>().join(" ");
            let merit = |record: &Record| {
                let scores = record.evaluation.as_ref().map(|scores| (scores.recall, scores.precision_sample));
                (warnings_of(record).is_empty(), record.status == Status::Ok, scores)
            };
            let telling = group.scored().reduce(|worst, run| if merit(run) < merit(worst) { run } else { worst });
            Finding { language, group, name, telling, number }
        };
        let mut findings: Vec<Finding> = (1..).zip(study.groups()).map(finding).collect();
        let thousandths =
            |finding: &Finding, figure| finding.group.mean(figure).map(|mean| (mean * 1e3).round() as u32);
        findings.sort_by_cached_key(|it| (it.standing(), thousandths(it, RECALL), thousandths(it, PRECISION_SAMPLE)));
        Overview { findings }
    }

    pub fn value(&self) -> Value {
        let groups = || self.findings.iter().map(|finding| finding.group);
        let is_measured = |shown: &&Shown| groups().any(|group| group.mean(shown.figure).is_some());
        let columns: Vec<&Shown> = SHOWN.iter().filter(is_measured).collect();
        let first_warned = self.findings.iter().find(|finding| finding.group.warned() > 0);
        context! {
            lost => groups().map(Group::lost).sum::<usize>(),
            warned => groups().map(Group::warned).sum::<usize>(),
            warned_anchor => first_warned.map(|finding| finding.telling_anchor("")),
            is_assessed => groups().flat_map(Group::scored).any(|record| record.assessment.is_some()),
            lowest_recall => self.lowest_recall(),
            columns => columns.iter().map(|shown| shown.label).collect::<Value>(),
            rows => self.findings.iter().map(|finding| finding.row(&columns)).collect::<Value>(),
            troubles => self.findings.iter().flat_map(Finding::troubles).map(Trouble::value).collect::<Value>(),
        }
    }

    fn lowest_recall(&self) -> Option<Value> {
        let recalls = || self.findings.iter().filter_map(|finding| Some((finding, finding.group.mean(RECALL)?)));
        let (finding, lowest) = recalls().min_by(|left, right| left.1.total_cmp(&right.1))?;
        let standing = if SHOWN[0].is_poor_at(lowest) { Standing::Doubt } else { Standing::Good };
        let mean = recalls().map(|(_, recall)| recall).sum::<f64>() / recalls().count() as f64;
        Some(context! {
            value => Format::Share.print(lowest),
            name => &finding.name,
            mean => (mean > lowest).then(|| Format::Share.print(mean)),
            anchor => finding.telling_anchor("-missed"),
            class => standing.class(),
        })
    }
}

impl Shown {
    fn is_poor_at(&self, value: f64) -> bool {
        self.is_poor.is_some_and(|is_poor| is_poor(value))
    }
}

/// A run that is not `ok`.
struct Trouble {
    id: String,
    anchor: String,
    status: String,
    cause: String,
    standing: Standing,
}

impl Trouble {
    fn value(self) -> Value {
        let Trouble { id, anchor, status, cause, standing } = self;
        context! { id, anchor, status, cause, class => standing.class() }
    }
}

impl Finding<'_> {
    pub fn anchor(&self, id: &RunId) -> String {
        format!("run-{}-{}", self.number, id.run)
    }

    /// A part of the telling run, or else the first run that has no grammar.
    fn telling_anchor(&self, part: &str) -> String {
        match self.telling {
            Some(record) => self.anchor(&record.id) + part,
            None => self.troubles().into_iter().next().map(|trouble| trouble.anchor).unwrap_or_default(),
        }
    }

    fn has_poor_figure(&self) -> bool {
        SHOWN.iter().any(|shown| self.group.mean(shown.figure).is_some_and(|mean| shown.is_poor_at(mean)))
    }

    fn standing(&self) -> Standing {
        if self.group.lost() > 0 {
            Standing::Bad
        } else if self.group.warned() + self.group.count(Status::Partial) > 0 || self.has_poor_figure() {
            Standing::Doubt
        } else {
            Standing::Good
        }
    }

    /// Those without a grammar first.
    fn troubles(&self) -> Vec<Trouble> {
        let trouble = |id: &RunId, status, cause, standing| Trouble {
            id: id.to_string(),
            anchor: self.anchor(id),
            status,
            cause,
            standing,
        };
        let ended = self.group.runs.iter().filter(|record| record.status != Status::Ok).map(|record| {
            let standing = if record.status.is_failure() { Standing::Bad } else { Standing::Doubt };
            trouble(&record.id, record.status.to_string(), record.error.clone().unwrap_or_default(), standing)
        });
        let absent = self.group.missing.iter().map(|id| {
            let (status, cause) = self.group.absence(id);
            trouble(id, status.into(), cause, Standing::Bad)
        });
        let mut troubles: Vec<Trouble> = ended.chain(absent).collect();
        troubles.sort_by_key(|trouble| trouble.standing);
        troubles
    }

    pub fn badges(&self) -> Value {
        let badge =
            |text: String, standing: Standing, anchor: String| context! { text, class => standing.class(), anchor };
        let share = |count: usize, what: &str| match self.group.planned() {
            1 => what.to_owned(),
            planned => format!("{count}/{planned} {what}"),
        };
        let (troubles, mut badges) = (self.troubles(), Vec::new());
        for status in distinct(troubles.iter().map(|trouble| &trouble.status)) {
            let alike: Vec<&Trouble> = troubles.iter().filter(|trouble| trouble.status == *status).collect();
            badges.push(badge(share(alike.len(), status), alike[0].standing, alike[0].anchor.clone()));
        }
        if self.group.warned() > 0 {
            badges.push(badge(share(self.group.warned(), "warned"), Standing::Doubt, self.telling_anchor("")));
        }
        if badges.is_empty() {
            let text = if self.has_poor_figure() { "poor" } else { "ok" };
            badges.push(badge(text.into(), self.standing(), self.telling_anchor("")));
        }
        badges.into_iter().collect()
    }

    fn row(&self, columns: &[&Shown]) -> Value {
        let cell = |shown: &&Shown| {
            let mean = self.group.mean(shown.figure);
            context! {
                label => shown.label,
                text => mean.map(|mean| shown.figure.column.format.print(mean)),
                is_judged => shown.is_poor.is_some(),
                is_poor => mean.is_some_and(|mean| shown.is_poor_at(mean)),
                anchor => self.telling_anchor(shown.part),
            }
        };
        context! {
            name => &self.name,
            anchor => self.telling_anchor(""),
            badges => self.badges(),
            cells => columns.iter().map(cell).collect::<Value>(),
            why => self.why(),
        }
    }

    /// The gravest thing that is wrong: a run that failed, a warning, or the commonest error.
    fn why(&self) -> Option<Value> {
        let words = |text: &str, anchor: String| context! { text => one_line(text), anchor };
        let trouble = self.troubles().into_iter().next();
        if let Some(trouble) = trouble.as_ref().filter(|trouble| trouble.standing == Standing::Bad) {
            return Some(words(&trouble.cause, trouble.anchor.clone()));
        }
        let record = self.telling?;
        if let Some(warning) = warnings_of(record).first() {
            return Some(words(warning, self.telling_anchor("")));
        }
        trouble.map(|trouble| words(&trouble.cause, trouble.anchor)).or_else(|| self.commonest_error(record))
    }

    fn commonest_error(&self, record: &Record) -> Option<Value> {
        let evidence = &record.evaluation.as_ref()?.evidence;
        let like = |lead: &str, part: &str, sentence: &str| {
            let code = visible(&clipped(&one_line(sentence), LONGEST_SENTENCE));
            context! { text => lead, code, anchor => self.telling_anchor(part) }
        };
        let grouped = |explanation: &Explanation, what: &str, part| {
            let largest = explanation.groups.first()?;
            Some(like(&format!("{} of {} {what} like", largest.count, explanation.cases), part, &largest.sentence))
        };
        // Records of the first release have no groups.
        let misses = || {
            let shortest = evidence.missed.first()?;
            Some(like("Misses", "-missed", &format!("{}{}", shortest.before, shortest.after)))
        };
        let samples = || Some(like("Generates the invalid", "-samples", evidence.rejected_samples.first()?));
        grouped(&evidence.causes.missed, "misses", "-missed")
            .or_else(misses)
            .or_else(|| grouped(&evidence.causes.invalid_samples, "invalid samples", "-samples"))
            .or_else(samples)
            .or_else(|| grouped(&evidence.causes.false_accepts, "false accepts", "-accepts"))
    }
}
