//! Fits Lark's terminals to a longest-match lexer.
//!
//! Lark's default parser tries whichever terminals the rules allow at each point, so `"ab"` and `"a" "b"`
//! can live together, as they do in what other learners print. Where longest match would choose otherwise, the
//! terminals at fault are spelled out in characters. That cannot be done if text is ignored between terminals.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use anyhow::Result;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::terminals::Terminal;
use crate::grammar::automaton::{Automaton, Edge, State, intervals};
use crate::grammar::formats::cursor::Place;
use crate::grammar::formats::lowering::add_states;
use crate::grammar::formats::overlaps::{Overlaps, moves};
use crate::grammar::formats::reshape::{Ends, nullable};
use crate::grammar::pattern::CharSet;
use crate::grammar::{Grammar, Rules, Symbol, Token, TokenId};

/// The tokens of `rules` index `terminals`.
pub(super) fn fit(terminals: &[Terminal], rules: &Rules, start: &Place, warnings: &mut Vec<String>) -> Result<Grammar> {
    let can_spell = terminals.iter().all(|it| !it.token.skip && it.blocker.is_none() && it.priority == 0);
    let mut spelled = BTreeSet::new();
    loop {
        let (tokens, origins, rules) = spell_out(terminals, rules, &spelled);
        let grammar = Grammar::new(tokens, rules).map_err(|error| start.error(error))?;
        let is_guarded =
            |token: TokenId| origins[token.index()].is_some_and(|origin| terminals[origin].blocker.is_some());
        let clashing: BTreeSet<usize> =
            clashes(&grammar, origins.len(), is_guarded).iter().filter_map(|token| origins[token.index()]).collect();
        if can_spell && !clashing.is_empty() {
            spelled.extend(clashing);
            continue;
        }
        let mut warn = |terminals: Vec<&Terminal>, what: &str| {
            let Some(first) = terminals.first() else { return };
            let names: Vec<&str> = terminals.iter().map(|terminal| terminal.token.name.as_str()).take(5).collect();
            let more = if terminals.len() > names.len() { " and more" } else { "" };
            warnings.push(first.place.says(format!("{}{more}: {what}", names.join(", "))));
        };
        warn(
            clashing.iter().map(|&index| &terminals[index]).collect(),
            "terminals overlap and the longest match decides, where Lark's Earley parser would try each",
        );
        warn(
            spelled.iter().map(|&index| &terminals[index]).filter(|it| can_go_on(&it.token.automaton)).collect(),
            "terminals overlap and may match any length, as with Lark's `dynamic_complete` lexer",
        );
        return Ok(grammar);
    }
}

/// Whether one of its texts is the start of another, as with names and unlike keywords.
fn can_go_on(automaton: &Automaton) -> bool {
    automaton.states().iter().any(|state| state.accepting && !state.edges.is_empty())
}

/// The tokens that share a text with another, or that can swallow a shorter token and the start of the next.
/// Tokens past `count` are blockers.
fn clashes(grammar: &Grammar, count: usize, is_guarded: impl Fn(TokenId) -> bool) -> BTreeSet<TokenId> {
    let (overlaps, followers) = (Overlaps::new(grammar), followers(grammar));
    let real = |tokens: &[TokenId]| tokens.iter().copied().filter(|token| token.index() < count).collect::<Vec<_>>();
    let mut clashing = BTreeSet::new();
    for state in &overlaps.states {
        let matches = real(&state.matches);
        let Some(&winner) = matches.first() else { continue };
        clashing.extend(matches.iter().filter(|_| matches.len() > 1));
        let openings =
            followers[winner.index()].ones().flat_map(|next| &grammar.tokens()[next].automaton.states()[0].edges);
        let openings = CharSet::from_ranges(openings.map(|edge| (edge.first, edge.last)));
        for edge in state.edges.iter().filter(|_| !is_guarded(winner)) {
            if openings.ranges().iter().any(|&(first, last)| first <= edge.last && edge.first <= last) {
                clashing.extend(real(&overlaps.states[edge.target as usize].alive).iter().filter(|&&it| it != winner));
            }
        }
    }
    clashing
}

/// The tokens that can come right after each token.
fn followers(grammar: &Grammar) -> Vec<FixedBitSet> {
    let (rules, count) = (grammar.rules(), grammar.tokens().len());
    let (ends, nullable) = (Ends::new(rules, count), nullable(rules));
    let mut followers = vec![FixedBitSet::with_capacity(count); count];
    for (_, body) in rules.alternatives() {
        let mut next = FixedBitSet::with_capacity(count);
        for &symbol in body.iter().rev() {
            ends.last(symbol).ones().for_each(|token| followers[token].union_with(&next));
            if !symbol.nonterminal().is_some_and(|id| nullable[id.index()]) {
                next.clear();
            }
            next.union_with(ends.first(symbol));
        }
    }
    followers
}

/// Tokens in order of rank, the terminal that each (blockers apart) came from, and rules over them.
fn spell_out(
    terminals: &[Terminal],
    rules: &Rules,
    spelled: &BTreeSet<usize>,
) -> (Vec<Token>, Vec<Option<usize>>, Rules) {
    let mut whole: Vec<usize> = (0..terminals.len()).filter(|index| !spelled.contains(index)).collect();
    whole.sort_by_cached_key(|&index| {
        let Terminal { token, priority, .. } = &terminals[index];
        (Reverse(*priority), token.automaton.as_literal().is_none(), can_go_on(&token.automaton))
    });
    let classes = character_classes(spelled.iter().map(|&index| &terminals[index].token.automaton));
    let mut tokens: Vec<Token> = whole.iter().map(|&index| terminals[index].token.clone()).collect();
    tokens.extend(classes.iter().map(class_token));
    let origins = whole.iter().map(|&index| Some(index)).chain(classes.iter().map(|_| None)).collect();
    for terminal in terminals {
        let name = format!("{}_REFUSED", terminal.token.name);
        tokens.extend(terminal.blocker.clone().map(|automaton| Token { name, automaton, skip: false }));
    }

    let mut rules = rules.clone();
    let own_count = rules.nonterminals.len();
    let mut spellings = vec![Vec::new(); terminals.len()];
    whole.iter().zip(0..).for_each(|(&index, id)| spellings[index] = vec![Symbol::Token(TokenId(id))]);
    let tokens_of = |set: &CharSet| -> Vec<Symbol> {
        let inside = classes.iter().zip(whole.len() as u32..).filter(|(class, _)| set.contains(class.ranges()[0].0));
        inside.map(|(_, id)| Symbol::Token(TokenId(id))).collect()
    };
    for &index in spelled {
        let token = &terminals[index].token;
        spellings[index] = match token.automaton.as_literal() {
            Some(text) => text.chars().flat_map(|c| tokens_of(&CharSet::from_chars([c]))).collect(),
            None => vec![add_states(&mut rules, &token.name, &token.automaton, tokens_of)],
        };
    }
    for body in rules.nonterminals[..own_count].iter_mut().flat_map(|rule| &mut rule.alternatives) {
        let spell = |&symbol: &Symbol| symbol.token().map_or(vec![symbol], |id| spellings[id.index()].clone());
        *body = body.iter().flat_map(spell).collect();
    }
    (tokens, origins, rules)
}

/// The fewest sets of characters of which every move of the automata is a union.
fn character_classes<'a>(automata: impl Iterator<Item = &'a Automaton>) -> Vec<CharSet> {
    let sets: BTreeSet<CharSet> = automata.flat_map(Automaton::states).flat_map(moves).map(|(set, _)| set).collect();
    let mut members = FxHashMap::<Vec<bool>, Vec<(char, char)>>::default();
    for range in intervals(sets.iter().flat_map(CharSet::ranges).copied()) {
        members.entry(sets.iter().map(|set| set.contains(range.0)).collect()).or_default().push(range);
    }
    members.retain(|memberships, _| memberships.contains(&true));
    members.into_values().map(CharSet::from_ranges).collect::<BTreeSet<_>>().into_iter().collect()
}

fn class_token(class: &CharSet) -> Token {
    let edges = class.ranges().iter().map(|&(first, last)| Edge { first, last, target: 1 }).collect();
    let automaton =
        Automaton::from_states(vec![State { accepting: false, edges }, State { accepting: true, edges: Vec::new() }]);
    let name =
        automaton.as_literal().map_or_else(|| format!("{:?}..", class.ranges()[0].0), |text| format!("{text:?}"));
    Token { name, automaton, skip: false }
}
