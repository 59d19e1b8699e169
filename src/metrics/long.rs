//! Random sentences of a wanted length. They are an exam: `learn` lies below this module, and cannot draw from it.
//!
//! A nonterminal is expanded with a number of tokens to make. It takes a uniformly chosen alternative of those whose
//! shortest and longest sentences enclose that number, and parts the tokens to spare among the children at random.
//! A language may skip lengths, so what one nonterminal misses is carried to the next, and a sentence that is still
//! too far off is drawn again. An attempt takes time linear in the size of its derivation.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::grammar::analysis::{Shortest, is_productive, shortest_derivations};
use crate::grammar::sampler::Speller;
use crate::grammar::{Grammar, Rules, Symbol, TokenId};

const ATTEMPTS: usize = 20;
const UNBOUNDED: u64 = u64::MAX;
/// Shortest derivations finish an attempt past this many expansions a token, which only cycles of rules reach.
const MAX_EXPANSIONS_PER_TOKEN: u64 = 200;
/// Only a grammar whose shortest sentence is enormous overshoots by this much.
const MAX_OVERSHOOT: u64 = 1 << 20;

/// The fewest and the most tokens that something derives.
#[derive(Clone, Copy)]
struct Lengths {
    least: u64,
    most: u64,
}

impl Lengths {
    fn nearest_to(self, wanted: u64) -> u64 {
        wanted.clamp(self.least, self.most)
    }
}

pub(super) struct LongSampler<'a> {
    rules: &'a Rules,
    speller: Speller<'a>,
    shortest: Vec<Option<Shortest>>,
    /// By nonterminal.
    lengths: Vec<Lengths>,
    /// By nonterminal: the alternatives that derive something.
    alternatives: Vec<Vec<(&'a [Symbol], Lengths)>>,
}

impl<'a> LongSampler<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let rules = grammar.rules();
        let shortest = shortest_derivations(rules);
        let productive: Vec<_> = rules.alternatives().filter(|(_, body)| is_productive(body, &shortest)).collect();
        let least = shortest.iter().map(|shortest| shortest.map_or(0, |shortest| shortest.length));
        let mut lengths: Vec<Lengths> = least.map(|least| Lengths { least, most: least }).collect();
        // As in Bellman and Ford's algorithm, what still grows after a round for each nonterminal is on a cycle.
        for round in 0.. {
            let mut has_grown = false;
            for &(owner, body) in productive.iter().rev() {
                let most = lengths_of(body, &lengths).most;
                if most > lengths[owner.index()].most {
                    lengths[owner.index()].most = if round < lengths.len() { most } else { UNBOUNDED };
                    has_grown = true;
                }
            }
            if !has_grown {
                break;
            }
        }
        let mut alternatives = vec![Vec::new(); lengths.len()];
        for (owner, body) in productive {
            alternatives[owner.index()].push((body, lengths_of(body, &lengths)));
        }
        LongSampler { rules, speller: Speller::new(grammar), shortest, lengths, alternatives }
    }

    /// A sentence of `wanted` tokens to within a tenth, or else the nearest that was found.
    pub fn sample(&self, wanted: usize, rng: &mut impl Rng) -> Option<String> {
        let possible = self.lengths[self.rules.start.index()].nearest_to(wanted as u64);
        if possible > wanted as u64 + MAX_OVERSHOOT {
            return None;
        }
        let mut nearest: Option<(u64, String)> = None;
        for _ in 0..ATTEMPTS {
            let Some(tokens) = self.derive(possible, rng) else { continue };
            let error = possible.abs_diff(tokens.len() as u64);
            if nearest.as_ref().is_some_and(|&(least_error, _)| least_error <= error) {
                continue;
            }
            let Some(text) = self.speller.spell(&tokens, rng) else { continue };
            if error <= possible / 10 {
                return Some(text);
            }
            nearest = Some((error, text));
        }
        nearest.map(|(_, text)| text)
    }

    fn derive(&self, length: u64, rng: &mut impl Rng) -> Option<Vec<TokenId>> {
        let mut tokens = Vec::new();
        let mut pending = vec![(Symbol::Nonterminal(self.rules.start), length)];
        let mut carried = 0i64;
        let mut expansions_left = MAX_EXPANSIONS_PER_TOKEN * (length + 1);
        while let Some((symbol, share)) = pending.pop() {
            let alternatives = match symbol {
                Symbol::Nonterminal(id) if expansions_left == 0 => {
                    let shortest = self.shortest[id.index()]?;
                    let body = self.rules[id].alternatives[shortest.alternative].iter().filter(|_| shortest.length > 0);
                    pending.extend(body.rev().map(|&symbol| (symbol, 0)));
                    continue;
                }
                Symbol::Nonterminal(id) => &self.alternatives[id.index()],
                Symbol::Token(token) => {
                    tokens.push(token);
                    continue;
                }
            };
            let wanted = share.saturating_add_signed(carried);
            if wanted == 0 && symbol_lengths(symbol, &self.lengths).least == 0 && !alternatives.is_empty() {
                carried += share as i64;
                continue;
            }
            expansions_left -= 1;
            let error = |lengths: &Lengths| lengths.nearest_to(wanted).abs_diff(wanted);
            let least_error = alternatives.iter().map(|(_, lengths)| error(lengths)).min()?;
            let fitting: Vec<_> = alternatives.iter().filter(|(_, lengths)| error(lengths) == least_error).collect();
            let &&(body, lengths) = fitting.choose(rng)?;
            let made = lengths.nearest_to(wanted);
            carried += share as i64 - made as i64;
            pending.extend(body.iter().copied().zip(self.part(body, made - lengths.least, rng)).rev());
        }
        Some(tokens)
    }

    /// The length of each symbol of `body`, when they have `spare` tokens more than they need.
    fn part(&self, body: &[Symbol], mut spare: u64, rng: &mut impl Rng) -> Vec<u64> {
        let lengths: Vec<Lengths> = body.iter().map(|&symbol| symbol_lengths(symbol, &self.lengths)).collect();
        let mut shares: Vec<u64> = lengths.iter().map(|lengths| lengths.least).collect();
        let mut elastic: Vec<usize> = (0..body.len()).filter(|&at| lengths[at].most > lengths[at].least).collect();
        elastic.shuffle(rng);
        // The gaps between sorted random cuts. What a child has no room for goes to the others.
        let mut cuts: Vec<u64> = (1..elastic.len()).map(|_| rng.random_range(0..=spare)).chain([0, spare]).collect();
        cuts.sort_unstable();
        let offers = cuts.windows(2).map(|cut| cut[1] - cut[0]).take(elastic.len()).chain(std::iter::repeat(UNBOUNDED));
        for (&child, offer) in elastic.iter().chain(&elastic).zip(offers) {
            let taken = offer.min(spare).min(lengths[child].most - shares[child]);
            shares[child] += taken;
            spare -= taken;
        }
        shares
    }
}

fn symbol_lengths(symbol: Symbol, nonterminals: &[Lengths]) -> Lengths {
    symbol.nonterminal().map_or(Lengths { least: 1, most: 1 }, |id| nonterminals[id.index()])
}

fn lengths_of(body: &[Symbol], nonterminals: &[Lengths]) -> Lengths {
    body.iter().map(|&symbol| symbol_lengths(symbol, nonterminals)).fold(Lengths { least: 0, most: 0 }, |sum, next| {
        Lengths { least: sum.least.saturating_add(next.least), most: sum.most.saturating_add(next.most) }
    })
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_pcg::Pcg64;

    use super::*;
    use crate::grammar::parser::Parser;
    use crate::grammar::testing::{grammar, random_rules};

    /// The lengths of 30 samples, as the parser counts them.
    fn lengths(rules: &str, wanted: usize) -> Vec<usize> {
        let grammar = grammar(rules);
        let (sampler, parser, mut rng) = (LongSampler::new(&grammar), Parser::new(&grammar), Pcg64::seed_from_u64(1));
        (0..30).map(|_| parser.parse(&sampler.sample(wanted, &mut rng).unwrap()).unwrap().lexemes.len()).collect()
    }

    #[test]
    fn lengths_are_met_to_within_a_tenth() {
        let statements =
            "b: b s | \n s: NAME = e ; | if e { b } | do m \n e: e + t | t \n t: NAME | ( e ) \n m: x | x x";
        for rules in [statements, "s: ( s ) | a", "s: a a a s | b", "s: t | s , t \n t: u \n u: t | a"] {
            for wanted in [31, 700] {
                let lengths = lengths(rules, wanted);
                assert!(lengths.iter().all(|length| length.abs_diff(wanted) <= wanted / 10), "{rules}: {lengths:?}");
            }
        }
    }

    #[test]
    fn a_length_that_the_grammar_lacks_gives_the_nearest() {
        assert_eq!(lengths("s: a | a t \n t: b | b b", 500), [3; 30]);
        assert_eq!(lengths("s: a a a a | s a", 1), [4; 30]);
        assert_eq!(lengths("s: a | a a a a a a a a a a", 8), [10; 30]);
    }

    #[test]
    fn a_random_grammar_gives_its_own_sentences_unless_it_has_none() {
        let (tokens, mut rng) = (grammar("s: a aa NAME"), Pcg64::seed_from_u64(3));
        for wanted in (0..300).map(|round| round % 25) {
            let grammar = tokens.with_rules(random_rules(&mut rng));
            let sample = LongSampler::new(&grammar).sample(wanted, &mut rng);
            let has_sentences = shortest_derivations(grammar.rules())[0].is_some();
            assert_eq!(sample.map(|text| Parser::new(&grammar).accepts(&text)), has_sentences.then_some(true));
        }
    }
}
