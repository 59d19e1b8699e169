//! Keeps a few odd examples from spoiling the rest.
//!
//! An example is odd if its segments are rejected, or do not balance brackets that the others balance.
//! The usual cause is a literal of unknown shape. The stretch at fault becomes one *verbatim* segment.

use std::collections::BTreeSet;
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::learn::lexical::scanner::{Layout, Part, Scanner, Segment};
use crate::learn::lexical::search::{culprit, first, is_few, partition};
use crate::learn::lexical::shapes::{BRACKETS, STRAY_OPERATORS};
use crate::oracle::teacher::{Stop, Teacher};

/// An example that needs more stretches than this is taken whole.
const MAX_STRETCHES: usize = 4;
/// A shorter stretch would turn up by chance in other programs.
const MIN_PIECES: usize = 3;
/// In bytes, for one stretch and for all. The lexer has a state for each.
const MAX_LENGTH: usize = 5_000;
const MAX_TOTAL_LENGTH: usize = 50_000;
const ENDS_FOR_A_START: usize = 24;
const TRIED_AS_LITERALS: usize = 100;

/// The stretches that make the odd examples readable. There are none if many examples are odd,
/// for then it is the language that is.
pub(super) fn verbatim_stretches(
    teacher: &Teacher,
    examples: &[&str],
    layout: &Layout,
) -> Result<BTreeSet<String>, Stop> {
    let scanner = layout.scanner();
    let reader = Reader { teacher, layout, brackets: usual_brackets(examples, &scanner) };
    let (regular, odd) = partition(examples.to_vec(), |text| reader.reads(&scanner, text))?;
    if odd.is_empty() || !is_few(odd.len(), regular.len()) {
        return Ok(BTreeSet::new());
    }
    let mender = Mender { reader, literal: plain_literal(&regular, &scanner), regular };
    let stretches: Vec<Vec<&str>> = odd.par_iter().map(|text| mender.stretches(text)).collect::<Result<_, _>>()?;
    let mut total = 0;
    let has_room = |stretch: &&str| {
        total += stretch.len();
        total <= MAX_TOTAL_LENGTH
    };
    Ok(stretches.into_iter().flatten().take_while(has_room).map(String::from).collect())
}

type Pair = (&'static str, &'static str);

/// The pairs that all but a few of their examples balance.
fn usual_brackets(examples: &[&str], scanner: &Scanner) -> Vec<Pair> {
    let mut counts = [(0, 0); BRACKETS.len()];
    for text in examples {
        let pieces = scanner.pieces(text);
        for (pair, (unbalanced, balanced)) in BRACKETS.into_iter().zip(&mut counts) {
            if pieces.contains(&pair.0) || pieces.contains(&pair.1) {
                *(if is_balanced(&[pair], &pieces) { balanced } else { unbalanced }) += 1;
            }
        }
    }
    let is_usual = |&(_, (unbalanced, balanced)): &(Pair, _)| unbalanced == 0 || is_few(unbalanced, balanced);
    BRACKETS.into_iter().zip(counts).filter(is_usual).map(|(pair, _)| pair).collect()
}

/// The pairs that are open at some point, outermost first and by index. `None` once one was closed wrongly.
type Nesting = Option<Vec<usize>>;

fn after_piece(pairs: &[Pair], nesting: Nesting, piece: &str) -> Nesting {
    let mut open = nesting?;
    open.extend(pairs.iter().position(|pair| pair.0 == piece));
    match pairs.iter().position(|pair| pair.1 == piece) {
        Some(closed) if open.pop() != Some(closed) => None,
        _ => Some(open),
    }
}

fn is_balanced(pairs: &[Pair], pieces: &[&str]) -> bool {
    let end = pieces.iter().try_fold(Vec::new(), |open, piece| after_piece(pairs, Some(open), piece));
    end.is_some_and(|open| open.is_empty())
}

/// A quotation of the examples, or else a number, or else any word.
fn plain_literal<'a>(examples: &[&'a str], scanner: &Scanner) -> &'a str {
    let rank = |segment: &Segment| match segment.form[..] {
        [Part::Quoted(_)] => Some(0),
        [Part::Number] => Some(1),
        _ => None,
    };
    let ranked = |&text: &&'a str| {
        scanner.scan(text).into_iter().filter_map(move |segment| Some((rank(&segment)?, &text[segment.range])))
    };
    examples.iter().flat_map(ranked).min_by_key(|&(rank, _)| rank).map_or("q", |(_, literal)| literal)
}

struct Reader<'a> {
    teacher: &'a Teacher<'a>,
    layout: &'a Layout,
    brackets: Vec<Pair>,
}

impl Reader<'_> {
    fn accepts(&self, pieces: &[&str]) -> Result<bool, Stop> {
        self.teacher.accepts(&pieces.join(self.layout.separator()))
    }

    fn are_sound(&self, pieces: &[&str]) -> Result<bool, Stop> {
        Ok(is_balanced(&self.brackets, pieces) && self.accepts(pieces)?)
    }

    fn reads(&self, scanner: &Scanner, text: &str) -> Result<bool, Stop> {
        self.are_sound(&scanner.pieces(text))
    }
}

struct Mender<'a> {
    reader: Reader<'a>,
    regular: Vec<&'a str>,
    literal: &'a str,
}

impl Mender<'_> {
    fn stretches<'t>(&self, text: &'t str) -> Result<Vec<&'t str>, Stop> {
        let mut found = Vec::new();
        loop {
            let verbatim = found.iter().map(|stretch: &&str| stretch.to_string()).collect();
            let scanner = Layout { verbatim, ..self.reader.layout.clone() }.scanner();
            if self.reader.reads(&scanner, text)? {
                return Ok(found);
            }
            let next = if found.len() < MAX_STRETCHES { self.next_stretch(&scanner, text)? } else { None };
            match next {
                Some(range) => found.push(&text[range]),
                None => return Ok(Vec::from_iter(self.is_harmless(text).then_some(text))),
            }
        }
    }

    /// Whether a segment `stretch` is of modest length, and would leave the regular examples reading as they do.
    fn is_harmless(&self, stretch: &str) -> bool {
        stretch.len() <= MAX_LENGTH && !self.regular.iter().any(|text| text.contains(stretch))
    }

    /// The shortest stretch at fault that a plain literal can replace, or else a short one that mends `text`.
    fn next_stretch(&self, scanner: &Scanner, text: &str) -> Result<Option<Range<usize>>, Stop> {
        let candidates = self.candidates(scanner, text)?;
        let is_literal = |range: &&Range<usize>| {
            let takes = |other| self.reader.accepts(&[&text[..range.start], other, &text[range.end..]]);
            Ok(takes(self.literal)? && !takes(&STRAY_OPERATORS.join(" "))? && self.is_harmless(&text[(*range).clone()]))
        };
        if let Some(range) = first(candidates.iter().take(TRIED_AS_LITERALS), is_literal)? {
            return Ok(Some(range.clone()));
        }
        let mends = |range: &Range<usize>| {
            let (before, stretch, after) = (&text[..range.start], &text[range.clone()], &text[range.end..]);
            let pieces = [scanner.pieces(before), vec![stretch], scanner.pieces(after)].concat();
            Ok(self.reader.are_sound(&pieces)? && self.is_harmless(stretch))
        };
        let mut growing = candidates;
        growing.dedup_by(|longer, tried| 8 * longer.len() < 9 * tried.len());
        first(growing, mends)
    }

    /// Stretches around the first fault that leave the rest of `text` balanced, shortest first.
    fn candidates(&self, scanner: &Scanner, text: &str) -> Result<Vec<Range<usize>>, Stop> {
        let segments = scanner.scan(text);
        let fault = self.first_rejected(text, &segments)?;
        let cuts = cuts(text);
        let ends = self.ends_by_nesting(scanner, text, &cuts);
        let (mut candidates, mut nesting) = (Vec::new(), Some(Vec::new()));
        for Segment { range, .. } in segments.iter().take(fault.map_or(usize::MAX, |index| index + 1)) {
            let shortest = cuts.get(cuts.partition_point(|&cut| cut < range.start) + MIN_PIECES);
            if let (Some(ends), Some(&shortest)) = (ends.get(&nesting), shortest) {
                let passed = fault.map_or(range.end, |index| segments[index].range.end);
                let too_early = ends.partition_point(|&end| end < shortest || end <= passed);
                candidates.extend(ends[too_early..].iter().take(ENDS_FOR_A_START).map(|&end| range.start..end));
            }
            nesting = after_piece(&self.reader.brackets, nesting, &text[range.clone()]);
        }
        candidates.sort_by_key(Range::len);
        Ok(candidates)
    }

    /// The first segment after which the text cannot be laid out anew, if there is one.
    fn first_rejected(&self, text: &str, segments: &[Segment]) -> Result<Option<usize>, Stop> {
        let pieces: Vec<&str> = segments.iter().map(|segment| &text[segment.range.clone()]).collect();
        if segments.is_empty() || self.reader.accepts(&pieces)? {
            return Ok(None);
        }
        let accepted =
            |count: usize| self.reader.accepts(&[&pieces[..count], &[&text[segments[count].range.start..]]].concat());
        culprit(segments.len(), accepted).map(Some)
    }

    /// The `cuts` at which a stretch may end, by the nesting that the text after each would close.
    fn ends_by_nesting(&self, scanner: &Scanner, text: &str, cuts: &[usize]) -> FxHashMap<Nesting, Vec<usize>> {
        let mirrored: Vec<Pair> = self.reader.brackets.iter().map(|&(open, close)| (close, open)).collect();
        let mut closed_from = FxHashMap::<usize, Nesting>::from_iter([(text.len(), Some(Vec::new()))]);
        for &cut in cuts.iter().rev().skip(1) {
            let end = cut + scanner.first_length(&text[cut..]);
            let later = closed_from.get(&end).cloned().flatten();
            closed_from.insert(cut, after_piece(&mirrored, later, &text[cut..end]));
        }
        let mut ends = FxHashMap::<Nesting, Vec<usize>>::default();
        for &cut in cuts.iter().filter(|&&cut| !text[..cut].ends_with(char::is_whitespace)) {
            if let Some(nesting @ Some(_)) = closed_from.remove(&cut) {
                ends.entry(nesting).or_default().push(cut);
            }
        }
        ends
    }
}

/// Every offset that is not inside a run of letters and digits.
fn cuts(text: &str) -> Vec<usize> {
    let is_inside = |at: usize, next: char| next.is_alphanumeric() && text[..at].ends_with(char::is_alphanumeric);
    text.char_indices().filter(|&(at, next)| !is_inside(at, next)).map(|(at, _)| at).chain([text.len()]).collect()
}
