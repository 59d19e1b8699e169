//! Result folders with chosen figures, written as format version 1 stores them.

use assert_cmd::Command;
use serde_json::{Value, json};

use crate::support::Scratch;

pub struct Folder(Scratch);

/// A run of `phrasal` on R0 that went well. Tests change what they are about.
pub fn run(grammar: &str, number: u32) -> Value {
    json!({
        "format_version": 1, "grammar": grammar, "split": "R0", "learner": "phrasal", "run": number, "seed": number,
        "fingerprint": { "data": "d", "oracle": "o", "settings": "s", "program": "p" },
        "status": "ok", "interrupted": false, "examples": 4, "skipped_examples": [], "coverage": [[900, 1], [1500, 4]],
        "cost": { "runtime_s": 2.5, "queries": 2000, "queries_by_phase": [["lexical", 800], ["rules", 1200]] },
        "evaluation": {
            "recall": 0.9, "precision_swap": 1.0, "precision_sample": 0.95, "f1_swap": 0.947, "f1_sample": 0.924,
            "nonterminals": 3, "terminals": 5, "rules": 10, "size": 40,
            "tests": 10, "tests_rejected": 0, "swaps": 1000, "samples": 1000, "evaluation_queries": 2010,
            "evidence": { "missed": [], "rejected_samples": [], "rejected_swaps": [] },
        },
    })
}

/// `run` with the value at a JSON pointer replaced.
pub fn with(mut run: Value, pointer: &str, value: impl Into<Value>) -> Value {
    *run.pointer_mut(pointer).unwrap() = value.into();
    run
}

pub fn failed(mut run: Value, status: &str, error: &str) -> Value {
    (run["status"], run["error"], run["evaluation"]) = (status.into(), error.into(), Value::Null);
    run
}

impl std::ops::Deref for Folder {
    type Target = Scratch;

    fn deref(&self) -> &Scratch {
        &self.0
    }
}

impl Folder {
    /// Every oracle is the built-in one of the language's name.
    pub fn new(runs: &[Value]) -> Self {
        let folder = Folder(Scratch::new());
        let split = |name| json!({ "name": name, "examples": 4, "mean_length": 12.5, "hash": "h" });
        let mut names: Vec<&str> = runs.iter().map(|run| run["grammar"].as_str().unwrap()).collect();
        names.dedup();
        let language = |name: &&str| {
            let oracle = format!("built-in {name}");
            json!({ "name": name, "oracle": oracle, "oracle_hash": "o", "splits": [split("R0")], "test": split("test") })
        };
        let manifest = json!({
            "format_version": 1, "name": "trial", "started": "2026-01-02T03:04:05Z", "runner_version": "0.1.0",
            "program_hash": "p", "commit": "0123456789abcdef", "dirty": false, "jobs": 1, "spec": "", "spec_hash": "s",
            "machine": { "os": "Linux", "cpu": "any", "cores": 2, "memory_mb": 1024 },
            "languages": names.iter().map(language).collect::<Vec<_>>(), "runs": runs,
        });
        folder.write("manifest.json", manifest.to_string());
        for run in runs {
            let [grammar, split, learner] = ["grammar", "split", "learner"].map(|key| run[key].as_str().unwrap());
            folder.write(&format!("runs/{grammar}-{split}-{learner}-{}.json", run["run"]), run.to_string());
        }
        folder
    }

    /// As if the spec had `published = true`.
    pub fn with_published(self) -> Self {
        self.edit("manifest.json", r#""dirty":false"#, r#""dirty":false,"published":true"#);
        self
    }

    /// `runner SUBCOMMAND` on this folder.
    pub fn runner(&self, subcommand: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_runner"));
        command.arg(subcommand).arg(self.root());
        command
    }
}
