//! Cuts text into candidate tokens by the habits confirmed so far.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use super::habits::{Form, Habits, Part};
use super::region::{Piece, Placement, Region};
use super::shapes::{is_closer, is_opener};
use crate::grammar::automaton::Automaton;
use crate::grammar::layout::Body;
use crate::grammar::lexer::width;

#[derive(Clone, Debug)]
pub(super) struct Segment {
    pub range: Range<usize>,
    pub form: Form,
    /// Whether a skipped line break comes between the segment before and this one.
    pub is_first_on_line: bool,
    /// How many of its bytes are a body of free lines.
    body_length: usize,
}

pub(super) struct Scanner {
    habits: Habits,
    /// With longer openers first, each with the automata of its pieces.
    regions: Vec<(Arc<Region>, Vec<Automaton>)>,
    /// In order of precedence among matches of one length.
    parts: Vec<(Part, Automaton)>,
    operators: Automaton,
    prose: Automaton,
    bare: [Automaton; 2],
}

const PIECES: [Piece; 4] = [Piece::Whole, Piece::Head, Piece::Middle, Piece::Tail];

/// What is open at some point of a text.
#[derive(Default)]
struct Surroundings {
    is_in_prose: bool,
    /// Brackets, and holes with the index of their region.
    open: Vec<Option<usize>>,
}

impl Scanner {
    pub fn new(habits: &Habits) -> Self {
        let with_automata = |region: &Arc<Region>| {
            let pieces = PIECES[1..].iter().filter(|_| region.hole.is_some());
            let pieces = pieces.map(|&piece| habits.shape(&[Part::Quoted(region.clone(), piece)]));
            (region.clone(), [region.automaton(habits.regions())].into_iter().chain(pieces).collect())
        };
        let mut regions: Vec<_> = habits.regions.iter().map(with_automata).collect();
        regions.sort_by_key(|(region, _)| Reverse(region.open.len()));
        let parts = [Part::Number, Part::Word].into_iter().chain(habits.spaces_matter().then_some(Part::Blank));
        let borders = habits.prose.iter().flat_map(|prose| prose.entries.iter().chain([&prose.exit]));
        Scanner {
            regions,
            parts: parts.map(|part| (part.clone(), habits.shape(&[part]))).collect(),
            operators: Automaton::any_of(habits.operators.iter().chain(borders)),
            prose: habits.shape(&[Part::Prose]),
            bare: [false, true].map(|is_enclosed| habits.shape(&[Part::Bare { is_enclosed }])),
            habits: habits.clone(),
        }
    }

    /// The segments of `text` that are not skipped. A character that nothing matches is a segment.
    pub fn scan(&self, text: &str) -> Vec<Segment> {
        let is_in_prose = self.habits.prose.as_ref().is_some_and(|prose| prose.is_first);
        let mut surroundings = Surroundings { is_in_prose, open: Vec::new() };
        let (mut segments, mut start, mut is_first_on_line) = (Vec::<Segment>::new(), 0, false);
        while let Some(c) = text[start..].chars().next() {
            if self.habits.skipped.contains(&c) {
                is_first_on_line |= c == '\n';
                start += c.len_utf8();
                continue;
            }
            let previous = segments.iter().rfind(|segment| !segment.is_blank(text));
            let (part, length, body_length) = self.next(text, start, previous, &mut surroundings);
            let range = start..start + length + body_length;
            start = range.end;
            if matches!(&part, Part::Quoted(region, _) if region.is_comment) {
                continue;
            }
            if let Some(last) = segments.last_mut().filter(|last| last.range.end == range.start)
                && let Some(form) = self.joined(last, &part, text)
            {
                *last = Segment { range: last.range.start..range.end, form, body_length, ..*last };
            } else {
                let is_first_on_line = std::mem::take(&mut is_first_on_line);
                segments.push(Segment { range, form: vec![part], is_first_on_line, body_length });
            }
        }
        segments
    }

    /// The same without blanks and line breaks, even where spaces matter.
    pub fn scan_code(&self, text: &str) -> Vec<Segment> {
        let mut segments = self.scan(text);
        segments.retain(|segment| !segment.is_blank(text));
        segments
    }

    /// The texts of the segments of `text`.
    pub fn pieces<'t>(&self, text: &'t str) -> Vec<&'t str> {
        self.scan(text).into_iter().map(|segment| &text[segment.range]).collect()
    }

    /// The part at `start` with its length and that of its body.
    fn next(
        &self,
        text: &str,
        start: usize,
        previous: Option<&Segment>,
        at: &mut Surroundings,
    ) -> (Part, usize, usize) {
        let rest = &text[start..];
        if at.is_in_prose {
            if let Some(length) = self.prose.longest_prefix(rest) {
                return (Part::Prose, length, 0);
            }
        } else if let Some(found) = self.after_hole(rest, at) {
            return found;
        }
        if let Some(found) = self.region(text, start, previous, at) {
            return found;
        }
        let is_enclosed = !at.open.is_empty();
        if let Some(length) = self.bare[usize::from(is_enclosed)].longest_prefix(rest) {
            return (Part::Bare { is_enclosed }, length, 0);
        }
        let (part, length) = self.code(rest);
        if let Part::Text(mark) = &part {
            if is_opener(mark) {
                at.open.push(None);
            } else if is_closer(mark) {
                at.open.pop_if(|hole| hole.is_none());
            }
        }
        if !rest.starts_with(char::is_whitespace) {
            at.is_in_prose = self.habits.prose.as_ref().is_some_and(|prose| prose.begins_after(&rest[..length]));
        }
        (part, length, 0)
    }

    fn code(&self, rest: &str) -> (Part, usize) {
        let matches = self.parts.iter().filter_map(|(part, shape)| Some((part, shape.longest_prefix(rest)?)));
        let longest = matches.min_by_key(|&(_, length)| Reverse(length));
        let mark = self.operators.longest_prefix(rest).unwrap_or_else(|| rest.chars().next().map_or(0, char::len_utf8));
        match longest {
            Some((part, length)) if length >= mark => (part.clone(), length),
            _ => (Part::Text(rest[..mark].into()), mark),
        }
    }

    fn after_hole(&self, rest: &str, at: &mut Surroundings) -> Option<(Part, usize, usize)> {
        let (region, automata) = &self.regions[(*at.open.last()?)?];
        let (piece, length) = (2..PIECES.len()).find_map(|n| Some((PIECES[n], automata[n].longest_prefix(rest)?)))?;
        at.open.pop_if(|_| piece == Piece::Tail);
        Some((Part::Quoted(region.clone(), piece), length, 0))
    }

    fn region(
        &self,
        text: &str,
        start: usize,
        previous: Option<&Segment>,
        at: &mut Surroundings,
    ) -> Option<(Part, usize, usize)> {
        let rest = &text[start..];
        let is_placed = |region: &Region| match &region.placement {
            Placement::Anywhere => true,
            Placement::AfterBlank => previous.is_none_or(|previous| previous.range.end < start),
            Placement::NotAfter(texts) => previous.is_none_or(|previous| !texts.contains(previous.text(text))),
        };
        let opened = self.regions.iter().enumerate().filter(|(_, (region, _))| rest.starts_with(&region.open));
        opened.filter(|(_, (region, _))| is_placed(region)).find_map(|(index, (region, automata))| {
            let mut pieces = PIECES.iter().zip(automata).take(2);
            let (piece, length) =
                pieces.find_map(|(&piece, automaton)| Some((piece, automaton.longest_prefix(rest)?)))?;
            let body_length = region.body().map_or(Some(0), |body| body_length(body, text, start..start + length))?;
            at.open.extend((piece == Piece::Head).then_some(Some(index)));
            Some((Part::Quoted(region.clone(), piece), length, body_length))
        })
    }

    fn joined(&self, left: &Segment, right: &Part, text: &str) -> Option<Form> {
        let applies = |form: &[Part]| match form {
            [Part::Text(exact)] => exact == left.text(text),
            _ => form == left.form,
        };
        // Apart from the segment before it, it would open a comment.
        let opens_comment = |mark: &str| {
            self.habits.comments().any(|comment| comment.placement == Placement::AfterBlank && comment.open == mark)
        };
        let form = match right {
            Part::Text(mark) if opens_comment(mark) && !left.is_blank(text) => &left.form,
            _ => &self.habits.joins.iter().find(|(form, part)| part == right && applies(form))?.0,
        };
        Some([&form[..], std::slice::from_ref(right)].concat())
    }
}

/// Levels are not known yet, so deeper lines are those as deep as the first, if that is deeper than the head's.
fn body_length(body: Body, text: &str, head: Range<usize>) -> Option<usize> {
    let rest = &text[head.end..];
    let mut lines = rest.lines();
    let mut level = 0;
    if body == Body::DeeperLines {
        lines.next().is_none_or(|line| line.trim().is_empty()).then_some(())?;
        let first = lines.find(|line| !line.trim().is_empty()).map_or(0, |line| width(margin(line)));
        level = first.saturating_sub(1).max(width(indentation(text, head.start)));
    }
    body.length(&text[head], rest, level)
}

fn margin(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

pub(super) fn line_start(text: &str, at: usize) -> usize {
    text[..at].rfind('\n').map_or(0, |end| end + 1)
}

/// The blanks that begin the line of offset `at`.
pub(super) fn indentation(text: &str, at: usize) -> &str {
    margin(&text[line_start(text, at)..at])
}

impl Segment {
    pub fn text<'t>(&self, text: &'t str) -> &'t str {
        &text[self.range.clone()]
    }

    /// Its text with as little of a body as can be, since a body suits only its own indentation.
    pub fn spelling<'t>(&self, text: &'t str) -> Cow<'t, str> {
        let head = &text[self.range.start..self.range.end - self.body_length];
        match self.region().and_then(Region::body) {
            Some(body) => body.completed(head.into()).into(),
            None => head.into(),
        }
    }

    /// Its text, if it is plain punctuation.
    pub fn symbol(&self) -> Option<&str> {
        match self.form.as_slice() {
            [Part::Text(text)] => Some(text),
            _ => None,
        }
    }

    pub fn region(&self) -> Option<&Region> {
        quotation_in(&self.form).map(|(region, _)| region.as_ref())
    }

    pub fn is(&self, part: &Part) -> bool {
        self.form == std::slice::from_ref(part)
    }

    pub fn is_blank(&self, text: &str) -> bool {
        text[self.range.start..].starts_with(char::is_whitespace)
    }

    pub fn touches(&self, next: &Segment) -> bool {
        self.range.end == next.range.start
    }
}

pub(super) fn quotation_in(form: &[Part]) -> Option<(&Arc<Region>, Piece)> {
    form.iter().find_map(|part| if let Part::Quoted(region, piece) = part { Some((region, *piece)) } else { None })
}

/// The gap before each segment and after the last, where a query must write something other than the usual space.
pub(super) fn special_gaps(habits: &Habits, text: &str, segments: &[Segment]) -> Vec<Option<String>> {
    let mut gaps = Vec::with_capacity(segments.len() + 1);
    let mut is_in_margin = true;
    for (index, segment) in segments.iter().enumerate() {
        let margin = || indentation(text, segment.range.start);
        is_in_margin |= segment.is_first_on_line;
        gaps.push(match index.checked_sub(1).map(|before| &segments[before]) {
            None => (habits.keeps_lines && !margin().is_empty()).then(|| margin().into()),
            Some(_) if habits.keeps_lines && segment.is_first_on_line => Some(["\n", margin()].concat()),
            Some(before) if before.touches(segment) => {
                let must_touch = |(left, right): &(Form, Form)| *left == before.form && *right == segment.form;
                habits.touching.iter().any(must_touch).then(String::new)
            }
            // Later lines may be aligned with what follows a bullet.
            Some(before) => Some(&text[before.range.end..segment.range.start])
                .filter(|gap| habits.keeps_lines && is_in_margin && gap.len() > 1 && gap.trim().is_empty())
                .map(String::from),
        });
        is_in_margin &= segment.symbol().is_some();
    }
    gaps.push(habits.keeps_lines.then(|| "\n".into()));
    gaps
}

/// `text` with some of its segments replaced, or `None` if that changes nothing.
pub(super) fn rewrite(text: &str, segments: &[Segment], change: impl Fn(&Segment) -> Option<String>) -> Option<String> {
    let (mut result, mut copied) = (String::new(), 0);
    for segment in segments {
        if let Some(new) = change(segment) {
            result.extend([&text[copied..segment.range.start], &new]);
            copied = segment.range.end;
        }
    }
    result.push_str(&text[copied..]);
    (result != text).then_some(result)
}
