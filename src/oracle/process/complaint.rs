//! Telling from what a program prints that it rejects its input.

use std::io::{self, PipeReader, Read};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use anyhow::{Result, anyhow};
use regex_automata::Input;
use regex_automata::meta::Regex;
use regex_automata::util::syntax;

/// Output is searched this much at a time, so that a flood of it takes no more memory.
const WINDOW_BYTES: usize = 1 << 20;
/// Windows share this much, which is the longest match that is sure to be found.
const OVERLAP_BYTES: usize = 64 << 10;
/// What `^`, `$` and `\b` look at beside a window: one character.
const CONTEXT_BYTES: usize = 4;
/// More than a pipe holds. Past this, the writer is something that the program left running.
const MAX_LATE_BYTES: usize = 2 << 20;

/// The pattern of `--reject-if`. As in `grep`, `^` and `$` match at the ends of each line.
pub(crate) struct Complaint(Regex);

impl Complaint {
    pub fn new(pattern: &str) -> Result<Self> {
        let syntax = syntax::Config::new().multi_line(true).crlf(true).utf8(false);
        Regex::builder().syntax(syntax).build(pattern).map(Complaint).map_err(|error| {
            let cause = error.syntax_error().map_or_else(|| "it is too large".into(), ToString::to_string);
            anyhow!("the pattern that rejects a query is not a usable regular expression: {cause}")
        })
    }

    /// Whether it is in what comes from `output` until `ended` is readable.
    pub(super) fn is_heard(&self, mut output: &PipeReader, ended: BorrowedFd) -> io::Result<bool> {
        let (mut search, mut chunk, mut late_bytes) = (Search::new(self), [0; 16 << 10], 0);
        while late_bytes <= MAX_LATE_BYTES {
            // The end is looked at first, so whatever was printed before it shows too.
            let [has_ended, has_output] = await_readable([ended, output.as_fd()])?;
            let count = if has_output { output.read(&mut chunk)? } else { 0 };
            if count == 0 {
                break;
            }
            search.add(&chunk[..count]);
            late_bytes += if has_ended { count } else { 0 };
        }
        Ok(search.finish())
    }
}

struct Search<'a> {
    pattern: &'a Regex,
    window: Vec<u8>,
    /// Where the window starts, after its context.
    start: usize,
    found: bool,
}

impl<'a> Search<'a> {
    fn new(complaint: &'a Complaint) -> Self {
        Search { pattern: &complaint.0, window: Vec::new(), start: 0, found: false }
    }

    fn add(&mut self, bytes: &[u8]) {
        self.window.extend(bytes);
        if self.window.len() >= WINDOW_BYTES {
            self.search_to(self.window.len() - CONTEXT_BYTES);
            self.window.drain(..self.window.len() - OVERLAP_BYTES - 2 * CONTEXT_BYTES);
            self.start = CONTEXT_BYTES;
        }
    }

    fn finish(mut self) -> bool {
        self.search_to(self.window.len());
        self.found
    }

    fn search_to(&mut self, end: usize) {
        self.found = self.found || self.pattern.is_match(Input::new(&self.window).range(self.start..end));
    }
}

/// Waits until one can be read without blocking, and tells which can.
fn await_readable(streams: [BorrowedFd; 2]) -> io::Result<[bool; 2]> {
    let mut polled = streams.map(|stream| libc::pollfd { fd: stream.as_raw_fd(), events: libc::POLLIN, revents: 0 });
    // SAFETY: the array is as long as the call is told.
    while unsafe { libc::poll(polled.as_mut_ptr(), 2, -1) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(polled.map(|stream| stream.revents != 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edge_of_a_window_neither_hides_a_match_nor_makes_one() {
        let complaint = Complaint::new("^error$").unwrap();
        for edge in [WINDOW_BYTES - OVERLAP_BYTES, WINDOW_BYTES] {
            for before in edge - 16..edge + 2 {
                for (line, matches) in [("\nerror\r\n", true), (" error\n", false), ("\nerrors\n", false)] {
                    let output = [&vec![0xFF; before], line.as_bytes(), &[b'.'; 2 * OVERLAP_BYTES]].concat();
                    let mut search = Search::new(&complaint);
                    output.chunks(4096).for_each(|chunk| search.add(chunk));
                    assert_eq!(search.finish(), matches, "{line:?} after {before}");
                }
            }
        }
    }
}
