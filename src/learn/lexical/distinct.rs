//! Learns which names must differ: the widest scope that no example breaks, if the oracle refuses repeats in it.

use std::collections::{BTreeMap, BTreeSet};

use super::assemble::TokenRules;
use super::corpus::Corpus;
use super::search::{all, first, spread};
use crate::grammar::TokenId;
use crate::grammar::layout::Distinct;
use crate::grammar::lexer::Lexeme;
use crate::grammar::parser::token_ids;
use crate::oracle::teacher::Stop;

/// After each token that can come before a name.
const REPEATS_TRIED: usize = 16;

struct Lexed<'a> {
    text: &'a str,
    lexemes: Vec<Lexeme>,
    tokens: Vec<TokenId>,
    words: Vec<&'a str>,
}

pub(super) fn learn(corpus: &Corpus, rules: &TokenRules, texts: &[String]) -> Result<Vec<Distinct>, Stop> {
    let Some(&token) = rules.atoms.first().filter(|_| corpus.names_clash()) else { return Ok(Vec::new()) };
    let (lexicon, brackets) = (rules.lexicon(), &rules.layout.brackets);
    let lexed = texts.iter().filter_map(|text| {
        let lexemes = lexicon.grammar.lexer().lex(text).ok()?;
        let words = lexemes.iter().map(|lexeme| &text[lexeme.start..lexeme.end]).collect();
        Some(Lexed { text, tokens: token_ids(&lexemes), lexemes, words })
    });
    let examples: Vec<Lexed> = lexed.collect();
    let openers: BTreeSet<Option<TokenId>> = brackets.iter().map(|&(opener, _)| Some(opener)).chain([None]).collect();
    let mut found = Vec::new();
    for before in corpus.clashing.iter().map(|&id| rules.token_of(id)).collect::<BTreeSet<_>>() {
        let triples = examples.iter().flat_map(|example| example.tokens.windows(3));
        let previous = triples.filter(|three| three[1..] == [token, before]).map(|three| Some(three[0]));
        let previous: BTreeSet<Option<TokenId>> = previous.chain([None]).collect();
        for &within in &openers {
            let guesses = openers.iter().flat_map(|&reset_by| {
                previous.iter().map(move |&not_after| Distinct { token, before, within, not_after, reset_by })
            });
            let is_obeyed = |names: &Distinct| {
                examples.iter().all(|example| names.first_repeat(brackets, &example.tokens, &example.words).is_none())
            };
            let is_enforced = |names: &Distinct| {
                let mut by_previous = BTreeMap::<_, Vec<String>>::new();
                for (previous, text) in examples.iter().flat_map(|example| with_repeats(example, names, brackets)) {
                    by_previous.entry(previous).or_default().push(text);
                }
                let trials = Vec::from_iter(by_previous.into_values().flat_map(|texts| spread(texts, REPEATS_TRIED)));
                Ok(trials.len() > 1 && all(trials, |text| Ok(!corpus.teacher.accepts(text)?))?)
            };
            found.extend(first(guesses.filter(is_obeyed), is_enforced)?);
        }
    }
    Ok(found)
}

/// `example` with a later name of a scope spelled as the first: the last one after each token, which is given too.
fn with_repeats(example: &Lexed, names: &Distinct, brackets: &[(TokenId, TokenId)]) -> Vec<(TokenId, String)> {
    let mut scopes = BTreeMap::<usize, Vec<usize>>::new();
    names
        .scopes(brackets, &example.tokens)
        .into_iter()
        .for_each(|(at, scope)| scopes.entry(scope).or_default().push(at));
    let repeated = |places: Vec<usize>| {
        let last_after: BTreeMap<TokenId, usize> = places[1..].iter().map(|&at| (example.tokens[at - 1], at)).collect();
        last_after.into_iter().map(move |(previous, at)| {
            let Lexeme { start, end, .. } = example.lexemes[at];
            (previous, [&example.text[..start], example.words[places[0]], &example.text[end..]].concat())
        })
    };
    scopes.into_values().flat_map(repeated).collect()
}
