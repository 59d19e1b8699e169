//! A grammar as named definitions, ready to print.

use std::convert::Infallible;

use rustc_hash::FxHashMap;

use super::names::{Case, Names};
use super::regular;
use crate::grammar::automaton::{Automaton, State};
use crate::grammar::formats::expr::Expr;
use crate::grammar::formats::overlaps::moves;
use crate::grammar::pattern::CharSet;
use crate::grammar::{NonterminalId, Rules, Symbol, TokenId};

#[derive(Clone, PartialEq)]
pub(super) enum Word {
    /// Printed as it is.
    Name(String),
    Text(String),
    Set(CharSet),
}

pub(super) struct Definition {
    pub name: String,
    pub body: Expr<Word>,
}

/// Names folded rules. The first is called `start`, which `names` must avoid.
pub(super) fn rule_definitions(
    rules: &Rules,
    folded: &[(NonterminalId, Expr<Symbol>)],
    start: &str,
    mut name: impl FnMut(&str) -> String,
    mut token: impl FnMut(TokenId) -> Word,
) -> Vec<Definition> {
    let named =
        |&(id, _): &(NonterminalId, _)| (id, if id == rules.start { start.into() } else { name(&rules[id].name) });
    let names: FxHashMap<NonterminalId, String> = folded.iter().map(named).collect();
    let mut word = |symbol: &Symbol| {
        Ok::<_, Infallible>(Expr::Atom(match *symbol {
            Symbol::Nonterminal(id) => Word::Name(names[&id].clone()),
            Symbol::Token(id) => token(id),
        }))
    };
    let define = |(id, body): &(_, Expr<Symbol>)| {
        let Ok(body) = body.substitute(&mut word);
        Definition { name: names[id].clone(), body }
    };
    folded.iter().map(define).collect()
}

/// One regular expression or, where that would be too long, a definition for each state with the first as `name`.
pub(super) fn token_definitions(name: &str, automaton: &Automaton, names: &mut Names, case: Case) -> Vec<Definition> {
    if let Some(expression) = regular::expression(automaton) {
        return vec![Definition { name: name.into(), body: words(&expression) }];
    }
    let state_names: Vec<String> =
        automaton.states().iter().map(|_| names.fresh(&format!("{name}_state"), case)).collect();
    let refer = |state: usize| Expr::Atom(Word::Name(state_names[state].clone()));
    let define = |(state, name): (&State, &String)| {
        let steps = moves(state).into_iter().map(|(set, to)| Expr::Sequence(vec![words(&Expr::Atom(set)), refer(to)]));
        let body = Expr::of(Expr::Choice, steps.chain(state.accepting.then_some(Expr::EMPTY)).collect());
        Definition { name: name.clone(), body }
    };
    let states = automaton.states().iter().zip(&state_names).map(define);
    [Definition { name: name.into(), body: refer(0) }].into_iter().chain(states).collect()
}

/// Joins runs of single characters into text.
pub(super) fn words(expr: &Expr<CharSet>) -> Expr<Word> {
    match expr {
        Expr::Atom(set) => Expr::Atom(match set.ranges() {
            [(first, last)] if first == last => Word::Text(first.to_string()),
            _ => Word::Set(set.clone()),
        }),
        Expr::Choice(branches) => Expr::Choice(branches.iter().map(words).collect()),
        Expr::Repeat(body, times) => Expr::Repeat(Box::new(words(body)), *times),
        Expr::Sequence(parts) => {
            let mut joined = Vec::new();
            for part in parts.iter().map(words) {
                match (joined.last_mut(), part) {
                    (Some(Expr::Atom(Word::Text(text))), Expr::Atom(Word::Text(more))) => text.push_str(&more),
                    (_, part) => joined.push(part),
                }
            }
            Expr::of(Expr::Sequence, joined)
        }
    }
}
