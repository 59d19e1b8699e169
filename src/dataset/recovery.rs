//! Examples that are rejected only for the way that an editor saved them.

use rayon::prelude::*;

use super::examples::{Example, RawExample};
use crate::oracle::{Oracle, OracleError, Verdict};

/// An example without some habit of its editor.
pub(crate) struct Recovered {
    pub text: String,
    /// Such as "without its byte-order mark".
    pub change: String,
    /// Only the encoding or its mark changed, and not one character of the text.
    pub same_text: bool,
}

impl RawExample {
    /// Other forms of a file, the least changed first.
    pub fn recoveries(&self) -> Vec<Recovered> {
        let Some(Example { mut text, .. }) = self.decode().ok().filter(|_| self.is_file) else { return Vec::new() };
        let mut changes = Vec::new();
        let mut forms = Vec::new();
        let mut add = |text: &str, changes: &[&str], same_text| {
            forms.push(Recovered { text: text.to_owned(), change: changes.join(" and "), same_text });
        };
        if text.as_bytes() != self.bytes {
            changes.push("converted from UTF-16 to UTF-8");
            add(&text, &changes, true);
        }
        if text.starts_with('\u{FEFF}') {
            text = text.trim_start_matches('\u{FEFF}').to_owned();
            changes.push("without its byte-order mark");
            add(&text, &changes, true);
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
            changes.push("with LF line ends in place of CRLF");
            add(&text, &changes, false);
        }
        // Ctrl-Z is how DOS tools end a file.
        let bare = text.trim_end_matches(['\n', '\u{1A}']);
        for (form, change) in
            [(format!("{bare}\n"), "with one final newline"), (bare.into(), "without its final newline")]
        {
            if form != text && !bare.is_empty() {
                add(&form, &[&changes[..], &[change]].concat(), false);
            }
        }
        forms
    }

    /// The first other form that the oracle accepts.
    pub fn recover(&self, oracle: &dyn Oracle) -> Result<Option<Recovered>, OracleError> {
        for form in self.recoveries() {
            if oracle.check(form.text.as_bytes())? == Verdict::Accept {
                return Ok(Some(form));
            }
        }
        Ok(None)
    }
}

/// Examples sorted by what the oracle makes of them.
#[derive(Default)]
pub(crate) struct Screened {
    /// As they were saved, or else as they were recovered.
    pub accepted: Vec<Example>,
    /// The name of each recovered example, and the change.
    pub recovered: Vec<(String, String)>,
    pub rejected: Vec<(Example, Verdict)>,
    /// Why each file that is not text could not be read.
    pub unreadable: Vec<String>,
}

pub(crate) fn screen(oracle: &dyn Oracle, examples: &[RawExample]) -> Result<Screened, OracleError> {
    let judge = |raw: &RawExample| {
        let decoded = raw.decode();
        // What is learned from is UTF-8, so other bytes are worth asking about only once converted.
        let as_saved = decoded.as_ref().is_ok_and(|example| example.text.as_bytes() == raw.bytes);
        let verdict = if as_saved { oracle.check(&raw.bytes)? } else { Verdict::Reject };
        let recovered = if verdict == Verdict::Reject { raw.recover(oracle)? } else { None };
        Ok((decoded, verdict, recovered))
    };
    let mut screened = Screened::default();
    for judged in examples.par_iter().map(judge).collect::<Result<Vec<_>, OracleError>>()? {
        match judged {
            (Err(error), ..) => screened.unreadable.push(error.to_string()),
            (Ok(example), Verdict::Accept, _) => screened.accepted.push(example),
            (Ok(Example { name, .. }), _, Some(Recovered { text, change, .. })) => {
                screened.recovered.push((name.clone(), change));
                screened.accepted.push(Example { name, text });
            }
            (Ok(example), verdict, None) => screened.rejected.push((example, verdict)),
        }
    }
    Ok(screened)
}
