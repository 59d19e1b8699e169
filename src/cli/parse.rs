//! `runner parse`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;

use super::Answer;
use super::options::ReadArgs;
use crate::dataset::{self, RawExample};
use crate::grammar::parser::{Cause, Parse, Parser};
use crate::grammar::{Grammar, Symbol};

/// Deeper nodes show their depth as a number, or the tree of a long list would be mostly spaces.
const MAX_INDENT: usize = 60;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A .json, .g4 or .lark
    grammar: PathBuf,
    /// Files, folders, .jsonl of strings, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Print the parse tree of each file
    #[arg(long)]
    tree: bool,
    #[command(flatten)]
    reading: ReadArgs,
}

pub(super) fn run(args: Args) -> Result<Answer> {
    let grammar = args.reading.load(&args.grammar)?;
    let parser = Parser::new(&grammar);
    let mut out = BufWriter::new(io::stdout().lock());
    let mut answer = Answer::Done;
    for example in dataset::read_raw(&args.files)? {
        match parse(&parser, &example) {
            Ok((text, parse)) => {
                writeln!(out, "{}: ok", example.name)?;
                if args.tree {
                    print_tree(&mut out, &grammar, &text, &parse)?;
                }
            }
            Err(complaint) => {
                answer = Answer::Negative;
                writeln!(out, "{complaint}")?;
            }
        }
        out.flush()?;
    }
    Ok(answer)
}

/// An encoding and its mark are no part of the text. Line ends are, so they are only named as the cause.
fn parse(parser: &Parser, example: &RawExample) -> Result<(String, Parse), String> {
    let text = example.decode().map_err(|error| error.to_string())?.text;
    let mut error = match parser.parse(&text) {
        Ok(parse) => return Ok((text, parse)),
        Err(error) => error,
    };
    // Another form of the file would take as long to give up on.
    let forms = if error.cause == Cause::OutOfRoom { Vec::new() } else { example.recoveries() };
    for form in forms {
        match (parser.parse(&form.text), form.same_text) {
            (Ok(parse), true) => return Ok((form.text, parse)),
            (Ok(_), false) => return Err(format!("{}:{error} (it parses {})", example.name, form.change)),
            (Err(later), true) => error = later,
            (Err(_), false) => {}
        }
    }
    Err(format!("{}:{error}", example.name))
}

fn print_tree(out: &mut impl Write, grammar: &Grammar, text: &str, Parse { lexemes, tree }: &Parse) -> io::Result<()> {
    let mut line = |depth: usize, label: &str| match depth {
        ..=MAX_INDENT => writeln!(out, "{:1$}{label}", "", 2 * depth),
        _ => writeln!(out, "{:1$}[{depth}] {label}", "", 2 * MAX_INDENT),
    };
    let rules = grammar.rules();
    let frame = |index: usize| {
        let node = &tree.nodes[index];
        (rules[node.nonterminal].alternatives[node.alternative].iter(), node.children.clone())
    };
    line(0, &rules[tree.nodes[0].nonterminal].name)?;
    let mut words = lexemes.iter().map(|lexeme| &text[lexeme.start..lexeme.end]);
    let mut open = vec![frame(0)];
    while let Some((symbols, children)) = open.last_mut() {
        match symbols.next() {
            Some(Symbol::Token(id)) => {
                let (token, word) = (&grammar.tokens()[id.index()], words.next().unwrap_or_default());
                let is_literal = token.automaton.as_literal().is_some();
                line(open.len(), &if is_literal { format!("{word:?}") } else { format!("{} {word:?}", token.name) })?;
            }
            Some(&Symbol::Nonterminal(id)) => {
                let child = children.next();
                line(open.len(), &rules[id].name)?;
                open.extend(child.map(frame));
            }
            None => _ = open.pop(),
        }
    }
    Ok(())
}
