//! Any oracle as one executable that takes a file name, which is what other tools expect.
//!
//! The executable is a script that runs `runner internal ask`. That passes the file over a socket to the
//! worker, whose [`Teacher`] caches, counts and times the queries as it does for a built-in learner.

use std::io::{Read, Write};
use std::net::Shutdown;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, bail};

use crate::experiment::process;
use crate::oracle::teacher::{Stop, Teacher};
use crate::oracle::{Oracle, OracleError, Verdict};

const SILENT_CLIENT: Duration = Duration::from_secs(2);

pub(super) struct Bridge {
    pub executable: PathBuf,
    socket: PathBuf,
    listener: UnixListener,
    /// Why a query first went unanswered.
    pub refusal: OnceLock<Stop>,
}

impl Bridge {
    pub fn new(folder: &Path) -> Result<Self> {
        let (executable, socket) = (folder.join("oracle"), folder.join("socket"));
        let listener = UnixListener::bind(&socket).context("cannot make the oracle's socket; set a shorter TMPDIR")?;
        let client =
            shlex::try_join([&*process::program().to_string_lossy(), "internal", "ask", &socket.to_string_lossy()])?;
        std::fs::write(&executable, format!("#!/bin/sh\nexec {client} -- \"$@\"\n"))?;
        std::fs::set_permissions(&executable, std::fs::Permissions::from_mode(0o755))?;
        Ok(Bridge { executable, socket, listener, refusal: OnceLock::new() })
    }

    /// Answers queries until `work` returns. `teacher` must be over [`Bytewise`].
    pub fn serving<T>(&self, teacher: &Teacher, work: impl FnOnce() -> T) -> T {
        let (closing, threads) = (AtomicBool::new(false), rayon::current_num_threads());
        std::thread::scope(|scope| {
            for _ in 0..threads {
                scope.spawn(|| {
                    for client in self.listener.incoming().take_while(|_| !closing.load(Ordering::SeqCst)) {
                        // A client that went away has lost only its own answer.
                        let _ = client.and_then(|client| self.answer(client, teacher));
                    }
                });
            }
            let result = work();
            closing.store(true, Ordering::SeqCst);
            (0..threads).for_each(|_| drop(UnixStream::connect(&self.socket)));
            result
        })
    }

    fn answer(&self, mut client: UnixStream, teacher: &Teacher) -> std::io::Result<()> {
        client.set_read_timeout(Some(SILENT_CLIENT))?;
        let mut input = Vec::new();
        client.read_to_end(&mut input)?;
        // The last byte is a mark, without which the client died while it was writing.
        if input.pop() != Some(END_MARK) {
            return Ok(());
        }
        match teacher.accepts(&input.into_iter().map(char::from).collect::<String>()) {
            Ok(accepted) => client.write_all(&[accepted.into()]),
            Err(stop) => {
                self.refusal.get_or_init(|| stop);
                Ok(())
            }
        }
    }
}

/// A byte that no UTF-8 holds.
const END_MARK: u8 = 0xFF;

/// An oracle that is asked about strings with a character a byte, since outside tools may ask about any bytes.
pub(super) struct Bytewise<'a>(pub &'a dyn Oracle);

impl Oracle for Bytewise<'_> {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        self.0.check(&String::from_utf8_lossy(input).chars().map(|c| c as u8).collect::<Vec<_>>())
    }
}

/// Whether the oracle behind `socket` accepts `file`, or standard input if there is no file.
pub(crate) fn ask(socket: &Path, file: Option<&Path>) -> Result<bool> {
    let mut input = Vec::new();
    if let Some(file) = file {
        input = std::fs::read(file).with_context(|| format!("cannot read {}", file.display()))?;
    } else {
        std::io::stdin().read_to_end(&mut input)?;
    }
    input.push(END_MARK);
    let exchange = || {
        let (mut stream, mut answer) = (UnixStream::connect(socket)?, Vec::new());
        stream.write_all(&input)?;
        stream.shutdown(Shutdown::Write)?;
        stream.read_to_end(&mut answer).map(|_| answer)
    };
    // An I/O error is not passed on, since a broken pipe counts as success further up, and success accepts.
    match exchange().as_deref() {
        Ok(&[answer]) => Ok(answer == 1),
        _ => bail!("the oracle answers no more: the run is over or its budget is spent"),
    }
}
