//! The derivations of the training programs, kept up to date as the model changes. Only the
//! surroundings of a step that is no longer allowed are parsed again.

use rand::Rng;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Edge;
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::slots::{Model, Node, RuleId, SlotParser};

const EXCERPTS_PER_FAMILY: usize = 6;
const MAX_EXCERPT_LENGTH: usize = 30;
/// Another derivation is looked for up to this many bracket pairs out.
const REPARSE_ENCLOSURES: usize = 2;

pub(super) struct Corpus<'a> {
    pub programs: Vec<(&'a Sentence, Vec<Node>)>,
    /// By family: what its rules really derive in the programs.
    excerpts: FxHashMap<RuleId, Vec<&'a [TokenId]>>,
}

/// New derivations for some programs; `None` for one that no longer parses.
pub(super) struct Update {
    programs: Vec<(usize, Option<Vec<Node>>)>,
    /// The memberships that a program cannot do without.
    pub missed: FxHashSet<Edge>,
}

impl<'a> Corpus<'a> {
    pub fn new(examples: &'a [Sentence], model: &Model, parser: &SlotParser, rng: &mut impl Rng) -> Self {
        let programs: Vec<_> =
            examples.par_iter().filter_map(|tokens| Some((tokens, parser.derive_sentence(model, tokens)?))).collect();
        let mut seen: FxHashMap<RuleId, FxHashSet<&[TokenId]>> = FxHashMap::default();
        let mut excerpts: FxHashMap<RuleId, Vec<&[TokenId]>> = FxHashMap::default();
        for (tokens, nodes) in &programs {
            for node in nodes.iter().filter(|node| node.span.len() <= MAX_EXCERPT_LENGTH) {
                let (family, excerpt) = (model[node.rule].family, &tokens[node.span.clone()]);
                let distinct = seen.entry(family).or_default();
                if distinct.insert(excerpt) {
                    // Reservoir sampling among the distinct ones.
                    let kept = excerpts.entry(family).or_default();
                    if kept.len() < EXCERPTS_PER_FAMILY {
                        kept.push(excerpt);
                    } else if let Some(replaced) = kept.get_mut(rng.random_range(0..distinct.len() as u32) as usize) {
                        *replaced = excerpt;
                    }
                }
            }
        }
        Corpus { programs, excerpts }
    }

    pub fn excerpts(&self, family: RuleId) -> &[&'a [TokenId]] {
        self.excerpts.get(&family).map_or(&[], Vec::as_slice)
    }

    /// What a change to `model` does to the programs. Unless `thorough`, it stops at the first miss.
    pub fn reparse(&self, model: &Model, parser: &SlotParser, thorough: bool) -> Update {
        let mut update = Update { programs: Vec::new(), missed: FxHashSet::default() };
        let mut derived = FxHashMap::default();
        let is_broken = |node: &Node| !model[node.slot].has(node.rule);
        for (index, (tokens, nodes)) in
            self.programs.iter().enumerate().filter(|(_, (_, nodes))| nodes.iter().any(is_broken))
        {
            let (mut nodes, mut whole) = (nodes.clone(), true);
            let mut at = 0;
            while let Some(broken) = nodes[at..].iter().position(is_broken).map(|offset| at + offset) {
                let edge = (nodes[broken].slot, nodes[broken].rule);
                let mut attempts =
                    surroundings(model, &nodes, broken).into_iter().filter(|_| !update.missed.contains(&edge));
                let found = attempts.find_map(|outer| {
                    let (slot, span) = (nodes[outer].slot, &tokens[nodes[outer].span.clone()]);
                    derived
                        .entry((slot, span))
                        .or_insert_with(|| parser.derive(model, slot, span))
                        .clone()
                        .map(|new| (outer, new))
                });
                if let Some((outer, new)) = found {
                    at = replace(&mut nodes, outer, new);
                    continue;
                }
                update.missed.insert(edge);
                if !thorough {
                    return update;
                }
                (at, whole) = (broken + 1, false);
            }
            update.programs.push((index, whole.then_some(nodes)));
        }
        update
    }

    /// Takes on an update that missed nothing, or a thorough one.
    pub fn apply(&mut self, update: Update) {
        for (index, nodes) in update.programs.into_iter().rev() {
            match nodes {
                Some(nodes) => self.programs[index].1 = nodes,
                None => drop(self.programs.remove(index)),
            }
        }
    }
}

/// The node at `index` and ever larger ancestors of it, each about twice as long as the last.
fn surroundings(model: &Model, nodes: &[Node], index: usize) -> Vec<usize> {
    let mut chosen = vec![index];
    let (mut depth, mut length, mut enclosures) = (nodes[index].depth, 0, 0);
    for (ancestor, node) in nodes[..index].iter().enumerate().rev() {
        if node.depth >= depth {
            continue;
        }
        depth = node.depth;
        enclosures += usize::from(model[node.slot].enclosed);
        if node.span.len() >= 2 * length || model[node.slot].enclosed {
            chosen.push(ancestor);
            length = node.span.len();
        }
        if enclosures == REPARSE_ENCLOSURES {
            break;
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
