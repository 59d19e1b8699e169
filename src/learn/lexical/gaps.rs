//! Learns which pairs of classes must touch, and which must not.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::search::{all, spread};
use super::sheet::{Sheet, failures};
use crate::grammar::TokenId;
use crate::grammar::layout::Gap;
use crate::grammar::lexer::Lexer;
use crate::oracle::teacher::{Stop, Teacher};

const PLACES_TRIED: usize = 6;

/// Where the examples keep a pair both touching and apart, the way that more of them survive is written.
pub(super) fn learn(teacher: &Teacher, sheets: &[Sheet], lexer: &Lexer) -> Result<Vec<(TokenId, TokenId, Gap)>, Stop> {
    let mut places = BTreeMap::<_, Vec<(&Sheet, usize)>>::new();
    for sheet in sheets {
        for gap in sheet.inner_gaps().filter(|&gap| !sheet.is_break(gap)) {
            places.entry(sheet.pair_at(gap)).or_default().push((sheet, gap));
        }
    }
    let settle = |(&pair, places): (&(TokenId, TokenId), &Vec<(&Sheet, usize)>)| {
        let is_always_refused = |new| {
            all(spread(places, PLACES_TRIED), |&&(sheet, gap)| {
                sheet.with_gaps(new, |at| at == gap).map_or(Ok(false), |changed| Ok(!changed.is_valid(teacher)?))
            })
        };
        let casualties = |new| {
            let change = |sheet| Sheet::with_gaps(sheet, new, |gap| sheet.pair_at(gap) == pair && !sheet.is_break(gap));
            failures(teacher, &sheets.iter().filter_map(change).collect::<Vec<_>>())
        };
        let touching = places.iter().filter(|(sheet, gap)| sheet.gaps[*gap].is_empty()).count();
        let (sheet, gap) = places[0];
        let gap = if touching == 0 {
            let stays_two = lexer.reads_as(&[sheet.words[gap - 1], sheet.words[gap]].concat(), &[pair.0, pair.1]);
            (stays_two && places.len() >= PLACES_TRIED && is_always_refused("")?).then_some(Gap::Needed)
        } else if touching == places.len() && places.len() >= PLACES_TRIED && is_always_refused(" ")? {
            Some(Gap::Forbidden)
        } else {
            (casualties("")? < casualties(" ")?).then_some(Gap::Avoided)
        };
        Ok(gap.map(|gap| (pair.0, pair.1, gap)))
    };
    places.par_iter().filter_map(|entry| settle(entry).transpose()).collect()
}
