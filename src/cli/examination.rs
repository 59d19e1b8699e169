//! What `infer` and `eval` both do around their work: vet the oracle and the examples, and report its faults.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, bail};

use super::options::{OracleArgs, on_disk, warn};
use super::progress::ProgressLine;
use crate::dataset::{self, RawExample, Screened};
use crate::metrics::{self, Effort};
use crate::oracle::health::{self, Witnesses};
use crate::oracle::recorder::Recorder;
use crate::oracle::{OracleError, OracleSpec, Verdict};

/// How many examples are named for each kind of trouble.
const MAX_NAMED: usize = 20;

#[derive(clap::Args)]
pub(super) struct ExaminationArgs {
    /// Where to save inputs that crash or hang the oracle [default: GRAMMAR.faults]
    #[arg(long, value_name = "DIR", value_parser = on_disk())]
    faults: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    oracle: OracleArgs,
}

pub(super) struct Examination {
    pub spec: OracleSpec,
    pub oracle: Recorder,
}

impl Examination {
    /// Inputs that crash or hang the oracle go beside `grammar`, unless `args` name a folder.
    pub fn open(args: &ExaminationArgs, grammar: &Path) -> Result<Self> {
        let (spec, oracle) = args.oracle.open()?;
        let folder = args.faults.clone().unwrap_or_else(|| grammar.with_extension("faults"));
        Ok(Examination { spec, oracle: Recorder::new(oracle, folder) })
    }

    /// Names the examples that were recovered or left out. Fails if none is left or the oracle is of no use.
    pub fn vet(&self, examples: &[RawExample], deadline: Option<Instant>) -> Result<(Screened, Witnesses)> {
        let screened = self.screen(examples, deadline)?;
        let Screened { accepted, recovered, rejected, unreadable } = &screened;
        warn_of_each(unreadable.iter().map(|cause| format!("skipped {cause}")));
        if accepted.is_empty() {
            let Some((example, _)) = rejected.first() else { bail!("no example is text; save them as UTF-8") };
            let verdicts: Vec<Verdict> = rejected.iter().map(|&(_, verdict)| verdict).collect();
            bail!(health::accepts_nothing(&self.spec, &verdicts, example.text.as_bytes()));
        }
        let witnesses = health::check(&self.spec, &self.oracle, accepted)?;
        warn_of_each(recovered.iter().map(|(name, change)| format!("{name} is used {change}")));
        warn_of_each(rejected.iter().map(|(example, verdict)| {
            let cause = match verdict {
                Verdict::Timeout => "times out on",
                Verdict::Crash => "crashes on",
                _ => "rejects",
            };
            format!("skipped {}: the oracle {cause} it", example.name)
        }));
        Ok((screened, witnesses))
    }

    /// If time runs out, those that were screened are a fair sample.
    fn screen(&self, examples: &[RawExample], deadline: Option<Instant>) -> Result<Screened, OracleError> {
        let (line, order) = (ProgressLine::new(), metrics::shuffled(examples.len(), 0));
        let effort =
            Effort { deadline, observer: &|step, done, total| line.count(step, done, total), ..Effort::default() };
        let screen_one = |turn: usize| {
            dataset::screen(&self.oracle, std::slice::from_ref(&examples[order[turn]])).map(|one| (order[turn], one))
        };
        let mut each = effort.step("checking the files", metrics::STEPS).map(examples.len(), screen_one)?;
        each.sort_by_key(|&(index, _)| index);
        let mut all = Screened::default();
        for (_, one) in each {
            all.accepted.extend(one.accepted);
            all.recovered.extend(one.recovered);
            all.rejected.extend(one.rejected);
            all.unreadable.extend(one.unreadable);
        }
        Ok(all)
    }
}

/// However the command ends, the user hears of the bugs that it found.
impl Drop for Examination {
    fn drop(&mut self) {
        self.oracle.report().into_iter().for_each(warn);
    }
}

fn warn_of_each(messages: impl ExactSizeIterator<Item = String>) {
    warn_of_some(messages, "oracle");
}

/// `lister` is the command that names them all.
pub(super) fn warn_of_some(messages: impl ExactSizeIterator<Item = String>, lister: &str) {
    let unnamed = messages.len().saturating_sub(MAX_NAMED);
    messages.take(MAX_NAMED).for_each(warn);
    if unnamed > 0 {
        warn(format!("and {unnamed} more like these; `runner {lister}` lists them all"));
    }
}
