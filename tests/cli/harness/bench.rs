//! A folder with a tiny language, in which a test writes a spec and runs it.

use std::collections::BTreeMap;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use assert_cmd::assert::{Assert, OutputAssertExt};

use crate::support::{Scratch, within};

pub type Row = BTreeMap<String, String>;

pub const SUMS: &str = "[[grammar]]\nname = \"sums\"\noracle = { grammar = \"Sums.g4\" }\ndataset = \"data\"\n";
/// Shell that writes a grammar which parses one test program of the four.
pub const WRITE_GRAMMAR: &str = r#"echo "grammar G; start: '1' EOF;" > {grammar}"#;
/// Shell that leaves a daemon in a session of its own, and notes its id and the shell's in `pids`.
pub const START_DAEMON: &str = "(setsid sleep 100 & echo $! >> pids.new); echo $$ >> pids.new; mv pids.new pids";

pub struct Bench(Scratch);

impl std::ops::Deref for Bench {
    type Target = Scratch;

    fn deref(&self) -> &Scratch {
        &self.0
    }
}

impl Bench {
    pub fn new(spec: &str) -> Self {
        let bench = Bench(Scratch::new());
        bench.write("Sums.g4", "grammar Sums; start: e EOF; e: e '+' t | t; t: DIGIT | '(' e ')'; DIGIT: [0-9];");
        bench.write("data/r0.jsonl", "\"1\"\n\"2+3\"\n\"(4)\"\n");
        bench.write("data/test.jsonl", "\"1\"\n\"1+1\"\n\"(1+2)+3\"\n\"((7))\"\n");
        bench.write("spec.toml", spec);
        std::fs::create_dir(bench.path("tmp")).unwrap();
        bench
    }

    /// A spec that runs an outside learner for each pair of a name and a shell script.
    pub fn with_learners(settings: &str, learners: &[(&str, &str)]) -> Self {
        let names: Vec<&str> = learners.iter().map(|(name, _)| *name).collect();
        let table = |(name, script): &(&str, &str)| {
            // These stand for paths with a space in them.
            let script = script.replace("{grammar}", "'{grammar}'").replace("{oracle}", "'{oracle}'");
            format!("[learner.{name}]\ncommand = [\"sh\", \"-c\", {script:?}]\ngrammar = \"G.g4\"\n")
        };
        Self::new(&format!(
            "{settings}\nlearners = {names:?}\n{SUMS}{}",
            learners.iter().map(table).collect::<String>()
        ))
    }

    pub fn runner(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_runner"));
        command.args(arguments).current_dir(self.root()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.env("TMPDIR", self.path("tmp"));
        command
    }

    pub fn start(&self, flags: &[&str]) -> Child {
        self.runner(&["run", "spec.toml", "--out", "out"]).args(flags).spawn().unwrap()
    }

    pub fn run(&self, flags: &[&str]) -> Assert {
        finish(self.start(flags))
    }

    pub fn rows(&self) -> Vec<Row> {
        self.table("out/runs.csv")
    }

    pub fn table(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    pub fn column(&self, name: &str) -> Vec<String> {
        self.rows().iter().map(|row| row[name].clone()).collect()
    }

    pub fn await_file(&self, name: &str) {
        eventually(name, || self.path(name).exists());
    }

    /// Whether a process that `pids` lists is alive, or a temporary file is left.
    pub fn has_leftovers(&self) -> bool {
        let is_alive = |pid| std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|it| !it.contains(") Z "));
        self.read("pids").lines().any(is_alive) || std::fs::read_dir(self.path("tmp")).unwrap().count() > 0
    }
}

pub fn finish(runner: Child) -> Assert {
    runner.wait_with_output().unwrap().assert()
}

pub fn signal(pid: u32, signal: i32) {
    // SAFETY: `kill` takes only integers.
    assert_eq!(unsafe { libc::kill(pid as i32, signal) }, 0);
}

#[track_caller]
pub fn eventually(what: &str, holds: impl FnMut() -> bool) {
    within(Duration::from_secs(60), what, holds);
}
