//! Kinds of free text, and the texts that each kind may be. Which kinds a language has is found by asking.

use std::collections::BTreeSet;

use super::shapes::{compile, none_of, one_of, word};
use crate::grammar::automaton::Automaton;
use crate::grammar::layout::Body;
use crate::grammar::pattern::Pattern;

pub(super) const BLANKS: &str = " \t\r\n";

/// Free text after an opener: a string, a comment, a here-document.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Region {
    pub open: String,
    pub end: End,
    pub contents: Contents,
    pub escape: Escape,
    /// The marks around code within it.
    pub hole: Option<(String, char)>,
    pub placement: Placement,
    pub is_comment: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum End {
    Mark(String),
    Line,
    Body(Body),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Contents {
    Lines,
    OneLine,
    /// One character or one escape, so that the opener may also stand alone.
    OneCharacter,
    Nothing,
}

/// How the closer is written within the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Escape {
    None,
    Backslash,
    Doubling,
}

/// Where the opener opens it. Elsewhere the opener is code.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Placement {
    Anywhere,
    AfterBlank,
    /// The texts of the segments after which it does not.
    NotAfter(BTreeSet<String>),
}

/// A region with holes is cut at them: `"a ${`, `} b ${` and `} c"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Piece {
    Whole,
    Head,
    Middle,
    Tail,
}

impl Region {
    pub fn new(open: &str, end: End, contents: Contents, escape: Escape) -> Self {
        let (hole, placement) = (None, Placement::Anywhere);
        Region { open: open.into(), end, contents, escape, hole, placement, is_comment: false }
    }

    /// A fixed text that is skipped.
    pub fn skipped_text(text: &str) -> Self {
        Region { is_comment: true, ..Region::new(text, End::Mark(String::new()), Contents::Nothing, Escape::None) }
    }

    pub fn close(&self) -> &str {
        match &self.end {
            End::Mark(close) => close,
            End::Line | End::Body(_) => "",
        }
    }

    pub fn body(&self) -> Option<Body> {
        if let End::Body(body) = self.end { Some(body) } else { None }
    }

    pub fn around(&self, contents: &str) -> String {
        [&self.open, contents, self.close()].concat()
    }

    /// With a body, this is only the text before it.
    pub fn pattern(&self, piece: Piece) -> Pattern {
        let (first, last) = match (&self.hole, piece) {
            (Some((enter, _)), Piece::Head) => (self.open.clone(), enter.as_str()),
            (Some((enter, leave)), Piece::Middle) => (leave.to_string(), enter.as_str()),
            (Some((_, leave)), Piece::Tail) => (leave.to_string(), self.close()),
            _ => (self.open.clone(), self.close()),
        };
        Pattern::Sequence(vec![Pattern::literal(&first), self.inside(), Pattern::literal(last)])
    }

    fn inside(&self) -> Pattern {
        match self.end {
            End::Body(Body::UpToTag) => {
                let quoted = |mark| Pattern::Sequence(vec![one_of(mark), word(), one_of(mark)]);
                return Pattern::Choice(vec![word(), quoted("'"), quoted("\"")]);
            }
            End::Body(Body::DeeperLines) => return none_of(BLANKS).star(),
            End::Mark(_) | End::Line => {}
        }
        let close = self.close();
        let is_long = close.chars().count() > 1;
        let enter = self.hole.as_ref().map_or("", |(enter, _)| enter);
        let (lead, then) = enter.split_at(enter.len().min(1));
        let unless = |holds: bool, characters| if holds { "" } else { characters };
        let special = [
            unless(is_long, close),
            unless(self.escape != Escape::Backslash, "\\"),
            unless(self.contents == Contents::Lines, "\n"),
            lead,
        ];
        let escape = match self.escape {
            Escape::None => Pattern::Choice(Vec::new()),
            Escape::Doubling => Pattern::literal(&close.repeat(2)),
            Escape::Backslash => Pattern::Sequence(vec![one_of("\\"), none_of(unless(lead != "\\", then))]),
        };
        let unit = |also: &str| Pattern::Choice(vec![none_of(&(special.concat() + also)), escape.clone()]);
        match self.contents {
            Contents::Nothing => Pattern::Sequence(Vec::new()),
            Contents::OneCharacter => {
                let code = Pattern::Choice(vec![word(), one_of("0123456789{}")]).star();
                Pattern::Choice(vec![unit(""), Pattern::Sequence(vec![escape.clone(), code])])
            }
            _ if is_long => Pattern::LazyStar(Box::new(unit(""))),
            _ if then.is_empty() || lead == "\\" => unit("").star(),
            _ => {
                let no_hole = Pattern::Sequence(vec![one_of(lead).plus(), unit(then)]);
                Pattern::Sequence(vec![Pattern::Choice(vec![unit(""), no_hole]).star(), one_of(lead).star()])
            }
        }
    }

    /// A region that runs to the end of its line gives way to one among `all` that begins like it and does not.
    pub fn automaton<'a>(&self, all: impl IntoIterator<Item = &'a Region>) -> Automaton {
        let line = |open: &str| compile(&Pattern::Sequence(vec![Pattern::literal(open), none_of("").star()]));
        let longer = all.into_iter().filter(|other| self.end == End::Line && other.end != End::Line);
        let longer = longer.filter(|other| other.open.starts_with(&self.open));
        longer.fold(compile(&self.pattern(Piece::Whole)), |rest, other| rest.without(&line(&other.open)))
    }
}

/// Text outside code, as between tags.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Prose {
    /// Whether a file begins in it.
    pub is_first: bool,
    /// It begins after a mark that ends with one of these.
    pub entries: BTreeSet<String>,
    /// The mark with which code begins again.
    pub exit: String,
}

impl Prose {
    pub fn begins_after(&self, mark: &str) -> bool {
        self.entries.iter().any(|entry| mark.ends_with(entry))
    }

    /// It neither begins nor ends with a blank, and never holds the first two characters of the exit.
    pub fn pattern(&self) -> Pattern {
        let mut exit = self.exit.chars().map(String::from);
        let lead = exit.next().unwrap_or_default();
        let unit = |also: &str| {
            let no_exit = |second: String| {
                Pattern::Sequence(vec![one_of(&lead).plus(), none_of(&[&lead, &second, also].concat())])
            };
            Pattern::Choice(
                [none_of(&[&lead, also].concat())].into_iter().chain(exit.clone().next().map(no_exit)).collect(),
            )
        };
        Pattern::Sequence(vec![unit(BLANKS), Pattern::Sequence(vec![unit("").star(), unit(BLANKS)]).optional()])
    }
}

/// Free text with no delimiters, which runs to the end of its line or to a mark that stops it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Bare {
    pub stoppers: String,
    /// They stop it if a blank follows.
    pub stoppers_before_blank: String,
    /// They stop it if a blank comes before.
    pub stoppers_after_blank: String,
    pub non_starters: String,
    /// They start it unless a blank follows.
    pub non_starters_before_blank: String,
}

impl Bare {
    pub fn pattern(&self) -> Pattern {
        let soft = &self.stoppers_before_blank;
        let plain = |also: &str| none_of(&[&self.stoppers, soft, BLANKS, also].concat());
        let unit = |barred: &str, leading: &str| {
            let led = Pattern::Sequence(vec![one_of(&[soft, leading].concat()).plus(), plain("")]);
            Pattern::Choice(vec![plain(&[barred, leading].concat()), led])
        };
        let word = |first| Pattern::Sequence(vec![first, unit("", "").star()]);
        let later = Pattern::Sequence(vec![one_of(" \t").plus(), word(unit(&self.stoppers_after_blank, ""))]);
        Pattern::Sequence(vec![word(unit(&self.non_starters, &self.non_starters_before_blank)), later.star()])
    }
}
