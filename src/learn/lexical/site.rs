//! Places to try out spellings: many in one query where a stretch of the program can be repeated.

use rustc_hash::FxHashSet;

use super::corpus::{Context, Corpus, SpellingId};
use super::search::{all, first, spread};
use super::shapes::{STRAY_OPERATORS, balanced_brackets};
use super::tree::Trees;
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::brackets::Brackets;
use crate::learn::forest::Forest;
use crate::oracle::teacher::Stop;

/// Spellings in one query. Parsers limit nesting and the length of lists, so it is modest.
pub(super) const WIDTH: usize = 32;
const MAX_REPEATED_SEGMENTS: usize = 24;
const REPEATS_TRIED: usize = 5;
const PLACES_TRIED: usize = 8;
/// A context is shrunk if it is twice this long. Going further would cost more queries than it saves time.
const SHORT_CONTEXT: usize = 60;

/// A context, and a stretch of it around the hole that can be there up to `width` times.
#[derive(Clone)]
pub(super) struct Site {
    context: Context,
    repeated: std::ops::Range<usize>,
    pub width: usize,
    /// Whether it takes just about anything, as running text does.
    pub is_lenient: bool,
}

impl Site {
    pub fn accepts(&self, corpus: &Corpus, texts: &[&str]) -> Result<bool, Stop> {
        if self.width == 1 {
            return all(texts, |text| corpus.fits(&self.context, text));
        }
        let Context { segments, hole } = &self.context;
        let (before, after) = (&segments[self.repeated.start..*hole], &segments[hole + 1..self.repeated.end]);
        all(texts.chunks(self.width), |chunk| {
            // A spelling that runs on into the next shows only if there is a next.
            let last = [corpus.text(segments[*hole])];
            let copies = chunk
                .iter()
                .chain(&last)
                .flat_map(|&text| corpus.texts(before).chain([text]).chain(corpus.texts(after)));
            let (head, tail) = (&segments[..self.repeated.start], &segments[self.repeated.end..]);
            corpus.accepts(corpus.texts(head).chain(copies).chain(corpus.texts(tail)))
        })
    }
}

/// Finds sites, once the classes are settled.
pub(super) struct Surveyor<'a> {
    corpus: &'a Corpus<'a>,
    /// By spelling: the representative of its class.
    canonical: Vec<SpellingId>,
    neighbours: FxHashSet<[SpellingId; 2]>,
    brackets: Brackets,
}

impl<'a> Surveyor<'a> {
    pub fn new(corpus: &'a Corpus<'a>, trees: &Trees) -> Self {
        let canonical = trees.representatives();
        let pairs = corpus.examples.iter().flat_map(|example| example.windows(2));
        let neighbours = pairs.map(|pair| [canonical[pair[0]], canonical[pair[1]]]).collect();
        let token = |text: &str| corpus.id(text).map(|id| TokenId(id as u32));
        let examples: Vec<Sentence> = corpus.examples.iter().map(|example| sentence(example.iter().copied())).collect();
        Surveyor { corpus, canonical, neighbours, brackets: balanced_brackets(token, &examples) }
    }

    /// A site where one of `members` occurs: if possible one that repeats, and does not take just anything.
    pub fn site_of(&self, members: &[SpellingId]) -> Result<Site, Stop> {
        let mut surroundings = FxHashSet::default();
        let mut is_new = |example: &[SpellingId], hole: usize| {
            let class = |index: usize| example.get(index).map(|&id| self.canonical[id]);
            surroundings.insert([class(hole.wrapping_sub(1)), class(hole + 1)])
        };
        let places =
            self.corpus.examples.iter().flat_map(|example| (0..example.len()).map(move |hole| (example, hole)));
        let places =
            places.filter(|&(example, hole)| members.binary_search(&example[hole]).is_ok() && is_new(example, hole));
        let mut fallback = None;
        for (example, hole) in places.take(PLACES_TRIED) {
            let context = Context { segments: example.clone(), hole };
            let text = self.corpus.text(example[hole]);
            let nonsense = self.corpus.join([text].into_iter().chain(STRAY_OPERATORS).chain([text]));
            if self.corpus.fits(&context, &nonsense)? {
                continue;
            }
            let site = self.repeat(context, None)?;
            let others: Vec<&str> = spread(self.corpus.texts(members), PLACES_TRIED);
            if site.width > 1 && site.accepts(self.corpus, &others)? {
                return self.shorten(site, None);
            }
            fallback.get_or_insert(Site { repeated: hole..hole + 1, width: 1, ..site });
        }
        match fallback {
            Some(site) => Ok(site),
            None => Ok(Site { is_lenient: true, ..self.repeat(self.corpus.first_context(members[0]), None)? }),
        }
    }

    /// A site made from `context` that still rejects `rejected`.
    pub fn site_against(&self, context: Context, rejected: &str) -> Result<Site, Stop> {
        self.shorten(self.repeat(context, Some(rejected))?, Some(rejected))
    }

    fn repeat(&self, context: Context, rejected: Option<&str>) -> Result<Site, Stop> {
        let Context { segments, hole } = &context;
        let spans = (1..=MAX_REPEATED_SEGMENTS).flat_map(|length| {
            let starts = (hole + 1).saturating_sub(length)..=*hole;
            starts.map(move |start| start..start + length).filter(|span| span.end <= segments.len())
        });
        let plausible = spans.filter(|span| {
            self.neighbours.contains(&[self.canonical[segments[span.end - 1]], self.canonical[segments[span.start]]])
                && self.brackets.is_balanced(&sentence(segments[span.clone()].iter().copied()))
        });
        let sites = plausible.take(REPEATS_TRIED).map(|repeated| Site {
            context: context.clone(),
            repeated,
            width: WIDTH,
            is_lenient: false,
        });
        let member = self.corpus.text(segments[*hole]);
        let found = first(sites, |site| {
            // Every copy must be as strict as the original.
            let is_strict = |bad| all([[member, bad], [bad, member]], |pair| Ok(!site.accepts(self.corpus, pair)?));
            let repeats = all([WIDTH, 1], |&count| site.accepts(self.corpus, &vec![member; count]))?;
            Ok(repeats && rejected.map_or(Ok(true), is_strict)?)
        })?;
        Ok(found.unwrap_or_else(|| Site {
            repeated: *hole..hole + 1,
            width: 1,
            context: context.clone(),
            is_lenient: false,
        }))
    }

    /// Descends the decomposition forest from a long site to a short one that judges alike.
    fn shorten(&self, site: Site, rejected: Option<&str>) -> Result<Site, Stop> {
        let Context { segments, hole } = &site.context;
        if segments.len() < 2 * SHORT_CONTEXT {
            return Ok(site);
        }
        let (member, marker) = (segments[*hole], TokenId(self.canonical.len() as u32));
        let context = |tokens: &[TokenId]| {
            let hole = tokens.iter().position(|&token| token == marker)?;
            let segments = tokens.iter().map(|&token| if token == marker { member } else { token.index() }).collect();
            Some(Context { segments, hole })
        };
        let wanted = |tokens: &[TokenId]| {
            let Some(context) = context(tokens).filter(|_| tokens.len() >= SHORT_CONTEXT) else { return Ok(false) };
            Ok(self.corpus.fits(&context, self.corpus.text(member))?
                && all(rejected, |bad| Ok(!self.corpus.fits(&context, bad)?))?)
        };
        let plain = sentence(segments.iter().map(|&id| self.canonical[id]));
        let mut root = plain.clone();
        root[*hole] = marker;
        let path = Forest::new(&[plain, root.clone()], &self.brackets, None).descend(&root, &wanted)?;
        let Some(short) = path[1..].last().and_then(|tokens| context(tokens)) else { return Ok(site) };
        let short = self.repeat(short, rejected)?;
        Ok(if short.width >= site.width { short } else { site })
    }
}

fn sentence(ids: impl Iterator<Item = SpellingId>) -> Sentence {
    ids.map(|id| TokenId(id as u32)).collect()
}
