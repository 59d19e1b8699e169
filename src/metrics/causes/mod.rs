//! What a grammar gets wrong, as a few short sentences.
//!
//! Each text on which the grammar and the oracle disagree is shrunk for as long as they still do. Like causes end as
//! the same sentence, and are counted together. A text that the grammar misses must keep failing at the same word,
//! which stays a token if it was one, so that its sentence explains the place that is reported and no other gap.

mod moves;
mod outline;
mod shrink;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::convert::Infallible;
use std::time::Instant;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::effort::Effort;
use super::evidence::{MAX_CHARACTERS, excerpt};
use crate::cells::clipped;
use crate::grammar::TokenId;
use crate::grammar::parser::{Cause, Parser, token_ids};
use crate::oracle::Oracle;
use crate::oracle::teacher::{Budget, Stop, Teacher};
use shrink::{Draft, shrink};

/// Of each kind, the shortest. Rarer causes than these show are not the ones to mend first.
const MAX_SHRUNK: usize = 200;
const MAX_GROUPS: usize = 50;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Causes {
    pub missed: Explanation,
    /// Of both `precision_sample` and `precision_long`.
    pub invalid_samples: Explanation,
    pub false_accepts: Explanation,
    pub false_rejects: Explanation,
}

/// One kind of error.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Explanation {
    pub cases: usize,
    /// How many of the cases there was time for.
    pub shrunk: usize,
    /// The largest first.
    pub groups: Vec<Group>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Group {
    pub sentence: String,
    pub count: usize,
    /// `FILE:LINE:COLUMN` of one member: where parsing stopped, or where the edit was made.
    pub place: Option<String>,
    /// Why the grammar does not parse the sentence, if it does not.
    pub error: Option<String>,
}

/// A text on which the grammar and the oracle disagree.
pub(super) struct Case {
    pub text: String,
    pub place: Option<String>,
}

/// The cases behind each field of [`Causes`].
pub(super) struct Cases {
    pub missed: Vec<Case>,
    pub invalid_samples: Vec<Case>,
    pub false_accepts: Vec<Case>,
    pub false_rejects: Vec<Case>,
}

/// What makes two sentences alike.
#[derive(PartialEq, Eq, Hash)]
enum Likeness {
    /// For those that the grammar parses.
    Tokens(Vec<TokenId>),
    TextWithoutSpaces(String),
}

pub(super) fn explain(parser: &Parser, oracle: &dyn Oracle, cases: Cases, effort: &Effort) -> Causes {
    let left = effort.deadline.map(|end| end.saturating_duration_since(Instant::now()));
    let time = left.map_or(effort.shrink_time, |left| left.min(effort.shrink_time));
    let started = Instant::now();
    // Misses matter most, so they come last and have half of the time and all that the others leave.
    let explain_kind = |name, cases, eighths_spent_by_then: u32| {
        let time = (time / 8 * eighths_spent_by_then).saturating_sub(started.elapsed());
        let teacher = Teacher::new(oracle, Budget { time: Some(time), ..Budget::default() });
        Explainer { parser, teacher, deadline: Instant::now().checked_add(time) }.explain(name, cases, effort)
    };
    let false_accepts = explain_kind("shrinking false accepts", cases.false_accepts, 1);
    let false_rejects = explain_kind("shrinking false rejects", cases.false_rejects, 2);
    let invalid_samples = explain_kind("shrinking invalid samples", cases.invalid_samples, 4);
    Causes { missed: explain_kind("shrinking misses", cases.missed, 8), invalid_samples, false_accepts, false_rejects }
}

struct Explainer<'a> {
    parser: &'a Parser,
    teacher: Teacher<'a>,
    deadline: Option<Instant>,
}

impl Explainer<'_> {
    fn explain(&self, name: &'static str, mut cases: Vec<Case>, effort: &Effort) -> Explanation {
        cases.sort_by_key(|case| case.text.len());
        let count = cases.len().min(MAX_SHRUNK);
        let step = Effort { deadline: self.deadline, ..*effort }.step(name, 0);
        let Ok(shrunk) = step.map(count, |index| Ok::<_, Infallible>(self.shrunk(&cases[index])));
        let mut groups: Vec<Group> = Vec::new();
        let mut positions = FxHashMap::default();
        for (likeness, group) in shrunk.into_iter().flatten() {
            let position = *positions.entry(likeness).or_insert(groups.len());
            match groups.get_mut(position) {
                Some(known) => known.count += 1,
                None => groups.push(group),
            }
        }
        let shrunk = groups.iter().map(|group| group.count).sum();
        groups.sort_by_key(|group| (Reverse(group.count), group.sentence.len()));
        groups.truncate(MAX_GROUPS);
        Explanation { cases: cases.len(), shrunk, groups }
    }

    /// A group of one. `None` if there was no time to start, or the parser gives up on the case.
    fn shrunk(&self, Case { text, place }: &Case) -> Option<(Likeness, Group)> {
        self.teacher.check_clock().ok()?;
        let stop_in = |text: &str| self.parser.parse_until(text, self.deadline).err();
        let group = |sentence, error| Group { sentence, count: 1, place: place.clone(), error };
        let Some(error) = stop_in(text) else {
            // The grammar is asked first, since it refuses most cuts at no cost in queries.
            let is_still_wrong = |draft: &Draft| -> Result<bool, Stop> {
                self.teacher.check_clock()?;
                Ok(self.parser.accepts(&draft.text) && !self.teacher.accepts(&draft.text)?)
            };
            let Draft { text, .. } = shrink(Draft { text: text.clone(), anchor: None }, is_still_wrong);
            let tokens = token_ids(&self.parser.parse(&text).ok()?.lexemes);
            return Some((Likeness::Tokens(tokens), group(excerpt(&text, 0), None)));
        };
        if matches!(error.cause, Cause::OutOfTime | Cause::OutOfRoom) {
            return None;
        }
        let is_unread = |cause: &Cause| matches!(cause, Cause::UnknownCharacter(_));
        let is_still_missed = |draft: &Draft| -> Result<bool, Stop> {
            let is_valid = self.teacher.accepts(&draft.text)?;
            let is_new_cause =
                |cause: &Cause| *cause == Cause::OutOfTime || (is_unread(cause) && !is_unread(&error.cause));
            let stop = is_valid.then(|| stop_in(&draft.text)).flatten().filter(|stop| !is_new_cause(&stop.cause));
            Ok(stop.is_some_and(|error| Some(error.offset) == draft.anchor))
        };
        let Draft { text, .. } = shrink(Draft { text: text.clone(), anchor: Some(error.offset) }, is_still_missed);
        let error = self.parser.check(&text).err()?;
        let group = group(excerpt(&text, error.offset), Some(clipped(&error.to_string(), MAX_CHARACTERS)));
        Some((Likeness::TextWithoutSpaces(text.replace(' ', "")), group))
    }
}
