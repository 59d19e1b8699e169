//! Lark. None of its lexers takes the longest match, so each terminal says by lookahead where ours would read it.
//! At any point of a text just one terminal then matches, whichever lexer is chosen.

use anyhow::{Context, Result};

use super::fold::fold;
use super::listing::{Definition, Word, rule_definitions, words};
use super::names::{Case, Names};
use super::notation::{Notation, hex_escape};
use super::proper::proper;
use super::{Source, regular};
use crate::grammar::TokenId;
use crate::grammar::automaton::Automaton;
use crate::grammar::formats::expr::Expr;
use crate::grammar::formats::overlaps::{Extensions, Overlaps};

const RULES: Notation = Notation {
    quote: "\"",
    special_in_text: "\"\\",
    special_in_set: "[]\\-^/&~|",
    coded_in_set: "",
    code: hex_escape,
    negated_set: "[^",
    empty: "",
};
const REGEX: Notation = Notation { quote: "", special_in_text: "\\/.^$*+?()[]{}|", ..RULES };

pub(super) fn write(source: &Source) -> Result<String> {
    let terminals = Terminals { overlaps: &source.overlaps, extensions: source.overlaps.extensions() };
    let mut names = Names::avoiding("start");
    let (mut lexical, mut ignored, mut token_words) = (String::new(), String::new(), Vec::new());
    for (token, id) in source.grammar.tokens().iter().zip((0..).map(TokenId)) {
        let needed = source.is_used[id.index()] || (token.skip && !source.own_texts[id.index()].is_empty());
        let too_long =
            || format!("the token {} is too intricate for a regular expression; export another format", token.name);
        let body =
            if needed { terminals.definition(id, &token.automaton).with_context(too_long)? } else { String::new() };
        let literal = token.automaton.as_literal();
        let is_plain =
            literal.as_ref().is_some_and(|text| body.starts_with('"') || !text.contains(char::is_alphabetic));
        if !needed || (is_plain && !token.skip) {
            token_words.push(Word::Name(body));
            continue;
        }
        let name = names.fresh(&token.name, Case::Shouting);
        lexical += &format!("{name}: {body}\n");
        ignored.extend(token.skip.then(|| format!("%ignore {name}\n")));
        token_words.push(Word::Name(name));
    }
    // Lark multiplies out optional parts, so helpers that hold them apart keep their names.
    let rules = proper(source.grammar.rules().clone());
    let folded = fold(&rules, |_| false);
    let definitions = rule_definitions(
        &rules,
        &folded,
        "start",
        |name| names.fresh(name, Case::Snake),
        |id| token_words[id.index()].clone(),
    );
    let print = |definition: &Definition| RULES.definition(definition, ": ", "\n    | ") + "\n\n";
    Ok(definitions.iter().map(print).chain([lexical, ignored]).collect())
}

struct Terminals<'a> {
    overlaps: &'a Overlaps,
    extensions: Extensions,
}

impl Terminals<'_> {
    /// A string if nothing competes with the token, and otherwise a regular expression.
    fn definition(&self, token: TokenId, automaton: &Automaton) -> Option<String> {
        let matches = |state: usize| self.overlaps.states[state].matches.contains(&token);
        let longest = self.longest(token, matches)?;
        if let Some(text) = automaton.as_literal().map(|text| Expr::Atom(Word::Text(text)))
            && REGEX.print(&text) == REGEX.print(&longest)
        {
            return Some(RULES.print(&text));
        }
        let lost = self.longest(token, |state| matches(state) && !self.overlaps.wins(token, state))?;
        let whole = if lost == Expr::NOTHING { longest } else { Expr::Sequence(vec![not_before(&lost), longest]) };
        // Lark drops a backslash that stands before a quote, even an escaped one.
        Some(format!("/{}/", REGEX.print(&whole).replace("\\\"", "\\\\x22")))
    }

    /// Matches the texts of `token` that end in a `wanted` state, where no token has a longer match.
    fn longest(&self, token: TokenId, wanted: impl Fn(usize) -> bool) -> Option<Expr<Word>> {
        let branch = |ending: usize| {
            let texts =
                self.overlaps.texts(token, |state| wanted(state) && self.extensions.of_state[state] == Some(ending));
            let (texts, longer) =
                (words(&regular::expression(&texts)?), regular::expression(&self.extensions.automata[ending])?);
            Some(if longer == Expr::NOTHING { texts } else { Expr::Sequence(vec![texts, not_before(&words(&longer))]) })
        };
        Some(Expr::of(Expr::Choice, self.extensions.among(&wanted).into_iter().map(branch).collect::<Option<_>>()?))
    }
}

fn not_before(expr: &Expr<Word>) -> Expr<Word> {
    Expr::Atom(Word::Name(format!("(?!{})", REGEX.print(expr))))
}
