//! A pinned crate or git commit, as a spec names it.

mod git;
mod registry;

use std::fmt;
use std::path::{Component, Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use globset::{GlobBuilder, GlobSet};
use serde::{Deserialize, Serialize};

use super::cache::Cache;
use crate::{files, programs};

/// A file of a source.
pub(super) struct SourceFile {
    /// From the root of the crate or repository, with `/` between folders.
    pub path: String,
    pub bytes: Vec<u8>,
}

/// `{ crate, version, sha256 }` or `{ git, commit }`, with optional `include` and `exclude` globs, and
/// `exclude_text`: files that hold one of these strings are left out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "SourceTable", into = "SourceTable")]
pub(crate) struct Source {
    origin: Origin,
    include: Vec<String>,
    exclude: Vec<String>,
    exclude_text: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Origin {
    Crate { name: String, version: String, sha256: String },
    Git { url: String, commit: String },
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct SourceTable {
    #[serde(rename = "crate", skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sha256: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    git: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    commit: Option<String>,
    include: Vec<String>,
    exclude: Vec<String>,
    exclude_text: Vec<String>,
}

impl TryFrom<SourceTable> for Source {
    type Error = String;

    fn try_from(table: SourceTable) -> Result<Self, String> {
        let is_hash = |text: &str, length| text.len() == length && text.bytes().all(|byte| byte.is_ascii_hexdigit());
        let is_word = |text: &str| {
            text.starts_with(char::is_alphanumeric) && text.chars().all(|c| c.is_alphanumeric() || "-_.+".contains(c))
        };
        let origin = match (table.name, table.version, table.sha256, table.git, table.commit) {
            (Some(name), Some(version), Some(sha256), None, None) => {
                if !is_word(&name) || !is_word(&version) {
                    return Err(format!(
                        "`{name}@{version}` is not a crate and an exact version, such as `sile@0.15.13`"
                    ));
                } else if !is_hash(&sha256, 64) {
                    return Err("`sha256` must be the 64 hexadecimal digits of the .crate file's checksum".into());
                }
                Origin::Crate { name, version, sha256: sha256.to_lowercase() }
            }
            (None, None, None, Some(url), Some(commit)) => {
                if !is_hash(&commit, 40) {
                    return Err("`commit` must be a full hash of 40 hexadecimal digits, not a branch or tag".into());
                }
                Origin::Git { url, commit: commit.to_lowercase() }
            }
            _ => return Err("a source needs either `crate`, `version` and `sha256`, or `git` and `commit`".into()),
        };
        for patterns in [&table.include, &table.exclude] {
            globs(patterns).map_err(|error| error.to_string())?;
        }
        Ok(Source { origin, include: table.include, exclude: table.exclude, exclude_text: table.exclude_text })
    }
}

impl From<Source> for SourceTable {
    fn from(Source { origin, include, exclude, exclude_text }: Source) -> Self {
        let table = SourceTable { include, exclude, exclude_text, ..SourceTable::default() };
        match origin {
            Origin::Crate { name, version, sha256 } => {
                SourceTable { name: Some(name), version: Some(version), sha256: Some(sha256), ..table }
            }
            Origin::Git { url, commit } => SourceTable { git: Some(url), commit: Some(commit), ..table },
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.origin {
            Origin::Crate { name, version, .. } => write!(f, "{name}@{version}"),
            Origin::Git { url, commit } => write!(f, "{url}@{}", &commit[..12]),
        }
    }
}

impl Source {
    /// Makes a git URL that is a relative path relative to `folder`, that of the spec.
    pub fn resolve_against(&mut self, folder: &Path) {
        if let Origin::Git { url, .. } = &mut self.origin
            && !url.contains(':')
        {
            *url = folder.join(&*url).to_string_lossy().into_owned();
        }
    }

    /// Local copies of the files at `paths` in the source, such as the grammar files of an oracle.
    pub fn fetch_files(&self, paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>> {
        self.fetch_files_into(&Cache::of_user()?, paths)
    }

    pub(super) fn fetch_files_into(&self, cache: &Cache, paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>> {
        let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
        let key = files::sha256(serde_json::to_string(&(self.pin(), &paths))?);
        let folder = cache.entry("files", &key[..24], |draft| {
            let found = self.read(cache, &|path| paths.contains(&Path::new(path)))?;
            paths.iter().try_for_each(|&path| {
                let inside = path.components().all(|part| matches!(part, Component::Normal(_)));
                let file = found.iter().find(|file| inside && Path::new(&file.path) == path);
                let file = file.with_context(|| format!("{self} has no file {}; check the path", path.display()))?;
                files::write_atomically(&draft.join(path), &file.bytes)
            })
        })?;
        Ok(paths.iter().map(|path| folder.join(path)).collect())
    }

    /// The files whose paths start with `prefix` and that the globs and `exclude_text` leave, by path.
    pub(super) fn selected_files(&self, cache: &Cache, prefix: &str) -> Result<Vec<SourceFile>> {
        let (include, exclude) = (globs(&self.include)?, globs(&self.exclude)?);
        let mut found = self.read(cache, &|path| {
            path.starts_with(prefix) && (include.is_empty() || include.is_match(path)) && !exclude.is_match(path)
        })?;
        found.retain(|file| {
            let text = String::from_utf8_lossy(&file.bytes);
            !self.exclude_text.iter().any(|unwanted| text.contains(unwanted))
        });
        Ok(found)
    }

    /// The hash that fixes the source's contents, wherever they come from.
    pub(super) fn pin(&self) -> &str {
        match &self.origin {
            Origin::Crate { sha256, .. } => sha256,
            Origin::Git { commit, .. } => commit,
        }
    }

    fn read(&self, cache: &Cache, wanted: &dyn Fn(&str) -> bool) -> Result<Vec<SourceFile>> {
        let found = match &self.origin {
            Origin::Crate { name, version, sha256 } => registry::read(cache, name, version, sha256, wanted),
            Origin::Git { url, commit } => git::read(cache, url, commit, wanted),
        };
        let mut found = found.with_context(|| format!("cannot get {self}"))?;
        found.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(found)
    }
}

/// `*` stays within a folder, and `**` crosses any number.
fn globs(patterns: &[String]) -> Result<GlobSet, globset::Error> {
    let globs = patterns.iter().map(|pattern| GlobBuilder::new(pattern).literal_separator(true).build());
    GlobSet::new(globs.collect::<Result<Vec<_>, _>>()?)
}

fn output_of(command: &mut Command) -> Result<Vec<u8>> {
    programs::output_of(command, "install it")
}
