//! The structure that any text shows: words and marks, bracket pairs, lines and their indentation.

use std::ops::Range;

use crate::metrics::pieces::words_and_marks;

/// How many unclosed brackets, such as those in strings and comments, a closer looks past.
const STRAY_OPENERS: usize = 3;

/// Positions count pieces, which are words and marks. An item is one piece, or a bracket pair with its content.
pub(super) struct Outline<'a> {
    pub text: &'a str,
    anchor: Option<usize>,
    pieces: Vec<Range<usize>>,
    /// For each bracket, the other of its pair.
    partners: Vec<Option<usize>>,
}

impl<'a> Outline<'a> {
    pub fn new(text: &'a str, anchor: Option<usize>) -> Self {
        let pieces = words_and_marks(text);
        let mut partners = vec![None; pieces.len()];
        let mut open: Vec<(usize, &str)> = Vec::new();
        for (at, piece) in pieces.iter().enumerate() {
            match &text[piece.clone()] {
                "(" => open.push((at, ")")),
                "[" => open.push((at, "]")),
                "{" => open.push((at, "}")),
                piece => {
                    let nearest = open.iter().rev().take(STRAY_OPENERS + 1).position(|&(_, closer)| closer == piece);
                    if let Some((opener, _)) = nearest.and_then(|strays| open.drain(open.len() - strays - 1..).next()) {
                        (partners[opener], partners[at]) = (Some(at), Some(opener));
                    }
                }
            }
        }
        Outline { text, anchor, pieces, partners }
    }

    pub fn len(&self) -> usize {
        self.pieces.len()
    }

    pub fn piece(&self, at: usize) -> &'a str {
        &self.text[self.pieces[at].clone()]
    }

    pub fn bytes(&self, pieces: Range<usize>) -> Range<usize> {
        self.pieces[pieces.start].start..self.pieces[pieces.end - 1].end
    }

    /// The blank before a piece, or before the end of the text.
    pub fn gap(&self, at: usize) -> Range<usize> {
        let start = at.checked_sub(1).map_or(0, |before| self.pieces[before].end);
        start..self.pieces.get(at).map_or(self.text.len(), |piece| piece.start)
    }

    /// The width of the indentation, if the piece starts a line.
    pub fn indentation(&self, at: usize) -> Option<usize> {
        let gap = &self.text[self.gap(at)];
        gap.rfind('\n').map(|line_end| gap.len() - line_end - 1).or((at == 0).then_some(gap.len()))
    }

    /// Whether the text or a bracket's content ends here.
    pub fn ends_level(&self, at: usize) -> bool {
        at == self.len() || self.partners[at].is_some_and(|partner| partner < at)
    }

    /// The opener of the pair whose closer is just before `end`.
    pub fn opener_before(&self, end: usize) -> Option<usize> {
        self.partners[end - 1].filter(|&partner| partner < end - 1)
    }

    /// Where each item ends, from the one at `start` to the last in the same brackets.
    pub fn item_ends(&self, start: usize) -> impl Iterator<Item = usize> {
        let after = |&at: &usize| (!self.ends_level(at)).then(|| self.partners[at].unwrap_or(at) + 1);
        std::iter::successors(after(&start), after)
    }

    pub fn holds_anchor(&self, pieces: Range<usize>) -> bool {
        self.anchor.is_some_and(|anchor| self.bytes(pieces).contains(&anchor))
    }

    /// The bytes that go with `pieces`. Of the blanks on their two sides, the one stays that keeps the layout.
    pub fn removal(&self, pieces: Range<usize>) -> Range<usize> {
        let (before, after) = (self.gap(pieces.start), self.gap(pieces.end));
        let ends_line = pieces.end == self.len() || self.indentation(pieces.end).is_some();
        if pieces.start > 0 && (ends_line || before.is_empty()) {
            before.start..after.start
        } else {
            before.end..after.end
        }
    }
}
