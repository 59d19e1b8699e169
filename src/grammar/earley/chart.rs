//! The recogniser's main loop.

mod chains;

use std::time::Instant;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use self::chains::Chains;
use super::tables::{END, Tables};
use super::{Failure, MAX_ITEMS};
use crate::grammar::{NonterminalId, TokenId};

/// 512 MiB of predictions. They take a bit for each nonterminal at each token.
const MAX_PREDICTED_WORDS: usize = 64 << 20;
const BITS: usize = usize::BITS as usize;

/// No item: before an alternative's first symbol, or in place of a token or an empty nonterminal.
pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Item {
    pub dot: u32,
    pub origin: u32,
    /// The item that this one advanced.
    pub previous: u32,
    /// The finished item that it advanced over.
    pub child: u32,
}

impl Item {
    /// This item, which is stored at `own_index`, moved over one symbol.
    #[inline]
    fn advanced(self, own_index: u32, child: u32) -> Item {
        Item { dot: self.dot + 1, origin: self.origin, previous: own_index, child }
    }
}

/// An item that needs `symbol` next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    symbol: u32,
    item: u32,
}

#[derive(Default)]
pub(super) struct Chart {
    pub items: Vec<Item>,
    /// Sorted within each position.
    waiting: Vec<Waiting>,
    waiting_starts: Vec<usize>,
    /// For each position, `words` words with a bit for each nonterminal that may start there.
    predicted: Vec<usize>,
    words: usize,
    seen: Seen,
    pub chains: Chains,
}

/// The pairs of key and origin met at the current position. Most keys have one origin, which a
/// plain array answers.
#[derive(Default)]
struct Seen {
    generation: u64,
    first_origin: Vec<(u64, u32)>,
    other_origins: FxHashSet<u64>,
}

impl Seen {
    fn clear(&mut self, keys: usize) {
        self.generation += 1;
        if self.first_origin.len() < keys {
            self.first_origin.resize(keys, (0, 0));
        }
        if self.other_origins.capacity() > 64 + 16 * self.other_origins.len() {
            self.other_origins = FxHashSet::default();
        }
        self.other_origins.clear();
    }

    #[inline]
    fn insert(&mut self, key: u32, origin: u32) -> bool {
        let first = &mut self.first_origin[key as usize];
        if first.0 != self.generation {
            *first = (self.generation, origin);
            return true;
        }
        first.1 != origin && self.other_origins.insert(u64::from(key) << 32 | u64::from(origin))
    }
}

impl Chart {
    /// Returns the finished item for `goal`, which is [`NONE`] for empty input.
    pub fn run(
        &mut self,
        tables: &Tables,
        goal: NonterminalId,
        tokens: &[TokenId],
        deadline: Option<Instant>,
    ) -> Result<u32, Failure> {
        if tokens.is_empty() {
            return tables.empty[goal.index()].map(|_| NONE).ok_or(Failure::At(0));
        }
        let last_set = self.fill(tables, goal, tokens, tables.token_count, deadline)?;
        let finishes_goal = |item: &Item| {
            let dot = &tables.dots[item.dot as usize];
            item.origin == 0 && dot.next == END && dot.owner == goal.0
        };
        let root = self.items[last_set..].iter().position(finishes_goal).ok_or(Failure::At(tokens.len()))?;
        Ok((last_set + root) as u32)
    }

    pub fn expected_after(&mut self, tables: &Tables, goal: NonterminalId, prefix: &[TokenId]) -> Vec<TokenId> {
        if self.fill(tables, goal, prefix, tables.token_count + 1, None).is_err() {
            return Vec::new();
        }
        let tokens = (0..tables.token_count as u32).filter(|&token| self.can_scan(tables, prefix.len(), token));
        tokens.map(TokenId).collect()
    }

    /// Builds the set of every position, and returns where the last one starts in `items`.
    fn fill(
        &mut self,
        tables: &Tables,
        goal: NonterminalId,
        tokens: &[TokenId],
        last_lookahead: usize,
        deadline: Option<Instant>,
    ) -> Result<usize, Failure> {
        self.items.clear();
        self.chains.clear();
        self.waiting.clear();
        self.waiting_starts.clear();
        self.waiting_starts.extend([0, 0]);
        self.predicted.clear();
        self.predicted.extend(tables.left_corners[goal.index()].as_slice());
        self.words = self.predicted.len();

        let mut set_start = 0;
        for (position, token) in tokens.iter().enumerate() {
            let is_late = position % 8 == 7 && deadline.is_some_and(|deadline| Instant::now() > deadline);
            if is_late || self.is_full() {
                *self = Chart::default();
                return Err(Failure::GaveUp);
            }
            let lookahead = tokens.get(position + 1).map_or(last_lookahead, |next| next.index());
            set_start = self.items.len();
            self.seen.clear(tables.dots.len() + tables.empty.len());
            self.advance(tables, &tables.viable[lookahead], position, token.0, NONE);
            let aliases = &tables.aliases[token.index()];
            for &alias in aliases {
                self.advance(tables, &tables.viable[lookahead], position, alias, NONE);
            }
            if self.items.len() == set_start {
                let fits = aliases.iter().chain([&token.0]).any(|&reading| self.can_scan(tables, position, reading));
                return Err(Failure::At(position + usize::from(fits)));
            }
            self.close(tables, lookahead, set_start);
        }
        Ok(set_start)
    }

    fn is_full(&self) -> bool {
        self.items.len() + self.chains.len() > MAX_ITEMS || self.predicted.len() > MAX_PREDICTED_WORDS
    }

    /// Completes the items from `set_start` on, and records what they wait for and predict.
    fn close(&mut self, tables: &Tables, lookahead: usize, set_start: usize) {
        let viable = &tables.viable[lookahead];
        let (waiting_start, predicted_start) = (self.waiting.len(), self.predicted.len());
        self.predicted.resize(predicted_start + self.words, 0);
        let mut index = set_start;
        // How many items in a row were the only one left to do.
        let mut alone = 0;
        while let Some(&item) = self.items.get(index) {
            alone = if index + 1 == self.items.len() { alone + 1 } else { 0 };
            let dot = tables.dots[item.dot as usize];
            if dot.next == END {
                let is_new = self.seen.insert(tables.dots.len() as u32 + dot.owner, item.origin);
                if is_new && !(alone > self.chains.patience && self.skip_chain(tables, lookahead, index)) {
                    self.advance(tables, viable, item.origin as usize, tables.symbol_of(dot.owner), index as u32);
                }
            } else {
                self.waiting.push(Waiting { symbol: dot.next, item: index as u32 });
                if let Some(wanted) = tables.nonterminal(dot.next) {
                    predict(&mut self.predicted[predicted_start..], wanted, tables);
                    if dot.next_is_nullable {
                        self.add(viable, item.advanced(index as u32, NONE));
                    }
                }
            }
            index += 1;
        }
        self.waiting[waiting_start..].sort_unstable();
        self.waiting_starts.push(self.waiting.len());
    }

    /// Moves everything that wanted `symbol` at position `from` over it, into the current set.
    #[inline]
    fn advance(&mut self, tables: &Tables, viable: &FixedBitSet, from: usize, symbol: u32, child: u32) {
        for index in self.first_waiting(from, symbol)..self.waiting_starts[from + 1] {
            let waiting = self.waiting[index];
            if waiting.symbol != symbol {
                break;
            }
            let item = self.items[waiting.item as usize];
            self.add(viable, item.advanced(waiting.item, child));
        }
        for opening in &tables.openings[symbol as usize] {
            if self.is_predicted(from, opening.owner as usize) {
                self.add(viable, Item { dot: opening.dot, origin: from as u32, previous: NONE, child });
            }
        }
    }

    #[inline]
    fn add(&mut self, viable: &FixedBitSet, item: Item) {
        if viable.contains(item.dot as usize) && self.seen.insert(item.dot, item.origin) {
            self.items.push(item);
        }
    }

    #[inline]
    fn first_waiting(&self, position: usize, symbol: u32) -> usize {
        let start = self.waiting_starts[position];
        start
            + self.waiting[start..self.waiting_starts[position + 1]].partition_point(|waiting| waiting.symbol < symbol)
    }

    #[inline]
    fn is_predicted(&self, position: usize, nonterminal: usize) -> bool {
        has_bit(&self.predicted, position * self.words * BITS + nonterminal)
    }

    fn can_scan(&self, tables: &Tables, position: usize, token: u32) -> bool {
        let first = self.first_waiting(position, token);
        (first < self.waiting_starts[position + 1] && self.waiting[first].symbol == token)
            || tables.openings[token as usize].iter().any(|opening| self.is_predicted(position, opening.owner as usize))
    }
}

/// Adds `wanted`, and all that can begin it, to the predictions of one position.
#[inline]
fn predict(predicted: &mut [usize], wanted: usize, tables: &Tables) {
    if !has_bit(predicted, wanted) {
        for (word, more) in predicted.iter_mut().zip(tables.left_corners[wanted].as_slice()) {
            *word |= more;
        }
    }
}

#[inline]
fn has_bit(words: &[usize], bit: usize) -> bool {
    words[bit / BITS] >> (bit % BITS) & 1 == 1
}
