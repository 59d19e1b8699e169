//! A pinned crate or git commit, as a spec names it.

use std::fmt;
use std::path::PathBuf;

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

/// `{ crate, version, sha256 }` or `{ git, commit }`, with optional `include` and `exclude` globs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "SourceTable", into = "SourceTable")]
pub(crate) struct Source {
    origin: Origin,
    include: Vec<String>,
    exclude: Vec<String>,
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
        Ok(Source { origin, include: table.include, exclude: table.exclude })
    }
}

impl From<Source> for SourceTable {
    fn from(Source { origin, include, exclude }: Source) -> Self {
        let table = SourceTable { include, exclude, ..SourceTable::default() };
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
    pub fn resolve_against(&mut self, folder: &std::path::Path) {
        if let Origin::Git { url, .. } = &mut self.origin
            && !url.contains(':')
        {
            *url = folder.join(&*url).to_string_lossy().into_owned();
        }
    }

    /// Local copies of the files at `paths` in the source, such as the grammar files of an oracle.
    pub fn fetch_files(&self, _paths: &[impl AsRef<std::path::Path>]) -> Result<Vec<PathBuf>> {
        bail!("sources are not built yet")
    }
}
