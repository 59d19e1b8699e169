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

    /// Relative to the dataset, since records get published.
    pub fn short_name(&self, file: &str) -> String {
        let (file, dataset) = (Path::new(file), self.path.parent().unwrap_or(Path::new("")));
        file.strip_prefix(dataset).unwrap_or(file).display().to_string()
    }

    pub fn read(&self) -> Result<Vec<Example>> {
        let example = |raw: &RawExample| {
            let change = self.recovered.get(&raw.name);
            let recovered = change.and_then(|change| raw.recoveries().into_iter().find(|form| form.change == *change));
            let text = match recovered {
                Some(form) => form.text,
                None => raw.decode()?.text,
            };
            Ok(Example { name: self.short_name(&raw.name), text })
        };
        let mut examples = dataset::read_raw(&[&self.path])?.iter().map(example).collect::<Result<Vec<_>>>()?;
        dataset::restore_names(&self.path, &mut examples);
        Ok(examples)
    }
}
