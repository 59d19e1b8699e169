//! Grammars for other tools. Each export holds the lexical rules, keeps the language as far as its tool can, and
//! [warns](shortfalls) of the rest.

mod algebra;
mod antlr;
mod antlr_modes;
mod collisions;
mod ebnf;
mod examples;
mod factoring;
mod fold;
mod fuzzers;
mod gbnf;
mod html;
mod languages;
mod lark;
mod left_recursion;
mod lexed;
mod lexerless;
mod listing;
mod names;
mod notation;
mod outline;
mod proper;
mod regular;
mod seating;
mod shortfalls;
mod source;
mod stacks;
#[cfg(test)]
mod tests;

use std::path::Path;

use anyhow::Result;

use self::source::Source;
use crate::files::write_atomically;
use crate::grammar::Grammar;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// ANTLR 4, and generators that read it, such as Grammarinator
    Antlr,
    /// The Lark parser for Python
    Lark,
    /// The Nautilus fuzzer, as LibAFL reads it
    Nautilus,
    /// The Grammar-Mutator of AFL++
    Afl,
    /// Constrained decoding in llama.cpp, llguidance and xgrammar
    Gbnf,
    /// For people to read
    Ebnf,
    /// A page of railroad diagrams
    Html,
}

pub(crate) struct Exported {
    pub text: String,
    /// The name and the text of a file that must lie beside it.
    pub beside: Option<(String, String)>,
    pub warnings: Vec<String>,
}

/// `name` is the stem of the file that will hold the text; ANTLR wants the grammar to be called the same.
pub(crate) fn export(grammar: &Grammar, format: Format, name: &str) -> Result<Exported> {
    let source = Source::new(grammar)?;
    let mut warnings = Vec::new();
    let text = match format {
        Format::Antlr => return antlr::write(&source, name),
        Format::Lark => lark::write(&source, &mut warnings)?,
        Format::Nautilus => fuzzers::nautilus(&source, &mut warnings)?,
        Format::Afl => fuzzers::afl(&source, &mut warnings)?,
        Format::Gbnf => gbnf::write(&source, &mut warnings)?,
        Format::Ebnf => ebnf::write(&source),
        Format::Html => html::write(&source, name)?,
    };
    Ok(Exported { text, beside: None, warnings })
}

impl Exported {
    pub fn save(&self, path: &Path) -> Result<()> {
        if let Some((name, text)) = &self.beside {
            write_atomically(&path.with_file_name(name), text)?;
        }
        write_atomically(path, &self.text)
    }
}
