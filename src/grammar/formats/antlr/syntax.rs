//! One `.g4` file as a tree. Labels, arguments and other things that cannot change the language are dropped.

use anyhow::Result;

use super::scanner::Scanner;
use crate::grammar::formats::cursor::Place;
use crate::grammar::formats::expr::{Expr, Times};

pub(super) const DEFAULT_MODE: &str = "DEFAULT_MODE";

pub(super) type Body = Expr<Element>;

#[derive(Clone)]
pub(super) struct Element {
    pub kind: Kind,
    pub place: Place,
}

#[derive(Clone)]
pub(super) enum Kind {
    Literal(String),
    Set(Vec<(char, char)>),
    Name(String),
    Any,
    Not(Box<Body>),
    /// Only in lexer rules: in a parser rule it changes trees and not the language.
    Lazy(Box<Body>, Times),
    Predicate(String),
}

pub(super) struct Rule {
    pub name: String,
    pub place: Place,
    pub body: Body,
    pub fragment: bool,
    pub ignore_case: Option<bool>,
    /// What follows `->`: each command with its argument.
    pub commands: Vec<(String, String)>,
    pub mode: String,
    /// What the rule has that is not honoured.
    pub warnings: Vec<String>,
}

impl Rule {
    pub fn new(name: String, place: Place, body: Body) -> Self {
        let (commands, warnings) = (Vec::new(), Vec::new());
        Rule { name, place, body, fragment: false, ignore_case: None, commands, mode: DEFAULT_MODE.into(), warnings }
    }

    pub fn is_token(&self) -> bool {
        is_token_name(&self.name) && !self.fragment
    }
}

#[derive(Default)]
pub(super) struct File {
    pub name: String,
    /// Whether literals in parser rules define tokens.
    pub combined: bool,
    pub ignore_case: bool,
    pub vocabulary: Option<(String, Place)>,
    pub imports: Vec<(String, Place)>,
    pub rules: Vec<Rule>,
    pub warnings: Vec<String>,
}

pub(super) fn is_token_name(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

pub(super) fn parse(file_name: &str, text: &str) -> Result<File> {
    let mut words = Scanner::new(file_name, text);
    let is_lexer = words.keyword("lexer");
    let mut file = File { combined: !is_lexer && !words.keyword("parser"), ..File::default() };
    if !words.keyword("grammar") {
        return Err(words.cursor.expected("`grammar NAME;`"));
    }
    file.name = words.name()?.into();
    words.expect(";")?;
    let mut mode = DEFAULT_MODE;
    while words.cursor.peek().is_some() {
        let place = words.cursor.place();
        if words.at_section("options") {
            for (key, value, place) in options(&mut words)? {
                match key {
                    "caseInsensitive" => file.ignore_case = value == "true" && (is_lexer || file.combined),
                    "tokenVocab" => file.vocabulary = Some((value, place)),
                    "superClass" if is_lexer => {
                        file.warnings.push(place.says(format!("the host code of {value} is not run")));
                    }
                    _ => {}
                }
            }
        } else if words.at_section("tokens") || words.at_section("channels") {
            words.name()?;
            words.code('{', '}')?;
        } else if words.at("@") {
            named_action(&mut words)?;
        } else if words.keyword("import") {
            while !words.eat(";") {
                let name = words.name()?;
                // In `import Label = Grammar`, the second name counts.
                let name = if words.eat("=") { words.name()? } else { name };
                file.imports.push((name.into(), place.clone()));
                words.eat(",");
            }
        } else if words.keyword("mode") {
            mode = words.name()?;
            words.expect(";")?;
        } else {
            file.rules.push(RuleParser::parse(&mut words, mode)?);
        }
    }
    Ok(file)
}

fn options<'a>(words: &mut Scanner<'a>) -> Result<Vec<(&'a str, String, Place)>> {
    words.name()?;
    words.expect("{")?;
    let mut options = Vec::new();
    while !words.eat("}") {
        let (place, key) = (words.cursor.place(), words.name()?);
        words.expect("=")?;
        let mut value = match words.cursor.peek() {
            Some('\'') => words.literal()?.into_iter().filter_map(char::from_u32).collect(),
            Some('{') => words.code('{', '}')?,
            _ => words.name()?.into(),
        };
        while words.eat(".") {
            value = words.name()?.into();
        }
        words.expect(";")?;
        options.push((key, value, place));
    }
    Ok(options)
}

fn named_action(words: &mut Scanner) -> Result<()> {
    words.expect("@")?;
    words.name()?;
    if words.eat("::") {
        words.name()?;
    }
    words.code('{', '}').map(drop)
}

struct RuleParser<'w, 'a> {
    words: &'w mut Scanner<'a>,
    rule: Rule,
}

impl RuleParser<'_, '_> {
    fn parse(words: &mut Scanner, mode: &str) -> Result<Rule> {
        let fragment = words.keyword("fragment");
        let (place, name) = (words.cursor.place(), words.name()?.to_string());
        let rule = Rule { fragment, mode: mode.into(), ..Rule::new(name, place, Expr::EMPTY) };
        let mut parser = RuleParser { words, rule };
        parser.header()?;
        parser.rule.body = parser.choice()?;
        parser.words.expect(";")?;
        while parser.words.keyword("catch") || parser.words.keyword("finally") {
            parser.arguments()?;
            parser.action()?;
        }
        Ok(parser.rule)
    }

    /// All that stands between the name and the colon.
    fn header(&mut self) -> Result<()> {
        while !self.words.eat(":") {
            if self.words.at_section("options") {
                for (_, value, _) in options(self.words)?.iter().filter(|(key, ..)| *key == "caseInsensitive") {
                    self.rule.ignore_case = Some(value == "true");
                }
            } else if self.words.at("@") {
                named_action(self.words)?;
            } else if self.words.keyword("throws") || self.words.eat(",") {
                self.words.name()?;
            } else if self.words.at("[") || self.words.keyword("returns") || self.words.keyword("locals") {
                self.words.code('[', ']')?;
            } else {
                return Err(self.words.cursor.expected(format_args!("`:` after the rule name {}", self.rule.name)));
            }
        }
        Ok(())
    }

    fn choice(&mut self) -> Result<Body> {
        let mut branches = vec![self.sequence()?];
        while self.words.eat("|") {
            branches.push(self.sequence()?);
        }
        Ok(Expr::of(Expr::Choice, branches))
    }

    fn sequence(&mut self) -> Result<Body> {
        let mut parts = Vec::new();
        while !matches!(self.words.cursor.peek(), None | Some('|' | ')' | ';')) {
            if self.words.at("<") {
                self.words.code('<', '>')?;
            } else if self.words.eat("#") {
                self.words.name()?;
            } else if self.words.eat("->") {
                self.commands()?;
            } else if self.words.at("{") {
                parts.extend(self.action()?);
            } else {
                parts.push(self.repeated()?);
            }
        }
        Ok(Expr::of(Expr::Sequence, parts))
    }

    fn commands(&mut self) -> Result<()> {
        loop {
            // ANTLR's Java target also takes a command with a capital, and published grammars rely on it.
            let letters = self.words.name()?.char_indices();
            let command: String = letters.map(|(at, c)| if at == 0 { c.to_ascii_lowercase() } else { c }).collect();
            let argument = if self.words.at("(") { self.words.code('(', ')')? } else { String::new() };
            let is_first_mode = argument == "0" && ["mode", "pushMode"].contains(&command.as_str());
            self.rule.commands.push((command, if is_first_mode { DEFAULT_MODE.into() } else { argument }));
            if !self.words.eat(",") {
                break;
            }
        }
        if self.words.at(";") { Ok(()) } else { Err(self.words.cursor.expected("`;` after the lexer commands")) }
    }

    /// A predicate, or `None` for a plain action.
    fn action(&mut self) -> Result<Option<Body>> {
        let (place, code) = (self.words.cursor.place(), self.words.code('{', '}')?);
        if self.words.eat("?") {
            return Ok(Some(Expr::Atom(Element { kind: Kind::Predicate(code), place })));
        }
        if !code.is_empty() {
            self.rule.warnings.push(place.says(format!("the action in {} is not run", self.rule.name)));
        }
        Ok(None)
    }

    fn arguments(&mut self) -> Result<()> {
        if self.words.at("[") && !is_token_name(&self.rule.name) {
            self.words.code('[', ']')?;
        }
        Ok(())
    }

    fn repeated(&mut self) -> Result<Body> {
        let mut ahead = Scanner { cursor: self.words.cursor.clone() };
        if ahead.name().is_ok() && (ahead.eat("=") || ahead.eat("+=")) {
            self.words.cursor = ahead.cursor;
        }
        let (place, body) = (self.words.cursor.place(), self.primary()?);
        if self.words.at("<") {
            self.words.code('<', '>')?;
        }
        let Some(times) = Times::ALL.into_iter().find(|times| self.words.eat(times.suffix())) else { return Ok(body) };
        Ok(match self.words.eat("?") && is_token_name(&self.rule.name) {
            true => Expr::Atom(Element { kind: Kind::Lazy(Box::new(body), times), place }),
            false => Expr::Repeat(Box::new(body), times),
        })
    }

    fn primary(&mut self) -> Result<Body> {
        let place = self.words.cursor.place();
        let kind = match self.words.cursor.peek() {
            Some('(') => return self.nested("(", Self::group),
            Some('~') => Kind::Not(Box::new(self.nested("~", Self::primary)?)),
            Some('\'') => self.literal_or_range()?,
            Some('[') => Kind::Set(self.words.set()?),
            _ if self.words.eat(".") => Kind::Any,
            Some(c) if c.is_alphabetic() => {
                let name = self.words.name()?.into();
                self.arguments()?;
                Kind::Name(name)
            }
            _ => return Err(self.words.cursor.expected(format_args!("an element or `;` in {}", self.rule.name))),
        };
        Ok(Expr::Atom(Element { kind, place }))
    }

    fn nested(&mut self, opener: &str, inside: fn(&mut Self) -> Result<Body>) -> Result<Body> {
        self.words.expect(opener)?;
        self.words.cursor.enter_group()?;
        let body = inside(self)?;
        self.words.cursor.leave_group();
        Ok(body)
    }

    fn group(&mut self) -> Result<Body> {
        if self.words.at_section("options") || self.words.at("@") || self.words.at(":") {
            self.header()?;
        }
        let body = self.choice()?;
        self.words.expect(")")?;
        Ok(body)
    }

    fn literal_or_range(&mut self) -> Result<Kind> {
        let (place, first) = (self.words.cursor.place(), self.words.literal()?);
        if self.words.eat("..") {
            let (&[first], &[last]) = (first.as_slice(), self.words.literal()?.as_slice()) else {
                return Err(place.error("each end of a range must be one character"));
            };
            return Ok(Kind::Set(self.words.range(first, last)?.into_iter().collect()));
        }
        if first.is_empty() {
            return Err(place.error("a literal cannot be empty; remove it"));
        }
        let text: Option<String> = first.into_iter().map(char::from_u32).collect();
        Ok(text.map_or(Kind::Set(Vec::new()), Kind::Literal))
    }
}
