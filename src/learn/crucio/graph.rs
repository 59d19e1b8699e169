//! The swap graph: bubbles are joined if all the substrings of each fit all the contexts of the other.
//!
//! A bubble that is a node has the substrings of every node with its label, and one that fills its
//! parent has the contexts of every node with the parent's label; both are closed over unit rules.
//! So the matrix gains a row and a column for each label, and a bubble is a row and a column.
//! Bubbles with the same row and column have the same neighbours, and share one vertex.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::matrix::Matrix;
use super::trees::{Bubble, Trees};

/// The matrix with equal rows, and equal columns, taken as one.
pub(super) struct Distribution {
    /// By string.
    row_of: Vec<usize>,
    /// By context.
    column_of: Vec<usize>,
    rows: Vec<FixedBitSet>,
    width: usize,
}

impl Distribution {
    pub fn new(matrix: &Matrix) -> Self {
        let ((row_of, height), (column_of, width)) = (classes(&matrix.rows), classes(&matrix.columns));
        let mut rows = vec![FixedBitSet::with_capacity(width); height];
        for (contexts, &row) in matrix.rows.iter().zip(&row_of) {
            rows[row].extend(contexts.ones().map(|context| column_of[context]));
        }
        Distribution { row_of, column_of, rows, width }
    }

    /// The rows, then a row for each label; in each the columns, then a column for each label.
    fn with_labels(&self, trees: &Trees, matrix: &Matrix) -> Vec<FixedBitSet> {
        let mut everywhere = FixedBitSet::with_capacity(self.width);
        let mut contexts = vec![everywhere.clone(); trees.label_count];
        let mut strings = vec![FixedBitSet::with_capacity(self.rows.len()); trees.label_count];
        for (chain, site) in trees.chains.iter().zip(&matrix.sites) {
            for &label in chain {
                strings[label].insert(self.row_of[site.string]);
                contexts[label].insert(self.column_of[site.context]);
            }
        }
        let (own_strings, own_contexts) = (strings.clone(), contexts.clone());
        for (label, ancestors) in trees.ancestors().iter().enumerate() {
            for ancestor in ancestors.ones() {
                strings[ancestor].union_with(&own_strings[label]);
                contexts[label].union_with(&own_contexts[ancestor]);
            }
        }

        everywhere.insert_range(..);
        let mut rows = self.rows.clone();
        for strings in &strings {
            let mut row = everywhere.clone();
            strings.ones().for_each(|string| row.intersect_with(&self.rows[string]));
            rows.push(row);
        }
        let in_use: Vec<usize> = (0..trees.label_count).filter(|&label| !contexts[label].is_clear()).collect();
        for row in &mut rows {
            row.grow(self.width + trees.label_count);
            for &label in &in_use {
                row.set(self.width + label, contexts[label].is_subset(row));
            }
        }
        rows
    }
}

/// Numbers equal lines alike, and counts the numbers.
fn classes(lines: &[FixedBitSet]) -> (Vec<usize>, usize) {
    let mut numbers = FxHashMap::default();
    let number = |line| {
        let next = numbers.len();
        *numbers.entry(line).or_insert(next)
    };
    (lines.iter().map(number).collect(), numbers.len())
}

/// Each vertex is its own neighbour. That bubbles may cross is left to the user of a clique.
pub(super) struct SwapGraph {
    /// By vertex.
    pub bubbles: Vec<Vec<Bubble>>,
    pub neighbours: Vec<FixedBitSet>,
}

impl SwapGraph {
    pub fn new(trees: &Trees, matrix: &Matrix, distribution: &Distribution) -> Self {
        let rows = distribution.with_labels(trees, matrix);
        let mut vertex_at = FxHashMap::default();
        let mut places = Vec::new();
        let mut bubbles: Vec<Vec<Bubble>> = Vec::new();
        let mut in_row = vec![Vec::new(); rows.len()];
        let mut in_column = vec![Vec::new(); distribution.width + trees.label_count];
        for bubble in trees.bubbles() {
            let (site, (own, parent)) = (&matrix.sites[bubble.site], trees.labels_around(bubble));
            let row = own.map_or(distribution.row_of[site.string], |label| distribution.rows.len() + label);
            let column = parent.map_or(distribution.column_of[site.context], |label| distribution.width + label);
            let vertex = *vertex_at.entry((row, column)).or_insert(places.len());
            if vertex == places.len() {
                places.push((row, column));
                bubbles.push(Vec::new());
                in_row[row].push(vertex);
                in_column[column].push(vertex);
            }
            bubbles[vertex].push(bubble);
        }

        // By row, the vertices that it fits into; by column, the vertices that fit into it.
        let none = FixedBitSet::with_capacity(places.len());
        let (mut hosts, mut guests) = (vec![none.clone(); in_row.len()], vec![none; in_column.len()]);
        for (row, columns) in rows.iter().enumerate().filter(|&(row, _)| !in_row[row].is_empty()) {
            for column in columns.ones().filter(|&column| !in_column[column].is_empty()) {
                in_column[column].iter().for_each(|&vertex| hosts[row].insert(vertex));
                in_row[row].iter().for_each(|&vertex| guests[column].insert(vertex));
            }
        }
        SwapGraph { bubbles, neighbours: places.iter().map(|&(row, column)| &hosts[row] & &guests[column]).collect() }
    }

    /// The number of bubbles in some vertices.
    pub fn weight(&self, vertices: impl IntoIterator<Item = usize>) -> usize {
        vertices.into_iter().map(|vertex| self.bubbles[vertex].len()).sum()
    }

    /// A maximal clique around an edge, grown from the best connected of the common neighbours.
    pub fn clique_around(&self, first: usize, second: usize) -> Vec<usize> {
        let mut candidates = &self.neighbours[first] & &self.neighbours[second];
        let mut clique: Vec<usize> = candidates.ones().collect();
        clique.sort_by_cached_key(|&vertex| {
            Reverse((self.neighbours[vertex].intersection_count(&candidates), self.bubbles[vertex].len()))
        });
        clique.retain(|&vertex| {
            let joins = candidates[vertex];
            if joins {
                candidates.intersect_with(&self.neighbours[vertex]);
            }
            joins
        });
        clique
    }
}
