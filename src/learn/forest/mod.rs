//! The decomposition forest: each example is the root of a tree whose nodes are ever smaller valid
//! sentences. It is never built. A search generates a node's children on demand, largest gain
//! first, and steps to the first that it wants; the oracle's cache remembers the rest.
//!
//! Most edits are invalid, so they are tried in waves: first those that keep the examples' [`balances`] and whose seams
//! look like theirs, and blind ones only once the sentence is short.

mod balances;
mod edits;

use std::ops::Range;

use rayon::prelude::*;

use super::brackets::Brackets;
use super::familiar::Familiar;
use super::judge::Judge;
use super::{AT_ONCE, Sentence};
use crate::grammar::TokenId;
use crate::grammar::earley::Failure;
use crate::oracle::teacher::Stop;
use balances::Balances;
use edits::{Edit, Strategy};

const MAX_LENGTH_FOR_BLIND_EDITS: usize = 24;
/// Children are asked about in batches, each twice as large as the last one that had none, up to this.
const MAX_BATCH: usize = 16;

/// What an edit must have in common with the examples, the most first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wave {
    BalancedTriples,
    BalancedPairs,
    Pairs,
    Blind,
}

pub(super) struct Forest {
    brackets: Brackets,
    name: Option<TokenId>,
    familiar: Familiar,
    balances: Balances,
}

/// Given a sentence: the position that makes it interesting, or `None` if nothing does. Costs no query.
type Focus<'a> = dyn Fn(&[TokenId]) -> Result<Option<usize>, Stop> + Sync + 'a;

type Recognizer<'a> = dyn Fn(&[TokenId]) -> Result<(), Failure> + Sync + 'a;

/// What a search is after.
struct Goal<'a> {
    focus: &'a Focus<'a>,
    /// Whether the focus is the first place where parsing fails, so that it depends only on what precedes it.
    focus_is_failure: bool,
    /// Whether `wanted` is known to say no. Such a child would leave the other of its batch to be asked alone.
    is_hopeless: &'a (dyn Fn(&[TokenId]) -> bool + Sync),
    wanted: &'a (dyn Fn(&[TokenId]) -> Result<bool, Stop> + Sync),
}

impl Forest {
    /// With a `name`, a span may also be replaced by that one token.
    pub fn new(examples: &[Sentence], brackets: &Brackets, name: Option<TokenId>) -> Self {
        Forest {
            brackets: brackets.clone(),
            name,
            familiar: Familiar::from_examples(examples),
            balances: Balances::in_examples(examples),
        }
    }

    /// The path from `root` down to a sentence that is `wanted` while none of its children is.
    /// `wanted` must include the check that a sentence is valid.
    pub fn descend(
        &self,
        root: &[TokenId],
        wanted: &(dyn Fn(&[TokenId]) -> Result<bool, Stop> + Sync),
    ) -> Result<Vec<Sentence>, Stop> {
        let focus = &|tokens: &[TokenId]| Ok(Some(tokens.len() / 2));
        self.search(root, &Goal { focus, focus_is_failure: false, is_hopeless: &|_| false, wanted })
    }

    /// The path from `root`, which `parser` rejects, down to a small valid sentence that it also rejects.
    pub fn descend_unparsed(
        &self,
        root: &[TokenId],
        parser: &Recognizer,
        judge: &Judge,
    ) -> Result<Vec<Sentence>, Stop> {
        let focus = |tokens: &[TokenId]| {
            judge.teacher.check_clock()?;
            Ok(parser(tokens).err().map(|failure| match failure {
                Failure::At(position) => position,
                Failure::GaveUp => tokens.len(),
            }))
        };
        let is_hopeless = &|tokens: &[TokenId]| judge.known(tokens) == Some(false);
        let wanted = &|tokens: &[TokenId]| judge.accepts(tokens);
        self.search(root, &Goal { focus: &focus, focus_is_failure: true, is_hopeless, wanted })
    }

    fn search(&self, root: &[TokenId], goal: &Goal) -> Result<Vec<Sentence>, Stop> {
        let mut strategies = vec![Strategy::BinaryDeletion, Strategy::Deletion];
        strategies.extend(self.name.map(Strategy::Filling));
        strategies.push(Strategy::Replacement);
        let waves = [Wave::BalancedTriples, Wave::BalancedPairs, Wave::Pairs, Wave::Blind]
            .into_iter()
            .flat_map(|wave| strategies.iter().map(move |&strategy| (strategy, wave)));
        let waves: Vec<(Strategy, Wave)> = waves.collect();

        let mut path = vec![root.to_vec()];
        let mut next = 0;
        while let Some(&(strategy, wave)) = waves.get(next) {
            let depth = path.len();
            // What was too much to take from a parent is rarely right for its child; a later pass checks.
            let mut max_gain = usize::MAX;
            while let Some(child) = self.first_child(&path[path.len() - 1], goal, strategy, wave, max_gain)? {
                max_gain = path[path.len() - 1].len() - child.len();
                path.push(child);
            }
            next = if path.len() > depth && next > 0 { 0 } else { next + 1 };
        }
        Ok(path)
    }

    /// The first wanted child of a wave.
    fn first_child(
        &self,
        tokens: &[TokenId],
        goal: &Goal,
        strategy: Strategy,
        wave: Wave,
        max_gain: usize,
    ) -> Result<Option<Sentence>, Stop> {
        let blind = wave == Wave::Blind;
        if blind && (tokens.len() > MAX_LENGTH_FOR_BLIND_EDITS || strategy == Strategy::Replacement) {
            return Ok(None);
        }
        let Some(focus) = (goal.focus)(tokens)? else { return Ok(None) };
        let (mut batch, mut width, tilt) = (Vec::new(), AT_ONCE, self.balances.tilt(tokens));
        for edit in strategy.edits(tokens, &self.brackets, focus).iter().filter(|edit| edit.gain() <= max_gain) {
            let child = edit.apply(tokens);
            let plausible = blind
                || self.empties_a_pair(tokens, edit)
                || edit.seams().iter().all(|&seam| self.is_familiar(&child, seam, wave));
            if plausible
                && (matches!(wave, Wave::Pairs | Wave::Blind) || self.balances.tilt(&child) == tilt)
                && !batch.contains(&child)
                && keeps_focus(goal, edit, focus, &child)?
                && !(goal.is_hopeless)(&child)
            {
                batch.push(child);
            }
            if batch.len() == width {
                if let Some(found) = first_wanted(goal, std::mem::take(&mut batch))? {
                    return Ok(Some(found));
                }
                width = MAX_BATCH.min(2 * width);
            }
        }
        first_wanted(goal, batch)
    }

    fn empties_a_pair(&self, tokens: &[TokenId], edit: &Edit) -> bool {
        let Range { start, end } = edit.outer;
        let closer = start.checked_sub(1).and_then(|before| self.brackets.closer_of(tokens[before]));
        edit.inner.is_empty() && closer.is_some() && closer == tokens.get(end).copied()
    }

    /// Whether the examples hold every run of two or three tokens that lies across `seam`.
    fn is_familiar(&self, tokens: &[TokenId], seam: usize, wave: Wave) -> bool {
        match wave {
            Wave::BalancedTriples => self.familiar.has_triples_at(tokens, seam),
            // Examples have only two ends each, so they show little of what can stand there.
            _ => seam == 0 || seam == tokens.len() || self.familiar.has_pair_at(tokens, seam),
        }
    }
}

/// Asks the grammar before the oracle. An edit after the failure leaves it alone, and one that
/// moves the failure earlier is probably invalid.
fn keeps_focus(goal: &Goal, edit: &Edit, focus: usize, child: &[TokenId]) -> Result<bool, Stop> {
    if !goal.focus_is_failure || edit.outer.start > focus {
        return Ok(true);
    }
    let earliest = edit.moved(focus).unwrap_or(edit.outer.start);
    Ok((goal.focus)(child)?.is_some_and(|failure| failure >= earliest))
}

fn first_wanted(goal: &Goal, batch: Vec<Sentence>) -> Result<Option<Sentence>, Stop> {
    let answers: Vec<bool> = batch.par_iter().map(|child| (goal.wanted)(child)).collect::<Result<_, _>>()?;
    Ok(batch.into_iter().zip(answers).find_map(|(child, wanted)| wanted.then_some(child)))
}
