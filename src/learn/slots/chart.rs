//! What a model makes of a short sentence that it may not parse: which rules derive each balanced
//! span (inside), and where one new piece would complete a parse (outside). Cubic in the length.

use std::cmp::Reverse;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{Context, EMPTY, Model, Part, RuleId, SlotId};
use crate::grammar::TokenId;
use crate::learn::brackets::Brackets;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::learn) enum OpeningKind {
    Slot(SlotId),
    /// In place of the anchor at this position of a rule.
    Anchor(RuleId, usize),
    /// Before the part at this position of a rule.
    Gap(RuleId, usize),
}

/// The sentence would parse if this place of a rule derived `span`.
#[derive(Clone, Debug)]
pub(in crate::learn) struct Opening {
    pub kind: OpeningKind,
    pub span: Range<usize>,
    /// The rule that has the place, and what it covers.
    pub rule: RuleId,
    pub rule_span: Range<usize>,
}

pub(in crate::learn) struct Chart<'a> {
    model: &'a Model,
    tokens: &'a [TokenId],
    levels: Vec<Vec<usize>>,
    /// By position: an index into `levels`.
    level_of: Vec<usize>,
    /// By start and end: the rules that derive the span, if any does.
    inside: Vec<Option<FixedBitSet>>,
    /// Shortest first.
    spans: Vec<Range<usize>>,
}

impl<'a> Chart<'a> {
    pub fn new(model: &'a Model, tokens: &'a [TokenId], brackets: &Brackets) -> Self {
        let levels = brackets.levels(tokens);
        let mut level_of = vec![0; tokens.len() + 1];
        for (level, cuts) in levels.iter().enumerate() {
            cuts.iter().for_each(|&cut| level_of[cut] = level);
        }
        let mut spans = brackets.spans(tokens);
        spans.sort_by_key(Range::len);
        let inside = vec![None; (tokens.len() + 1).pow(2)];
        let mut chart = Chart { model, tokens, levels, level_of, inside, spans: Vec::new() };

        let present = |part: &Part| part.anchor().is_none_or(|token| tokens.contains(&token));
        let candidates: Vec<RuleId> =
            model.rule_ids().filter(|&rule| rule != EMPTY && model[rule].parts.iter().all(present)).collect();
        let may_vanish = |part: &&Part| part.slot().is_some_and(|slot| model[slot].has(EMPTY));
        let is_wrapper =
            |&rule: &RuleId| model[rule].parts.iter().filter(may_vanish).count() + 1 >= model[rule].parts.len().max(2);
        let wrappers: Vec<RuleId> = candidates.iter().copied().filter(is_wrapper).collect();
        for span in &spans {
            let mut rules = FixedBitSet::with_capacity(model.rules.len());
            rules.extend(
                candidates
                    .iter()
                    .filter(|&&rule| chart.matches(&model[rule].parts, span.start, span.end))
                    .map(|rule| rule.0),
            );
            let index = chart.index(span);
            // A rule whose other slots can be empty derives whatever its one slot does.
            while !rules.is_clear() && chart.inside[index].as_ref() != Some(&rules) {
                chart.inside[index] = Some(rules.clone());
                rules.extend(
                    wrappers
                        .iter()
                        .filter(|&&rule| chart.matches(&model[rule].parts, span.start, span.end))
                        .map(|rule| rule.0),
                );
            }
        }
        chart.spans = spans;
        chart
    }

    /// The rules that derive a non-empty span.
    pub fn rules_of(&self, span: &Range<usize>) -> impl Iterator<Item = RuleId> + '_ {
        self.inside[self.index(span)].iter().flat_map(FixedBitSet::ones).map(RuleId)
    }

    /// The enclosures of the phrase rules that derive `span`.
    pub fn enclosures_of(&self, span: &Range<usize>) -> impl Iterator<Item = &'a Context> + '_ {
        self.rules_of(span).filter_map(|rule| self.model[rule].enclosure.as_ref())
    }

    pub fn derives(&self, slot: SlotId, span: &Range<usize>) -> bool {
        match &self.inside[self.index(span)] {
            Some(rules) => !rules.is_disjoint(&self.model[slot].members),
            None => span.is_empty() && self.model[slot].has(EMPTY),
        }
    }

    /// The spans of the slots of a rule that derives `span`, the one with the most anchors.
    pub fn shape_of(&self, span: &Range<usize>) -> Option<Vec<Range<usize>>> {
        let anchors = |&rule: &RuleId| self.model[rule].parts.len() - self.model[rule].slots().count();
        let rule = self.rules_of(span).filter(|&rule| self.model[rule].offered).max_by_key(anchors)?;
        self.lay_out(&self.model[rule].parts, span.clone()).filter(|slots| !slots.contains(span))
    }

    /// The spans of the slots if `parts` derive `span`.
    fn lay_out(&self, parts: &[Part], span: Range<usize>) -> Option<Vec<Range<usize>>> {
        match *parts {
            [] => span.is_empty().then(Vec::new),
            [Part::Anchor(token), ref rest @ ..] => {
                let is_here = !span.is_empty() && self.tokens[span.start] == token;
                is_here.then(|| self.lay_out(rest, span.start + 1..span.end))?
            }
            [Part::Slot(slot), ref rest @ ..] => self.ends(span.start, span.end).iter().find_map(|&end| {
                let child = span.start..end;
                let mut children = self.derives(slot, &child).then(|| self.lay_out(rest, end..span.end))??;
                children.insert(0, child);
                Some(children)
            }),
        }
    }

    /// Every opening below `slot`, which stands for the whole sentence; the shortest first.
    pub fn openings(&self, slot: SlotId) -> Vec<Opening> {
        let mut allowed = FxHashMap::from_iter([(0..self.tokens.len(), self.model[slot].members.clone())]);
        let mut openings = Vec::new();
        for span in self.spans.iter().rev() {
            let mut tried = FixedBitSet::with_capacity(self.model.rules.len());
            while let Some(rule) = allowed.get(span).and_then(|rules| rules.difference(&tried).next()).map(RuleId) {
                tried.insert(rule.0);
                let first = openings.len();
                self.open_rule(rule, span, &mut openings);
                for opening in &openings[first..] {
                    if let OpeningKind::Slot(slot) = opening.kind {
                        allowed.entry(opening.span.clone()).or_default().union_with(&self.model[slot].members);
                    }
                }
            }
        }
        openings.sort_by_key(|opening| (opening.span.len(), Reverse(opening.span.start)));
        openings
    }

    fn open_rule(&self, rule: RuleId, rule_span: &Range<usize>, openings: &mut Vec<Opening>) {
        let parts = &self.model[rule].parts;
        let mut starts = vec![rule_span.start];
        for (position, &part) in parts.iter().enumerate() {
            let own = match part {
                Part::Slot(slot) => OpeningKind::Slot(slot),
                Part::Anchor(_) => OpeningKind::Anchor(rule, position),
            };
            let gap = (position > 0).then_some(OpeningKind::Gap(rule, position));
            for (kind, rest) in [(Some(own), &parts[position + 1..]), (gap, &parts[position..])] {
                let Some(kind) = kind else { continue };
                for &start in &starts {
                    let spans = self.ends(start, rule_span.end).iter().map(|&end| start..end);
                    let fitting = spans.filter(|span| !span.is_empty() && self.matches(rest, span.end, rule_span.end));
                    openings.extend(fitting.map(|span| Opening { kind, span, rule, rule_span: rule_span.clone() }));
                }
            }
            let steps = |&start: &usize| self.steps(part, start, rule_span.end);
            starts = starts.iter().flat_map(steps).collect();
            starts.sort_unstable();
            starts.dedup();
        }
    }

    fn matches(&self, parts: &[Part], start: usize, end: usize) -> bool {
        match *parts {
            [] => start == end,
            [Part::Anchor(token), ref rest @ ..] => {
                start < end && self.tokens[start] == token && self.matches(rest, start + 1, end)
            }
            [ref rest @ .., Part::Anchor(token)] => {
                start < end && self.tokens[end - 1] == token && self.matches(rest, start, end - 1)
            }
            [Part::Slot(slot)] => self.derives(slot, &(start..end)),
            [first, ref rest @ ..] => self.steps(first, start, end).any(|next| self.matches(rest, next, end)),
        }
    }

    /// Where `part` can end, if it starts at `start`.
    fn steps(&self, part: Part, start: usize, limit: usize) -> impl Iterator<Item = usize> + '_ {
        let anchored = (start < limit && part == Part::Anchor(self.tokens[start])).then_some(start + 1);
        let filled = part.slot().into_iter().flat_map(move |slot| {
            self.ends(start, limit).iter().copied().filter(move |&end| self.derives(slot, &(start..end)))
        });
        anchored.into_iter().chain(filled)
    }

    /// The ends of the balanced spans from `start`, itself included.
    fn ends(&self, start: usize, limit: usize) -> &[usize] {
        let cuts = &self.levels[self.level_of[start]];
        &cuts[cuts.partition_point(|&cut| cut < start)..cuts.partition_point(|&cut| cut <= limit)]
    }

    fn index(&self, span: &Range<usize>) -> usize {
        span.start * (self.tokens.len() + 1) + span.end
    }
}
