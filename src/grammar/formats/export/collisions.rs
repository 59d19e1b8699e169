//! A token's texts for a generator that has no lexer, and so would take a name that is spelled `if` for a name.

use super::regular;
use crate::grammar::automaton::Automaton;
use crate::grammar::formats::overlaps::moves;

/// A text that is drawn more seldom spoils too few outputs to be worth a longer rule.
const NEGLIGIBLE_CHANCE: f64 = 1e-5;
/// With more likely texts than this to leave out, all are left out.
const MAX_LIKELY_TEXTS: usize = 100;

/// `whole` without the texts that other tokens win, which leaves `own`. Where that is much longer to write, only
/// without those that a generator is likely to draw.
pub(super) fn avoiding_collisions(own: &Automaton, whole: &Automaton) -> Automaton {
    let whole = whole.without(&Automaton::literal(""));
    let size = |automaton: &Automaton| regular::expression(automaton).map(|expression| expression.size());
    match (size(own), size(&whole)) {
        (Some(own_size), whole_size) if whole_size.is_none_or(|size| own_size <= 2 * size + 10) => own.clone(),
        (own_size, _) => match likely_texts(&whole, &whole.without(own)) {
            Some(likely) => whole.without(&Automaton::any_of(likely)),
            None if own_size.is_some() => own.clone(),
            None => whole,
        },
    }
}

/// The texts of `lost` that a walk through `whole` is likely to give, if they are few. Such a walk goes on or stops
/// at even odds, and then takes any branch and any of its characters.
fn likely_texts(whole: &Automaton, lost: &Automaton) -> Option<Vec<String>> {
    let (mut likely, mut stack) = (Vec::new(), vec![(String::new(), 0, 0, 1.0)]);
    while let Some((text, at, lost_at, chance)) = stack.pop() {
        let (state, lost_state) = (&whole.states()[at], &lost.states()[lost_at]);
        let chance = if state.accepting && !state.edges.is_empty() { chance / 2.0 } else { chance };
        let branches = moves(state);
        for (set, target) in &branches {
            let count: u32 = set.ranges().iter().map(|&(first, last)| last as u32 - first as u32 + 1).sum();
            let chance = chance / (branches.len() as f64 * f64::from(count));
            for c in set.ranges().iter().filter(|_| chance > NEGLIGIBLE_CHANCE).flat_map(|&(first, last)| first..=last)
            {
                stack.extend(
                    lost.step(lost_at as u32, c).map(|to| (format!("{text}{c}"), *target, to as usize, chance)),
                );
            }
        }
        likely.extend(lost_state.accepting.then_some(text));
        if likely.len() + stack.len() > MAX_LIKELY_TEXTS {
            return None;
        }
    }
    Some(likely)
}
