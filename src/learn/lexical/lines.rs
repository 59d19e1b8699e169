//! Learns where a line break counts, and whether indentation does.
//!
//! Acceptance is often an accident (`return⏎x`), while rejection is proof. So every break counts until its whole group
//! is shown to be free: the breaks within one kind of bracket, after one class, or before one. A group is free if all
//! its breaks can become spaces and its spaces breaks. That costs a few queries for each class, and one for each
//! example that has a free group. A rare class can pass by accident.

use std::collections::{BTreeMap, BTreeSet};

use super::search::{all, is_few, spread};
use super::sheet::{Sheet, failures};
use crate::grammar::TokenId;
use crate::grammar::layout::Nesting;
use crate::grammar::lexer::width;
use crate::learn::trace::{self, Decision};
use crate::oracle::teacher::{Stop, Teacher};

/// Examples in which spaces become breaks, or indentation is dropped.
const HOSTS: usize = 12;
/// Deeper than any block, so that it can only pass as the same line going on.
const CONTINUATION: &str = "\n                                                                 ";

#[derive(Default)]
pub(super) struct LineFacts {
    pub heads: BTreeSet<TokenId>,
    /// Whether the breaks that end headed lines are the only ones to count.
    pub only_heads: bool,
    pub free_within: BTreeSet<TokenId>,
    pub free_after: BTreeSet<TokenId>,
    pub free_before: BTreeSet<TokenId>,
    /// The bullets, if indentation counts.
    pub indentation: Option<BTreeSet<TokenId>>,
}

/// `heads` take the rest of their line. Breaks that do not count become spaces in `sheets`.
pub(super) fn learn(
    teacher: &Teacher,
    sheets: &mut [Sheet],
    brackets: &[(TokenId, TokenId)],
    heads: BTreeSet<TokenId>,
) -> Result<LineFacts, Stop> {
    for head in [None].into_iter().chain(always_first(sheets).into_iter().map(Some)) {
        let heads: BTreeSet<TokenId> = heads.iter().copied().chain(head).collect();
        let flat: Vec<Sheet> = sheets.iter().map(|sheet| flattened(sheet, &heads)).collect();
        if hardly_fail(teacher, &flat)? {
            sheets.clone_from_slice(&flat);
            return Ok(LineFacts { heads, only_heads: true, ..LineFacts::default() });
        }
    }
    let mut facts = LineFacts { heads, ..LineFacts::default() };
    let unindented = sheets.iter().filter_map(|sheet| sheet.with_gaps("\n", |gap| sheet.is_break(gap)));
    let is_indented = !hardly_fail(teacher, &spread(unindented, HOSTS))?;
    let within: Vec<Vec<Option<TokenId>>> = sheets.iter().map(|sheet| enclosures(sheet, brackets)).collect();
    let mut groups = Groups { teacher, sheets, free: within.iter().map(|gaps| vec![false; gaps.len()]).collect() };
    for opener in brackets.iter().map(|&(opener, _)| opener).collect::<BTreeSet<_>>() {
        // One kind of bracket may have several uses, of which only some allow a break.
        let is_free = groups.release(Proof::OwnBreaks, |index, _, gap| within[index][gap] == Some(opener))?;
        facts.free_within.extend(is_free.then_some(opener));
    }
    if is_indented {
        return Ok(LineFacts { indentation: Some(bullets(teacher, groups.sheets)?), ..facts });
    }
    let tokens: BTreeSet<TokenId> = groups.sheets.iter().flat_map(|sheet| sheet.tokens.clone()).collect();
    let tokens = || tokens.difference(&facts.heads).copied();
    // A closer may end a phrase, whether or not the examples show that.
    for token in tokens().filter(|&token| brackets.iter().all(|&(_, closer)| closer != token)) {
        let is_free = groups.release(Proof::BothWays, |_, sheet, gap| sheet.tokens[gap - 1] == token)?;
        facts.free_after.extend(is_free.then_some(token));
    }
    for token in tokens() {
        let is_free = groups.release(Proof::Continuation, |_, sheet, gap| sheet.tokens[gap] == token)?;
        facts.free_before.extend(is_free.then_some(token));
    }
    Ok(facts)
}

/// Whether so few are rejected that they are better set aside than explained. A small sample goes first.
fn hardly_fail(teacher: &Teacher, sheets: &[Sheet]) -> Result<bool, Stop> {
    all([&spread(sheets.iter().cloned(), HOSTS)[..], sheets], |sheets| {
        let failed = failures(teacher, sheets)?;
        Ok(failed == 0 || is_few(2 * failed, sheets.len() - failed))
    })
}

/// The marks that stand nowhere but first on a line.
fn always_first(sheets: &[Sheet]) -> Vec<TokenId> {
    let mut is_first = BTreeMap::new();
    for sheet in sheets {
        for (at, &token) in sheet.tokens.iter().enumerate() {
            let is_mark = sheet.words[at].starts_with(|c: char| c.is_ascii_punctuation());
            *is_first.entry(token).or_insert(true) &= is_mark && (at == 0 || sheet.is_break(at));
        }
    }
    is_first.into_iter().filter_map(|(token, is_first)| is_first.then_some(token)).collect()
}

/// `sheet` with no breaks but those around headed lines.
fn flattened<'a>(sheet: &Sheet<'a>, heads: &BTreeSet<TokenId>) -> Sheet<'a> {
    let (mut flat, mut is_headed) = (sheet.clone(), false);
    for (gap, token) in sheet.tokens.iter().enumerate() {
        if gap == 0 || sheet.is_break(gap) {
            let ends_headed = std::mem::replace(&mut is_headed, heads.contains(token));
            if gap > 0 && !ends_headed && !is_headed {
                flat.gaps[gap] = " ";
            }
        }
    }
    flat
}

/// By gap: the opener of the pair that it lies directly within.
fn enclosures(sheet: &Sheet, brackets: &[(TokenId, TokenId)]) -> Vec<Option<TokenId>> {
    let mut nesting = Nesting::default();
    let before = |&token: &TokenId| {
        let within = nesting.within();
        nesting.pass(brackets, token);
        within
    };
    sheet.tokens.iter().map(before).collect()
}

/// The marks at the start of a line after which the rest of it may move to a line of its own, in the same column.
fn bullets(teacher: &Teacher, sheets: &[Sheet]) -> Result<BTreeSet<TokenId>, Stop> {
    let mut trials = BTreeMap::<TokenId, Vec<(&Sheet, usize)>>::new();
    for sheet in sheets {
        let is_after_first = |&gap: &usize| (gap == 1 || sheet.is_break(gap - 1)) && !sheet.is_break(gap);
        for gap in sheet.inner_gaps().filter(is_after_first).filter(|gap| sheet.words[gap - 1].len() == 1) {
            trials.entry(sheet.tokens[gap - 1]).or_default().push((sheet, gap));
        }
    }
    let mut found = BTreeSet::new();
    for (token, places) in trials {
        let can_move = |&(sheet, gap): &(&Sheet, usize)| {
            let line = [sheet.gaps[gap - 1].trim_start_matches('\n'), sheet.words[gap - 1], sheet.gaps[gap]].concat();
            let new = ["\n", &" ".repeat(width(&line))].concat();
            let is_mark = sheet.words[gap - 1].starts_with(|c: char| c.is_ascii_punctuation() && !"([{".contains(c));
            Ok(is_mark && sheet.with_gaps(&new, |at| at == gap).map_or(Ok(false), |moved| moved.is_valid(teacher))?)
        };
        found.extend(all(spread(places, HOSTS), can_move)?.then_some(token));
    }
    Ok(found)
}

/// What it takes to free a group.
#[derive(Clone, Copy, PartialEq)]
enum Proof {
    /// Its breaks can become spaces or, if it has none, its spaces breaks.
    OwnBreaks,
    BothWays,
    /// The same, and it has spaces. A token that is always first on its line begins a phrase.
    Continuation,
}

struct Groups<'s, 'a> {
    teacher: &'s Teacher<'s>,
    sheets: &'s mut [Sheet<'a>],
    /// By sheet and gap: whether it belongs to a group that is free.
    free: Vec<Vec<bool>>,
}

impl Groups<'_, '_> {
    /// Frees the group of gaps that `picks` gives, if the oracle agrees.
    fn release(&mut self, proof: Proof, picks: impl Fn(usize, &Sheet, usize) -> bool) -> Result<bool, Stop> {
        let changed = |new, is_wanted: &dyn Fn(&Sheet, usize) -> bool| {
            let change = |(index, sheet): (usize, _)| {
                let is_picked =
                    |gap: usize| !self.free[index][gap] && picks(index, sheet, gap) && is_wanted(sheet, gap);
                Some((index, Sheet::with_gaps(sheet, new, is_picked)?))
            };
            self.sheets.iter().enumerate().filter_map(change).collect::<Vec<_>>()
        };
        let joined = changed(" ", &|sheet, gap| sheet.is_break(gap));
        let broken = match proof != Proof::OwnBreaks || joined.is_empty() {
            true => spread(changed(CONTINUATION, &|sheet, gap| sheet.gaps[gap] == " "), HOSTS),
            false => Vec::new(),
        };
        let is_shown = !broken.is_empty() || (!joined.is_empty() && proof != Proof::Continuation);
        if !is_shown || !all(broken.iter().chain(&joined), |(_, sheet)| sheet.is_valid(self.teacher))? {
            return Ok(false);
        }
        trace::decided(trace::Kind::Layout, || Decision {
            subject: "the line breaks in which these differ from the examples do not count".into(),
            accepted: joined.iter().chain(&broken).map(|(_, sheet)| sheet.text()).collect(),
            rejected: Vec::new(),
        });
        joined.into_iter().for_each(|(index, sheet)| self.sheets[index] = sheet);
        for (index, sheet) in self.sheets.iter().enumerate() {
            sheet.inner_gaps().for_each(|gap| self.free[index][gap] |= picks(index, sheet, gap));
        }
        Ok(true)
    }
}
