//! Prints expressions. The targets agree on `| ? * +` and differ in quotes and escapes.

use super::listing::{Definition, Word};
use crate::grammar::formats::expr::Expr;
use crate::grammar::pattern::CharSet;

/// A definition that is longer gets a line for each branch.
const LINE_WIDTH: usize = 80;

pub(super) struct Notation {
    /// Around text. Without one, this is the notation of regular expressions.
    pub quote: &'static str,
    /// The characters that take a backslash in text, and in a set.
    pub special_in_text: &'static str,
    pub special_in_set: &'static str,
    /// The characters of a set that can only be given by their code.
    pub coded_in_set: &'static str,
    pub code: fn(char) -> String,
    pub negated_set: &'static str,
    pub empty: &'static str,
}

/// `\x1B`, `\u00E9` or `\U0001F600`, as Python and GBNF write them.
pub(super) fn hex_escape(c: char) -> String {
    match u32::from(c) {
        code @ ..0x80 => format!("\\x{code:02X}"),
        code @ ..0x10000 => format!("\\u{code:04X}"),
        code => format!("\\U{code:08X}"),
    }
}

impl Notation {
    /// `name`, `defines` and the branches, with `next_branch` between them if they do not fit a line.
    pub fn definition(&self, Definition { name, body }: &Definition, defines: &str, next_branch: &str) -> String {
        let branches: Vec<String> = body.branches().iter().map(|branch| self.print(branch)).collect();
        let line = format!("{name}{defines}{}", branches.join(" | "));
        let all_short = branches.iter().all(|branch| !branch.contains(' '));
        let per_line = if line.len() <= LINE_WIDTH {
            usize::MAX
        } else if all_short {
            6
        } else {
            1
        };
        let lines: Vec<String> = branches.chunks(per_line).map(|chunk| chunk.join(" | ")).collect();
        format!("{name}{defines}{}", lines.join(next_branch))
    }

    pub fn print(&self, expr: &Expr<Word>) -> String {
        let space = if self.quote.is_empty() { "" } else { " " };
        match expr {
            Expr::Atom(Word::Name(name)) => name.clone(),
            Expr::Atom(Word::Text(text)) => {
                let inside: String = text.chars().map(|c| self.character(c, self.special_in_text)).collect();
                [self.quote, &inside, self.quote].concat()
            }
            Expr::Atom(Word::Set(set)) => self.set(set),
            Expr::Sequence(parts) if parts.is_empty() => self.empty.into(),
            Expr::Sequence(parts) => parts
                .iter()
                .map(|part| self.grouped(part, matches!(part, Expr::Choice(_))))
                .collect::<Vec<_>>()
                .join(space),
            Expr::Choice(branches) => {
                branches.iter().map(|branch| self.print(branch)).collect::<Vec<_>>().join(&[space, space].join("|"))
            }
            Expr::Repeat(body, times) => {
                let is_one_word = match &**body {
                    Expr::Atom(Word::Text(text)) => !self.quote.is_empty() || text.chars().count() == 1,
                    other => matches!(other, Expr::Atom(_)),
                };
                self.grouped(body, !is_one_word) + times.suffix()
            }
        }
    }

    fn grouped(&self, expr: &Expr<Word>, needed: bool) -> String {
        let open = if self.quote.is_empty() { "(?:" } else { "(" };
        if needed { format!("{open}{})", self.print(expr)) } else { self.print(expr) }
    }

    fn set(&self, set: &CharSet) -> String {
        let complement = set.complement();
        let negate = set.contains(char::MAX) && !complement.ranges().is_empty();
        let (open, set) = if negate { (self.negated_set, &complement) } else { ("[", set) };
        let one =
            |c| if self.coded_in_set.contains(c) { (self.code)(c) } else { self.character(c, self.special_in_set) };
        let range = |&(first, last): &(char, char)| match last as u32 - first as u32 {
            0 => one(first),
            1 => one(first) + &one(last),
            _ => format!("{}-{}", one(first), one(last)),
        };
        format!("{open}{}]", set.ranges().iter().map(range).collect::<String>())
    }

    fn character(&self, c: char, special: &str) -> String {
        match c {
            '\n' | '\r' | '\t' => c.escape_default().to_string(),
            _ if special.contains(c) => format!("\\{c}"),
            ' '..='~' => c.to_string(),
            _ => (self.code)(c),
        }
    }
}
