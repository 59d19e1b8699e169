//! The smallest change to a model that lets it derive a new example.
//!
//! The default is a new rule for the smallest *phrase* that would complete a parse. A phrase is a
//! span that is also valid somewhere unrelated; this keeps out pieces such as `? a :`, which fit
//! one place by accident. Where that rule would repeat much of an old one, see [`super::difference`].

use std::ops::Range;

use super::Place;
use super::knowledge::Knowledge;
use super::shape::Shaper;
use crate::grammar::TokenId;
use crate::learn::slots::{Chart, Context, Matrix, Model, Opening, OpeningKind, Part, RuleId, Slot, SlotId, Soups};
use crate::oracle::teacher::Stop;

/// How many unrelated places are tried before a span is taken for no phrase.
const PHRASE_TRIALS: usize = 12;
/// The first few are tried even if their tokens have never met the span's.
const BLIND_PHRASE_TRIALS: usize = 3;
/// How many phrases are given a shape and compared.
const MAX_PHRASES: usize = 3;

pub(super) enum Explanation {
    /// One of these cells of the matrix may be all that is missing.
    Cells(Vec<(SlotId, RuleId)>),
    /// A new rule, which goes at this place.
    Rule(OpeningKind, Outline),
}

/// A rule to be, in spans of the example.
pub(super) struct Outline {
    pub span: Range<usize>,
    pub slots: Vec<Range<usize>>,
    /// For a phrase: a place between brackets, or of a whole program, that accepts it.
    pub enclosure: Option<Context>,
}

/// A slot, and the span that it should derive.
type Hole<'a> = (SlotId, &'a Range<usize>);
/// A slot, the span that it should derive, and an enclosure that accepts the span.
type Phrase<'a> = (SlotId, &'a Range<usize>, Option<Context>);

pub(super) struct Explainer<'a> {
    pub matrix: &'a Matrix<'a>,
    pub model: &'a Model,
    pub knowledge: &'a Knowledge,
    pub soups: &'a Soups,
    pub place: &'a Place,
    pub chart: &'a Chart<'a>,
    /// Whether differences from old rules may become rules.
    pub generalize: bool,
    pub is_repaired: bool,
}

impl Explainer<'_> {
    /// `root` is the slot that should derive the place's tokens.
    pub fn explain(&self, root: SlotId) -> Result<Explanation, Stop> {
        let whole = 0..self.place.tokens.len();
        let mut openings = self.chart.openings(root);
        // A list of any tokens only takes new items, and nothing is gained by replacing a whole rule.
        openings.retain(|opening| match opening.kind {
            OpeningKind::Slot(slot) if !self.model[slot].open => !self.model[slot].may_be_empty,
            OpeningKind::Slot(_) => opening.span != opening.rule_span,
            _ => opening.span != opening.rule_span && self.model[opening.rule].offered,
        });
        let holes: Vec<Hole> = openings.iter().filter_map(as_hole).chain([(root, &whole)]).collect();
        let mut cells: Vec<_> =
            holes.iter().flat_map(|&(slot, span)| self.chart.rules_of(span).map(move |rule| (slot, rule))).collect();
        cells.retain(|&(slot, rule)| self.model.is_undecided(slot, rule));
        if !cells.is_empty() {
            return Ok(Explanation::Cells(cells));
        }

        if self.is_repaired
            && let Some(cell) = self.reopened_cell(&holes)?
        {
            return Ok(Explanation::Cells(vec![cell]));
        }

        let brackets = &self.matrix.judge.lexicon.brackets;
        let earlier = self.knowledge.earlier.as_ref().map(|model| Chart::new(model, &self.place.tokens, brackets));
        let earlier = earlier.as_ref();
        let (slot, outline, cost) = match self.cheapest_phrase(&openings, &holes, earlier)? {
            Some(found) => found,
            None => self
                .outline(OpeningKind::Slot(root), &whole, None, earlier)
                .map(|(outline, cost)| (root, outline, cost))?,
        };
        let difference =
            if self.generalize { self.cheaper_difference(&openings, &outline, cost, earlier)? } else { None };
        Ok(difference.unwrap_or(Explanation::Rule(OpeningKind::Slot(slot), outline)))
    }

    /// A place where accidents are likely adds to the cost of its rule.
    fn cheapest_phrase(
        &self,
        openings: &[Opening],
        holes: &[Hole],
        earlier: Option<&Chart>,
    ) -> Result<Option<(SlotId, Outline, usize)>, Stop> {
        let mut phrases = Vec::new();
        for (slot, span, enclosure) in self.smallest_phrases(holes)? {
            let (outline, cost) = self.outline(OpeningKind::Slot(slot), span, enclosure, earlier)?;
            let here = || openings.iter().filter(|opening| as_hole(opening) == Some((slot, span)));
            let touches = here().any(|opening| self.touches_a_slot(opening));
            let may_regroup = here().any(|opening| regroups(opening, &outline));
            phrases.push((slot, outline, cost + usize::from(touches) + 2 * usize::from(may_regroup)));
        }
        Ok(phrases.into_iter().rev().min_by_key(|&(.., cost)| cost))
    }

    /// Repair takes a rule out of slots that do not need it yet. Giving it back is better than making it again.
    fn reopened_cell(&self, holes: &[Hole]) -> Result<Option<(SlotId, RuleId)>, Stop> {
        let model = self.model;
        for &(slot, span) in holes.iter().filter(|&&(slot, _)| model[slot].open) {
            let host = &model[slot];
            let is_barred = |rule: RuleId| {
                !model[rule].is_closed() && host.barred.iter().any(|&other| model[other].is_kin_of(&model[rule]))
            };
            for rule in
                self.chart.rules_of(span).filter(|&rule| model[rule].offered && !host.has(rule) && !is_barred(rule))
            {
                let mut fits = self.matrix.takes(host, &self.place.tokens[span.clone()])?;
                for phrase in [&model[rule].instance].into_iter().chain(&model[rule].doubts) {
                    fits = fits && self.matrix.takes(host, phrase)?;
                }
                if fits {
                    return Ok(Some((slot, rule)));
                }
            }
        }
        Ok(None)
    }

    /// The smallest few of `holes` that take their span and whose span is a phrase.
    fn smallest_phrases<'h>(&self, holes: &[Hole<'h>]) -> Result<Vec<Phrase<'h>>, Stop> {
        let mut phrases: Vec<Phrase> = Vec::new();
        for &(slot, span) in holes {
            let (host, tokens) = (&self.model[slot], &self.place.tokens[span.clone()]);
            if phrases.iter().any(|phrase| phrase.1 == span)
                || !self.matrix.takes(host, tokens)?
                || (host.open && self.lies_in_soup(span)?)
            {
                continue;
            }
            let enclosure = self.enclosure_for(host, tokens)?;
            let is_atom = self.matrix.judge.lexicon.is_atom(tokens);
            if enclosure.is_some() || is_atom {
                phrases.push((slot, span, enclosure));
            }
            if host.enclosed || is_atom || phrases.len() == MAX_PHRASES {
                break;
            }
        }
        Ok(phrases)
    }

    /// Whether any tokens could stand here. Then the new rule is one further out, which has a slot for them.
    pub fn lies_in_soup(&self, span: &Range<usize>) -> Result<bool, Stop> {
        let levels = self.matrix.judge.lexicon.brackets.levels(&self.place.tokens);
        let level = levels.iter().rev().skip(1).find(|cuts| cuts.contains(&span.start));
        level.map_or(Ok(false), |cuts| {
            self.soups.is_soup(self.matrix, &self.place.context_of(&(cuts[0]..cuts[cuts.len() - 1])))
        })
    }

    fn enclosure_for(&self, host: &Slot, tokens: &[TokenId]) -> Result<Option<Context>, Stop> {
        if host.enclosed {
            return Ok(Some(host.witness.clone()));
        }
        let ranked = self.knowledge.enclosures_like(self.model, host).into_iter().enumerate();
        let likely = ranked
            .filter(|&(rank, enclosure)| rank < BLIND_PHRASE_TRIALS || self.matrix.is_worth_asking(enclosure, tokens));
        for (_, enclosure) in likely.take(PHRASE_TRIALS) {
            if self.matrix.fits(enclosure, tokens)? {
                return Ok(Some(enclosure.clone()));
            }
        }
        Ok(None)
    }

    /// Whether the opening's slot has another right beside it.
    fn touches_a_slot(&self, opening: &Opening) -> bool {
        let is_own = |slot: SlotId| opening.kind == OpeningKind::Slot(slot);
        let touch =
            |pair: &[Part]| matches!(*pair, [Part::Slot(left), Part::Slot(right)] if is_own(left) || is_own(right));
        self.model[opening.rule].parts.windows(2).any(touch)
    }

    /// A rule for `span`, and its cost: the number of its parts, with the tokens that need further rules.
    pub fn outline(
        &self,
        place: OpeningKind,
        span: &Range<usize>,
        enclosure: Option<Context>,
        earlier: Option<&Chart>,
    ) -> Result<(Outline, usize), Stop> {
        let host = if let OpeningKind::Slot(host) = place { Some(host) } else { None };
        let (whole, part) =
            (self.place.part(span), |inner: &Range<usize>| span.start + inner.start..span.start + inner.end);
        let is_known = |inner: &Range<usize>| {
            let inner = part(inner);
            let homes = [self.chart].into_iter().chain(earlier).flat_map(|chart| chart.enclosures_of(&inner).take(2));
            for home in homes {
                if self.matrix.fits(home, &self.place.tokens[inner.clone()])? {
                    return Ok(true);
                }
            }
            Ok(enclosure.is_none() && host.is_some_and(|host| self.chart.derives(host, &inner)))
        };
        let home = Place { context: enclosure.clone().unwrap_or(whole.context), tokens: whole.tokens };
        let probes = self.knowledge.probes(self.model, host.filter(|_| enclosure.is_none()));
        let slots = Shaper { matrix: self.matrix, probes: &probes, place: &home, is_known: &is_known }.slots()?;
        let slots: Vec<_> = slots.iter().map(part).collect();
        let is_derived = |slot: &&Range<usize>| slot.len() == 1 || self.chart.rules_of(slot).next().is_some();
        let cost = span.len() + slots.len() - slots.iter().filter(is_derived).map(Range::len).sum::<usize>()
            + slots.windows(2).filter(|pair| pair[0].end == pair[1].start).count();
        Ok((Outline { span: span.clone(), slots, enclosure }, cost))
    }
}

fn as_hole(opening: &Opening) -> Option<Hole<'_>> {
    match opening.kind {
        OpeningKind::Slot(slot) => Some((slot, &opening.span)),
        _ => None,
    }
}

/// Whether an infix rule with this outline, at an end of the opening's rule, could as well be its parent.
fn regroups(opening: &Opening, outline: &Outline) -> bool {
    let Range { start, end } = outline.span;
    let is_infix = matches!(&outline.slots[..], [first, .., last] if first.start == start && last.end == end);
    is_infix && (opening.rule_span.start == start || opening.rule_span.end == end)
}
