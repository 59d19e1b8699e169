//! What `infer` and `eval` both do around their work: vet the oracle and the examples, and report its faults.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::options::{OracleArgs, on_disk, warn};
use crate::dataset::{self, Screened};
use crate::oracle::health::{self, Witnesses};
use crate::oracle::recorder::Recorder;
use crate::oracle::{OracleSpec, Verdict};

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
    pub fn vet(&self, examples: &[dataset::RawExample]) -> Result<(Screened, Witnesses)> {
        let screened = dataset::screen(&self.oracle, examples)?;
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
}

/// However the command ends, the user hears of the bugs that it found.
impl Drop for Examination {
    fn drop(&mut self) {
        self.oracle.report().into_iter().for_each(warn);
    }
}

fn warn_of_each(messages: impl ExactSizeIterator<Item = String>) {
    let unnamed = messages.len().saturating_sub(MAX_NAMED);
    messages.take(MAX_NAMED).for_each(warn);
    if unnamed > 0 {
        warn(format!("and {unnamed} more like these; `runner oracle` lists them all"));
    }
}
