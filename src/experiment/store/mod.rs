//! A result folder: a file a run, each replaced in one step, and a manifest that says which of them count.

mod manifest;
mod planned;
mod record;
mod row;

use std::fmt::Display;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::files;
pub(crate) use manifest::{LanguageSummary, Machine, Manifest, SplitSummary};
pub(crate) use planned::PlannedRun;
pub(super) use planned::first_that_holds;
pub(crate) use record::{Cost, Fingerprint, GamedRecord, Record, RunId, Status};
pub(crate) use row::Row;

const FORMAT_VERSION: u32 = 1;

/// Everything that a result folder holds.
#[derive(Clone, Debug)]
pub(crate) struct Results {
    pub folder: PathBuf,
    pub manifest: Manifest,
    /// In the manifest's order, failed runs too.
    pub runs: Vec<Record>,
    /// Runs that were planned and have not ended, as after a crash of the runner, or that are stale.
    pub missing: Vec<RunId>,
    /// The missing runs that have a record which the spec no longer describes, each with the reason.
    pub stale: Vec<(RunId, String)>,
    pub gamed: Vec<GamedRecord>,
}

impl Results {
    pub fn read(folder: &Path) -> Result<Self> {
        let store = Store::new(folder);
        let manifest = store.manifest()?.with_context(|| {
            format!("{} has no manifest.json; give a folder that `runner run` wrote", folder.display())
        })?;
        let (mut runs, mut missing, mut stale, mut gamed) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for planned in &manifest.runs {
            let record = store.record(&planned.id)?;
            let difference = record.as_ref().and_then(|record| planned.difference_from(record));
            stale.extend(difference.map(|reason| (planned.id.clone(), reason.to_owned())));
            match record.filter(|_| difference.is_none()) {
                Some(record) => runs.push(record),
                None => missing.push(planned.id.clone()),
            }
        }
        for language in &manifest.languages {
            if let Some(fingerprint) = &language.gamed {
                gamed.extend(store.gamed(&language.name)?.filter(|record| record.fingerprint == *fingerprint));
            }
        }
        Ok(Results { folder: folder.to_owned(), manifest, runs, missing, stale, gamed })
    }

    /// Why the spec no longer describes the stored run `id`, if it does not.
    pub fn staleness(&self, id: &RunId) -> Option<&str> {
        self.stale.iter().find(|(stale, _)| stale == id).map(|(_, reason)| reason.as_str())
    }

    /// The rows of `runs.csv`.
    pub fn rows(&self) -> Vec<Row> {
        self.runs.iter().map(Row::from).collect()
    }

    /// Where a run's grammar is, if it has one.
    pub fn grammar_path(&self, id: &RunId) -> PathBuf {
        Store::new(&self.folder).grammar_path(id)
    }

    /// Adds or replaces a planned run.
    pub(super) fn insert(&mut self, record: Record) {
        self.missing.retain(|id| *id != record.id);
        self.stale.retain(|(id, _)| *id != record.id);
        self.runs.retain(|other| other.id != record.id);
        // The runs are in the manifest's order, with gaps for those that have not ended.
        let mut index = 0;
        for planned in self.manifest.runs.iter().take_while(|planned| planned.id != record.id) {
            if self.runs.get(index).is_some_and(|run| run.id == planned.id) {
                index += 1;
            }
        }
        self.runs.insert(index, record);
    }

    pub(super) fn write_runs_csv(&self) -> Result<()> {
        files::write_atomically(&self.folder.join("runs.csv"), row::to_csv(self.rows())?)
    }
}

/// The layout of a result folder.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Store {
    folder: PathBuf,
}

impl Store {
    pub fn new(folder: &Path) -> Self {
        Store { folder: folder.to_owned() }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Takes the folder until the file is dropped or the process dies. Calls `on_wait` if another runner has it.
    pub fn lock(&self, on_wait: impl FnOnce()) -> Result<File> {
        let take = || -> std::io::Result<File> {
            std::fs::create_dir_all(&self.folder)?;
            let file = File::options().create(true).append(true).open(self.folder.join(".lock"))?;
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => {
                    on_wait();
                    file.lock()?;
                }
                // Some cluster file systems have no locks. Every write is still atomic there.
                Err(TryLockError::Error(_)) | Ok(()) => {}
            }
            Ok(file)
        };
        take().with_context(|| format!("cannot write to {}; choose another folder with --out", self.folder.display()))
    }

    pub fn manifest(&self) -> Result<Option<Manifest>> {
        load(&self.manifest_path())
    }

    pub fn save_manifest(&self, manifest: &Manifest) -> Result<()> {
        save(&self.manifest_path(), manifest)
    }

    pub fn record(&self, id: &RunId) -> Result<Option<Record>> {
        load(&self.record_path(id))
    }

    pub fn save_record(&self, record: &Record) -> Result<()> {
        save(&self.record_path(&record.id), record)
    }

    pub fn gamed(&self, grammar: &str) -> Result<Option<GamedRecord>> {
        load(&self.gamed_path(grammar))
    }

    pub fn save_gamed(&self, record: &GamedRecord) -> Result<()> {
        save(&self.gamed_path(&record.grammar), record)
    }

    pub fn grammar_path(&self, id: &RunId) -> PathBuf {
        self.folder.join(format!("grammars/{id}.json"))
    }

    pub fn log_path(&self, stem: impl Display, extension: &str) -> PathBuf {
        self.folder.join(format!("logs/{stem}.{extension}"))
    }

    /// The folder for inputs that hung or crashed the oracle.
    pub fn faults_path(&self, stem: impl Display) -> PathBuf {
        self.folder.join(format!("faults/{stem}"))
    }

    fn manifest_path(&self) -> PathBuf {
        self.folder.join("manifest.json")
    }

    pub fn record_path(&self, id: &RunId) -> PathBuf {
        self.folder.join(format!("runs/{id}.json"))
    }

    pub fn gamed_path(&self, grammar: &str) -> PathBuf {
        self.folder.join(format!("gamed/{grammar}.json"))
    }
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    format_version: u32,
    #[serde(flatten)]
    content: T,
}

fn save(path: &Path, content: &impl Serialize) -> Result<()> {
    let text = serde_json::to_string_pretty(&Versioned { format_version: FORMAT_VERSION, content })?;
    files::write_atomically(path, text + "\n")
}

fn load<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    if !path.exists() {
        return Ok(None);
    }
    let text = files::read_text(path)?;
    let damaged = || format!("{} is damaged; delete it and repeat `runner run`", path.display());
    let Versioned { format_version, content: () } = serde_json::from_str(&text).with_context(damaged)?;
    ensure!(
        format_version <= FORMAT_VERSION,
        "{} has format version {format_version}, and this release reads {FORMAT_VERSION}; upgrade grammar-runner",
        path.display()
    );
    serde_json::from_str(&text).map(Some).with_context(damaged)
}
