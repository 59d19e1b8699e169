//! Finds the insensitive characters of a language.

use std::collections::BTreeSet;

use super::SAMPLE;
use crate::learn::lexical::scanner::{Layout, Part, Scanner, Segment, rewrite};
use crate::learn::lexical::search::{is_few, spread};
use crate::oracle::teacher::{Stop, Teacher};

/// Line ends come first, since whether they are skipped decides how the others are tried.
const OTHER_WHITESPACE: [char; 4] = ['\n', '\r', '\t', '\x0c'];

/// Whether spaces can be doubled or, if the examples have none, put between segments.
pub(super) fn are_spaces_free(teacher: &Teacher, examples: &[&str], layout: &Layout) -> Result<bool, Stop> {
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
pub(super) fn skip_seen(teacher: &Teacher, examples: &[&str], layout: &mut Layout) -> Result<(), Stop> {
    layout.skipped.insert(' ');
    for c in OTHER_WHITESPACE {
        let scanner = layout.scanner();
        let hosts = spread(examples.iter().filter(|text| text.contains(c)), 2 * SAMPLE);
        let space = |segment: &Segment| segment.symbol()?.starts_with(c).then(|| " ".to_owned());
        let trials: Vec<String> = match c {
            '\n' => hosts.iter().map(|text| on_one_line(&scanner, text)).collect(),
            _ => hosts.iter().filter_map(|text| rewrite(text, &scanner.scan(text), space)).take(SAMPLE / 2).collect(),
        };
        let verdicts = teacher.accepts_each(&trials)?;
        let failed = verdicts.iter().filter(|&&valid| !valid).count();
        // A few failures may be odd literals, if enough other examples have `c` between their tokens.
        let telling = hosts.iter().filter(|text| text.trim().contains(c)).count().min(trials.len());
        if !trials.is_empty() && (failed == 0 || is_few(failed, telling.saturating_sub(failed))) {
            layout.skipped.insert(c);
        }
    }
    Ok(())
}

/// `text` with spaces for its line ends, and without its comments, which would swallow the lines after them.
fn on_one_line(scanner: &Scanner, text: &str) -> String {
    let (mut line, mut end) = (String::new(), 0);
    for Segment { range, .. } in scanner.scan(text) {
        line.extend((range.start > end).then_some(' '));
        end = range.end;
        line.push_str(if text[range.start..].starts_with('\n') { " " } else { &text[range] });
    }
    line
}

/// Skips whitespace that no example has between tokens, if it can stand between all of them.
pub(super) fn skip_unseen(teacher: &Teacher, examples: &[&str], layout: &mut Layout) -> Result<(), Stop> {
    let scanner = layout.scanner();
    let seen: BTreeSet<char> =
        examples.iter().flat_map(|text| scanner.pieces(text)).filter_map(|piece| piece.chars().next()).collect();
    let host = scanner.pieces(examples[examples.len() / 2]);
    for c in ['\n', '\r', '\t'] {
        let gap = if c == '\r' && layout.skipped.contains(&'\n') { "\r\n".to_owned() } else { format!(" {c}") };
        if !layout.skipped.contains(&c) && !seen.contains(&c) && teacher.accepts(&(host.join(&gap) + &gap))? {
            layout.skipped.insert(c);
        }
    }
    Ok(())
}
