//! Lark grammars. What the reader cannot honour is a warning or an error with its line.

mod lexing;
mod regex;
mod syntax;
mod terminals;
#[cfg(test)]
mod tests;

use anyhow::Result;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use self::syntax::{Definition, Element, is_terminal_name};
use self::terminals::Terminals;
use super::expr::Expr;
use super::lowering::plain_rules;
use super::{Loaded, ReadOptions, finish, named_start};
use crate::grammar::{NonterminalId, Symbol, TokenId};

pub(super) fn read(file_name: &str, text: &str, options: &ReadOptions) -> Result<Loaded> {
    let syntax::File { definitions, ignored, mut warnings } = syntax::parse(file_name, text)?;
    let named: FxHashMap<&str, &Definition> = definitions.iter().map(|it| (it.name.as_str(), it)).collect();
    let rules = || definitions.iter().filter(|it| !is_terminal_name(&it.name)).map(|it| it.name.as_str());
    let start = rules().nth(named_start(file_name, options.start.as_deref().unwrap_or("start"), rules())?);

    let mut terminals = Terminals::new(&named);
    for definition in &ignored {
        let index = match &definition.body {
            Expr::Atom(element @ Element::Name(name, _)) if is_terminal_name(name) => {
                terminals.of_element(element, &definition.place, &mut warnings)?
            }
            _ => terminals.add(definition, &mut warnings)?,
        };
        terminals.list[index].token.skip = true;
    }

    // As in Lark, only the terminals that the start rule leads to take part in lexing.
    let mut reached: IndexMap<&str, &Definition> = start.into_iter().map(|name| (name, named[name])).collect();
    let mut bodies = Vec::new();
    while let Some((_, &rule)) = reached.get_index(bodies.len()) {
        let body = rule.body.substitute(&mut |element| match element {
            Element::Name(name, place) if !is_terminal_name(name) => {
                let missing = || place.error(format!("no rule is named {name}; define it"));
                let (&name, &used) = named.get_key_value(name.as_str()).ok_or_else(missing)?;
                let (id, _) = reached.insert_full(name, used);
                Ok(Expr::Atom(Symbol::Nonterminal(NonterminalId(id as u32))))
            }
            _ => terminals.of_element(element, &rule.place, &mut warnings).map(|index| {
                let token = &terminals.list[index].token;
                if token.skip {
                    warnings.push(rule.place.says(format!("{} is ignored, so it never matches here", token.name)));
                }
                let usable = !token.skip && !token.automaton.is_empty();
                if usable { Expr::Atom(Symbol::Token(TokenId(index as u32))) } else { Expr::NOTHING }
            }),
        })?;
        bodies.push((rule.name.clone(), body));
    }
    let place = &reached[0].place;
    let grammar = lexing::fit(&terminals.list, &plain_rules(&bodies, 0), place, &mut warnings)?;
    Ok(finish(&grammar, place, warnings))
}
