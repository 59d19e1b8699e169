//! Parsing raw text: the lexer and the Earley parser together, with errors that a person can read.
//!
//! The parser chooses among readings in two ways. A token and its aliases are all offered at once, which is exact.
//! A text that can be cut in another way is read again when parsing fails at it or just after it, and the new cut
//! stays if parsing then gets further.

use std::fmt;
use std::time::Instant;

use super::earley::{Earley, Failure, MAX_ITEMS};
use super::layout::Gap;
use super::lexer::{LexCause, LexError, Lexeme, Lexer};
use super::names::{self, Breach};
use super::tree::Tree;
use super::{Grammar, Rules, Symbol, Token, TokenId};

/// Of an unexpected token.
const MAX_SHOWN_CHARACTERS: usize = 40;
/// A wrong cut shows within so many tokens: in `a<b<c>> d;` the shift is ruled out only at the `;`.
const RECUT_REACH: usize = 4;
/// Each other cut that is tried costs a parse, so that their number must be bounded.
const MAX_RECUTS: usize = 500;

/// A parser for one grammar. Building it costs more than using it, and threads can share it.
pub struct Parser {
    lexer: Lexer,
    earley: Earley,
    rules: Rules,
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
    UnexpectedLayout(String),
    UnexpectedEnd,
    Misaligned,
    Gap(Gap),
    Name(Breach),
    OutOfTime,
    OutOfRoom,
}

impl Parser {
    /// Prepares a parser for `grammar`.
    pub fn new(grammar: &Grammar) -> Self {
        Parser {
            lexer: grammar.lexer().clone(),
            earley: Earley::new(grammar.rules(), grammar.tokens().len())
                .with_aliases(grammar.layout().aliases.iter().copied()),
            rules: grammar.rules().clone(),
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
        let reading = self.best_reading(text, |tokens| self.earley.recognize(tokens));
        match reading.outcome {
            Ok(()) => Some(names::first_breach(self.lexer.layout(), text, &reading.lexemes).is_none()),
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
        let Reading { mut lexemes, unlexed, outcome } =
            self.best_reading(text, |tokens| self.earley.parse_as(self.rules.start, tokens, deadline));
        let stop = match outcome {
            Ok(tree) => {
                if let Some((offset, breach)) = names::first_breach(self.lexer.layout(), text, &lexemes) {
                    return Err(ParseError::new(text, offset, Cause::Name(breach), Vec::new()));
                }
                self.resolve_aliases(&tree, &mut lexemes);
                return Ok(Parse { lexemes, tree });
            }
            Err(Failure::At(index)) => index,
            Err(Failure::GaveUp) => {
                let is_late = deadline.is_some_and(|deadline| Instant::now() > deadline);
                let cause = if is_late { Cause::OutOfTime } else { Cause::OutOfRoom };
                return Err(ParseError::new(text, 0, cause, Vec::new()));
            }
        };
        let (offset, cause) = match (lexemes.get(stop), unlexed) {
            (Some(lexeme), _) if lexeme.start == lexeme.end => {
                (lexeme.start, Cause::UnexpectedLayout(self.spellings[lexeme.token.index()].concat()))
            }
            (Some(lexeme), _) => {
                let shown = text[lexeme.start..lexeme.end].chars().take(MAX_SHOWN_CHARACTERS).collect();
                (lexeme.start, Cause::UnexpectedToken(shown))
            }
            (None, Some((offset, LexCause::NoToken))) => {
                (offset, text[offset..].chars().next().map_or(Cause::UnexpectedEnd, Cause::UnknownCharacter))
            }
            (None, Some((offset, LexCause::Misaligned))) => {
                return Err(ParseError::new(text, offset, Cause::Misaligned, Vec::new()));
            }
            (None, Some((offset, LexCause::Gap(gap)))) => {
                return Err(ParseError::new(text, offset, Cause::Gap(gap), Vec::new()));
            }
            (None, None) => (text.len(), Cause::UnexpectedEnd),
        };
        let tokens = token_ids(&lexemes);
        let prefix = &tokens[..stop];
        let mut expected: Vec<String> =
            self.earley.expected_after(prefix).iter().flat_map(|token| self.spellings[token.index()].clone()).collect();
        if self.earley.accepts(prefix) {
            expected.push("the end of the input".into());
        }
        Err(ParseError::new(text, offset, cause, expected))
    }

    /// The reading of `text` with which `run` gets furthest.
    fn best_reading<T>(&self, text: &str, run: impl Fn(&[TokenId]) -> Result<T, Failure>) -> Reading<T> {
        let read = |chosen: &[Lexeme]| {
            let (lexemes, unlexed) = match self.lexer.lex_with(text, chosen) {
                Ok(lexemes) => (lexemes, None),
                Err(LexError { offset, before, cause }) => (before, Some((offset, cause))),
            };
            let outcome = run(&token_ids(&lexemes))
                .and_then(|result| if unlexed.is_none() { Ok(result) } else { Err(Failure::At(lexemes.len())) });
            Reading { lexemes, unlexed, outcome }
        };
        let (mut chosen, mut tries) = (Vec::<Lexeme>::new(), 0..MAX_RECUTS);
        let mut best = read(&chosen);
        while let Err(Failure::At(stop)) = best.outcome {
            let near = &best.lexemes[stop.saturating_sub(RECUT_REACH)..best.lexemes.len().min(stop + 1)];
            let open = near.iter().rev().filter(|lexeme| chosen.last().is_none_or(|last| last.end <= lexeme.start));
            let cuts = open.flat_map(|&lexeme| self.lexer.other_cuts(text, lexeme)).zip(&mut tries);
            let mut others = cuts.map(|(cut, _)| (cut, read(&[&chosen[..], &[cut]].concat())));
            let Some((cut, better)) = others.find(|(_, other)| other.reach(text) > best.reach(text)) else { break };
            chosen.push(cut);
            best = better;
        }
        best
    }

    /// Gives each lexeme the token that the tree takes it for.
    fn resolve_aliases(&self, tree: &Tree, lexemes: &mut [Lexeme]) {
        if self.lexer.layout().aliases.is_empty() {
            return;
        }
        for node in tree.nodes.iter().filter(|node| !node.span.is_empty()) {
            let (mut position, mut children) = (node.span.start, tree.nodes[node.children.clone()].iter());
            for symbol in &self.rules[node.nonterminal].alternatives[node.alternative] {
                match *symbol {
                    Symbol::Token(token) => {
                        lexemes[position].token = token;
                        position += 1;
                    }
                    Symbol::Nonterminal(_) => position += children.next().map_or(0, |child| child.span.len()),
                }
            }
        }
    }
}

/// One way to cut a text into tokens, and what the rules make of it.
struct Reading<T> {
    lexemes: Vec<Lexeme>,
    unlexed: Option<(usize, LexCause)>,
    outcome: Result<T, Failure>,
}

impl<T> Reading<T> {
    /// How many bytes of `text` it explains.
    fn reach(&self, text: &str) -> usize {
        match self.outcome {
            Ok(_) => usize::MAX,
            Err(Failure::At(stop)) => {
                let unlexed = self.unlexed.map_or(text.len(), |(offset, _)| offset);
                self.lexemes.get(stop).map_or(unlexed, |lexeme| lexeme.start)
            }
            Err(Failure::GaveUp) => 0,
        }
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
            Cause::UnexpectedLayout(name) => write!(f, "unexpected {name}")?,
            Cause::UnexpectedEnd => write!(f, "unexpected end of input")?,
            Cause::Misaligned => write!(f, "this line is indented to no level that is open")?,
            Cause::Gap(Gap::Needed) => write!(f, "a space is needed here")?,
            Cause::Gap(_) => write!(f, "no space may come before this")?,
            Cause::Name(Breach::Unmatched(name)) => write!(f, "this name must match {name:?}")?,
            Cause::Name(Breach::Repeated(name)) => write!(f, "the name {name:?} is in use here already")?,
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
