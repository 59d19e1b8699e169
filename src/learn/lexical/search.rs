//! Small searches that every step shares.

use rayon::prelude::*;

use crate::oracle::teacher::Stop;

/// Of `count` changes that together are rejected, one that turns the changes before it from accepted
/// to rejected. `accepted(n)` judges the first `n`, and is taken to hold for none.
pub(super) fn culprit(count: usize, mut accepted: impl FnMut(usize) -> Result<bool, Stop>) -> Result<usize, Stop> {
    let (mut good, mut bad) = (0, count);
    while bad - good > 1 {
        let middle = good.midpoint(bad);
        if accepted(middle)? { good = middle } else { bad = middle }
    }
    Ok(good)
}

/// The first item that passes `test`.
pub(super) fn first<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(&T) -> Result<bool, Stop>,
) -> Result<Option<T>, Stop> {
    for item in items {
        if test(&item)? {
            return Ok(Some(item));
        }
    }
    Ok(None)
}

/// Whether every item passes `test`. It stops at the first that does not.
pub(super) fn all<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(&T) -> Result<bool, Stop>,
) -> Result<bool, Stop> {
    Ok(first(items, |item| Ok(!test(item)?))?.is_none())
}

/// The items that pass `test` and those that do not, each in order. All are tested, spread over the cores.
pub(super) fn partition<T: Sync>(
    items: Vec<T>,
    test: impl Fn(&T) -> Result<bool, Stop> + Sync,
) -> Result<(Vec<T>, Vec<T>), Stop> {
    let verdicts: Vec<bool> = items.par_iter().map(&test).collect::<Result<_, _>>()?;
    let (mut passed, mut failed) = (Vec::new(), Vec::new());
    for (item, verdict) in items.into_iter().zip(verdicts) {
        if verdict { passed.push(item) } else { failed.push(item) }
    }
    Ok((passed, failed))
}

/// Whether `exceptions` are so few beside `others` that they say nothing of the language.
pub(super) fn is_few(exceptions: usize, others: usize) -> bool {
    others >= 2 && exceptions <= (others / 6).max(1)
}

/// At most `limit` items, evenly spaced, beginning with the first.
pub(super) fn spread<T>(items: impl IntoIterator<Item = T>, limit: usize) -> Vec<T> {
    let items: Vec<T> = items.into_iter().collect();
    let count = items.len();
    let chosen = |index: usize| index * limit % count < limit;
    items.into_iter().enumerate().filter(|&(index, _)| chosen(index)).map(|(_, item)| item).collect()
}
