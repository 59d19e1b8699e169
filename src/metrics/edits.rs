//! Near misses: real programs with one word or mark dropped, replaced or added.
//!
//! They are made with no help from the grammar, so they reach what its own samples and swaps never do.

use std::ops::Range;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::causes::Case;
use super::effort::Step;
use super::pieces::words_and_marks;
use super::{MAX_REPEATS, Program, accepts, mean};
use crate::grammar::parser::Parser;
use crate::oracle::{Oracle, OracleError};

pub(super) struct Edit<'a> {
    program: Program<'a>,
    removed: Range<usize>,
    inserted: [&'a str; 2],
}

impl Edit<'_> {
    pub fn text(&self) -> String {
        let (text, [piece, gap]) = (self.program.text, self.inserted);
        [&text[..self.removed.start], piece, gap, &text[self.removed.end..]].concat()
    }

    fn case(&self) -> Case {
        Case { text: self.text(), place: Some(self.program.place(self.removed.start)) }
    }
}

/// Up to `count` edits with distinct texts, none of which leaves its program as it was.
pub(super) fn draw<'a>(programs: &[Program<'a>], count: usize, seed: u64) -> Vec<Edit<'a>> {
    let mut cut: Vec<_> = programs.iter().map(|&program| (program, words_and_marks(program.text))).collect();
    cut.retain(|(_, pieces)| !pieces.is_empty());
    let mut rng = Pcg64::seed_from_u64(seed);
    let mut draw_one = || {
        let ((program, pieces), (donor, donor_pieces)) = (cut.choose(&mut rng)?, cut.choose(&mut rng)?);
        let (place, piece) = (pieces.choose(&mut rng)?.clone(), &donor.text[donor_pieces.choose(&mut rng)?.clone()]);
        let (removed, inserted) = match rng.random_range(0..3u32) {
            0 => (place, ["", ""]),
            1 => (place, [piece, ""]),
            _ => (place.start..place.start, [piece, if program.text.contains(' ') { " " } else { "" }]),
        };
        Some(Edit { program: *program, removed, inserted })
    };
    let (mut edits, mut seen, mut repeats) = (Vec::new(), FxHashSet::default(), 0);
    while edits.len() < count && repeats < MAX_REPEATS {
        let Some(edit) = draw_one() else { break };
        let text = edit.text();
        repeats += 1;
        if text != edit.program.text && seen.insert(xxh3_64(text.as_bytes())) {
            edits.push(edit);
            repeats = 0;
        }
    }
    edits
}

/// The edits to which the oracle gives one answer, and those of them to which the grammar gives the other.
#[derive(Default)]
pub(super) struct Disagreement<'a> {
    pub edits: usize,
    wrong: Vec<&'a Edit<'a>>,
}

impl Disagreement<'_> {
    pub fn count(&self) -> usize {
        self.wrong.len()
    }

    pub fn share(&self) -> Option<f64> {
        mean(self.count() as f64, self.edits)
    }

    pub fn cases(&self) -> Vec<Case> {
        self.wrong.iter().map(|edit| edit.case()).collect()
    }
}

/// The false accepts and the false rejects among `edits`.
pub(super) fn judge<'a>(
    parser: &Parser,
    oracle: &dyn Oracle,
    edits: &'a [Edit<'a>],
    step: Step,
) -> Result<(Disagreement<'a>, Disagreement<'a>), OracleError> {
    let verdicts = step.map(edits.len(), |index| {
        let text = edits[index].text();
        Ok((accepts(oracle, &text)?, parser.accepts(&text)))
    })?;
    let (mut false_accepts, mut false_rejects) = (Disagreement::default(), Disagreement::default());
    for (edit, (is_valid, parses)) in edits.iter().zip(verdicts) {
        let side = if is_valid { &mut false_rejects } else { &mut false_accepts };
        side.edits += 1;
        if parses != is_valid {
            side.wrong.push(edit);
        }
    }
    Ok((false_accepts, false_rejects))
}
