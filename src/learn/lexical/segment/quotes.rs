//! Finds the quotation marks of a language, and how each is read.

use super::SAMPLE;
use crate::learn::lexical::scanner::{Layout, Part, Segment, rewrite};
use crate::learn::lexical::search::{is_few, spread};
use crate::learn::lexical::shapes::{Body, QUOTED_JUNK, QUOTES, Quote};
use crate::oracle::teacher::{Stop, Teacher};

/// A reading of a quotation mark that breaks one example must suit this many others.
const WEIGHT_OF_A_FAILURE: isize = 4;

/// Keeps each quotation mark under the reading in which its contents can best be replaced.
pub(super) fn settle(teacher: &Teacher, examples: &[&str], layout: &mut Layout) -> Result<(), Stop> {
    layout.quotes = QUOTES.into_iter().filter(|quote| examples.iter().any(|text| text.contains(quote.open))).collect();
    for guess in layout.quotes.clone() {
        layout.quotes.retain(|&quote| quote != guess);
        let bodies: &[Body] =
            if guess.has_long_marks() { &[Body::Raw] } else { &[Body::Escaped, Body::OneCharacter, Body::Raw] };
        let mut best: Option<(isize, Quote)> = None;
        for &body in bodies {
            let quote = Quote { body, ..guess };
            let verdicts = teacher.accepts_each(&with_other_contents(examples, layout, quote))?;
            let passed = verdicts.iter().filter(|&&valid| valid).count();
            let failed = verdicts.len() - passed;
            let score = passed as isize - WEIGHT_OF_A_FAILURE * failed as isize;
            let holds = passed > 0 && (score >= 0 || is_few(failed, passed));
            if holds && best.is_none_or(|(highest, _)| score > highest) {
                best = Some((score, quote));
            }
            if failed == 0 {
                break;
            }
        }
        layout.quotes.extend(best.map(|(_, quote)| quote));
    }
    Ok(())
}

/// Some examples in which every quotation of this style holds the same text.
fn with_other_contents(examples: &[&str], layout: &Layout, quote: Quote) -> Vec<String> {
    let scanner = Layout { quotes: [&layout.quotes[..], &[quote]].concat(), ..layout.clone() }.scanner();
    let quotations = |text: &str| -> Vec<Segment> {
        scanner.scan(text).into_iter().filter(|segment| segment.is(&Part::Quoted(quote))).collect()
    };
    let hosts = examples.iter().filter(|text| text.contains(quote.open)).map(|&text| (text, quotations(text)));
    let hosts: Vec<_> = hosts.filter(|(_, found)| !found.is_empty()).collect();
    let seen = hosts.iter().flat_map(|(text, found)| found.iter().map(|segment| &text[segment.range.clone()]));
    let other = match seen.min_by_key(|text| (text.len() == 2, text.len())) {
        Some(shortest) if !quote.has_long_marks() => shortest.to_owned(),
        _ => quote.around(QUOTED_JUNK),
    };
    // A lone apostrophe is rare enough to need a wider look.
    let limit = if quote.open == "'" { 5 * SAMPLE } else { SAMPLE };
    let changed = |(text, found): &(&str, Vec<Segment>)| {
        // A fixed header may hold quotations that cannot change, so a long text keeps its first line.
        let header = text.find('\n').filter(|_| quote.open == "\"").unwrap_or(0);
        let change = |segment: &Segment| (segment.range.start >= header).then(|| other.clone());
        rewrite(text, found, change).unwrap_or_else(|| text.to_string())
    };
    spread(&hosts, limit).into_iter().map(changed).collect()
}
