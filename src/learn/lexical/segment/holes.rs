//! Finds code within strings. A hole refuses junk, and takes a string of the very kind that it lies in.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::junk::{STRONG, Trial};
use crate::learn::lexical::habits::Habits;
use crate::learn::lexical::region::{Placement, Region};
use crate::learn::lexical::scanner::Scanner;
use crate::learn::lexical::search::{first, partition, spread};
use crate::learn::lexical::shapes::{is_mark, is_opener, mirrored};
use crate::oracle::teacher::{Stop, Teacher};

const PLACES_TRIED: usize = 2;

pub(super) fn find(teacher: &Teacher, examples: &[&str], habits: &mut Habits) -> Result<(), Stop> {
    let scanner = Scanner::new(habits);
    let scanned: Vec<_> = examples.iter().map(|&text| (text, scanner.scan(text))).collect();
    let may_have_holes =
        |region: &&mut Arc<Region>| region.close().len() == 1 && region.placement == Placement::Anywhere;
    for region in habits.regions.iter_mut().filter(may_have_holes) {
        let (mut places, mut marks) = (Vec::new(), BTreeSet::new());
        for (text, segments) in &scanned {
            for segment in segments.iter().filter(|segment| segment.region() == Some(region)) {
                let (trial, start) = (Trial { teacher, text, junk: STRONG }, segment.range.start);
                let seen: Vec<&str> = possible_openers(&segment.text(text)[region.open.len()..]).collect();
                // A prefix may change what a string holds, and some places take no code in one.
                if !seen.is_empty() && !text[..start].ends_with(char::is_alphanumeric) {
                    places.push((trial, start + region.open.len()));
                }
                marks.extend(seen);
            }
        }
        let mut marks: Vec<&str> = marks.into_iter().collect();
        marks.sort_by_key(|mark| mark.len());
        let (free, _) = partition(spread(places, PLACES_TRIED), |(trial, at)| trial.is_free(*at))?;
        let closer = |enter: &str| mirrored(&enter[enter.len() - 1..]);
        let is_hole = |&(&enter, &(trial, at)): &(&&str, &(Trial, usize))| {
            let takes = |code: &str| trial.takes_within_junk(at, &[enter, code, &closer(enter)].concat());
            // The junk must not close the hole.
            Ok(!takes(&STRONG.replace(&closer(enter), &enter[enter.len() - 1..]))? && takes(&region.around(STRONG))?)
        };
        let trials = free.iter().flat_map(|place| marks.iter().map(move |mark| (mark, place)));
        if let Some((&enter, _)) = first(trials, is_hole)? {
            Arc::make_mut(region).hole = closer(enter).chars().next().map(|leave| (enter.to_owned(), leave));
        }
    }
    Ok(())
}

/// Each opening bracket of `contents`, alone and with the mark before it.
fn possible_openers(contents: &str) -> impl Iterator<Item = &str> {
    let brackets = (0..contents.len()).filter(|&at| contents.get(at..=at).is_some_and(is_opener));
    brackets.flat_map(|at| {
        let marked = contents[..at].ends_with(is_mark).then(|| &contents[at - 1..=at]);
        [&contents[at..=at]].into_iter().chain(marked)
    })
}
