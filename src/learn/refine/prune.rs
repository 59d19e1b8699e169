//! Removes what no natural sentence needs. It only derives oddities, and is much of the size.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::Edge;
use super::corpus::Rank;
use super::workshop::Workshop;
use crate::learn::slots::{RuleId, SlotId};
use crate::oracle::teacher::Stop;

/// Another derivation is seldom found for every use of a rule that has more.
const MAX_USES_OF_AN_IDLE_RULE: usize = 50;
/// Slots that have this share of their members in common may become one nonterminal.
const ALIKE: f64 = 0.8;

/// Slots that can all do with the members that they have in common.
struct Class {
    slots: Vec<SlotId>,
    common: FixedBitSet,
    needed: FixedBitSet,
}

impl Workshop<'_, '_> {
    /// The `last` pruning is thorough.
    pub fn prune(&mut self, last: bool) -> Result<(), Stop> {
        self.remove_idle_variants(if last { usize::MAX } else { MAX_USES_OF_AN_IDLE_RULE })?;
        if last && !self.matrix.is_small_language() { self.align_slots() } else { Ok(()) }
    }

    /// Removes the rules that others of their shape can stand in for, the least used first.
    fn remove_idle_variants(&mut self, max_uses: usize) -> Result<(), Stop> {
        self.corpus.forget_pledges();
        let model = self.model();
        let mut uses = vec![0; model.rules.len()];
        self.used_edges().for_each(|(_, rule)| uses[rule.0] += 1);
        let rules = model.reachable().0;
        let is_variant = |&rule: &RuleId| {
            model[rule].family != rule
                || rules.iter().any(|&other| other != rule && model[other].has_shape_of(&model[rule]))
        };
        let mut idle: Vec<RuleId> = rules
            .iter()
            .copied()
            .filter(|&rule| model[rule].offered && uses[rule.0] <= max_uses)
            .filter(is_variant)
            .collect();
        idle.sort_by_key(|rule| uses[rule.0]);
        for rule in idle {
            self.judge.teacher.check_clock()?;
            let edges: Vec<Edge> = self.model().hosts(rule).into_iter().map(|host| (host, rule)).collect();
            self.adopt(self.without(&edges), Rank::Swap)?;
        }
        Ok(())
    }

    /// Gives the same members to slots that differ only in a few unused ones.
    fn align_slots(&mut self) -> Result<(), Stop> {
        let (model, used) = (self.model(), self.used_edges().collect::<FxHashSet<_>>());
        let mut slots = model.reachable().1;
        slots.retain(|&slot| model[slot].open);
        slots.sort_by_key(|&slot| std::cmp::Reverse(model[slot].members.count_ones(..)));
        let mut classes: Vec<Class> = Vec::new();
        for slot in slots {
            let own = &model[slot].members;
            let is_needed = |&rule: &RuleId| used.contains(&(slot, rule)) || model[rule].parts.len() <= 1;
            let needed: FixedBitSet = model[slot].rules().filter(is_needed).map(|rule| rule.0).collect();
            let fits = |class: &&mut Class| {
                let is_alike =
                    class.common.intersection_count(own) as f64 >= ALIKE * class.common.union_count(own) as f64;
                is_alike && needed.is_subset(&class.common) && class.needed.is_subset(own)
            };
            match classes.iter_mut().filter(fits).max_by_key(|class| class.common.intersection_count(own)) {
                Some(class) => {
                    class.slots.push(slot);
                    class.common.intersect_with(own);
                    class.needed.union_with(&needed);
                }
                None => classes.push(Class { slots: vec![slot], common: own.clone(), needed }),
            }
        }
        let mut spare = Vec::new();
        for Class { slots, common, .. } in &classes {
            for &slot in slots {
                spare.extend(model[slot].members.difference(common).map(|rule| (slot, RuleId(rule))));
            }
        }
        self.adopt(self.without(&spare), Rank::Swap).map(drop)
    }

    fn used_edges(&self) -> impl Iterator<Item = Edge> {
        self.corpus.entries(Rank::Swap).flat_map(|entry| &entry.nodes).map(|node| (node.slot, node.rule))
    }
}
