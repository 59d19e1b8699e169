//! ANTLR 4: a combined grammar. Its lexer chooses as ours does, so tokens keep their order.

use anyhow::Result;

use super::fold::fold;
use super::left_recursion::without_left_recursion;
use super::listing::{Definition, Word, rule_definitions, token_definitions};
use super::names::{Case, Names};
use super::notation::Notation;
use super::{Source, regular};
use crate::grammar::automaton::Automaton;
use crate::grammar::formats::expr::Expr;

const KEYWORDS: &str =
    "import fragment lexer parser grammar returns locals throws catch finally mode options tokens channels rule";
/// The words of Java and Python, and members of the classes that ANTLR generates.
const RESERVED: &str = "start EOF HIDDEN SKIP MORE DEFAULT_MODE DEFAULT_TOKEN_CHANNEL MAX_CHAR_VALUE MIN_CHAR_VALUE ATN DFA \
    VOCABULARY abstract assert boolean break byte case char class const continue default do double else enum extends \
    false final float for goto if implements instanceof int interface long native new null package private protected \
    public return short static strictfp super switch synchronized this throw transient true try void volatile while \
    and as async await def del elif except from global in is lambda nonlocal not or pass raise with yield self \
    action atn children clone consume current depth exception finalize match notify parent precpred reset sempred \
    state stop wait";

const NOTATION: Notation = Notation {
    quote: "'",
    special_in_text: "'\\",
    special_in_set: "]\\-",
    coded_in_set: "",
    code: |c| if c > '\u{FFFF}' { format!("\\u{{{:X}}}", c as u32) } else { format!("\\u{:04X}", c as u32) },
    negated_set: "~[",
    empty: "",
};

pub(super) fn write(source: &Source, grammar_name: &str) -> Result<String> {
    let tokens = source.grammar.tokens();
    let rules = without_left_recursion(source.grammar.rules().clone())?;
    let mut names = Names::avoiding(&format!("{KEYWORDS} {RESERVED}"));
    // A literal in a parser rule is a token of the highest rank, which is harmless for one that wins anyway.
    let word = |index: usize| match tokens[index].automaton.as_literal() {
        Some(text) if source.is_used[index] => Word::Text(text),
        _ => Word::Name(names.fresh(&tokens[index].name, Case::Shouting)),
    };
    let words: Vec<Word> = (0..tokens.len()).map(word).collect();
    let folded = fold(&rules, |id| source.is_helper(id));
    let mut definitions = rule_definitions(
        &rules,
        &folded,
        "start",
        |name| names.fresh(name, Case::Snake),
        |id| words[id.index()].clone(),
    );
    let whole = [definitions[0].body.parts(), &[Expr::Atom(Word::Name("EOF".into()))]].concat();
    definitions[0].body = Expr::Sequence(whole);

    let mut text = String::new();
    if !source.grammar.lexer().separator().is_empty() {
        text += "// With Grammarinator, keep tokens apart: -s grammarinator.runtime.simple_space_serializer\n";
    }
    text += &format!("grammar {grammar_name};\n\n");
    for definition in &definitions {
        text += &(NOTATION.definition(definition, " : ", "\n    | ") + " ;\n\n");
    }
    for ((token, own), word) in tokens.iter().zip(&source.own_texts).zip(&words) {
        let (Word::Name(name), false) = (word, own.is_empty()) else { continue };
        let automaton = plainer(own, token.automaton.without(&Automaton::literal("")));
        for (index, definition) in token_definitions(name, &automaton, &mut names, Case::Shouting).iter().enumerate() {
            text += &lexer_rule(definition, index > 0, token.skip);
        }
    }
    Ok(text)
}

fn lexer_rule(definition: &Definition, is_fragment: bool, skip: bool) -> String {
    let rule = |defines| NOTATION.definition(definition, defines, "\n    | ");
    if is_fragment {
        format!("fragment {} ;\n", rule(" : "))
    } else if !skip {
        format!("{} ;\n", rule(" : "))
    } else if definition.body.branches().len() > 1 {
        // A command applies to one branch only.
        format!("{}) -> skip ;\n", rule(" : ("))
    } else {
        format!("{} -> skip ;\n", rule(" : "))
    }
}

/// A token without the texts that others win, so that generators avoid them, unless that is much longer to write.
fn plainer(own: &Automaton, whole: Automaton) -> Automaton {
    let size = |automaton| regular::expression(automaton).map_or(usize::MAX / 4, |expression| expression.size());
    if size(own) <= 2 * size(&whole) + 10 { own.clone() } else { whole }
}

pub(super) fn grammar_name(stem: &str, warnings: &mut Vec<String>) -> String {
    let is_name = stem.starts_with(|c: char| c.is_ascii_alphabetic())
        && stem.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !KEYWORDS.split_whitespace().any(|keyword| keyword == stem);
    if is_name {
        return stem.into();
    }
    let name = Names::avoiding(KEYWORDS).fresh(stem, Case::Snake);
    warnings.push(format!("ANTLR cannot call a grammar {stem:?}, so it is {name}; its file must be {name}.g4"));
    name
}
