//! What unseen programs probably hold: real phrases in the real surroundings of a like slot.
//!
//! One slot is like another if it accepts nearly all that the other is seen to hold. Slots and
//! rules are drawn by the square root of their counts, which favours the rare without forgetting
//! what is common.

use std::collections::BTreeMap;

use rand::Rng;
use rand::seq::IndexedRandom;

use super::survey::Phrase;
use crate::grammar::TokenId;
use crate::learn::slots::{Context, Model, Node, RuleId, SlotId};
use crate::learn::{Sentence, sort_distinct};

const MAX_PHRASE_LENGTH: usize = 20;
/// The most tokens of a program that are kept around the hole.
const MAX_SURROUNDINGS: usize = 10;

/// What the programs show of one slot.
#[derive(Default)]
struct Seen<'a> {
    contexts: Vec<Context>,
    phrases: BTreeMap<RuleId, Vec<&'a [TokenId]>>,
}

pub(super) fn natural_swaps(model: &Model, programs: &[Phrase], count: usize, rng: &mut impl Rng) -> Vec<Sentence> {
    let mut seen: BTreeMap<SlotId, Seen> = BTreeMap::new();
    for &Phrase { sentence: tokens, nodes } in programs {
        let mut path: Vec<&Node> = Vec::new();
        for node in nodes {
            path.truncate(path.partition_point(|ancestor| ancestor.depth < node.depth));
            if !model[node.slot].open {
                continue;
            }
            path.push(node);
            let outer = path[path
                .partition_point(|outer| outer.span.len() > node.span.len() + MAX_SURROUNDINGS)
                .min(path.len() - 1)];
            let seen = seen.entry(node.slot).or_default();
            seen.contexts.push(
                model[outer.slot]
                    .witness
                    .nest(&tokens[outer.span.start..node.span.start], &tokens[node.span.end..outer.span.end]),
            );
            if node.span.len() <= MAX_PHRASE_LENGTH {
                seen.phrases.entry(node.rule).or_default().push(&tokens[node.span.clone()]);
            }
        }
    }
    let weight = |count: usize| (count as f64).sqrt();
    let total: f64 = seen.values().map(|slot| weight(slot.contexts.len())).sum();
    let mut sentences = Vec::new();
    for (&slot, own) in &seen {
        let is_like = |(other, held): &(&SlotId, &Seen)| {
            let accepted = held.phrases.keys().filter(|&&rule| model[slot].has(rule)).count();
            **other == slot || (held.phrases.len() > 1 && 5 * accepted >= 4 * held.phrases.len())
        };
        let mut donors: Vec<&[TokenId]> = Vec::new();
        for (_, phrases) in
            seen.iter().filter(is_like).flat_map(|(_, held)| &held.phrases).filter(|(rule, _)| model[slot].has(**rule))
        {
            donors.extend(
                phrases
                    .choose_multiple(rng, weight(phrases.len()) as usize)
                    .filter(|phrase| **phrase != model[slot].filler),
            );
        }
        let share = (count as f64 * weight(own.contexts.len()) / total).ceil() as usize;
        sentences.extend((0..share).filter_map(|_| Some(own.contexts.choose(rng)?.fill(donors.choose(rng)?))));
    }
    sort_distinct(&mut sentences);
    sentences
}
