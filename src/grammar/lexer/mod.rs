//! The lexer: text to tokens by the grammar's [layout](super::layout), and [back](render).
//!
//! At each point it takes the longest match, and then the earliest token, among those that the mode and the token
//! before allow. That gives one reading, in linear time and with no help from the rules. The
//! [parser](super::parser) asks for [others](Lexer::other_cuts) where that one leads nowhere.

mod bodies;
#[cfg(test)]
pub(crate) mod layout_tests;
mod lines;
mod render;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::Automaton;
use super::layout::{Body, Gap, Layout, ModeStack, Step, TokenContext};
use super::{Token, TokenId};
pub(crate) use bodies::width;
use lines::LineReader;
pub(crate) use render::Seat;
pub(crate) use table::LexerTooLarge;
use table::Table;

/// How many bytes apart a long scan notes its state.
const CHECKPOINT_SPACING: usize = 256;

/// A token found in a text, with its byte range. That is empty for a line break, an indent and a dedent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lexeme {
    pub token: TokenId,
    pub start: usize,
    pub end: usize,
}

/// The text cannot be read from `offset` on.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct LexError {
    pub offset: usize,
    pub before: Vec<Lexeme>,
    pub cause: LexCause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LexCause {
    NoToken,
    Misaligned,
    Gap(Gap),
}

/// Cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Lexer(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    table: Table,
    layout: Layout,
    /// By token.
    effects: Vec<Effect>,
    /// By mode and then by the token before, with none last: the table's start state.
    starts: Vec<u32>,
    /// By mode.
    separators: Vec<&'static str>,
    gaps: FxHashMap<(TokenId, TokenId), Gap>,
    /// The layout's recuts, each with the automaton of its second token.
    recuts: Vec<(TokenId, TokenId, Automaton)>,
}

#[derive(Debug)]
struct Effect {
    skip: bool,
    steps: Vec<Step>,
    body: Option<Body>,
}

/// All that decides which tokens may be read next.
#[derive(Default)]
struct Cursor {
    modes: ModeStack,
    previous: Option<TokenId>,
}

impl Lexer {
    /// Every token and mode in `layout` must exist; readers check that before they call this.
    pub fn new(tokens: &[Token], layout: Layout) -> Result<Self, LexerTooLarge> {
        let plain = TokenContext::default();
        let ids = || (0..tokens.len() as u32).map(TokenId);
        let contexts: Vec<&TokenContext> = ids().map(|id| layout.contexts.get(&id).unwrap_or(&plain)).collect();
        let barring: FxHashSet<TokenId> =
            contexts.iter().flat_map(|context| context.not_after.iter().copied()).collect();
        let (mut offers, mut starts) = (Vec::<Vec<TokenId>>::new(), Vec::new());
        let mut state_of = |offered: Vec<TokenId>| {
            offers.iter().position(|known| *known == offered).unwrap_or_else(|| {
                offers.push(offered);
                offers.len() - 1
            }) as u32
        };
        let mut in_modes = Vec::new();
        for mode in 0..layout.modes.len().max(1) {
            let in_mode: Vec<TokenId> = ids().filter(|id| contexts[id.index()].modes.contains(&mode)).collect();
            let usual = state_of(in_mode.clone());
            for previous in ids() {
                let allowed = in_mode.iter().copied().filter(|id| !contexts[id.index()].not_after.contains(&previous));
                starts.push(if barring.contains(&previous) { state_of(allowed.collect()) } else { usual });
            }
            starts.push(usual);
            in_modes.push((usual, in_mode));
        }
        let table = Table::new(tokens, &offers)?;

        let separator = |(start, in_mode): &(u32, Vec<TokenId>)| {
            let is_skipped = |text: &str| {
                table.scan(*start, text.chars(), |_, _| false).is_some_and(|(token, _)| tokens[token.index()].skip)
            };
            // In a mode of running text, a blank would become part of the text beside it.
            let begins_text = |c| {
                let kept = in_mode.iter().map(|id| &tokens[id.index()]).filter(|token| !token.skip);
                !layout.modes.is_empty() && kept.into_iter().any(|token| token.automaton.step(0, c).is_some())
            };
            [" ", "\t", "\n"].into_iter().find(|text| is_skipped(text) && !text.contains(begins_text)).unwrap_or("")
        };
        let effect = |(token, context): (&Token, &&TokenContext)| Effect {
            skip: token.skip,
            steps: context.steps.clone(),
            body: context.body,
        };
        let recut = |&(first, second): &(TokenId, TokenId)| (first, second, tokens[second.index()].automaton.clone());
        Ok(Lexer(Arc::new(Inner {
            separators: in_modes.iter().map(separator).collect(),
            effects: tokens.iter().zip(&contexts).map(effect).collect(),
            gaps: layout.gaps.iter().map(|&(left, right, gap)| ((left, right), gap)).collect(),
            recuts: layout.recuts.iter().map(recut).collect(),
            starts,
            table,
            layout,
        })))
    }

    pub fn layout(&self) -> &Layout {
        &self.0.layout
    }

    /// The token at the start of `text`, skipped or not, with its length in bytes (never 0).
    pub fn longest_match(&self, text: &str) -> Option<(TokenId, usize)> {
        self.0.table.scan(self.start_state(&Cursor::default()), text.chars(), |_, _| false)
    }

    /// The token that all of `word` is read as in the first mode of `token`.
    pub fn class_of(&self, word: &str, token: TokenId) -> Option<TokenId> {
        let mut cursor = Cursor::default();
        let mode = self.layout().contexts.get(&token).and_then(|context| context.modes.first());
        cursor.modes.take(Step::Switch(mode.copied().unwrap_or(0)));
        let (read, length) = self.0.table.scan(self.start_state(&cursor), word.chars(), |_, _| false)?;
        (length == word.len() || self.body_of(read).is_some()).then_some(read)
    }

    /// The ASCII characters, a bit each, before which a text of `token` may be read as part of a longer one.
    pub fn continuations(&self, token: TokenId) -> u128 {
        self.0.table.continuations(token)
    }

    pub fn body_of(&self, token: TokenId) -> Option<Body> {
        self.0.effects[token.index()].body
    }

    /// The tokens of `text` that are not skipped.
    pub fn lex(&self, text: &str) -> Result<Vec<Lexeme>, LexError> {
        self.lex_with(text, &[])
    }

    /// The same, but where one of the sorted `chosen` starts, it is taken for the longest match.
    ///
    /// A scan can fail far past its token's end, as at an unclosed `/*`. Many of those would take quadratic time,
    /// so a scan stops at a checkpoint that an earlier one passed in the same state (after Reps, 1998).
    pub fn lex_with(&self, text: &str, mut chosen: &[Lexeme]) -> Result<Vec<Lexeme>, LexError> {
        let Inner { table, layout, effects, .. } = &*self.0;
        let mut lexemes: Vec<Lexeme> = Vec::with_capacity(text.len() / 3);
        let mut lines = layout.lines.as_ref().map(|lines| LineReader::new(lines, &layout.brackets));
        let (mut cursor, mut start, mut passed) = (Cursor::default(), 0, FxHashSet::default());
        while start < text.len() {
            let fail = |cause, before| Err(LexError { offset: start, before, cause });
            let is_hopeless = |state, length| {
                let is_checkpoint =
                    length > CHECKPOINT_SPACING && (start + length) % CHECKPOINT_SPACING < char::MAX.len_utf8();
                is_checkpoint && !passed.insert((state, start + length))
            };
            while chosen.first().is_some_and(|choice| choice.start < start) {
                chosen = &chosen[1..];
            }
            let found = match chosen.first() {
                Some(choice) if choice.start == start => Some((choice.token, choice.end - start)),
                _ => table.scan(self.start_state(&cursor), text[start..].chars(), is_hopeless),
            };
            let Some((token, length)) = found else { return fail(LexCause::NoToken, lexemes) };
            let (effect, mut lexeme) = (&effects[token.index()], Lexeme { token, start, end: start + length });
            if effect.skip {
                lines.iter_mut().for_each(|lines| lines.skip(&text[start..lexeme.end], start));
            } else {
                if lines.as_mut().is_some_and(|lines| lines.approach(text, lexeme, &mut lexemes).is_err()) {
                    return fail(LexCause::Misaligned, lexemes);
                }
                if let Some(gap) = lexemes.last().and_then(|&last| self.broken_gap(last, lexeme)) {
                    return fail(LexCause::Gap(gap), lexemes);
                }
                if let Some(body) = effect.body {
                    let level = lines.as_ref().map_or(0, |lines| lines.block_level);
                    match body.length(&text[start..lexeme.end], &text[lexeme.end..], level) {
                        Some(length) => lexeme.end += length,
                        None => return fail(LexCause::NoToken, lexemes),
                    }
                }
                lexemes.push(lexeme);
            }
            self.advance(&mut cursor, token);
            start = lexeme.end;
        }
        lines.iter_mut().for_each(|lines| lines.finish(&mut lexemes));
        Ok(lexemes)
    }

    /// The other ways to read the text where `lexeme` starts: up to a mark within it, or past its end.
    pub fn other_cuts(&self, text: &str, lexeme: Lexeme) -> Vec<Lexeme> {
        let mut cuts = Vec::new();
        for (_, token, automaton) in self.0.recuts.iter().filter(|(first, ..)| *first == lexeme.token) {
            let mut state = 0;
            for (at, c) in text[lexeme.start..].char_indices() {
                let Some(next) = automaton.step(state, c) else { break };
                state = next;
                let end = lexeme.start + at + c.len_utf8();
                let is_cut = end > lexeme.end
                    || (end < lexeme.end
                        && (c.is_ascii_punctuation() || text[end..].starts_with(|c: char| c.is_ascii_punctuation())));
                if automaton.states()[state as usize].accepting && is_cut {
                    cuts.push(Lexeme { token: *token, start: lexeme.start, end });
                }
            }
        }
        cuts.sort_by_key(|cut| std::cmp::Reverse(cut.end));
        cuts
    }

    /// Skipped text that keeps two tokens apart in the first mode; empty if that skips no white space.
    pub fn separator(&self) -> &'static str {
        self.0.separators[0]
    }

    #[inline]
    fn start_state(&self, cursor: &Cursor) -> u32 {
        let count = self.0.effects.len();
        self.0.starts[cursor.modes.current * (count + 1) + cursor.previous.map_or(count, TokenId::index)]
    }

    #[inline]
    fn advance(&self, cursor: &mut Cursor, token: TokenId) {
        let effect = &self.0.effects[token.index()];
        effect.steps.iter().for_each(|&step| cursor.modes.take(step));
        if !effect.skip {
            cursor.previous = Some(token);
        }
    }

    #[inline]
    fn gap_between(&self, left: TokenId, right: TokenId) -> Option<Gap> {
        if self.0.gaps.is_empty() { None } else { self.0.gaps.get(&(left, right)).copied() }
    }

    #[inline]
    fn broken_gap(&self, left: Lexeme, right: Lexeme) -> Option<Gap> {
        self.gap_between(left.token, right.token).filter(|gap| match gap {
            Gap::Needed => left.end == right.start,
            Gap::Forbidden => left.end < right.start,
            Gap::Avoided => false,
        })
    }
}
