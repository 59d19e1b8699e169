//! Phrases that recur within a text. A repeat shares the slots of the first, and so costs no derivation.

use super::{Deriver, Open};
use crate::fuzz::random::Random;
use crate::grammar::NonterminalId;

/// A phrase is repeated where one of about its size is wanted. Sizes double, and the last has no bound.
pub(super) const ECHO_SIZES: usize = 8;

/// A phrase that may be repeated.
#[derive(Clone, Copy)]
pub(super) struct Echo {
    /// Its index in [`Deriver::echoes`].
    kind: usize,
    slot: u32,
    /// The total before it, and once it is finished what it has added.
    bytes: usize,
    /// It is finished when fewer than so many symbols are open.
    open: usize,
}

impl Deriver {
    /// Whether it has filled the slot with an earlier phrase. If not, the phrase to come is noted for later.
    #[inline]
    pub(super) fn echo(&mut self, id: NonterminalId, open: &Open, echoes: usize, random: &mut Random) -> bool {
        // An empty phrase could be a tree of any size, and echoes of echoes would double that each time.
        let fits = |echo: &Echo| (1..=self.spare()).contains(&echo.bytes);
        let kind = id.index() * ECHO_SIZES + (open.share.max(1).ilog2() as usize).min(ECHO_SIZES - 1);
        match self.echoes[kind].filter(|echo| (random.below(4) < echoes) & fits(echo)) {
            Some(echo) => {
                self.slots[open.slot as usize] = self.slots[echo.slot as usize];
                self.total += echo.bytes;
                true
            }
            None => {
                self.unfinished.push(Echo { kind, slot: open.slot, bytes: self.total, open: self.open.len() });
                false
            }
        }
    }

    #[inline]
    pub(super) fn finish_echoes(&mut self) {
        while let Some(echo) = self.unfinished.pop_if(|echo| echo.open > self.open.len()) {
            let earlier = self.echoes[echo.kind].replace(Echo { bytes: self.total - echo.bytes, ..echo });
            self.echoed.extend(earlier.is_none().then_some(echo.kind));
        }
    }
}
