//! Finds quotations that are too narrow for junk to show them: one character, or only letters.
//!
//! Nothing but its typography sets such a mark apart from an operator, so only the quotation marks are tried.

use super::SAMPLE;
use crate::learn::lexical::habits::Habits;
use crate::learn::lexical::region::{Contents, End, Escape, Region};
use crate::learn::lexical::scanner::{Scanner, Segment, rewrite};
use crate::learn::lexical::search::{all, is_few, spread};
use crate::learn::lexical::shapes::QUOTATION_MARKS;
use crate::oracle::teacher::{Stop, Teacher};

/// A reading of a quotation mark that breaks one example must suit this many others.
const WEIGHT_OF_A_FAILURE: isize = 4;
const READINGS: [(Contents, Escape); 3] = [
    (Contents::OneLine, Escape::Backslash),
    (Contents::OneCharacter, Escape::Backslash),
    (Contents::OneLine, Escape::None),
];

/// Keeps each quotation mark under the reading in which its contents can best be replaced.
pub(super) fn find_narrow(teacher: &Teacher, examples: &[&str], habits: &mut Habits) -> Result<(), Stop> {
    for mark in QUOTATION_MARKS {
        if habits.regions().any(|region| region.open == mark) || examples.iter().all(|text| !text.contains(mark)) {
            continue;
        }
        let mut best: Option<(isize, Region)> = None;
        for (contents, escape) in READINGS {
            let quote = Region::new(mark, End::Mark(mark.into()), contents, escape);
            let verdicts = teacher.accepts_each(&with_contents(examples, habits, &quote, shortest))?;
            let passed = verdicts.iter().filter(|&&valid| valid).count();
            let failed = verdicts.len() - passed;
            let score = passed as isize - WEIGHT_OF_A_FAILURE * failed as isize;
            let holds = passed > 0 && (score >= 0 || is_few(failed, passed));
            if holds && best.as_ref().is_none_or(|(highest, _)| score > *highest) {
                best = Some((score, quote));
            }
            if failed == 0 {
                break;
            }
        }
        let Some((_, mut quote)) = best else { continue };
        let ends_in_backslash = with_contents(examples, habits, &quote, |_| Some(quote.around("a\\")));
        if quote.contents == Contents::OneLine
            && all(ends_in_backslash.iter().take(SAMPLE), |text| teacher.accepts(text))?
        {
            quote.escape = Escape::None;
        }
        habits.regions.push(quote.into());
    }
    Ok(())
}

fn shortest(seen: Vec<&str>) -> Option<String> {
    seen.into_iter().min_by_key(|text| (text.len() == 2, text.len())).map(String::from)
}

/// Some examples in which every quotation of this style is the one that `choose` makes of them all.
fn with_contents(
    examples: &[&str],
    habits: &Habits,
    quote: &Region,
    choose: impl Fn(Vec<&str>) -> Option<String>,
) -> Vec<String> {
    let scanner = Scanner::new(&habits.with_region(quote.clone()));
    let quotations = |text: &str| -> Vec<Segment> {
        scanner.scan(text).into_iter().filter(|segment| segment.region() == Some(quote)).collect()
    };
    let hosts = examples.iter().filter(|text| text.contains(&quote.open)).map(|&text| (text, quotations(text)));
    let hosts: Vec<_> = hosts.filter(|(_, found)| !found.is_empty()).collect();
    let seen = hosts.iter().flat_map(|(text, found)| found.iter().map(|segment| segment.text(text)));
    let Some(chosen) = choose(seen.collect()) else { return Vec::new() };
    // A lone apostrophe is rare enough to need a wider look.
    let limit = if quote.open == "'" { 5 * SAMPLE } else { SAMPLE };
    let changed = |(text, found): &(&str, Vec<Segment>)| {
        rewrite(text, found, |_| Some(chosen.clone())).unwrap_or_else(|| text.to_string())
    };
    spread(&hosts, limit).into_iter().map(changed).collect()
}
