//! Grammars for unit tests: a terse notation, and random ones.

use rand::Rng;

use super::automaton::Automaton;
use super::pattern::{CharSet, Pattern};
use super::{Grammar, Nonterminal, NonterminalId, Rules, Symbol, Token, TokenId};

/// Reads lines such as `sum: sum + NAME | NUMBER |`. The first is the start. A word that heads no
/// line is a literal, except for `NAME` and `NUMBER`. Spaces are skipped.
pub(crate) fn grammar(text: &str) -> Grammar {
    let lines: Vec<(&str, &str)> = text.trim().lines().map(|line| line.trim().split_once(':').unwrap()).collect();
    let heads: Vec<&str> = lines.iter().map(|&(head, _)| head).collect();
    let mut words: Vec<&str> = lines.iter().flat_map(|(_, body)| body.split_whitespace()).collect();
    words.retain(|word| *word != "|" && !heads.contains(word));
    words.sort_by_key(|&word| (matches!(word, "NAME" | "NUMBER"), word));
    words.dedup();

    let run_of = |first, last| Pattern::Set(CharSet::from_ranges([(first, last)])).plus().compile().unwrap();
    let automaton = |word| match word {
        "NAME" => run_of('a', 'z'),
        "NUMBER" => run_of('0', '9'),
        _ => Automaton::literal(word),
    };
    let mut tokens: Vec<Token> =
        words.iter().map(|&word| Token { name: word.into(), automaton: automaton(word), skip: false }).collect();
    tokens.push(Token { name: "SPACE".into(), automaton: run_of(' ', ' '), skip: true });

    let symbol = |word: &str| match heads.iter().position(|&head| head == word) {
        Some(index) => Symbol::Nonterminal(NonterminalId(index as u32)),
        None => Symbol::Token(TokenId(words.iter().position(|&known| known == word).unwrap() as u32)),
    };
    let nonterminal = |&(head, body): &(&str, &str)| {
        let words: Vec<&str> = body.split_whitespace().collect();
        let bodies = words.split(|&word| word == "|").map(|body| body.iter().map(|word| symbol(word)).collect());
        Nonterminal { name: head.into(), alternatives: bodies.collect() }
    };
    let rules = Rules { nonterminals: lines.iter().map(nonterminal).collect(), start: NonterminalId(0) };
    Grammar::new(tokens, rules).unwrap()
}

/// The tokens that [`random_rules`] uses.
pub(crate) const RANDOM_TOKEN_COUNT: usize = 3;

/// Small rules that are often ambiguous, left-recursive, cyclic, nullable or dead.
pub(crate) fn random_rules(rng: &mut impl Rng) -> Rules {
    let count = rng.random_range(1..=5);
    let mut rules = Rules::empty();
    for index in 1..count {
        rules.add_nonterminal(format!("n{index}"));
    }
    for id in rules.ids() {
        for _ in 0..rng.random_range(1..=4) {
            let length = rng.random_range(0..=3);
            let symbol = |_| match rng.random_bool(0.5) {
                true => Symbol::Token(TokenId(rng.random_range(0..RANDOM_TOKEN_COUNT as u32))),
                false => Symbol::Nonterminal(NonterminalId(rng.random_range(0..count))),
            };
            rules[id].alternatives.push((0..length).map(symbol).collect());
        }
    }
    rules
}

/// Every string over the tokens of [`random_rules`] up to a length.
pub(crate) fn all_strings(max_length: usize) -> Vec<Vec<TokenId>> {
    let mut strings = vec![Vec::new()];
    let mut next = 0;
    while strings[next].len() < max_length {
        for token in 0..RANDOM_TOKEN_COUNT as u32 {
            strings.push([&strings[next][..], &[TokenId(token)]].concat());
        }
        next += 1;
    }
    strings
}
