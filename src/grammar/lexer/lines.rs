//! Turns line breaks and indentation into tokens, where they count.

use super::Lexeme;
use super::bodies::width;
use crate::grammar::TokenId;
use crate::grammar::layout::{Indentation, Lines, Nesting};

/// A line is indented to no level that is open.
pub(super) struct Misaligned;

pub(super) struct LineReader<'a> {
    lines: &'a Lines,
    brackets: &'a [(TokenId, TokenId)],
    nesting: Nesting,
    /// The columns of the open levels, outermost first. The first token sets the first.
    levels: Vec<usize>,
    /// Where the line of the next token starts, if that is not the line of the last one.
    new_line: Option<usize>,
    line_start: usize,
    is_in_headed_line: bool,
    /// Whether the last token was a bullet with none but bullets before it on its line.
    is_after_bullet: bool,
    /// The level of the block that holds the last token, not counting one that it opened itself.
    pub block_level: usize,
}

impl<'a> LineReader<'a> {
    pub fn new(lines: &'a Lines, brackets: &'a [(TokenId, TokenId)]) -> Self {
        LineReader {
            lines,
            brackets,
            nesting: Nesting::default(),
            levels: Vec::new(),
            new_line: Some(0),
            line_start: 0,
            is_in_headed_line: false,
            is_after_bullet: false,
            block_level: 0,
        }
    }

    /// Only white space breaks a line: a break after a backslash, or within a comment, does not.
    pub fn skip(&mut self, skipped: &str, start: usize) {
        if let Some(at) = skipped.rfind('\n').filter(|_| skipped.starts_with(char::is_whitespace)) {
            self.new_line = Some(start + at + 1);
        }
    }

    /// Adds the tokens that the gap before `next` stands for.
    pub fn approach(&mut self, text: &str, next: Lexeme, lexemes: &mut Vec<Lexeme>) -> Result<(), Misaligned> {
        let lines = self.lines;
        let is_first_on_line = self.new_line.is_some();
        self.line_start = self.new_line.take().unwrap_or(self.line_start);
        let counts = is_first_on_line && self.counts(lexemes, lines.before.contains(&next.token));
        let is_first_in_block = counts || self.is_after_bullet || lexemes.is_empty();
        match &lines.indentation {
            Some(indentation) if is_first_in_block => {
                self.align(indentation, width(&text[self.line_start..next.start]), lexemes)?;
            }
            _ => {
                self.block_level = self.levels.last().copied().unwrap_or(0);
                if counts {
                    append(lexemes, lines.line_break);
                }
            }
        }
        let is_bullet = lines.indentation.as_ref().is_some_and(|levels| levels.bullets.contains(&next.token));
        self.is_after_bullet = is_bullet && is_first_in_block;
        self.is_in_headed_line = lines.heads.contains(&next.token) || (self.is_in_headed_line && !is_first_on_line);
        self.nesting.pass(self.brackets, next.token);
        Ok(())
    }

    /// Ends the last line, and every level.
    pub fn finish(&mut self, lexemes: &mut Vec<Lexeme>) {
        if self.counts(lexemes, true) {
            append(lexemes, self.lines.line_break);
        }
        if let Some(indentation) = &self.lines.indentation {
            (1..self.levels.len()).for_each(|_| append(lexemes, indentation.dedent));
        }
    }

    fn counts(&self, lexemes: &[Lexeme], suits_next: bool) -> bool {
        let is_enclosed = self.nesting.within().is_some_and(|opener| self.lines.not_in.contains(&opener));
        let suits_last = lexemes.last().is_some_and(|last| self.lines.after.contains(&last.token));
        self.is_in_headed_line || (suits_last && suits_next && !is_enclosed)
    }

    fn align(&mut self, tokens: &Indentation, column: usize, lexemes: &mut Vec<Lexeme>) -> Result<(), Misaligned> {
        self.block_level = self.levels.last().map_or(column, |&level| level.min(column));
        match self.levels.last() {
            None => self.levels.push(column),
            Some(&level) if column > level => {
                self.levels.push(column);
                append(lexemes, tokens.indent);
            }
            Some(_) => {
                append(lexemes, self.lines.line_break);
                while self.levels.pop_if(|level| *level > column).is_some() {
                    append(lexemes, tokens.dedent);
                }
                if self.levels.last() != Some(&column) {
                    return Err(Misaligned);
                }
            }
        }
        Ok(())
    }
}

/// A token with no text lies right after the one before it.
fn append(lexemes: &mut Vec<Lexeme>, token: TokenId) {
    let end = lexemes.last().map_or(0, |last| last.end);
    lexemes.push(Lexeme { token, start: end, end });
}
