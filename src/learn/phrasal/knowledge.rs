//! What outlives a rebuild: the small examples, and the model before, whose phrases and places
//! let the first examples be read with hindsight.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::slots::{Context, Matrix, Model, Rule, Slot, SlotId};
use crate::oracle::teacher::Stop;

const REPLACEMENT_TRIALS: usize = 3;

#[derive(Default)]
pub(super) struct Knowledge {
    pub examples: Vec<Sentence>,
    pub earlier: Option<Model>,
}

impl Knowledge {
    /// The shortest phrase or member of `host` for each first and last token, shortest first.
    pub fn probes(&self, model: &Model, host: Option<SlotId>) -> Vec<Sentence> {
        let phrases = self
            .earlier
            .iter()
            .chain([model])
            .flat_map(|model| model.rules.iter().map(AsRef::as_ref))
            .filter(|rule: &&Rule| rule.enclosure.is_some());
        let members = host.into_iter().flat_map(|host| model[host].rules()).map(|rule| &model[rule]);
        let mut instances: Vec<&Sentence> =
            phrases.chain(members).map(|rule| &rule.instance).filter(|instance| !instance.is_empty()).collect();
        instances.sort_by_key(|instance| (instance.len(), *instance));
        let mut ends = FxHashSet::default();
        instances.into_iter().filter(|instance| ends.insert((instance.first(), instance.last()))).cloned().collect()
    }

    /// A witness for each kind of enclosed place, those that share most members with `host` first.
    pub fn enclosures_like<'a>(&'a self, model: &'a Model, host: &Slot) -> Vec<&'a Context> {
        let own: FxHashSet<&Sentence> = host.rules().map(|rule| &model[rule].instance).collect();
        let mut ranked = Vec::new();
        for model in self.earlier.iter().chain([model]) {
            let mut slots: Vec<&Slot> =
                model.slots.iter().map(AsRef::as_ref).filter(|slot: &&Slot| slot.open && slot.enclosed).collect();
            slots.sort_by_key(|slot| slot.witness.len());
            for (index, slot) in slots.iter().enumerate() {
                let is_like = |other: &&Slot| {
                    10 * slot.members.intersection_count(&other.members) >= 9 * slot.members.union_count(&other.members)
                };
                if !slots[..index].iter().any(is_like) {
                    let shared: FxHashSet<&Sentence> = slot
                        .rules()
                        .map(|rule| &model[rule].instance)
                        .filter(|instance| own.contains(instance))
                        .collect();
                    ranked.push((Reverse(shared.len()), slot.witness.len(), &slot.witness));
                }
            }
        }
        ranked.sort_by_key(|&(shared, length, _)| (shared, length));
        let mut seen = FxHashSet::default();
        ranked.into_iter().map(|(.., witness)| witness).filter(|&witness| seen.insert(witness)).collect()
    }

    /// Whether `tokens` can also stand for `anchor` where it has other neighbours than in `own`.
    pub fn replaces_elsewhere(
        &self,
        matrix: &Matrix,
        anchor: TokenId,
        tokens: &[TokenId],
        own: &Context,
    ) -> Result<bool, Stop> {
        let places = self.examples.iter().flat_map(|example| {
            (0..example.len())
                .filter(move |&at| example[at] == anchor)
                .map(|at| Context::default().around(example, &(at..at + 1)))
        });
        for context in places.filter(|context| context.is_independent_of(own)).take(REPLACEMENT_TRIALS) {
            if matrix.fits(&context, tokens)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
