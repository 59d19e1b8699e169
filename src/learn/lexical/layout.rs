//! Finds the comments, the quotations and the insensitive characters of a language.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::scanner::{Layout, Part, Segment, rewrite};
use super::search::spread;
use super::shapes::{BLOCK_COMMENTS, Body, Comment, LINE_COMMENTS, QUOTES, Quote, is_operator_character};
use super::{boundaries, tight};
use crate::oracle::teacher::{Stop, Teacher};

/// Text that only a comment is likely to hold.
const JUNK: &str = " it's ) ] } \" ( @ ` x ";
/// Text that only a quotation is likely to hold.
pub(super) const QUOTED_JUNK: &str = ") \" ' (";
const SAMPLE: usize = 12;
/// A reading of a quotation mark that breaks one example must suit this many others.
const WEIGHT_OF_A_FAILURE: isize = 4;
/// Line ends come first, since whether they are skipped decides how the others are tried.
const OTHER_WHITESPACE: [char; 4] = ['\n', '\r', '\t', '\x0c'];

/// Fills in `layout`, which can segment any text at every point on the way. `examples` are shortest first.
pub(super) fn discover(teacher: &Teacher, examples: &[&str], probe: bool, layout: &mut Layout) -> Result<(), Stop> {
    let characters = examples.iter().flat_map(|text| text.chars());
    layout.word_characters = characters.filter(|c| !c.is_ascii() && c.is_alphanumeric()).collect();
    layout.comments = comments(teacher, examples, probe)?;
    settle_quotes(teacher, examples, layout)?;
    if is_space_insensitive(teacher, examples, layout)? {
        let mut free = layout.clone();
        skip_seen_whitespace(teacher, examples, &mut free)?;
        free.operators = operators_between_spaces(examples, &free, 2);
        if boundaries::confirm(teacher, examples, &mut free)? {
            *layout = free;
            return skip_unseen_whitespace(teacher, examples, layout);
        }
    }
    layout.operators = operators_between_spaces(examples, layout, 1);
    tight::refine(teacher, examples, layout)
}

/// A comment makes junk acceptable after an example, up to its closing mark and no further.
fn comments(teacher: &Teacher, examples: &[&str], probe: bool) -> Result<Vec<Comment>, Stop> {
    let lines = examples.iter().flat_map(|text| text.lines()).filter_map(|line| line.trim_start().split_once(' '));
    let leading: BTreeSet<&str> = lines
        .map(|(mark, _)| mark)
        .filter(|mark| (1..=2).contains(&mark.len()) && mark.chars().all(is_operator_character))
        .collect();
    let unusual = leading.into_iter().filter(|mark| !LINE_COMMENTS.iter().any(|usual| mark.starts_with(usual)));
    let lines = LINE_COMMENTS.into_iter().chain(unusual.take(SAMPLE)).map(|open| (open, None));
    let candidates: Vec<Comment> = lines
        .chain(BLOCK_COMMENTS.map(|(open, close)| (open, Some(close))))
        .filter(|(open, _)| probe || examples.iter().any(|text| text.contains(open)))
        .map(|(open, close)| Comment { open: open.into(), close })
        .collect();

    let host = examples[0];
    let ending = if host.ends_with('\n') { "\n" } else { "" };
    let is_comment = |comment: &Comment| {
        let (start, close, end) = match comment.close {
            Some(close) => ("", close, ending),
            None => (if ending.is_empty() { "\n" } else { "" }, "\n", ""),
        };
        let text = [host, start, &comment.open, JUNK, close].concat();
        Ok(teacher.accepts(&[&text, end].concat())? && !teacher.accepts(&[&text, JUNK, ending].concat())?)
    };
    let verdicts: Vec<bool> = candidates.par_iter().map(is_comment).collect::<Result<_, Stop>>()?;
    Ok(candidates.into_iter().zip(verdicts).filter_map(|(comment, holds)| holds.then_some(comment)).collect())
}

/// Keeps each quotation mark under the reading in which its contents can best be replaced.
fn settle_quotes(teacher: &Teacher, examples: &[&str], layout: &mut Layout) -> Result<(), Stop> {
    layout.quotes = QUOTES.into_iter().filter(|quote| examples.iter().any(|text| text.contains(quote.open))).collect();
    for guess in layout.quotes.clone() {
        layout.quotes.retain(|&quote| quote != guess);
        let bodies: &[Body] =
            if guess.has_long_marks() { &[Body::Raw] } else { &[Body::Escaped, Body::OneCharacter, Body::Raw] };
        let mut best = (-1, None);
        for &body in bodies {
            let quote = Quote { body, ..guess };
            let verdicts = teacher.accepts_each(&with_other_contents(examples, layout, quote))?;
            let score = verdicts.iter().map(|&valid| if valid { 1 } else { -WEIGHT_OF_A_FAILURE }).sum();
            if score > best.0 && !verdicts.is_empty() {
                best = (score, Some(quote));
            }
            if !verdicts.contains(&false) {
                break;
            }
        }
        layout.quotes.extend(best.1);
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

/// Whether spaces can be doubled or, if the examples have none, put between segments.
fn is_space_insensitive(teacher: &Teacher, examples: &[&str], layout: &Layout) -> Result<bool, Stop> {
    let scanner = layout.scanner();
    let scanned: Vec<_> = spread(examples, 10 * SAMPLE).into_iter().map(|text| (*text, scanner.scan(text))).collect();
    let doubled = |(text, segments): &(&str, Vec<Segment>)| {
        rewrite(text, segments, |segment| segment.is(&Part::Blank).then(|| text[segment.range.clone()].repeat(2)))
    };
    let mut trials = spread(scanned.iter().filter_map(doubled), SAMPLE / 2);
    if trials.is_empty() {
        let cuts =
            scanned.iter().flat_map(|(text, segments)| segments.iter().skip(1).map(|s| text.split_at(s.range.start)));
        trials = spread(cuts, SAMPLE).into_iter().map(|(left, right)| [left, right].join(" ")).collect();
    }
    let accepted = teacher.accepts_each(&trials)?.into_iter().filter(|&valid| valid).count();
    Ok(2 * accepted > trials.len())
}

/// Skips the space, and other whitespace of the examples for which a space can stand.
fn skip_seen_whitespace(teacher: &Teacher, examples: &[&str], layout: &mut Layout) -> Result<(), Stop> {
    layout.skipped.insert(' ');
    for c in OTHER_WHITESPACE {
        let scanner = layout.scanner();
        let hosts = spread(examples.iter().filter(|text| text.contains(c)), 2 * SAMPLE);
        let with_spaces = |text: &&str| {
            let segments = scanner.scan(text);
            let (mut result, mut end) = (String::new(), 0);
            for segment in &segments {
                // This drops comments, which would otherwise swallow the lines after them.
                result.extend((segment.range.start > end).then_some(' '));
                let piece = &text[segment.range.clone()];
                result.push_str(if piece.starts_with(c) { " " } else { piece });
                end = segment.range.end;
            }
            result
        };
        let trials: Vec<String> = match c {
            '\n' => hosts.into_iter().map(with_spaces).collect(),
            _ => {
                let space = |segment: &Segment| segment.symbol()?.starts_with(c).then(|| " ".to_owned());
                hosts
                    .into_iter()
                    .filter_map(|text| rewrite(text, &scanner.scan(text), space))
                    .take(SAMPLE / 2)
                    .collect()
            }
        };
        if !trials.is_empty() && !teacher.accepts_each(&trials)?.contains(&false) {
            layout.skipped.insert(c);
        }
    }
    Ok(())
}

/// Skips whitespace that no example has between tokens, if it can stand between all of them.
fn skip_unseen_whitespace(teacher: &Teacher, examples: &[&str], layout: &mut Layout) -> Result<(), Stop> {
    let scanner = layout.scanner();
    let pieces =
        |text| scanner.scan(text).into_iter().map(move |segment| str::get(text, segment.range).unwrap_or_default());
    let seen: BTreeSet<char> =
        examples.iter().flat_map(|&text| pieces(text)).filter_map(|piece| piece.chars().next()).collect();
    let host: Vec<&str> = pieces(examples[examples.len() / 2]).collect();
    for c in ['\n', '\r', '\t'] {
        let gap = if c == '\r' && layout.skipped.contains(&'\n') { "\r\n".to_owned() } else { format!(" {c}") };
        if !layout.skipped.contains(&c) && !seen.contains(&c) && teacher.accepts(&(host.join(&gap) + &gap))? {
            layout.skipped.insert(c);
        }
    }
    Ok(())
}

/// Runs of punctuation that nearly always stand between spaces, and do so at least `min_count` times.
fn operators_between_spaces(examples: &[&str], layout: &Layout, min_count: usize) -> BTreeSet<String> {
    let scanner = layout.scanner();
    let mut counts = std::collections::BTreeMap::<&str, (usize, usize)>::new();
    let is_operator = |segment: &Segment| segment.symbol().is_some_and(|text| text.chars().all(is_operator_character));
    for text in examples {
        let segments = scanner.scan(text);
        let runs = segments
            .chunk_by(|left, right| left.range.end == right.range.start && is_operator(left) && is_operator(right));
        for run in runs.filter(|run| (2..=3).contains(&run.len())) {
            let (start, end) = (run[0].range.start, run[run.len() - 1].range.end);
            let (spaced, all) = counts.entry(&text[start..end]).or_default();
            *spaced += usize::from(text[..start].ends_with(' ') && text[end..].starts_with(char::is_whitespace));
            *all += 1;
        }
    }
    // Closing angle brackets come in runs, so only the oracle may join them.
    counts
        .retain(|run, &mut (spaced, all)| spaced >= min_count && 10 * spaced >= 9 * all && run.contains(|c| c != '>'));
    counts.into_keys().map(String::from).collect()
}
