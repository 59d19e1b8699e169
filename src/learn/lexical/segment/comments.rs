//! Tells comments from other free text: a comment may stand in any gap.

use std::sync::Arc;

use super::junk::{STRONG, Trial};
use crate::learn::lexical::guesses;
use crate::learn::lexical::habits::{Habits, Part};
use crate::learn::lexical::region::{End, Placement, Region};
use crate::learn::lexical::scanner::{Scanner, Segment, line_start};
use crate::learn::lexical::search::{all, partition, spread};
use crate::oracle::teacher::{Stop, Teacher};

const HOSTS: usize = 6;
/// Gaps within lines in which a comment that ends its line is tried.
const BREAKS_IN_A_HOST: usize = 2;
const LINE_SPLICE: &str = "\\\n";

pub(super) fn mark(teacher: &Teacher, examples: &[&str], probe: bool, habits: &mut Habits) -> Result<(), Stop> {
    let scanner = Scanner::new(habits);
    let hosts = spread(examples.iter().rev(), HOSTS);
    let hosts: Vec<_> =
        hosts.into_iter().map(|text| (Trial { teacher, text, junk: STRONG }, scanner.scan_code(text))).collect();
    let is_comment = |region: &Region| {
        let mut failures = 0;
        // One host may have free text that is not known.
        let is_tolerable = |(trial, segments): &&(Trial, Vec<Segment>)| {
            failures += usize::from(!stands_in_gaps(*trial, segments, region, habits)?);
            Ok(failures <= usize::from(hosts.len() == HOSTS))
        };
        Ok(region.body().is_none() && all(&hosts, is_tolerable)?)
    };
    let (comments, mut others) = partition(habits.regions().cloned().collect(), is_comment)?;
    others.retain(|region| region.end != End::Line || begins_its_lines(examples, &scanner, region));
    let heads: Vec<String> =
        others.iter().filter(|region| region.end == End::Line).map(|line| line.open.clone()).collect();
    others.retain(|region| !heads.iter().any(|head| region.open.starts_with(head) && region.open != *head));

    let is_unseen = |guess: &Region| probe && examples.iter().all(|text| !text.contains(&guess.open));
    let (first, _) = &hosts[hosts.len() - 1];
    let ends_at_its_closer = |guess: &Region| {
        let comment = [" ", &guess.around(STRONG), if guess.end == End::Line { "\n" } else { "" }].concat();
        let takes = |extra: &str| first.takes(&[first.text.len()], extra);
        Ok(takes(&comment)? && !takes(&(comment + STRONG))? && is_comment(guess)?)
    };
    let (guessed, _) = partition(guesses::comments().into_iter().filter(is_unseen).collect(), ends_at_its_closer)?;

    let comments = comments.into_iter().chain(guessed).map(|region| Region { is_comment: true, ..region });
    let mut regions: Vec<Region> = comments.chain(others).collect();
    for region in regions.iter_mut().filter(|region| region.is_comment && region.end == End::Line) {
        if needs_a_blank(teacher, examples, &scanner, region)? {
            region.placement = Placement::AfterBlank;
        }
    }
    if splices_lines(teacher, examples, &scanner)? {
        regions.push(Region::skipped_text(LINE_SPLICE));
    }
    habits.regions = regions.into_iter().map(Arc::new).collect();
    Ok(())
}

fn stands_in_gaps(trial: Trial, segments: &[Segment], region: &Region, habits: &Habits) -> Result<bool, Stop> {
    let text = trial.text;
    let is_code = |segment: &Segment| {
        let ends_with_its_line = segment.region().is_some_and(|region| region.close().is_empty());
        let ends_code = habits.prose.as_ref().is_some_and(|prose| prose.begins_after(segment.text(text)));
        !(ends_with_its_line || ends_code || segment.is(&Part::Prose) || segment.symbol() == Some("\\"))
    };
    let ends = segments.iter().filter(|segment| is_code(segment)).map(|segment| segment.range.end);
    let gaps = ends.filter(|&end| text[end..].chars().next().is_none_or(char::is_whitespace));
    let (line_ends, others): (Vec<usize>, Vec<usize>) = gaps.partition(|&end| !text[end..].starts_with([' ', '\t']));
    let comment = [" ", &region.around(STRONG)].concat();
    if region.end != End::Line {
        let mut gaps = [line_ends, others].concat();
        gaps.sort_unstable();
        return trial.takes(&gaps, &comment);
    }
    let suits_a_break = |&at: &usize| Ok(trial.takes(&[at], &[&comment, "\n"].concat())? || !trial.takes(&[at], "\n")?);
    Ok(trial.takes(&line_ends, &comment)? && all(spread(others, BREAKS_IN_A_HOST), suits_a_break)?)
}

/// Free text to the end of a line is a comment, or a line of its own. Anything else is a parser giving up early.
fn begins_its_lines(examples: &[&str], scanner: &Scanner, region: &Region) -> bool {
    examples.iter().all(|text| {
        let own = scanner.scan(text).into_iter().filter(|segment| segment.region() == Some(region));
        own.into_iter().all(|Segment { range, .. }| text[line_start(text, range.start)..range.start].trim().is_empty())
    })
}

/// Whether some example has the opener right after a segment, and code after it.
fn needs_a_blank(teacher: &Teacher, examples: &[&str], scanner: &Scanner, comment: &Region) -> Result<bool, Stop> {
    let mut places = Vec::new();
    for text in examples.iter().filter(|text| text.contains(&comment.open)) {
        let segments = scanner.scan_code(text);
        let pairs = segments.windows(2).filter(|pair| pair[0].touches(&pair[1]));
        let opened = pairs.filter(|pair| pair[1].region().is_some_and(|region| region.open == comment.open));
        places.extend(opened.map(|pair| (Trial { teacher, text, junk: STRONG }, pair[1].range.end)));
    }
    let (free, code) = partition(spread(places, HOSTS), |(trial, end)| trial.is_free(*end))?;
    Ok(code.len() > free.len())
}

/// Whether the examples have backslashes at the ends of lines, for which a space can stand.
fn splices_lines(teacher: &Teacher, examples: &[&str], scanner: &Scanner) -> Result<bool, Stop> {
    let unspliced = examples.iter().filter(|text| text.contains(LINE_SPLICE)).filter_map(|text| {
        let is_splice =
            |segment: &Segment| segment.symbol().is_some() && text[segment.range.start..].starts_with(LINE_SPLICE);
        let at = scanner.scan(text).into_iter().find(is_splice)?.range.start;
        Some([&text[..at], " ", &text[at + LINE_SPLICE.len()..]].concat())
    });
    let verdicts = teacher.accepts_each(&spread(unspliced, HOSTS))?;
    Ok(2 * verdicts.iter().filter(|&&valid| valid).count() > verdicts.len())
}
