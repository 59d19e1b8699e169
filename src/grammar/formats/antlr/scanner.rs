//! The words of a `.g4` file: names, literals, character sets and blocks of host code.

use anyhow::Result;
use regex_syntax::hir::{Class, HirKind};

use crate::grammar::formats::cursor::{Cursor, closing};
use crate::grammar::pattern::CharSet;

/// Between calls it stands at the start of a word, past spaces and comments.
pub(super) struct Scanner<'a> {
    pub cursor: Cursor<'a>,
}

impl<'a> Scanner<'a> {
    pub fn new(file: &str, text: &'a str) -> Self {
        let mut scanner = Scanner { cursor: Cursor::new(file, text) };
        scanner.skip_blanks();
        scanner
    }

    fn skip_blanks(&mut self) {
        while !self.cursor.take_while(|c| c.is_whitespace() || c == '\u{FEFF}').is_empty() || self.skip_comment() {}
    }

    fn skip_comment(&mut self) -> bool {
        let rest = self.cursor.rest();
        let length = match rest.get(..2) {
            Some("//") => rest.find('\n').unwrap_or(rest.len()),
            Some("/*") => rest[2..].find("*/").map_or(rest.len(), |end| end + 4),
            _ => 0,
        };
        !self.cursor.advance(length).is_empty()
    }

    pub fn at(&self, text: &str) -> bool {
        self.cursor.rest().starts_with(text)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.cursor.eat(text);
        self.skip_blanks();
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.cursor.expected(format_args!("`{text}`"))) }
    }

    pub fn name(&mut self) -> Result<&'a str> {
        let name = self.cursor.word();
        if name.is_empty() {
            return Err(self.cursor.expected("a name"));
        }
        self.skip_blanks();
        Ok(name)
    }

    pub fn keyword(&mut self, keyword: &str) -> bool {
        self.cursor.clone().word() == keyword && self.eat(keyword)
    }

    /// `options {` and the like, whose first word can also name a rule.
    pub fn at_section(&self, keyword: &str) -> bool {
        let mut ahead = Scanner { cursor: self.cursor.clone() };
        ahead.keyword(keyword) && ahead.at("{")
    }

    /// The code points of a quoted literal. Some may be surrogates, which no input holds.
    pub fn literal(&mut self) -> Result<Vec<u32>> {
        if !self.cursor.eat("'") {
            return Err(self.cursor.expected("a quoted literal"));
        }
        let mut codes: Vec<u32> = Vec::new();
        while !self.cursor.eat("'") {
            match (self.code_point("'")?, codes.last_mut()) {
                (low @ 0xDC00..=0xDFFF, Some(high @ 0xD800..=0xDBFF)) => {
                    *high = 0x10000 + ((*high - 0xD800) << 10) + (low - 0xDC00);
                }
                (code, _) => codes.push(code),
            }
        }
        self.skip_blanks();
        Ok(codes)
    }

    /// A set in square brackets, as ranges in the way they were written.
    pub fn set(&mut self) -> Result<Vec<(char, char)>> {
        self.cursor.eat("[");
        let mut ranges = Vec::new();
        while !self.cursor.eat("]") {
            if self.at("\\p{") || self.at("\\P{") {
                ranges.extend(self.property()?.ranges());
                continue;
            }
            let first = self.code_point("]")?;
            let last = if !self.at("-]") && self.cursor.eat("-") { self.code_point("]")? } else { first };
            ranges.extend(self.range(first, last)?);
        }
        self.skip_blanks();
        Ok(ranges)
    }

    /// The characters from `first` to `last`; `None` if they are all surrogates.
    pub fn range(&self, first: u32, last: u32) -> Result<Option<(char, char)>> {
        if first > last {
            return Err(self.cursor.place().error("a range of characters runs backwards; swap its ends"));
        }
        let range = (char::from_u32(first).unwrap_or('\u{E000}'), char::from_u32(last).unwrap_or('\u{D7FF}'));
        Ok((range.0 <= range.1).then_some(range))
    }

    fn property(&mut self) -> Result<CharSet> {
        let negated = self.cursor.advance(3) == "\\P{";
        let name = self.cursor.take_while(|c| c.is_ascii_alphanumeric() || "_-= ".contains(c));
        if !self.cursor.eat("}") {
            return Err(self.cursor.expected("`}`"));
        }
        let set = match regex_syntax::parse(&format!("\\p{{{name}}}")).map(|hir| hir.into_kind()) {
            Ok(HirKind::Class(Class::Unicode(class))) => class.into(),
            Ok(HirKind::Literal(only)) => CharSet::from_chars(String::from_utf8_lossy(&only.0).chars()),
            _ if matches!(name, "Cs" | "Surrogate") => CharSet::default(),
            _ => {
                let message = format!("the Unicode property {name} is not known; write its ranges out");
                return Err(self.cursor.place().error(message));
            }
        };
        Ok(if negated { set.complement() } else { set })
    }

    fn code_point(&mut self, closer: &str) -> Result<u32> {
        let escaped = self.cursor.eat("\\");
        let Some(c) = self.cursor.peek().filter(|&c| c != '\n') else {
            return Err(self.cursor.expected(format_args!("a closing `{closer}`")));
        };
        self.cursor.bump();
        Ok(match c {
            _ if !escaped => c.into(),
            'n' => 0x0A,
            'r' => 0x0D,
            't' => 0x09,
            'b' => 0x08,
            'f' => 0x0C,
            'u' if self.cursor.eat("{") => {
                let code = u32::from_str_radix(self.cursor.take_while(|c| c.is_ascii_hexdigit()), 16).ok();
                let code = code.filter(|&code| code <= char::MAX.into() && self.cursor.eat("}"));
                code.ok_or_else(|| self.cursor.expected("a code point up to 10FFFF and `}`"))?
            }
            'u' => self.cursor.hex(4)?,
            _ if c.is_alphanumeric() => {
                return Err(self.cursor.place().error(format!("ANTLR has no escape \\{c}; write \\uXXXX or \\\\")));
            }
            _ => c.into(),
        })
    }

    /// Host code between a pair of brackets, without its comments.
    pub fn code(&mut self, open: char, close: char) -> Result<String> {
        let start = self.cursor.place();
        if !self.cursor.eat(&open.to_string()) {
            return Err(self.cursor.expected(format_args!("`{open}`")));
        }
        let (mut code, mut depth) = (String::new(), 1);
        loop {
            while self.skip_comment() {}
            let c = self.cursor.bump().ok_or_else(|| start.error(format!("this `{open}` is never closed")))?;
            depth += i32::from(c == open) - i32::from(c == close);
            if depth == 0 {
                self.skip_blanks();
                return Ok(code.trim().into());
            }
            code.push(c);
            match c {
                '\\' => code.extend(self.cursor.bump()),
                '"' | '\'' => {
                    // A quote that its line does not close is an apostrophe in prose.
                    let line = self.cursor.rest().split('\n').next().unwrap_or_default();
                    code.push_str(self.cursor.advance(closing(line, c).map_or(0, |offset| offset + 1)));
                }
                _ => {}
            }
        }
    }
}
