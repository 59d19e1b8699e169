//! Short texts that show what a rule or a token stands for.

use indexmap::IndexSet;
use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::source::Source;
use crate::grammar::analysis::{Shortest, shortest_derivations};
use crate::grammar::automaton::Automaton;
use crate::grammar::names::tied_spellings;
use crate::grammar::speller::Speller;
use crate::grammar::{NonterminalId, Symbol, TokenId};

const MAX_EXAMPLES: usize = 3;
/// A longer example is cut short.
const MAX_TOKENS: usize = 40;
const MAX_STEPS: usize = 10_000;
/// The characters that a word is made of if it can be, the plainest first.
const PLAIN: &str = "x1X_\"'";
const DRAWS: usize = 20;

pub(super) struct Examples<'a> {
    source: &'a Source,
    shortest: Vec<Option<Shortest>>,
    /// By token, the plainest first.
    words: Vec<Vec<String>>,
}

impl<'a> Examples<'a> {
    pub fn new(source: &'a Source) -> Self {
        let (speller, mut rng) = (Speller::new(&source.grammar), Pcg64::seed_from_u64(0));
        let words = |id: TokenId| {
            let mut drawn = Vec::from_iter((0..DRAWS).filter_map(|_| speller.word(id, &mut rng)));
            drawn.retain(|word| word.chars().all(|c| c.is_ascii_graphic() || c.is_ascii_whitespace()));
            drawn.sort_by_key(|word| word.len().abs_diff(4));
            let automata = [&source.own_texts[id.index()], &source.grammar.tokens()[id.index()].automaton];
            let plainest = automata.into_iter().find_map(plainest).filter(|_| source.context(id).body.is_none());
            IndexSet::<String>::from_iter(plainest.into_iter().chain(drawn)).into_iter().take(MAX_EXAMPLES).collect()
        };
        let words = source.token_ids().map(words).collect();
        Examples { source, shortest: shortest_derivations(source.grammar.rules()), words }
    }

    pub fn of_token(&self, token: TokenId) -> &[String] {
        &self.words[token.index()]
    }

    /// The shortest texts of some alternatives, spread over the rule. None is empty.
    pub fn of_rule(&self, id: NonterminalId) -> Vec<String> {
        let (mut reached, mut texts) = (IndexSet::<_>::from([id]), IndexSet::<String>::new());
        // Where an alternative can be empty, a text of any of its parts is a text of the rule.
        for index in 0.. {
            let Some(&id) = reached.get_index(index).filter(|_| texts.len() < MAX_EXAMPLES) else { break };
            for body in &self.source.grammar.rules()[id].alternatives {
                match self.text(body) {
                    text if text.is_empty() => reached.extend(body.iter().filter_map(|symbol| symbol.nonterminal())),
                    text => _ = texts.insert(text),
                }
            }
        }
        let step = texts.len().div_ceil(MAX_EXAMPLES).max(1);
        texts.into_iter().step_by(step).collect()
    }

    fn text(&self, body: &[Symbol]) -> String {
        let grammar = &self.source.grammar;
        let (mut tokens, mut waiting) = (Vec::new(), Vec::from_iter(body.iter().rev().copied()));
        for _ in 0..MAX_STEPS {
            match waiting.pop_if(|_| tokens.len() < MAX_TOKENS) {
                Some(Symbol::Token(token)) => tokens.push(token),
                Some(Symbol::Nonterminal(id)) => {
                    let shortest = self.shortest[id.index()].filter(|shortest| shortest.length > 0);
                    waiting.extend(
                        shortest.iter().flat_map(|it| grammar.rules()[id].alternatives[it.alternative].iter().rev()),
                    );
                }
                None => break,
            }
        }
        let mut words = Vec::from_iter(tokens.iter().map(|&id| self.of_token(id).first().cloned().unwrap_or_default()));
        for (closer, word) in tied_spellings(grammar.layout(), &tokens, &words) {
            words[closer] = word;
        }
        grammar.lexer().lay_out(&tokens, &words) + if waiting.is_empty() { "" } else { " …" }
    }
}

/// One of its shortest texts.
fn plainest(automaton: &Automaton) -> Option<String> {
    let (distances, mut text, mut at) = (automaton.distances_to_accept(), String::new(), 0);
    while distances[at as usize]? > 0 {
        let firsts = automaton.states()[at as usize].edges.iter().map(|edge| edge.first);
        let steps = PLAIN
            .chars()
            .chain('a'..='z')
            .chain(' '..='~')
            .chain(firsts)
            .filter_map(|c| Some((c, automaton.step(at, c)?)));
        let (c, next) = steps.into_iter().find(|&(_, next)| distances[next as usize] < distances[at as usize])?;
        text.push(c);
        at = next;
    }
    Some(text).filter(|text| !text.is_empty())
}
