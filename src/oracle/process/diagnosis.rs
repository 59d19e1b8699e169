//! Running a failing oracle once more with its output kept, so that the error can say what went wrong.

use std::io::{self, PipeWriter, Read};
use std::sync::mpsc;
use std::time::Duration;

use super::command::Ending;
use super::{CommandOracle, CommandSpec, ServerOracle, ServerSpec};
use crate::oracle::Oracle;

const TIME_LIMIT: Duration = Duration::from_secs(1);
const KEPT_BYTES: u64 = 1000;
const KEPT_LINES: usize = 8;
const FLOOD_BYTES: u64 = 1 << 20;

pub(crate) fn diagnose_command(spec: &CommandSpec, input: &[u8]) -> Option<String> {
    let spec = CommandSpec { timeout: spec.timeout.min(TIME_LIMIT), reject_if: None, ..spec.clone() };
    let mut oracle = CommandOracle::new(&spec).ok()?;
    transcribe(move |pipe| {
        oracle.launcher.transcript = Some(pipe);
        match oracle.run(input) {
            Ok(Ending::Exited { status, .. }) => format!("\nOn one input it ended with {status}."),
            _ => String::new(),
        }
    })
}

pub(crate) fn diagnose_server(spec: &ServerSpec, input: &[u8]) -> Option<String> {
    let mut oracle = ServerOracle::new(&ServerSpec { timeout: spec.timeout.min(TIME_LIMIT), ..spec.clone() }).ok()?;
    transcribe(move |pipe| {
        oracle.launcher.transcript = Some(pipe);
        let _ = oracle.check(input);
        "\nA server must read a length, a newline and that many bytes, then print 1 or 0 and a newline, and flush."
            .into()
    })
}

/// What `run` says, followed by the start of what was written to the pipe. `run` must close the pipe.
fn transcribe(run: impl FnOnce(PipeWriter) -> String) -> Option<String> {
    let (mut reader, writer) = io::pipe().ok()?;
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut start = Vec::new();
        let _ = reader.by_ref().take(KEPT_BYTES).read_to_end(&mut start);
        let _ = sender.send((start, io::copy(&mut reader, &mut io::sink()).unwrap_or(0)));
    });
    let mut report = run(writer);
    let (start, further_bytes) = receiver.recv_timeout(TIME_LIMIT).unwrap_or_default();
    if further_bytes > FLOOD_BYTES {
        report += &format!("\nIt floods its output, with {} for one input.", bytesize::ByteSize(further_bytes));
    } else if !start.trim_ascii().is_empty() {
        report += "\nIt printed:";
        for line in String::from_utf8_lossy(&start).trim().lines().take(KEPT_LINES) {
            report += &format!("\n  {}", line.replace(char::is_control, " "));
        }
    }
    Some(report)
}
