//! The derivation of a short counterexample, as a tree that can be edited.

use crate::learn::Sentence;
use crate::learn::slots::{Cell, Context, Model, Part, RuleId, SlotId};

/// A rule with something in each slot. `None` is the slot's own filler.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Term {
    pub rule: RuleId,
    pub children: Vec<Option<Term>>,
}

impl Term {
    /// The rule as its instance.
    pub fn instance(model: &Model, rule: RuleId) -> Self {
        Term { rule, children: model[rule].slots().map(|_| None).collect() }
    }

    /// Takes one derivation from the front of `cells`.
    pub fn read(model: &Model, cells: &mut impl Iterator<Item = Cell>) -> Option<Self> {
        let (_, rule) = cells.next()?;
        let child = |slot: SlotId| Term::read(model, cells).filter(|child| child.tokens(model) != model[slot].filler);
        Some(Term { rule, children: model[rule].slots().map(child).collect() })
    }

    /// Whether all its memberships still hold.
    pub fn is_derived_in(&self, model: &Model, slot: SlotId) -> bool {
        model[slot].has(self.rule) && self.changed(model).all(|(_, inner, child)| child.is_derived_in(model, inner))
    }

    pub fn is_instance(&self) -> bool {
        self.children.iter().all(Option::is_none)
    }

    /// The children that are not fillers, each with its index and slot.
    pub fn changed<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = (usize, SlotId, &'a Term)> {
        let children = self.children.iter().zip(model[self.rule].slots()).enumerate();
        children.filter_map(|(index, (child, slot))| Some((index, slot, child.as_ref()?)))
    }

    pub fn tokens(&self, model: &Model) -> Sentence {
        let mut tokens = Vec::new();
        self.write(model, &mut tokens, &mut |_, _| {});
        tokens
    }

    /// The context of child `index`, when this term stands in `outer`.
    pub fn context_of(&self, model: &Model, outer: &Context, index: usize) -> Context {
        let (mut tokens, mut spans) = (Vec::new(), Vec::new());
        self.write(model, &mut tokens, &mut |start, end| spans.push(start..end));
        outer.around(&tokens, &spans[index])
    }

    fn write(&self, model: &Model, tokens: &mut Sentence, on_child: &mut dyn FnMut(usize, usize)) {
        let mut children = self.children.iter();
        for &part in &model[self.rule].parts {
            let start = tokens.len();
            match part {
                Part::Anchor(token) => tokens.push(token),
                Part::Slot(slot) => {
                    match children.next().and_then(Option::as_ref) {
                        Some(child) => child.write(model, tokens, &mut |_, _| {}),
                        None => tokens.extend(&model[slot].filler),
                    }
                    on_child(start, tokens.len());
                }
            }
        }
    }
}
