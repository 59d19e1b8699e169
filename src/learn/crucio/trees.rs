//! The parse trees of the small examples, as labels on their spans.

use std::iter::Peekable;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::matrix::Matrix;
use crate::grammar::{NonterminalId, Rules, Symbol, TokenId};

/// A run of siblings in a tree. A site with `n` nodes, one inside the other, has `n + 1` of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bubble {
    pub site: usize,
    /// How many of the site's nodes lie inside it.
    pub level: usize,
}

pub(super) struct Trees {
    /// By site: the labels of its nodes, innermost first. A flat tree has none.
    pub chains: Vec<Vec<usize>>,
    pub label_count: usize,
    /// The sites that cross a node, and so can never be one.
    crossed: FixedBitSet,
}

impl Trees {
    pub fn flat(matrix: &Matrix) -> Self {
        let sites = matrix.sites.len();
        Trees { chains: vec![Vec::new(); sites], label_count: 0, crossed: FixedBitSet::with_capacity(sites) }
    }

    pub fn bubbles(&self) -> impl Iterator<Item = Bubble> {
        self.crossed.zeroes().flat_map(|site| (0..=self.chains[site].len()).map(move |level| Bubble { site, level }))
    }

    /// The labels of the bubble itself, if it is one node, and of its parent, if it is all of that node's children.
    pub fn labels_around(&self, Bubble { site, level }: Bubble) -> (Option<usize>, Option<usize>) {
        let chain = &self.chains[site];
        (level.checked_sub(1).map(|inner| chain[inner]), chain.get(level).copied())
    }

    /// Puts each bubble under a node with one new label. No two may cross.
    pub fn merge(&mut self, mut bubbles: Vec<Bubble>, matrix: &Matrix) {
        let label = self.label_count;
        self.label_count += 1;
        bubbles.sort_unstable();
        for &Bubble { site, level } in bubbles.iter().rev() {
            self.chains[site].insert(level, label);
            let node = &matrix.sites[site];
            let others = matrix.examples[node.example].sites.clone();
            self.crossed.extend(others.filter(|&other| node.crosses(&matrix.sites[other])));
        }
        // Labels on a cycle of unit rules derive the same strings, so they become one.
        let above = self.ancestors();
        for chain in &mut self.chains {
            chain.iter_mut().filter(|old| above[**old][label] && above[label][**old]).for_each(|old| *old = label);
            chain.dedup();
        }
    }

    /// By label: itself, and all that derive it by unit rules.
    pub fn ancestors(&self) -> Vec<FixedBitSet> {
        let mut above = vec![FixedBitSet::with_capacity(self.label_count); self.label_count];
        above.iter_mut().enumerate().for_each(|(label, above)| above.insert(label));
        self.chains.iter().flat_map(|chain| chain.windows(2)).for_each(|pair| above[pair[0]].insert(pair[1]));
        for middle in 0..self.label_count {
            let beyond = above[middle].clone();
            above.iter_mut().filter(|above| above[middle]).for_each(|above| above.union_with(&beyond));
        }
        above
    }

    /// The distinct rules that the trees use.
    pub fn rules(&self, matrix: &Matrix) -> Rules {
        let mut reader = Reader {
            trees: self,
            matrix,
            rules: Rules::empty(),
            ids: FxHashMap::default(),
            seen: FxHashSet::default(),
        };
        for example in &matrix.examples {
            let mut nodes = example.sites.clone().filter(|&site| !self.chains[site].is_empty()).peekable();
            let body = reader.children(&example.tokens, 0..example.tokens.len(), &mut nodes);
            reader.add(reader.rules.start, body);
        }
        reader.rules
    }
}

struct Reader<'a> {
    trees: &'a Trees,
    matrix: &'a Matrix,
    rules: Rules,
    ids: FxHashMap<usize, NonterminalId>,
    seen: FxHashSet<(NonterminalId, Vec<Symbol>)>,
}

impl Reader<'_> {
    /// The symbols directly within `span`. The depth is bounded by an example's number of sites.
    fn children(
        &mut self,
        tokens: &[TokenId],
        mut span: Range<usize>,
        nodes: &mut Peekable<impl Iterator<Item = usize>>,
    ) -> Vec<Symbol> {
        let mut symbols = Vec::new();
        while let Some(position) = span.next() {
            let Some(site) = nodes.next_if(|&site| self.matrix.sites[site].span.start == position) else {
                symbols.push(Symbol::Token(tokens[position]));
                continue;
            };
            let inner = self.matrix.sites[site].span.clone();
            span.start = inner.end;
            let mut body = self.children(tokens, inner, nodes);
            for &label in &self.trees.chains[site] {
                let name = self.rules.nonterminals.len();
                let id = *self.ids.entry(label).or_insert_with(|| self.rules.add_nonterminal(format!("n{name}")));
                self.add(id, body);
                body = vec![Symbol::Nonterminal(id)];
            }
            symbols.extend(body);
        }
        symbols
    }

    fn add(&mut self, id: NonterminalId, body: Vec<Symbol>) {
        if self.seen.insert((id, body.clone())) {
            self.rules[id].alternatives.push(body);
        }
    }
}
