//! The longest-match lexer: all token automata run at once as one dense table.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::intervals;
use super::{Token, TokenId};

const MAX_TABLE_CELLS: usize = 1 << 25;
const DEAD: u32 = u32::MAX;
/// How many bytes apart a long scan notes its state.
const CHECKPOINT_SPACING: usize = 256;

/// The tokens overlap in so many ways that their joint table would not fit in memory.
#[derive(Debug, thiserror::Error)]
#[error("the lexical rules together need a table of more than {MAX_TABLE_CELLS} cells; use fewer or simpler tokens")]
pub(crate) struct LexerTooLarge;

/// A token found in a text, with its byte range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lexeme {
    pub token: TokenId,
    pub start: usize,
    pub end: usize,
}

/// No token matches at `offset`.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct LexError {
    pub offset: usize,
    pub before: Vec<Lexeme>,
}

/// Cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Lexer(Arc<Table>);

#[derive(Debug)]
struct Table {
    /// The first character of each column.
    column_starts: Vec<char>,
    ascii_columns: [u32; 128],
    next: Vec<u32>,
    winner: Vec<Option<TokenId>>,
    skip: Vec<bool>,
}

impl Lexer {
    pub fn new(tokens: &[Token]) -> Result<Self, LexerTooLarge> {
        let edges = tokens.iter().flat_map(|token| token.automaton.states()).flat_map(|state| &state.edges);
        let column_starts: Vec<char> =
            intervals(edges.map(|edge| (edge.first, edge.last))).into_iter().map(|(first, _)| first).collect();
        let column = |c: char| column_starts.partition_point(|&start| start <= c) - 1;

        // A state of the table lists the tokens still alive, each with its own state.
        let mut states: Vec<Vec<(u32, u32)>> = vec![(0..tokens.len() as u32).map(|token| (token, 0)).collect()];
        let mut number = FxHashMap::default();
        let (mut next, mut winner) = (Vec::new(), Vec::new());
        let mut row = vec![Vec::new(); column_starts.len()];
        while let Some(alive) = states.get_mut(winner.len()).map(std::mem::take) {
            if states.len() * column_starts.len().max(64) > MAX_TABLE_CELLS {
                return Err(LexerTooLarge);
            }
            let mut accepted = None;
            for (token, at) in alive {
                let state = &tokens[token as usize].automaton.states()[at as usize];
                accepted = accepted.or(state.accepting.then_some(TokenId(token)));
                for edge in &state.edges {
                    row[column(edge.first)..=column(edge.last)]
                        .iter_mut()
                        .for_each(|cell| cell.push((token, edge.target)));
                }
            }
            winner.push(accepted);
            for cell in &mut row {
                next.push(match number.get(cell) {
                    _ if cell.is_empty() => DEAD,
                    Some(&known) => known,
                    None => {
                        number.insert(cell.clone(), states.len() as u32);
                        states.push(cell.clone());
                        states.len() as u32 - 1
                    }
                });
                cell.clear();
            }
        }
        let ascii_columns = std::array::from_fn(|code| column(code as u8 as char) as u32);
        let skip = tokens.iter().map(|token| token.skip).collect();
        Ok(Lexer(Arc::new(Table { column_starts, ascii_columns, next, winner, skip })))
    }

    /// The token at the start of `text`, skipped or not, with its length in bytes (never 0).
    pub fn longest_match(&self, text: &str) -> Option<(TokenId, usize)> {
        self.longest_match_in(text.chars())
    }

    /// The same, for a text that is not in one piece.
    pub fn longest_match_in(&self, text: impl Iterator<Item = char>) -> Option<(TokenId, usize)> {
        self.scan(text, |_, _| false)
    }

    /// `is_hopeless` is asked, with the state and the length so far, wherever no token matches.
    #[inline]
    fn scan(
        &self,
        text: impl Iterator<Item = char>,
        mut is_hopeless: impl FnMut(u32, usize) -> bool,
    ) -> Option<(TokenId, usize)> {
        let table = &*self.0;
        let (mut state, mut length, mut longest) = (0, 0, None);
        for c in text {
            length += c.len_utf8();
            let column = match table.ascii_columns.get(c as usize) {
                Some(&column) => column as usize,
                None => table.column_starts.partition_point(|&start| start <= c) - 1,
            };
            state = table.next[state as usize * table.column_starts.len() + column];
            if state == DEAD {
                break;
            }
            if let Some(token) = table.winner[state as usize] {
                longest = Some((token, length));
            } else if is_hopeless(state, length) {
                break;
            }
        }
        longest
    }

    /// The tokens of `text` that are not skipped.
    ///
    /// A scan can fail far past its token's end, as at an unclosed `/*`. Many of those would take quadratic time,
    /// so a scan stops at a checkpoint that an earlier one passed in the same state (after Reps, 1998).
    pub fn lex(&self, text: &str) -> Result<Vec<Lexeme>, LexError> {
        let mut lexemes = Vec::with_capacity(text.len() / 3);
        let mut start = 0;
        let mut passed = FxHashSet::default();
        while start < text.len() {
            let is_hopeless = |state, length| {
                let is_checkpoint =
                    length > CHECKPOINT_SPACING && (start + length) % CHECKPOINT_SPACING < char::MAX.len_utf8();
                is_checkpoint && !passed.insert((state, start + length))
            };
            let Some((token, length)) = self.scan(text[start..].chars(), is_hopeless) else {
                return Err(LexError { offset: start, before: lexemes });
            };
            if !self.0.skip[token.index()] {
                lexemes.push(Lexeme { token, start, end: start + length });
            }
            start += length;
        }
        Ok(lexemes)
    }

    /// Skipped text that keeps two tokens apart; empty for a language that skips no whitespace.
    pub fn separator(&self) -> &'static str {
        let skipped = |text: &&str| self.longest_match(text).is_some_and(|(token, _)| self.0.skip[token.index()]);
        [" ", "\t", "\n"].into_iter().find(skipped).unwrap_or("")
    }
}

#[cfg(test)]
mod tests {
    use crate::grammar::formats::{ReadOptions, read};
    use crate::grammar::testing::grammar;

    #[test]
    fn the_longest_match_wins_and_then_the_earliest_token() {
        let grammar = grammar("s: if NAME = ==");
        let lexemes = grammar.lexer().lex("if iffy===").unwrap();
        let names: Vec<_> = lexemes.iter().map(|lexeme| grammar.tokens()[lexeme.token.index()].name.as_str()).collect();
        assert_eq!(names, ["if", "NAME", "==", "="]);
        assert_eq!(grammar.lexer().separator(), " ");
    }

    #[test]
    fn checkpoints_change_no_token() {
        let rules = "grammar g; s : ('/' | '*' | '(' | 'é' | C | P)* ; C : '/*' .*? '*/' ; P : '(' ~'('* '(' ;";
        let grammar = read(&[("g.g4", rules)], &ReadOptions::default()).unwrap().grammar;
        let lexer = grammar.lexer();
        for parts in [["/*é", "é", "(é"], ["/*é", "*/", "/*é"], ["é", "(", "/*é"], ["/*é", "(", "*/"]] {
            let text: String = parts.iter().map(|part| part.repeat(300)).collect();
            let mut start = 0;
            for lexeme in lexer.lex(&text).unwrap() {
                assert_eq!(lexer.longest_match(&text[start..]), Some((lexeme.token, lexeme.end - start)));
                start = lexeme.end;
            }
            assert_eq!(start, text.len());
        }
    }

    #[test]
    fn an_unknown_character_is_located() {
        let error = grammar("s: NAME").lexer().lex("ab é").unwrap_err();
        assert_eq!((error.offset, error.before.len()), (3, 1));
    }
}
