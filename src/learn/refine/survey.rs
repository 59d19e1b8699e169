//! Stocks the corpus from the training programs. It gets short excerpts that use what the programs
//! use: whole programs would be slow to parse again after each change, above all while the model is ambiguous.

use rand::Rng;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::corpus::{Corpus, Rank};
use super::swaps::natural_swaps;
use crate::grammar::TokenId;
use crate::learn::slots::{Model, Node, ROOT, RuleId, SlotParser};
use crate::learn::{Sentence, sort_distinct};

const MAX_EXCERPT_LENGTH: usize = 40;
/// In the outline of a longer phrase, a longer child gives way to the instance of its rule.
const MAX_CHILD_LENGTH: usize = 12;
const SWAPS_PER_RULE: usize = 80;
const PHRASES_PER_FAMILY: usize = 6;
const MAX_PHRASE_LENGTH: usize = 30;

/// A phrase of a sentence, with its derivation.
#[derive(Clone, Copy)]
pub(super) struct Phrase<'p> {
    pub sentence: &'p [TokenId],
    /// In preorder, from the phrase's own node on.
    pub nodes: &'p [Node],
}

impl<'p> Phrase<'p> {
    pub fn node(&self) -> &'p Node {
        &self.nodes[0]
    }

    pub fn tokens(&self) -> &'p [TokenId] {
        &self.sentence[self.node().span.clone()]
    }

    pub fn children(&self) -> Vec<Phrase<'p>> {
        let mut children = Vec::new();
        let mut at = 1;
        while let Some(child) = self.nodes.get(at).filter(|node| node.depth > self.node().depth) {
            children.push(Phrase { nodes: &self.nodes[at..], ..*self });
            // Those that start within the child are its own, so a long list is not walked again at each level.
            at += self.nodes[at + 1..].partition_point(|node| node.span.start < child.span.end) + 1;
            at += self.nodes[at..].iter().take_while(|node| node.depth > child.depth).count();
        }
        children
    }
}

pub(super) fn stock<'a>(corpus: &mut Corpus<'a>, programs: &'a [Sentence], parser: &SlotParser, rng: &mut impl Rng) {
    let model = parser.model();
    let parses: Vec<(&Sentence, Vec<Node>)> =
        programs.par_iter().filter_map(|tokens| Some((tokens, parser.derive(ROOT, tokens)?))).collect();
    corpus.phrases = sample_phrases(model, &parses, rng);
    let programs: Vec<Phrase> = parses.iter().map(|(sentence, nodes)| Phrase { sentence, nodes }).collect();
    corpus.add(natural_swaps(model, &programs, SWAPS_PER_RULE * model.reachable().0.len(), rng), Rank::Swap, parser);
    corpus.add(excerpts(model, programs), Rank::Real, parser);
}

/// Each largest short phrase, and the outline of each longer one, in the witness of its slot.
fn excerpts(model: &Model, mut pending: Vec<Phrase>) -> Vec<Sentence> {
    let mut excerpts = Vec::new();
    while let Some(phrase) = pending.pop() {
        let witness = &model[phrase.node().slot].witness;
        if phrase.tokens().len() <= MAX_EXCERPT_LENGTH {
            excerpts.push(witness.fill(phrase.tokens()));
            continue;
        }
        let mut fillers = Vec::new();
        for child in phrase.children() {
            let is_long = child.tokens().len() > MAX_CHILD_LENGTH;
            fillers.push(if is_long { &model[child.node().rule].instance } else { child.tokens() });
            pending.extend(is_long.then_some(child));
        }
        excerpts.push(witness.fill(&model[phrase.node().rule].spell_with(&fillers)));
    }
    sort_distinct(&mut excerpts);
    excerpts
}

/// By family: a uniform sample of its distinct short phrases.
fn sample_phrases<'a>(
    model: &Model,
    parses: &[(&'a Sentence, Vec<Node>)],
    rng: &mut impl Rng,
) -> FxHashMap<RuleId, Vec<&'a [TokenId]>> {
    let mut seen: FxHashMap<RuleId, FxHashSet<&[TokenId]>> = FxHashMap::default();
    let mut samples: FxHashMap<RuleId, Vec<&[TokenId]>> = FxHashMap::default();
    for &(tokens, ref nodes) in parses {
        for node in nodes.iter().filter(|node| node.span.len() <= MAX_PHRASE_LENGTH) {
            let (family, phrase) = (model[node.rule].family, &tokens[node.span.clone()]);
            let (distinct, kept) = (seen.entry(family).or_default(), samples.entry(family).or_default());
            if !distinct.insert(phrase) {
                continue;
            }
            if kept.len() < PHRASES_PER_FAMILY {
                kept.push(phrase);
            } else if let Some(replaced) = kept.get_mut(rng.random_range(0..distinct.len() as u32) as usize) {
                *replaced = phrase;
            }
        }
    }
    samples
}
