//! Right recursion in linear time, after Leo (1991).
//!
//! After each element of a right-recursive list, the list finishes once for every element before it. That is a
//! *chain*: each finished item finishes exactly one other. The top of a chain is remembered and added at once,
//! and the items below it are made only if a tree passes through them.
//!
//! A chain is skipped only while its item is the last one left to do. The items that matter then come in the
//! same order as without skipping, so an ambiguous input gets the same tree.

use rustc_hash::FxHashMap;

use super::{Chart, Item, NONE};
use crate::grammar::earley::tables::{END, Tables};

/// The unit rules of a real language's expressions make shorter chains, which are cheaper to walk than to look up.
const PATIENCE: usize = 32;

pub(in crate::grammar::earley) struct Chains {
    /// How far a chain is walked before the rest is skipped.
    pub patience: usize,
    /// The top of the chain above a finished nonterminal, by that nonterminal, its origin and the next token.
    tops: FxHashMap<(u32, u32, u32), Item>,
    /// The items whose `child` is the bottom of a skipped chain, with the next token at their position.
    skipped: FxHashMap<u32, usize>,
}

impl Default for Chains {
    fn default() -> Self {
        Chains { patience: PATIENCE, tops: FxHashMap::default(), skipped: FxHashMap::default() }
    }
}

impl Chains {
    pub(super) fn len(&self) -> usize {
        self.tops.len()
    }

    /// Frees the tables, since clearing large ones would slow each later parse that uses them.
    pub(super) fn clear(&mut self) {
        if !self.tops.is_empty() {
            *self = Chains { patience: self.patience, ..Chains::default() };
        }
    }
}

impl Chart {
    /// Adds the top of the chain above the finished item at `bottom`. False if there is no chain to skip.
    #[cold]
    pub(super) fn skip_chain(&mut self, tables: &Tables, lookahead: usize, bottom: usize) -> bool {
        // At the end of the input, any item of the chain may be the root.
        if lookahead >= tables.token_count {
            return false;
        }
        let Some(top) = self.top_above(tables, lookahead, self.items[bottom]) else { return false };
        if self.seen.insert(top.dot, top.origin) {
            self.chains.skipped.insert(self.items.len() as u32, lookahead);
            self.items.push(Item { child: bottom as u32, ..top });
        }
        true
    }

    /// If the item at `top` ends a skipped chain, makes the items below it.
    pub(in crate::grammar::earley) fn restore_chain(&mut self, tables: &Tables, top: u32) {
        if self.chains.skipped.is_empty() {
            return;
        }
        let Some(lookahead) = self.chains.skipped.remove(&top) else { return };
        let Item { dot, origin, mut child, .. } = self.items[top as usize];
        loop {
            let link = self.next_link(tables, lookahead, self.items[child as usize]).expect("the chain was walked");
            if (link.dot, link.origin) == (dot, origin) {
                self.items[top as usize].child = child;
                return;
            }
            self.items.push(Item { child, ..link });
            child = self.items.len() as u32 - 1;
        }
    }

    fn top_above(&mut self, tables: &Tables, lookahead: usize, bottom: Item) -> Option<Item> {
        let (mut top, mut passed) = (None, Vec::new());
        loop {
            let item = top.unwrap_or(bottom);
            let key = (tables.dots[item.dot as usize].owner, item.origin, lookahead as u32);
            if let Some(&known) = self.chains.tops.get(&key) {
                top = Some(known);
                break;
            }
            let Some(link) = self.next_link(tables, lookahead, item) else { break };
            // Noted at once, so that a cycle of unit rules ends the walk.
            self.chains.tops.insert(key, link);
            passed.push(key);
            top = Some(link);
        }
        let top = top?;
        self.chains.tops.extend(passed.into_iter().map(|key| (key, top)));
        Some(top)
    }

    /// What `finished` would advance, if that is one item and it is finished too. Its `child` is not set.
    fn next_link(&self, tables: &Tables, lookahead: usize, finished: Item) -> Option<Item> {
        let (from, symbol) = (finished.origin as usize, tables.symbol_of(tables.dots[finished.dot as usize].owner));
        let continued = self.waiting[self.first_waiting(from, symbol)..self.waiting_starts[from + 1]]
            .iter()
            .take_while(|waiting| waiting.symbol == symbol)
            .map(|waiting| self.items[waiting.item as usize].advanced(waiting.item, NONE));
        let opened = tables.openings[symbol as usize]
            .iter()
            .filter(|opening| self.is_predicted(from, opening.owner as usize))
            .map(|opening| Item { dot: opening.dot, origin: finished.origin, previous: NONE, child: NONE });
        let mut advanced = continued.chain(opened).filter(|item| tables.viable[lookahead].contains(item.dot as usize));
        match (advanced.next(), advanced.next()) {
            (Some(only), None) if tables.dots[only.dot as usize].next == END => Some(only),
            _ => None,
        }
    }
}
