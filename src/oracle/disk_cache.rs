//! Verdicts kept on disk, so that a second inference with a slow oracle does not pay twice.
//!
//! Each oracle has a file of lines `<hash of the input> <1 or 0>`, appended one at a time. A line that a crash
//! tore is skipped, and several runners can share the file.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::{ErrorKind, Oracle, OracleError, OracleSpec, Verdict};

const FORMAT: &str = "verdicts-v1";

pub(crate) struct DiskCache<'a> {
    inner: &'a dyn Oracle,
    stored: FxHashMap<u128, bool>,
    path: PathBuf,
    file: File,
}

impl<'a> DiskCache<'a> {
    pub fn open(inner: &'a dyn Oracle, spec: &OracleSpec, folder: &Path) -> Result<Self> {
        let path = folder.join(format!("{}.{FORMAT}", &spec.fingerprint()?[..24]));
        let open = || -> std::io::Result<_> {
            std::fs::create_dir_all(folder)?;
            let mut file = File::options().append(true).create(true).open(&path)?;
            let lines = std::fs::read(&path)?;
            if lines.last().is_some_and(|&byte| byte != b'\n') {
                file.write_all(b"\n")?;
            }
            Ok((file, String::from_utf8_lossy(&lines).lines().filter_map(read_line).collect()))
        };
        let (file, stored) =
            open().with_context(|| format!("cannot cache in {}; name a writable folder", folder.display()))?;
        Ok(DiskCache { inner, stored, path, file })
    }

    /// Drops the file if `error` shows that its verdicts cannot be trusted.
    pub fn forget_if_tainted(&self, error: &OracleError) {
        if error.kind == ErrorKind::Inconsistent {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}

fn read_line(line: &str) -> Option<(u128, bool)> {
    let (hash, verdict @ ("0" | "1")) = line.split_once(' ')? else { return None };
    Some((u128::from_str_radix(hash, 16).ok()?, verdict == "1"))
}

impl Oracle for DiskCache<'_> {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        let hash = xxh3_128(input);
        if let Some(&accepted) = self.stored.get(&hash) {
            return Ok(accepted.into());
        }
        let verdict = self.inner.check(input)?;
        // A timeout or a crash may be the machine's doing, so it is not kept. A full disk only costs time later.
        if let Verdict::Accept | Verdict::Reject = verdict {
            let line = format!("{hash:032x} {}\n", u8::from(verdict == Verdict::Accept));
            let _ = (&self.file).write_all(line.as_bytes());
        }
        Ok(verdict)
    }
}
