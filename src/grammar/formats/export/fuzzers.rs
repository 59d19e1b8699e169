//! Nautilus and AFL++'s Grammar-Mutator. Both take plain rules down to single characters, as JSON.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use serde_json::json;

use super::factoring::left_factored;
use super::left_recursion::without_left_recursion;
use super::lexerless::{Lexerless, lexerless};
use super::names::{Case, Names};
use super::seating::{Fit, Spacing, Style};
use super::shortfalls::{self, NEEDLESS_SPACES, UNBALANCED};
use super::source::Source;
use crate::grammar::formats::lowering::add_states;
use crate::grammar::formats::overlaps::moves;
use crate::grammar::formats::reshape::trimmed;
use crate::grammar::pattern::CharSet;
use crate::grammar::{NonterminalId, Rules, Symbol, Token, TokenId};

/// Of a set with more characters past ASCII, this many are kept, evenly spread.
const MAX_WIDE_CHARACTERS: usize = 64;
/// Grammar-Mutator compiles every rule to C, and again to an ANTLR parser. Past this many symbols, fewer rules are
/// worth a few seeds that parse only in part.
const MAX_EXACT_SIZE: usize = 10_000;
/// Its C holds ready-made trees, which can come to 100 kB a rule.
const MAX_BUILDABLE_RULES: usize = 5000;

pub(super) fn nautilus(source: &Source, warnings: &mut Vec<String>) -> Result<String> {
    warnings.extend(shortfalls::of_nautilus(source));
    let style = Style { spacing: Spacing::Single, fit: Fit::Exact, is_for_fuzzer: true };
    let lexerless = lexerless(source, source.grammar.rules().clone(), style)?;
    warnings.extend(lexerless.seated.lacks_unbalanced.then(|| UNBALANCED.into()));
    let spelled = Spelled::new(lexerless, |_| true);
    let mut names = Names::avoiding("START Backslash");
    let names = Vec::from_iter(spelled.rules.nonterminals.iter().map(|rule| names.fresh(&rule.name, Case::Capital)));
    // A backslash cannot be escaped, and would escape a brace that came after it.
    let escape = |c| match c {
        '\\' => "{Backslash}".into(),
        '{' | '}' => format!("\\{c}"),
        _ => c.to_string(),
    };
    let spell = |symbol: &Symbol| match *symbol {
        Symbol::Nonterminal(id) => format!("{{{}}}", names[id.index()]),
        Symbol::Token(id) => spelled.texts[id.index()].chars().map(escape).collect(),
    };
    let rule =
        |(id, body): (NonterminalId, &[Symbol])| json!([names[id.index()], String::from_iter(body.iter().map(spell))]);
    let mut lines: Vec<String> = spelled.rules.alternatives().map(|it| rule(it).to_string()).collect();
    if lines.iter().any(|line| line.contains("{Backslash}")) {
        lines.push(json!(["Backslash", "\\"]).to_string());
    }
    Ok(format!("[\n  {}\n]\n", lines.join(",\n  ")))
}

pub(super) fn afl(source: &Source, warnings: &mut Vec<String>) -> Result<String> {
    let is_safe = |c: char| matches!(c, ' '..='~' | '\t' | '\n' | '\r');
    warnings.extend(shortfalls::of_afl(source));
    let rules = without_left_recursion(source.grammar.rules().clone())?;
    // It parses its seeds by these rules, so they allow the gaps and comments of real files.
    let fitted = |fit| lexerless(source, rules.clone(), Style { spacing: Spacing::Free, fit, is_for_fuzzer: true });
    let mut lexerless = match (fitted(Fit::Exact), fitted(Fit::Lean)?) {
        (Ok(exact), lean) if exact.seated.rules.size() <= MAX_EXACT_SIZE.max(lean.seated.rules.size()) => exact,
        (_, lean) => {
            warnings.push(NEEDLESS_SPACES.into());
            lean
        }
    };
    warnings.extend(lexerless.seated.lacks_unbalanced.then(|| UNBALANCED.into()));
    lexerless.seated.rules = left_factored(lexerless.seated.rules);
    let edges = lexerless.tokens.iter().flat_map(|token| token.automaton.states()).flat_map(|state| &state.edges);
    if !edges.flat_map(|edge| edge.first..=edge.last).all(is_safe) {
        warnings.push("Grammar-Mutator is safe only with ASCII text, so other characters are left out".into());
    }
    let spelled = Spelled::new(lexerless, is_safe);
    ensure!(spelled.rules.alternatives().next().is_some(), "every sentence needs more than ASCII; export to nautilus");
    let count = spelled.rules.nonterminals.len();
    if count > MAX_BUILDABLE_RULES {
        warnings.push(format!(
            "its {count} rules can stall Grammar-Mutator's build with gigabytes of C; the mutator of docs/fuzzing.md needs no export"
        ));
    }
    let mut names = Names::default();
    let names = Vec::from_iter(
        spelled.rules.nonterminals.iter().map(|rule| format!("<{}>", names.fresh(&rule.name, Case::Snake))),
    );
    let spell = |symbol: &Symbol| match *symbol {
        Symbol::Nonterminal(id) => vec![names[id.index()].clone()],
        // A longer terminal would be cut out of a seed's names, taken for a rule (`<a>`), or be a trigraph in C.
        Symbol::Token(id) => spelled.texts[id.index()].chars().map(String::from).collect(),
    };
    let rule = |id: NonterminalId| {
        let bodies = spelled.rules[id].alternatives.iter().map(|body| Vec::from_iter(body.iter().flat_map(spell)));
        format!("{}: {}", json!(names[id.index()]), json!(Vec::from_iter(bodies)))
    };
    Ok(format!("{{\n  {}\n}}\n", Vec::from_iter(spelled.rules.ids().map(rule)).join(",\n  ")))
}

/// Trimmed rules, the start first, whose tokens are fixed texts.
struct Spelled {
    rules: Rules,
    texts: Vec<String>,
}

impl Spelled {
    fn new(Lexerless { tokens, seated }: Lexerless, allowed: impl Fn(char) -> bool) -> Self {
        let mut rules = seated.rules;
        let own_count = rules.nonterminals.len();
        let nothing = Symbol::Nonterminal(rules.add_nonterminal("nothing"));
        let mut texts = Vec::new();
        let mut text = |text: String| {
            texts.push(text);
            Symbol::Token(TokenId(texts.len() as u32 - 1))
        };
        // A rule for each set, so that a string is as likely to end as to go on.
        let mut sets = BTreeMap::new();
        let all_moves = tokens.iter().flat_map(|token| token.automaton.states()).flat_map(moves);
        for (set, _) in all_moves {
            sets.entry(set).or_insert_with_key(|set| {
                let members: Vec<Symbol> = members(set).filter(|&c| allowed(c)).map(|c| text(c.into())).collect();
                if let [only] = members[..] {
                    return only;
                }
                let id = rules.add_nonterminal("character");
                rules[id].alternatives = members.into_iter().map(|member| vec![member]).collect();
                Symbol::Nonterminal(id)
            });
        }
        let spell = |token: &Token| match token.automaton.as_literal() {
            Some(literal) if literal.chars().all(&allowed) => text(literal),
            Some(_) => nothing,
            None => add_states(&mut rules, &token.name, &token.automaton, |set| vec![sets[set]]),
        };
        let spellings: Vec<Symbol> = tokens.iter().map(spell).collect();
        for symbol in rules.nonterminals[..own_count].iter_mut().flat_map(|rule| &mut rule.alternatives).flatten() {
            *symbol = symbol.token().map_or(*symbol, |id| spellings[id.index()]);
        }
        Spelled { rules: trimmed(rules), texts }
    }
}

fn members(set: &CharSet) -> impl Iterator<Item = char> {
    let all = || set.ranges().iter().flat_map(|&(first, last)| first..=last);
    let wide = || all().skip_while(char::is_ascii);
    all().take_while(char::is_ascii).chain(wide().step_by(wide().count().div_ceil(MAX_WIDE_CHARACTERS).max(1)))
}
