//! A split's examples as every process of an experiment sees them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::dataset::{self, Example, RawExample};
use crate::oracle::Oracle;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Split {
    path: PathBuf,
    /// Files that the oracle accepts only without some habit of their editor: the change, by the file's name.
    pub recovered: BTreeMap<String, String>,
}

impl Split {
    /// Asks the oracle about files now, so that no run has to.
    pub fn open(path: PathBuf, oracle: &dyn Oracle) -> Result<Self> {
        let recovered =
            if path.is_dir() { dataset::screen(oracle, &dataset::read_raw(&[&path])?)?.recovered } else { Vec::new() };
        Ok(Split { path, recovered: recovered.into_iter().collect() })
    }

    /// Names are relative to the dataset, since records get published.
    pub fn read(&self) -> Result<Vec<Example>> {
        let dataset = self.path.parent().unwrap_or(Path::new(""));
        let example = |raw: &RawExample| {
            let change = self.recovered.get(&raw.name);
            let recovered = change.and_then(|change| raw.recoveries().into_iter().find(|form| form.change == *change));
            let text = match recovered {
                Some(form) => form.text,
                None => raw.decode()?.text,
            };
            let name = Path::new(&raw.name);
            Ok(Example { name: name.strip_prefix(dataset).unwrap_or(name).display().to_string(), text })
        };
        dataset::read_raw(&[&self.path])?.iter().map(example).collect()
    }
}
