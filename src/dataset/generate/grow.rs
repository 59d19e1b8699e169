//! Random derivations of about a chosen size, which the uniform sampler cannot aim for.
//!
//! A nonterminal is given a number of tokens. It takes an alternative that can have that many, and shares what
//! is left over among the alternative's nonterminals at random.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::grammar::analysis::{productive_alternatives, shortest_derivations};
use crate::grammar::{NonterminalId, Rules, Symbol, TokenId};

/// A longest derivation of this many tokens stands for one without limit.
const UNBOUNDED: u32 = 1 << 16;
/// Rules with a cycle that adds no token could go round for ever.
const MAX_STEPS: usize = 1 << 20;

/// A nonterminal and the index of one of its alternatives.
pub(super) type Rule = (NonterminalId, usize);

pub(super) struct Grower<'a> {
    rules: &'a Rules,
    /// The fewest and the most tokens of each nonterminal.
    bounds: Vec<(u32, u32)>,
    productive: Vec<Vec<usize>>,
}

impl<'a> Grower<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        let shortest = shortest_derivations(rules);

        let fewest = shortest.iter().map(|shortest| shortest.map_or(0, |it| it.length.min(UNBOUNDED.into()) as u32));
        let bounds = fewest.map(|fewest| (fewest, fewest)).collect();
        let mut grower = Grower { rules, bounds, productive: productive_alternatives(rules, &shortest) };
        // A bound that still grows after as many rounds as there are nonterminals is on a cycle.
        for round in 0.. {
            let mut changed = false;
            for id in rules.ids() {
                let most = grower.productive[id.index()].iter().map(|&index| grower.bounds_of((id, index)).1).max();
                if let Some(most) = most.filter(|&most| most > grower.bounds[id.index()].1) {
                    grower.bounds[id.index()].1 = if round > rules.nonterminals.len() { UNBOUNDED } else { most };
                    changed = true;
                }
            }
            if !changed {
                break;
            }
        }
        grower
    }

    /// The rules that derive something.
    pub fn rules(&self) -> impl Iterator<Item = Rule> {
        self.rules.ids().flat_map(|id| self.productive[id.index()].iter().map(move |&index| (id, index)))
    }

    /// About `size` tokens, and the rules that derived them.
    pub fn grow(&self, size: u32, rng: &mut impl Rng) -> Option<(Vec<TokenId>, Vec<Rule>)> {
        let (mut tokens, mut used) = (Vec::new(), Vec::new());
        let mut pending = vec![(Symbol::Nonterminal(self.rules.start), size)];
        while let Some((symbol, size)) = pending.pop().filter(|_| used.len() < MAX_STEPS) {
            match symbol {
                Symbol::Token(token) => tokens.push(token),
                Symbol::Nonterminal(id) => {
                    let rule = self.choose(id, size, rng)?;
                    used.push(rule);
                    pending.extend(self.share(rule, size, rng).into_iter().rev());
                }
            }
        }
        (used.len() < MAX_STEPS).then_some((tokens, used))
    }

    /// Uniformly among the alternatives that come nearest to `size`.
    fn choose(&self, id: NonterminalId, size: u32, rng: &mut impl Rng) -> Option<Rule> {
        let miss = |&index: &usize| {
            let (fewest, most) = self.bounds_of((id, index));
            (fewest.saturating_sub(size), size.saturating_sub(most))
        };
        let least = self.productive[id.index()].iter().map(miss).min()?;
        let nearest: Vec<usize> =
            self.productive[id.index()].iter().copied().filter(|index| miss(index) == least).collect();
        nearest.choose(rng).map(|&index| (id, index))
    }

    fn share(&self, rule @ (id, index): Rule, size: u32, rng: &mut impl Rng) -> Vec<(Symbol, u32)> {
        let body = &self.rules[id].alternatives[index];
        let mut shares: Vec<(Symbol, u32)> =
            body.iter().map(|&symbol| (symbol, self.symbol_bounds(symbol).0)).collect();
        let room = |place: usize| self.symbol_bounds(body[place]).1 - self.symbol_bounds(body[place]).0;
        let mut growable: Vec<usize> = (0..body.len()).filter(|&place| room(place) > 0).collect();
        growable.shuffle(rng);
        // Those with little room go first, so that the last can take whatever is left.
        growable.sort_by_key(|&place| room(place) > size);
        let mut spare = size.saturating_sub(self.bounds_of(rule).0);
        for (turn, &place) in growable.iter().enumerate() {
            let most = spare.min(room(place));
            let extra = if turn + 1 == growable.len() { most } else { rng.random_range(0..=most) };
            shares[place].1 += extra;
            spare -= extra;
        }
        shares
    }

    fn bounds_of(&self, (id, index): Rule) -> (u32, u32) {
        let symbols = self.rules[id].alternatives[index].iter().map(|&symbol| self.symbol_bounds(symbol));
        symbols.fold((0, 0), |sum, (fewest, most)| ((sum.0 + fewest).min(UNBOUNDED), (sum.1 + most).min(UNBOUNDED)))
    }

    fn symbol_bounds(&self, symbol: Symbol) -> (u32, u32) {
        symbol.nonterminal().map_or((1, 1), |id| self.bounds[id.index()])
    }
}
