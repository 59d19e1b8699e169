use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::grammar::TokenId;
use crate::grammar::earley::Earley;
use crate::grammar::naming::name_nonterminals;
use crate::grammar::testing::{RANDOM_TOKEN_COUNT, all_strings, grammar, random_rules};

/// Rules as the phrasal learner leaves them: slots that are overlapping sets of rules, and near copies of rules.
fn slot_rules(rng: &mut impl Rng, slots: usize, rule_count: usize, tokens: usize) -> Rules {
    let mut rules = Rules::empty();
    for _ in 1..slots {
        rules.add_nonterminal("slot");
    }
    let mut bodies: Vec<Body> = Vec::new();
    for _ in 0..rule_count {
        let [left, right] = [(); 2].map(|()| reference(rng.random_range(0..slots)));
        let [open, close] = [(); 2].map(|()| Symbol::Token(TokenId(rng.random_range(0..tokens as u32))));
        bodies.push(match rng.random_range(0..12) {
            0 => Vec::new(),
            1 => vec![left, right],
            2 => vec![left, open, right],
            3 => vec![open, left],
            4 => vec![left, open],
            5 => vec![open, left, close],
            6 => vec![open, left, close, right],
            7..=9 if !bodies.is_empty() => {
                let original = &bodies[rng.random_range(0..bodies.len())];
                let changed = rng.random_range(0..=original.len());
                let copy = |(index, &symbol)| if index == changed { left } else { symbol };
                original.iter().enumerate().map(copy).collect()
            }
            _ => vec![open],
        });
    }
    let names: Vec<Symbol> = bodies.into_iter().map(|body| add_nonterminal(&mut rules, vec![body])).collect();
    for slot in 0..slots {
        let (mut members, additions) = match rng.random_range(0..=slot) {
            model if model < slot && rng.random_bool(0.8) => (rules.nonterminals[model].alternatives.clone(), 2),
            _ => (Vec::new(), rule_count.min(110)),
        };
        members.retain(|_| rng.random_bool(0.97));
        members.extend((0..additions).map(|_| vec![names[rng.random_range(0..rule_count)]]));
        rules.nonterminals[slot].alternatives = members;
    }
    rules
}

fn assert_language_is_kept(rules: &Rules, strings: &[Vec<TokenId>]) {
    let simplified = simplify(rules);
    let [before, after] = [rules, &simplified].map(|rules| Earley::new(rules, RANDOM_TOKEN_COUNT));
    for string in strings {
        assert_eq!(before.accepts(string), after.accepts(string), "{string:?}\n{rules:?}\n{simplified:?}");
    }
}

#[test]
fn random_rules_keep_their_language() {
    let (mut rng, strings) = (Pcg64::seed_from_u64(1), all_strings(5));
    for _ in 0..1000 {
        assert_language_is_kept(&random_rules(&mut rng), &strings);
    }
}

#[test]
fn slot_shaped_rules_keep_their_language() {
    let (mut rng, strings) = (Pcg64::seed_from_u64(2), all_strings(5));
    for _ in 0..1000 {
        let (slots, rule_count) = (rng.random_range(1..=6), rng.random_range(2..=14));
        assert_language_is_kept(&slot_rules(&mut rng, slots, rule_count, RANDOM_TOKEN_COUNT), &strings);
    }
}

#[test]
fn large_overlapping_sets_shrink_to_a_fraction() {
    let rules = slot_rules(&mut Pcg64::seed_from_u64(3), 300, 1000, 2000);
    let size = simplify(&rules).size();
    assert!(size * 3 < rules.size(), "{} became {size}", rules.size());
}

#[track_caller]
fn check(before: &str, after: &str) {
    let grammar = grammar(before);
    let mut rules = simplify(grammar.rules());
    name_nonterminals(&mut rules, grammar.tokens());
    let word = |symbol: &Symbol| match *symbol {
        Symbol::Token(token) => grammar.tokens()[token.index()].name.as_str(),
        Symbol::Nonterminal(id) => rules[id].name.as_str(),
    };
    let line = |id| {
        let bodies = rules[id].alternatives.iter().map(|body| Vec::from_iter(body.iter().map(word)).join(" "));
        format!("{}: {}", rules[id].name, Vec::from_iter(bodies).join(" | ")).trim().to_owned()
    };
    assert_eq!(Vec::from_iter(rules.ids().map(line)), Vec::from_iter(after.lines().map(str::trim)));
}

#[test]
fn dead_rules_and_unit_cycles_vanish() {
    check("s: a | x dead \n a: b | x \n b: a | s | y \n dead: dead x \n unused: y", "start: x | y");
}

#[test]
fn a_grammar_that_derives_nothing_keeps_its_start() {
    check("s: s x", "start:");
}

#[test]
fn recursive_twins_merge() {
    check("s: x | ( t ) \n t: x | ( s )", "start: x | ( start )");
}

#[test]
fn alternatives_that_others_derive_are_dropped() {
    check("s: x | ( s ) | ( ( x ) ) | ( t ) \n t: x | ( x )", "start: x | ( start )");
}

#[test]
fn lists_become_left_recursive() {
    check(
        "s: NAME | NUMBER | s , s",
        "start: name_or_number | start , name_or_number \n name_or_number: NAME | NUMBER",
    );
}

#[test]
fn a_list_that_may_be_empty_is_one_rule() {
    check("s: { b } \n b: l | \n l: l l | x", "start: { x_list } \n x_list: x_list x |");
}

#[test]
fn operators_share_one_unambiguous_rule() {
    check(
        "e: NAME | ( e ) | - e | e + e | e * e",
        "start: operand | start binary_operator operand
         operand: NAME | - operand | ( start )
         binary_operator: * | +",
    );
}

#[test]
fn optional_parts_are_folded() {
    check(
        "s: ; | if ( x ) s | if ( x ) s else s",
        "start: ; | if ( x ) start optional_else \n optional_else: else start |",
    );
}
