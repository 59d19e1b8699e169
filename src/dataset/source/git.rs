//! Commits, fetched by the user's own `git` and read as data: nothing is checked out, so no hook or filter runs.

use std::io::{BufRead, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::{Cache, SourceFile, output_of};

/// Inside a git hook, these point at the user's own repository.
const REPOSITORY_VARIABLES: [&str; 10] = [
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_GRAFT_FILE",
    "GIT_INDEX_FILE",
    "GIT_NAMESPACE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_PREFIX",
    "GIT_QUARANTINE_PATH",
    "GIT_SHALLOW_FILE",
    "GIT_WORK_TREE",
];

pub(super) fn read(cache: &Cache, url: &str, commit: &str, wanted: &dyn Fn(&str) -> bool) -> Result<Vec<SourceFile>> {
    if let Some(repository) = local_repository(url)? {
        let wrong_commit = || format!("check that {} holds that commit", repository.display());
        return read_blobs(&repository, commit, wanted).with_context(wrong_commit);
    }
    let repository = cache.entry("git", commit, |draft| {
        output_of(git(draft).args(["init", "--quiet", "--bare", "--template="]))?;
        let refspec = format!("{commit}:refs/pinned");
        let options = ["--quiet", "--depth=1", "--no-tags", "--no-auto-gc", "--no-recurse-submodules"];
        let fetched = output_of(git(draft).arg("fetch").args(options).args(["--", url, &refspec]));
        fetched.map(drop).context("the download failed; check the URL, the commit and the network")
    })?;
    read_blobs(&repository, commit, wanted)
        .with_context(|| format!("the copy is damaged; delete {}", repository.display()))
}

/// A repository on this machine, as `url.<folder>.insteadOf` can name, is read in place.
fn local_repository(url: &str) -> Result<Option<PathBuf>> {
    let rewritten = output_of(Command::new("git").args(["ls-remote", "--get-url", "--", url]))?;
    let folder = PathBuf::from(String::from_utf8_lossy(&rewritten).trim_end_matches('\n'));
    Ok([folder.join(".git"), folder].into_iter().find(|path| path.exists()))
}

fn read_blobs(repository: &Path, commit: &str, wanted: &dyn Fn(&str) -> bool) -> Result<Vec<SourceFile>> {
    let listing = output_of(git(repository).args(["ls-tree", "-r", "-z", "--full-tree", commit]))?;
    let listing = String::from_utf8_lossy(&listing);
    // An entry is `mode type id<tab>path`. The mode of a plain file starts with 100; links and submodules differ.
    let blobs: Vec<(&str, &str)> = listing
        .split('\0')
        .filter_map(|entry| entry.split_once('\t'))
        .filter(|(details, path)| details.starts_with("100") && wanted(path))
        .filter_map(|(details, path)| Some((details.rsplit_once(' ')?.1, path)))
        .collect();

    let mut requests = tempfile::tempfile()?;
    requests.write_all(blobs.iter().flat_map(|&(id, _)| [id, "\n"]).collect::<String>().as_bytes())?;
    requests.rewind()?;
    let replies = output_of(git(repository).args(["cat-file", "--batch=%(objectsize)"]).stdin(requests))?;
    let mut replies = replies.as_slice();
    let read_one = |&(_, path): &(&str, &str)| {
        let mut size = String::new();
        replies.read_line(&mut size)?;
        let mut bytes = vec![0; size.trim().parse().with_context(|| format!("{path} is missing"))?];
        replies.read_exact(&mut bytes)?;
        replies.skip_until(b'\n')?;
        Ok(SourceFile { path: path.to_owned(), bytes })
    };
    blobs.iter().map(read_one).collect()
}

/// The user's settings say how a URL is reached, and nothing else.
fn git(repository: &Path) -> Command {
    let mut command = Command::new("git");
    command.env("GIT_DIR", repository).env("GIT_TERMINAL_PROMPT", "0").env("GIT_NO_REPLACE_OBJECTS", "1");
    // A pin is a SHA-1 hash, and older protocols serve only the commits that a branch or tag points at.
    command.env("GIT_DEFAULT_HASH", "sha1").args(["-c", "protocol.version=2", "-c", "core.hooksPath=/dev/null"]);
    for name in REPOSITORY_VARIABLES {
        command.env_remove(name);
    }
    command
}
