//! Explains a place where free text begins: which marks open it, and what ends it.
//!
//! The guesses come from the text around the place, the shortest first. Each is tried there and then throughout the
//! examples, by [`evidence`](super::evidence).

use std::ops::Range;

use super::evidence::{Evidence, Finding};
use super::junk::{MILD, Trial};
use crate::grammar::layout::Body;
use crate::learn::lexical::habits::{Habits, Part};
use crate::learn::lexical::region::{Contents, End, Escape, Prose, Region};
use crate::learn::lexical::scanner::{Scanner, Segment, line_start};
use crate::learn::lexical::search::{all, first, spread};
use crate::learn::lexical::shapes::{is_mark, mirrored};
use crate::oracle::teacher::Stop;

/// In words and marks.
const LONGEST_DELIMITER: usize = 6;
/// Places that are asked about on the way to a closer.
const LONGEST_WALK: usize = 200;
const PLACES_OF_AN_ENTRY: usize = 8;

pub(super) struct Explainer<'a> {
    pub trial: Trial<'a>,
    pub examples: &'a [&'a str],
    pub habits: &'a Habits,
}

impl Explainer<'_> {
    /// Habits that read the free text which begins in or right after `segments[first]`.
    pub fn explain(&self, segments: &[Segment], first: usize) -> Result<Option<Habits>, Stop> {
        let mut partial = None;
        let mut guesses = self.guesses_from_the_line_before(segments, first);
        for opener in self.openers(&segments[first]) {
            if !self.trial.is_free(opener.end)? {
                continue;
            }
            if let Some(prose) = self.prose_after(&opener)? {
                return Ok(Some(Habits { prose: Some(prose), ..self.habits.clone() }));
            }
            guesses.extend(self.ends(&opener)?.into_iter().map(|end| (opener.clone(), end)));
        }
        guesses.extend(self.line_head(&segments[first]).map(|head| (head, End::Line)));
        for (opener, end) in guesses {
            let Some(region) = self.with_traits(&opener, end)? else { continue };
            let evidence = Evidence { trial: self.trial, examples: self.examples, habits: self.habits, region };
            match evidence.weigh(opener.start)? {
                Finding::Holds(region) => return Ok(Some(self.habits.with_region(region))),
                Finding::HoldsInPlaces => partial = partial.or(Some(evidence)),
                Finding::Fails => {}
            }
        }
        let placed = partial.map(Evidence::with_placement).transpose()?.flatten();
        Ok(placed.map(|region| self.habits.with_region(region)))
    }

    /// Prose with which the examples begin, given that this one takes junk at its start.
    pub fn leading_prose(&self) -> Result<Option<Prose>, Stop> {
        let Some(exit) = self.closer_after(0)? else { return Ok(None) };
        let is_alike = all(spread(self.examples, PLACES_OF_AN_ENTRY), |text| Trial { text, ..self.trial }.is_free(0))?;
        Ok(is_alike.then(|| Prose { is_first: true, exit, ..Prose::default() }))
    }

    /// Runs of touching pieces that end among the first marks of `segment`.
    fn openers(&self, segment: &Segment) -> Vec<Range<usize>> {
        let (text, start) = (self.trial.text, segment.range.start);
        let marks = segment.text(text).bytes().take(LONGEST_DELIMITER).take_while(|&byte| is_mark(byte.into())).count();
        let starts: Vec<usize> = [start].into_iter().chain(cuts_before(text, start)).collect();
        let mut openers: Vec<_> = (1..=marks).flat_map(|n| starts.iter().map(move |&from| from..start + n)).collect();
        openers.sort_by_key(Range::len);
        openers.retain(|opener| self.habits.regions().all(|known| known.open != text[opener.clone()]));
        openers
    }

    /// The mark and the word with which the line of `segment` begins.
    fn line_head(&self, segment: &Segment) -> Option<Range<usize>> {
        let text = self.trial.text;
        let start = text.len() - text[line_start(text, segment.range.start)..].trim_start().len();
        let letters = text[start..].strip_prefix(is_mark)?.bytes().take_while(u8::is_ascii_alphabetic).count();
        (letters > 0 && self.trial.junk != MILD).then(|| start..start + 1 + letters)
    }

    /// If the free text begins with a line: a tag of the line before that comes again, or that line's last marks.
    fn guesses_from_the_line_before(&self, segments: &[Segment], first: usize) -> Vec<(Range<usize>, End)> {
        let text = self.trial.text;
        let start = line_start(text, segments[first].range.start);
        let Some(last) = segments[..first].last().filter(|last| last.range.end < start) else { return Vec::new() };
        let line =
            segments[..first].iter().rev().take_while(|head| head.range.start >= line_start(text, last.range.end));
        let marks_before = |at: usize| text[..at].trim_end_matches(|c| is_mark(c) && !"\"'()=".contains(c)).len()..at;
        let is_tag = |tag: &&Segment| {
            let word = tag.text(text).trim_matches(['"', '\'']);
            word.starts_with(char::is_alphabetic)
                && text[start..].lines().any(|line| line.trim_start().starts_with(word))
        };
        let tagged = line.filter(is_tag).map(|tag| {
            let at = text[..tag.range.start].trim_end_matches(['"', '\'']).len();
            (marks_before(text[..at].trim_end_matches(' ').len()).start..at, End::Body(Body::UpToTag))
        });
        let run = marks_before(last.range.end);
        let deeper = (!run.is_empty()).then(|| (run.start..run.start + 1, End::Body(Body::DeeperLines)));
        tagged.filter(|(opener, _)| !text[opener.clone()].trim().is_empty()).chain(deeper).collect()
    }

    /// Mirror images of the opener, the end of the line, and whatever mark does end the free text.
    fn ends(&self, opener: &Range<usize>) -> Result<Vec<End>, Stop> {
        let open = &self.trial.text[opener.clone()];
        let mirror = mirrored(open);
        if self.trial.junk == MILD {
            return Ok(Vec::from_iter((open.len() == 1 && mirror == open).then_some(End::Mark(mirror))));
        }
        let mut ends: Vec<End> = (1..=mirror.len()).rev().map(|length| End::Mark(mirror[..length].into())).collect();
        ends.push(End::Line);
        // Known free text has its own closer, and what else ends the junk in it is a hole.
        if self.habits.regions().all(|known| !open.ends_with(&known.open)) {
            ends.extend(self.closer_after(opener.end)?.map(End::Mark).filter(|end| !ends.contains(end)));
        }
        Ok(ends)
    }

    /// The shortest run of pieces that ends the free text which goes on at `from`, unless a line break does.
    fn closer_after(&self, from: usize) -> Result<Option<String>, Stop> {
        let (trial, text) = (self.trial, self.trial.text);
        if !trial.takes_within_junk(from, "\n")? {
            return Ok(None);
        }
        let pieces = Scanner::new(&Habits::default()).scan_code(&text[from..]);
        let ends = pieces.iter().map(|piece| (from + piece.range.end, piece.is(&Part::Word)));
        let after_marks = ends.filter(|&(end, is_word)| {
            !text[..end].ends_with('\\') && (!is_word || cuts_before(text, end).nth(1).is_some())
        });
        let Some((end, _)) = first(after_marks.take(LONGEST_WALK), |&(end, _)| Ok(!trial.is_free(end)?))? else {
            return Ok(None);
        };
        let suffixes = cuts_before(text, end).take_while(|&start| start >= from).map(|start| &text[start..end]);
        Ok(first(suffixes, |mark| Ok(!trial.takes_within_junk(from, mark)?))?.map(String::from))
    }

    /// Free text that opens with a closing bracket and ends with an opening one is not in the code but around it.
    fn prose_after(&self, opener: &Range<usize>) -> Result<Option<Prose>, Stop> {
        let open = &self.trial.text[opener.clone()];
        if self.trial.junk == MILD || !open.ends_with(['>', ')', ']', '}']) {
            return Ok(None);
        }
        let mut prose = match &self.habits.prose {
            Some(prose) => prose.clone(),
            None => match self.closer_after(opener.end)?.filter(|exit| exit.starts_with(['<', '(', '[', '{'])) {
                Some(exit) => Prose { exit, ..Prose::default() },
                None => return Ok(None),
            },
        };
        prose.entries.insert(open.into());
        let scanner = Scanner::new(&Habits { prose: Some(prose.clone()), ..self.habits.clone() });
        let places = self.examples.iter().flat_map(|&text| {
            let entries = scanner.scan(text).into_iter().filter(|segment| segment.symbol() == Some(open));
            entries.map(move |entry| (text, entry.range.end))
        });
        let places = spread(places, PLACES_OF_AN_ENTRY);
        let mut free = 0;
        for &(text, at) in &places {
            free += usize::from(Trial { text, ..self.trial }.is_free(at)?);
        }
        // Before the first element and after the last, there may be no prose.
        Ok((free > 0 && 3 * free >= places.len()).then_some(prose))
    }

    /// The region that `opener` and `end` delimit, with its escape and its lines, if the oracle agrees that `end` ends it.
    fn with_traits(&self, opener: &Range<usize>, end: End) -> Result<Option<Region>, Stop> {
        let text = self.trial.text;
        let mut region = Region::new(&text[opener.clone()], end, Contents::OneLine, Escape::None);
        match &region.end {
            End::Body(_) => {}
            End::Line => {
                let at = text[opener.end..].find('\n').map_or(text.len(), |length| opener.end + length);
                if self.trial.takes_within_junk(at, "\\\n")? {
                    region.escape = Escape::Backslash;
                }
            }
            End::Mark(close) => {
                let takes = |mark: &str| self.trial.takes_within_junk(opener.end, mark);
                if !text[opener.end..].contains(close) || takes(close)? {
                    return Ok(None);
                }
                if takes(&["\\", close].concat())? {
                    region.escape = Escape::Backslash;
                } else if close.len() == 1 && *close == region.open && takes(&close.repeat(2))? {
                    region.escape = Escape::Doubling;
                }
                if takes("\n")? {
                    region.contents = Contents::Lines;
                }
            }
        }
        Ok(Some(region))
    }
}

/// The starts of the words and marks that lead up to `end` with no blank, the nearest first.
pub(super) fn cuts_before(text: &str, end: usize) -> impl Iterator<Item = usize> {
    let step = |&at: &usize| match text[..at].chars().next_back()? {
        c if c.is_whitespace() => None,
        c if c.is_alphanumeric() => Some(text[..at].trim_end_matches(char::is_alphanumeric).len()),
        c => Some(at - c.len_utf8()),
    };
    std::iter::successors(Some(end), step).skip(1).take(LONGEST_DELIMITER)
}
