//! The tokens of an ANTLR grammar, and which of them a name or a literal in a parser rule stands for.

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::lexer_rules::LexerRules;
use super::syntax::{Body, Element, Kind, Rule, is_token_name};
use crate::grammar::formats::expr::Expr;
use crate::grammar::{Token, TokenId};

#[derive(Default)]
pub(super) struct Vocabulary {
    pub tokens: Vec<Token>,
    /// The tokens that reach the parser as each type; `-> type(..)` makes that several.
    types: FxHashMap<String, Vec<TokenId>>,
    /// The type that each literal stands for.
    literals: FxHashMap<String, String>,
}

impl Vocabulary {
    /// In a combined grammar, a literal that no lexer rule spells is a token that outranks them all.
    pub fn new(rules: &[Rule], lexer: &LexerRules, combined: bool, warnings: &mut Vec<String>) -> Result<Self> {
        let mut vocabulary = Vocabulary::default();
        let named = || rules.iter().filter(|rule| is_token_name(&rule.name) && !rule.fragment);
        for rule in named() {
            if let Some(text) = sole_literal(&rule.body) {
                vocabulary.literals.entry(text.into()).or_insert_with(|| rule.name.clone());
            }
        }
        let mut implicit = Vec::new();
        for rule in rules.iter().filter(|rule| combined && !is_token_name(&rule.name)) {
            vocabulary.add_implicit_rules(&rule.body, &mut implicit);
        }
        for rule in implicit.iter().chain(named()) {
            vocabulary.add(rule, lexer, warnings)?;
        }
        Ok(vocabulary)
    }

    fn add_implicit_rules(&mut self, body: &Body, implicit: &mut Vec<Rule>) {
        for element in body.atoms() {
            match &element.kind {
                Kind::Not(inner) => self.add_implicit_rules(inner, implicit),
                Kind::Literal(text) if !self.literals.contains_key(text) => {
                    let name = format!("'{text}'");
                    self.literals.insert(text.clone(), name.clone());
                    implicit.push(Rule::new(name, element.place.clone(), Expr::Atom(element.clone())));
                }
                _ => {}
            }
        }
    }

    fn add(&mut self, rule: &Rule, lexer: &LexerRules, warnings: &mut Vec<String>) -> Result<()> {
        let (mut kind, mut skip, mut matches) = (&rule.name, false, rule.in_default_mode);
        self.types.entry(rule.name.clone()).or_default();
        for (command, argument) in &rule.commands {
            match command.as_str() {
                // ANTLR's Java target also takes these with a capital, and published grammars rely on it.
                "skip" | "Skip" => skip = true,
                "channel" | "Channel" => skip |= !matches!(argument.as_str(), "0" | "DEFAULT_TOKEN_CHANNEL"),
                "type" | "Type" => kind = argument,
                // A `mode` section has its own warning, and without one these change nothing.
                "mode" | "pushMode" | "popMode" => {}
                "more" if matches => {
                    matches = false;
                    warnings.push(rule.place.says(format!("`more` is not supported, so {} never matches", rule.name)));
                }
                "more" => {}
                _ => return Err(rule.place.error(format!("`{command}` is not a lexer command; remove it"))),
            }
        }
        let tokens_of_type = self.types.entry(kind.clone()).or_default();
        if matches {
            tokens_of_type.extend((!skip).then_some(TokenId(self.tokens.len() as u32)));
            self.tokens.push(Token { name: rule.name.clone(), automaton: lexer.compile(rule, warnings)?, skip });
        }
        Ok(())
    }

    /// The tokens that a token name, a literal, `.` or `~` matches in a parser rule.
    pub fn matching(&self, element: &Element, warnings: &mut Vec<String>) -> Result<Vec<TokenId>> {
        let place = &element.place;
        let visible = || (0..self.tokens.len() as u32).map(TokenId).filter(|id| !self.tokens[id.index()].skip);
        match &element.kind {
            Kind::Name(name) if name == "EOF" => Ok(Vec::new()),
            Kind::Name(name) if is_token_name(name) => Ok(self.types.get(name).cloned().unwrap_or_else(|| {
                warnings.push(place.says(format!("no lexer rule makes {name}, so it never matches")));
                Vec::new()
            })),
            Kind::Literal(text) => match self.literals.get(text) {
                Some(name) => Ok(self.types[name].clone()),
                None => Err(place.error(format!("no lexer rule is exactly {text:?}; add one to the lexer"))),
            },
            Kind::Any => Ok(visible().collect()),
            Kind::Not(body) => {
                let mut excluded = Vec::new();
                for branch in body.branches() {
                    let Expr::Atom(element) = branch else {
                        return Err(place.error("`~` in a parser rule takes only single tokens"));
                    };
                    excluded.extend(self.matching(element, warnings)?);
                }
                Ok(visible().filter(|id| !excluded.contains(id)).collect())
            }
            Kind::Name(name) => Err(place.error(format!("`~` takes only tokens, and {name} is a parser rule"))),
            _ => Err(place.error("only a token can stand here; move this to a lexer rule")),
        }
    }
}

/// The text of a rule that is one literal, perhaps with a predicate after it.
fn sole_literal(body: &Body) -> Option<&str> {
    match body.parts() {
        [Expr::Atom(Element { kind: Kind::Literal(text), .. })]
        | [
            Expr::Atom(Element { kind: Kind::Literal(text), .. }),
            Expr::Atom(Element { kind: Kind::Predicate(_), .. }),
        ] => Some(text),
        _ => None,
    }
}
