//! Learns places that must name something declared, as `export { a }` does. Queries spell all names apart, so without
//! this an example with such a place could not be used.

use std::collections::BTreeSet;

use super::assemble::TokenRules;
use super::readings::is_valid;
use super::search::{culprit, first};
use crate::grammar::TokenId;
use crate::grammar::layout::{Nesting, Reference};
use crate::grammar::parser::token_ids;
use crate::learn::Sentence;
use crate::oracle::teacher::{Stop, Teacher};

/// In tokens.
const LONGEST_DECLARATION: usize = 80;

/// Looks in the `texts` that are valid, but not with a new spelling for each name. Returns whether it found any.
pub(super) fn learn(teacher: &Teacher, rules: &mut TokenRules, texts: &[&str]) -> Result<bool, Stop> {
    let Some(&name) = rules.atoms.first().filter(|name| rules.layout.fresh.contains(name)) else { return Ok(false) };
    let (lexicon, brackets) = (rules.lexicon(), rules.layout.brackets.clone());
    let (lexer, mut declarations) = (lexicon.grammar.lexer(), Vec::new());
    for text in texts {
        let Ok(lexemes) = lexer.lex(text) else { continue };
        let tokens = token_ids(&lexemes);
        let own: Vec<&str> = lexemes.iter().map(|lexeme| &text[lexeme.start..lexeme.end]).collect();
        let new = lexicon.spellings(&lexicon.representatives, &tokens);
        // From the right, a reference is met before its declaration.
        let places: Vec<usize> = (0..tokens.len()).rev().filter(|&at| tokens[at] == name).collect();
        let accepted = |count: usize| {
            let mut words = own.clone();
            places[..count].iter().for_each(|&at| words[at] = &new[at]);
            teacher.accepts(&lexer.lay_out(&tokens, &words))
        };
        if places.is_empty() || !accepted(0)? || accepted(places.len())? {
            continue;
        }
        let at = places[culprit(places.len(), accepted)?];
        let depths = depths(&tokens, &brackets);
        let is_declaration = |&other: &usize| other != at && own[other] == own[at] && depths[other] == 0;
        let Some(declared) = (1..tokens.len()).find(is_declaration) else { continue };
        let opener = (0..at).rfind(|&before| depths[before] < depths[at]);
        let Some(after) = opener.unwrap_or(at).checked_sub(1).map(|before| tokens[before]) else { continue };
        let within = opener.map(|opener| tokens[opener]);
        let references = &mut rules.layout.references;
        if !references.iter().any(|known| (known.after, known.within) == (after, within)) {
            references.push(Reference { token: name, after, within, declarers: BTreeSet::new() });
        }
        references.iter_mut().for_each(|known| _ = known.declarers.insert(tokens[declared - 1]));
        let ends = (declared + 1..tokens.len().min(declared + LONGEST_DECLARATION)).filter(|&end| depths[end] == 0);
        declarations.extend(ends.map(|end| tokens[declared - 1..end].to_vec()));
    }
    declarations.sort_by_key(Vec::len);
    let can_come_first =
        |declaration: &Sentence| is_valid(teacher, &lexicon, &lexicon.representatives, &declaration.repeat(2));
    match first(declarations, can_come_first)? {
        Some(declaration) => rules.declaration = declaration,
        None => rules.layout.references.clear(),
    }
    Ok(!rules.layout.references.is_empty())
}

/// By token: how many brackets are open before it.
fn depths(tokens: &[TokenId], brackets: &[(TokenId, TokenId)]) -> Vec<usize> {
    let mut nesting = Nesting::default();
    let before = |&token: &TokenId| {
        let depth = nesting.depth();
        nesting.pass(brackets, token);
        depth
    };
    tokens.iter().map(before).collect()
}
