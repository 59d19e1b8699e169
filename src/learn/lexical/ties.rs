//! Names that must match or differ, found before the classes are. Left unknown, they would turn names into keywords.

use std::collections::{BTreeMap, BTreeSet};

use super::corpus::{Context, Corpus, Family, Kind, SpellingId};
use super::habits::Part;
use super::search::{first, partition};
use crate::learn::lexicon::numbered;
use crate::oracle::teacher::Stop;

/// The commonest surroundings of names are tried for clashes, each in a few examples.
const SURROUNDINGS_TRIED: usize = 16;
const PAIRS_TRIED: usize = 3;

/// Marked names that nest, as `<a` and `</a` do.
#[derive(Clone)]
pub(super) struct TieMarks {
    pub opener: String,
    pub closer: String,
    /// It closes without a name.
    pub nameless: Option<String>,
}

impl TieMarks {
    /// Keeps `open` up to date. For a closer, returns the name that it must have.
    pub fn pass<'s>(&self, piece: &'s str, open: &mut Vec<&'s str>) -> Option<&'s str> {
        if name_after(&self.closer, piece).is_some() {
            return open.pop();
        }
        open.extend(name_after(&self.opener, piece));
        open.pop_if(|_| self.nameless.as_deref() == Some(piece));
        None
    }

    fn explains(&self, corpus: &Corpus, example: &[SpellingId]) -> bool {
        let mut open = Vec::new();
        corpus.texts(example).all(|piece| self.pass(piece, &mut open) == name_after(&self.closer, piece))
            && open.is_empty()
    }
}

fn name_after<'s>(marks: &str, piece: &'s str) -> Option<&'s str> {
    piece.strip_prefix(marks).filter(|name| name.starts_with(|c: char| c.is_alphabetic() || c == '_'))
}

/// Names are tied if a new one is refused in a closer, and accepted in the closer and its opener together.
pub(super) fn find_tie(corpus: &mut Corpus) -> Result<(), Stop> {
    let marks = corpus.spellings.iter().filter_map(|spelling| match spelling.form.as_slice() {
        [Part::Text(marks), Part::Word] => Some(marks),
        _ => None,
    });
    let marks: BTreeSet<&String> = marks.collect();
    let symbols = corpus.spellings.iter().filter(|spelling| spelling.kind == Kind::Symbol);
    let endings: Vec<Option<&String>> = [None].into_iter().chain(symbols.map(|symbol| Some(&symbol.text))).collect();
    let pairs = marks.iter().flat_map(|opener| marks.iter().map(move |closer| (opener, closer)));
    let guesses = pairs.filter(|(opener, closer)| opener != closer).filter_map(|(&opener, &closer)| {
        let tie = |nameless: &Option<&String>| TieMarks {
            opener: opener.clone(),
            closer: closer.clone(),
            nameless: nameless.cloned(),
        };
        endings.iter().map(tie).find(|tie| corpus.examples.iter().all(|example| tie.explains(corpus, example)))
    });
    let holds = |tie: &TieMarks| {
        let mut closers = corpus.spellings.iter().enumerate();
        let Some((id, name)) = closers.find_map(|(id, closer)| Some((id, name_after(&tie.closer, &closer.text)?)))
        else {
            return Ok(false);
        };
        let Context { segments, .. } = corpus.first_context(id);
        let renamed = |marks: &[&String]| {
            let is_renamed = |piece| marks.iter().any(|marks| name_after(marks, piece) == Some(name));
            let pieces = corpus.texts(&segments).map(|piece| numbered(piece, usize::from(is_renamed(piece))));
            corpus.accepts(pieces.collect::<Vec<_>>().iter().map(String::as_str))
        };
        Ok(renamed(&[&tie.opener, &tie.closer])? && !renamed(&[&tie.closer])?)
    };
    let Some(tie) = first(guesses, holds)? else { return Ok(()) };
    for spelling in &mut corpus.spellings {
        if name_after(&tie.closer, &spelling.text).is_some() {
            spelling.family = Family::TiedCloser;
        } else if name_after(&tie.opener, &spelling.text).is_some() {
            spelling.family = Family::TiedOpener;
        }
    }
    corpus.tie = Some(tie);
    Ok(())
}

/// Names clash if one is refused where its neighbour in like surroundings stands, and a new name is not.
pub(super) fn find_clashes(corpus: &mut Corpus) -> Result<(), Stop> {
    // By the segments around them: places, each with the different name in the last such place before it.
    let mut pairs = BTreeMap::<_, Vec<(&[SpellingId], usize, SpellingId)>>::new();
    for example in &corpus.examples {
        let mut last = BTreeMap::new();
        for (hole, around) in (1..).zip(example.windows(3)) {
            let [before, name, after] = [0, 1, 2].map(|at| &corpus.spellings[around[at]]);
            if name.form == [Part::Word] && after.kind == Kind::Symbol {
                let key = (around[2], matches!(before.kind, Kind::Symbol | Kind::Word).then_some(around[0]));
                let earlier = last.insert(key, around[1]).filter(|&earlier| earlier != around[1]);
                pairs.entry(key).or_default().extend(earlier.map(|earlier| (example.as_slice(), hole, earlier)));
            }
        }
    }
    let mut pairs: Vec<_> = pairs.into_iter().collect();
    pairs.sort_by_key(|(_, places)| std::cmp::Reverse(places.len()));
    pairs.truncate(SURROUNDINGS_TRIED);
    let clashes = |&&(example, hole, earlier): &&(&[SpellingId], usize, SpellingId)| {
        let (context, name) = (Context { segments: example.to_vec(), hole }, corpus.text(earlier));
        let new = numbered(name, example.len());
        let handed_on = corpus.texts(example).enumerate().map(|(at, piece)| match at == hole {
            true => name,
            false if piece == name => &new,
            false => piece,
        });
        Ok(!corpus.fits(&context, name)? && corpus.accepts(handed_on)?)
    };
    let (found, _) = partition(pairs, |(_, places)| {
        let tried = places.iter().step_by(places.len().div_ceil(PAIRS_TRIED).max(1));
        Ok(first(tried, clashes)?.is_some())
    })?;
    let found: BTreeSet<SpellingId> = found.into_iter().map(|((after, _), _)| after).collect();
    corpus.clashing = found.into_iter().collect();
    Ok(())
}
