//! Merges the largest clique that yields a string which the grammar cannot parse, until none does.
//!
//! Such a clique holds a *new edge*: one whose swap the grammar rejects. Cliques are therefore
//! grown around new edges, and no time goes into the many that add nothing.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;

use super::graph::{Distribution, SwapGraph};
use super::matrix::{Cell, Matrix};
use super::trees::{Bubble, Trees};
use crate::grammar::earley::Earley;
use crate::learn::judge::Judge;
use crate::oracle::teacher::Stop;

/// Asks the oracle nothing; `judge` only tells the time.
pub(super) fn generalize(matrix: &Matrix, judge: &Judge) -> Result<Trees, Stop> {
    let mut trees = Trees::flat(matrix);
    let distribution = Distribution::new(matrix);
    let mut search =
        Search { matrix, judge, open: matrix.rows.clone(), spent: FixedBitSet::with_capacity(matrix.sites.len()) };
    loop {
        let graph = SwapGraph::new(&trees, matrix, &distribution);
        let parser = Earley::new(&trees.rules(matrix), judge.lexicon.token_count());
        let Some(clique) = search.largest_clique(&graph, &parser)? else { return Ok(trees) };
        search.close(&clique);
        trees.merge(clique, matrix);
    }
}

/// Merging only adds strings and only removes edges, so what is ruled out here stays so.
struct Search<'a> {
    matrix: &'a Matrix,
    judge: &'a Judge<'a>,
    /// By string: the contexts that accept it, less those in which the grammar is known to parse it.
    open: Vec<FixedBitSet>,
    /// The sites whose string is new to the context of none of their neighbours.
    spent: FixedBitSet,
}

impl Search<'_> {
    fn largest_clique(&mut self, graph: &SwapGraph, parser: &Earley) -> Result<Option<Vec<Bubble>>, Stop> {
        let degrees: Vec<usize> = graph.neighbours.iter().map(|neighbours| graph.weight(neighbours.ones())).collect();
        let mut seeds: Vec<usize> = (0..degrees.len()).collect();
        seeds.retain(|&seed| graph.bubbles[seed].iter().any(|bubble| !self.spent[bubble.site]));
        seeds.sort_by_key(|&seed| Reverse(degrees[seed]));

        let mut best = Vec::new();
        // A seed inside a clique that was already grown would mostly give that clique again.
        let mut in_cliques = FixedBitSet::with_capacity(degrees.len());
        // A site can be in several vertices, and is spent only if all are barren.
        let mut fertile = FixedBitSet::with_capacity(self.spent.len());
        let mut barren = fertile.clone();
        for seed in seeds {
            self.judge.teacher.check_clock()?;
            let sites = graph.bubbles[seed].iter().map(|bubble| bubble.site);
            if degrees[seed] <= best.len() || in_cliques[seed] {
                fertile.extend(sites);
                continue;
            }
            let mut partners: Vec<usize> = graph.neighbours[seed].ones().collect();
            partners.sort_by_key(|&partner| Reverse(degrees[partner]));
            let new_edge = |&partner: &usize| Some((partner, self.new_swap(graph, seed, partner, parser)?));
            let Some((partner, swap)) = partners.iter().find_map(new_edge) else {
                barren.extend(sites);
                continue;
            };
            fertile.extend(sites);
            if degrees[partner] <= best.len() {
                continue;
            }
            let clique = graph.clique_around(seed, partner);
            in_cliques.extend(clique.iter().copied());
            if graph.weight(clique.iter().copied()) > best.len() {
                let bubbles = self.without_crossings(swap, clique.iter().flat_map(|&vertex| &graph.bubbles[vertex]));
                best = std::cmp::max_by_key(bubbles, best, Vec::len);
            }
        }
        self.spent.extend(barren.difference(&fertile));
        Ok((!best.is_empty()).then_some(best))
    }

    /// Two sites, one from each vertex, such that the grammar rejects the first's string in the second's context.
    fn new_swap(&mut self, graph: &SwapGraph, from: usize, to: usize, parser: &Earley) -> Option<[usize; 2]> {
        let sites = &self.matrix.sites;
        for guest in graph.bubbles[from].iter().map(|bubble| bubble.site).filter(|&site| !self.spent[site]) {
            let (string, open) = (sites[guest].string, &mut self.open[sites[guest].string]);
            for host in graph.bubbles[to].iter().map(|bubble| bubble.site) {
                let context = sites[host].context;
                if open[context] && !sites[guest].crosses(&sites[host]) {
                    if !parser.accepts(&self.matrix.sentence(Cell { string, context })) {
                        return Some([guest, host]);
                    }
                    open.remove(context);
                }
            }
        }
        None
    }

    /// Bubbles that cross have no edge. Those at the sites of `swap` stay, and then the shorter.
    fn without_crossings<'b>(&self, swap: [usize; 2], bubbles: impl Iterator<Item = &'b Bubble>) -> Vec<Bubble> {
        let site = |bubble: &Bubble| &self.matrix.sites[bubble.site];
        let mut bubbles: Vec<Bubble> = bubbles.copied().collect();
        bubbles.sort_by_key(|bubble| {
            (site(bubble).example, !swap.contains(&bubble.site), site(bubble).span.len(), *bubble)
        });
        let mut kept: Vec<Bubble> = Vec::new();
        for bubble in bubbles {
            let mut rivals = kept.iter().rev().map(site).take_while(|rival| rival.example == site(&bubble).example);
            if !rivals.any(|rival| rival.crosses(site(&bubble))) {
                kept.push(bubble);
            }
        }
        kept
    }

    /// Once a clique is merged, all its swaps parse.
    fn close(&mut self, clique: &[Bubble]) {
        let sites = || clique.iter().map(|bubble| &self.matrix.sites[bubble.site]);
        let contexts: FixedBitSet = sites().map(|site| site.context).collect();
        sites().for_each(|site| self.open[site.string].difference_with(&contexts));
    }
}
