use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::*;
use crate::grammar::testing::{grammar, random_rules};

/// Checks that the rules of `text`, whose names naming does not read, get the names that they have there.
#[track_caller]
fn check(text: &str) {
    let grammar = grammar(text);
    let written: Vec<&str> = grammar.rules().nonterminals.iter().map(|nonterminal| nonterminal.name.as_str()).collect();
    assert_eq!(choose_names(grammar.rules(), grammar.tokens()), written);
}

#[test]
fn a_programming_language_reads_as_one() {
    check(
        "start: statement_list
         statement_list: statement_list statement |
         statement: block | if_statement | assignment_statement | call ; | until_or_while_head statement
         block: { statement_list }
         if_statement: if parenthesized_expression block optional_else
         optional_else: else block |
         until_or_while_head: while parenthesized_expression | until parenthesized_expression
         assignment_statement: dotted_name assign_operator expression ;
         assign_operator: = | +=
         dotted_name: NAME | dotted_name . NAME
         expression: operand | expression binary_operator operand
         binary_operator: + | < | and
         operand: NAME | NUMBER | call | parenthesized_expression | unary_operator operand
         unary_operator: - | not
         parenthesized_expression: ( expression )
         call: NAME arguments
         arguments: ( optional_expression_list )
         optional_expression_list: expression_list |
         expression_list: expression | expression_list , expression",
    );
}

#[test]
fn data_has_no_statements_or_expressions() {
    check(
        "start: NUMBER | NAME | [ value_list ] | braced_colon_pair_list
         value_list: start | value_list , start
         braced_colon_pair_list: { colon_pair_list }
         colon_pair_list: colon_pair | colon_pair_list , colon_pair
         colon_pair: NAME : start",
    );
}

#[test]
fn near_copies_are_told_apart_by_their_place_or_by_what_they_lack() {
    check(
        "start: show expression
         expression: expression_except_assignment | NAME = expression
         expression_except_assignment: operand | expression_except_assignment + operand | expression_except_assignment * operand
         operand: NAME | NUMBER | ( expression ) | operand [ expression_in_brackets ]
         expression_in_brackets: operand | expression_in_brackets + operand",
    );
}

#[test]
fn what_only_begins_like_a_list_is_not_called_one() {
    check("start: ( name_or_trailing_brackets ) \n name_or_trailing_brackets: NAME | name_or_trailing_brackets [ ]");
}

#[test]
fn odd_tokens_and_rules_get_plain_names() {
    check(
        "start: literal
         literal: 1st
         token: →
         empty:
         while_keyword: While
         p_keyword: <p>",
    );
}

#[test]
fn names_are_unique_identifiers_whatever_the_rules() {
    let mut rng = Pcg64::seed_from_u64(5);
    for tokens in ["s: ( ) ;", "s: phrase start empty", "s: → , NAME", "s: { } ="] {
        let tokens = grammar(tokens).tokens().to_vec();
        for _ in 0..300 {
            let names = choose_names(&random_rules(&mut rng), &tokens);
            let distinct: BTreeSet<&String> = names.iter().collect();
            assert_eq!(distinct.len(), names.len(), "{names:?}");
            for name in &names[1..] {
                let is_plain = name.chars().all(|c| matches!(c, 'a'..='z' | '0'..='9' | '_'));
                assert!(is_plain && name.starts_with(char::is_alphabetic), "{name:?}");
                assert!(tokens.iter().all(|token| token.name != *name), "{name:?}");
            }
        }
    }
}
