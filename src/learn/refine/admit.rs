//! Gives a valid phrase a new derivation with the shapes of its old one. From the top down, each step
//! takes a variant that fits its place, or makes one there. So a variant exists only if a phrase needs it.

use super::Edge;
use super::grouping::regrouping_side;
use super::survey::Phrase;
use super::term::Term;
use super::variants::Variants;
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::slots::{EMPTY, Model, RuleId, SlotId, SlotParser};
use crate::oracle::teacher::Stop;

/// A phrase that needs more had a false derivation, and is better learned afresh.
const MAX_NEW_PER_PHRASE: usize = 2;
/// Past this a list is only being unrolled.
const MAX_NEW_PER_SHAPE: usize = 3;
const MAX_DEPTH: usize = 40;
const MAX_FILLER_TOKENS: usize = 20;

impl Variants<'_> {
    /// Returns whether the phrase's slot now derives it. If not, nothing has changed.
    pub fn admit(&mut self, phrase: Phrase) -> Result<bool, Stop> {
        let (before, live) = (self.model().clone(), self.live.len());
        let mut pending = vec![(phrase.node().slot, phrase)];
        while let Some((slot, part)) = pending.pop() {
            if self.parser.slot_derives(slot, part.tokens()) {
                continue;
            }
            let may_create = self.live.len() - live < MAX_NEW_PER_PHRASE;
            let is_shallow = part.node().depth - phrase.node().depth < MAX_DEPTH;
            let rule = if is_shallow { self.rule_for(slot, part, may_create)? } else { None };
            let Some(rule) = rule else {
                self.restore(before, live);
                return Ok(false);
            };
            self.edit(|model| model[slot].decide(rule, true));
            let children: Vec<_> = self.model()[rule].slots().zip(part.children()).collect();
            pending.extend(children.into_iter().rev());
        }
        Ok(true)
    }

    fn restore(&mut self, model: Model, live: usize) {
        self.parser = SlotParser::new(model);
        self.live.truncate(live);
    }

    fn rule_for(&mut self, slot: SlotId, phrase: Phrase, may_create: bool) -> Result<Option<RuleId>, Stop> {
        if !self.takes(slot, phrase.tokens())? {
            return Ok(None);
        }
        let (old, children) = (phrase.node().rule, phrase.children());
        let known = self.variant_with_room(slot, old, &children)?;
        let made = self.kin(old).filter(|&rule| rule >= self.first_new).count();
        if known.is_some() || !may_create || made >= MAX_NEW_PER_SHAPE || children.is_empty() {
            return Ok(known);
        }
        // Short fillers let the most in. If that includes a known fault, the phrase's own children keep it out.
        let real = children.iter().map(|child| child.tokens().to_vec()).collect();
        let mut choices = vec![self.short_fillers(slot, old, &children)?, real];
        choices.dedup();
        let (before, live) = (self.model().clone(), self.live.len());
        for fillers in
            choices.into_iter().filter(|fillers| fillers.iter().map(Vec::len).sum::<usize>() <= MAX_FILLER_TOKENS)
        {
            let variant = self.create(slot, old, fillers)?;
            if self.refuted_doubt((slot, variant))?.is_none() {
                return Ok(Some(variant));
            }
            self.restore(before.clone(), live);
        }
        Ok(None)
    }

    /// A variant of `old` that fits `slot` and whose slots take `children`, those that lack least first.
    fn variant_with_room(&self, slot: SlotId, old: RuleId, children: &[Phrase]) -> Result<Option<RuleId>, Stop> {
        let model = self.model();
        let lacking = |rule: RuleId| -> Vec<(SlotId, &[TokenId])> {
            let pairs = model[rule].slots().zip(children.iter().map(Phrase::tokens));
            pairs.filter(|&(inner, tokens)| !self.parser.slot_derives(inner, tokens)).collect()
        };
        let mut ranked: Vec<_> = self.kin(old).map(|rule| (rule, lacking(rule))).collect();
        ranked.sort_by_key(|(rule, lacking)| (lacking.len(), !model[slot].has(*rule)));
        for (rule, lacking) in ranked {
            let mut has_room = model[slot].has(rule) || self.fits((slot, rule))?;
            for (inner, tokens) in lacking {
                has_room = has_room && self.takes(inner, tokens)?;
            }
            if has_room {
                return Ok(Some(rule));
            }
        }
        Ok(None)
    }

    /// Short things for the slots of `old` that are valid in `host`, and leave room for each of `children`.
    fn short_fillers(&self, host: SlotId, old: RuleId, children: &[Phrase]) -> Result<Vec<Sentence>, Stop> {
        let model = self.model();
        let real: Vec<&[TokenId]> = children.iter().map(Phrase::tokens).collect();
        let leave_room = |fillers: &[&[TokenId]]| {
            for (index, &child) in real.iter().enumerate() {
                let trial = [&fillers[..index], &[child], &fillers[index + 1..]].concat();
                if !self.takes(host, &model[old].spell_with(&trial))? {
                    return Ok(false);
                }
            }
            self.takes(host, &model[old].spell_with(fillers))
        };
        let plain: Vec<&[TokenId]> = model[old].slots().map(|slot| &model[slot].filler[..]).collect();
        let mut fillers = plain.clone();
        if !leave_room(&plain)? {
            fillers.clone_from(&real);
            for (index, child) in children.iter().enumerate() {
                for shorter in [plain[index], &model[child.node().rule].instance] {
                    fillers[index] = shorter;
                    if shorter.len() <= real[index].len() && leave_room(&fillers)? {
                        break;
                    }
                    fillers[index] = real[index];
                }
            }
        }
        Ok(fillers.into_iter().map(<[_]>::to_vec).collect())
    }

    /// A new variant of `old` that is witnessed in `host`.
    fn create(&mut self, host: SlotId, old: RuleId, fillers: Vec<Sentence>) -> Result<RuleId, Stop> {
        let (home, guard) = (self.model()[host].witness.clone(), self.model()[host].guard.clone());
        let variant = self.edit(|model| model.copy_rule(old));
        let slots: Vec<SlotId> = self.model()[variant].slots().collect();
        self.edit(|model| {
            slots.iter().zip(fillers).for_each(|(&slot, filler)| model[slot].filler = filler);
            let instance = Term::instance(model, variant);
            for (index, &slot) in slots.iter().enumerate() {
                let guard = guard.as_ref().filter(|_| !model[slot].enclosed);
                model[slot].guard = guard.map(|guard| instance.context_of(model, guard, index));
                model[slot].witness = instance.context_of(model, &home, index);
            }
            (model[variant].instance, model[variant].home) = (model.spell(&model[variant].parts), home);
        });
        let offers =
            slots.iter().enumerate().flat_map(|(index, &slot)| self.candidates(variant, index, slot, host)).collect();
        self.edit(|model| {
            for &slot in &slots {
                model[slot].members.clear();
                model[slot].wanted.clear();
            }
        });
        self.offer(offers)?;
        self.publish(variant)?;
        Ok(variant)
    }

    /// What `slot`, at `index` in a new variant, is offered: the kin of what the original has there,
    /// what other variants have there, and what may come with the new meaning.
    fn candidates(&self, variant: RuleId, index: usize, slot: SlotId, host: SlotId) -> Vec<Edge> {
        let model = self.model();
        let own = &model[slot];
        let alike: Vec<SlotId> = self.kin(variant).filter_map(|other| model[other].slots().nth(index)).collect();
        let may_be_new = |rule: RuleId| {
            let suits_the_host = model[host].has(rule) && regrouping_side(model, variant, slot, rule).is_none();
            model[variant].has_anchor()
                && (own.enclosed || suits_the_host || alike.iter().any(|&other| model[other].has(rule)))
        };
        let is_likely = |rule: RuleId| {
            let is_allowed = own.open && model[rule].offered && (rule != EMPTY || own.may_be_empty);
            is_allowed
                && (may_be_new(rule) || own.rules().any(|member| model[member].is_kin_of(&model[rule])))
                && self.matrix.is_worth_asking(&own.witness, &model[rule].instance)
        };
        self.live.iter().filter(|&&rule| own.has(rule) || is_likely(rule)).map(|&rule| (slot, rule)).collect()
    }
}
