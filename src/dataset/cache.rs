//! Downloads and drawn datasets, kept outside any project.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// Changes when the layout does, or when the same recipe would draw other programs.
const VERSION: &str = "v1";

pub(super) struct Cache(PathBuf);

impl Cache {
    /// `GRAMMAR_RUNNER_CACHE`, or `grammar-runner` in the platform's cache folder.
    pub fn of_user() -> Result<Self> {
        let chosen = std::env::var_os("GRAMMAR_RUNNER_CACHE").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        let root = chosen.or_else(|| Some(dirs::cache_dir()?.join("grammar-runner")));
        Self::at(&root.context("there is no home folder to cache datasets in; set GRAMMAR_RUNNER_CACHE")?)
    }

    pub fn at(root: &Path) -> Result<Self> {
        Ok(Cache(std::path::absolute(root)?.join(VERSION)))
    }

    /// The folder `kind/name`. If it is missing, `fill` writes a draft, which takes its place only once whole.
    pub fn entry(&self, kind: &str, name: &str, fill: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
        let parent = self.0.join(kind);
        let entry = parent.join(name);
        if entry.is_dir() {
            return Ok(entry);
        }
        let unwritable = || format!("cannot write to {}; set GRAMMAR_RUNNER_CACHE to another folder", parent.display());
        std::fs::create_dir_all(&parent).with_context(unwritable)?;
        let draft = tempfile::Builder::new().prefix(".draft").tempdir_in(&parent).with_context(unwritable)?;
        fill(draft.path())?;
        match std::fs::rename(draft.path(), &entry) {
            // Another runner was quicker, and made the same thing.
            Err(_) if entry.is_dir() => Ok(entry),
            outcome => outcome.map(|()| entry).with_context(unwritable),
        }
    }
}
