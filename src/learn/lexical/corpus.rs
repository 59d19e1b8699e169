//! The segmented examples, with each distinct segment stored once, and the oracle at that level.

use std::borrow::Cow;
use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::habits::{Form, Habits, Part};
use super::region::{Piece, Placement};
use super::scanner::{Scanner, Segment, quotation_in, special_gaps};
use super::shapes::{is_closer, is_opener};
use super::ties::TieMarks;
use crate::learn::lexicon::numbered;
use crate::oracle::teacher::{Stop, Teacher};

pub(super) const ANY_NUMBER: &str = "№";

/// An index into the corpus's spellings. Commoner ones have lower indices.
pub(super) type SpellingId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Kind {
    Symbol,
    Word,
    Number,
    Quoted,
    Blank,
    /// No token, but a line break or a lack of space that queries must keep.
    Gap,
}

/// Spellings of different families are never in one class, since the lexer treats them differently.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Family {
    Plain,
    Alone(String),
    Special(Part),
    TiedOpener,
    TiedCloser,
}

/// A distinct segment.
pub(super) struct Spelling {
    pub text: String,
    pub form: Form,
    pub kind: Kind,
    pub family: Family,
    /// The example and position at which it first occurs.
    first: (usize, usize),
}

/// A valid program with one position singled out.
#[derive(Clone, Debug)]
pub(super) struct Context {
    pub segments: Vec<SpellingId>,
    pub hole: usize,
}

pub(super) struct Corpus<'a> {
    pub teacher: &'a Teacher<'a>,
    pub habits: &'a Habits,
    pub spellings: Vec<Spelling>,
    /// Shortest first.
    pub examples: Vec<Vec<SpellingId>>,
    /// By example: its index among the texts that were given.
    pub origins: Vec<usize>,
    /// The examples as written, with a space for each quotation and skipped stretch and [`ANY_NUMBER`] for each number.
    pub outline: String,
    /// Each query has its closing names made to match.
    pub tie: Option<TieMarks>,
    /// Segments before which some name must differ from another.
    pub clashing: Vec<SpellingId>,
    ids: FxHashMap<String, SpellingId>,
}

impl<'a> Corpus<'a> {
    /// Leaves out the examples that are not valid as their segments, since they can answer no question.
    pub fn of_usable(teacher: &'a Teacher<'a>, habits: &'a Habits, texts: &[&str]) -> Result<Self, Stop> {
        let whole = Corpus::new(teacher, habits, texts, |_| true);
        let rendered: Vec<String> = whole.examples.iter().map(|example| whole.join(whole.texts(example))).collect();
        let verdicts = teacher.accepts_each(&rendered)?;
        Ok(if verdicts.contains(&false) { Corpus::new(teacher, habits, texts, |index| verdicts[index]) } else { whole })
    }

    pub fn new(teacher: &'a Teacher<'a>, habits: &'a Habits, texts: &[&str], is_kept: impl Fn(usize) -> bool) -> Self {
        let scanner = Scanner::new(habits);
        let origins: Vec<usize> = (0..texts.len()).filter(|&index| is_kept(index)).collect();
        let mut found: Vec<(Spelling, usize)> = Vec::new();
        let mut indices = FxHashMap::default();
        let (mut examples, mut outline) = (Vec::<Vec<usize>>::new(), String::new());
        for text in origins.iter().map(|&index| texts[index]) {
            let segments = scanner.scan(text);
            extend_outline(&mut outline, text, &segments);
            let mut example = Vec::new();
            for (piece, form) in with_gaps(habits, text, segments) {
                let family = family_of(habits, &piece, &form);
                let index = *indices.entry((piece.clone(), family.clone())).or_insert(found.len());
                if index == found.len() {
                    let (kind, first) = (kind_of(&form), (examples.len(), example.len()));
                    found.push((Spelling { text: piece.into(), form, kind, family, first }, 0));
                }
                found[index].1 += 1;
                example.push(index);
            }
            examples.push(example);
        }
        let mut found: Vec<_> = found.into_iter().enumerate().collect();
        found.sort_by_key(|&(_, (_, count))| Reverse(count));
        let id_of: FxHashMap<usize, SpellingId> = found.iter().map(|&(index, _)| index).zip(0..).collect();
        examples.iter_mut().flatten().for_each(|index| *index = id_of[index]);
        let spellings: Vec<Spelling> = found.into_iter().map(|(_, (spelling, _))| spelling).collect();
        let in_code = spellings.iter().zip(0..).filter(|(spelling, _)| spelling.form != [Part::Prose]);
        let ids = in_code.map(|(spelling, id)| (spelling.text.clone(), id)).collect();
        Corpus { teacher, habits, spellings, examples, origins, outline, tie: None, clashing: Vec::new(), ids }
    }

    pub fn id(&self, text: &str) -> Option<SpellingId> {
        self.ids.get(text).copied()
    }

    pub fn text(&self, id: SpellingId) -> &str {
        &self.spellings[id].text
    }

    pub fn is_gap(&self, id: SpellingId) -> bool {
        self.spellings[id].kind == Kind::Gap
    }

    pub fn names_clash(&self) -> bool {
        !self.clashing.is_empty()
    }

    pub fn texts<'s>(&'s self, ids: &'s [SpellingId]) -> impl Iterator<Item = &'s str> + Clone {
        ids.iter().map(|&id| self.text(id))
    }

    /// Where spaces are free, one goes between any two pieces of which neither is a gap.
    pub fn join<'s>(&self, pieces: impl IntoIterator<Item = &'s str>) -> String {
        let (mut text, mut needs_space, mut open_names) = (String::new(), false, Vec::new());
        for piece in pieces {
            let is_spaced = !self.habits.spaces_matter() && !piece.trim_start().is_empty();
            text.extend((needs_space && is_spaced).then_some(' '));
            match self.tie.as_ref().and_then(|tie| Some((tie, tie.pass(piece, &mut open_names)?))) {
                Some((tie, name)) => text.extend([&tie.closer, name]),
                None => text.push_str(piece),
            }
            needs_space = is_spaced;
        }
        text
    }

    pub fn accepts<'s>(&self, pieces: impl IntoIterator<Item = &'s str>) -> Result<bool, Stop> {
        self.teacher.accepts(&self.join(pieces))
    }

    pub fn filled(&self, Context { segments, hole }: &Context, text: &str) -> String {
        self.join(self.texts(segments).enumerate().map(|(at, piece)| if at == *hole { text } else { piece }))
    }

    /// Whether `context` is valid with `text` in its hole, if need be once other uses of that name have a new one.
    pub fn fits(&self, Context { segments, hole }: &Context, text: &str) -> Result<bool, Stop> {
        let with_others_as = |other: &str| {
            let piece = |(at, piece)| {
                if at == *hole {
                    text
                } else if piece == text {
                    other
                } else {
                    piece
                }
            };
            self.accepts(self.texts(segments).enumerate().map(piece))
        };
        let may_clash = self.names_clash() && self.texts(segments).any(|piece| piece == text);
        Ok(with_others_as(text)? || (may_clash && with_others_as(&numbered(text, segments.len()))?))
    }

    /// Where `id` occurs in the shortest example that has it.
    pub fn first_context(&self, id: SpellingId) -> Context {
        let (example, hole) = self.spellings[id].first;
        Context { segments: self.examples[example].clone(), hole }
    }

    /// The member that stands for a class: short, common and not an empty quotation.
    pub fn representative(&self, members: &[SpellingId]) -> Option<SpellingId> {
        members.iter().copied().min_by_key(|&id| {
            let Spelling { text, kind, .. } = &self.spellings[id];
            let is_plain = match kind {
                Kind::Quoted | Kind::Word => text.contains(|c: char| c.is_ascii_alphanumeric()),
                _ => true,
            };
            (!is_plain, text.len(), id)
        })
    }
}

/// The spellings and forms of `segments`, with a piece of no form for each special gap.
fn with_gaps<'t>(habits: &Habits, text: &'t str, segments: Vec<Segment>) -> impl Iterator<Item = (Cow<'t, str>, Form)> {
    let gaps = special_gaps(habits, text, &segments).into_iter().map(|gap| Some((gap?.into(), Form::new())));
    let pieces = segments.into_iter().map(|segment| Some((segment.spelling(text), segment.form))).chain([None]);
    gaps.zip(pieces).flat_map(|(gap, piece)| [gap, piece]).flatten()
}

fn extend_outline(outline: &mut String, text: &str, segments: &[Segment]) {
    let mut end = usize::MAX;
    for segment in segments {
        outline.extend((segment.range.start != end).then_some(' '));
        outline.push_str(match kind_of(&segment.form) {
            Kind::Quoted => " ",
            Kind::Number => ANY_NUMBER,
            _ => segment.text(text),
        });
        end = segment.range.end;
    }
}

fn kind_of(form: &[Part]) -> Kind {
    let kinds = form.iter().filter_map(|part| match part {
        Part::Text(_) => None,
        Part::Quoted(region, _) if region.body().is_some() => None,
        Part::Word => Some(Kind::Word),
        Part::Number => Some(Kind::Number),
        Part::Quoted(..) | Part::Prose | Part::Bare { .. } => Some(Kind::Quoted),
        Part::Blank => Some(Kind::Blank),
    });
    kinds.min_by_key(|&kind| kind != Kind::Quoted).unwrap_or(if form.is_empty() { Kind::Gap } else { Kind::Symbol })
}

fn family_of(habits: &Habits, text: &str, form: &[Part]) -> Family {
    if let Some((region, piece)) = quotation_in(form) {
        let is_plain = piece == Piece::Whole && !region.close().is_empty() && region.placement == Placement::Anywhere;
        let is_in_prose = habits.prose.as_ref().is_some_and(|prose| region.open.starts_with(&prose.exit));
        return if is_plain && !is_in_prose {
            Family::Plain
        } else {
            Family::Special(Part::Quoted(region.clone(), piece))
        };
    }
    match form.last() {
        Some(part @ (Part::Prose | Part::Bare { .. })) => Family::Special(part.clone()),
        None => Family::Alone(text.into()),
        _ if is_opener(text) || is_closer(text) || text == "\n" || habits.borders_prose(text) => {
            Family::Alone(text.into())
        }
        _ => Family::Plain,
    }
}
