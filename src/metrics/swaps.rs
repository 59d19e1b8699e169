//! Swaps: a test program with one phrase replaced by another phrase of the same nonterminal.
//!
//! Each nonterminal keeps the places and the distinct phrases whose seeded hashes are least. That is
//! a uniform sample, of bounded size, and the same in whatever order the programs are noted. Only a
//! swap whose fingerprint is new is ever spelled out.

use std::collections::BTreeMap;
use std::ops::Range;

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::fingerprint::{Fingerprint, Prefixes};
use super::precision::Claim;
use crate::grammar::lexer::Lexer;
use crate::grammar::parser::{Parse, token_ids};
use crate::grammar::{Grammar, TokenId, names};

const KEPT_PER_NONTERMINAL: usize = 4096;
/// After this many draws in a row that are not new, no more can be found.
const MAX_REPEATS: usize = 200_000;
/// Ends the search in a grammar where nearly every swap makes tokens run together.
const MAX_MISREAD: usize = 100_000;

/// A range of tokens in a test program.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Span {
    program: u32,
    start: u32,
    end: u32,
}

impl Span {
    fn tokens(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The spans with the least keys.
#[derive(Clone, Default)]
struct Reservoir(BTreeMap<u64, Span>);

impl Reservoir {
    fn offer(&mut self, key: u64, span: Span) {
        let full = self.0.len() == KEPT_PER_NONTERMINAL;
        if full && self.0.last_key_value().is_some_and(|(&greatest, _)| key > greatest) {
            return;
        }
        self.0.entry(key).and_modify(|kept| *kept = span.min(*kept)).or_insert(span);
        if self.0.len() > KEPT_PER_NONTERMINAL {
            self.0.pop_last();
        }
    }

    fn spans(&self) -> Vec<Span> {
        self.0.values().copied().collect()
    }
}

struct Program<'a> {
    text: &'a str,
    /// The bytes of each token.
    bounds: Vec<Range<u32>>,
    tokens: Vec<TokenId>,
    prefixes: Prefixes,
}

impl<'a> Program<'a> {
    fn words(&self, tokens: Range<usize>) -> impl Iterator<Item = (TokenId, &'a str)> {
        tokens.map(|at| (self.tokens[at], &self.text[self.bounds[at].start as usize..self.bounds[at].end as usize]))
    }

    /// An empty span lies right after the token before it.
    fn bytes(&self, span: Span) -> Range<usize> {
        let end = span.tokens().end.checked_sub(1).map_or(0, |last| self.bounds[last].end as usize);
        self.bounds[span.tokens()].first().map_or(end, |first| first.start as usize)..end
    }
}

/// Where each nonterminal stands in the parsed test programs, and what it derives there.
pub(super) struct Phrases<'a> {
    /// `None` for a program that did not parse.
    programs: Vec<Option<Program<'a>>>,
    contexts: Vec<Reservoir>,
    substrings: Vec<Reservoir>,
    seed: u64,
}

impl<'a> Phrases<'a> {
    pub fn new(grammar: &Grammar, program_count: usize, seed: u64) -> Self {
        let empty = vec![Reservoir::default(); grammar.rules().nonterminals.len()];
        let programs = (0..program_count).map(|_| None).collect();
        Phrases { programs, contexts: empty.clone(), substrings: empty, seed }
    }

    pub fn note(&mut self, index: usize, text: &'a str, parse: &Parse) {
        let prefixes = Prefixes::new(text, &parse.lexemes);
        for node in &parse.tree.nodes {
            let span = Span { program: index as u32, start: node.span.start as u32, end: node.span.end as u32 };
            let place = [span.program, span.start, span.end].map(u32::to_le_bytes);
            let content = prefixes.slice(span.tokens()).hash.to_le_bytes();
            self.contexts[node.nonterminal.index()].offer(xxh3_64_with_seed(place.as_flattened(), self.seed), span);
            self.substrings[node.nonterminal.index()].offer(xxh3_64_with_seed(&content, self.seed), span);
        }
        let bounds = parse.lexemes.iter().map(|lexeme| lexeme.start as u32..lexeme.end as u32).collect();
        self.programs[index] = Some(Program { text, bounds, tokens: token_ids(&parse.lexemes), prefixes });
    }

    /// Up to `count` swaps that differ from each other, and from every test program, in more than layout.
    pub fn draw_swaps(&self, lexer: &Lexer, count: usize) -> Vec<Claim> {
        // A nonterminal with a single phrase can only give the test programs back.
        let choices: Vec<(Vec<Span>, Vec<Span>)> = std::iter::zip(&self.contexts, &self.substrings)
            .map(|(contexts, substrings)| (contexts.spans(), substrings.spans()))
            .filter(|(_, substrings)| substrings.len() > 1)
            .collect();
        let mut rng = Pcg64::seed_from_u64(self.seed);
        let mut draw = || {
            let (contexts, substrings) = choices.choose(&mut rng)?;
            Some((*contexts.choose(&mut rng)?, *substrings.choose(&mut rng)?))
        };
        let mut seen: FxHashSet<_> = self.programs.iter().flatten().map(|program| program.prefixes.whole()).collect();
        let (mut swaps, mut repeats, mut misread) = (Vec::new(), 0, 0);
        while swaps.len() < count && repeats < MAX_REPEATS && misread < MAX_MISREAD {
            let Some((hole, filling)) = draw() else { break };
            let intended = self.fingerprint(hole, filling);
            if !seen.insert(intended) {
                repeats += 1;
                continue;
            }
            repeats = 0;
            let swap = match lexer.layout().is_plain() {
                true => Some(self.spell(hole, filling, lexer.separator())).filter(|swap| {
                    lexer.lex(&swap.text).is_ok_and(|lexemes| Prefixes::new(&swap.text, &lexemes).whole() == intended)
                }),
                false => self.render(hole, filling, lexer),
            };
            misread += usize::from(swap.is_none());
            swaps.extend(swap);
        }
        swaps
    }

    fn program(&self, span: Span) -> &Program<'a> {
        self.programs[span.program as usize].as_ref().expect("spans come from programs that parsed")
    }

    fn fingerprint(&self, hole: Span, filling: Span) -> Fingerprint {
        let host = self.program(hole);
        let before = host.prefixes.slice(0..hole.tokens().start);
        let after = host.prefixes.slice(hole.tokens().end..host.bounds.len());
        before.then(self.program(filling).prefixes.slice(filling.tokens())).then(after)
    }

    /// Where layout has meaning, a phrase cannot keep that of its own program, so the whole swap is laid out anew.
    /// `None` if the grammar does not claim the text: it reads as other tokens, or its names clash.
    fn render(&self, hole: Span, filling: Span, lexer: &Lexer) -> Option<Claim> {
        let (host, donor) = (self.program(hole), self.program(filling));
        let (before, after) = (0..hole.tokens().start, hole.tokens().end..host.tokens.len());
        let (tokens, words): (Vec<TokenId>, Vec<&str>) =
            host.words(before).chain(donor.words(filling.tokens())).chain(host.words(after)).unzip();
        let text = lexer.render(&tokens, &words)?;
        let lexemes = lexer.lex(&text).ok()?;
        let focus = lexemes.get(hole.tokens().start).map_or(text.len(), |first| first.start);
        names::first_breach(lexer.layout(), &text, &lexemes).is_none().then_some(Claim { text, focus })
    }

    /// Keeps the layout of both programs, and adds `separator` only where two tokens would newly touch.
    fn spell(&self, hole: Span, filling: Span, separator: &str) -> Claim {
        let (host, donor) = (self.program(hole), self.program(filling));
        let cut = host.bytes(hole);
        let phrase = &donor.text[donor.bytes(filling)];
        let touches_left = host.bounds[..hole.tokens().start].last().is_some_and(|left| left.end as usize == cut.start);
        let touches_right = host.bounds.get(hole.tokens().end).is_some_and(|right| right.start as usize == cut.end);
        let gap = |needed| if needed { separator } else { "" };
        let (left, right) = match phrase {
            "" => (gap(touches_left && touches_right), ""),
            _ => (gap(touches_left), gap(touches_right)),
        };
        Claim { text: [&host.text[..cut.start], left, phrase, right, &host.text[cut.end..]].concat(), focus: cut.start }
    }
}
