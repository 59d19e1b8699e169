//! The commands other than `run`, and the files of earlier releases.

mod fuzzing;
mod generate;
mod growth;
mod infer;
mod inputs;
mod inspect;
mod oracles;
mod released;
mod trust;

use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::time::Duration;

use crate::support::{Scratch, in_project, within};

/// The language of the scripts here: `n`, `n+n` and so on.
const IS_SUM: &str = r#"case "$text" in "" | *[!n+]* | +* | *+ | *++* | *nn*) false ;; esac"#;

/// A folder to run `runner` in, with a few sums under `examples/`.
struct Bench(Scratch);

struct Outcome {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl std::ops::Deref for Bench {
    type Target = Scratch;

    fn deref(&self) -> &Scratch {
        &self.0
    }
}

impl Bench {
    fn new() -> Self {
        let bench = Bench(Scratch::new());
        std::fs::create_dir(bench.path("scratch")).unwrap();
        for (name, text) in [("1", "n"), ("2", "n+n"), ("3", "n+n+n")] {
            bench.write(&format!("examples/{name}"), text);
        }
        bench.write("sums.g4", "grammar sums; start : sum EOF ; sum : sum '+' N | N ; N : [n] ;");
        bench
    }

    /// The ids that a script has added to `pids`, one a line.
    fn pids(&self) -> String {
        std::fs::read_to_string(self.path("pids")).unwrap_or_default()
    }

    /// Writes `oracle.sh`, in which `$text` is the input, with a `?` for the line ends and NULs that shells drop.
    fn script(&self, body: &str) {
        self.write("oracle.sh", format!("text=$(tr '\\0\\n' '??' < \"$1\")\n{body}\n"));
    }

    fn make_executable(&self, name: &str) {
        std::fs::set_permissions(self.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_runner"));
        command.args(shlex::split(line).unwrap()).current_dir(self.root()).env("TMPDIR", self.path("scratch"));
        command
    }

    fn run(&self, line: &str) -> Outcome {
        self.command(line).output().unwrap().into()
    }

    /// No scratch file, and none of the processes whose ids a script added to `pids`.
    #[track_caller]
    fn assert_nothing_is_left(&self) {
        let is_running = |pid: &str| {
            let state = Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap().stdout;
            state.trim_ascii().first().is_some_and(|&state| state != b'Z')
        };
        eventually("the clean-up", || {
            !self.pids().lines().any(is_running) && self.path("scratch").read_dir().unwrap().count() == 0
        });
    }
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Outcome {
    #[track_caller]
    fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "no {words:?} in {}", self.stderr);
        self
    }

    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// The limit is below the sleeps of the scripts here, so that a process that was left cannot end by itself in time.
#[track_caller]
fn eventually(what: &str, holds: impl FnMut() -> bool) {
    within(Duration::from_secs(20), what, holds);
}
