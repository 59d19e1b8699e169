//! The distributional matrix: which substrings of the small examples fit which of their contexts.

use std::cmp::Reverse;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::seams::Seams;
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::brackets::Brackets;
use crate::learn::judge::Judge;
use crate::learn::lexicon::Lexicon;
use crate::learn::monitor::Monitor;
use crate::oracle::teacher::Stop;

/// An example that would not get small offers only its shortest spans, since cells grow with their square.
const MAX_SPANS: usize = 300;
const CELLS_PER_BATCH: usize = 4096;

/// The tokens before and after a hole.
pub(super) type Context = (Sentence, Sentence);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cell {
    pub string: usize,
    pub context: usize,
}

pub(super) struct Example {
    pub tokens: Sentence,
    /// Left to right, outer before inner.
    pub sites: Range<usize>,
}

/// A balanced span of an example.
pub(super) struct Site {
    pub example: usize,
    pub span: Range<usize>,
    pub string: usize,
    pub context: usize,
}

impl Site {
    pub fn crosses(&self, other: &Site) -> bool {
        let straddles = |left: &Range<usize>, right: &Range<usize>| {
            left.start < right.start && right.start < left.end && left.end < right.end
        };
        self.example == other.example && (straddles(&self.span, &other.span) || straddles(&other.span, &self.span))
    }
}

pub(super) struct Matrix {
    pub examples: Vec<Example>,
    pub sites: Vec<Site>,
    pub strings: Vec<Sentence>,
    pub contexts: Vec<Context>,
    /// By string: the contexts that accept it.
    pub rows: Vec<FixedBitSet>,
    /// By context: the strings that it accepts.
    pub columns: Vec<FixedBitSet>,
    /// By context. A cell outside these reads as 0, but that is a guess, and a later fill may ask.
    asked: Vec<FixedBitSet>,
    seams: Seams,
    string_ids: FxHashMap<Sentence, usize>,
    context_ids: FxHashMap<Context, usize>,
}

impl Matrix {
    pub fn new(lexicon: &Lexicon) -> Self {
        Matrix {
            examples: Vec::new(),
            sites: Vec::new(),
            strings: Vec::new(),
            contexts: Vec::new(),
            rows: Vec::new(),
            columns: Vec::new(),
            asked: Vec::new(),
            seams: Seams::new(lexicon),
            string_ids: FxHashMap::default(),
            context_ids: FxHashMap::default(),
        }
    }

    /// Adds the rows and columns of a valid sentence, unless it is an example already.
    pub fn add(&mut self, tokens: Sentence, brackets: &Brackets) {
        if self.examples.iter().any(|example| example.tokens == tokens) {
            return;
        }
        let mut spans = brackets.spans(&tokens);
        spans.sort_by_key(|span| (span.len() != tokens.len(), span.len()));
        spans.truncate(MAX_SPANS);
        spans.sort_by_key(|span| (span.start, Reverse(span.end)));
        let first_site = self.sites.len();
        for span in spans {
            let string = intern(&mut self.strings, &mut self.string_ids, tokens[span.clone()].to_vec());
            let around = (tokens[..span.start].to_vec(), tokens[span.end..].to_vec());
            let context = intern(&mut self.contexts, &mut self.context_ids, around);
            self.sites.push(Site { example: self.examples.len(), span, string, context });
        }
        let (height, width) = (self.strings.len(), self.contexts.len());
        resize(&mut self.rows, height, width);
        resize(&mut self.columns, width, height);
        resize(&mut self.asked, width, height);
        for site in first_site..self.sites.len() {
            let Site { string, context, .. } = self.sites[site];
            self.record(Cell { string, context }, true);
        }
        self.examples.push(Example { tokens, sites: first_site..self.sites.len() });
    }

    /// Asks about every cell whose seams are known to be possible, and about the promising ones among the rest.
    pub fn fill(&mut self, judge: &Judge, monitor: &Monitor) -> Result<(), Stop> {
        loop {
            let known = self.seams.count();
            let plausible = self.seams.plausible(&self.strings);
            let mut cells = Vec::new();
            for context in 0..self.contexts.len() {
                let strings = plausible.strings_for(&self.contexts[context]);
                cells.extend(strings.difference(&self.asked[context]).map(|string| Cell { string, context }));
                if cells.len() >= CELLS_PER_BATCH {
                    self.ask(std::mem::take(&mut cells), judge, monitor)?;
                }
            }
            self.ask(cells, judge, monitor)?;
            self.ask(self.seams.trials(self), judge, monitor)?;
            self.ask(self.half_edges(), judge, monitor)?;
            if self.seams.count() == known {
                return Ok(());
            }
        }
    }

    pub fn sentence(&self, cell: Cell) -> Vec<TokenId> {
        let (before, after) = &self.contexts[cell.context];
        [&before[..], &self.strings[cell.string], after].concat()
    }

    /// The unasked cells that would each let two sites be swapped, since the other half of that swap is valid.
    fn half_edges(&self) -> Vec<Cell> {
        // By string: the strings that fit somewhere where it stands.
        let mut stand_ins = vec![FixedBitSet::new(); self.strings.len()];
        self.sites.iter().for_each(|site| stand_ins[site.string].union_with(&self.columns[site.context]));
        let mut cells = Vec::new();
        for site in &self.sites {
            let strings = self.asked[site.context].zeroes().filter(|&string| stand_ins[string][site.string]);
            cells.extend(strings.map(|string| Cell { string, context: site.context }));
        }
        cells
    }

    fn ask(&mut self, mut cells: Vec<Cell>, judge: &Judge, monitor: &Monitor) -> Result<(), Stop> {
        cells.retain(|cell| !self.asked[cell.context][cell.string]);
        for batch in cells.chunks(CELLS_PER_BATCH) {
            let sentences: Vec<Sentence> = batch.iter().map(|&cell| self.sentence(cell)).collect();
            for (&cell, accepted) in batch.iter().zip(judge.accepts_each(&sentences)?) {
                self.record(cell, accepted);
            }
            monitor.tick();
        }
        Ok(())
    }

    fn record(&mut self, Cell { string, context }: Cell, accepted: bool) {
        self.asked[context].insert(string);
        if accepted {
            self.rows[string].insert(context);
            self.columns[context].insert(string);
            self.seams.admit(&self.strings[string], &self.contexts[context]);
        }
    }
}

fn intern<T: Clone + Eq + std::hash::Hash>(values: &mut Vec<T>, ids: &mut FxHashMap<T, usize>, value: T) -> usize {
    *ids.entry(value).or_insert_with_key(|value| {
        values.push(value.clone());
        values.len() - 1
    })
}

fn resize(lines: &mut Vec<FixedBitSet>, count: usize, length: usize) {
    lines.resize(count, FixedBitSet::new());
    lines.iter_mut().for_each(|line| line.grow(length));
}
