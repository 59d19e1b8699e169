//! Greedy reduction of a text: each kind of move is tried from left to right, the coarsest first, until none helps.
//!
//! A move that works is tried again at the same place. Nearly everything can go, so few places survive to be tried
//! by the finer moves, and a file of some kilobytes takes some hundreds of tests.

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::moves::{Change, MOVES};
use super::outline::Outline;

/// Keeps one stubborn text from using the time of all the others.
const MAX_TESTS: usize = 5000;

pub(super) struct Draft {
    pub text: String,
    /// A byte that must stay, wherever it moves to.
    pub anchor: Option<usize>,
}

impl Draft {
    /// `None` if the change removes the anchor, or all but blanks: an empty text would stand for any cause.
    fn changed(&self, change: &Change) -> Option<Draft> {
        let (mut text, mut anchor, mut copied) = (String::new(), self.anchor, 0);
        for (removed, inserted) in change {
            match self.anchor {
                Some(at) if at >= removed.end => anchor = anchor.map(|at| at + inserted.len() - removed.len()),
                Some(at) if at > removed.start || (at == removed.start && inserted.is_empty()) => return None,
                _ => {}
            }
            text.push_str(&self.text[copied..removed.start]);
            text.push_str(inserted);
            copied = removed.end;
        }
        text.push_str(&self.text[copied..]);
        (!text.trim().is_empty()).then_some(Draft { text, anchor })
    }
}

/// The smallest draft that `is_wanted` was found to hold for. An error ends the search early.
pub(super) fn shrink<E>(mut draft: Draft, is_wanted: impl Fn(&Draft) -> Result<bool, E>) -> Draft {
    let mut tested = FxHashSet::from_iter([xxh3_64(draft.text.as_bytes())]);
    let mut has_shrunk = true;
    while std::mem::take(&mut has_shrunk) {
        for moves_at in MOVES {
            let mut from = 0;
            'rescan: loop {
                let outline = Outline::new(&draft.text, draft.anchor);
                let unscanned = from..outline.len();
                for at in unscanned {
                    for smaller in moves_at(&outline, at).iter().filter_map(|change| draft.changed(change)) {
                        if !tested.insert(xxh3_64(smaller.text.as_bytes())) {
                            continue;
                        }
                        match is_wanted(&smaller) {
                            Ok(true) => {
                                (draft, from, has_shrunk) = (smaller, at, true);
                                continue 'rescan;
                            }
                            Ok(false) if tested.len() < MAX_TESTS => {}
                            _ => return draft,
                        }
                    }
                }
                break;
            }
        }
    }
    draft
}
