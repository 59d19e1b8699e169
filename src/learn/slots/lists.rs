//! Lists: `item rest` and `item , rest`, where the rest is an item or the list again.
//!
//! A list belongs to the one slot that it was found in, its *host*, and is offered to no other. So it never becomes
//! an operand, and no rule reaches across a separator. Its two slots follow the members of the host, each with its
//! own witness. What may only come last (`return`, `...`, nothing after a trailing comma) is then only in the second.
//!
//! Other separators are ordinary infix rules.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{EMPTY, Matrix, Model, Part, RuleId, SlotId, SlotParser};
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::oracle::teacher::Stop;

/// A list to be.
pub(in crate::learn) struct List {
    pub host: SlotId,
    /// Can be repeated.
    pub first: Sentence,
    pub separator: Option<TokenId>,
    /// Can be the end.
    pub last: Sentence,
}

impl List {
    /// `count` first items, and the last.
    pub fn run(&self, count: usize) -> Sentence {
        [&[&self.first, self.separator.as_slice()].concat().repeat(count)[..], &self.last].concat()
    }
}

impl Model {
    pub fn add_list(&mut self, List { host, first, separator, last }: List) -> RuleId {
        // An item is witnessed in the middle, so that what may only come first is not one.
        let (before, after) = ([&first, separator.as_slice()].concat(), [separator.as_slice(), &last].concat());
        let [item, rest] = [(&after[..], first), (&[], last)].map(|(after, filler)| {
            let slot = self.add_slot(self[host].witness.nest(&before, after), filler);
            self[slot].guards = self[host].guards.iter().map(|guard| guard.nest(&before, after)).collect();
            self[slot].list_host = Some(host);
            slot
        });
        self[rest].may_be_empty = separator.is_some();
        let parts = [Some(Part::Slot(item)), separator.map(Part::Anchor), Some(Part::Slot(rest))];
        let list = self.add_rule(parts.into_iter().flatten().collect(), self[host].witness.clone());
        self[list].offered = false;
        self[host].decide(list, true);
        self[rest].decide(list, true);
        list
    }

    pub fn is_list(&self, rule: RuleId) -> bool {
        self[rule].slots().any(|slot| self[slot].list_host.is_some())
    }

    /// Whether `slot` can get a list with `separator`. One that was cut does not come back, and an item is no list.
    pub fn has_room_for_list(&self, slot: SlotId, separator: Option<TokenId>) -> bool {
        let is_same = |rule: RuleId| self.is_list(rule) && self[rule].parts[1].anchor() == separator;
        let is_item = self[slot].list_host.is_some() && self.ends_of(slot).0;
        self[slot].open && !is_item && !self[slot].accepted.ones().map(RuleId).any(is_same)
    }
}

impl Matrix<'_> {
    pub fn comma(&self) -> Option<TokenId> {
        self.judge.lexicon.representatives.iter().position(|word| word == ",").map(|id| TokenId(id as u32))
    }

    /// Gives a list to each of `slots` that lies inside its rule and takes a run of one of its members.
    pub fn find_lists(&self, model: &mut Model, slots: &[SlotId]) -> Result<(), Stop> {
        // Without a separator most runs are something else, as `- a - a` is. So only known items are tried.
        let bare_lists = model.rule_ids().filter(|&rule| model.is_list(rule) && !model[rule].has_anchor());
        let known_items: FxHashSet<&Sentence> =
            bare_lists.filter_map(|list| Some(&model[model[list].slots().next()?].filler)).collect();
        let parser = std::sync::LazyLock::new(|| SlotParser::new(model.clone()));
        let candidate = |(host, separator): (SlotId, Option<TokenId>)| {
            let members = model[host].rules().filter(|&rule| model[rule].offered && rule != EMPTY);
            let items = members.map(|rule| &model[rule].instance);
            let items = items.filter(|item| separator.is_some() || known_items.contains(item));
            let item = items.min_by_key(|item| (**item != model[host].filler, item.len()))?;
            Some(List { host, first: item.clone(), separator, last: item.clone() })
        };
        let if_valid = |list: List| {
            let (host, run) = (&model[list.host], list.run(2));
            let may_be_outer_list = !host.enclosed && list.separator.is_some();
            let is_outer_list = || !parser.slot_derives(list.host, &run) && parser.accepts(&host.witness.fill(&run));
            Ok((self.takes(host, &run)? && !(may_be_outer_list && is_outer_list())).then_some(list))
        };
        let separators = [None].into_iter().chain(self.comma().map(Some));
        let inner_slots = slots.iter().filter(|&&slot| !model.is_at_an_end(slot));
        let places = inner_slots.flat_map(|&slot| separators.clone().map(move |separator| (slot, separator)));
        let places = places.filter(|&(slot, separator)| model.has_room_for_list(slot, separator));
        let candidates: Vec<List> = places.filter_map(candidate).collect();
        let lists: Vec<Option<List>> = candidates.into_par_iter().map(if_valid).collect::<Result<_, Stop>>()?;
        drop(parser);
        lists.into_iter().flatten().for_each(|list| _ = model.add_list(list));
        self.fill_lists(model)
    }

    /// Offers the slots of each list what its host has.
    pub fn fill_lists(&self, model: &mut Model) -> Result<(), Stop> {
        loop {
            let mut cells = Vec::new();
            for slot in model.slot_ids() {
                let rules = model[slot].list_host.into_iter().flat_map(|host| model[host].rules().chain([EMPTY]));
                cells.extend(rules.filter(|&rule| model.is_undecided(slot, rule)).map(|rule| (slot, rule)));
            }
            if cells.is_empty() {
                return Ok(());
            }
            self.ask(model, &cells)?;
        }
    }
}
