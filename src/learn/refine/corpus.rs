//! What repair must not lose, with derivations that are kept up to date as the model changes. Only
//! the surroundings of a step that is no longer allowed are parsed again.
//!
//! Besides the training programs it holds *pledges*: sentences whose other derivation was the
//! reason that a membership could go. Without them that derivation could be the next to go.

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
    /// By family: what its rules really derive in the programs.
    excerpts: FxHashMap<RuleId, Vec<&'a [TokenId]>>,
}

struct Entry {
    tokens: Sentence,
    nodes: Vec<Node>,
    is_program: bool,
}

/// What a change may cost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tolerance {
    Nothing,
    Pledges,
    Programs,
}

/// New derivations for some entries; `None` for one that no longer parses.
pub(super) struct Update {
    entries: Vec<(usize, Option<Vec<Node>>)>,
    /// The memberships that something beyond the tolerance cannot do without.
    pub missed: FxHashSet<Edge>,
}

impl<'a> Corpus<'a> {
    pub fn new(
        judge: &'a Judge<'a>,
        pledges: Vec<Sentence>,
        model: &Model,
        parser: &SlotParser,
        rng: &mut impl Rng,
    ) -> Self {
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
            .map(|(tokens, nodes)| Entry { tokens: tokens.clone(), nodes, is_program: true })
            .collect();
        let mut corpus = Corpus { judge, entries, excerpts };
        corpus.pledge(pledges, model, parser);
        corpus
    }

    /// Keeps those of `sentences` that parse from being lost, if they turn out to be valid.
    pub fn pledge(&mut self, sentences: Vec<Sentence>, model: &Model, parser: &SlotParser) {
        let entry = |tokens: Sentence| {
            Some(Entry { nodes: parser.derive_sentence(model, &tokens)?, tokens, is_program: false })
        };
        self.entries.par_extend(sentences.into_par_iter().filter_map(entry));
    }

    pub fn into_pledges(self) -> Vec<Sentence> {
        self.entries.into_iter().filter(|entry| !entry.is_program).map(|entry| entry.tokens).collect()
    }

    pub fn programs(&self) -> impl Iterator<Item = (&Sentence, &[Node])> {
        self.entries.iter().take_while(|entry| entry.is_program).map(|entry| (&entry.tokens, &entry.nodes[..]))
    }

    pub fn excerpts(&self, family: RuleId) -> &[&'a [TokenId]] {
        self.excerpts.get(&family).map_or(&[], Vec::as_slice)
    }

    /// What a change to `model` does to the corpus. Unless `thorough`, it stops at the first miss.
    pub fn reparse(
        &self,
        model: &Model,
        parser: &SlotParser,
        tolerance: Tolerance,
        thorough: bool,
    ) -> Result<Update, Stop> {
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
                let matters = match tolerance {
                    Tolerance::Nothing => update.missed.contains(&edge) || self.judge.accepts(&entry.tokens)?,
                    Tolerance::Pledges => entry.is_program,
                    Tolerance::Programs => false,
                };
                if !matters {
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
        self.entries.retain(|entry| !entry.nodes.is_empty());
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
