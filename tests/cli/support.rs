//! What the tests of every command need: a folder of their own, the project's files, and patience.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A temporary folder. Its name holds a space and non-ASCII.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Scratch(tempfile::Builder::new().prefix("a bench é").tempdir().unwrap())
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} has no {from}");
        self.write(name, text.replace(from, to));
    }

    /// Copies a folder of `tests/fixtures` to `to`, so that no command changes it.
    pub fn copy_fixture(&self, fixture: &str, to: &str) {
        let folder = in_project("tests/fixtures").join(fixture);
        for file in walkdir::WalkDir::new(&folder).into_iter().map(Result::unwrap).filter(|it| it.path().is_file()) {
            let name = Path::new(to).join(file.path().strip_prefix(&folder).unwrap());
            self.write(name.to_str().unwrap(), std::fs::read(file.path()).unwrap());
        }
    }
}

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[track_caller]
pub fn within(limit: Duration, what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < limit, "still waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
