//! Reading examples from folders, files and `.jsonl`.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use walkdir::WalkDir;

use crate::files;
use crate::metrics::Program;

/// The largest example. Real training programs are a thousand times smaller.
const MAX_EXAMPLE_BYTES: usize = 16 << 20;
const MAX_TRAINING_BYTES: usize = 1 << 20;
const MAX_TRAINING_NESTING: usize = 10_000;
/// What file managers and archivers leave in folders, apart from names that start with a dot.
const CLUTTER: [&str; 3] = ["Thumbs.db", "desktop.ini", "__MACOSX"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Example {
    /// Its path, or `path:line` in a `.jsonl`.
    pub name: String,
    pub text: String,
}

/// An example exactly as it was saved.
pub(crate) struct RawExample {
    pub name: String,
    pub bytes: Vec<u8>,
    /// A file of its own, on which an editor may have left its habits. A string of a `.jsonl` is exact.
    pub is_file: bool,
}

impl<'a> From<&'a Example> for Program<'a> {
    fn from(Example { name, text }: &'a Example) -> Self {
        Program { name, text }
    }
}

impl AsRef<str> for Example {
    fn as_ref(&self) -> &str {
        &self.text
    }
}

impl RawExample {
    /// UTF-8 stays as it is, with any mark and line ends. UTF-16 becomes UTF-8.
    pub fn decode(&self) -> Result<Example> {
        let text = match str::from_utf8(&self.bytes) {
            Ok(text) if !self.is_file || !is_unmarked_utf16(&self.bytes) => text.to_owned(),
            _ => files::decode_named(&self.bytes, &self.name)?,
        };
        Ok(Example { name: self.name.clone(), text })
    }

    /// Training examples have tighter limits than others, since a learner asks about each many times.
    pub fn ensure_learnable(&self) -> Result<()> {
        let RawExample { name, bytes, .. } = self;
        let limit = MAX_TRAINING_BYTES >> 20;
        ensure!(
            bytes.len() <= MAX_TRAINING_BYTES,
            "{name} is past the limit of {limit} MiB for training; leave it out"
        );
        let mut depth = 0usize;
        for byte in bytes {
            match byte {
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            ensure!(
                depth <= MAX_TRAINING_NESTING,
                "{name} nests past the limit of {MAX_TRAINING_NESTING} brackets; leave it out"
            );
        }
        Ok(())
    }
}

/// ASCII in UTF-16 is also valid UTF-8, in which every other byte is zero.
fn is_unmarked_utf16(bytes: &[u8]) -> bool {
    let zeros = |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (fewer, more) = (zeros(0).min(zeros(1)), zeros(0).max(zeros(1)));
    bytes.len() > 2 && bytes.len().is_multiple_of(2) && fewer == 0 && more * 4 > bytes.len()
}

/// The examples of each folder (any depth, by name), file or `.jsonl`. A path without any is an error.
pub(crate) fn read_raw(paths: &[impl AsRef<Path>]) -> Result<Vec<RawExample>> {
    let mut examples = Vec::new();
    for path in paths.iter().map(AsRef::as_ref) {
        let before = examples.len();
        if path.is_dir() {
            for file in files_under(path)? {
                examples.push(read_file(&file)?);
            }
        } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("jsonl")) {
            examples.extend(read_jsonl(path)?);
        } else {
            examples.push(read_file(path)?);
        }
        ensure!(examples.len() > before, "{} is empty: it holds no examples; add some", path.display());
    }
    Ok(examples)
}

fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let visible = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !(name.starts_with('.') || CLUTTER.iter().any(|it| it.eq_ignore_ascii_case(&name)))
    };
    let mut paths = Vec::new();
    for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().filter_entry(visible) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => paths.push(entry.into_path()),
            Ok(_) => {}
            // A link that leads back or nowhere, such as an editor's lock, holds no example.
            Err(error) if error.path().is_some_and(Path::is_symlink) => {}
            Err(error) => return Err(error).with_context(|| format!("cannot read the folder {}", folder.display())),
        }
    }
    Ok(paths)
}

fn read_file(path: &Path) -> Result<RawExample> {
    files::note_input(path);
    let mut bytes = Vec::new();
    std::fs::File::open(if path == "-" { Path::new("/dev/stdin") } else { path })
        .and_then(|file| file.take(MAX_EXAMPLE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}; check the path", path.display()))?;
    within_limit(RawExample { name: path.display().to_string(), bytes, is_file: true })
}

fn read_jsonl(path: &Path) -> Result<Vec<RawExample>> {
    let text = files::read_input(path)?;
    // Files joined with `cat` have a mark at the start of any line.
    let lines = text.lines().map(|line| line.trim_start_matches('\u{FEFF}').trim()).zip(1..);
    let example = |(line, number): (&str, usize)| {
        let name = format!("{}:{number}", path.display());
        let text: String = serde_json::from_str(line).map_err(|error| {
            let cause = error.to_string().replace(" at line 1 ", " at ");
            anyhow!("{name}: {cause}; each line of a .jsonl must be one JSON string, such as \"1+2\"")
        })?;
        within_limit(RawExample { name, bytes: text.into_bytes(), is_file: false })
    };
    lines.filter(|(line, _)| !line.is_empty()).map(example).collect()
}

fn within_limit(example: RawExample) -> Result<RawExample> {
    let RawExample { name, bytes, .. } = &example;
    let limit = MAX_EXAMPLE_BYTES >> 20;
    ensure!(
        bytes.len() <= MAX_EXAMPLE_BYTES,
        "{name} is larger than the limit of {limit} MiB an example; leave it out"
    );
    Ok(example)
}

/// `folder/<split>.jsonl` or else `folder/<split>/`, ignoring case. The error lists the splits that exist.
pub(crate) fn find_split(folder: &Path, split: &str) -> Result<PathBuf> {
    let entries = std::fs::read_dir(folder)
        .with_context(|| format!("cannot read the dataset folder {}; check the path", folder.display()))?;
    let mut splits: Vec<(String, bool, PathBuf)> = entries
        .filter_map(|entry| {
            let path = entry.ok()?.path();
            let name = path.file_name()?.to_str()?.to_lowercase();
            let name = if path.is_dir() { &name } else { name.strip_suffix(".jsonl")? };
            (!name.starts_with('.')).then(|| (name.to_owned(), path.is_dir(), path))
        })
        .collect();
    splits.sort();
    let wanted = split.to_lowercase();
    splits.iter().find(|(name, ..)| *name == wanted).map(|(.., path)| path.clone()).ok_or_else(|| {
        let names: Vec<&str> = splits.iter().map(|(name, ..)| name.as_str()).collect();
        let found = if names.is_empty() { "no split".into() } else { names.join(", ") };
        anyhow!(
            "{} has no {wanted}.jsonl or {wanted}/ (it has {found}); add it or choose another split",
            folder.display()
        )
    })
}

/// One JSON string a line.
pub(crate) fn to_jsonl(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    texts.into_iter().map(|text| format!("{}\n", serde_json::Value::from(text.as_ref()))).collect()
}
