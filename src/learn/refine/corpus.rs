//! What repair must not lose, with derivations that are kept up to date as the model changes. Only
//! the surroundings of a step that is no longer allowed are parsed again.
//!
//! Besides the training programs it holds natural swaps, which stand in for the programs that were
//! not seen, and pledges: sentences whose other derivation was the reason that a membership could
//! go. Neither kind costs a query until it stands in the way of a change.

use rand::Rng;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Edge;
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::learn::slots::{Model, Node, RuleId, SlotParser};
use crate::oracle::teacher::Stop;

const EXCERPTS_PER_FAMILY: usize = 6;
const MAX_EXCERPT_LENGTH: usize = 30;
/// Another derivation is looked for up to this many bracket pairs out.
const REPARSE_ENCLOSURES: usize = 2;

pub(super) struct Corpus<'a> {
    judge: &'a Judge<'a>,
    entries: Vec<Entry>,
    /// The programs that no longer parse.
    lost: Vec<Sentence>,
    /// By family: what its rules really derive in the programs.
    excerpts: FxHashMap<RuleId, Vec<&'a [TokenId]>>,
}

struct Entry {
    tokens: Sentence,
    nodes: Vec<Node>,
    rank: Rank,
}

/// How much an entry matters. A change is allowed to cost the entries below some rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Pledge,
    Swap,
    Program,
    /// Above every entry.
    Nothing,
}

/// New derivations for some entries; `None` for one that no longer parses.
pub(super) struct Update {
    entries: Vec<(usize, Option<Vec<Node>>)>,
    /// The memberships that a protected entry cannot do without.
    pub missed: FxHashSet<Edge>,
}

impl<'a> Corpus<'a> {
    pub fn new(judge: &'a Judge<'a>, model: &Model, parser: &SlotParser, rng: &mut impl Rng) -> Self {
        let examples = &judge.lexicon.examples;
        let programs: Vec<_> =
            examples.par_iter().filter_map(|tokens| Some((tokens, parser.derive_sentence(model, tokens)?))).collect();
        let mut seen: FxHashMap<RuleId, FxHashSet<&[TokenId]>> = FxHashMap::default();
        let mut excerpts: FxHashMap<RuleId, Vec<&[TokenId]>> = FxHashMap::default();
        for &(tokens, ref nodes) in &programs {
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
        let entries = programs
            .into_iter()
            .map(|(tokens, nodes)| Entry { tokens: tokens.clone(), nodes, rank: Rank::Program })
            .collect();
        Corpus { judge, entries, lost: Vec::new(), excerpts }
    }

    /// Adds those of `sentences` that parse.
    pub fn add(&mut self, sentences: Vec<Sentence>, rank: Rank, model: &Model, parser: &SlotParser) {
        let entry = |tokens: Sentence| Some(Entry { nodes: parser.derive_sentence(model, &tokens)?, tokens, rank });
        self.entries.par_extend(sentences.into_par_iter().filter_map(entry));
    }

    pub fn lost_programs(&self) -> usize {
        self.lost.len()
    }

    pub fn take_lost(&mut self) -> Vec<Sentence> {
        std::mem::take(&mut self.lost)
    }

    pub fn programs(&self) -> impl Iterator<Item = (&Sentence, &[Node])> {
        self.entries.iter().filter(|entry| entry.rank == Rank::Program).map(|entry| (&entry.tokens, &entry.nodes[..]))
    }

    /// By rule: how often the programs and swaps use it.
    pub fn uses(&self, model: &Model) -> Vec<usize> {
        let mut uses = vec![0; model.rules.len()];
        self.entries
            .iter()
            .filter(|entry| entry.rank > Rank::Pledge)
            .flat_map(|entry| &entry.nodes)
            .for_each(|node| uses[node.rule.0] += 1);
        uses
    }

    pub fn forget_pledges(&mut self) {
        self.entries.retain(|entry| entry.rank > Rank::Pledge);
    }

    pub fn excerpts(&self, family: RuleId) -> &[&'a [TokenId]] {
        self.excerpts.get(&family).map_or(&[], Vec::as_slice)
    }

    /// What a change to `model` does to the corpus. Unless `thorough`, it stops at the first miss.
    pub fn reparse(&self, model: &Model, parser: &SlotParser, protected: Rank, thorough: bool) -> Result<Update, Stop> {
        let mut update = Update { entries: Vec::new(), missed: FxHashSet::default() };
        let mut derived = FxHashMap::default();
        let is_broken = |node: &Node| !model[node.slot].has(node.rule);
        for (index, entry) in self.entries.iter().enumerate().filter(|(_, entry)| entry.nodes.iter().any(is_broken)) {
            let (mut nodes, mut whole) = (entry.nodes.clone(), true);
            let mut at = 0;
            while let Some(broken) = nodes[at..].iter().position(is_broken).map(|offset| at + offset) {
                let edge = (nodes[broken].slot, nodes[broken].rule);
                let mut attempts =
                    surroundings(model, &nodes, broken).into_iter().filter(|_| !update.missed.contains(&edge));
                let found = attempts.find_map(|outer| {
                    let (slot, span) = (nodes[outer].slot, &entry.tokens[nodes[outer].span.clone()]);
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
                (at, whole) = (broken + 1, false);
                if entry.rank < protected || !(update.missed.contains(&edge) || self.judge.accepts(&entry.tokens)?) {
                    break;
                }
                update.missed.insert(edge);
                if !thorough {
                    return Ok(update);
                }
            }
            update.entries.push((index, whole.then_some(nodes)));
        }
        Ok(update)
    }

    /// Takes on an update that missed nothing.
    pub fn apply(&mut self, update: Update) {
        for (index, nodes) in update.entries {
            self.entries[index].nodes = nodes.unwrap_or_default();
        }
        let gone =
            self.entries.extract_if(.., |entry| entry.nodes.is_empty()).filter(|entry| entry.rank == Rank::Program);
        self.lost.extend(gone.map(|entry| entry.tokens));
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
