//! The one question behind free text: does an example stay valid with junk put in here?

use crate::oracle::teacher::{Stop, Teacher};

/// No code takes it, and nor does text without delimiters. It has no quotation mark, which might end the text.
pub(super) const STRONG: &str = " 1a : 2b : ) ] = = , 3c ";
/// Text in which parentheses must balance, as a regular expression, still takes this.
pub(super) const MILD: &str = " 1a 2b ] = = 3c ";

/// An example, and the junk that is tried in it.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub teacher: &'a Teacher<'a>,
    pub text: &'a str,
    pub junk: &'static str,
}

impl Trial<'_> {
    pub fn is_free(&self, at: usize) -> Result<bool, Stop> {
        self.takes(&[at], self.junk)
    }

    /// Whether it takes `mark` between two stretches of junk.
    pub fn takes_within_junk(&self, at: usize, mark: &str) -> Result<bool, Stop> {
        self.takes(&[at], &[self.junk, mark, self.junk].concat())
    }

    /// Whether it stays valid with `extra` at each of the sorted `offsets`.
    pub fn takes(&self, offsets: &[usize], extra: &str) -> Result<bool, Stop> {
        self.teacher.accepts(&self.with(offsets, extra))
    }

    pub fn with(&self, offsets: &[usize], extra: &str) -> String {
        let (mut changed, mut copied) = (String::new(), 0);
        for &at in offsets {
            changed.extend([&self.text[copied..at], extra]);
            copied = at;
        }
        changed + &self.text[copied..]
    }
}
