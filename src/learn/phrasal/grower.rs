//! Grows a model from small examples, and starts it again when hindsight can improve it.

use std::ops::Range;

use super::Place;
use super::explain::{Explainer, Explanation, Outline};
use super::knowledge::Knowledge;
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::slots::{Chart, Context, EMPTY, FreeText, Matrix, Model, OpeningKind, Part, ROOT, RuleId, SlotId};
use crate::learn::trace::{self, Decision, Kind};
use crate::oracle::teacher::Stop;

/// An example that the forest cannot cut below this many balanced spans is kept as it stands.
const MAX_SPANS: usize = 3_000;
const MAX_TOKENS: usize = 400;
const MAX_QUICK_TOKENS: usize = 30;

pub(super) struct Grower<'a> {
    pub matrix: Matrix<'a>,
    pub model: Model,
    pub knowledge: Knowledge,
    free_text: FreeText,
    generalize: bool,
}

impl<'a> Grower<'a> {
    pub fn new(matrix: Matrix<'a>, model: Model, generalize: bool, seed: u64) -> Self {
        Grower { free_text: FreeText::new(&matrix, seed), matrix, model, knowledge: Knowledge::default(), generalize }
    }

    /// Makes the model derive a valid `example`, and remembers it for rebuilds.
    pub fn learn(&mut self, example: Sentence) -> Result<(), Stop> {
        self.matrix.familiar.add(&example);
        self.absorb(&example)?;
        if !self.knowledge.examples.contains(&example) {
            self.knowledge.examples.push(example);
        }
        Ok(())
    }

    /// Starts again from an empty model. The old one is kept for hindsight.
    pub fn start_again(&mut self) -> Result<(), Stop> {
        self.matrix.complete(&mut self.model)?;
        self.knowledge.earlier = Some(std::mem::replace(&mut self.model, Model::new()));
        Ok(())
    }

    /// Whether a short `example` is known to have a derivation. For one, this is cheaper than building a parser.
    pub fn derives(&self, example: &[TokenId]) -> bool {
        example.len() <= MAX_QUICK_TOKENS
            && Chart::new(&self.model, example, &self.matrix.judge.lexicon.brackets).derives(ROOT, &(0..example.len()))
    }

    fn absorb(&mut self, example: &[TokenId]) -> Result<(), Stop> {
        if example.len() > MAX_TOKENS || self.matrix.judge.lexicon.brackets.spans(example).len() > MAX_SPANS {
            self.model.memorize(example);
            return Ok(());
        }
        let first_slot = self.model.slots.len();
        self.cover(ROOT, &Place { context: Context::default(), tokens: example.to_vec() })?;
        let new_slots: Vec<SlotId> = self.model.slot_ids().skip(first_slot).collect();
        self.matrix.find_lists(&mut self.model, &new_slots)
    }

    /// Makes `slot` derive the tokens of `place`.
    fn cover(&mut self, slot: SlotId, place: &Place) -> Result<(), Stop> {
        self.matrix.judge.teacher.check_clock()?;
        if place.tokens.is_empty() {
            self.model[slot].decide(EMPTY, true);
            return Ok(());
        }
        loop {
            let chart = Chart::new(&self.model, &place.tokens, &self.matrix.judge.lexicon.brackets);
            if chart.derives(slot, &(0..place.tokens.len())) {
                return Ok(());
            }
            let Grower { matrix, model, knowledge, free_text, generalize, .. } = &*self;
            match (Explainer { matrix, model, knowledge, free_text, place, chart: &chart, generalize: *generalize })
                .explain(slot)?
            {
                Explanation::Cell((slot, rule)) => self.model[slot].decide(rule, true),
                Explanation::List(list) => {
                    let rule = self.model.add_list(list);
                    self.trace("new list", rule, place);
                    self.matrix.fill_lists(&mut self.model)?;
                }
                Explanation::Rule(OpeningKind::Slot(host), outline) => return self.add_rule(host, place, outline),
                Explanation::Rule(OpeningKind::Gap(rule, at), outline) => {
                    return self.open(rule, at..at, &place.part(&outline.span));
                }
                Explanation::Rule(OpeningKind::Anchor(rule, at), outline) => {
                    return self.open(rule, at..at + 1, &place.part(&outline.span));
                }
            }
        }
    }

    fn add_rule(&mut self, host: SlotId, example: &Place, outline: Outline) -> Result<(), Stop> {
        let place = example.part(&outline.span);
        let enclosure = outline.enclosure.filter(|_| self.model[host].open);
        let slots: Vec<_> =
            outline.slots.iter().map(|slot| slot.start - outline.span.start..slot.end - outline.span.start).collect();
        let length = place.tokens.len();
        let (first_slot, first_rule) = (self.model.slots.len(), self.model.rules.len());
        let brackets = &self.matrix.judge.lexicon.brackets;
        let anchors = |span: Range<usize>| place.tokens[span].iter().copied().map(Part::Anchor);
        let (mut parts, mut children, mut at) = (Vec::new(), Vec::new(), 0);
        for (index, span) in slots.iter().enumerate() {
            parts.extend(anchors(at..span.start));
            let between_anchors = at < span.start && span.end < slots.get(index + 1).map_or(length, |next| next.start);
            let slot = self.add_slot(place.context_of(span), &place.tokens[span.clone()])?;
            self.model[slot].may_be_empty |= between_anchors;
            self.model[slot].enclosed =
                between_anchors && brackets.closer_of(place.tokens[span.start - 1]) == Some(place.tokens[span.end]);
            if span.start == 0 || span.end == length {
                self.model[slot]
                    .guards
                    .extend(enclosure.as_ref().map(|enclosure| enclosure.around(&place.tokens, span)));
            }
            parts.push(Part::Slot(slot));
            children.push((slot, place.part(span)));
            at = span.end;
        }
        parts.extend(anchors(at..length));
        // A rule can end in a place that takes anything, unless it merely stands in one.
        let tail = place.context_of(&(length..length));
        if at < length && self.model[host].open && self.free_text.takes_anything(&self.matrix, &tail)? {
            parts.push(Part::Slot(self.add_slot(tail, &[])?));
        }
        // Other slots get a list of their own for that, and a pair would fit them only by accident.
        let is_pair = matches!(parts[..], [Part::Slot(_), Part::Anchor(mark), Part::Slot(_)] | [Part::Slot(_), Part::Anchor(mark)] if Some(mark) == self.matrix.comma());
        let rule = self.model.add_rule(parts, place.context.clone());
        self.model[rule].offered = self.model[host].open && !is_pair;
        self.model[rule].enclosure = enclosure.filter(|_| !is_pair);
        self.model[host].decide(rule, true);
        let literals = self.matrix.judge.lexicon.atoms.get(1..).unwrap_or_default();
        if matches!(place.tokens[..], [left, right] if left == right && literals.contains(&left)) {
            self.keep_to_literals(rule)?;
        }
        self.matrix.extend(&mut self.model, first_slot, first_rule)?;
        self.trace("new rule", rule, &place);
        children.iter().try_for_each(|(slot, child)| self.cover(*slot, child))
    }

    /// Two literals side by side, where names cannot be, are a run of literals. Left open, the slots
    /// of their rule would take every operator with its operand.
    fn keep_to_literals(&mut self, rule: RuleId) -> Result<(), Stop> {
        let slots: Vec<SlotId> = self.model[rule].slots().collect();
        let literals: Vec<RuleId> = self
            .model
            .rule_ids()
            .filter(|&other| {
                self.model[other].parts.len() == 1 && self.model[other].instance[..] == self.model[rule].instance[1..]
            })
            .collect();
        let cells = slots.iter().flat_map(|&slot| literals.iter().map(move |&literal| (slot, literal)));
        self.matrix.settle(&mut self.model, cells.chain(slots.last().map(|&right| (right, rule))).collect(), 0)?;
        slots.into_iter().for_each(|slot| self.model[slot].open = false);
        Ok(())
    }

    fn trace(&self, what: &str, rule: RuleId, place: &Place) {
        let judge = self.matrix.judge;
        trace::decided(Kind::Rule, || Decision {
            subject: format!("{what} `{}`", self.model.describe(rule, judge.lexicon)),
            accepted: judge.text(&place.context.fill(&place.tokens)).into_iter().collect(),
            rejected: Vec::new(),
        });
    }

    fn add_slot(&mut self, witness: Context, filler: &[TokenId]) -> Result<SlotId, Stop> {
        let takes_anything = self.free_text.takes_anything(&self.matrix, &witness)?;
        let slot = self.model.add_slot(witness, filler.to_vec());
        if takes_anything {
            self.free_text.fill(&self.matrix, &mut self.model, slot)?;
            // With an ordinary instance, a bracket pair around it would pass for every other such pair.
            if let Some(nonsense) = self.free_text.nonsense(&self.matrix, &self.model[slot].witness)? {
                self.model[slot].filler = nonsense;
            }
        }
        Ok(slot)
    }

    /// Turns the anchors `replaced` of `rule` (or a gap, if there are none) into a slot that also derives `place`.
    fn open(&mut self, rule: RuleId, replaced: Range<usize>, place: &Place) -> Result<(), Stop> {
        let (first_slot, first_rule) = (self.model.slots.len(), self.model.rules.len());
        let old = Place {
            context: place.context.clone(),
            tokens: self.model.spell(&self.model[rule].parts[replaced.clone()]),
        };
        let slot = self.add_slot(place.context.clone(), &old.tokens)?;
        self.model[slot].owner = Some(rule);
        self.model[rule].parts.splice(replaced, [Part::Slot(slot)]);
        self.trace("new slot in", rule, place);
        self.matrix.extend(&mut self.model, first_slot, first_rule)?;
        self.cover(slot, &old)?;
        self.cover(slot, place)
    }
}
