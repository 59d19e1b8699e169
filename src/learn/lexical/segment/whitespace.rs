//! Finds the insensitive characters of a language.

use std::collections::BTreeSet;

use super::SAMPLE;
use crate::grammar::lexer::width;
use crate::learn::lexical::habits::{Habits, Part};
use crate::learn::lexical::region::End;
use crate::learn::lexical::scanner::{Scanner, Segment, line_start, rewrite, special_gaps};
use crate::learn::lexical::search::{is_few, spread};
use crate::oracle::teacher::{Stop, Teacher};

/// Line ends come first, since whether they are skipped decides how the others are tried.
const OTHER_WHITESPACE: [char; 4] = ['\n', '\r', '\t', '\x0c'];

/// Whether spaces can be doubled or, if the examples have none, put between segments.
pub(super) fn are_spaces_free(teacher: &Teacher, examples: &[&str], habits: &Habits) -> Result<bool, Stop> {
    let scanner = Scanner::new(habits);
    let scanned: Vec<_> = spread(examples, 10 * SAMPLE).into_iter().map(|text| (*text, scanner.scan(text))).collect();
    let doubled = |(text, segments): &(&str, Vec<Segment>)| {
        // The blanks before a line's first word may be aligned with those of other lines.
        let is_margin =
            |at: usize| text.contains('\n') && !text[line_start(text, at)..at].contains(char::is_alphanumeric);
        let is_inner = |segment: &Segment| segment.is(&Part::Blank) && !is_margin(segment.range.start);
        rewrite(text, segments, |segment| is_inner(segment).then(|| segment.text(text).repeat(2)))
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
pub(super) fn skip_seen(teacher: &Teacher, examples: &[&str], habits: &mut Habits) -> Result<(), Stop> {
    habits.skipped.insert(' ');
    for c in OTHER_WHITESPACE {
        let scanner = Scanner::new(habits);
        let hosts = spread(examples.iter().filter(|text| text.contains(c)), 5 * SAMPLE);
        let spaces = if c == '\t' { " ".repeat(width("\t")) } else { " ".into() };
        let space = |segment: &Segment| segment.symbol()?.starts_with(c).then(|| spaces.clone());
        let trials: Vec<String> = match c {
            '\n' => hosts.iter().map(|text| on_one_line(&scanner, text)).collect(),
            _ => hosts.iter().filter_map(|text| rewrite(text, &scanner.scan(text), space)).take(SAMPLE / 2).collect(),
        };
        let verdicts = teacher.accepts_each(&trials)?;
        let failed = verdicts.iter().filter(|&&valid| !valid).count();
        // A few failures may be odd literals, if enough other examples have `c` between their tokens.
        let telling = hosts.iter().filter(|text| text.trim().contains(c)).count().min(trials.len());
        let is_space = failed == 0 || is_few(failed, telling.saturating_sub(failed));
        if c == '\n' {
            let takes_lines = habits.regions().any(|region| !region.is_comment && region.end == End::Line);
            habits.keeps_lines = (failed > 0 || takes_lines) && are_empty_lines_free(teacher, &hosts, &scanner)?;
        }
        if !trials.is_empty() && (is_space || habits.keeps_lines) {
            habits.skipped.insert(c);
        }
    }
    Ok(())
}

/// Whether line breaks can be doubled, and added at the end. If not, each is a token like any other.
fn are_empty_lines_free(teacher: &Teacher, hosts: &[&&str], scanner: &Scanner) -> Result<bool, Stop> {
    let doubled = |text: &&&str| {
        let change = |segment: &Segment| (segment.symbol() == Some("\n")).then(|| "\n\n".to_owned());
        Some(rewrite(text, &scanner.scan(text), change)? + "\n")
    };
    let verdicts = teacher.accepts_each(&spread(hosts.iter().filter_map(doubled), SAMPLE / 2))?;
    Ok(3 * verdicts.iter().filter(|&&valid| valid).count() > 2 * verdicts.len())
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
pub(super) fn skip_unseen(teacher: &Teacher, examples: &[&str], habits: &mut Habits) -> Result<(), Stop> {
    let scanner = Scanner::new(habits);
    let seen: BTreeSet<char> =
        examples.iter().flat_map(|text| scanner.pieces(text)).filter_map(|piece| piece.chars().next()).collect();
    let host = examples[examples.len() / 2];
    let segments = scanner.scan(host);
    let gaps = special_gaps(habits, host, &segments);
    for c in ['\n', '\r', '\t'] {
        let new = if c == '\r' && habits.skipped.contains(&'\n') { "\r\n".to_owned() } else { format!(" {c}") };
        let is_margin = |at: usize| habits.keeps_lines && segments[at - 1].is_first_on_line;
        let gap = |at: usize| match &gaps[at] {
            Some(gap) => gap.replace('\n', if c == '\r' { &new } else { "\n" }),
            None if at == 0 => String::new(),
            None if is_margin(at) || (habits.keeps_lines && (at == 1 || c == '\r')) => " ".into(),
            None => new.clone(),
        };
        let pieces = segments.iter().enumerate().map(|(at, segment)| gap(at) + &segment.spelling(host));
        let trial = pieces.collect::<String>() + &gap(segments.len());
        if !habits.skipped.contains(&c) && !seen.contains(&c) && teacher.accepts(&trial)? {
            habits.skipped.insert(c);
        }
    }
    Ok(())
}
