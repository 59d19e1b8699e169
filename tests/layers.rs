//! The rules of `docs/architecture.md` that can be read off the source.

use std::path::Path;

/// From the bottom up. A module may use only those before it.
const LAYERS: [&str; 13] = [
    "cells",
    "files",
    "programs",
    "grammar",
    "fuzz",
    "oracle",
    "learn",
    "metrics",
    "dataset",
    "experiment",
    "report",
    "api",
    "cli",
];

/// What would let a learner do I/O, or see more of a language than examples and answers.
const HIDDEN_FROM_LEARNERS: [&str; 10] = [
    "std::fs",
    "std::io",
    "std::env",
    "std::process",
    "println!",
    "dbg!",
    "crate::files",
    "::formats",
    "::builtin",
    "OracleSpec",
];

struct Source {
    /// Such as `grammar/earley/mod.rs`.
    path: String,
    /// Without comments and unit tests.
    code: String,
}

impl Source {
    fn module(&self) -> &str {
        self.path.split(['/', '.']).next().unwrap()
    }

    /// The first name of each path that starts at `crate::`, also in `crate::{a, b::c}`.
    fn modules_used(&self) -> Vec<&str> {
        let paths = self.code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
            Some(group) => group.split('}').next().unwrap().split(',').collect(),
            None => vec![rest],
        });
        let names = paths.filter_map(|path| path.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next());
        names.filter(|name| !name.is_empty()).collect()
    }
}

fn sources() -> Vec<Source> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut sources = Vec::new();
    for entry in walkdir::WalkDir::new(&root).into_iter().map(Result::unwrap) {
        let path = entry.path().strip_prefix(&root).unwrap().display().to_string();
        if path.ends_with(".rs") && !path.contains("/tests") && !["lib.rs", "main.rs"].contains(&path.as_str()) {
            let text = std::fs::read_to_string(entry.path()).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code: Vec<&str> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
            sources.push(Source { path, code: code.join("\n") });
        }
    }
    sources
}

#[test]
fn imports_run_one_way() {
    let mut imports = 0;
    for source in sources() {
        let layer = |name: &str| {
            let layer = LAYERS.iter().position(|&known| known == name);
            layer.unwrap_or_else(|| panic!("{}: `{name}` is no layer; add it, or name its module", source.path))
        };
        for used in source.modules_used() {
            assert!(layer(used) <= layer(source.module()), "{} uses `{used}`, which is above it", source.path);
            imports += 1;
        }
    }
    assert!(imports > 100, "only {imports} imports were found");
}

#[test]
fn a_learner_is_blind() {
    let learners: Vec<Source> = sources().into_iter().filter(|source| source.module() == "learn").collect();
    assert!(!learners.is_empty());
    for source in learners {
        for hidden in HIDDEN_FROM_LEARNERS {
            assert!(!source.code.contains(hidden), "{} uses {hidden}", source.path);
        }
    }
}
