//! The segmented examples, with each distinct segment stored once, and the oracle at that level.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::scanner::{Form, Layout, Part, Segment};
use super::shapes::BRACKETS;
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
}

/// A distinct segment.
pub(super) struct Spelling {
    pub text: String,
    pub form: Form,
    pub kind: Kind,
    /// The example and position at which it first occurs.
    first: (usize, usize),
}

impl Spelling {
    pub fn is_bracket(&self) -> bool {
        BRACKETS.iter().any(|&(open, close)| self.text == open || self.text == close)
    }
}

/// A valid program with one position singled out.
#[derive(Clone, Debug)]
pub(super) struct Context {
    pub segments: Vec<SpellingId>,
    pub hole: usize,
}

pub(super) struct Corpus<'a> {
    pub teacher: &'a Teacher<'a>,
    pub layout: &'a Layout,
    pub spellings: Vec<Spelling>,
    /// Shortest first.
    pub examples: Vec<Vec<SpellingId>>,
    /// The examples as written, with a space for each quotation and skipped stretch and [`ANY_NUMBER`] for each number.
    pub outline: String,
    ids: FxHashMap<String, SpellingId>,
}

impl<'a> Corpus<'a> {
    /// Leaves out the examples that are not valid as their segments, since they can answer no question.
    pub fn of_usable(teacher: &'a Teacher<'a>, layout: &'a Layout, texts: &[&str]) -> Result<Self, Stop> {
        let whole = Corpus::new(teacher, layout, texts);
        let rendered: Vec<String> = whole.examples.iter().map(|example| whole.join(whole.texts(example))).collect();
        let verdicts = teacher.accepts_each(&rendered)?;
        let usable: Vec<&str> = texts.iter().zip(verdicts).filter(|&(_, valid)| valid).map(|(&text, _)| text).collect();
        Ok(if usable.len() == texts.len() { whole } else { Corpus::new(teacher, layout, &usable) })
    }

    pub fn new(teacher: &'a Teacher<'a>, layout: &'a Layout, texts: &[&str]) -> Self {
        let scanner = layout.scanner();
        let mut found: Vec<(Spelling, usize)> = Vec::new();
        let mut indices = FxHashMap::default();
        let (mut pieces, mut outline) = (Vec::new(), String::new());
        for (example, text) in texts.iter().enumerate() {
            let segments = scanner.scan(text);
            extend_outline(&mut outline, text, &segments);
            let mut sentence = Vec::new();
            for (position, Segment { range, form }) in segments.into_iter().enumerate() {
                let piece = &text[range];
                let index = *indices.entry(piece).or_insert(found.len());
                if index == found.len() {
                    let (kind, first) = (kind_of(&form), (example, position));
                    found.push((Spelling { text: piece.into(), form, kind, first }, 0));
                }
                found[index].1 += 1;
                sentence.push(piece);
            }
            pieces.push(sentence);
        }
        found.sort_by_key(|&(_, count)| Reverse(count));
        let spellings: Vec<Spelling> = found.into_iter().map(|(spelling, _)| spelling).collect();
        let ids: FxHashMap<String, SpellingId> =
            spellings.iter().map(|spelling| spelling.text.clone()).zip(0..).collect();
        let examples = pieces.iter().map(|sentence| sentence.iter().map(|&piece| ids[piece]).collect()).collect();
        Corpus { teacher, layout, spellings, examples, outline, ids }
    }

    pub fn id(&self, text: &str) -> Option<SpellingId> {
        self.ids.get(text).copied()
    }

    pub fn text(&self, id: SpellingId) -> &str {
        &self.spellings[id].text
    }

    pub fn texts<'s>(&'s self, ids: &'s [SpellingId]) -> impl Iterator<Item = &'s str> + Clone {
        ids.iter().map(|&id| self.text(id))
    }

    pub fn join<'s>(&self, pieces: impl IntoIterator<Item = &'s str>) -> String {
        pieces.into_iter().collect::<Vec<_>>().join(self.layout.separator())
    }

    pub fn accepts<'s>(&self, pieces: impl IntoIterator<Item = &'s str>) -> Result<bool, Stop> {
        self.teacher.accepts(&self.join(pieces))
    }

    /// Whether `context` is valid with `text` in its hole.
    pub fn fits(&self, context: &Context, text: &str) -> Result<bool, Stop> {
        let (before, after) = (&context.segments[..context.hole], &context.segments[context.hole + 1..]);
        self.accepts(self.texts(before).chain([text]).chain(self.texts(after)))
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

fn extend_outline(outline: &mut String, text: &str, segments: &[Segment]) {
    let mut end = usize::MAX;
    for segment in segments {
        outline.extend((segment.range.start != end).then_some(' '));
        outline.push_str(match kind_of(&segment.form) {
            Kind::Quoted => " ",
            Kind::Number => ANY_NUMBER,
            _ if segment.is(&Part::Verbatim) => " ",
            _ => &text[segment.range.clone()],
        });
        end = segment.range.end;
    }
}

fn kind_of(form: &[Part]) -> Kind {
    let kinds = form.iter().filter_map(|part| match part {
        Part::Text(_) | Part::Verbatim => None,
        Part::Word => Some(Kind::Word),
        Part::Number => Some(Kind::Number),
        Part::Quoted(_) => Some(Kind::Quoted),
        Part::Blank => Some(Kind::Blank),
    });
    kinds.min_by_key(|&kind| kind != Kind::Quoted).unwrap_or(Kind::Symbol)
}
