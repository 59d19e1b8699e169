//! A line of progress on standard output, a few times a second.

use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

const EVERY: Duration = Duration::from_millis(200);

pub(super) fn reporting<T>(line: impl Fn() -> String + Send, work: impl FnOnce() -> T) -> T {
    std::thread::scope(|scope| {
        let (_until_done, done) = mpsc::channel::<()>();
        scope.spawn(move || {
            while done.recv_timeout(EVERY) == Err(RecvTimeoutError::Timeout) {
                // Nobody may be listening, which is no reason to stop.
                let _ = writeln!(std::io::stdout(), "{}", line());
            }
        });
        work()
    })
}
