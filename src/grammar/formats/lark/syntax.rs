//! A `.lark` file as a list of definitions. Aliases and marks that only shape trees are dropped.

use std::rc::Rc;

use anyhow::Result;

use super::regex::{self, Regex};
use crate::grammar::formats::cursor::{Cursor, Place, closing};
use crate::grammar::formats::expr::{Expr, Times};

/// The terminals that `%import common` offers.
const COMMON: &str = include_str!("common.lark");

pub(super) type Body = Expr<Element>;

#[derive(Clone)]
pub(super) enum Element {
    Text(String),
    Regex(Rc<Regex>),
    Name(String, Place),
}

#[derive(Clone)]
pub(super) struct Definition {
    pub name: String,
    pub place: Place,
    pub priority: i32,
    pub body: Body,
}

#[derive(Default)]
pub(super) struct File {
    pub definitions: Vec<Definition>,
    pub ignored: Vec<Definition>,
    pub warnings: Vec<String>,
}

pub(super) fn is_terminal_name(name: &str) -> bool {
    name.trim_start_matches('_').starts_with(char::is_uppercase)
}

pub(super) fn parse(file_name: &str, text: &str) -> Result<File> {
    let mut parser = FileParser { cursor: Cursor::new(file_name, text), file: File::default() };
    loop {
        parser.skip_lines();
        match parser.cursor.peek() {
            None => return Ok(parser.file),
            Some('%') => parser.directive()?,
            Some(_) => parser.definition().and_then(|definition| parser.define(definition))?,
        }
        if !matches!(parser.cursor.peek(), None | Some('\n')) {
            return Err(parser.cursor.expected("the end of the line"));
        }
    }
}

struct FileParser<'a> {
    cursor: Cursor<'a>,
    file: File,
}

impl<'a> FileParser<'a> {
    /// Up to the next word or the end of the line.
    fn skip_blanks(&mut self) {
        while !self.cursor.take_while(|c| c.is_whitespace() && c != '\n').is_empty() || self.cursor.eat("\\\n") {}
        if self.cursor.eat("//") || self.cursor.eat("#") {
            self.cursor.take_while(|c| c != '\n');
        }
    }

    fn skip_lines(&mut self) {
        self.skip_blanks();
        while self.eat("\n") {}
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.cursor.eat(text);
        if found {
            self.skip_blanks();
        }
        found
    }

    /// Like `eat`, for what may stand on a later line.
    fn eat_below(&mut self, text: &str) -> bool {
        let before = self.cursor.clone();
        self.skip_lines();
        let found = self.eat(text);
        if !found {
            self.cursor = before;
        }
        found
    }

    fn name(&mut self) -> Result<&'a str> {
        let name = self.cursor.word();
        self.skip_blanks();
        match self.cursor.peek() {
            _ if name.is_empty() => Err(self.cursor.expected("a name")),
            Some('{') => Err(self.cursor.place().error("templates are not supported; write each use out as a rule")),
            _ => Ok(name),
        }
    }

    fn number<N: std::str::FromStr>(&mut self) -> Result<N> {
        let number = self.cursor.take_while(|c| c.is_ascii_digit() || "+-".contains(c)).parse();
        self.skip_blanks();
        number.map_err(|_| self.cursor.expected("a number"))
    }

    fn define(&mut self, definition: Definition) -> Result<()> {
        if self.file.definitions.iter().any(|known| known.name == definition.name) {
            return Err(definition.place.error(format!("{} is defined twice; rename one", definition.name)));
        }
        self.file.definitions.push(definition);
        Ok(())
    }

    fn definition(&mut self) -> Result<Definition> {
        self.cursor.take_while(|c| c == '?' || c == '!');
        let (place, name) = (self.cursor.place(), self.name()?.to_string());
        let priority = if self.eat(".") { self.number()? } else { 0 };
        if !self.eat(":") {
            return Err(self.cursor.expected(format_args!("`:` after {name}")));
        }
        Ok(Definition { name, place, priority, body: self.choice()? })
    }

    fn directive(&mut self) -> Result<()> {
        let place = self.cursor.place();
        self.cursor.eat("%");
        match self.name()? {
            "ignore" => {
                let body = self.choice()?;
                self.file.ignored.push(Definition { name: "IGNORED".into(), place, priority: 0, body });
            }
            "import" => self.import()?,
            "declare" => {
                while self.cursor.peek().is_some_and(|c| c != '\n') {
                    let name = self.name()?.to_string();
                    self.file.warnings.push(place.says(format!("{name} is only declared, so it never matches")));
                    self.define(Definition { name, place: place.clone(), priority: 0, body: Expr::NOTHING })?;
                }
            }
            change @ ("override" | "extend") => {
                let mut new = self.definition()?;
                let old = self.file.definitions.iter_mut().find(|old| old.name == new.name);
                let old = old.ok_or_else(|| place.error(format!("there is no {} to {change}; define it", new.name)))?;
                if change == "extend" {
                    new.body = Expr::Choice([new.body.branches(), old.body.branches()].concat());
                }
                *old = new;
            }
            other => return Err(place.error(format!("Lark has no directive %{other}; remove it"))),
        }
        Ok(())
    }

    fn import(&mut self) -> Result<()> {
        let place = self.cursor.place();
        if self.cursor.word() != "common" {
            return Err(place.error("only `common` can be imported; copy the definitions into this file"));
        }
        self.skip_blanks();
        let mut wanted = Vec::new();
        if self.eat(".") {
            let name = self.name()?;
            wanted.push((name, if self.eat("->") { self.name()? } else { name }));
        } else if self.eat("(") {
            while !self.eat(")") {
                wanted.push(self.name().map(|name| (name, name))?);
                self.eat(",");
            }
        } else {
            return Err(self.cursor.expected("`.` or `(` after common"));
        }
        let common = parse("common.lark", COMMON)?.definitions;
        for (name, alias) in wanted {
            let found = common.iter().find(|definition| definition.name == name);
            let found = found.ok_or_else(|| place.error(format!("`common` has no {name}; define it in this file")))?;
            // Lark lets a file import the same name twice.
            if name != alias || self.file.definitions.iter().all(|known| known.name != name) {
                self.define(Definition { name: alias.into(), place: place.clone(), ..found.clone() })?;
            }
        }
        Ok(())
    }

    fn choice(&mut self) -> Result<Body> {
        let mut branches = vec![self.sequence()?];
        while self.eat_below("|") {
            branches.push(self.sequence()?);
        }
        Ok(Expr::of(Expr::Choice, branches))
    }

    fn sequence(&mut self) -> Result<Body> {
        let mut parts = Vec::new();
        while !matches!(self.cursor.peek(), None | Some('\n' | '|' | ')' | ']')) {
            if self.eat("->") {
                self.name()?;
            } else {
                parts.push(self.repeated()?);
            }
        }
        Ok(Expr::of(Expr::Sequence, parts))
    }

    fn repeated(&mut self) -> Result<Body> {
        let body = self.primary()?;
        let repeat = |body, times| Expr::Repeat(Box::new(body), times);
        if self.eat("~") {
            let least = self.number()?;
            let most = if self.eat("..") { self.number()? } else { least };
            return regex::counted(body, least, Some(most), repeat, &self.cursor.place());
        }
        Ok(match Times::ALL.into_iter().find(|times| self.eat(times.suffix())) {
            Some(times) => repeat(body, times),
            None => body,
        })
    }

    fn primary(&mut self) -> Result<Body> {
        let place = self.cursor.place();
        match self.cursor.peek() {
            Some('(') => self.group("(", ")"),
            Some('[') => Ok(Expr::Repeat(Box::new(self.group("[", "]")?), Times::Optional)),
            Some('/') => {
                let source = self.delimited('/')?;
                let flags = self.cursor.take_while(|c| "imslux".contains(c));
                self.regex(source, flags, &place)
            }
            Some('"') => self.text_or_range(&place),
            Some(c) if c.is_alphabetic() || c == '_' => Ok(match self.name()? {
                // How Arvada and its successors print an empty alternative.
                "ε" => Expr::EMPTY,
                name => Expr::Atom(Element::Name(name.into(), place)),
            }),
            _ => Err(self.cursor.expected("a name, a string, a regular expression or a group")),
        }
    }

    fn group(&mut self, open: &str, close: &str) -> Result<Body> {
        self.eat(open);
        self.cursor.enter_group()?;
        let body = self.choice()?;
        self.cursor.leave_group();
        if self.eat_below(close) { Ok(body) } else { Err(self.cursor.expected(format_args!("`{close}`"))) }
    }

    fn text_or_range(&mut self, place: &Place) -> Result<Body> {
        let text = self.text()?;
        if self.cursor.eat("i") {
            return self.regex(&regex_syntax::escape(&text), "i", place);
        }
        self.skip_blanks();
        if !self.eat("..") {
            return Ok(if text.is_empty() { Expr::EMPTY } else { Expr::Atom(Element::Text(text)) });
        }
        let ends = [text, self.text()?];
        if ends.iter().any(|end| end.chars().count() != 1) {
            return Err(place.error("each end of a range must be one character"));
        }
        self.regex(&format!("[{}]", ends.map(|end| regex_syntax::escape(&end)).join("-")), "", place)
    }

    fn regex(&mut self, source: &str, flags: &str, place: &Place) -> Result<Body> {
        self.skip_blanks();
        Ok(Expr::Atom(Element::Regex(Rc::new(regex::parse(source, flags, place, &mut self.file.warnings)?))))
    }

    /// A quoted string, with its escapes as Python reads them.
    fn text(&mut self) -> Result<String> {
        let place = self.cursor.place();
        let mut inside = Cursor::new("", self.delimited('"')?);
        let mut text = String::new();
        while let Some(c) = inside.bump() {
            text.push(if c == '\\' {
                unescape(&mut inside).ok_or_else(|| place.error("a string has a bad escape"))?
            } else {
                c
            });
        }
        Ok(text)
    }

    /// What stands between two marks. Only a regular expression may span lines.
    fn delimited(&mut self, mark: char) -> Result<&'a str> {
        let length = self.cursor.rest().strip_prefix(mark).and_then(|rest| Some((rest, closing(rest, mark)?)));
        match length.filter(|&(rest, length)| mark == '/' || !rest[..length].contains('\n')) {
            Some((_, length)) => Ok(&self.cursor.advance(length + 2)[1..length + 1]),
            None => Err(self.cursor.expected(format_args!("text between two `{mark}`"))),
        }
    }
}

/// What follows a backslash. Before an unknown letter, a backslash stands for itself.
fn unescape(text: &mut Cursor) -> Option<char> {
    let simple = [("n", '\n'), ("t", '\t'), ("r", '\r'), ("f", '\x0C'), ("\"", '"'), ("\\", '\\')];
    match [("x", 2), ("u", 4), ("U", 8)].into_iter().find(|(letter, _)| text.eat(letter)) {
        Some((_, digits)) => char::from_u32(text.hex(digits).ok()?),
        None => Some(simple.into_iter().find(|(letter, _)| text.eat(letter)).map_or('\\', |(_, c)| c)),
    }
}
