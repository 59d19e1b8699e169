//! Tells which of two groupings is the accident.
//!
//! In `a , b - c` the left slot of `□ - □` seems to take `□ , □`, and the right slot of `□ , □` takes
//! `□ - □`. Either membership can go without loss while the other stays, but if the true one goes,
//! every later fault needs a copy. The false one shows in tight places, which take `b - c` and not
//! the whole. Only places that the outer rule cannot itself regroup with count as evidence.

use super::shrink::plain_members;
use super::term::Term;
use super::workshop::Workshop;
use crate::learn::slots::{Context, Model, Part, Rule, RuleId, SlotId};
use crate::oracle::teacher::Stop;

/// How many of a rule's tightest places are asked.
const PLACES: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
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

impl Workshop<'_> {
    /// Places that reject `owner` with `child` at its `side`, and accept it with a closed child there.
    /// Each is given as the child's context.
    pub fn evidence_against(&self, owner: RuleId, side: Side, child: &Term) -> Result<Vec<Context>, Stop> {
        let (model, judge) = (&*self.model, self.matrix.judge);
        let Some(slot) = side.slot_of(&model[owner]) else { return Ok(Vec::new()) };
        let index = if side == Side::Left { 0 } else { model[owner].slots().count() - 1 };
        let exposed: Vec<SlotId> = model.rules.iter().filter_map(|rule| side.opposite().slot_of(rule)).collect();
        let family = model[owner].family;
        let mut hosts = model.reachable().1;
        hosts.retain(|host| {
            model[*host].open
                && !exposed.contains(host)
                && model[*host].rules().any(|rule| model[rule].family == family)
        });
        hosts.sort_by_key(|&host| {
            (model[host].original.is_some(), model[host].has(child.rule), model[host].members.count_ones(..))
        });

        let (tokens, plain) = (child.tokens(model), plain_members(model, slot));
        let mut evidence = Vec::new();
        'hosts: for &host in hosts.iter().take(PLACES) {
            let context = Term::instance(model, owner).context_of(model, &model[host].witness, index);
            if !judge.refutes(&context.fill(&tokens))? {
                continue;
            }
            for phrase in plain.iter().map(|&rule| &model[rule].instance).chain([&model[slot].filler]) {
                if judge.refutes(&context.fill(phrase))? {
                    continue 'hosts;
                }
            }
            evidence.push(context);
        }
        Ok(evidence)
    }
}
