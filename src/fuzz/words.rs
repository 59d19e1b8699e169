//! Spelled tokens that are not yet text.

use std::ops::Range;

use crate::grammar::TokenId;

/// A stretch of the characters of a [`Words`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    #[inline]
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    #[inline]
    pub fn part(self, bytes: Range<usize>) -> Span {
        Span { start: self.start + bytes.start as u32, end: self.start + bytes.end as u32 }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Word {
    pub token: TokenId,
    pub spelling: Span,
    /// What should stand before it, where the grammar allows that.
    pub gap: Option<Span>,
    /// It stood after the same word, with the same gap, in a real file.
    pub is_undisturbed: bool,
}

impl Word {
    #[inline]
    pub fn new(token: TokenId, spelling: Span) -> Self {
        Word { token, spelling, gap: None, is_undisturbed: false }
    }
}

/// Words, with their characters in one buffer that is used again for every text.
#[derive(Default)]
pub(super) struct Words {
    pub list: Vec<Word>,
    /// What should follow the last.
    pub ending: Option<Span>,
    characters: String,
    pinned: usize,
}

impl Words {
    #[inline]
    pub fn text(&self, span: Span) -> &str {
        &self.characters[span.start as usize..span.end as usize]
    }

    /// Returns the first byte of `span`, which is not empty.
    #[inline]
    pub fn append_to(&self, bytes: &mut Vec<u8>, span: Span) -> u8 {
        let (rest, end) = (&self.characters.as_bytes()[span.start as usize..], bytes.len() + span.len());
        // A copy of a fixed size is one instruction, where any other is a call that branches on the size.
        match rest.first_chunk::<16>() {
            Some(chunk) if span.len() <= chunk.len() => bytes.extend_from_slice(chunk),
            _ => bytes.extend_from_slice(&rest[..span.len()]),
        }
        bytes.truncate(end);
        rest[0]
    }

    #[inline]
    pub fn store(&mut self, text: &str) -> Span {
        self.store_with(|characters| characters.push_str(text))
    }

    /// Stores what `write` appends.
    #[inline]
    pub fn store_with(&mut self, write: impl FnOnce(&mut String)) -> Span {
        let start = self.characters.len() as u32;
        write(&mut self.characters);
        Span { start, end: self.characters.len() as u32 }
    }

    pub fn tokens(&self) -> Vec<TokenId> {
        self.list.iter().map(|word| word.token).collect()
    }

    /// What has been stored so far outlives [`Words::clear`].
    pub fn pin(&mut self) {
        self.pinned = self.characters.len();
    }

    pub fn clear(&mut self) {
        self.list.clear();
        self.ending = None;
        self.characters.truncate(self.pinned);
    }
}
