//! Where to cut a fault.
//!
//! A fault such as `( 1 )` in the place of a type is a chain of memberships, and cutting any link removes it. But a
//! link seldom fails alone. If the type's slot should not hold `( □ )`, nor should the other slots that reject `( 1 )`.
//! If `( □ )` should not hold `1`, nor should it hold the other members that fail there. So each end of the chain is
//! swept for all that would have to go, and the set that is worth least goes.
//!
//! A link that stays is charged what the cut cost. One that is part of fault after fault thus gets cheap, and goes in
//! the end. This is the local-ratio rule for hitting sets.

use rustc_hash::FxHashMap;

use super::shrink::Fault;
use super::term::Term;
use super::usage::Usage;
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::learn::slots::{Cell, Context, Model};
use crate::learn::trace::{self, Decision, Kind};
use crate::oracle::teacher::Stop;

/// Cells that a sweep asks about at once, before it looks whether to go on.
const SWEPT_AT_ONCE: usize = 12;
/// A link in the middle cannot be swept, so its cut stands for a few more to come.
const MIDDLE_FACTOR: f64 = 4.0;

#[derive(Default)]
pub(super) struct Blame {
    charges: FxHashMap<Cell, f64>,
}

pub(super) struct Cut {
    /// The link of the fault first.
    pub cells: Vec<Cell>,
    cost: f64,
    link: Link,
}

/// A membership of a fault, with what it derives and its context there.
#[derive(Clone)]
struct Link {
    cell: Cell,
    position: Position,
    context: Context,
    phrase: Sentence,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Top,
    Middle,
    Bottom,
}

impl Blame {
    pub fn cheapest_cut(&self, model: &Model, judge: &Judge, usage: &Usage, fault: &Fault) -> Result<Cut, Stop> {
        let own_cut = |link: Link| {
            let factor = if link.position == Position::Middle { MIDDLE_FACTOR } else { 1.0 };
            let cost = factor * usage.worth(model, link.cell) - self.charges.get(&link.cell).unwrap_or(&0.0);
            Cut { cells: vec![link.cell], cost, link }
        };
        let mut cuts: Vec<Cut> = links(model, fault).into_iter().map(own_cut).collect();
        cuts.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut least_cost = f64::INFINITY;
        let mut cheapest = 0;
        for (index, cut) in cuts.iter_mut().enumerate() {
            cut.sweep(model, judge, usage, least_cost)?;
            if cut.cost < least_cost {
                (least_cost, cheapest) = (cut.cost, index);
            }
        }
        Ok(cuts.swap_remove(cheapest))
    }

    /// Cuts, and leaves in the model what keeps a later rule from bringing the fault back.
    pub fn apply(&mut self, model: &mut Model, judge: &Judge, fault: &Fault, cut: Cut) {
        let (slot, rule) = cut.link.cell;
        trace::decided(Kind::Repair, || Decision {
            subject: format!(
                "{} memberships cut, the first of `{}`",
                cut.cells.len(),
                model.describe(rule, judge.lexicon)
            ),
            accepted: judge.text(&model[slot].witness.fill(&model[rule].instance)).into_iter().collect(),
            rejected: judge.text(&fault.sentence(model)).into_iter().collect(),
        });
        for Link { cell, phrase, .. } in links(model, fault) {
            *self.charges.entry(cell).or_default() += cut.cost.max(0.0);
            model.add_doubt(cell.1, phrase);
        }
        match cut.link.position {
            Position::Top => {}
            Position::Middle => model[slot].forbidden.push(cut.link.phrase),
            Position::Bottom => model[slot].guards.push(cut.link.context),
        }
        cut.cells.into_iter().for_each(|(slot, rule)| model[slot].cut(rule));
    }
}

impl Cut {
    /// Adds the cells that fail as its link does. It stops once it costs `limit`.
    fn sweep(&mut self, model: &Model, judge: &Judge, usage: &Usage, limit: f64) -> Result<(), Stop> {
        let Link { cell: (slot, rule), position, ref context, ref phrase } = self.link;
        let mut others: Vec<Cell> = match position {
            Position::Top => model.hosts(rule).into_iter().map(|host| (host, rule)).collect(),
            Position::Middle => Vec::new(),
            Position::Bottom => model[slot].rules().map(|member| (slot, member)).collect(),
        };
        others.retain(|&cell| cell != (slot, rule));
        let likeness = |&(host, _): &Cell| model[host].likeness(&model[slot]);
        others.sort_by(|a, b| likeness(b).total_cmp(&likeness(a)));
        let sentence = |&(host, member): &Cell| match position {
            Position::Top => model[host].witness.fill(phrase),
            _ => context.fill(&model[member].instance),
        };
        for chunk in others.chunks(SWEPT_AT_ONCE) {
            if self.cost >= limit {
                break;
            }
            let refuted = judge.refuted_among(chunk.to_vec(), sentence)?;
            // The slots that are left are even less like the one that failed.
            if refuted.is_empty() && position == Position::Top {
                break;
            }
            self.cost += refuted.iter().map(|&cell| usage.worth(model, cell)).sum::<f64>();
            self.cells.extend(refuted);
        }
        Ok(())
    }
}

/// The top link first.
fn links(model: &Model, fault: &Fault) -> Vec<Link> {
    let mut links = Vec::new();
    let mut pending: Vec<(_, &Term, _)> = vec![(fault.slot, &fault.term, model[fault.slot].witness.clone())];
    while let Some((slot, term, context)) = pending.pop() {
        let below = term.changed(model).map(|(at, inner, child)| (inner, child, term.context_of(model, &context, at)));
        pending.extend(below);
        let position = match (links.is_empty(), term.is_instance()) {
            (true, _) => Position::Top,
            (false, false) => Position::Middle,
            (false, true) => Position::Bottom,
        };
        links.push(Link { cell: (slot, term.rule), position, context, phrase: term.tokens(model) });
    }
    links
}
