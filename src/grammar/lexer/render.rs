//! The renderer: the one place where tokens become text, for queries, samples and swaps. The lexer is its inverse.

use super::{Cursor, Lexer};
use crate::grammar::TokenId;
use crate::grammar::layout::Gap;

const SPACES_FOR_A_LEVEL: usize = 4;

/// How one token of a sentence is written and read.
#[derive(Clone, Copy)]
pub(crate) struct Seat {
    gap: Blank,
    /// The state in which the lexer meets it.
    start: u32,
}

#[derive(Clone, Copy)]
enum Blank {
    Text(&'static str),
    NewLine { level: usize },
}

impl Seat {
    /// What stands before the token.
    pub fn gap(self) -> impl DoubleEndedIterator<Item = char> {
        let (text, spaces) = match self.gap {
            Blank::Text(text) => (text, 0),
            Blank::NewLine { level } => ("\n", level * SPACES_FOR_A_LEVEL),
        };
        text.chars().chain(std::iter::repeat_n(' ', spaces))
    }
}

impl Lexer {
    /// A seat for each token, and one more for the end of the text.
    pub fn seats(&self, tokens: &[TokenId]) -> Vec<Seat> {
        let lines = self.layout().lines.as_ref();
        let indentation = lines.and_then(|lines| lines.indentation.as_ref());
        let (mut cursor, mut level, mut is_broken) = (Cursor::default(), 0_usize, false);
        let mut seats = Vec::with_capacity(tokens.len() + 1);
        for &token in tokens {
            let start = self.start_state(&cursor);
            if self.layout().is_textless(&token) {
                match indentation {
                    Some(indentation) if token == indentation.indent => level += 1,
                    Some(indentation) if token == indentation.dedent => level = level.saturating_sub(1),
                    _ => {}
                }
                is_broken = true;
                seats.push(Seat { gap: Blank::Text(""), start });
                continue;
            }
            let gap = match cursor.previous {
                None => Blank::Text(""),
                Some(_) if is_broken || lines.is_some_and(|lines| lines.heads.contains(&token)) => {
                    Blank::NewLine { level }
                }
                Some(previous) => match self.gap_between(previous, token) {
                    Some(Gap::Forbidden | Gap::Avoided) => Blank::Text(""),
                    Some(Gap::Needed) | None => Blank::Text(self.0.separators[cursor.modes.current]),
                },
            };
            seats.push(Seat { gap, start });
            is_broken = false;
            self.advance(&mut cursor, token);
        }
        seats.push(Seat { gap: Blank::Text(if is_broken { "\n" } else { "" }), start: 0 });
        seats
    }

    /// The token at the start of `text` if it is met at `seat`, with the length of its automaton's match.
    pub fn match_at(&self, seat: Seat, text: impl Iterator<Item = char>) -> Option<(TokenId, usize)> {
        self.0.table.scan(seat.start, text, |_, _| false)
    }

    /// The text of `tokens` with one of `words` for each. It may read as other tokens; see [`Lexer::render`].
    pub fn lay_out(&self, tokens: &[TokenId], words: &[impl AsRef<str>]) -> String {
        let mut text = String::with_capacity(4 * tokens.len());
        for (index, seat) in self.seats(tokens).into_iter().enumerate() {
            text.extend(seat.gap());
            if tokens.get(index).is_some_and(|token| !self.layout().is_textless(token)) {
                text.push_str(words[index].as_ref());
            }
        }
        text
    }

    /// The same, or `None` if the text would not read as `tokens`: two run together, or a break does not count.
    pub fn render(&self, tokens: &[TokenId], words: &[impl AsRef<str>]) -> Option<String> {
        let text = self.lay_out(tokens, words);
        self.reads_as(&text, tokens).then_some(text)
    }

    /// Whether the lexer's reading of `text` is `tokens`, or tokens that the parser may take for them.
    pub fn reads_as(&self, text: &str, tokens: &[TokenId]) -> bool {
        self.lex(text).is_ok_and(|lexemes| {
            lexemes.len() == tokens.len()
                && lexemes.iter().zip(tokens).all(|(read, &meant)| self.may_stand_for(read.token, meant))
        })
    }

    pub fn may_stand_for(&self, read: TokenId, meant: TokenId) -> bool {
        read == meant || self.layout().aliases.contains(&(read, meant))
    }
}
