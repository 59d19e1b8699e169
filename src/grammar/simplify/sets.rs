//! Rules without unit alternatives, as a table of nonterminals by bodies.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{Body, gain_of_sharing, reference};
use crate::grammar::analysis::{bodies_through_units, is_productive, shortest_derivations};
use crate::grammar::{Nonterminal, NonterminalId, Rules, Symbol};

pub(super) struct Sets {
    /// Distinct, productive, and never a lone nonterminal.
    pub bodies: Vec<Body>,
    /// By nonterminal, the start first: its bodies.
    pub members: Vec<FixedBitSet>,
}

impl Sets {
    /// Dead rules and unit cycles vanish here, with every nonterminal that only unit rules name.
    pub fn new(rules: &Rules) -> Self {
        let shortest = shortest_derivations(rules);
        let mut kept = vec![rules.start];
        let mut kept_index = FxHashMap::from_iter([(rules.start, 0)]);
        let mut body_index: FxHashMap<&[Symbol], usize> = FxHashMap::default();
        let mut sets = Sets { bodies: Vec::new(), members: Vec::new() };
        while let Some(&id) = kept.get(sets.members.len()) {
            let mut members = FixedBitSet::new();
            for body in bodies_through_units(rules, id).filter(|body| is_productive(body, &shortest)) {
                members.grow_and_insert(*body_index.entry(body).or_insert_with(|| {
                    let mut rename = |used| {
                        reference(*kept_index.entry(used).or_insert_with(|| {
                            kept.push(used);
                            kept.len() - 1
                        }))
                    };
                    sets.bodies.push(body.iter().map(|&old| old.nonterminal().map_or(old, &mut rename)).collect());
                    sets.bodies.len() - 1
                }));
            }
            sets.members.push(members);
        }
        sets.members.iter_mut().for_each(|members| members.grow(sets.bodies.len()));
        sets
    }

    pub fn to_rules(&self) -> Rules {
        let nonterminal = |members: &FixedBitSet| Nonterminal {
            name: String::new(),
            alternatives: members.ones().map(|body| self.bodies[body].clone()).collect(),
        };
        Rules { nonterminals: self.members.iter().map(nonterminal).collect(), start: NonterminalId(0) }
    }

    /// The numbers of sets, bodies and memberships, which tell whether a step did anything.
    pub fn extent(&self) -> [usize; 3] {
        [self.members.len(), self.bodies.len(), self.members.iter().map(|members| members.count_ones(..)).sum()]
    }

    /// By body: the sets that hold it.
    pub fn owners(&self) -> Vec<FixedBitSet> {
        transpose(&self.members, self.bodies.len())
    }

    /// Merges equal sets and equal bodies, spells out sets of one token, and drops what is unused.
    pub fn compact(mut self) -> Self {
        loop {
            let mut first_with = FxHashMap::default();
            let mut replacement = |(index, members): (usize, &FixedBitSet)| match *members.ones().collect::<Vec<_>>() {
                [only] if self.bodies[only].len() <= 1 => self.bodies[only].clone(),
                ref all => vec![reference(*first_with.entry(all.to_vec()).or_insert(index))],
            };
            let replacements: Vec<Body> = self.members.iter().enumerate().map(&mut replacement).collect();
            let replace =
                |symbol: &Symbol| symbol.nonterminal().map_or(vec![*symbol], |id| replacements[id.index()].clone());
            self.bodies.iter_mut().for_each(|body| *body = body.iter().flat_map(replace).collect());
            let count = self.members.len();
            self = Sets::new(&self.to_rules());
            if self.members.len() == count {
                return self;
            }
        }
    }

    /// Bodies of the same sets that differ in one position become one, with a union there.
    pub fn merge_near_copies(mut self) -> Self {
        let owners = self.owners();
        let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (index, body) in self.bodies.iter().enumerate() {
            for position in 0..body.len() {
                groups.entry((&body[..position], &body[position + 1..], &owners[index])).or_default().push(index);
            }
        }
        let mut groups: Vec<(usize, Vec<usize>)> =
            groups.into_iter().map(|((before, ..), group)| (before.len(), group)).collect();
        groups.sort_by_key(|(_, group)| Reverse(gain_of_sharing(self.bodies[group[0]].len(), group.len())));

        let mut merged = FixedBitSet::with_capacity(self.bodies.len());
        let mut unions = Vec::new();
        for (position, mut group) in groups {
            group.retain(|&body| !merged[body]);
            if group.first().is_some_and(|&body| gain_of_sharing(self.bodies[body].len(), group.len()) > 0) {
                let union = reference(self.members.len() + unions.len());
                let take = |&body: &usize| vec![std::mem::replace(&mut self.bodies[body][position], union)];
                unions.push(Nonterminal { name: String::new(), alternatives: group.iter().map(take).collect() });
                merged.extend(group);
            }
        }
        let mut rules = self.to_rules();
        rules.nonterminals.extend(unions);
        Sets::new(&rules).compact()
    }
}

pub(super) fn transpose(rows: &[FixedBitSet], width: usize) -> Vec<FixedBitSet> {
    let mut columns = vec![FixedBitSet::with_capacity(rows.len()); width];
    for (index, row) in rows.iter().enumerate() {
        row.ones().for_each(|column| columns[column].insert(index));
    }
    columns
}
