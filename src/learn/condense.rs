//! Shortens examples by cutting runs of repeats. A table of a thousand numbers teaches no more than
//! one of two, and is slow to parse while a grammar is still ambiguous.

use rustc_hash::{FxHashMap, FxHashSet};

use super::brackets::Brackets;
use super::judge::Judge;
use super::{Sentence, sort_distinct};
use crate::grammar::TokenId;
use crate::oracle::teacher::Stop;

/// The most tokens and bracket groups in a stretch that repeats.
const MAX_PERIOD: usize = 64;
const KEPT_REPEATS: usize = 2;
/// Past this many tokens and bracket groups side by side, repeats need not be exact.
const LONG_LEVEL: usize = 1000;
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
    /// In a long level: the runs of three items, and its length when the last of them was new.
    triples: FxHashSet<[usize; 3]>,
    last_news: usize,
}

impl Level {
    /// Its length without a last repeat that is one too many.
    fn without_repeat(&self) -> Option<usize> {
        let (ids, end) = (&self.ids, self.ids.len());
        let repeats = |period: usize| {
            end.checked_sub((KEPT_REPEATS + 1) * period)
                .is_some_and(|start| ids[start..end - period] == ids[start + period..])
        };
        (1..=MAX_PERIOD).find(|&period| repeats(period)).map(|period| end - period)
    }

    /// For a long level: its length without a last stretch that shows nothing new and ends as what precedes it does.
    fn without_old_news(&mut self) -> Option<usize> {
        let (ids, end) = (&self.ids, self.ids.len());
        if end < LONG_LEVEL || self.triples.insert(*ids.last_chunk()?) {
            self.last_news = end;
        }
        (self.last_news.max(end.saturating_sub(MAX_PERIOD))..end).find(|&length| ids[..length].last() == ids.last())
    }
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
        if let Some(length) = level.without_repeat().or_else(|| level.without_old_news()) {
            kept.truncate(level.starts[length]);
            level.ids.truncate(length);
            level.starts.truncate(length);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_pcg::Pcg64;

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
    fn a_long_list_keeps_little_more_than_what_is_new_in_it() {
        let mut rng = Pcg64::seed_from_u64(1);
        let items = (0..50_000).map(|index| if index == 40_000 { 9 } else { rng.random_range(1..6) });
        let list: Sentence = items.flat_map(|item| [item, 0]).map(TokenId).collect();
        let condensed = condense(&list, &Brackets::default());
        assert!(condensed.len() < 2 * LONG_LEVEL && condensed.contains(&TokenId(9)), "{}", condensed.len());
        assert!(condensed.chunks(2).all(|pair| pair[0] != TokenId(0) && pair[1] == TokenId(0)));
    }

    #[test]
    fn nesting_is_no_repeat() {
        check("[[[[1]]]]", "[[[[1]]]]");
    }
}
