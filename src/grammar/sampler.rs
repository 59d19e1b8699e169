//! Seeded random sentences of a grammar.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::analysis::{Shortest, productive_alternatives, shortest_derivations};
pub(crate) use super::speller::Speller;
use super::tree::{Node, Tree};
use super::{Grammar, Rules, Symbol, TokenId};

const MAX_USES_OF_AN_ALTERNATIVE: u8 = 10;
/// Past this many tokens a sample is finished by shortest derivations.
const TOKEN_BUDGET: usize = 200;
/// Only a grammar whose shortest sentences are enormous reaches this.
const MAX_NODES: usize = 1 << 20;
const SENTENCE_ATTEMPTS: usize = 200;

/// Draws derivations from rules: a random open nonterminal is expanded by a uniformly chosen alternative.
pub(crate) struct Deriver<'a> {
    rules: &'a Rules,
    shortest: Vec<Option<Shortest>>,
    productive: Vec<Vec<usize>>,
}

impl<'a> Deriver<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        let shortest = shortest_derivations(rules);
        Deriver { rules, productive: productive_alternatives(rules, &shortest), shortest }
    }

    /// A derivation from the start symbol with its tokens; `None` if there is none.
    pub fn derive(&self, rng: &mut impl Rng) -> Option<(Tree, Vec<TokenId>)> {
        let open_node = |nonterminal| Node { nonterminal, alternative: 0, span: 0..0, children: 0..0 };
        let mut nodes = vec![open_node(self.rules.start)];
        let mut open = vec![0];
        let mut uses: Vec<Vec<u8>> = vec![Vec::new(); self.productive.len()];
        let mut token_count = 0;
        while !open.is_empty() {
            let index = open.swap_remove(rng.random_range(0..open.len() as u32) as usize);
            let id = nodes[index].nonterminal;
            let mut alternative = self.shortest[id.index()].filter(|_| nodes.len() < MAX_NODES)?.alternative;
            if token_count <= TOKEN_BUDGET {
                let uses = &mut uses[id.index()];
                uses.resize(self.rules[id].alternatives.len(), 0);
                let unspent: Vec<usize> = self.productive[id.index()]
                    .iter()
                    .copied()
                    .filter(|&index| uses[index] < MAX_USES_OF_AN_ALTERNATIVE)
                    .collect();
                if let Some(&chosen) = unspent.choose(rng) {
                    uses[chosen] += 1;
                    alternative = chosen;
                }
            }
            let body = &self.rules[id].alternatives[alternative];
            let first_child = nodes.len();
            nodes.extend(body.iter().filter_map(|symbol| symbol.nonterminal()).map(open_node));
            token_count += body.len() - (nodes.len() - first_child);
            open.extend(first_child..nodes.len());
            nodes[index].alternative = alternative;
            nodes[index].children = first_child..nodes.len();
        }
        let tokens = self.read_off(&mut nodes);
        Some((Tree { nodes }, tokens))
    }

    /// Lists the tokens from left to right, and gives each node its span.
    fn read_off(&self, nodes: &mut [Node]) -> Vec<TokenId> {
        let mut tokens = Vec::new();
        let frame = |nodes: &[Node], index: usize| {
            let node = &nodes[index];
            (index, self.rules[node.nonterminal].alternatives[node.alternative].iter(), node.children.start)
        };
        let mut stack = vec![frame(nodes, 0)];
        while let Some((index, symbols, next_child)) = stack.last_mut() {
            match symbols.next() {
                Some(&Symbol::Token(token)) => tokens.push(token),
                Some(Symbol::Nonterminal(_)) => {
                    let child = *next_child;
                    *next_child += 1;
                    nodes[child].span.start = tokens.len();
                    stack.push(frame(nodes, child));
                }
                None => {
                    nodes[*index].span.end = tokens.len();
                    stack.pop();
                }
            }
        }
        tokens
    }
}

pub(crate) struct Sample {
    pub text: String,
    pub token_count: usize,
}

/// An iterator of random sentences. It ends only if the grammar has none to give.
pub struct Sampler<'a> {
    deriver: Deriver<'a>,
    speller: Speller<'a>,
    rng: Pcg64,
}

impl<'a> Sampler<'a> {
    /// The same grammar and seed give the same sentences on every machine.
    pub fn new(grammar: &'a Grammar, seed: u64) -> Self {
        Sampler {
            deriver: Deriver::new(grammar.rules()),
            speller: Speller::new(grammar),
            rng: Pcg64::seed_from_u64(seed),
        }
    }

    pub(crate) fn sample(&mut self) -> Option<Sample> {
        for _ in 0..SENTENCE_ATTEMPTS {
            let (_, tokens) = self.deriver.derive(&mut self.rng)?;
            if let Some(text) = self.speller.spell(&tokens, &mut self.rng) {
                return Some(Sample { text, token_count: tokens.len() });
            }
        }
        None
    }
}

impl Iterator for Sampler<'_> {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        self.sample().map(|sample| sample.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::parser::Parser;
    use crate::grammar::testing::{grammar, random_rules};

    #[test]
    fn every_sample_of_a_random_grammar_parses() {
        let tokens = grammar("s: a aa NAME");
        let mut rng = Pcg64::seed_from_u64(2);
        let mut drawn = 0;
        for seed in 0..200 {
            let grammar = tokens.with_rules(random_rules(&mut rng));
            let parser = Parser::new(&grammar);
            for text in Sampler::new(&grammar, seed).take(5) {
                assert!(parser.accepts(&text), "{text:?} from {:?}", grammar.rules());
                drawn += 1;
            }
        }
        assert!(drawn > 500);
    }

    #[test]
    fn a_seed_fixes_the_samples() {
        let grammar = grammar("e: e + e | NAME | NUMBER");
        let draw = |seed| Sampler::new(&grammar, seed).take(20).collect::<Vec<_>>();
        assert_eq!(draw(1), draw(1));
        assert_ne!(draw(1), draw(2));
    }

    #[test]
    fn an_empty_language_has_no_samples() {
        assert_eq!(Sampler::new(&grammar("s: s a"), 1).next(), None);
    }
}
