//! Tries a guess at a kind of free text in the places where the examples seem to have it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::delimiters::cuts_before;
use super::free_text::end_of;
use super::junk::{MILD, Trial};
use crate::learn::lexical::habits::Habits;
use crate::learn::lexical::region::{End, Placement, Region};
use crate::learn::lexical::scanner::{Scanner, Segment};
use crate::learn::lexical::search::{first, is_few, spread};
use crate::learn::lexical::shapes::is_mark;
use crate::oracle::teacher::Stop;

const PLACES_TRIED: usize = 12;
/// Each round settles the surroundings that the corrections of the round before brought to light.
const PLACEMENT_ROUNDS: usize = 4;

pub(super) struct Evidence<'a> {
    /// The example in which the guess arose.
    pub trial: Trial<'a>,
    pub examples: &'a [&'a str],
    pub habits: &'a Habits,
    pub region: Region,
}

pub(super) enum Finding {
    Holds(Region),
    /// In other places its opener is code.
    HoldsInPlaces,
    Fails,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Confirmed,
    Refuted,
    /// It lies within other free text, or its place takes neither junk nor blanks, as the path of an import may not.
    Silent,
}

struct Place<'a> {
    text: &'a str,
    segment: Segment,
    previous: Option<Range<usize>>,
}

impl<'a> Evidence<'a> {
    /// `origin` is where it opens in the trial's example.
    pub fn weigh(&self, origin: usize) -> Result<Finding, Stop> {
        let own = self.places(&[self.trial.text]).into_iter().find(|place| place.segment.range.start == origin);
        let Some(own) = own else { return Ok(Finding::Fails) };
        if self.judge(&own)? != Verdict::Confirmed {
            return Ok(Finding::Fails);
        }
        let (mut confirmed, mut refuted) = (vec![own], Vec::new());
        for place in spread(self.places(self.examples), PLACES_TRIED) {
            match self.judge(&place)? {
                Verdict::Confirmed => confirmed.push(place),
                Verdict::Refuted => refuted.push(place),
                Verdict::Silent => {}
            }
        }
        let is_general = refuted.is_empty() || is_few(refuted.len(), confirmed.len());
        if !is_general || self.trial.junk == MILD {
            return Ok(Finding::HoldsInPlaces);
        }
        Ok(Finding::Holds(self.with_whole_delimiters(&confirmed)?))
    }

    /// The region with the segments after which its opener is code, if it is free text after others.
    pub fn with_placement(mut self) -> Result<Option<Region>, Stop> {
        if self.region.end == End::Line {
            self.region.placement = Placement::AfterBlank;
            return self.holds_throughout();
        }
        let mut verdicts = BTreeMap::<&str, Verdict>::new();
        let mut barred = BTreeSet::new();
        for _ in 0..PLACEMENT_ROUNDS {
            let count = barred.len();
            for place in self.places(self.examples) {
                let Some(previous) = place.previous.clone().map(|range| &place.text[range]) else { continue };
                if verdicts.get(previous).is_none_or(|&verdict| verdict == Verdict::Silent) {
                    verdicts.insert(previous, self.judge(&place)?);
                    barred.extend((verdicts[previous] == Verdict::Refuted).then(|| previous.to_owned()));
                }
            }
            self.region.placement = Placement::NotAfter(barred.clone());
            if barred.len() == count {
                break;
            }
        }
        // What a parser can tell apart by one token is told by marks and keywords, not by one name among many.
        let after_marks = verdicts.iter().filter(|&(_, &verdict)| verdict == Verdict::Confirmed);
        let is_told = after_marks.into_iter().any(|(previous, _)| !previous.ends_with(char::is_alphanumeric));
        if is_told { self.holds_throughout() } else { Ok(None) }
    }

    pub fn holds_somewhere(&self) -> Result<bool, Stop> {
        let places = spread(self.places(self.examples), PLACES_TRIED);
        Ok(first(places, |place| Ok(self.judge(place)? == Verdict::Confirmed))?.is_some())
    }

    fn holds_throughout(self) -> Result<Option<Region>, Stop> {
        let places = spread(self.places(self.examples), PLACES_TRIED);
        let verdicts: Vec<Verdict> = places.iter().map(|place| self.judge(place)).collect::<Result<_, _>>()?;
        let count = |wanted| verdicts.iter().filter(|&&verdict| verdict == wanted).count();
        let (confirmed, refuted) = (count(Verdict::Confirmed), count(Verdict::Refuted));
        Ok((confirmed > 0 && (refuted == 0 || is_few(refuted, confirmed))).then_some(self.region))
    }

    fn places(&self, texts: &[&'a str]) -> Vec<Place<'a>> {
        let scanner = Scanner::new(&self.habits.with_region(self.region.clone()));
        let mut places = Vec::new();
        for &text in texts.iter().filter(|text| text.contains(&self.region.open)) {
            let mut previous = None;
            for segment in scanner.scan_code(text) {
                let previous = previous.replace(segment.range.clone());
                places.extend((segment.region() == Some(&self.region)).then_some(Place { text, segment, previous }));
            }
        }
        places
    }

    /// It is confirmed if junk is accepted at both ends of the inside, and not after the closer.
    fn judge(&self, Place { text, segment, .. }: &Place) -> Result<Verdict, Stop> {
        let (trial, region, range) = (Trial { text, ..self.trial }, &self.region, &segment.range);
        let (start, end) = (range.start + region.open.len(), range.end - region.close().len());
        let inside = match region.end {
            End::Body(_) => {
                let mut line_ends = text[start..].match_indices('\n').map(|(at, _)| start + at);
                vec![line_ends.nth(1).unwrap_or(end).min(end)]
            }
            _ if region.open.ends_with(char::is_alphabetic) => vec![end],
            _ => vec![start, end],
        };
        let after = end_of(text, segment);
        let is_last = after == text.len() && after == range.end && region.close().is_empty();
        let holds_junk = trial.takes(&inside, trial.junk)?;
        Ok(if holds_junk && (is_last || !trial.is_free(after)?) {
            Verdict::Confirmed
        } else if trial.is_free(range.start)? || !(holds_junk || trial.takes(&inside, " ")?) {
            Verdict::Silent
        } else {
            Verdict::Refuted
        })
    }

    /// The region with the pieces that always lead up to its opener or follow its closer, and allow no blank.
    fn with_whole_delimiters(&self, places: &[Place]) -> Result<Region, Stop> {
        let mut region = self.region.clone();
        let Place { text, segment: Segment { range, .. }, .. } = &places[0];
        let is_inseparable = |at| Ok::<_, Stop>(!self.trial.takes(&[at], " ")?);
        let mut cut = range.start;
        for start in cuts_before(text, range.start) {
            let lead = &text[start..range.start];
            if !places.iter().all(|place| place.text[..place.segment.range.start].ends_with(lead))
                || !is_inseparable(cut)?
            {
                break;
            }
            cut = start;
        }
        // Where a blank is refused everywhere, the refusals say nothing.
        let is_bounded = cut < range.start && self.trial.takes(&[cut], " ")?;
        // A word before a quotation is one prefix among others, and is joined to it later.
        if !is_bounded || text[cut..range.start].chars().all(char::is_alphanumeric) {
            return Ok(region);
        }
        region.open.insert_str(0, &text[cut..range.start]);
        if let End::Mark(close) = &mut region.end {
            for (index, c) in text[range.end..].char_indices().take_while(|&(_, c)| is_mark(c)) {
                let trail = &text[range.end..=range.end + index];
                let is_shared = places.iter().all(|place| place.text[place.segment.range.end..].starts_with(trail));
                if !is_shared || !is_inseparable(range.end + index)? {
                    break;
                }
                close.push(c);
            }
        }
        Ok(region)
    }
}
