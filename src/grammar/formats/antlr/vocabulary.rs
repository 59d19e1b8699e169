//! The tokens of an ANTLR grammar, and which of them a name or a literal in a parser rule stands for.

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::lexer_rules::LexerRules;
use super::modes::Modes;
use super::more::{Conduct, Parts, Role};
use super::syntax::{Body, Element, Kind, Rule, is_token_name};
use crate::grammar::formats::expr::Expr;
use crate::grammar::layout::{Layout, TokenContext};
use crate::grammar::{Token, TokenId};

/// The type that each literal stands for.
type Literals = FxHashMap<String, String>;

pub(super) struct Vocabulary {
    pub tokens: Vec<Token>,
    pub modes: Vec<String>,
    pub parts: Parts,
    /// The tokens that reach the parser as each type; `-> type(..)` makes that several.
    types: FxHashMap<String, Vec<TokenId>>,
    literals: Literals,
}

impl Vocabulary {
    /// In a combined grammar, a literal that no lexer rule spells is a token that outranks them all.
    pub fn new(rules: &[Rule], lexer: &LexerRules, combined: bool, warnings: &mut Vec<String>) -> Result<Self> {
        let named = || rules.iter().filter(|rule| rule.is_token());
        let (mut literals, mut implicit) = (Literals::default(), Vec::new());
        for rule in named() {
            if let Some(text) = sole_literal(&rule.body) {
                literals.entry(text.into()).or_insert_with(|| rule.name.clone());
            }
        }
        for rule in rules.iter().filter(|rule| combined && !is_token_name(&rule.name)) {
            add_implicit_rules(&rule.body, &mut literals, &mut implicit);
        }
        let modes = Modes::new(rules, warnings)?;
        let (mut tokens, mut conducts, mut types) = (Vec::new(), Vec::new(), FxHashMap::<_, Vec<_>>::default());
        for rule in implicit.iter().chain(named()) {
            let (kind, role) = outcome(rule, warnings)?;
            types.entry(rule.name.clone()).or_default();
            let tokens_of_type = types.entry(kind.to_owned()).or_default();
            let Some(mode) = modes.of(rule) else { continue };
            let (automaton, steps) = (lexer.compile(rule, warnings)?, modes.steps(rule));
            if automaton.states()[0].accepting && !steps.is_empty() {
                warnings
                    .push(rule.place.says(format!("{} changes the mode only where it matches some text", rule.name)));
            }
            tokens_of_type.extend((role == Role::Whole).then_some(TokenId(tokens.len() as u32)));
            tokens.push(Token { name: rule.name.clone(), automaton, skip: false });
            conducts.push(Conduct { role, mode, steps });
        }
        let modes = modes.names();
        let parts = Parts::new(conducts, modes.len());
        tokens.iter_mut().zip(&parts.conducts).for_each(|(token, conduct)| token.skip = conduct.role == Role::Skipped);
        Ok(Vocabulary { tokens, modes, parts, types, literals })
    }

    pub fn layout(&self) -> Layout {
        if self.modes.len() == 1 {
            return Layout::default();
        }
        let context =
            |it: &Conduct| TokenContext { modes: vec![it.mode], steps: it.steps.clone(), ..Default::default() };
        let contexts = (0..).map(TokenId).zip(self.parts.conducts.iter().map(context));
        let contexts = contexts.filter(|(_, context)| *context != TokenContext::default()).collect();
        Layout { modes: self.modes.clone(), contexts, ..Layout::default() }
    }

    /// The tokens that a token name, a literal, `.` or `~` matches in a parser rule.
    pub fn matching(&self, element: &Element, warnings: &mut Vec<String>) -> Result<Vec<TokenId>> {
        let place = &element.place;
        let is_whole = |id: &TokenId| self.parts.conducts[id.index()].role == Role::Whole;
        let visible = || (0..self.tokens.len() as u32).map(TokenId).filter(is_whole);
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

fn add_implicit_rules(body: &Body, literals: &mut Literals, implicit: &mut Vec<Rule>) {
    for element in body.atoms() {
        match &element.kind {
            Kind::Not(inner) => add_implicit_rules(inner, literals, implicit),
            Kind::Literal(text) if !literals.contains_key(text) => {
                let name = format!("'{text}'");
                literals.insert(text.clone(), name.clone());
                implicit.push(Rule::new(name, element.place.clone(), Expr::Atom(element.clone())));
            }
            _ => {}
        }
    }
}

/// The type and the role of a rule's matches. Of `skip`, `more` and `type`, the last one counts.
fn outcome<'a>(rule: &'a Rule, warnings: &mut Vec<String>) -> Result<(&'a str, Role)> {
    let (mut kind, mut role, mut is_hidden) = (&rule.name, Role::Whole, false);
    for (command, argument) in &rule.commands {
        match command.as_str() {
            "skip" => role = Role::Skipped,
            "more" => role = Role::Part,
            "type" => (kind, role) = (argument, Role::Whole),
            "channel" => is_hidden = !matches!(argument.as_str(), "0" | "DEFAULT_TOKEN_CHANNEL"),
            "mode" | "pushMode" | "popMode" => {}
            _ => return Err(rule.place.error(format!("`{command}` is not a lexer command; remove it"))),
        }
    }
    if is_hidden && role == Role::Part {
        warnings.push(rule.place.says(format!("the channel of {} does not pass to the token that ends it", rule.name)));
    }
    Ok((kind, if is_hidden { Role::Skipped } else { role }))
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
