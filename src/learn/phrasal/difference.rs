//! Where a phrase's rule would repeat much of an old rule, the difference between the two becomes the
//! new rule, and the old one gets a slot for it if it has none. That finds the lists and optional parts
//! that are valid nowhere else.

use std::ops::Range;

use super::explain::{Explainer, Explanation, Outline};
use crate::grammar::TokenId;
use crate::learn::slots::{Chart, EMPTY, Opening, OpeningKind, Part, SlotId};
use crate::oracle::teacher::Stop;

/// A rule that is no phrase must be this many parts shorter than the phrase's rule.
const MIN_SAVING_IN_A_SLOT: usize = 3;
/// The same, in a slot at an end of its rule, where a large language has many accidents.
const MIN_SAVING_AT_AN_END: usize = 5;
/// The same, if an old rule must get a new slot for it.
const MIN_SAVING_FOR_A_NEW_SLOT: usize = 4;
/// How many differences from old rules are given a shape and compared.
const MAX_DIFFERENCES: usize = 6;

impl Explainer<'_> {
    /// A rule for a difference within `phrase` that costs less than `phrase_cost`, the cost of the phrase's own rule.
    pub fn cheaper_difference(
        &self,
        openings: &[Opening],
        phrase: &Outline,
        phrase_cost: usize,
        earlier: Option<&Chart>,
    ) -> Result<Option<Explanation>, Stop> {
        let is_within = |opening: &&Opening| {
            phrase.span.start <= opening.rule_span.start && opening.rule_span.end <= phrase.span.end
        };
        let (mut best, mut least_cost, mut compared) = (None, phrase_cost, 0);
        for opening in openings.iter().filter(is_within) {
            let Some(min_saving) = self.min_saving(opening, phrase_cost, earlier)? else { continue };
            let (mut outline, cost) = self.outline(opening.kind, &opening.span, None, earlier)?;
            let Range { start, end } = opening.span;
            if let OpeningKind::Slot(slot) = opening.kind
                && outline.slots.iter().all(|inner| start < inner.start && inner.end < end)
                && self.parts_two_runs(slot, &self.place.tokens[start..end])?
            {
                outline.slots.insert(0, start..start);
                outline.slots.push(end..end);
            }
            let needs_only_a_slot =
                !matches!(opening.kind, OpeningKind::Slot(_)) && self.chart.rules_of(&opening.span).next().is_some();
            let cost = if needs_only_a_slot { 0 } else { cost } + min_saving - 1;
            if cost < least_cost && !self.lies_in_free_text(&opening.span)? {
                (best, least_cost) = (Some(Explanation::Rule(opening.kind, outline)), cost);
            }
            compared += 1;
            if compared == MAX_DIFFERENCES {
                break;
            }
        }
        Ok(best)
    }

    /// How much a rule at `opening` must save over the phrase's rule; `None` if none should go there.
    fn min_saving(
        &self,
        opening: &Opening,
        phrase_cost: usize,
        earlier: Option<&Chart>,
    ) -> Result<Option<usize>, Stop> {
        let parts = &self.model[opening.rule].parts;
        let tokens = &self.place.tokens[opening.span.clone()];
        let slot_at = |position: Option<usize>| parts.get(position?)?.slot();
        let is_slot = |position| slot_at(position).is_some();
        let is_operand = |position| slot_at(position).is_some_and(|slot| !self.model[slot].filler.is_empty());
        let was_a_rule = |at: usize| earlier.is_some_and(|chart| chart.rules_of(&(at..at + 1)).next().is_some());
        Ok(match opening.kind {
            OpeningKind::Slot(slot) => {
                let rest = parts.split(|&part| part == Part::Slot(slot)).nth(1).unwrap_or_default();
                let min_saving = if self.is_inner(opening) { MIN_SAVING_IN_A_SLOT } else { MIN_SAVING_AT_AN_END };
                let fits = phrase_cost > min_saving
                    && !self.overruns(opening, rest)
                    && self.matrix.takes(&self.model[slot], tokens)?;
                fits.then_some(min_saving)
            }
            // Next to a slot, that slot can take the difference.
            OpeningKind::Gap(_, position) if is_slot(position.checked_sub(1)) || is_slot(Some(position)) => None,
            OpeningKind::Gap(_, position) => {
                let is_phrase = self.chart.enclosures_of(&opening.span).next().is_some();
                let min_saving = if is_phrase { MIN_SAVING_IN_A_SLOT } else { MIN_SAVING_FOR_A_NEW_SLOT };
                (phrase_cost >= min_saving && (is_phrase || !self.overruns(opening, &parts[position..])))
                    .then_some(min_saving)
            }
            // An anchor next to an operand is an operator or a keyword.
            OpeningKind::Anchor(_, position)
                if is_operand(position.checked_sub(1)) || is_operand(Some(position + 1)) =>
            {
                None
            }
            OpeningKind::Anchor(_, position)
                if !self.is_inner(opening) && (is_slot(position.checked_sub(1)) || is_slot(Some(position + 1))) =>
            {
                None
            }
            OpeningKind::Anchor(_, position) => match parts[position] {
                Part::Anchor(anchor) if self.matrix.judge.lexicon.brackets.is_bracket(anchor) => None,
                // This only adds to the anchor, which a gap does as well unless the anchor is an operand.
                Part::Anchor(anchor) if tokens.first() == Some(&anchor) => {
                    (was_a_rule(opening.span.start) && self.is_inner(opening)).then_some(1)
                }
                Part::Anchor(anchor) if tokens.last() == Some(&anchor) => {
                    (was_a_rule(opening.span.end - 1) && self.is_inner(opening)).then_some(1)
                }
                Part::Anchor(anchor)
                    if self.knowledge.replaces_elsewhere(
                        self.matrix,
                        anchor,
                        tokens,
                        &self.place.context_of(&opening.span),
                    )? =>
                {
                    Some(1)
                }
                _ => (self.is_inner(opening) && tokens.len() > 1).then_some(MIN_SAVING_FOR_A_NEW_SLOT),
            },
        })
    }

    /// Whether `tokens` can stand between two members of the slot, as `else` can. Their rule gets a slot on each side.
    fn parts_two_runs(&self, slot: SlotId, tokens: &[TokenId]) -> Result<bool, Stop> {
        let host = &self.model[slot];
        let takes = |pieces: &[&[TokenId]]| self.matrix.takes(host, &pieces.concat());
        if host.enclosed || !host.has(EMPTY) {
            return Ok(false);
        }
        let probes = self.knowledge.probes(self.model, None);
        for member in probes.iter().filter(|probe| self.matrix.is_worth_asking(&host.witness, probe)) {
            if takes(&[member])? {
                return takes(&[member, tokens, member]);
            }
        }
        Ok(false)
    }

    fn is_inner(&self, opening: &Opening) -> bool {
        opening.rule_span.start < opening.span.start && opening.span.end < opening.rule_span.end
    }

    /// Whether the span holds the anchors that should end it, as `a { } else` does in `if □ { }`.
    fn overruns(&self, opening: &Opening, rest: &[Part]) -> bool {
        let terminator: Vec<_> = rest.iter().map_while(|part| part.anchor()).collect();
        let tokens = &self.place.tokens[opening.span.clone()];
        let top_level = self.matrix.judge.lexicon.brackets.top_level(tokens);
        !terminator.is_empty()
            && top_level
                .iter()
                .any(|&cut| tokens[cut..].starts_with(&terminator) && cut + terminator.len() < tokens.len())
    }
}
