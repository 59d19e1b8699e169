//! Random texts for tokens, drawn from their automata and laid out by the renderer.

use rand::Rng;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashSet;

use super::automaton::{Automaton, Edge};
use super::layout::Layout;
use super::lexer::Lexer;
use super::{Grammar, TokenId, names};

/// Past this many characters a token heads for acceptance.
const CHARACTER_BUDGET: usize = 12;
const SPELLING_ATTEMPTS: usize = 50;

pub(crate) struct Speller<'a> {
    grammar: &'a Grammar,
    distances: Vec<Vec<Option<u32>>>,
}

impl<'a> Speller<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        Speller {
            grammar,
            distances: grammar.tokens().iter().map(|token| token.automaton.distances_to_accept()).collect(),
        }
    }

    /// A text that is read as `tokens`, and whose names match and differ as they must.
    pub fn spell(&self, tokens: &[TokenId], rng: &mut impl Rng) -> Option<String> {
        let draw = |index: usize, _| {
            let token = tokens[index].index();
            walk(&self.grammar.tokens()[token].automaton, &self.distances[token], rng)
        };
        self.grammar.lexer().render(tokens, &choose_words(self.grammar.lexer(), tokens, draw)?)
    }

    /// A text for one token, whatever stands around it. It is never one that only an alias makes that token.
    pub fn word(&self, token: TokenId, rng: &mut impl Rng) -> Option<String> {
        let word = self.draws(token, rng).find(|word| self.grammar.lexer().class_of(word, token) == Some(token))?;
        Some(completed(self.grammar.lexer(), token, word))
    }

    fn draws(&self, token: TokenId, rng: &mut impl Rng) -> impl Iterator<Item = String> {
        let automaton = &self.grammar.tokens()[token.index()].automaton;
        let draw = move |_| walk(automaton, &self.distances[token.index()], rng);
        (0..SPELLING_ATTEMPTS).filter_map(draw)
    }
}

/// A word for each token, from `draw(index, attempt)`. Spellings that would be read otherwise (a name that is a
/// keyword, neighbours that run together) or that repeat where they must not are redrawn, and tied names are copied.
pub(crate) fn choose_words(
    lexer: &Lexer,
    tokens: &[TokenId],
    mut draw: impl FnMut(usize, usize) -> Option<String>,
) -> Option<Vec<String>> {
    let (layout, seats) = (lexer.layout(), lexer.seats(tokens));
    let mut words = vec![String::new(); tokens.len()];
    let mut used = FxHashSet::default();
    // From the right, since where a token ends depends only on what follows it.
    let mut backwards: Vec<char> = seats[tokens.len()].gap().rev().collect();
    for (index, &token) in tokens.iter().enumerate().rev().filter(|(_, token)| !layout.is_textless(token)) {
        let is_fresh = layout.fresh.contains(&token) || layout.distinct.iter().any(|names| names.token == token);
        let suits = |word: &String| {
            let read = lexer.match_at(seats[index], word.chars().chain(backwards.iter().rev().copied()));
            read.is_some_and(|(read, length)| length == word.len() && lexer.may_stand_for(read, token))
                && !(is_fresh && used.contains(word))
        };
        let drawn = |attempt| draw(index, attempt).filter(|word| !is_risky(layout, attempt, word));
        let word = (0..SPELLING_ATTEMPTS).filter_map(drawn).find(suits)?;
        used.extend(is_fresh.then(|| word.clone()));
        words[index] = completed(lexer, token, word);
        backwards.extend(words[index].chars().rev().chain(seats[index].gap().rev()));
    }
    names::bind(layout, tokens, &mut words)?;
    Some(words)
}

/// Where line breaks count, some places refuse one within a token. So the first half of the attempts do without.
fn is_risky(layout: &Layout, attempt: usize, word: &str) -> bool {
    layout.lines.is_some() && 2 * attempt < SPELLING_ATTEMPTS && word.contains(['\n', '\r'])
}

/// `word` with the free text that its token needs after it, if any.
pub(crate) fn completed(lexer: &Lexer, token: TokenId, word: String) -> String {
    match lexer.body_of(token) {
        Some(body) => body.completed(word),
        None => word,
    }
}

/// A random string of `automaton`, given its distances to acceptance.
pub(crate) fn walk(automaton: &Automaton, distances: &[Option<u32>], rng: &mut impl Rng) -> Option<String> {
    let (mut text, mut at) = (String::new(), 0);
    for length in 0.. {
        let state = &automaton.states()[at];
        let hurry = length >= CHARACTER_BUDGET;
        if state.accepting && length > 0 && (hurry || state.edges.is_empty() || rng.random_bool(0.4)) {
            break;
        }
        let edge = match hurry {
            true => state.edges.iter().find(|edge| distances[edge.target as usize] < distances[at])?,
            false => state.edges.choose(rng)?,
        };
        text.push(character_of(edge, rng));
        at = edge.target as usize;
    }
    Some(text)
}

/// Mostly printable ASCII where the edge has some, so that samples can be read.
fn character_of(edge: &Edge, rng: &mut impl Rng) -> char {
    let printable = edge.first.max(' ')..=edge.last.min('~');
    if !printable.is_empty() && rng.random_bool(0.9) {
        rng.random_range(printable)
    } else {
        rng.random_range(edge.first..=edge.last)
    }
}
