//! Crates, downloaded by the user's own `cargo` with the user's registry settings. Nothing is built.

use std::io::Read;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::{Cache, SourceFile, output_of};
use crate::files;

/// How a lock file names the default registry, whichever mirror serves it.
const CRATES_IO: &str = "registry+https://github.com/rust-lang/crates.io-index";

pub(super) fn read(
    cache: &Cache,
    name: &str,
    version: &str,
    sha256: &str,
    wanted: &dyn Fn(&str) -> bool,
) -> Result<Vec<SourceFile>> {
    let file_name = format!("{name}-{version}.crate");
    let folder = cache.entry("crates", sha256, |draft| {
        if copies_in_cargo_cache(&file_name).is_empty() {
            download(name, version, sha256)
                .context("the download failed; check the name, the version, `sha256` and the network")?;
        }
        let copies = copies_in_cargo_cache(&file_name).into_iter().map(|path| verified(path, sha256));
        let first_sound =
            copies.reduce(Result::or).with_context(|| format!("cargo left no {file_name} in its cache"))?;
        let archive = first_sound?;
        files::write_atomically(&draft.join("archive.crate"), archive)
    })?;

    let archive = verified(folder.join("archive.crate"), sha256)
        .with_context(|| format!("the copy is damaged; delete {}", folder.display()))?;
    let mut found = Vec::new();
    for entry in tar::Archive::new(flate2::read::GzDecoder::new(archive.as_slice())).entries()? {
        let mut entry = entry?;
        let full_path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        let Some((_crate_folder, path)) = full_path.split_once('/') else { continue };
        if entry.header().entry_type().is_file() && wanted(path) {
            let mut bytes = Vec::new();
            entry.read_to_end(&mut bytes)?;
            found.push(SourceFile { path: path.to_owned(), bytes });
        }
    }
    Ok(found)
}

/// Brings the crate into cargo's cache.
fn download(name: &str, version: &str, sha256: &str) -> Result<()> {
    // Inside a workspace, cargo would look for the crate among its members.
    let elsewhere = tempfile::tempdir()?;
    let cargo = |args: &[&str]| output_of(Command::new("cargo").args(args).current_dir(&elsewhere));
    if cargo(&["info", &format!("{name}@{version}")]).is_ok() {
        return Ok(());
    }
    // Only a lock file gets a yanked version. This comes second, since it also downloads the crate's dependencies.
    let manifest = toml::toml! {
        [workspace]
        [package]
        name = "grammar-runner-download"
        version = "0.0.0"
        edition = "2021"
        [lib]
        path = "unused.rs"
        [dependencies.pinned]
        package = name
        version = (format!("={version}"))
        default-features = false
    };
    let lock = toml::toml! {
        version = 3
        [[package]]
        name = name
        version = version
        source = CRATES_IO
        checksum = sha256
    };
    std::fs::write(elsewhere.path().join("Cargo.toml"), manifest.to_string())?;
    std::fs::write(elsewhere.path().join("Cargo.lock"), lock.to_string())?;
    cargo(&["fetch"]).map(drop)
}

/// Cargo keeps a folder for each registry or mirror.
fn copies_in_cargo_cache(file_name: &str) -> Vec<PathBuf> {
    let home = std::env::var_os("CARGO_HOME").map(PathBuf::from).or_else(|| Some(dirs::home_dir()?.join(".cargo")));
    let registries = home.and_then(|home| home.join("registry/cache").read_dir().ok()).into_iter().flatten().flatten();
    registries.map(|registry| registry.path().join(file_name)).filter(|path| path.is_file()).collect()
}

fn verified(path: PathBuf, expected: &str) -> Result<Vec<u8>> {
    let bytes = std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let actual = files::sha256(&bytes);
    ensure!(
        actual == expected,
        "the checksum of {} is {actual}, not {expected}; the file was altered, or `sha256` is wrong",
        path.display()
    );
    Ok(bytes)
}
