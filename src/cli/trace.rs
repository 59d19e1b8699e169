//! `infer --trace`: writes each decision of the learner as a line of JSON, as soon as it is made.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};
use serde::Serialize;
use serde_json::Value;
use tracing::field::{Field, Visit};
use tracing::{Event, Metadata, Subscriber, span};

use super::options::warn;
use crate::files;
use crate::learn::trace::TARGET;

const FORMAT_VERSION: u32 = 1;

/// Sends the decisions of this process to `path` from now on.
pub(super) fn start(path: &Path) -> Result<()> {
    files::write_atomically(path, format!("{{\"format_version\":{FORMAT_VERSION}}}\n"))?;
    let file = File::options().append(true).open(path);
    let file = file.with_context(|| format!("cannot write {}; choose another --trace", path.display()))?;
    Ok(tracing::subscriber::set_global_default(TraceFile { path: path.into(), file: Mutex::new(Some(file)) })?)
}

struct TraceFile {
    path: PathBuf,
    /// `None` after a write has failed.
    file: Mutex<Option<File>>,
}

impl Subscriber for TraceFile {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target() == TARGET
    }

    fn event(&self, event: &Event) {
        let mut line = Line::default();
        event.record(&mut line);
        let line = serde_json::to_string(&line).expect("a line is plain data") + "\n";
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(Err(error)) = file.as_mut().map(|file| file.write_all(line.as_bytes())) {
            warn(format!("cannot write {}: {error}; learning goes on without a trace", self.path.display()));
            *file = None;
        }
    }

    // The learner opens no spans.
    fn new_span(&self, _: &span::Attributes) -> span::Id {
        span::Id::from_u64(1)
    }
    fn record(&self, _: &span::Id, _: &span::Record) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

#[derive(Default, Serialize)]
struct Line {
    kind: String,
    subject: String,
    #[serde(flatten)]
    evidence: serde_json::Map<String, Value>,
}

impl Visit for Line {
    fn record_str(&mut self, field: &Field, text: &str) {
        match field.name() {
            "kind" => self.kind = text.into(),
            "subject" => self.subject = text.into(),
            _ => self.record_debug(field, &format_args!("{text}")),
        }
    }

    /// The other fields are numbers, or lists in JSON.
    fn record_debug(&mut self, field: &Field, value: &dyn std::fmt::Debug) {
        let text = format!("{value:?}");
        self.evidence.insert(field.name().into(), serde_json::from_str(&text).unwrap_or(Value::String(text)));
    }
}
