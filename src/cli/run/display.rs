//! An experiment's progress on standard error: a line for each run that ends, and live lines on a terminal.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use crate::experiment::{Event, Record, State};

/// In a log, such as that of a CI job, a long run shows a sign of life this often.
const HEARTBEAT: Duration = Duration::from_secs(30);
const MAX_NAMED_EXAMPLES: usize = 10;

#[derive(Default)]
pub(super) struct Display {
    bars: MultiProgress,
    state: Mutex<Shown>,
}

#[derive(Default)]
struct Shown {
    lanes: BTreeMap<usize, Lane>,
    done: usize,
    total: usize,
    /// Each is given once, though every run of a split meets it.
    warnings: BTreeSet<String>,
}

struct Lane {
    bar: ProgressBar,
    logged: Instant,
}

impl Display {
    pub fn show(&self, event: Event) {
        let shown = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Event::Preparing(grammar) => self.update(shown, 0, grammar, "fetching and checking its data and oracle"),
            Event::Planned(runs_by_state) => {
                shown.lanes.clear();
                let to_do = runs_by_state.iter().filter(|(state, _)| **state != State::Stored);
                shown.total = to_do.map(|(_, count)| count).sum();
                self.print(&tally(runs_by_state));
            }
            Event::Progress { lane, job: "", .. } => drop(shown.lanes.remove(&lane)),
            Event::Progress { lane, job, line } => self.update(shown, lane, job, line),
            Event::Finished(record) => {
                warnings(record).into_iter().for_each(|warning| self.warn(shown, warning));
                self.count(shown, &format!("{}: {}", record.id, outcome(record)));
            }
            Event::GamedFinished(record) => {
                let outcome = record.error.as_ref().map_or("scored".into(), |error| format!("failed: {error}"));
                self.print(&format!("the gamed grammar of {}: {outcome}", record.grammar));
            }
            Event::Note(note) => self.print(&note),
            Event::Warning(warning) => self.warn(shown, warning),
        }
    }

    fn update(&self, shown: &mut Shown, lane: usize, job: &str, line: &str) {
        let lane = shown.lanes.entry(lane).or_insert_with(|| {
            let style =
                ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}").expect("the template is valid");
            let bar = ProgressBar::new_spinner().with_style(style).with_finish(indicatif::ProgressFinish::AndClear);
            let bar = self.bars.add(bar);
            if !self.bars.is_hidden() {
                bar.enable_steady_tick(Duration::from_millis(200));
            }
            Lane { bar, logged: Instant::now() }
        });
        lane.bar.set_message(format!("{job}  {line}"));
        if self.bars.is_hidden() && lane.logged.elapsed() >= HEARTBEAT {
            lane.logged = Instant::now();
            self.print(&format!("{job}: {} s, {line}", lane.bar.elapsed().as_secs()));
        }
    }

    fn count(&self, shown: &mut Shown, line: &str) {
        shown.done += 1;
        self.print(&format!("[{}/{}] {line}", shown.done, shown.total));
    }

    fn warn(&self, shown: &mut Shown, warning: String) {
        if !shown.warnings.contains(&warning) {
            self.print(&format!("warning: {warning}"));
            shown.warnings.insert(warning);
        }
    }

    /// A closed standard error must not end an experiment.
    pub fn print(&self, line: &str) {
        let _ = self.bars.suspend(|| writeln!(std::io::stderr(), "{line}"));
    }
}

/// Such as `6 runs: 4 stored, 2 new`.
pub(super) fn tally(runs_by_state: &BTreeMap<State, usize>) -> String {
    let parts: Vec<String> = runs_by_state.iter().map(|(state, count)| format!("{count} {state}")).collect();
    let total: usize = runs_by_state.values().sum();
    format!("{total} {}: {}", if total == 1 { "run" } else { "runs" }, parts.join(", "))
}

fn outcome(record: &Record) -> String {
    let mut parts = vec![record.status.to_string()];
    parts.extend(record.evaluation.as_ref().and_then(|scores| scores.f1_swap).map(|f1| format!("F1 {f1:.3}")));
    parts.extend(record.cost.queries.map(|queries| format!("{queries} queries")));
    parts.extend(record.cost.runtime_s.map(|seconds| format!("{seconds:.2} s")));
    parts.join(", ") + &record.error.as_ref().map(|error| format!(" ({error})")).unwrap_or_default()
}

fn warnings(record: &Record) -> Vec<String> {
    let (id, skipped) = (&record.id, &record.skipped_examples);
    let mut warnings = Vec::new();
    if !skipped.is_empty() {
        let mut names = skipped[..skipped.len().min(MAX_NAMED_EXAMPLES)].join(", ");
        if skipped.len() > MAX_NAMED_EXAMPLES {
            names += &format!(" and {} more", skipped.len() - MAX_NAMED_EXAMPLES);
        }
        warnings.push(format!("{} {}: skipped examples that the oracle rejects: {names}", id.grammar, id.split));
    }
    if let Some(count @ 1..) = record.evaluation.as_ref().map(|scores| scores.tests_rejected) {
        warnings.push(format!("{}: test programs left out because the oracle rejects them: {count}", id.grammar));
    }
    let doubts = record.assessment.iter().flat_map(|assessment| &assessment.warnings);
    warnings.extend(doubts.map(|doubt| format!("{} {} {}: {doubt}", id.grammar, id.split, id.learner)));
    let faults = record.cost.oracle_timeouts.unwrap_or(0) + record.cost.oracle_crashes.unwrap_or(0);
    if faults > 0 {
        warnings.push(format!("queries that hung or crashed the oracle: {faults}; see faults/{id}/"));
    }
    warnings
}
