//! The smallest change to a model that lets it derive a new example.
//!
//! The chart gives the *holes*: the slots and spans where one new piece would complete a parse. The first of these
//! that works is taken: a list, a membership of an old rule, or a new rule for the smallest *phrase*. A phrase is a
//! span that is also valid somewhere unrelated; this keeps out pieces such as `? a :`, which fit one place by
//! accident. Where that rule would repeat much of an old one, see [`super::difference`].
//!
//! It is cubic in the length of the example and asks some tens of queries. It sees that one example only, so it can
//! choose a shape that later ones show to be clumsy.

use std::ops::Range;

use super::Place;
use super::knowledge::Knowledge;
use super::shape::Shaper;
use crate::grammar::TokenId;
use crate::learn::AT_ONCE;
use crate::learn::slots::{
    Cell, Chart, Context, Examiner, Fit, FreeText, List, Matrix, Model, Opening, OpeningKind, Part, Slot, SlotId,
};
use crate::oracle::teacher::Stop;

/// How many unrelated places are tried before a span is taken for no phrase.
const PHRASE_TRIALS: usize = 12;
/// The first few are tried even if their tokens have never met the span's.
const BLIND_PHRASE_TRIALS: usize = 3;
/// How many phrases are given a shape and compared.
const MAX_PHRASES: usize = 3;

pub(super) enum Explanation {
    /// This membership is all that is missing.
    Cell(Cell),
    /// A new list.
    List(List),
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
    pub free_text: &'a FreeText,
    pub place: &'a Place,
    pub chart: &'a Chart<'a>,
    /// Whether differences from old rules may become rules.
    pub generalize: bool,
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
        let mut holes: Vec<Hole> = openings.iter().filter_map(as_hole).chain([(root, &whole)]).collect();
        if let Some(list) = self.list(&holes)? {
            return Ok(Explanation::List(list));
        }
        let mut misgrouped = Vec::new();
        if let Some(cell) = self.missing_cell(&holes, root, &mut misgrouped)? {
            return Ok(Explanation::Cell(cell));
        }
        holes.retain(|hole| !misgrouped.contains(hole));
        let is_usable = |opening: &&Opening| as_hole(opening).is_none_or(|hole| !misgrouped.contains(&hole));
        let openings: Vec<Opening> = openings.iter().filter(is_usable).cloned().collect();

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

    /// A list for the outermost of `holes` whose span is two items, or one and a trailing comma.
    fn list(&self, holes: &[Hole]) -> Result<Option<List>, Stop> {
        let (model, tokens) = (self.model, &self.place.tokens);
        let is_known = |span: &Range<usize>| self.chart.rules_of(span).any(|rule| model[rule].offered);
        for &(host, span) in holes.iter().rev() {
            for cut in span.start + 1..span.end {
                let separator = self.matrix.comma().filter(|&comma| tokens[cut] == comma);
                let (first, rest) = (span.start..cut, cut + separator.iter().len()..span.end);
                let last = if rest.is_empty() { first.clone() } else { rest };
                if is_known(&first) && is_known(&last) && model.has_room_for_list(host, separator) {
                    let list = List { host, first: tokens[first].to_vec(), separator, last: tokens[last].to_vec() };
                    if self.is_valid_list(&list)? {
                        return Ok(Some(list));
                    }
                }
            }
        }
        Ok(None)
    }

    fn is_valid_list(&self, list: &List) -> Result<bool, Stop> {
        let (host, lexicon) = (&self.model[list.host], self.matrix.judge.lexicon);
        let takes = |tokens: &[TokenId]| self.matrix.takes(host, tokens);
        if list.separator.is_none() {
            // A word before a phrase is a modifier or an operator, and other slots can use a rule for that.
            let is_word = |token: &TokenId| lexicon.representatives[token.index()].starts_with(char::is_alphabetic);
            let is_prefix = lexicon.is_atom(&list.first) || matches!(&list.first[..], [token] if is_word(token));
            if is_prefix || list.first.last().copied() == self.matrix.comma() || !(host.enclosed || takes(&[])?) {
                return Ok(false);
            }
        }
        let has_items = takes(&list.first)? && takes(&list.run(1))? && takes(&list.run(2))?;
        Ok(has_items && (list.separator.is_some() || takes(&list.last)?))
    }

    /// The smallest of `holes` that an old rule can fill. Those that take their span only by another grouping are
    /// added to `misgrouped`, since a new rule would be as wrong there.
    fn missing_cell<'h>(
        &self,
        holes: &[Hole<'h>],
        root: SlotId,
        misgrouped: &mut Vec<Hole<'h>>,
    ) -> Result<Option<Cell>, Stop> {
        let (model, matrix) = (self.model, self.matrix);
        let examiner = matrix.is_selective().then(|| Examiner::new(matrix.judge, model));
        for &(slot, span) in holes {
            let mut is_misgrouped = false;
            for rule in self.chart.rules_of(span).filter(|&rule| model.is_undecided(slot, rule)) {
                let fit = match &examiner {
                    Some(examiner) => examiner.examine((slot, rule), true)?,
                    None if matrix.takes(&model[slot], &model[rule].instance)? => Fit::Fits,
                    None => Fit::Rejected,
                };
                if fit == Fit::Fits {
                    return Ok(Some((slot, rule)));
                }
                is_misgrouped |= fit == Fit::OtherGrouping;
            }
            if let Some(examiner) =
                examiner.as_ref().filter(|_| model.is_at_an_end(slot) && model[slot].list_host.is_none())
            {
                let tokens = &self.place.tokens[span.clone()];
                is_misgrouped |= matrix.takes(&model[slot], tokens)? && examiner.fails_elsewhere(slot, tokens)?;
            }
            misgrouped.extend((is_misgrouped && slot != root).then_some((slot, span)));
        }
        Ok(None)
    }

    /// After a cut, the slots of the rule that derived `span` before.
    fn former_shape(&self, earlier: Option<&Chart>, span: &Range<usize>) -> Option<Vec<Range<usize>>> {
        earlier.filter(|_| self.matrix.is_selective())?.shape_of(span)
    }

    /// A place where accidents are likely adds to the cost of its rule.
    fn cheapest_phrase(
        &self,
        openings: &[Opening],
        holes: &[Hole],
        earlier: Option<&Chart>,
    ) -> Result<Option<(SlotId, Outline, usize)>, Stop> {
        let mut phrases = Vec::new();
        for (slot, span, enclosure) in self.smallest_phrases(holes, earlier)? {
            let (outline, cost) = match self.former_shape(earlier, span) {
                Some(slots) => (Outline { span: span.clone(), slots, enclosure }, 1),
                None => self.outline(OpeningKind::Slot(slot), span, enclosure, earlier)?,
            };
            // An inner phrase would need its rule all the same, and that alone is enough.
            let holds = |inner: &Range<usize>| {
                outline.slots.iter().any(|slot| slot.start <= inner.start && inner.end <= slot.end)
            };
            if phrases.iter().any(|(_, inner, _): &(_, Outline, _)| holds(&inner.span)) {
                continue;
            }
            let here = || openings.iter().filter(|opening| as_hole(opening) == Some((slot, span)));
            let touches = here().any(|opening| self.touches_a_slot(opening));
            let may_regroup = here().any(|opening| regroups(opening, &outline));
            phrases.push((slot, outline, cost + usize::from(touches) + 2 * usize::from(may_regroup)));
        }
        Ok(phrases.into_iter().rev().min_by_key(|&(.., cost)| cost))
    }

    /// The smallest few of `holes` that take their span and whose span is a phrase.
    fn smallest_phrases<'h>(&self, holes: &[Hole<'h>], earlier: Option<&Chart>) -> Result<Vec<Phrase<'h>>, Stop> {
        let mut phrases: Vec<Phrase> = Vec::new();
        for &(slot, span) in holes {
            let (host, tokens) = (&self.model[slot], &self.place.tokens[span.clone()]);
            if phrases.iter().any(|phrase| phrase.1 == span)
                || !self.matrix.takes(host, tokens)?
                || (host.open && self.lies_in_free_text(span)?)
            {
                continue;
            }
            let enclosure = self.enclosure_for(host, tokens)?;
            let is_atom = self.matrix.judge.lexicon.is_atom(tokens);
            if enclosure.is_some() || is_atom || self.former_shape(earlier, span).is_some() {
                phrases.push((slot, span, enclosure));
            }
            if host.enclosed || is_atom || phrases.len() == MAX_PHRASES {
                break;
            }
        }
        Ok(phrases)
    }

    /// Whether any tokens could stand here. Then the new rule is one further out, which has a slot for them.
    pub fn lies_in_free_text(&self, span: &Range<usize>) -> Result<bool, Stop> {
        let levels = self.matrix.judge.lexicon.brackets.levels(&self.place.tokens);
        let level = levels.iter().rev().skip(1).find(|cuts| cuts.contains(&span.start));
        level.map_or(Ok(false), |cuts| {
            self.free_text.takes_anything(self.matrix, &self.place.context_of(&(cuts[0]..cuts[cuts.len() - 1])))
        })
    }

    fn enclosure_for(&self, host: &Slot, tokens: &[TokenId]) -> Result<Option<Context>, Stop> {
        if host.enclosed {
            return Ok(Some(host.witness.clone()));
        }
        let ranked = self.knowledge.enclosures_like(self.model, host).into_iter().enumerate();
        let likely = ranked
            .filter(|&(rank, enclosure)| rank < BLIND_PHRASE_TRIALS || self.matrix.is_worth_asking(enclosure, tokens));
        let likely: Vec<&Context> = likely.take(PHRASE_TRIALS).map(|(_, enclosure)| enclosure).collect();
        // The first few nearly always settle a phrase, so for the others it pays to ask all at once.
        let (first, others) = likely.split_at(likely.len().min(AT_ONCE));
        for batch in [first, others] {
            let verdicts = self.matrix.judge.accepts_each(&Vec::from_iter(batch.iter().map(|it| it.fill(tokens))))?;
            if let Some(index) = verdicts.iter().position(|&is_valid| is_valid) {
                return Ok(Some(batch[index].clone()));
            }
        }
        Ok(None)
    }

    /// Whether the opening's slot has another right beside it.
    fn touches_a_slot(&self, opening: &Opening) -> bool {
        let is_own = |slot: SlotId| opening.kind == OpeningKind::Slot(slot);
        let touch = |pair: &[Part]| {
            !self.model.is_list(opening.rule)
                && matches!(*pair, [Part::Slot(left), Part::Slot(right)] if is_own(left) || is_own(right))
        };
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
