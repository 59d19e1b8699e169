//! An inference by another tool, which gets a folder of examples and an oracle executable.

use std::os::fd::AsFd;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use wait_timeout::ChildExt;

use super::bridge::{Bridge, Bytewise};
use super::learned::Attempt;
use super::progress::reporting;
use crate::dataset::Example;
use crate::experiment::job::Job;
use crate::experiment::process;
use crate::experiment::spec::OutsideLearner;
use crate::files;
use crate::grammar::Grammar;
use crate::grammar::formats::{self, ReadOptions};
use crate::oracle::Oracle;
use crate::oracle::teacher::{Budget, Stop, Teacher};

const BUDGET_CHECK: Duration = Duration::from_millis(20);
/// How long a tool that was asked to stop has to write its grammar.
const GRACE: Duration = Duration::from_secs(3);

pub(super) fn learn(
    oracle: &dyn Oracle,
    examples: &[Example],
    learner: &OutsideLearner,
    job: &Job,
    budget: Budget,
    scratch: &Path,
) -> Result<Attempt> {
    let (examples_folder, out) = (scratch.join("examples"), scratch.join("out"));
    let grammar_file = out.join(&learner.grammar);
    std::fs::create_dir_all(grammar_file.parent().unwrap_or(&out))?;
    let rejected_examples = write_valid_examples(oracle, examples, &examples_folder)?;
    let bridge = Bridge::new(scratch)?;
    let values = [
        ("{oracle}", bridge.executable.display().to_string()),
        ("{examples}", examples_folder.display().to_string()),
        ("{grammar}", grammar_file.display().to_string()),
        ("{out}", out.display().to_string()),
        ("{seed}", job.seed.to_string()),
    ];
    let mut command = command(learner, &values)?;

    let oracle = Bytewise(oracle);
    let teacher = Teacher::new(&oracle, budget);
    teacher.enter_phase("outside");
    let started = Instant::now();
    let supervised = || {
        let mut tool = command.spawn().with_context(|| format!("cannot start `{}`", learner.argv[0]))?;
        let ending = await_tool(&mut tool, || bridge.refusal.get().cloned().or(teacher.check_clock().err()))?;
        anyhow::Ok((ending, started.elapsed()))
    };
    let line = || format!("outside: {} queries", teacher.queries());
    let (ending, runtime) = reporting(line, || bridge.serving(&teacher, supervised))?;

    let stopped = match (ending, bridge.refusal.get()) {
        (Err(stop), _) => Some(stop),
        (Ok(_), Some(stop)) => Some(stop.clone()),
        (Ok(status), None) => {
            ensure!(status.success(), "the learner ended with {status}");
            None
        }
    };
    let grammar = match read_grammar(learner, grammar_file, job) {
        Err(_) if stopped.is_some() => None,
        grammar => Some(grammar?),
    };
    Ok(Attempt { grammar, stopped, runtime, usage: Some(teacher.usage()), rejected_examples, ..Attempt::default() })
}

/// Returns the indices of the examples that the oracle rejects. These queries are not the learner's.
fn write_valid_examples(oracle: &dyn Oracle, examples: &[Example], folder: &Path) -> Result<Vec<usize>> {
    let verdicts = Teacher::new(oracle, Budget::default()).accepts_each(examples)?;
    std::fs::create_dir(folder)?;
    let (valid, rejected): (Vec<usize>, _) = (0..examples.len()).partition(|&index| verdicts[index]);
    for index in valid {
        std::fs::write(folder.join(format!("{:05}.ex", index + 1)), &examples[index].text)?;
    }
    Ok(rejected)
}

fn command(learner: &OutsideLearner, values: &[(&str, String)]) -> Result<Command> {
    let fill = |word: &String| values.iter().fold(word.clone(), |word, (name, value)| word.replace(name, value));
    let program = &learner.argv[0];
    let mut command = Command::new(if program.contains('/') { learner.folder.join(program) } else { program.into() });
    let log = std::io::stderr().as_fd().try_clone_to_owned()?;
    command.args(learner.argv[1..].iter().map(fill)).current_dir(&learner.folder).process_group(0);
    command.envs(learner.env.assignments()).stdin(Stdio::null()).stdout(log);
    Ok(command)
}

/// How the tool ended by itself, or why it was stopped.
fn await_tool(tool: &mut Child, stop: impl Fn() -> Option<Stop>) -> Result<Result<ExitStatus, Stop>> {
    let group = -(tool.id() as i32);
    loop {
        if let Some(status) = tool.wait_timeout(BUDGET_CHECK)? {
            return Ok(Ok(status));
        } else if let Some(stop) = stop() {
            process::signal(group, libc::SIGTERM);
            if tool.wait_timeout(GRACE)?.is_none() {
                process::signal(group, libc::SIGKILL);
                tool.wait()?;
            }
            return Ok(Err(stop));
        }
    }
}

/// Reads the copy that is kept beside the log, so that an error names a file that will still be there.
fn read_grammar(learner: &OutsideLearner, written: PathBuf, job: &Job) -> Result<Grammar> {
    let name = learner.grammar.display();
    ensure!(written.is_file(), "the learner did not write {name}; give it {{grammar}} or {{out}} as the place");
    let kept = job.store.log_path(job, &written.extension().unwrap_or_default().to_string_lossy());
    files::write_atomically(&kept, std::fs::read(&written)?)?;
    let options = ReadOptions { start: learner.start.clone(), ..ReadOptions::default() };
    let loaded = formats::load(&[kept], &options).context("the learner's grammar cannot be read")?;
    loaded.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(loaded.grammar)
}
