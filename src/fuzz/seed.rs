//! A real file, with the tokens and phrases that a grammar finds in it.

use std::cell::OnceCell;
use std::ops::Range;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::islands::{Islands, lex_around_errors};
use super::random::Random;
use super::typesetter::Manner;
use crate::grammar::lexer::Lexeme;
use crate::grammar::parser::{Parse, ParseError, Parser, token_ids};
use crate::grammar::tree::Node;
use crate::grammar::{Grammar, NonterminalId, TokenId};

/// In a file that is not UTF-8, a stray byte is held as this code point plus the byte: one for private use.
const STRAY_BYTES: u32 = 0x10_FF00;
const BYTE_ORDER_MARK: &str = "\u{FEFF}";

pub(crate) struct Seed {
    pub(super) text: String,
    pub(super) has_stray_bytes: bool,
    /// The length of a byte-order mark that the grammar does not know.
    pub(super) mark: usize,
    pub(super) manner: Manner,
    pub(super) lexemes: Vec<Lexeme>,
    pub(super) nodes: Vec<Node>,
    /// Indices of `nodes`, by nonterminal.
    pub(super) phrases: Vec<usize>,
    /// Each phrase that lies within a longer one of its nonterminal, after the nearest such.
    pub(super) recursions: Vec<(usize, usize)>,
    /// Indices of the `lexemes` that have text, by token.
    pub(super) words: Vec<usize>,
    error: Option<ParseError>,
}

/// How much of a file the grammar explains.
pub(crate) enum Fitness<'a> {
    Whole,
    Part(&'a ParseError),
    /// Not one token.
    Nothing(&'a ParseError),
}

pub(crate) struct SeedReader {
    grammar: Grammar,
    pub(super) parser: Parser,
    islands: OnceCell<Islands>,
}

impl SeedReader {
    pub fn new(grammar: &Grammar) -> Self {
        SeedReader { grammar: grammar.clone(), parser: Parser::new(grammar), islands: OnceCell::new() }
    }

    /// Past `deadline`, it makes do with the tokens.
    pub fn read(&self, bytes: &[u8], deadline: Option<Instant>) -> Seed {
        let has_stray_bytes = str::from_utf8(bytes).is_err();
        let text = if has_stray_bytes { escape(bytes) } else { String::from_utf8_lossy(bytes).into_owned() };
        let (mut mark, mut parsed) = (0, self.parser.parse_until(&text, deadline));
        if parsed.is_err() && text.starts_with(BYTE_ORDER_MARK) {
            mark = BYTE_ORDER_MARK.len();
            parsed = self.parser.parse_until(&text[mark..], deadline);
        }
        let (mut lexemes, nodes, roots, error) = match parsed {
            Ok(Parse { lexemes, tree }) => (lexemes, tree.nodes, vec![0], None),
            Err(error) => {
                let lexemes = lex_around_errors(self.grammar.lexer(), &text[mark..]);
                let islands = self.islands.get_or_init(|| Islands::new(&self.grammar));
                let (nodes, roots) = islands.find(&token_ids(&lexemes), deadline);
                (lexemes, nodes, roots, Some(error))
            }
        };
        // A token with no text lies right after the one before it, also where the lexer started again.
        let mut end = mark;
        for lexeme in &mut lexemes {
            let start = if lexeme.start == lexeme.end { end } else { mark + lexeme.start };
            end = start + (lexeme.end - lexeme.start);
            *lexeme = Lexeme { start, end, ..*lexeme };
        }
        let is_phrase = |node: usize| nodes[node].nonterminal.index() < self.grammar.rules().nonterminals.len();
        let mut phrases: Vec<usize> = (0..nodes.len()).filter(|&node| is_phrase(node)).collect();
        phrases.sort_by_key(|&node| nodes[node].nonterminal);
        let mut words: Vec<usize> = (0..lexemes.len()).filter(|&at| lexemes[at].start < lexemes[at].end).collect();
        words.sort_by_key(|&at| lexemes[at].token);
        let mut recursions = recursions(&nodes, roots);
        recursions.retain(|&(outer, inner)| is_phrase(outer) && nodes[outer].span.len() > nodes[inner].span.len());
        let manner =
            Manner { line_end: if text.contains("\r\n") { "\r\n" } else { "\n" }, may_reindent: error.is_none() };
        Seed { text, has_stray_bytes, mark, manner, lexemes, nodes, phrases, recursions, words, error }
    }
}

impl Seed {
    pub fn fitness(&self) -> Fitness<'_> {
        match &self.error {
            None => Fitness::Whole,
            Some(error) if self.words.is_empty() => Fitness::Nothing(error),
            Some(error) => Fitness::Part(error),
        }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.error.is_none()
    }

    /// The bytes to save for `text`, which is this file or a mutant of it without any mark.
    pub(super) fn encode(&self, text: &str) -> Vec<u8> {
        let mut bytes = self.text.as_bytes()[..self.mark].to_vec();
        if !self.has_stray_bytes {
            bytes.extend_from_slice(text.as_bytes());
            return bytes;
        }
        for c in text.chars() {
            match (c as u32).checked_sub(STRAY_BYTES) {
                Some(byte) => bytes.push(byte as u8),
                None => bytes.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
            }
        }
        bytes
    }

    pub(super) fn spelling(&self, token: usize) -> &str {
        &self.text[self.lexemes[token].start..self.lexemes[token].end]
    }

    /// The bytes before a token, or after the last.
    pub(super) fn gap(&self, token: usize) -> Range<usize> {
        let start = token.checked_sub(1).map_or(self.mark, |before| self.lexemes[before].end);
        start..self.lexemes.get(token).map_or(self.text.len(), |lexeme| lexeme.start)
    }

    /// The first of `tokens` that has text.
    pub(super) fn first_word(&self, mut tokens: Range<usize>) -> Option<usize> {
        tokens.find(|&at| self.lexemes[at].start < self.lexemes[at].end)
    }

    /// In bytes, with the gap before it.
    pub(super) fn length(&self, tokens: &Range<usize>) -> usize {
        self.gap(tokens.end).start - self.gap(tokens.start).start
    }

    /// The blanks that begin the line of the first word from `token` on.
    pub(super) fn margin(&self, token: usize) -> &str {
        let Some(word) = self.first_word(token..self.lexemes.len()) else { return "" };
        let line = self.text[..self.lexemes[word].start].rsplit('\n').next().unwrap_or("");
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }

    pub(super) fn phrases_of(&self, id: NonterminalId) -> &[usize] {
        run_of(&self.phrases, id, |node| self.nodes[node].nonterminal)
    }

    /// A spelling of `token`; the nearer to the token `place`, the likelier.
    pub(super) fn spelling_near(&self, token: TokenId, place: usize, random: &mut Random) -> Option<&str> {
        let all = run_of(&self.words, token, |at| self.lexemes[at].token);
        let (here, reach) = (all.partition_point(|&at| at < place), random.log_uniform(1..=all.len().max(1)));
        random.pick(&all[here.saturating_sub(reach)..all.len().min(here + reach)]).map(|&at| self.spelling(at))
    }
}

/// Those of `indices`, which are sorted by `key`, whose key is `wanted`.
fn run_of<K: Ord>(indices: &[usize], wanted: K, key: impl Fn(usize) -> K) -> &[usize] {
    let rest = &indices[indices.partition_point(|&index| key(index) < wanted)..];
    &rest[..rest.partition_point(|&index| key(index) == wanted)]
}

fn escape(bytes: &[u8]) -> String {
    let stray = |&byte: &u8| char::from_u32(STRAY_BYTES + u32::from(byte));
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c as u32 {
                STRAY_BYTES.. => text.extend(c.encode_utf8(&mut [0; 4]).as_bytes().iter().filter_map(stray)),
                _ => text.push(c),
            }
        }
        text.extend(chunk.invalid().iter().filter_map(stray));
    }
    text
}

/// Each node that has an ancestor of its nonterminal, after the nearest such.
fn recursions(nodes: &[Node], roots: Vec<usize>) -> Vec<(usize, usize)> {
    enum Visit {
        Enter(usize),
        Leave(NonterminalId, Option<usize>),
    }
    let (mut pairs, mut nearest) = (Vec::new(), FxHashMap::default());
    let mut visits: Vec<Visit> = roots.into_iter().map(Visit::Enter).collect();
    while let Some(visit) = visits.pop() {
        match visit {
            Visit::Enter(node) => {
                let id = nodes[node].nonterminal;
                let outer = nearest.insert(id, Some(node)).flatten();
                pairs.extend(outer.map(|outer| (outer, node)));
                visits.push(Visit::Leave(id, outer));
                visits.extend(nodes[node].children.clone().map(Visit::Enter));
            }
            Visit::Leave(id, outer) => drop(nearest.insert(id, outer)),
        }
    }
    pairs
}
