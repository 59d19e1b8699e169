//! The server oracle. A request is the length in bytes, `\n` and the bytes; a reply is `1\n` or `0\n`.

use std::io::{self, BufRead, BufReader, PipeReader, PipeWriter, Read, Write};
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Duration;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{DEFAULT_QUERY_TIMEOUT, Enclosure, Environment, Killed, Launch, Launcher, Streams, unanswered};
use crate::oracle::{Oracle, OracleError, Verdict, lock};

/// Enough of a wrong reply to show in a message.
const MAX_REPLY_BYTES: u64 = 80;
/// How long a server has to exit by itself once its input is closed.
const EXIT_GRACE: Duration = Duration::from_millis(200);

/// One long-lived process a thread.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ServerSpec {
    pub argv: Vec<String>,
    /// For one query.
    pub timeout: Duration,
    /// The working folder, in which a relative program is also looked for.
    pub folder: Option<PathBuf>,
    #[serde(default, skip_serializing_if = "Environment::is_empty")]
    pub env: Environment,
}

impl ServerSpec {
    pub fn new(argv: Vec<String>) -> Self {
        ServerSpec { argv, timeout: DEFAULT_QUERY_TIMEOUT, folder: None, env: Environment::default() }
    }
}

pub(crate) struct ServerOracle {
    spec: ServerSpec,
    pub(super) launcher: Launcher,
    idle: Mutex<Vec<Server>>,
}

/// Fields drop in order: the pipes close before the process is waited for.
struct Server {
    requests: PipeWriter,
    replies: BufReader<PipeReader>,
    process: Process,
}

struct Process(Enclosure);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.watch(EXIT_GRACE, || self.0.status());
    }
}

impl ServerOracle {
    pub fn new(spec: &ServerSpec) -> Result<Self> {
        let launcher = Launcher::new(&spec.argv, spec.folder.as_deref(), &spec.env)?;
        Ok(ServerOracle { spec: spec.clone(), launcher, idle: Mutex::default() })
    }

    fn start(&self) -> Result<Server, OracleError> {
        let (scratch, arguments) = (self.launcher.scratch()?, self.spec.argv[1..].iter().map(Into::into).collect());
        let launch = Launch { is_server: true, ..self.launcher.launch(&scratch, arguments) };
        let start = move || {
            let ((stdin, requests), (replies, stdout)) = (io::pipe()?, io::pipe()?);
            let streams: Streams = [stdin.into(), stdout.into(), self.launcher.chatter()?];
            let enclosure = Enclosure::new(&launch, scratch, streams)?;
            enclosure.start();
            enclosure.status()?;
            Ok(Server { requests, replies: BufReader::new(replies), process: Process(enclosure) })
        };
        start().map_err(|error| self.launcher.start_error(error))
    }

    /// Keeps the server for another query only if it answered.
    fn ask(&self, mut server: Server, input: &[u8]) -> Result<Verdict, OracleError> {
        let (reply, killed) = server.exchange(input, self.spec.timeout);
        let verdict = match reply.as_slice() {
            b"1\n" | b"1\r\n" => Verdict::Accept,
            b"0\n" | b"0\r\n" => Verdict::Reject,
            b"" | b"0" | b"1" => return unanswered(killed),
            other => {
                return Err(OracleError::new(format!(
                    "{} replied {:?}; a server must print one line, 1 or 0, for each request, and all else to stderr",
                    self.launcher.name,
                    String::from_utf8_lossy(other)
                )));
            }
        };
        if killed.is_none() {
            lock(&self.idle).push(server);
        }
        Ok(verdict)
    }
}

impl Server {
    /// The reply, with whatever came along with it.
    fn exchange(&mut self, input: &[u8], limit: Duration) -> (Vec<u8>, Option<Killed>) {
        let request = [format!("{}\n", input.len()).as_bytes(), input].concat();
        self.process.0.watch(limit, || {
            let mut reply = Vec::new();
            // A failure of either pipe shows as a missing reply.
            let _ = self.requests.write_all(&request);
            let _ = self.replies.by_ref().take(MAX_REPLY_BYTES).read_until(b'\n', &mut reply);
            reply.extend(self.replies.buffer().iter().take(MAX_REPLY_BYTES as usize - reply.len()));
            reply
        })
    }
}

impl Oracle for ServerOracle {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        let idle = lock(&self.idle).pop();
        // A server that has run for a while may fail for reasons of its own, so only a fresh one can blame the input.
        match idle.map(|server| self.ask(server, input)).transpose()? {
            Some(verdict @ (Verdict::Accept | Verdict::Reject)) => Ok(verdict),
            _ => self.ask(self.start()?, input),
        }
    }
}
