//! Tells which of two groupings is the accident.
//!
//! In `a , b - c` the left slot of `□ - □` seems to take `□ , □`, and the right slot of `□ , □` takes
//! `□ - □`. Either membership can go without loss while the other stays, but if the true one goes,
//! every later fault needs a copy. The false one shows in tight places, which take `b - c` and not
//! the whole. Only places that the outer rule cannot itself regroup with count as evidence.

use rayon::prelude::*;

use super::Edge;
use super::corpus::Rank;
use super::shrink::plain_members;
use super::term::Term;
use super::workshop::Workshop;
use crate::learn::judge::Judge;
use crate::learn::slots::{Context, Model, Part, Rule, RuleId, SlotId};
use crate::oracle::teacher::Stop;

/// How many places are asked about each grouping before any fault is known.
const PLACES_IN_ADVANCE: usize = 3;

/// How many are looked at, with those that hold the rule only by accident.
const MAX_PLACES: usize = 16;
const CONTROLS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Left,
    Right,
}

impl Side {
    fn opposite(self) -> Side {
        if self == Side::Left { Side::Right } else { Side::Left }
    }

    fn slot_of(self, rule: &Rule) -> Option<SlotId> {
        (if self == Side::Left { rule.parts.first() } else { rule.parts.last() }).copied().and_then(Part::slot)
    }
}

/// The end of `owner` where `slot` lies, if `member` is open towards the rest of `owner`.
pub(super) fn regrouping_side(model: &Model, owner: RuleId, slot: SlotId, member: RuleId) -> Option<Side> {
    let regroups =
        |side: &Side| side.slot_of(&model[owner]) == Some(slot) && side.opposite().slot_of(&model[member]).is_some();
    [Side::Left, Side::Right].into_iter().find(regroups)
}

/// The slots that hold `owner` and that it cannot regroup with at its `side`, the tightest first.
pub(super) fn places(model: &Model, owner: RuleId, side: Side) -> Vec<SlotId> {
    let exposed: Vec<SlotId> = model.rules.iter().filter_map(|rule| side.opposite().slot_of(rule)).collect();
    let holds_owner = |host: &SlotId| model[*host].rules().any(|rule| model[rule].family == model[owner].family);
    let mut hosts = model.reachable().1;
    hosts.retain(|host| model[*host].open && holds_owner(host) && !exposed.contains(host));
    hosts.sort_by_key(|&host| (model[host].is_copy, model[host].members.count_ones(..)));
    hosts
}

/// Those of the first `count` `places` that reject `owner` with `child` at its `side`, and accept it
/// with a closed child there. Each is given as the child's context.
pub(super) fn evidence_against(
    model: &Model,
    judge: &Judge,
    owner: RuleId,
    side: Side,
    child: &Term,
    places: &[SlotId],
    count: usize,
) -> Result<Vec<Context>, Stop> {
    let Some(slot) = side.slot_of(&model[owner]) else { return Ok(Vec::new()) };
    let index = if side == Side::Left { 0 } else { model[owner].slots().count() - 1 };
    let tokens = child.tokens(model);
    // A place that holds the owner only by accident, as a declaration does `a * b`, rejects these too.
    let atoms = plain_members(model, judge, slot).into_iter().map(|rule| &model[rule].instance);
    let atoms = atoms.filter(|instance| judge.lexicon.is_atom(instance)).take(CONTROLS);
    let controls: Vec<_> = atoms.chain([&model[slot].filler]).collect();
    let mut places = places.to_vec();
    places.sort_by_key(|&host| (model[host].is_copy, model[host].has(child.rule)));
    places.truncate(MAX_PLACES);
    let verdict = |&host: &SlotId| {
        let context = Term::instance(model, owner).context_of(model, &model[host].witness, index);
        for phrase in &controls {
            if judge.refutes(&context.fill(phrase))? {
                return Ok(None);
            }
        }
        Ok(Some((judge.refutes(&context.fill(&tokens))?, context)))
    };
    let (mut verdicts, mut rest) = (Vec::new(), &places[..]);
    while verdicts.len() < count && !rest.is_empty() {
        let batch;
        (batch, rest) = rest.split_at(rest.len().min(count - verdicts.len()));
        verdicts
            .extend(batch.par_iter().filter_map(|host| verdict(host).transpose()).collect::<Result<Vec<_>, Stop>>()?);
    }
    Ok(verdicts.into_iter().filter_map(|(is_refuted, context)| is_refuted.then_some(context)).collect())
}

/// Whether `member` beside the other half of `□ □` only repeats a rule, as `□ ,` does `□ , □`.
fn spells_an_infix_rule(model: &Model, owner: RuleId, side: Side, member: RuleId) -> bool {
    let operator = match (&model[owner].parts[..], side, &model[member].parts[..]) {
        ([Part::Slot(_), Part::Slot(_)], Side::Left, [Part::Slot(_), operator]) => operator,
        ([Part::Slot(_), Part::Slot(_)], Side::Right, [operator, Part::Slot(_)]) => operator,
        _ => return false,
    };
    model.rules.iter().any(|rule| matches!(&rule.parts[..], [Part::Slot(_), infix, Part::Slot(_)] if infix == operator))
}

impl Workshop<'_, '_> {
    /// Removes the false groupings that the programs can do without, before variants inherit them.
    pub fn settle_groupings(&mut self) -> Result<(), Stop> {
        let (model, judge) = (self.model(), &self.judge);
        let ends: Vec<_> =
            model.reachable().0.into_iter().flat_map(|owner| [(owner, Side::Left), (owner, Side::Right)]).collect();
        let false_at = |&(owner, side): &(RuleId, Side)| {
            let Some(slot) = side.slot_of(&model[owner]).filter(|&slot| model[slot].open) else {
                return Ok(Vec::new());
            };
            let (places, mut edges) = (places(model, owner, side), Vec::new());
            edges.extend(
                model[slot]
                    .rules()
                    .filter(|&member| spells_an_infix_rule(model, owner, side, member))
                    .map(|member| (slot, member)),
            );
            for member in model[slot].rules().filter(|&member| side.opposite().slot_of(&model[member]).is_some()) {
                let lacking: Vec<SlotId> = places.iter().copied().filter(|&host| !model[host].has(member)).collect();
                let evidence = evidence_against(
                    model,
                    judge,
                    owner,
                    side,
                    &Term::instance(model, member),
                    &lacking,
                    PLACES_IN_ADVANCE,
                )?;
                edges.extend((!evidence.is_empty()).then_some((slot, member)));
            }
            Ok(edges)
        };
        let mut edges: Vec<Edge> = ends.par_iter().map(false_at).collect::<Result<Vec<_>, Stop>>()?.concat();
        while !edges.is_empty() {
            let draft = self.barring(&edges);
            let update = self.reparser(&draft).update(Rank::Swap, true)?;
            let needed = self.commit(draft, update);
            if needed.is_empty() {
                break;
            }
            edges.retain(|edge| !needed.contains(edge));
        }
        Ok(())
    }
}
