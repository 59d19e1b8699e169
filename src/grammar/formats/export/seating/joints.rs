//! How one symbol may meet the next: touching, across a gap, or on a new line. These are the lexer's conditions,
//! turned into choices for a writer.

use rustc_hash::FxHashMap;

use super::super::source::Source;
use super::places::{MAX_LEVEL, Place, Places};
use super::spellings::{Ending, Spellings, Texts};
use super::{Filler, Fit, Spacing};
use crate::grammar::TokenId;
use crate::grammar::layout::{Gap, Mode, Step};

/// The texts that a token may have at some point: with nothing before it, and after a filler.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Seat {
    pub tight: Texts,
    pub spaced: Option<(Filler, Texts)>,
}

/// A seat for each token that the next symbol may begin with here, in order.
pub(super) type Joint = Vec<(TokenId, Seat)>;

impl Seat {
    pub fn tight(texts: Texts) -> Seat {
        Seat { tight: texts, spaced: None }
    }

    fn is_possible(self) -> bool {
        self != Seat::tight(Texts::NONE)
    }
}

pub(super) struct Joints<'a> {
    source: &'a Source,
    spacing: Spacing,
    pub spellings: Spellings,
    pub places: Places<'a>,
    gaps: FxHashMap<(TokenId, TokenId), Gap>,
    /// By token and mode: the offer after it, if it can leave the lexer in that mode.
    offers_after: Vec<Vec<Option<usize>>>,
    /// By mode.
    separators: Vec<Option<char>>,
}

impl<'a> Joints<'a> {
    pub fn new(source: &'a Source, spacing: Spacing, spellings: Spellings, places: Places<'a>) -> Self {
        let layout = source.grammar.layout();
        let modes = 0..layout.modes.len().max(1);
        let offers_after = |token: TokenId| {
            let context = source.context(token);
            let is_textless = layout.is_textless(&token);
            let leads_to = |mode: Mode| match context.steps.last() {
                Some(&(Step::Push(entered) | Step::Switch(entered))) => mode == entered,
                Some(Step::Pop) => true,
                None => is_textless || context.modes.contains(&mode),
            };
            modes.clone().map(|mode| leads_to(mode).then(|| source.offer(mode, Some(token)))).collect()
        };
        Joints {
            gaps: layout.gaps.iter().map(|&(left, right, gap)| ((left, right), gap)).collect(),
            offers_after: source.token_ids().map(offers_after).collect(),
            separators: modes.clone().map(|mode| source.separator(mode)).collect(),
            source,
            spacing,
            spellings,
            places,
        }
    }

    /// At the start of the text.
    pub fn opening(&self, tokens: &[TokenId]) -> Joint {
        let spelled = tokens.iter().filter(|token| !self.source.grammar.layout().is_textless(token));
        let seats = spelled.map(|&token| (token, Seat::tight(self.spellings.offered(0, token))));
        seats.filter(|(_, seat)| seat.is_possible()).collect()
    }

    /// What may follow the last token; `None` if the text cannot end with it.
    pub fn closing(&mut self, Ending { token, extension }: Ending) -> Option<Option<Filler>> {
        let layout = self.source.grammar.layout();
        let mode = self.offers_after[token.index()].iter().position(Option::is_some)?;
        if layout.is_textless(&token) {
            return Some(Some(Filler::LastLineEnd));
        }
        if layout.lines.as_ref().is_some_and(|lines| lines.after.contains(&token)) {
            return None;
        }
        let takes_gap = self.separators[mode].is_some_and(|it| self.spellings.past(extension, it).is_some());
        Some((takes_gap && self.spacing != Spacing::Single).then_some(Filler::Blank { mode, may_break: true }))
    }

    pub fn between(&mut self, left: Ending, tokens: &[TokenId], place: &Place) -> Joint {
        let seats = tokens.iter().filter_map(|&token| Some((token, self.seat(left, token, place)?)));
        seats.filter(|(_, seat)| seat.is_possible()).collect()
    }

    fn seat(&mut self, Ending { token: left, extension }: Ending, right: TokenId, place: &Place) -> Option<Seat> {
        let layout = self.source.grammar.layout();
        if layout.is_textless(&right) {
            return self.may_break(left, right, place).then(|| Seat::tight(self.spellings.offered(0, right)));
        }
        let modes = self.source.context(right).modes.iter().copied();
        let mut modes = modes.filter(|&mode| place.mode().is_none_or(|known| known == mode));
        let (mode, offer) = modes.find_map(|mode| Some((mode, self.offers_after[left.index()][mode]?)))?;
        let texts = Some(self.spellings.offered(offer, right)).filter(|&texts| texts != Texts::NONE)?;

        let mut break_counts = false;
        if let Some(lines) = &layout.lines {
            let on_new_line =
                Seat { tight: Texts::NONE, spaced: Some((Filler::NewLine { mode, level: place.level }, texts)) };
            let on_new_line = (0..=MAX_LEVEL).contains(&place.level).then_some(on_new_line);
            if layout.is_textless(&left) {
                // The token before the break is not known here.
                let is_barred = lines.after.is_subset(&self.source.context(right).not_after);
                return on_new_line
                    .filter(|_| (lines.before.contains(&right) && !is_barred) || !lines.heads.is_empty());
            }
            break_counts = place.is_headed()
                || (lines.after.contains(&left) && lines.before.contains(&right) && !self.places.is_enclosed(place));
            if lines.heads.contains(&right) && !break_counts {
                return on_new_line;
            }
        }

        let (gap, blank) = (self.gaps.get(&(left, right)).copied(), Filler::Blank { mode, may_break: !break_counts });
        let separator =
            self.separators[mode].filter(|&it| gap != Some(Gap::Forbidden) && !(it == '\n' && break_counts));
        if self.spacing == Spacing::Lexed {
            return Some(Seat { tight: texts, spaced: separator.filter(|_| !break_counts).map(|_| (blank, texts)) });
        }
        let tight = if gap == Some(Gap::Needed) { Texts::NONE } else { self.spellings.touching(texts, extension) };
        let spaced = separator
            .filter(|_| gap != Some(Gap::Avoided) || tight == Texts::NONE)
            .and_then(|separator| self.spellings.past(extension, separator))
            .map(|extension| self.spellings.touching(texts, extension))
            .filter(|&texts| texts != Texts::NONE);
        Some(match (self.spacing, spaced) {
            (Spacing::Single, Some(texts)) => {
                Seat { tight: Texts::NONE, spaced: Some((Filler::Blank { mode, may_break: false }, texts)) }
            }
            _ => Seat { tight, spaced: spaced.map(|texts| (blank, texts)) },
        })
    }

    /// Whether the lexer can give the textless `right` after `left`.
    fn may_break(&self, left: TokenId, right: TokenId, place: &Place) -> bool {
        let Some(lines) = &self.source.grammar.layout().lines else { return false };
        match &lines.indentation {
            Some(levels) if right == levels.dedent => left == lines.line_break || left == levels.dedent,
            Some(levels) if right == levels.indent && levels.bullets.contains(&left) => true,
            _ if self.source.grammar.layout().is_textless(&left) => false,
            _ => place.is_headed() || (lines.after.contains(&left) && !self.places.is_enclosed(place)),
        }
    }

    /// A joint that does for both, and that loses no token of either.
    pub fn shared(&mut self, first: &Joint, second: &Joint, fit: Fit) -> Option<Joint> {
        if first == second {
            return Some(first.clone());
        }
        if fit == Fit::Exact || !first.iter().map(|it| it.0).eq(second.iter().map(|it| it.0)) {
            return None;
        }
        let seat = |(&(token, ours), &(_, theirs)): (&(TokenId, Seat), &(TokenId, Seat))| {
            let spaced = match ours.spaced.zip(theirs.spaced) {
                Some((ours, theirs)) if ours == theirs => ours,
                Some(((Filler::Blank { mode, .. }, texts), (Filler::Blank { mode: other, .. }, others)))
                    if (mode, texts) == (other, others) =>
                {
                    (Filler::Blank { mode, may_break: false }, texts)
                }
                _ => {
                    let is_same = ours.tight == theirs.tight && ours.tight != Texts::NONE;
                    return is_same.then_some((token, Seat::tight(ours.tight)));
                }
            };
            Some((token, Seat { tight: self.spellings.common(ours.tight, theirs.tight), spaced: Some(spaced) }))
        };
        first.iter().zip(second).map(seat).collect()
    }
}
