//! What a draft does to the corpus. Only the surroundings of a step that it forbids are parsed again.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Edge;
use super::corpus::{Corpus, Entry, Rank, Update};
use super::survey::Phrase;
use crate::grammar::TokenId;
use crate::learn::slots::{Model, Node, SlotId, SlotParser};
use crate::oracle::teacher::Stop;

/// Another derivation is looked for up to this many bracket pairs out, and this many tokens.
const MAX_ENCLOSURES: usize = 2;
const MAX_SURROUNDINGS: usize = 100;
/// What mends the shortest few phrases of a membership mostly mends the rest.
const LACKING_PER_EDGE: usize = 3;
const MAX_LACKING_LENGTH: usize = 60;

/// An entry of the corpus, and a node of its derivation.
pub(super) type Step = (usize, usize);

pub(super) struct Reparser<'r> {
    corpus: &'r Corpus<'r>,
    before: &'r Model,
    draft: &'r SlotParser,
    derived: FxHashMap<(SlotId, &'r [TokenId]), Option<Vec<Node>>>,
}

impl<'r> Reparser<'r> {
    pub fn new(corpus: &'r Corpus<'r>, before: &'r Model, draft: &'r SlotParser) -> Self {
        Reparser { corpus, before, draft, derived: FxHashMap::default() }
    }

    /// Unless `thorough`, it stops at the first membership that a `protected` entry misses.
    pub fn update(mut self, protected: Rank, thorough: bool) -> Result<Update, Stop> {
        let mut update = Update::default();
        for (index, entry) in self.corpus.affected(self.before, self.draft.model()) {
            if !entry.nodes.iter().any(|node| self.is_broken(node)) {
                continue;
            }
            let (mut nodes, mut is_whole, mut at) = (entry.nodes.clone(), true, 0);
            while let Some(broken) = (at..nodes.len()).find(|&at| self.is_broken(&nodes[at])) {
                let edge = (nodes[broken].slot, nodes[broken].rule);
                let is_missed = update.missed.contains(&edge);
                if !is_missed && let Some((outer, new)) = self.other_derivation(entry, &nodes, broken) {
                    at = replace(&mut nodes, outer, new);
                    continue;
                }
                (at, is_whole) = (broken + 1, false);
                if entry.rank >= protected && (is_missed || self.corpus.judge.accepts(&entry.tokens)?) {
                    update.missed.insert(edge);
                    if !thorough {
                        return Ok(update);
                    }
                } else if entry.rank < Rank::Real {
                    break;
                }
            }
            update.entries.push((index, nodes, is_whole));
        }
        Ok(update)
    }

    fn is_broken(&self, node: &Node) -> bool {
        !self.draft.model()[node.slot].has(node.rule) && self.before[node.slot].has(node.rule)
    }

    /// The node at `index` or an ancestor, with a derivation of its phrase in the draft.
    fn other_derivation(&mut self, entry: &'r Entry, nodes: &[Node], index: usize) -> Option<(usize, Vec<Node>)> {
        surroundings(self.draft.model(), nodes, index).into_iter().find_map(|outer| {
            let (slot, phrase) = (nodes[outer].slot, &entry.tokens[nodes[outer].span.clone()]);
            let derivation = self.derived.entry((slot, phrase)).or_insert_with(|| self.draft.derive(slot, phrase));
            Some((outer, derivation.clone()?))
        })
    }
}

/// The shortest phrases of valid swaps and real entries that `draft` has no derivation for, but for those at `skipped`.
pub(super) fn lacking<'c>(
    corpus: &'c Corpus,
    before: &Model,
    draft: &SlotParser,
    skipped: &FxHashSet<Step>,
) -> Result<Vec<(Step, Phrase<'c>)>, Stop> {
    let reparser = Reparser::new(corpus, before, draft);
    let mut broken = Vec::new();
    for (index, entry) in corpus.affected(before, draft.model()).filter(|(_, entry)| entry.rank >= Rank::Swap) {
        let is_wanted = |&(at, node): &(usize, &Node)| {
            reparser.is_broken(node) && node.span.len() <= MAX_LACKING_LENGTH && !skipped.contains(&(index, at))
        };
        broken.extend(entry.nodes.iter().enumerate().filter(is_wanted).map(|(at, _)| ((index, at), entry)));
    }
    broken.sort_by_key(|&((_, at), entry)| entry.nodes[at].span.len());
    let mut by_edge: FxHashMap<Edge, Vec<usize>> = FxHashMap::default();
    for (order, &((_, at), entry)) in broken.iter().enumerate() {
        by_edge.entry((entry.nodes[at].slot, entry.nodes[at].rule)).or_default().push(order);
    }
    let first_lacking = |orders: Vec<usize>| {
        let (mut reparser, mut lacking) = (Reparser::new(corpus, before, draft), Vec::new());
        for order in orders {
            let ((_, at), entry) = broken[order];
            if lacking.len() < LACKING_PER_EDGE
                && reparser.other_derivation(entry, &entry.nodes, at).is_none()
                && corpus.judge.accepts(&entry.tokens)?
            {
                lacking.push(order);
            }
        }
        Ok(lacking)
    };
    let groups: Vec<Vec<usize>> = by_edge.into_values().collect();
    let mut orders = groups.into_par_iter().map(first_lacking).collect::<Result<Vec<_>, Stop>>()?.concat();
    orders.sort_unstable();
    let phrase = |(step @ (_, at), entry): (Step, &'c Entry)| {
        (step, Phrase { sentence: &entry.tokens, nodes: &entry.nodes[at..] })
    };
    Ok(orders.into_iter().map(|order| phrase(broken[order])).collect())
}

/// The node at `index` and ever larger ancestors of it, each about twice as long as the last.
fn surroundings(model: &Model, nodes: &[Node], index: usize) -> Vec<usize> {
    let mut chosen = vec![index];
    let (mut depth, mut length, mut enclosures) = (nodes[index].depth, 0, 0);
    for (ancestor, node) in nodes[..index].iter().enumerate().rev() {
        if node.depth >= depth {
            continue;
        }
        if enclosures == MAX_ENCLOSURES || node.span.len() > nodes[index].span.len() + MAX_SURROUNDINGS {
            break;
        }
        depth = node.depth;
        enclosures += usize::from(model[node.slot].enclosed);
        if node.span.len() >= 2 * length || model[node.slot].enclosed {
            chosen.push(ancestor);
            length = node.span.len();
        }
    }
    chosen
}

/// Puts the derivation `new` in place of the one at `index`, and returns where it ends.
fn replace(nodes: &mut Vec<Node>, index: usize, new: Vec<Node>) -> usize {
    let (offset, depth, length) = (nodes[index].span.start, nodes[index].depth, new.len());
    let end = index + 1 + nodes[index + 1..].iter().take_while(|node| node.depth > depth).count();
    let moved =
        |node: Node| Node { span: node.span.start + offset..node.span.end + offset, depth: node.depth + depth, ..node };
    nodes.splice(index..end, new.into_iter().map(moved));
    index + length
}
