//! The chart of one parse. Predictions are bit sets and not items, an item is kept only if the next
//! token can continue it, and all the rules that end over one span are completed together.

use std::collections::BinaryHeap;
use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::SlotParser;
use crate::grammar::TokenId;
use crate::grammar::earley::Failure;
use crate::learn::slots::{Cell, Part, RuleId, SlotId};

/// Only long and very ambiguous inputs come near these.
const MAX_ITEMS: usize = 5_000_000;
const MAX_STAMPS: usize = 50_000_000;

#[derive(Clone, Copy)]
struct Item {
    dot: u32,
    origin: u32,
    /// The item that this one advanced.
    previous: Option<u32>,
    /// The finished item that it advanced over, unless that was a token or nothing.
    child: Option<u32>,
}

/// What is wanted at one position.
struct Column {
    groups: Range<usize>,
    predicted: FixedBitSet,
}

/// By dot and origin: the last position that had such an item. A dot gets its row when it is first met.
struct Seen {
    rows: Vec<u32>,
    stamps: Vec<u32>,
    width: usize,
}

impl Seen {
    #[inline]
    fn insert(&mut self, item: Item, position: u32) -> bool {
        let row = &mut self.rows[item.dot as usize];
        if *row == 0 {
            *row = self.stamps.len() as u32;
            self.stamps.resize(self.stamps.len() + self.width, 0);
        }
        std::mem::replace(&mut self.stamps[(*row + item.origin) as usize], position) != position
    }
}

pub(super) struct Run<'a> {
    parser: &'a SlotParser,
    tokens: &'a [TokenId],
    items: Vec<Item>,
    columns: Vec<Column>,
    /// Each wanted slot, with the item that a phrase of it would give.
    waiting: Vec<(SlotId, Item)>,
    /// The runs of `waiting` that have one position and one slot.
    groups: Vec<(SlotId, Range<usize>)>,
    /// Where the items of the current position start.
    current: usize,
    seen: Seen,
    /// Of the current position: the items yet to complete, by origin.
    finished: BinaryHeap<(u32, std::cmp::Reverse<u32>)>,
}

impl<'a> Run<'a> {
    pub fn new(parser: &'a SlotParser, predicted: &FixedBitSet, tokens: &'a [TokenId]) -> Result<Self, Failure> {
        let mut run = Run {
            parser,
            tokens,
            items: Vec::with_capacity(16 * tokens.len()),
            columns: Vec::with_capacity(tokens.len() + 1),
            waiting: Vec::with_capacity(8 * tokens.len()),
            groups: Vec::new(),
            current: 0,
            seen: Seen { rows: vec![0; parser.index.dots.len()], stamps: vec![0], width: tokens.len() },
            finished: BinaryHeap::new(),
        };
        run.columns.push(Column { groups: 0..0, predicted: predicted.clone() });
        let mut batch = Vec::new();
        for position in 0..tokens.len() {
            if run.items.len() > MAX_ITEMS || run.seen.stamps.len() > MAX_STAMPS {
                return Err(Failure::GaveUp);
            }
            let first_waiting = run.waiting.len();
            run.scan(position)?;
            run.complete(&mut batch);
            run.end_column(first_waiting);
        }
        Ok(run)
    }

    fn end_column(&mut self, mut start: usize) {
        let (first_group, mut predicted) = (self.groups.len(), FixedBitSet::new());
        self.waiting[start..].sort_by_key(|&(slot, _)| slot);
        for group in self.waiting[start..].chunk_by(|a, b| a.0 == b.0) {
            predicted.union_with(&self.parser.index.prediction(&self.parser.model, group[0].0).rules);
            self.groups.push((group[0].0, start..start + group.len()));
            start += group.len();
        }
        self.columns.push(Column { groups: first_group..self.groups.len(), predicted });
    }

    /// A finished item over all the tokens, of a rule that is `wanted`.
    pub fn whole(&self, wanted: impl Fn(RuleId) -> bool) -> Option<u32> {
        let is_whole = |item: &Item| {
            let dot = self.parser.index.dots[item.dot as usize];
            item.origin == 0 && dot.next.is_none() && wanted(dot.rule)
        };
        self.items[self.current..].iter().position(is_whole).map(|offset| (self.current + offset) as u32)
    }

    fn scan(&mut self, position: usize) -> Result<(), Failure> {
        let (index, token) = (&self.parser.index, self.tokens[position]);
        let before = std::mem::replace(&mut self.current, self.items.len())..self.current;
        let mut scanned = false;
        for id in before {
            let item = self.items[id];
            if index.dots[item.dot as usize].next == Some(Part::Anchor(token)) {
                scanned = true;
                self.add(Item { dot: item.dot + 1, origin: item.origin, previous: Some(id as u32), child: None });
            }
        }
        for &dot in index.begun_by_token(token) {
            if self.columns[position].predicted.contains(index.dots[dot].rule.0) {
                scanned = true;
                self.add(Item { dot: dot as u32 + 1, origin: position as u32, previous: None, child: None });
            }
        }
        if scanned { Ok(()) } else { Err(Failure::At(position)) }
    }

    /// Latest origin first, since completing a span only finishes spans that hold it.
    fn complete(&mut self, batch: &mut Vec<(RuleId, u32)>) {
        let SlotParser { model, index } = self.parser;
        while let Some(&(origin, _)) = self.finished.peek() {
            batch.clear();
            while let Some(&(_, std::cmp::Reverse(id))) = self.finished.peek().filter(|next| next.0 == origin) {
                batch.push((index.dots[self.items[id as usize].dot as usize].rule, id));
                self.finished.pop();
            }
            let child_for = |slot: SlotId| {
                let (members, redundant) = (&model[slot].members, index.redundant[slot.0]);
                batch.iter().find(|&&(rule, _)| members.contains(rule.0) && Some(rule) != redundant).map(|&(_, id)| id)
            };
            for group in self.columns[origin as usize].groups.clone() {
                let (slot, waiting) = self.groups[group].clone();
                let child @ Some(_) = child_for(slot) else { continue };
                for at in waiting {
                    self.add(Item { child, ..self.waiting[at].1 });
                }
            }
            for dot in index.begun_by_slot(self.next_token()) {
                if self.columns[origin as usize].predicted.contains(index.dots[dot].rule.0)
                    && let child @ Some(_) = index.dots[dot].next.and_then(Part::slot).and_then(child_for)
                {
                    self.add(Item { dot: dot as u32 + 1, origin, previous: None, child });
                }
            }
        }
    }

    #[inline]
    fn add(&mut self, item: Item) {
        let next = self.parser.index.dots[item.dot as usize].next;
        let is_blocked = next.and_then(Part::anchor).is_some_and(|anchor| Some(anchor) != self.next_token());
        if !is_blocked && self.seen.insert(item, self.columns.len() as u32) {
            self.keep(item);
        }
    }

    fn keep(&mut self, item: Item) {
        let SlotParser { model, index } = self.parser;
        let (next, token) = (index.dots[item.dot as usize].next, self.next_token());
        let wanted = next.and_then(Part::slot).map(|slot| (slot, index.prediction(model, slot)));
        let may_skip = wanted.is_some_and(|(slot, _)| index.empty[slot.0].is_some());
        let wanted =
            wanted.filter(|(_, prediction)| token.is_some_and(|token| prediction.tokens.contains(token.index())));
        if matches!(next, Some(Part::Slot(_))) && wanted.is_none() && !may_skip {
            return;
        }
        let id = self.items.len() as u32;
        self.items.push(item);
        if next.is_none() {
            self.finished.push((item.origin, std::cmp::Reverse(id)));
        }
        let advanced = Item { dot: item.dot + 1, origin: item.origin, previous: Some(id), child: None };
        self.waiting.extend(wanted.map(|(slot, _)| (slot, advanced)));
        if may_skip {
            self.add(advanced);
        }
    }

    fn next_token(&self) -> Option<TokenId> {
        self.tokens.get(self.columns.len()).copied()
    }

    /// Follows the back pointers from `top`, which stands in `slot`, without recursion.
    pub fn derivation(&self, slot: SlotId, top: Option<u32>) -> Vec<Cell> {
        let SlotParser { model, index } = self.parser;
        let (mut cells, mut pending) = (Vec::new(), vec![(slot, top)]);
        while let Some((slot, finished)) = pending.pop() {
            let mut item = finished.map(|id| self.items[id as usize]);
            let rule = item.map(|item| index.dots[item.dot as usize].rule).or(index.empty[slot.0]);
            let rule = rule.expect("a slot that was stepped over can be empty");
            cells.push((slot, rule));
            // Once the chain of items ends, only the empty slots before the first item remain.
            for part in model[rule].parts.iter().rev() {
                pending.extend(part.slot().map(|slot| (slot, item.and_then(|item| item.child))));
                item = item.and_then(|item| item.previous).map(|id| self.items[id as usize]);
            }
        }
        cells
    }
}
