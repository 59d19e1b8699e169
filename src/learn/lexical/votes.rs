//! What a context says of the members of a large class, judged from a few of each look.

use rustc_hash::FxHashMap;

use super::corpus::{Context, Corpus, Kind, Spelling, SpellingId};
use super::search::spread;
use crate::oracle::teacher::Stop;

/// Members that may be asked on behalf of the rest.
pub(super) const VOTERS: usize = 5;
const RUNS_IN_A_LOOK: usize = 4;

pub(super) struct Votes<'a> {
    corpus: &'a Corpus<'a>,
    context: &'a Context,
    members: &'a [SpellingId],
    by_look: FxHashMap<String, bool>,
}

impl<'a> Votes<'a> {
    pub fn new(corpus: &'a Corpus<'a>, context: &'a Context, members: &'a [SpellingId]) -> Self {
        Votes { corpus, context, members, by_look: FxHashMap::default() }
    }

    /// The majority of some rare members that look like `id`: keywords are seldom rare.
    pub fn presumed(&mut self, id: SpellingId) -> Result<bool, Stop> {
        let look_of = |id: SpellingId| look(&self.corpus.spellings[id]);
        let own = look_of(id);
        if let Some(&verdict) = self.by_look.get(&own) {
            return Ok(verdict);
        }
        let mut rarest: Vec<_> = self.members.iter().rev().filter(|&&member| look_of(member) == own).collect();
        rarest.truncate(rarest.len().div_ceil(2).max(VOTERS));
        let mut lead = 0_i32;
        for &voter in spread(rarest, VOTERS) {
            lead += if self.corpus.fits(self.context, self.corpus.text(voter))? { 1 } else { -1 };
            if lead.abs() == 2 {
                break;
            }
        }
        self.by_look.insert(own, lead > 0);
        Ok(lead > 0)
    }
}

/// The sort of the first character; for a number, the sorts of its first runs; for a quotation, its prefix.
pub(super) fn look(spelling: &Spelling) -> String {
    let sort = |c: char| match c {
        '0'..='9' => '0',
        _ if c.is_lowercase() => 'a',
        _ if c.is_uppercase() => 'A',
        _ => c,
    };
    if spelling.kind == Kind::Quoted && spelling.form.len() > 1 {
        return spelling.text.chars().take(2).collect();
    }
    let length = if spelling.kind == Kind::Number { usize::MAX } else { 1 };
    let mut sorts: Vec<char> = spelling.text.chars().take(length).map(sort).collect();
    sorts.dedup();
    sorts.into_iter().take(RUNS_IN_A_LOOK).collect()
}
