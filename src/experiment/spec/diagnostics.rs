//! Errors that show their line of the spec, and the nearest name that would have been right.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use anyhow::{Error, anyhow};

const MAX_SHOWN_CHARACTERS: usize = 160;

#[derive(Clone, Copy)]
pub(super) struct SpecFile<'a> {
    pub path: &'a Path,
    pub text: &'a str,
}

impl SpecFile<'_> {
    /// `path:line`.
    pub fn place(self, span: Range<usize>) -> String {
        format!("{}:{}", self.path.display(), self.line_number(span.start))
    }

    pub fn error(self, span: Range<usize>, message: impl Display) -> Error {
        let number = self.line_number(span.start);
        let line = self.text.lines().nth(number - 1).unwrap_or_default();
        let shown: String = line.chars().filter(|c| !c.is_control()).take(MAX_SHOWN_CHARACTERS).collect();
        anyhow!("{}: {message}\n  {number} | {shown}", self.place(span))
    }

    pub fn syntax_error(self, error: &toml::de::Error) -> Error {
        self.error(error.span().unwrap_or_default(), reword(error.message()))
    }

    fn line_number(self, offset: usize) -> usize {
        self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
    }
}

/// Turns serde's words for Rust types into words for a TOML file.
fn reword(message: &str) -> String {
    let unknown = |prefix: &str, kind: &str| {
        let (given, known) = message.strip_prefix(prefix)?.rsplit_once("`, expected")?;
        Some(unknown_name(kind, given, known.split('`').skip(1).step_by(2)))
    };
    if let Some(reworded) = unknown("unknown field `", "key").or_else(|| unknown("unknown variant `", "value")) {
        return reworded;
    }
    if let Some(key) = message.strip_prefix("missing field ") {
        return format!("this table lacks the key {key}; add it");
    }
    message
        .replace("invalid type: map, expected a sequence", "expected a list; for a table, write [[grammar]]")
        .replace("a sequence", "a list in [ ]")
        .replace("expected i64", "expected a whole number")
        .replace("a boolean", "true or false")
}

/// A message for a name that is none of `known`.
pub(in crate::experiment) fn unknown_name<'a>(
    kind: &str,
    given: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let lowered = given.to_lowercase();
    let likeness = |name: &str| strsim::jaro_winkler(&lowered, &name.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) => format!("unknown {kind} `{given}`; did you mean `{nearest}`? Known: {}", known.join(", ")),
        None => format!("unknown {kind} `{given}`"),
    }
}
