//! Shortens examples by cutting runs of repeats. A table of a thousand numbers teaches no more than
//! one of two, and is slow to parse while a grammar is still ambiguous.

use rustc_hash::FxHashMap;

use super::brackets::Brackets;
use super::judge::Judge;
use super::{Sentence, sort_distinct};
use crate::grammar::TokenId;
use crate::oracle::teacher::Stop;

/// The most tokens and bracket groups in a stretch that repeats.
const MAX_PERIOD: usize = 64;
const KEPT_REPEATS: usize = 2;
/// A shorter example is not worth a query.
const MIN_LENGTH: usize = 100;

/// The distinct examples, shortest first, each condensed if it stays valid.
pub(super) fn condensed_examples(judge: &Judge) -> Result<Vec<Sentence>, Stop> {
    let (examples, brackets) = (&judge.lexicon.examples, &judge.lexicon.brackets);
    let shorten =
        |example: &Sentence| if example.len() < MIN_LENGTH { example.clone() } else { condense(example, brackets) };
    let shortened: Vec<Sentence> = examples.iter().map(shorten).collect();
    let verdicts = judge.accepts_each(&shortened)?;
    let choices = shortened.into_iter().zip(verdicts).zip(examples);
    let mut chosen = choices.map(|((short, is_valid), whole)| if is_valid { short } else { whole.clone() }).collect();
    sort_distinct(&mut chosen);
    Ok(chosen)
}

/// The items so far of one nesting level: an id for each token or group, and where it starts.
#[derive(Default)]
struct Level {
    ids: Vec<usize>,
    starts: Vec<usize>,
}

fn condense(tokens: &[TokenId], brackets: &Brackets) -> Sentence {
    let mut ids: FxHashMap<(TokenId, Vec<usize>), usize> = FxHashMap::default();
    let (mut kept, mut level, mut outer) = (Vec::new(), Level::default(), Vec::new());
    for &token in tokens {
        let (mut start, mut content) = (kept.len(), Vec::new());
        kept.push(token);
        if brackets.closer_of(token).is_some() {
            outer.push((std::mem::take(&mut level), start));
            continue;
        }
        if let Some((enclosing, opener)) = outer.pop_if(|_| brackets.is_closer(token)) {
            (start, content) = (opener, std::mem::replace(&mut level, enclosing).ids);
        }
        let fresh = ids.len();
        level.ids.push(*ids.entry((token, content)).or_insert(fresh));
        level.starts.push(start);
        if let Some(period) = (1..=MAX_PERIOD).find(|&period| ends_in_a_spare_repeat(&level.ids, period)) {
            let length = level.ids.len() - period;
            kept.truncate(level.starts[length]);
            level.ids.truncate(length);
            level.starts.truncate(length);
        }
    }
    kept
}

fn ends_in_a_spare_repeat(ids: &[usize], period: usize) -> bool {
    let start = ids.len().checked_sub((KEPT_REPEATS + 1) * period);
    start.is_some_and(|start| ids[start..ids.len() - period] == ids[start + period..])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(text: &str, expected: &str) {
        let sentence = |text: &str| text.chars().map(|c| TokenId(c as u32)).collect::<Sentence>();
        let brackets = Brackets::balanced_in([(TokenId('[' as u32), TokenId(']' as u32))], &[sentence("[]")]);
        assert_eq!(condense(&sentence(text), &brackets), sentence(expected), "{text}");
    }

    #[test]
    fn a_run_keeps_two_repeats() {
        check("[1,1,1,1,1,1]", "[1,1,1]");
        check("a;a;b;a;a;", "a;a;b;a;a;");
    }

    #[test]
    fn groups_repeat_once_they_are_condensed() {
        check("[111][1111][11][2]", "[11][11][2]");
    }

    #[test]
    fn nesting_is_no_repeat() {
        check("[[[[1]]]]", "[[[[1]]]]");
    }
}
