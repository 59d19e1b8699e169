//! ANTLR 4 grammars. What the reader cannot honour is a warning or an error with its line.

mod end_of_input;
mod files;
mod lexer_rules;
mod modes;
mod more;
mod predicates;
mod scanner;
mod syntax;
#[cfg(test)]
mod tests;
mod vocabulary;

use anyhow::{Result, anyhow, ensure};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::files::Finder;
use self::lexer_rules::LexerRules;
use self::predicates::Predicates;
use self::syntax::{Body, Element, Kind, Rule, is_token_name};
use self::vocabulary::Vocabulary;
use super::expr::Expr;
use super::lowering::plain_rules;
use super::{Loaded, ReadOptions, finish, named_start};
use crate::grammar::{Grammar, NonterminalId, Symbol};

pub(super) fn read(given: &[(&str, &str)], options: &ReadOptions, find: Finder) -> Result<Loaded> {
    let file_name = given[0].0;
    let file = files::join(given, find)?;
    let mut warnings = file.warnings;
    warnings.extend(file.rules.iter().flat_map(|rule| rule.warnings.clone()));
    let predicates = Predicates::new(&options.predicates, &file.rules, &mut warnings)
        .map_err(|error| anyhow!("{file_name}: {error}"))?;

    let parser_rules: Vec<&Rule> = file.rules.iter().filter(|rule| !is_token_name(&rule.name)).collect();
    ensure!(!parser_rules.is_empty(), "{file_name}: it has no parser rules; give the parser's .g4 file as well");
    let ids: FxHashMap<&str, u32> = parser_rules.iter().map(|rule| rule.name.as_str()).zip(0..).collect();
    let start = match &options.start {
        Some(name) => named_start(file_name, name, parser_rules.iter().map(|rule| rule.name.as_str()))?,
        None => default_start(&parser_rules),
    };

    let by_name = file.rules.iter().map(|rule| (rule.name.as_str(), rule)).collect();
    let lexer = LexerRules { by_name: &by_name, predicates: &predicates, ignore_case: file.ignore_case };
    let vocabulary = Vocabulary::new(&file.rules, &lexer, file.combined, &mut warnings)?;

    let end = NonterminalId(parser_rules.len() as u32);
    let first_part_rule = end.index() + 1;
    let mut resolve = |element: &Element| match &element.kind {
        Kind::Name(name) if name == "EOF" => Ok(Expr::Atom(Symbol::Nonterminal(end))),
        Kind::Name(name) if !is_token_name(name) => match ids.get(name.as_str()) {
            Some(&id) => Ok(Expr::Atom(Symbol::Nonterminal(NonterminalId(id)))),
            None => Err(element.place.error(format!("no rule is named {name}; define it"))),
        },
        Kind::Predicate(code) => Ok(if predicates.holds(code) { Expr::EMPTY } else { Expr::NOTHING }),
        _ => {
            let tokens = vocabulary.matching(element, &mut warnings)?;
            let whole = |id| vocabulary.parts.ending_in(id, first_part_rule);
            Ok(Expr::of(Expr::Choice, tokens.into_iter().map(whole).collect()))
        }
    };
    let mut definitions = Vec::new();
    for rule in &parser_rules {
        definitions.push((rule.name.clone(), rule.body.substitute(&mut resolve)?));
    }
    definitions.push(("EOF".into(), Expr::EMPTY));
    definitions.extend(vocabulary.parts.definitions(&vocabulary.modes, first_part_rule));
    let rules = end_of_input::resolve(plain_rules(&definitions, start), end);
    let place = &parser_rules[start].place;
    let layout = vocabulary.layout();
    let grammar = Grammar::with_layout(vocabulary.tokens, layout, rules).map_err(|error| place.error(error))?;
    Ok(finish(&grammar, place, warnings))
}

/// The first rule that ends in `EOF` and that no other uses, or else the first of all.
fn default_start(rules: &[&Rule]) -> usize {
    let used: FxHashSet<&str> =
        rules.iter().flat_map(|rule| names_in(&rule.body).filter(|name| *name != rule.name)).collect();
    let ends_input = |rule: &Rule| rule.body.branches().iter().any(|branch| names_in(branch).last() == Some("EOF"));
    rules.iter().position(|rule| ends_input(rule) && !used.contains(rule.name.as_str())).unwrap_or(0)
}

fn names_in(body: &Body) -> impl Iterator<Item = &str> {
    body.atoms().filter_map(|element| if let Kind::Name(name) = &element.kind { Some(name.as_str()) } else { None })
}
