//! The lexer's modes, which follow from the free text that was found: prose, holes, and bare text within brackets.

use super::corpus::{Family, Spelling};
use super::habits::{Habits, Part};
use super::region::{Piece, Region};
use super::shapes::{is_closer, is_opener, mirrored};
use crate::grammar::layout::{Mode, Step, TokenContext};

#[derive(PartialEq)]
enum Purpose<'a> {
    Code,
    Prose,
    Enclosed,
    /// Code in which a closing bracket goes back to this kind of string.
    Hole(&'a Region),
}

pub(super) struct Modes<'a> {
    habits: &'a Habits,
    purposes: Vec<Purpose<'a>>,
}

impl<'a> Modes<'a> {
    pub fn new(habits: &'a Habits) -> Self {
        let mut purposes = vec![Purpose::Code];
        if let Some(prose) = &habits.prose {
            purposes.insert(usize::from(!prose.is_first), Purpose::Prose);
        }
        purposes.extend((!habits.bare.is_empty()).then_some(Purpose::Enclosed));
        purposes.extend(habits.regions().filter(|region| region.hole.is_some()).map(Purpose::Hole));
        Modes { habits, purposes }
    }

    /// None, if there is only code.
    pub fn names(&self) -> Vec<String> {
        let name = |(mode, purpose): (Mode, &Purpose)| match purpose {
            Purpose::Code => "code".into(),
            Purpose::Prose => "text".into(),
            Purpose::Enclosed => "enclosed".into(),
            Purpose::Hole(_) => format!("hole_{mode}"),
        };
        self.purposes.iter().enumerate().map(name).filter(|_| self.purposes.len() > 1).collect()
    }

    fn of(&self, purpose: Purpose) -> Mode {
        self.purposes.iter().position(|known| *known == purpose).unwrap_or(0)
    }

    pub fn in_code(&self) -> TokenContext {
        let modes = (0..self.purposes.len()).filter(|&mode| self.purposes[mode] != Purpose::Prose);
        TokenContext { modes: modes.collect(), ..TokenContext::default() }
    }

    pub fn anywhere(&self) -> TokenContext {
        TokenContext { modes: (0..self.purposes.len()).collect(), ..TokenContext::default() }
    }

    /// The context of the class that `spelling` belongs to.
    pub fn context(&self, Spelling { text, family, .. }: &Spelling) -> TokenContext {
        let only_in = |purpose| TokenContext { modes: vec![self.of(purpose)], ..TokenContext::default() };
        let leaves_prose = self.habits.prose.as_ref().is_some_and(|prose| text.starts_with(&prose.exit));
        let mut context = if leaves_prose { self.anywhere() } else { self.in_code() };
        let step = match family {
            Family::Special(Part::Prose) => return only_in(Purpose::Prose),
            Family::Special(Part::Bare { is_enclosed: true }) => return only_in(Purpose::Enclosed),
            Family::Special(Part::Bare { .. }) => return only_in(Purpose::Code),
            Family::Special(Part::Quoted(region, piece)) => {
                context.body = region.body();
                if matches!(piece, Piece::Middle | Piece::Tail) {
                    context = only_in(Purpose::Hole(region));
                }
                match piece {
                    Piece::Head => Some(Step::Push(self.of(Purpose::Hole(region)))),
                    Piece::Tail => Some(Step::Pop),
                    Piece::Whole | Piece::Middle => None,
                }
            }
            Family::Alone(_) if is_opener(text) => self.within(&mirrored(text)).map(Step::Push),
            Family::Alone(_) if is_closer(text) => self.within(text).map(|_| Step::Pop),
            _ if self.habits.prose.as_ref().is_some_and(|prose| prose.begins_after(text)) => {
                Some(Step::Switch(self.of(Purpose::Prose)))
            }
            _ => leaves_prose.then(|| Step::Switch(self.of(Purpose::Code))),
        };
        context.steps.extend(step);
        context
    }

    /// The mode within the brackets that `closer` closes, if they need one of their own.
    fn within(&self, closer: &str) -> Option<Mode> {
        let ends_hole = |region: &Region| region.hole.as_ref().is_some_and(|(_, leave)| closer.starts_with(*leave));
        match self.habits.bare.is_empty() {
            true => self.habits.regions().any(ends_hole).then(|| self.of(Purpose::Code)),
            false => Some(self.of(Purpose::Enclosed)),
        }
    }
}
