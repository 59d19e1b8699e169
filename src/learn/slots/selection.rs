//! Tells the memberships that a grammar needs from those that a witness accepts by accident.
//!
//! In `f ( a , b - c )` the left slot of `□ - □` seems to take `a , b`. Such a sentence is valid for another reason,
//! and a model that knows the reason derives it already. So a rule joins a slot only if that adds a sentence, in the
//! witness or in another place of the slot's owner, and the oracle accepts all that it adds.
//!
//! Which of two groupings comes first is decided by [`waves`]: lists, then rules that are closed at both ends, then
//! postfix, prefix and infix ones. Precedence follows from that as a chain of levels, and a language that binds
//! otherwise shows it by rejecting a sentence.
//!
//! A cell costs up to three short parses and as many queries; a redundant one costs no query. The weak point is that
//! only one level of nesting is looked at. Repair finds the rest.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Cell, Context, EMPTY, Model, Part, RuleId, SlotId, SlotParser};
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::oracle::teacher::Stop;

/// How many places of a slot's owner are looked at besides the witness. One alone may itself be an accident.
const OTHER_PLACES: usize = 2;
/// Rules of one shape go in by size, so that the larger can make the smaller redundant. Few shapes have more.
const SIZE_RANKS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::learn) enum Fit {
    Fits,
    /// The model derives the same sentences without it.
    Redundant,
    /// The slot's witnesses reject the rule's instance.
    Rejected,
    /// The slot accepts the instance, but not all that the rule derives.
    OtherMeaning,
    /// The instance is only valid in the witness, where it groups another way.
    OtherGrouping,
}

/// The order in which cells are admitted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Wave {
    /// A slot that is not at an end of its rule. Lists and witnesses are derived through these.
    Inside,
    Closed,
    /// A new rule, once its own slots are filled.
    NewInside,
    /// Postfix before prefix before infix, and last slots before first ones.
    AtAnEnd {
        open_end: bool,
        open_start: bool,
        in_first_slot: bool,
    },
    /// An operand that is left out is more often a rule of its own.
    EmptyAtAnEnd,
}

/// Groups `cells` so that each group can be judged against those before it.
pub(super) fn waves(model: &Model, mut cells: Vec<Cell>, first_new: usize) -> Vec<Vec<Cell>> {
    let size = |rule: RuleId| model[rule].slots().map(|slot| model[slot].accepted.count_ones(..)).sum::<usize>();
    let larger_alike = |rule: RuleId| {
        let alike = model.rule_ids().filter(|&other| model[other].offered && model[other].has_shape_of(&model[rule]));
        alike.filter(|&other| (size(other), rule) > (size(rule), other)).count().min(SIZE_RANKS)
    };
    let mut ranks = FxHashMap::default();
    cells.iter().for_each(|&(_, rule)| _ = ranks.entry(rule).or_insert_with(|| larger_alike(rule)));
    let order = |&(slot, rule): &Cell| {
        let ((in_first_slot, in_last_slot), (open_start, open_end)) = (model.ends_of(slot), model[rule].open_ends());
        let (is_inside, is_closed) = (!in_first_slot && !in_last_slot, !open_start && !open_end);
        let is_filled = rule.0 < first_new || model[rule].slots().next().is_none();
        let wave = match rule {
            EMPTY if !is_inside => Wave::EmptyAtAnEnd,
            _ if is_filled && is_inside => Wave::Inside,
            _ if is_filled && is_closed => Wave::Closed,
            _ if is_inside => Wave::NewInside,
            _ => Wave::AtAnEnd { open_end, open_start, in_first_slot },
        };
        (wave, ranks[&rule])
    };
    cells.sort_by_cached_key(order);
    cells.chunk_by(|a, b| order(a) == order(b)).map(<[_]>::to_vec).collect()
}

/// Makes memberships of those of `cells` that fit. Only a rejection is final.
pub(super) fn admit(judge: &Judge, model: &mut Model, cells: &[Cell]) -> Result<(), Stop> {
    let examiner = Examiner::new(judge, model);
    let fits: Vec<Fit> = cells.par_iter().map(|&cell| examiner.examine(cell, false)).collect::<Result<_, _>>()?;
    drop(examiner);
    for (&(slot, rule), fit) in cells.iter().zip(fits) {
        match fit {
            Fit::Fits | Fit::Rejected => model[slot].decide(rule, fit == Fit::Fits),
            Fit::Redundant | Fit::OtherGrouping => model[slot].accepted.insert(rule.0),
            Fit::OtherMeaning => {}
        }
    }
    Ok(())
}

/// Judges cells against a model as it was when the examiner was made.
pub(in crate::learn) struct Examiner<'a> {
    judge: &'a Judge<'a>,
    parser: SlotParser,
    /// By rule: its hosts, the strictest first.
    hosts: Vec<Vec<SlotId>>,
}

impl<'a> Examiner<'a> {
    pub fn new(judge: &'a Judge<'a>, model: &Model) -> Self {
        let mut slots: Vec<SlotId> = model.slot_ids().filter(|&slot| model[slot].open).collect();
        slots.sort_by_cached_key(|&slot| (model.is_at_an_end(slot), model[slot].members.count_ones(..)));
        let mut hosts = vec![Vec::new(); model.rules.len()];
        for slot in slots {
            model[slot].rules().for_each(|rule| hosts[rule.0].push(slot));
        }
        Examiner { judge, parser: SlotParser::new(model.clone()), hosts }
    }

    /// A cell that an example needs is never redundant.
    pub fn examine(&self, cell @ (slot, rule): Cell, is_needed: bool) -> Result<Fit, Stop> {
        let model = self.parser.model();
        let (own, instance) = (&model[slot], &model[rule].instance);
        let in_witness = own.witness.fill(instance);
        let is_derived = self.parser.accepts(&in_witness);
        if !is_derived && !self.judge.accepts(&in_witness)? {
            return Ok(Fit::Rejected);
        }
        if is_derived || model.may_regroup(cell) {
            let mut added: Vec<Sentence> = self.other_places(cell).map(|place| place.fill(instance)).collect();
            added.retain(|sentence| !self.parser.accepts(sentence));
            if is_derived && added.is_empty() && !is_needed && !self.is_needed_deeper(cell) {
                return Ok(Fit::Redundant);
            }
            if self.refutes_any(added)? {
                return Ok(Fit::OtherGrouping);
            }
        }
        if self.refutes_any(self.telling_phrase(cell).map(|phrase| own.witness.fill(&phrase)))? {
            return Ok(Fit::OtherGrouping);
        }
        if !own.takes(self.judge, instance)? {
            return Ok(Fit::Rejected);
        }
        if own.forbidden.iter().any(|phrase| self.parser.rule_derives(rule, phrase)) {
            return Ok(Fit::OtherGrouping);
        }
        let doubts = model.doubts_of_shape(rule).filter(|phrase| self.parser.rule_derives(rule, phrase));
        Ok(if self.refutes_any(doubts.map(|phrase| own.witness.fill(phrase)))? { Fit::OtherMeaning } else { Fit::Fits })
    }

    /// Whether another place of the owner of `slot` rejects `tokens` there.
    pub fn fails_elsewhere(&self, slot: SlotId, tokens: &[TokenId]) -> Result<bool, Stop> {
        self.refutes_any(self.other_places((slot, EMPTY)).map(|place| place.fill(tokens)))
    }

    fn refutes_any(&self, sentences: impl IntoIterator<Item = Sentence>) -> Result<bool, Stop> {
        sentences.into_iter().try_fold(false, |is_refuted, sentence| Ok(is_refuted || self.judge.refutes(&sentence)?))
    }

    /// The rule with an operand that the slot does not accept, at the end that faces the slot's owner. After `a .`
    /// the instance `a + a` passes, and `1 + a` does not.
    fn telling_phrase(&self, cell @ (slot, rule): Cell) -> Option<Sentence> {
        let model = self.parser.model();
        let slots: Vec<SlotId> = model[rule].slots().collect();
        let (is_first, _) = model.ends_of(slot);
        let facing = *(if is_first { slots.last() } else { slots.first() }).filter(|_| model.may_regroup(cell))?;
        let is_telling = |&operand: &RuleId| {
            self.judge.lexicon.is_atom(&model[operand].instance) && !model[slot].accepted.contains(operand.0)
        };
        let operand = &model[model[facing].rules().find(is_telling)?].instance;
        let filler = |inner: &SlotId| if *inner == facing { &operand[..] } else { &model[*inner].filler };
        Some(model[rule].spell_with(&slots.iter().map(filler).collect::<Vec<_>>()))
    }

    /// Between two anchors nothing regroups, so another derivation is a coincidence that nesting will end.
    fn is_needed_deeper(&self, (slot, rule): Cell) -> bool {
        let model = self.parser.model();
        let is_between_anchors =
            |run: &[Part]| matches!(*run, [Part::Anchor(_), Part::Slot(own), Part::Anchor(_)] if own == slot);
        model.parts_around(slot).windows(3).any(is_between_anchors)
            && !self.parser.slot_derives(slot, &model[rule].instance)
    }

    /// The slot in other places of its owner. Those that do not hold the rule themselves tell most, and come first.
    fn other_places(&self, (slot, rule): Cell) -> impl Iterator<Item = Context> {
        let model = self.parser.model();
        let owner = model[slot].owner;
        let hosts = owner.map_or(&[][..], |owner| &self.hosts[owner.0]);
        let hosts = hosts.iter().copied().filter(move |&host| model[host].owner != owner);
        // A slot at an end that accepts the rule may just be waiting for its own turn.
        let lacks = move |&host: &SlotId| {
            let is_waiting = model.is_at_an_end(host) && model[host].accepted.contains(rule.0);
            !model[host].has(rule) && !is_waiting
        };
        let hosts = hosts.clone().filter(lacks).chain(hosts.filter(move |&host| model[host].has(rule)));
        let places = hosts.map(move |host| model.context_in(&model[host].witness, slot));
        places.filter(move |place| *place != model[slot].witness).take(OTHER_PLACES)
    }
}
