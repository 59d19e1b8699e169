//! Rules with slots: the form in which `phrasal` grows a grammar and repair corrects one.
//!
//! A rule is anchors (tokens) and slots, as in `if ( □ ) □`, and keeps one short valid instance. A
//! slot keeps a witness, a context in which its place can be tested, and its members, the rules
//! that may fill it. Every slot belongs to one rule, so changing its members changes one place.

mod chart;
mod context;
mod export;
mod free_text;
mod import;
mod lists;
mod matrix;
mod model;
mod parser;
mod rule;
mod selection;
mod slot;

pub(super) use chart::{Chart, Opening, OpeningKind};
pub(super) use context::Context;
pub(super) use free_text::FreeText;
pub(super) use import::import;
pub(super) use lists::List;
pub(super) use matrix::Matrix;
pub(super) use model::Model;
pub(super) use parser::SlotParser;
pub(super) use rule::{Part, Rule};
pub(super) use selection::{Examiner, Fit};
pub(super) use slot::Slot;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RuleId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SlotId(pub usize);

/// A slot and a rule. It is a *membership* if the slot holds the rule.
pub(super) type Cell = (SlotId, RuleId);

/// The place of a whole program.
pub(super) const ROOT: SlotId = SlotId(0);
/// The rule with no parts.
pub(super) const EMPTY: RuleId = RuleId(0);
