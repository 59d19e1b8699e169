//! The changes that make a mutant. Each puts a phrase in the place of another of its nonterminal, so a file that
//! parsed still does.

use std::ops::Range;

use super::blueprint::{Blueprint, RuleId, Step};
use super::random::Random;
use super::seed::Seed;
use crate::grammar::tree::Node;
use crate::grammar::{NonterminalId, Symbol};

/// One repetition in so many is long enough to fill a parser's tables and stacks, whose sizes are often 256.
const LONG_REPETITION_ODDS: usize = 6;
const MAX_REPETITIONS: usize = 1023;
const MAX_REPEATED_BYTES: usize = 16 << 10;

#[derive(Clone)]
pub(super) struct Edit {
    /// Of the seed.
    pub tokens: Range<usize>,
    pub change: Change,
}

#[derive(Clone)]
pub(super) enum Change {
    /// A new phrase, or the shortest.
    Replace {
        id: NonterminalId,
        is_shortest: bool,
    },
    /// A new phrase that takes these steps, to a rule that may be rare in the seeds.
    Introduce(Vec<Step>),
    /// A phrase of some seed.
    Splice(NonterminalId),
    /// Another rule, which takes over the node or its parts where it has a place for them.
    Rebuild {
        node: usize,
        rule: RuleId,
    },
    /// All but these tokens.
    Delete {
        kept: Range<usize>,
    },
    /// What stands on either side of `inner` is there `times` times, with new spellings if `is_varied`.
    Repeat {
        inner: Range<usize>,
        times: usize,
        is_varied: bool,
    },
    Respell,
    /// The same tokens, without the blanks within lines that the grammar can do without.
    Tighten,
    /// New skipped text before the token, or with no token at the end of the file.
    Interject,
}

impl Edit {
    /// `None` if the seed has no place for the kind that was drawn.
    pub fn draw(seed: &Seed, blueprint: &Blueprint, random: &mut Random) -> Option<Edit> {
        let on_token = |at: usize, change| Some(Edit { tokens: at..at + 1, change });
        let on_node = |node: usize, change| Some(Edit { tokens: seed.nodes[node].span.clone(), change });
        match random.below(21) {
            20 if seed.is_whole() => on_node(any_phrase(seed, random)?, Change::Tighten),
            16.. => {
                let route = blueprint.route_to(blueprint.any_rule(random)?);
                let phrases = |step: &Step| seed.phrases_of(blueprint.rule(step.rule).owner);
                let mut places = (0..route.len()).rev().filter(|&at| !phrases(&route[at]).is_empty());
                let at = places.clone().nth(random.below(3)).or_else(|| places.next())?;
                on_node(*random.pick(phrases(&route[at]))?, Change::Introduce(route[at..].to_vec()))
            }
            0..3 => {
                let node = any_phrase(seed, random)?;
                on_node(node, Change::Replace { id: seed.nodes[node].nonterminal, is_shortest: false })
            }
            3..6 => {
                let node = any_phrase(seed, random)?;
                on_node(node, Change::Splice(seed.nodes[node].nonterminal))
            }
            6..9 => {
                let node = any_phrase(seed, random)?;
                let rule = random.pick(&blueprint.menu(seed.nodes[node].nonterminal)?.choices)?.rule;
                on_node(node, Change::Rebuild { node, rule })
            }
            9 => Some(Edit::unwrapping(seed, *random.pick(&seed.recursions)?)),
            10 => {
                let node = any_phrase(seed, random)?;
                random.pick(&Edit::prunings(seed, blueprint, node)).cloned()
            }
            11..13 => {
                let &(outer, inner) = random.pick(&seed.recursions)?;
                let inner = seed.nodes[inner].span.clone();
                let bytes = seed.length(&seed.nodes[outer].span) - seed.length(&inner);
                let most = if random.one_in(LONG_REPETITION_ODDS) { MAX_REPETITIONS } else { 4 };
                let most = most.min(MAX_REPEATED_BYTES / bytes.max(1)).max(2);
                let times = random.log_uniform((most / 16).max(2)..=most);
                on_node(outer, Change::Repeat { inner, times, is_varied: random.one_in(2) })
            }
            15 if random.one_in(4) && seed.is_whole() => {
                Some(Edit { tokens: seed.lexemes.len()..seed.lexemes.len(), change: Change::Interject })
            }
            15 if seed.is_whole() => on_token(*random.pick(&seed.words)?, Change::Interject),
            _ => on_token(*random.pick(&seed.words)?, Change::Respell),
        }
    }

    /// The ways to make `seed` shorter, those that save most first.
    pub fn reductions(seed: &Seed, blueprint: &Blueprint) -> Vec<Edit> {
        let unwrappings = seed.recursions.iter().map(|&pair| Edit::unwrapping(seed, pair));
        let prunings = seed.phrases.iter().flat_map(|&node| Edit::prunings(seed, blueprint, node));
        let saving = |edit: &Edit| {
            seed.length(&edit.tokens).saturating_sub(match &edit.change {
                Change::Delete { kept } => seed.length(kept),
                Change::Replace { id, .. } => blueprint.menu(*id).map_or(usize::MAX, |menu| menu.extent.shortest),
                _ => usize::MAX,
            })
        };
        let mut edits: Vec<Edit> = unwrappings.chain(prunings).filter(|edit| saving(edit) > 0).collect();
        edits.sort_by_cached_key(|edit| (std::cmp::Reverse(saving(edit)), edit.tokens.start, edit.tokens.end));
        edits.dedup_by_key(|edit| (saving(edit), edit.tokens.clone()));
        edits
    }

    fn unwrapping(seed: &Seed, (outer, inner): (usize, usize)) -> Edit {
        Edit { tokens: seed.nodes[outer].span.clone(), change: Change::Delete { kept: seed.nodes[inner].span.clone() } }
    }

    /// The shortest phrase in the place of a node, and each of its parts that is a whole rule of its nonterminal.
    fn prunings(seed: &Seed, blueprint: &Blueprint, node: usize) -> Vec<Edit> {
        let Node { nonterminal: id, span, .. } = &seed.nodes[node];
        let Some(menu) = blueprint.menu(*id).filter(|_| !span.is_empty()) else { return Vec::new() };
        let is_rule = |symbol: Symbol| {
            let mut rules = menu.choices.iter().map(|choice| blueprint.rule(choice.rule).sites());
            rules.any(|sites| sites.map(|site| blueprint.site(site).symbol).eq([symbol]))
        };
        let parts = blueprint.parts(&seed.nodes, node);
        let parts = parts.filter(|(site, part)| part != span && is_rule(blueprint.site(*site).symbol));
        let changes = parts.map(|(_, kept)| Change::Delete { kept });
        let changes = changes.chain([Change::Replace { id: *id, is_shortest: true }]);
        changes.map(|change| Edit { tokens: span.clone(), change }).collect()
    }

    /// Edits that touch could both change one empty phrase.
    pub fn is_apart_from(&self, other: &Edit) -> bool {
        self.tokens.end < other.tokens.start || other.tokens.end < self.tokens.start
    }
}

/// The shorter of two, since the phrases of a list hold most of the file.
fn any_phrase(seed: &Seed, random: &mut Random) -> Option<usize> {
    let (first, second) = (*random.pick(&seed.phrases)?, *random.pick(&seed.phrases)?);
    let length = |node: usize| Some(seed.nodes[node].span.len()).filter(|&length| length > 0);
    Some(if length(second).is_some_and(|second| Some(second) < length(first)) { second } else { first })
}
