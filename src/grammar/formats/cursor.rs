//! Stepping through a grammar file by characters, knowing the line.

use std::fmt;
use std::rc::Rc;

use anyhow::{Error, Result, anyhow};

/// How deep groups may nest, and how long a chain of lexical rules may be. It bounds all recursion in the readers.
pub(super) const MAX_NESTING: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Place {
    file: Rc<str>,
    line: usize,
}

impl Place {
    pub fn says(&self, message: impl fmt::Display) -> String {
        format!("{}:{}: {message}", self.file, self.line)
    }

    pub fn error(&self, message: impl fmt::Display) -> Error {
        anyhow!(self.says(message))
    }
}

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    rest: &'a str,
    place: Place,
    nesting: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(file: &str, text: &'a str) -> Self {
        Cursor { rest: text, place: Place { file: file.into(), line: 1 }, nesting: 0 }
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn place(&self) -> Place {
        self.place.clone()
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.place.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }

    pub fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|c| _ = self.advance(c.len_utf8()))
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.rest.starts_with(text);
        if found {
            self.advance(text.len());
        }
        found
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        self.advance(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()))
    }

    /// Letters, digits and `_`; empty if there are none.
    pub fn word(&mut self) -> &'a str {
        self.take_while(|c| c.is_alphanumeric() || c == '_')
    }

    /// The value of exactly `count` hexadecimal digits.
    pub fn hex(&mut self, count: usize) -> Result<u32> {
        let digits = self.rest.get(..count).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
        let value = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
        let value = value.ok_or_else(|| self.expected(format_args!("{count} hexadecimal digits")))?;
        self.advance(count);
        Ok(value)
    }

    pub fn expected(&self, what: impl fmt::Display) -> Error {
        let found: String = self.rest.chars().take_while(|&c| c != '\n').take(20).collect();
        self.place.error(match self.peek() {
            None => format!("expected {what}, but the file ends"),
            Some('\n') => format!("expected {what}, but the line ends"),
            Some(_) => format!("expected {what}, found {found:?}"),
        })
    }

    pub fn enter_group(&mut self) -> Result<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(self.place.error(format!("groups nest more than {MAX_NESTING} deep; move some to a rule")));
        }
        Ok(())
    }

    pub fn leave_group(&mut self) {
        self.nesting -= 1;
    }
}

/// The offset of the first `mark` that no backslash escapes.
pub(super) fn closing(text: &str, mark: char) -> Option<usize> {
    let mut escaped = false;
    text.find(|c| {
        let closes = c == mark && !escaped;
        escaped = c == '\\' && !escaped;
        closes
    })
}
