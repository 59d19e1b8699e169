//! The `runner` command: a file a subcommand. Data goes to stdout and progress to stderr.

mod check;
mod completions;
mod delivery;
mod eval;
mod examination;
mod export;
mod generate;
mod infer;
mod init;
mod internal;
mod mutate;
mod options;
mod oracle;
mod parse;
mod progress;
mod report;
mod run;
mod sample;
mod trace;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// Learn a context-free grammar from examples and a black-box parser, and measure how good it is.
#[derive(Parser)]
#[command(name = "runner", version, after_help = "Exit status: 0 done, 1 a negative answer, 2 unusable input.")]
enum Command {
    /// Run the experiment that a spec describes
    Run(run::Args),
    /// Write a working spec with its data, to start from
    Init(init::Args),
    /// Make tables, plots and report.html from stored runs
    Report(report::Args),
    /// Compare stored runs with a baseline, and fail on a regression
    Check(check::Args),
    /// Learn a grammar from examples and an oracle
    Infer(infer::Args),
    /// Score a grammar against an oracle and test programs
    Eval(eval::Args),
    /// Parse files with a grammar
    Parse(parse::Args),
    /// Generate a corpus of distinct sentences from a grammar
    Sample(sample::Args),
    /// Change phrases and tokens of real files, by a grammar
    Mutate(mutate::Args),
    /// Write a grammar for another tool
    Export(export::Args),
    /// Ask an oracle about examples
    Oracle(oracle::Args),
    /// Draw the bundled datasets again
    Generate(generate::Args),
    /// Print a shell completion script
    Completions(completions::Args),
    /// The processes that other commands start; no stable interface
    #[command(hide = true)]
    Internal(internal::Args),
}

/// How a command that did its job ends. An error means unusable input.
enum Answer {
    Done,
    Negative,
}

/// Runs `runner` on the arguments of this process.
pub fn run_command_line() -> ExitCode {
    crate::files::guard_inputs();
    let outcome = match Command::parse() {
        Command::Run(args) => run::run(args),
        Command::Init(args) => init::run(args),
        Command::Report(args) => report::run(args),
        Command::Check(args) => check::run(args),
        Command::Infer(args) => infer::run(args),
        Command::Eval(args) => eval::run(args),
        Command::Parse(args) => parse::run(args),
        Command::Sample(args) => sample::run(args),
        Command::Mutate(args) => mutate::run(args),
        Command::Export(args) => export::run(args),
        Command::Oracle(args) => oracle::run(args),
        Command::Generate(args) => generate::run(args),
        Command::Completions(args) => completions::run(args, Command::command()),
        Command::Internal(args) => internal::run(args),
    };
    match outcome {
        Ok(Answer::Done) => ExitCode::SUCCESS,
        Ok(Answer::Negative) => ExitCode::from(1),
        Err(error) if reader_left(&error) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}

/// Whether stdout was a pipe to something like `head`, which has seen enough.
fn reader_left(error: &anyhow::Error) -> bool {
    error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe)
}
