//! The product's own format. A released version must open in every later release.
//!
//! Tokens and nonterminals share one space of names, so an alternative is a plain list of names.

use std::fmt::Write;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::grammar::automaton::{Automaton, Edge, State};
use crate::grammar::layout::Layout;
use crate::grammar::{Grammar, Nonterminal, NonterminalId, Rules, Symbol, Token, TokenId};

const FORMAT: &str = "grammar-runner";
/// Version 2 adds the layout. A grammar that has none is written as version 1, which every release reads.
const VERSION: u32 = 2;

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u32,
}

#[derive(Deserialize)]
struct File {
    start: String,
    tokens: Vec<StoredToken>,
    rules: Vec<StoredRule>,
    #[serde(default)]
    layout: Layout<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredToken {
    name: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    skip: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    text: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    states: Option<Vec<StoredState>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredState {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    accept: bool,
    /// First character, last character, target.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    edges: Vec<(char, char, u32)>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredRule {
    name: String,
    alternatives: Vec<Vec<String>>,
}

/// A line a token and a line a rule, so that two grammars can be compared with `diff`.
pub(crate) fn write(grammar: &Grammar) -> String {
    let (tokens, rules) = (grammar.tokens(), grammar.rules());
    let names = distinct_names(grammar);
    let name = |symbol: &Symbol| match *symbol {
        Symbol::Token(id) => names[id.index()].clone(),
        Symbol::Nonterminal(id) => names[tokens.len() + id.index()].clone(),
    };
    let stored_token = |(token, name): (&Token, &String)| {
        let text = token.automaton.as_literal();
        let stored_state = |state: &State| StoredState {
            accept: state.accepting,
            edges: state.edges.iter().map(|edge| (edge.first, edge.last, edge.target)).collect(),
        };
        let states = text.is_none().then(|| token.automaton.states().iter().map(stored_state).collect());
        StoredToken { name: name.clone(), skip: token.skip, text, states }
    };
    let stored_rule = |id: NonterminalId| StoredRule {
        name: name(&Symbol::Nonterminal(id)),
        alternatives: rules[id].alternatives.iter().map(|body| body.iter().map(name).collect()).collect(),
    };
    let version = if grammar.layout().is_plain() { 1 } else { VERSION };
    let mut text = format!("{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {version},\n");
    let _ = writeln!(text, "  \"start\": {},", line(name(&Symbol::Nonterminal(rules.start))));
    let _ = writeln!(text, "  \"rules\": [{}\n  ],", lines(rules.ids().map(stored_rule)));
    if let Ok(serde_json::Value::Object(parts)) = serde_json::to_value(grammar.layout().map(|id| &names[id.index()]))
        && !parts.is_empty()
    {
        let parts: Vec<String> =
            parts.iter().map(|(key, part)| format!("\n    {}: {}", line(key), line(part))).collect();
        let _ = writeln!(text, "  \"layout\": {{{}\n  }},", parts.join(","));
    }
    let _ = writeln!(text, "  \"tokens\": [{}\n  ]\n}}", lines(tokens.iter().zip(&names).map(stored_token)));
    text
}

fn line(value: impl Serialize) -> String {
    serde_json::to_string(&value).expect("strings, numbers and lists always serialise")
}

fn lines(values: impl Iterator<Item = impl Serialize>) -> String {
    values.map(|value| format!("\n    {}", line(value))).collect::<Vec<_>>().join(",")
}

/// The names of the tokens and then of the nonterminals, with a number added where two are the same.
fn distinct_names(grammar: &Grammar) -> Vec<String> {
    let given = grammar
        .tokens()
        .iter()
        .map(|token| &token.name)
        .chain(grammar.rules().nonterminals.iter().map(|rule| &rule.name));
    let mut taken = rustc_hash::FxHashSet::default();
    let distinct = |name: &String| {
        let mut candidates = std::iter::once(name.clone()).chain((2..).map(|number| format!("{name}_{number}")));
        candidates.find(|candidate| taken.insert(candidate.clone())).expect("the candidates never end")
    };
    given.map(distinct).collect()
}

/// An error says what is wrong and where; the caller adds the file's name.
pub(crate) fn read(text: &str) -> Result<Grammar, String> {
    let header: Header =
        serde_json::from_str(text).map_err(|error| format!("not a grammar that `runner` saved: {error}"))?;
    if header.format != FORMAT {
        return Err(format!("its format is {:?}; a grammar that `runner` saved has {FORMAT:?}", header.format));
    }
    if !(1..=VERSION).contains(&header.version) {
        return Err(format!(
            "it has format version {}, and this release reads 1 to {VERSION}; upgrade grammar-runner",
            header.version
        ));
    }
    let file: File = serde_json::from_str(text).map_err(|error| error.to_string())?;

    let tokens = file.tokens.iter().zip(0..).map(|(token, id)| (&token.name, Symbol::Token(TokenId(id))));
    let rules = file.rules.iter().zip(0..).map(|(rule, id)| (&rule.name, Symbol::Nonterminal(NonterminalId(id))));
    let mut symbols = FxHashMap::default();
    for (name, symbol) in tokens.chain(rules) {
        if symbols.insert(name, symbol).is_some() {
            return Err(format!("{name:?} is defined twice; rename one"));
        }
    }
    let nonterminal = |rule: &StoredRule| {
        let symbol = |name: &String| match symbols.get(name) {
            Some(Symbol::Token(id)) if file.tokens[id.index()].skip => {
                Err(format!("rule {:?} uses {name:?}, which is skipped; remove it there", rule.name))
            }
            Some(&symbol) => Ok(symbol),
            None => Err(format!(
                "rule {:?} uses {name:?}, which is not defined; add it to \"tokens\" or \"rules\"",
                rule.name
            )),
        };
        let alternatives =
            rule.alternatives.iter().map(|body| body.iter().map(symbol).collect()).collect::<Result<_, _>>()?;
        Ok(Nonterminal { name: rule.name.clone(), alternatives })
    };
    let nonterminals = file.rules.iter().map(nonterminal).collect::<Result<_, String>>()?;
    let start = symbols.get(&file.start).and_then(|symbol| symbol.nonterminal());
    let start = start.ok_or_else(|| format!("\"start\" is {:?}; it must name one of the \"rules\"", file.start))?;
    let token = |stored: &StoredToken| match automaton(stored) {
        Ok(automaton) => Ok(Token { name: stored.name.clone(), automaton, skip: stored.skip }),
        Err(cause) => Err(format!("token {:?}: {cause}", stored.name)),
    };
    let tokens = file.tokens.iter().map(token).collect::<Result<_, _>>()?;
    let layout = layout(&file.layout, |name| symbols.get(name)?.token())?;
    Grammar::with_layout(tokens, layout, Rules { nonterminals, start }).map_err(|error| error.to_string())
}

fn layout(stored: &Layout<String>, token: impl Fn(&String) -> Option<TokenId>) -> Result<Layout, String> {
    let unknown = std::cell::OnceCell::new();
    let layout = stored.map(|name| {
        token(name).unwrap_or_else(|| {
            unknown.get_or_init(|| name.clone());
            TokenId(0)
        })
    });
    match (unknown.get(), stored.unknown_mode()) {
        (Some(name), _) => Err(format!("the layout uses {name:?}, which is not a token; add it to \"tokens\"")),
        (None, Some(mode)) => Err(format!("the layout uses mode {mode}, which does not exist; add it to \"modes\"")),
        (None, None) => Ok(layout),
    }
}

fn automaton(token: &StoredToken) -> Result<Automaton, String> {
    let stored = match (&token.text, &token.states) {
        (Some(text), None) => return Ok(Automaton::literal(text)),
        (None, Some(states)) => states,
        _ => return Err("give either \"text\" or \"states\"".into()),
    };
    let mut states = Vec::new();
    for (index, state) in stored.iter().enumerate() {
        let mut edges: Vec<Edge> =
            state.edges.iter().map(|&(first, last, target)| Edge { first, last, target }).collect();
        edges.sort_unstable();
        if edges.iter().any(|edge| edge.target as usize >= stored.len()) {
            return Err(format!("state {index} has an edge to a state that does not exist"));
        }
        if edges.iter().any(|edge| edge.first > edge.last) || edges.windows(2).any(|pair| pair[0].last >= pair[1].first)
        {
            return Err(format!("state {index} has a range that is backwards or overlaps another"));
        }
        states.push(State { accepting: state.accept, edges });
    }
    Ok(Automaton::from_states(states))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::testing::grammar;

    #[test]
    fn saving_and_reading_keeps_the_grammar() {
        let grammar = grammar("e: e + t | t |\n t: NAME | \" NUMBER");
        assert_eq!(read(&write(&grammar)).unwrap(), grammar);
    }

    #[test]
    fn damage_is_named() {
        let saved = write(&grammar("e: e + NAME | NAME"));
        let error = |from, to| read(&saved.replacen(from, to, 1)).unwrap_err();
        assert!(error("\"version\": 1", "\"version\": 9").contains("upgrade"));
        assert!(error("\"NAME\"", "\"NOPE\"").contains("\"NOPE\", which is not defined"));
        assert!(error("\"z\",1", "\"z\",7").contains("does not exist"));
    }
}
