//! Cutting text with no help from a grammar.

use std::ops::Range;

pub(super) fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The bytes of each word and each single mark. What lies between them is blank.
pub(super) fn words_and_marks(text: &str) -> Vec<Range<usize>> {
    let mut pieces: Vec<Range<usize>> = Vec::new();
    let mut in_word = false;
    for (start, c) in text.char_indices() {
        let end = start + c.len_utf8();
        match pieces.last_mut() {
            Some(word) if in_word && is_word_character(c) => word.end = end,
            _ if c.is_whitespace() => {}
            _ => pieces.push(start..end),
        }
        in_word = is_word_character(c);
    }
    pieces
}

#[test]
fn words_are_whole_and_marks_are_single() {
    let text = " é_1 +=\n\"x\"";
    let pieces: Vec<&str> = words_and_marks(text).into_iter().map(|piece| &text[piece]).collect();
    assert_eq!(pieces, ["é_1", "+", "=", "\"", "x", "\""]);
}
