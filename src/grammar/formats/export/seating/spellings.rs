//! The texts that a token may have, sorted by what must not follow them.
//!
//! An extension is what would make a match longer: for a name, a letter or digit; for `<`, perhaps `=` or `<`.

use indexmap::IndexSet;
use rand::SeedableRng;
use rand_pcg::Pcg64;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::super::languages::{after, both, followed_by_anything, run_of};
use super::super::source::{Offer, Source};
use super::Spacing;
use crate::grammar::TokenId;
use crate::grammar::automaton::{Automaton, Edge};
use crate::grammar::layout::{Body, Tie};
use crate::grammar::pattern::CharSet;
use crate::grammar::speller::Speller;

/// How many here-documents, or names for a tie, are drawn.
const DRAWS: usize = 8;

/// How a text ends: with which token, and with which extension.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Ending {
    pub token: TokenId,
    pub extension: Extension,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Extension(usize);

/// Some of the texts of one token.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Texts(usize);

impl Extension {
    pub const NONE: Extension = Extension(0);
}

impl Texts {
    pub const NONE: Texts = Texts(0);
}

pub(super) struct Spellings {
    extensions: IndexSet<Automaton, FxBuildHasher>,
    texts: IndexSet<Vec<(Extension, Automaton)>, FxBuildHasher>,
    /// By offer and token.
    offered: Vec<Vec<Texts>>,
    refusals: FxHashMap<(Texts, Extension), Texts>,
    /// By extension and separator.
    remainders: FxHashMap<(Extension, char), Extension>,
}

impl Spellings {
    pub fn new(source: &Source, spacing: Spacing, fixes_ties: bool) -> Self {
        let mut spellings = Spellings {
            extensions: IndexSet::from_iter([Automaton::any_of([""; 0])]),
            texts: IndexSet::from_iter([Vec::new()]),
            offered: Vec::new(),
            refusals: FxHashMap::default(),
            remainders: FxHashMap::default(),
        };
        let unspelled = spellings.intern(vec![(Extension::NONE, Automaton::literal(""))]);
        if spacing == Spacing::Lexed {
            spellings.offered = vec![vec![unspelled; source.is_used.len()]; source.offers.len()];
            return spellings;
        }
        let (overlaps, lexer) = (&source.overlaps, source.grammar.lexer());
        let extensions = overlaps.extensions();
        let numbers = Vec::from_iter(extensions.automata.iter().map(|it| spellings.extension(it.clone())));
        let tied = if fixes_ties { tied_texts(source) } else { FxHashMap::default() };
        for (offer, (_, tokens)) in source.offers.iter().enumerate() {
            let mut texts_of = |token: TokenId| {
                let is_read = |state: usize| {
                    let matches = &overlaps.states[state].matches;
                    matches.contains(&token) && lexer.may_stand_for(matches[0], token)
                };
                let with_extension = |extension: usize| {
                    let texts =
                        overlaps.texts(offer, token, |at| extensions.of_state[at] == Some(extension) && is_read(at));
                    (numbers[extension], tied.get(&token).map_or(texts.clone(), |only| both(only, &texts)))
                };
                let parts = match source.context(token).body {
                    _ if lexer.layout().is_textless(&token) => return unspelled,
                    _ if !tokens.contains(&token) => return Texts::NONE,
                    Some(Body::UpToTag) => {
                        let word = [('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z'), ('\u{80}', char::MAX)];
                        vec![(
                            spellings.extension(run_of(&CharSet::from_ranges(word))),
                            Automaton::any_of(drawn(source, token)),
                        )]
                    }
                    _ => extensions.among(is_read).into_iter().map(with_extension).collect(),
                };
                spellings.intern(parts)
            };
            let row = source.token_ids().map(&mut texts_of).collect();
            spellings.offered.push(row);
        }
        spellings
    }

    fn extension(&mut self, automaton: Automaton) -> Extension {
        Extension(self.extensions.insert_full(automaton).0)
    }

    fn intern(&mut self, mut parts: Vec<(Extension, Automaton)>) -> Texts {
        parts.retain(|(_, texts)| !texts.is_empty());
        Texts(self.texts.insert_full(parts).0)
    }

    pub fn offered(&self, offer: Offer, token: TokenId) -> Texts {
        self.offered[offer][token.index()]
    }

    /// In order.
    pub fn endings(&self, token: TokenId) -> Vec<Ending> {
        let parts = self.offered.iter().flat_map(|row| &self.texts[row[token.index()].0]);
        let mut endings = Vec::from_iter(parts.map(|&(extension, _)| Ending { token, extension }));
        endings.sort_unstable();
        endings.dedup();
        endings
    }

    pub fn parts(&self, texts: Texts) -> &[(Extension, Automaton)] {
        &self.texts[texts.0]
    }

    /// Those of `texts` that can stand right after a text with `extension`.
    pub fn touching(&mut self, texts: Texts, extension: Extension) -> Texts {
        if let Some(&known) = self.refusals.get(&(texts, extension)) {
            return known;
        }
        let longer = &self.extensions[extension.0];
        let meets =
            |edge: &Edge| longer.states()[0].edges.iter().any(|it| it.first <= edge.last && edge.first <= it.last);
        let mut left = texts;
        if self.parts(texts).iter().any(|(_, part)| part.states()[0].edges.iter().any(meets)) {
            let refused = followed_by_anything(longer);
            left = self.intern(self.parts(texts).iter().map(|(own, part)| (*own, part.without(&refused))).collect());
        }
        self.refusals.insert((texts, extension), left);
        left
    }

    /// What must not follow `separator`; `None` if that alone would make the match longer.
    pub fn past(&mut self, extension: Extension, separator: char) -> Option<Extension> {
        if !self.remainders.contains_key(&(extension, separator)) {
            let remainder = self.extension(after(&self.extensions[extension.0], separator));
            self.remainders.insert((extension, separator), remainder);
        }
        Some(self.remainders[&(extension, separator)]).filter(|it| !self.extensions[it.0].states()[0].accepting)
    }

    pub fn common(&mut self, first: Texts, second: Texts) -> Texts {
        if first == second {
            return first;
        }
        let shared = |(extension, ours): &(Extension, Automaton)| {
            let (_, theirs) = self.parts(second).iter().find(|(other, _)| other == extension)?;
            Some((*extension, both(ours, theirs)))
        };
        self.intern(self.parts(first).iter().filter_map(shared).collect())
    }
}

fn drawn(source: &Source, token: TokenId) -> Vec<String> {
    let (speller, mut rng) = (Speller::new(&source.grammar), Pcg64::seed_from_u64(0));
    (0..DRAWS).filter_map(|_| speller.word(token, &mut rng)).collect()
}

/// Names match if they are all the same: the only text of each token of a tie.
fn tied_texts(source: &Source) -> FxHashMap<TokenId, Automaton> {
    let of_tie = |tie: &Tie| {
        let sides = [(&tie.openers, &tie.opener_marks), (&tie.closers, &tie.closer_marks)];
        let suits = |name: &String| {
            sides.iter().all(|(tokens, marks)| {
                let text = format!("{marks}{name}");
                tokens.iter().any(|id| source.is_used[id.index()] && source.own_texts[id.index()].accepts(&text))
            })
        };
        let openers = tie.openers.iter().flat_map(|&token| drawn(source, token));
        let drawn_names = openers.filter_map(|word| Some(word.strip_prefix(&tie.opener_marks)?.to_owned()));
        let name = ["a", "A"].map(String::from).into_iter().chain(drawn_names).find(suits);
        let mut texts = Vec::new();
        for (name, (tokens, marks)) in name.iter().flat_map(|name| sides.map(|side| (name, side))) {
            texts.extend(tokens.iter().map(|&token| (token, Automaton::literal(&format!("{marks}{name}")))));
        }
        texts
    };
    source.grammar.layout().ties.iter().flat_map(of_tie).collect()
}
