//! Parsing raw text: the lexer and the Earley parser together, with errors that a person can read.

use std::fmt;
use std::time::Instant;

use super::earley::{Earley, Failure, MAX_ITEMS};
use super::lexer::{LexError, Lexeme, Lexer};
use super::tree::Tree;
use super::{Grammar, NonterminalId, Token, TokenId};

/// Of an unexpected token.
const MAX_SHOWN_CHARACTERS: usize = 40;

/// A parser for one grammar. Building it costs more than using it, and threads can share it.
pub struct Parser {
    lexer: Lexer,
    earley: Earley,
    start: NonterminalId,
    /// How an error message spells each token.
    spellings: Vec<Vec<String>>,
}

#[derive(Debug)]
pub(crate) struct Parse {
    pub lexemes: Vec<Lexeme>,
    pub tree: Tree,
}

/// Where and why a text does not parse.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError {
    pub(crate) offset: usize,
    /// From 1.
    pub(crate) line: usize,
    /// From 1, in characters.
    pub(crate) column: usize,
    pub(crate) cause: Cause,
    pub(crate) expected: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    UnknownCharacter(char),
    UnexpectedToken(String),
    UnexpectedEnd,
    OutOfTime,
    OutOfRoom,
}

impl Parser {
    /// Prepares a parser for `grammar`.
    pub fn new(grammar: &Grammar) -> Self {
        Parser {
            lexer: grammar.lexer().clone(),
            earley: Earley::new(grammar.rules(), grammar.tokens().len()),
            start: grammar.rules().start,
            spellings: grammar.tokens().iter().map(spell).collect(),
        }
    }

    /// Whether `text` is in the grammar's language. It is false, too, for a text so long and so ambiguous that
    /// parsing it would take more than about 500 MB; [`Parser::check`] tells the two apart.
    pub fn accepts(&self, text: &str) -> bool {
        self.decide(text) == Some(true)
    }

    /// `None` if the parser ran out of room.
    pub(crate) fn decide(&self, text: &str) -> Option<bool> {
        let Ok(lexemes) = self.lexer.lex(text) else { return Some(false) };
        match self.earley.recognize(&token_ids(&lexemes)) {
            Ok(()) => Some(true),
            Err(Failure::At(_)) => Some(false),
            Err(Failure::GaveUp) => None,
        }
    }

    /// Like [`Parser::accepts`], but says where parsing stopped.
    pub fn check(&self, text: &str) -> Result<(), ParseError> {
        self.parse(text).map(drop)
    }

    pub(crate) fn parse(&self, text: &str) -> Result<Parse, ParseError> {
        self.parse_until(text, None)
    }

    pub(crate) fn parse_until(&self, text: &str, deadline: Option<Instant>) -> Result<Parse, ParseError> {
        let (lexemes, unlexed) = match self.lexer.lex(text) {
            Ok(lexemes) => (lexemes, None),
            Err(LexError { offset, before }) => (before, Some(offset)),
        };
        let tokens = token_ids(&lexemes);
        let stop = match self.earley.parse_as(self.start, &tokens, deadline) {
            Ok(tree) if unlexed.is_none() => return Ok(Parse { lexemes, tree }),
            Ok(_) => tokens.len(),
            Err(Failure::At(index)) => index,
            Err(Failure::GaveUp) => {
                let is_late = deadline.is_some_and(|deadline| Instant::now() > deadline);
                let cause = if is_late { Cause::OutOfTime } else { Cause::OutOfRoom };
                return Err(ParseError::new(text, 0, cause, Vec::new()));
            }
        };
        let (offset, cause) = if let Some(lexeme) = lexemes.get(stop) {
            let shown = text[lexeme.start..lexeme.end].chars().take(MAX_SHOWN_CHARACTERS).collect();
            (lexeme.start, Cause::UnexpectedToken(shown))
        } else {
            let offset = unlexed.unwrap_or(text.len());
            (offset, text[offset..].chars().next().map_or(Cause::UnexpectedEnd, Cause::UnknownCharacter))
        };
        let prefix = &tokens[..stop];
        let mut expected: Vec<String> =
            self.earley.expected_after(prefix).iter().flat_map(|token| self.spellings[token.index()].clone()).collect();
        if self.earley.accepts(prefix) {
            expected.push("the end of the input".into());
        }
        Err(ParseError::new(text, offset, cause, expected))
    }
}

/// A literal is quoted. So are the members that name a learned list, such as `+ - * ...`. Any other name stands.
fn spell(Token { name, automaton, .. }: &Token) -> Vec<String> {
    if let Some(text) = automaton.as_literal() {
        return vec![format!("{text:?}")];
    }
    let mut members: Vec<String> =
        name.split(' ').filter(|word| automaton.accepts(word)).map(|word| format!("{word:?}")).collect();
    let has_more = members.len() < name.split(' ').count();
    match members.last_mut() {
        Some(last) if automaton.is_finite() => {
            last.push_str(if has_more { " ..." } else { "" });
            members
        }
        _ => vec![name.clone()],
    }
}

pub(crate) fn token_ids(lexemes: &[Lexeme]) -> Vec<TokenId> {
    lexemes.iter().map(|lexeme| lexeme.token).collect()
}

impl ParseError {
    fn new(text: &str, offset: usize, cause: Cause, expected: Vec<String>) -> Self {
        let before = &text[..offset];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        ParseError { offset, line, column, cause, expected }
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const TOO_LONG: &str = "split the input, or make the grammar less ambiguous";
        write!(f, "{}:{}: ", self.line, self.column)?;
        match &self.cause {
            Cause::UnknownCharacter(c) => write!(f, "no token matches at {c:?}")?,
            Cause::UnexpectedToken(text) => write!(f, "unexpected {text:?}")?,
            Cause::UnexpectedEnd => write!(f, "unexpected end of input")?,
            Cause::OutOfTime => write!(f, "gave up at the time limit; {TOO_LONG}")?,
            Cause::OutOfRoom => write!(
                f,
                "gave up at the memory limit of a parse ({} million items); {TOO_LONG}",
                MAX_ITEMS / 1_000_000
            )?,
        }
        match self.expected.as_slice() {
            [] => Ok(()),
            [only] => write!(f, "; expected {only}"),
            several => write!(f, "; expected one of {}", several.join(", ")),
        }
    }
}

impl std::error::Error for ParseError {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::automaton::{Automaton, Edge, State};
    use crate::grammar::testing::grammar;

    #[test]
    fn a_list_is_spelled_by_its_members() {
        let spelled = |name: &str, automaton| spell(&Token { name: name.into(), automaton, skip: false }).join(", ");
        assert_eq!(spelled("- +", Automaton::any_of(["+", "-"])), r#""-", "+""#);
        assert_eq!(spelled("+ - ...", Automaton::any_of(["+", "-", "*"])), r#""+", "-" ..."#);
        assert_eq!(spelled("SIGN", Automaton::any_of(["+", "-"])), "SIGN");
        let capitals = State { accepting: true, edges: vec![Edge { first: 'A', last: 'Z', target: 0 }] };
        assert_eq!(spelled("NAME", Automaton::from_states(vec![capitals])), "NAME");
    }

    #[test]
    fn errors_give_the_place_and_the_expected_tokens() {
        let parser = Parser::new(&grammar("e: e + NAME | NAME | ( e )"));
        let message = |text| parser.check(text).unwrap_err().to_string();
        assert_eq!(message("a + +"), r#"1:5: unexpected "+"; expected NAME"#);
        assert_eq!(message("(a"), r#"1:3: unexpected end of input; expected one of ")", "+""#);
        assert_eq!(message("a é"), r#"1:3: no token matches at 'é'; expected one of "+", the end of the input"#);
        assert_eq!(message(") é"), r#"1:1: unexpected ")"; expected one of "(", NAME"#);
    }
}
