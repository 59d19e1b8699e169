//! Lark. None of its lexers takes the longest match, so each terminal says by lookahead where ours would read it.
//! At any point of a text just one terminal then matches, whichever lexer is chosen. Lark has no modes; its dynamic
//! lexer does without them, since it tries only the terminals that the rules expect.

use anyhow::{Context, Result};
use indexmap::IndexSet;

use super::fold::fold_keeping;
use super::lexed::{for_indenter, lexed};
use super::listing::{Definition, Word, rule_definitions, words};
use super::names::{Case, Names, token_name};
use super::notation::{Notation, hex_escape};
use super::proper::proper;
use super::regular;
use super::shortfalls::{self, UNBALANCED};
use super::source::{Offer, Source};
use crate::grammar::TokenId;
use crate::grammar::formats::expr::Expr;
use crate::grammar::formats::overlaps::Extensions;
use crate::grammar::layout::{Indentation, Lines};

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

pub(super) fn write(source: &Source, warnings: &mut Vec<String>) -> Result<String> {
    let (rules, indenter) = (proper(source.grammar.rules().clone()), indenter(source));
    let lexed = match indenter {
        Some((lines, levels)) => for_indenter(source, rules, lines, levels)?,
        None => lexed(source, rules)?,
    };
    warnings.extend(shortfalls::of_lark(source, indenter.map(|(lines, _)| lines)));
    warnings.extend(lexed.lacks_unbalanced.then(|| UNBALANCED.into()));

    // The indenter knows its tokens by name.
    let mut fixed_names = Vec::new();
    let mut brackets = Vec::new();
    if let Some((lines, levels)) = indenter {
        fixed_names = vec![(lexed.breaks[0], "_NEWLINE"), (levels.indent, "_INDENT"), (levels.dedent, "_DEDENT")];
        brackets.extend(source.grammar.layout().brackets.iter().filter(|pair| lines.not_in.contains(&pair.0)));
    }
    let source = &lexed.source;
    let terminals = Terminals { source, extensions: source.overlaps.extensions() };
    let mut names = Names::avoiding("start");
    let (mut lexical, mut ignored, mut spellings) = (String::new(), String::new(), Vec::new());
    for (token, id) in source.grammar.tokens().iter().zip(source.token_ids()) {
        let fixed_name = fixed_names.iter().find(|fixed| fixed.0 == id).map(|fixed| fixed.1.to_owned());
        if source.own_texts[id.index()].is_empty() || !(source.is_used[id.index()] || token.skip) {
            spellings.push(fixed_name.unwrap_or_default());
            continue;
        }
        let too_long =
            || format!("the token {} is too intricate for a regular expression; export another format", token.name);
        let body = terminals.definition(id).with_context(too_long)?;
        let literal = token.automaton.as_literal();
        let is_plain = literal.is_some_and(|text| body.starts_with('"') || !text.contains(char::is_alphabetic));
        let is_bracket = brackets.iter().any(|&(opener, closer)| id == opener || id == closer);
        if is_plain && !token.skip && !is_bracket && fixed_name.is_none() {
            spellings.push(body);
            continue;
        }
        let name = fixed_name.unwrap_or_else(|| names.fresh(&token_name(token), Case::Shouting));
        lexical += &format!("{name}: {body}\n");
        ignored.extend(token.skip.then(|| format!("%ignore {name}\n")));
        spellings.push(name);
    }

    // Lark multiplies out optional parts, so helpers that hold them apart keep their names.
    let rules = source.grammar.rules();
    let folded = fold_keeping(rules, lexed.any_breaks, |_| false);
    let word = |id: TokenId| Word::Name(spellings[id.index()].clone());
    let definitions = rule_definitions(rules, &folded, "start", |name| names.fresh(name, Case::Snake), word);
    let print = |definition: &Definition| RULES.definition(definition, ": ", "\n    | ") + "\n\n";
    let text: String = definitions.iter().map(print).chain([lexical, ignored]).collect();
    Ok(match indenter {
        Some(_) => format!("{}\n{text}%declare _INDENT _DEDENT\n", indenter_class(&brackets, &spellings)),
        None => text,
    })
}

/// Lark's indenter follows its basic lexer, which cannot do without modes, and knows no heads or bullets.
fn indenter(source: &Source) -> Option<(&Lines, &Indentation)> {
    let lines = source.grammar.layout().lines.as_ref()?;
    let levels = lines.indentation.as_ref()?;
    (source.offers.len() == 1 && lines.heads.is_empty() && levels.bullets.is_empty()).then_some((lines, levels))
}

fn indenter_class(brackets: &[(TokenId, TokenId)], spellings: &[String]) -> String {
    let (openers, closers): (Vec<TokenId>, Vec<TokenId>) = brackets.iter().copied().unzip();
    let [openers, closers] = [openers, closers]
        .map(|tokens| Vec::from_iter(tokens.iter().map(|id| &spellings[id.index()]).filter(|name| !name.is_empty())));
    format!(
        "// Read it with Lark(grammar, lexer=\"basic\", postlex=Blocks()), and end each text with a line break.\n\
         //\n\
         // class Blocks(lark.indenter.Indenter):\n\
         //     NL_type, INDENT_type, DEDENT_type, tab_len = \"_NEWLINE\", \"_INDENT\", \"_DEDENT\", 8\n\
         //     OPEN_PAREN_types, CLOSE_PAREN_types = {openers:?}, {closers:?}\n"
    )
}

struct Terminals<'a> {
    source: &'a Source,
    extensions: Extensions,
}

impl Terminals<'_> {
    /// A string if nothing competes with the token, and otherwise a regular expression.
    fn definition(&self, token: TokenId) -> Option<String> {
        let Source { overlaps, offers, grammar, .. } = self.source;
        let mut branches = IndexSet::new();
        for offer in (0..offers.len()).filter(|&offer| !overlaps.own_texts(offer, token).is_empty()) {
            let matches = |state: usize| overlaps.states[state].matches.contains(&token);
            let longest = self.longest(offer, token, matches)?;
            let lost = self.longest(offer, token, |state| matches(state) && !overlaps.wins(token, state))?;
            let whole = if lost == Expr::NOTHING { longest } else { Expr::Sequence(vec![not_before(&lost), longest]) };
            branches.insert(REGEX.print(&whole));
        }
        if let Some(text) =
            grammar.tokens()[token.index()].automaton.as_literal().map(|text| Expr::Atom(Word::Text(text)))
            && branches.contains(&REGEX.print(&text))
        {
            return Some(RULES.print(&text));
        }
        // Lark drops a backslash that stands before a quote, even an escaped one.
        Some(format!("/{}/", Vec::from_iter(branches).join("|").replace("\\\"", "\\\\x22")))
    }

    /// Matches the texts of `token` that end in a `wanted` state, where no token of `offer` has a longer match.
    fn longest(&self, offer: Offer, token: TokenId, wanted: impl Fn(usize) -> bool) -> Option<Expr<Word>> {
        let mut branches = Vec::new();
        for ending in self.extensions.among(&wanted) {
            let ends_so = |state| wanted(state) && self.extensions.of_state[state] == Some(ending);
            let texts = self.source.overlaps.texts(offer, token, ends_so);
            if texts.is_empty() {
                continue;
            }
            let (texts, longer) =
                (words(&regular::expression(&texts)?), regular::expression(&self.extensions.automata[ending])?);
            branches.push(match longer == Expr::NOTHING {
                true => texts,
                false => Expr::Sequence(vec![texts, not_before(&words(&longer))]),
            });
        }
        Some(Expr::of(Expr::Choice, branches))
    }
}

fn not_before(expr: &Expr<Word>) -> Expr<Word> {
    Expr::Atom(Word::Name(format!("(?!{})", REGEX.print(expr))))
}
