//! The ways to make a text smaller or plainer. None needs a grammar, since it is the grammar that is in doubt.

use std::ops::Range;

use super::outline::Outline;
use crate::metrics::pieces::is_word_character;

/// Bytes to replace, in order, each with its new text.
pub(super) type Change = Vec<(Range<usize>, String)>;

/// Each lists the changes that start at one piece, the boldest first.
pub(super) const MOVES: [fn(&Outline, usize) -> Vec<Change>; 9] = [
    drop_lines,
    drop_clauses,
    lift_block,
    lift_content,
    keep_only,
    drop_items,
    plain_words,
    plain_characters,
    plain_blanks,
];

/// A construct's own words and marks are seldom more than this. Longer runs are tried only at doubling lengths.
const NEAR: usize = 8;
/// A move that tries every stretch waits until the text has no more pieces than this.
const SMALL_TEXT: usize = 60;
/// What most languages take for a name and for a number. The earlier is the plainer.
const PLAIN_WORDS: [&str; 2] = ["a", "1"];

fn removing(bytes: impl IntoIterator<Item = Range<usize>>) -> Change {
    bytes.into_iter().map(|bytes| (bytes, String::new())).collect()
}

/// Drops runs from `start` to one of `ends`: the longest that spares the anchor, some between, and the `near` shortest.
fn drop_runs(outline: &Outline, start: usize, ends: impl Iterator<Item = usize>, near: usize) -> Vec<Change> {
    let ends: Vec<usize> = ends.take_while(|&end| !outline.holds_anchor(start..end)).collect();
    let counts =
        (1..=ends.len()).rev().filter(|&count| count == ends.len() || count <= near || count.is_power_of_two());
    counts.map(|count| removing([outline.removal(start..ends[count - 1])])).collect()
}

/// Where the line at `start` ends with the deeper lines below it, and where each later line of its block does.
fn block_ends(outline: &Outline, start: usize, depth: usize) -> impl Iterator<Item = usize> {
    let mut is_over = false;
    let in_block = outline.item_ends(start).take_while(move |&end| {
        !std::mem::replace(&mut is_over, outline.indentation(end).is_some_and(|next| next < depth))
    });
    in_block.filter(move |&end| outline.ends_level(end) || outline.indentation(end).is_some_and(|next| next <= depth))
}

fn drop_lines(outline: &Outline, start: usize) -> Vec<Change> {
    let Some(depth) = outline.indentation(start) else { return Vec::new() };
    drop_runs(outline, start, block_ends(outline, start, depth), 3)
}

/// For text whose lines say little: drops stretches between separators.
fn drop_clauses(outline: &Outline, start: usize) -> Vec<Change> {
    let follows = |at: usize, marks: &str| at == 0 || marks.contains(outline.piece(at - 1));
    if !follows(start, ",;}([{") {
        return Vec::new();
    }
    drop_runs(outline, start, outline.item_ends(start).filter(|&end| outline.ends_level(end) || follows(end, ",;}")), 1)
}

fn drop_items(outline: &Outline, start: usize) -> Vec<Change> {
    drop_runs(outline, start, outline.item_ends(start), NEAR)
}

/// Puts an indented block in the place of its heading, and of the line that closes it if there is one.
fn lift_block(outline: &Outline, start: usize) -> Vec<Change> {
    let Some(depth) = outline.indentation(start) else { return Vec::new() };
    let mut ends = block_ends(outline, start, depth);
    let Some(end) = ends.next() else { return Vec::new() };
    let mut lines = (start + 1..end).filter_map(|at| Some((at, outline.indentation(at)?)));
    let Some((first, inner)) = lines.next().filter(|&(_, inner)| inner > depth) else { return Vec::new() };
    let outdent = |(at, width): (usize, usize)| {
        let gap = outline.gap(at);
        let excess = gap.end - width.min(inner - depth)..gap.end;
        outline.text.is_char_boundary(excess.start).then_some(excess)
    };
    let heading = outline.gap(start).end..outline.gap(first).end;
    let lifted = removing(std::iter::once(heading).chain(lines.filter_map(outdent)));
    let closing = ends.next().map(|last| [lifted.clone(), removing([outline.removal(end..last)])].concat());
    closing.into_iter().chain([lifted]).collect()
}

/// Puts a bracket's content in the place of the bracket and the items that lead up to it.
fn lift_content(outline: &Outline, start: usize) -> Vec<Change> {
    let lift = |end: usize| {
        let opener = outline.opener_before(end).filter(|&opener| opener + 2 < end)?;
        let (whole, content) = (outline.bytes(start..end), outline.bytes(opener + 1..end - 1));
        Some(removing([whole.start..content.start, content.end..whole.end]))
    };
    outline.item_ends(start).take(NEAR).filter_map(lift).collect()
}

/// Keeps one stretch alone, which frees it of brackets that are words.
fn keep_only(outline: &Outline, start: usize) -> Vec<Change> {
    let whole = outline.bytes(0..outline.len());
    let keep = |end| removing([0..outline.gap(start).end, outline.bytes(start..end).end..whole.end]);
    if outline.len() <= SMALL_TEXT { outline.item_ends(start).map(keep).collect() } else { Vec::new() }
}

/// Puts a plain word in the place of a few items or of another word, so that like causes come to look alike.
fn plain_words(outline: &Outline, start: usize) -> Vec<Change> {
    let mut runs: Vec<usize> = outline.item_ends(start).take(NEAR).filter(|&end| end > start + 1).collect();
    runs.reverse();
    let replace = |end| PLAIN_WORDS.map(|plain| vec![(outline.bytes(start..end), plain.to_owned())]);
    let mut changes: Vec<Change> = runs.into_iter().flat_map(replace).collect();
    let word = outline.piece(start);
    if word.starts_with(is_word_character) {
        let plainer = PLAIN_WORDS.into_iter().take_while(|&plain| plain != word);
        let prefixes = word.char_indices().skip(1).take(3).map(|(end, _)| &word[..end]);
        // Names that must match can only change together.
        let namesakes: Vec<usize> = (start..outline.len()).filter(|&at| outline.piece(at) == word).collect();
        for plain in plainer.chain(prefixes) {
            let rename =
                |places: &[usize]| places.iter().map(|&at| (outline.bytes(at..at + 1), plain.into())).collect();
            changes.extend([rename(&namesakes), rename(&[start])]);
        }
    }
    changes
}

/// Where the fault lies in a word's form, makes its characters the plainest of their kinds.
fn plain_characters(outline: &Outline, at: usize) -> Vec<Change> {
    let start = outline.bytes(at..at + 1).start;
    let plainer = outline.piece(at).char_indices().filter_map(|(offset, c)| {
        let plain = match c {
            '0' | '2'..='9' => "1",
            'b'..='z' => "a",
            'B'..='Z' => "A",
            _ => return None,
        };
        Some((start + offset..start + offset + 1, plain.to_owned()))
    });
    vec![plainer.collect()]
}

/// Trims the text, and makes a blank one space or else one line break.
fn plain_blanks(outline: &Outline, at: usize) -> Vec<Change> {
    let gap = outline.gap(at + 1);
    let blank = &outline.text[gap.clone()];
    let last_line = blank.rfind('\n').map(|line_end| &blank[line_end..]);
    let plainer = (at + 1 == outline.len()).then_some("").into_iter().chain([" "]).chain(last_line);
    let plainer = plainer.take_while(|&plain| plain != blank && plain.len() <= blank.len());
    let trimmed = (at == 0).then(|| removing([outline.gap(0)]));
    trimmed.into_iter().chain(plainer.map(|plain| vec![(gap.clone(), plain.to_owned())])).collect()
}
