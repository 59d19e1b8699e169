//! Which memberships the training programs use, and from that what each is worth.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::learn::Sentence;
use crate::learn::slots::{Cell, Model, ROOT, RuleId, SlotId, SlotParser};

/// Slots that share this much of what they accept stand for the same thing in most languages.
const ALIKE: f64 = 0.7;
/// A membership that only a like slot uses is worth one program: the next one may well need it.
const WORTH_IF_LIKELY: f64 = 1.0;
/// One that no like slot uses is nearly always an accident, so ten of them go before a likely one.
const WORTH_IF_UNLIKELY: f64 = 0.1;

pub(in crate::learn) struct Usage {
    /// Each with the memberships of its last derivation.
    programs: Vec<(Sentence, FxHashSet<Cell>)>,
    counts: FxHashMap<Cell, usize>,
    users: FxHashMap<RuleId, Vec<SlotId>>,
}

impl Usage {
    pub fn new(programs: &[Sentence]) -> Self {
        let mut usage = Usage { programs: Vec::new(), counts: FxHashMap::default(), users: FxHashMap::default() };
        programs.iter().for_each(|program| usage.add(program.clone()));
        usage
    }

    /// It counts from the next [`Usage::update`] on.
    pub fn add(&mut self, program: Sentence) {
        self.programs.push((program, FxHashSet::default()));
    }

    pub fn token_count(&self) -> usize {
        self.programs.iter().map(|(program, _)| program.len()).sum()
    }

    /// Parses the programs whose derivation `model` does not allow. Returns those that have no other, shortest
    /// first. Their old one still counts, so that the rest of it stays protected.
    pub fn update(&mut self, model: &Model) -> Vec<Sentence> {
        let parser = SlotParser::new(model.clone());
        let if_lost = |(program, cells): &mut (Sentence, FxHashSet<Cell>)| {
            if cells.is_empty() || cells.iter().any(|&(slot, rule)| !model[slot].has(rule)) {
                let Some(derivation) = parser.derive(ROOT, program) else { return Some(program.clone()) };
                *cells = derivation.into_iter().collect();
            }
            None
        };
        let mut lost: Vec<Sentence> = self.programs.par_iter_mut().filter_map(if_lost).collect();
        lost.sort_by_key(Vec::len);
        self.counts.clear();
        self.users.clear();
        for &cell in self.programs.iter().flat_map(|(_, cells)| cells) {
            *self.counts.entry(cell).or_default() += 1;
        }
        self.counts.keys().for_each(|&(slot, rule)| self.users.entry(rule).or_default().push(slot));
        lost
    }

    pub fn programs_using(&self, cell: Cell) -> usize {
        self.counts.get(&cell).copied().unwrap_or(0)
    }

    /// What cutting a membership costs, in programs.
    pub fn worth(&self, model: &Model, cell @ (slot, rule): Cell) -> f64 {
        let mut users = self.users.get(&rule).into_iter().flatten();
        let is_likely = users.any(|&user| model[slot].likeness(&model[user]) >= ALIKE);
        self.programs_using(cell) as f64 + if is_likely { WORTH_IF_LIKELY } else { WORTH_IF_UNLIKELY }
    }
}
