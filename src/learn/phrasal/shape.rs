//! Which parts of a new phrase are slots, and which are anchors.
//!
//! The content of a bracket pair and a single name or literal are always slots. Another known
//! phrase is one when its place accepts probes that start differently and probes that end
//! differently (if an end is forced, that token is an anchor: `return □ ;` and not `return □`), or
//! when its place accepts the whole new phrase (list items, modifiers).

use std::ops::Range;

use rayon::prelude::*;

use super::Place;
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::slots::Matrix;
use crate::oracle::teacher::Stop;

const MAX_PROBES: usize = 32;
/// The shortest few are tried even if their tokens have never met those of the place.
const BLIND_PROBES: usize = 8;
const JOINT_TRIALS: usize = 6;
/// An atom is never probed; this only has to be positive.
const ATOM_SCORE: f64 = 0.5;

/// The first or the last token of a phrase.
type End = fn(&[TokenId]) -> Option<&TokenId>;

/// A span that could be a slot.
struct Candidate {
    span: Range<usize>,
    score: f64,
    /// The probes that its place accepts.
    substitutes: Vec<Sentence>,
    /// Whether its place accepts the whole phrase.
    nests: bool,
}

pub(super) struct Shaper<'a> {
    pub matrix: &'a Matrix<'a>,
    /// The shortest known phrase for each first and last token.
    pub probes: &'a [Sentence],
    pub place: &'a Place,
    /// Whether a span of the place is a known phrase.
    pub is_known: &'a (dyn Fn(&Range<usize>) -> Result<bool, Stop> + Sync),
}

impl Shaper<'_> {
    /// The slots of a rule for the tokens of the place, left to right.
    pub fn slots(&self) -> Result<Vec<Range<usize>>, Stop> {
        let cuts = self.matrix.judge.lexicon.brackets.top_level(&self.place.tokens);
        let spans =
            cuts.iter().enumerate().flat_map(|(index, &start)| cuts[index + 1..].iter().map(move |&end| start..end));
        let spans = Vec::from_iter(spans.filter(|span| span.len() < self.place.tokens.len()));
        let candidates = spans.into_par_iter().filter_map(|span| self.candidate(span).transpose());
        let mut candidates: Vec<Candidate> = candidates.collect::<Result<_, _>>()?;
        let spans: Vec<Range<usize>> = candidates.iter().map(|candidate| candidate.span.clone()).collect();
        candidates.retain(|candidate| !self.is_too_wide(candidate, &cuts, &spans));
        let mut slots = loop {
            let chosen = best_outermost(&cuts, &candidates);
            match self.first_clash(&chosen, &candidates)? {
                Some(loser) => drop(candidates.remove(loser)),
                None => break chosen.into_iter().map(|index| candidates[index].span.clone()).collect::<Vec<_>>(),
            }
        };
        let groups = cuts.windows(2).filter(|item| item[1] - item[0] > 1);
        let contents: Vec<_> = groups
            .filter(|group| !slots.iter().any(|slot| slot.contains(&group[0])))
            .map(|group| group[0] + 1..group[1] - 1)
            .flat_map(|content| match self.is_frame(&content) {
                true => (content.start..=content.end).map(|gap| gap..gap).collect(),
                false => vec![content],
            })
            .collect();
        slots.extend(contents);
        slots.sort_by_key(|slot| slot.start);
        Ok(slots)
    }

    /// Whether the content of a bracket pair is only separators, as in `for ( ; ; )`.
    fn is_frame(&self, content: &Range<usize>) -> bool {
        let (lexicon, tokens) = (self.matrix.judge.lexicon, &self.place.tokens[content.clone()]);
        matches!(tokens, [first, second] if first == second && !lexicon.is_atom(&[*first]))
    }

    fn candidate(&self, span: Range<usize>) -> Result<Option<Candidate>, Stop> {
        let own = &self.place.tokens[span.clone()];
        if self.is_atom(&span) {
            return Ok(Some(Candidate { span, score: ATOM_SCORE, substitutes: Vec::new(), nests: false }));
        }
        if !(self.is_known)(&span)? {
            return Ok(None);
        }
        let substitutes = self.substitutes(&span)?;
        let varies = |end: End| substitutes.iter().any(|probe| end(probe) != end(own));
        let nests = self.matrix.fits(&self.place.context_of(&span), &self.place.tokens)?;
        let is_free = nests || (varies(<[_]>::first) && varies(<[_]>::last));
        Ok(is_free.then(|| Candidate { span, score: (2.0 + substitutes.len() as f64).ln(), substitutes, nests }))
    }

    /// Whether a candidate only seems free because narrower ones within it are: it is two of them
    /// side by side, or one of them and an end that cannot vary.
    fn is_too_wide(&self, candidate: &Candidate, cuts: &[usize], spans: &[Range<usize>]) -> bool {
        let Range { start, end } = candidate.span;
        let inner: Vec<usize> = cuts.iter().copied().filter(|&cut| start < cut && cut < end).collect();
        let own = &self.place.tokens[start..end];
        let is_forced = |side: End| candidate.substitutes.iter().all(|probe| side(probe) == side(own));
        let is_two_atoms = self.is_atom(&(start..start + 1)) && self.is_atom(&(start + 1..end));
        let is_a_pair = inner.iter().any(|&cut| spans.contains(&(start..cut)) && spans.contains(&(cut..end)));
        let has_a_fixed_end = inner.last().is_some_and(|&cut| spans.contains(&(start..cut)))
            && is_forced(<[_]>::last)
            && !self.is_atom(&(end - 1..end));
        has_a_fixed_end || (is_a_pair && !candidate.nests && !is_two_atoms)
    }

    fn is_atom(&self, span: &Range<usize>) -> bool {
        self.matrix.judge.lexicon.is_atom(&self.place.tokens[span.clone()])
    }

    fn substitutes(&self, span: &Range<usize>) -> Result<Vec<Sentence>, Stop> {
        let context = self.place.context_of(span);
        let is_likely =
            |&(rank, probe): &(usize, &Sentence)| rank < BLIND_PROBES || self.matrix.is_worth_asking(&context, probe);
        let probes =
            Vec::from_iter(self.probes.iter().enumerate().filter(is_likely).map(|(_, probe)| probe).take(MAX_PROBES));
        let verdicts =
            self.matrix.judge.accepts_each(&probes.iter().map(|probe| context.fill(probe)).collect::<Vec<_>>())?;
        Ok(probes.into_iter().zip(verdicts).filter(|&(_, accepted)| accepted).map(|(probe, _)| probe.clone()).collect())
    }

    /// Two slots with no anchor between them easily come from a wrong cut, as `f` `(x)` does.
    /// Returns the candidate to give up, if some such pair does not vary freely.
    fn first_clash(&self, chosen: &[usize], candidates: &[Candidate]) -> Result<Option<usize>, Stop> {
        for pair in chosen.windows(2) {
            let (left, right) = (&candidates[pair[0]], &candidates[pair[1]]);
            if left.span.end != right.span.start
                || (self.is_atom(&left.span) && self.is_atom(&right.span))
                || self.are_list_items(left, right)?
            {
                continue;
            }
            if let Some(&marker) = pair.iter().rev().find(|&&index| self.is_marker(&candidates[index].span)) {
                return Ok(Some(marker));
            }
            // `a` `- b` is better read as `a - b`.
            let is_padded = |&&index: &&usize| {
                let Range { start, end } = candidates[index].span;
                candidates.iter().any(|other| other.span == (start + 1..end) || other.span == (start..end - 1))
            };
            if let Some(&padded) = pair.iter().rev().find(is_padded) {
                return Ok(Some(padded));
            }
            if !self.vary_together(left, right)? {
                let left_loses = self.is_atom(&right.span) || (!self.is_atom(&left.span) && left.score < right.score);
                return Ok(Some(pair[usize::from(!left_loses)]));
            }
        }
        Ok(None)
    }

    /// A lone keyword, operator or bracket group: what tells one rule from another.
    fn is_marker(&self, span: &Range<usize>) -> bool {
        let brackets = &self.matrix.judge.lexicon.brackets;
        !self.is_atom(span) && brackets.top_level(&self.place.tokens[span.clone()]).len() == 2
    }

    /// Whether either can stand alone, in either order, and be repeated.
    fn are_list_items(&self, left: &Candidate, right: &Candidate) -> Result<bool, Stop> {
        let context = self.place.context_of(&(left.span.start..right.span.end));
        let [left, right] = [left, right].map(|side| &self.place.tokens[side.span.clone()]);
        let fits = |pieces: &[&[TokenId]]| self.matrix.fits(&context, &pieces.concat());
        Ok(fits(&[left])? && fits(&[right])? && fits(&[right, left])? && fits(&[left, left, right])?)
    }

    fn vary_together(&self, left: &Candidate, right: &Candidate) -> Result<bool, Stop> {
        let context = self.place.context_of(&(left.span.start..right.span.end));
        let of = |side: &Candidate| {
            if self.is_atom(&side.span) { self.substitutes(&side.span) } else { Ok(side.substitutes.clone()) }
        };
        let (lefts, rights) = (of(left)?, of(right)?);
        let pairs = lefts.iter().cycle().zip(rights.iter().rev().cycle()).take(JOINT_TRIALS);
        let mut trials: Vec<Sentence> = pairs.map(|(left, right)| context.fill(&[&left[..], right].concat())).collect();
        trials.retain(|trial| self.matrix.judge.can_spell(trial));
        let accepted = self.matrix.judge.accepts_each(&trials)?.into_iter().filter(|&accepted| accepted).count();
        Ok(3 * accepted >= 2 * trials.len())
    }
}

/// The outermost candidates, left to right, of the non-crossing set with the largest sum of scores.
fn best_outermost(cuts: &[usize], candidates: &[Candidate]) -> Vec<usize> {
    let items = cuts.len() - 1;
    let candidate =
        |first: usize, last: usize| candidates.iter().position(|candidate| candidate.span == (cuts[first]..cuts[last]));
    // By first and last cut: the best sum, and the cut that splits the span for it.
    let mut best = vec![vec![(0.0, 0); items + 1]; items + 1];
    for length in 1..=items {
        for (first, last) in (0..=items - length).map(|first| (first, first + length)) {
            let splits = (first + 1..last).map(|middle| (best[first][middle].0 + best[middle][last].0, middle));
            let (inner, middle) = splits.max_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0)).unwrap_or_default();
            best[first][last] = (inner + candidate(first, last).map_or(0.0, |index| candidates[index].score), middle);
        }
    }
    let (mut chosen, mut pending) = (Vec::new(), vec![(0, items)]);
    while let Some((first, last)) = pending.pop() {
        match candidate(first, last) {
            Some(index) => chosen.push(index),
            None if last - first > 1 => pending.extend([(best[first][last].1, last), (first, best[first][last].1)]),
            None => {}
        }
    }
    chosen
}
