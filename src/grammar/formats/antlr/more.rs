//! The command `more`, which makes a match the first part of the next token.
//!
//! Such a part stays a token of its own, and the rules spell out the parts that may come before each last one, so that
//! a generator writes them too. A part that may end up in a skipped token is skipped itself: the parser does not need
//! to see it.

use fixedbitset::FixedBitSet;

use super::modes::destinations;
use crate::grammar::formats::expr::Expr;
use crate::grammar::layout::{Mode, Step};
use crate::grammar::{NonterminalId, Symbol, TokenId};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Whole,
    Skipped,
    Part,
}

/// What the lexer does with a token.
pub(super) struct Conduct {
    pub role: Role,
    pub mode: Mode,
    pub steps: Vec<Step>,
}

pub(super) struct Parts {
    /// By token.
    pub conducts: Vec<Conduct>,
    destinations: Vec<FixedBitSet>,
    /// The modes in which a token may begin, and those in which one may go on.
    begins: FixedBitSet,
    goes_on: FixedBitSet,
}

impl Parts {
    pub fn new(mut conducts: Vec<Conduct>, mode_count: usize) -> Self {
        let moves: Vec<(Mode, &[Step])> = conducts.iter().map(|it| (it.mode, it.steps.as_slice())).collect();
        let destinations = destinations(mode_count, &moves);
        loop {
            let skipping: FixedBitSet =
                conducts.iter().filter(|it| it.role == Role::Skipped).map(|it| it.mode).collect();
            let mut tokens = conducts.iter_mut().zip(&destinations);
            match tokens.find(|(it, next)| it.role == Role::Part && !next.is_disjoint(&skipping)) {
                Some((conduct, _)) => conduct.role = Role::Skipped,
                None => break,
            }
        }
        let (mut begins, mut goes_on) = (FixedBitSet::from_iter([0]), FixedBitSet::new());
        for (conduct, next) in conducts.iter().zip(&destinations) {
            if conduct.role == Role::Part { &mut goes_on } else { &mut begins }.union_with(next);
        }
        Parts { conducts, destinations, begins, goes_on }
    }

    /// `token`, with the parts before it. `first_rule` is where the [`definitions`](Self::definitions) stand.
    pub fn ending_in(&self, token: TokenId, first_rule: usize) -> Expr<Symbol> {
        let (mode, last) = (self.conducts[token.index()].mode, Expr::Atom(Symbol::Token(token)));
        if !self.goes_on.contains(mode) {
            return last;
        }
        let earlier = Expr::Atom(Symbol::Nonterminal(NonterminalId((first_rule + mode) as u32)));
        let alone = self.begins.contains(mode).then(|| last.clone());
        Expr::Choice(alone.into_iter().chain([Expr::Sequence(vec![earlier, last])]).collect())
    }

    /// A rule for each mode: the runs of parts that leave the lexer in it.
    pub fn definitions(&self, modes: &[String], first_rule: usize) -> Vec<(String, Expr<Symbol>)> {
        let definition = |(mode, name): (Mode, &String)| {
            let leads_here = |&id: &usize| self.conducts[id].role == Role::Part && self.destinations[id].contains(mode);
            let runs =
                (0..self.conducts.len()).filter(leads_here).map(|id| self.ending_in(TokenId(id as u32), first_rule));
            (format!("more_in_{name}"), Expr::Choice(runs.collect()))
        };
        modes.iter().enumerate().map(definition).collect()
    }
}
