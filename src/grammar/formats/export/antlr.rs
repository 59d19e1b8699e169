//! ANTLR 4. Its lexer chooses as ours does, so tokens keep their order. Only a lexer grammar may have modes, so a
//! grammar that needs them is two files; any other is one combined grammar.

use anyhow::Result;

use super::Exported;
use super::antlr_modes::Modes;
use super::collisions::avoiding_collisions;
use super::fold::fold;
use super::left_recursion::without_left_recursion;
use super::lexed::{Lexed, lexed};
use super::listing::{Definition, Word, rule_definitions, token_definitions};
use super::names::{Case, Names, token_name};
use super::notation::Notation;
use super::shortfalls::{self, UNBALANCED};
use super::source::Source;
use crate::grammar::Token;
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

/// Grammarinator's own serializer would add a space to each margin.
const MARGIN_SERIALIZER: &str = "\
// With Grammarinator, save the next two lines as margins.py beside the generator, and add: -s margins.serialize
// def serialize(root):
//     return ''.join(word if word.isspace() else word + ' ' for word in root.tokens()).lstrip()
";

const NOTATION: Notation = Notation {
    quote: "'",
    special_in_text: "'\\",
    special_in_set: "]\\-",
    coded_in_set: "",
    code: |c| if c > '\u{FFFF}' { format!("\\u{{{:X}}}", c as u32) } else { format!("\\u{:04X}", c as u32) },
    negated_set: "~[",
    empty: "",
};

/// `stem` is that of the file, which the grammar must be named after.
pub(super) fn write(source: &Source, stem: &str) -> Result<Exported> {
    let (mut warnings, is_indented) = (shortfalls::of_antlr(source), shortfalls::is_indented(source));
    let name = grammar_name(stem, &mut warnings);
    let lexed = lexed(source, without_left_recursion(source.grammar.rules().clone())?)?;
    warnings.extend(lexed.lacks_unbalanced.then(|| UNBALANCED.into()));
    let (source, has_modes) = (&lexed.source, lexed.source.offers.len() > 1);

    let mut names = Names::avoiding(&format!("{KEYWORDS} {RESERVED} {name}"));
    // A literal in a parser rule is a token of the highest rank, which is harmless for one that wins anyway.
    let word = |(token, &is_used): (&Token, &bool)| match token.automaton.as_literal() {
        Some(text) if is_used && !has_modes => Word::Text(text),
        _ if token.automaton.is_empty() => Word::Name(String::new()),
        _ => Word::Name(names.fresh(&token_name(token), Case::Shouting)),
    };
    let words: Vec<Word> = source.grammar.tokens().iter().zip(&source.is_used).map(word).collect();
    let (parser, lexer) = (parser_rules(&lexed, &words, &mut names), lexer_rules(&lexed, &words, &mut names));

    let advice = match source.separator(0) {
        Some(_) if is_indented => MARGIN_SERIALIZER,
        Some(_) => "// With Grammarinator, keep tokens apart: -s grammarinator.runtime.simple_space_serializer\n",
        None => "",
    };
    Ok(match has_modes {
        false => Exported { text: format!("{advice}grammar {name};\n\n{parser}{lexer}"), beside: None, warnings },
        true => Exported {
            text: format!("{advice}parser grammar {name};\n\noptions {{ tokenVocab = {name}Lexer; }}\n\n{parser}"),
            beside: Some((format!("{name}Lexer.g4"), format!("lexer grammar {name}Lexer;\n\n{lexer}"))),
            warnings,
        },
    })
}

fn parser_rules(lexed: &Lexed, words: &[Word], names: &mut Names) -> String {
    let rules = lexed.source.grammar.rules();
    let folded = fold(rules, |id| lexed.is_helper[id.index()]);
    let mut definitions = rule_definitions(
        rules,
        &folded,
        "start",
        |name| names.fresh(name, Case::Snake),
        |id| words[id.index()].clone(),
    );
    let whole = [definitions[0].body.parts(), &[Expr::Atom(Word::Name("EOF".into()))]].concat();
    definitions[0].body = Expr::Sequence(whole);
    definitions.iter().map(|definition| NOTATION.definition(definition, " : ", "\n    | ") + " ;\n\n").collect()
}

fn lexer_rules(lexed: &Lexed, words: &[Word], names: &mut Names) -> String {
    let (source, modes) = (&lexed.source, Modes::new(lexed, names));
    let (mut text, mut is_defined) = (String::new(), vec![false; words.len()]);
    for (offer, (_, tokens)) in source.offers.iter().enumerate() {
        let mut rules = String::new();
        for &id in tokens.iter().filter(|&&id| !source.overlaps.own_texts(offer, id).is_empty()) {
            let (token, Word::Name(name)) = (&source.grammar.tokens()[id.index()], &words[id.index()]) else {
                continue;
            };
            let mut commands = Vec::from_iter(token.skip.then(|| "skip".to_owned()));
            commands.extend(modes.commands(offer, id));
            if std::mem::replace(&mut is_defined[id.index()], true) {
                commands.splice(..0, (!token.skip).then(|| format!("type({name})")));
                let body = Expr::Atom(Word::Name(name.clone()));
                rules += &lexer_rule(&Definition { name: names.fresh(name, Case::Shouting), body }, &commands);
                continue;
            }
            let automaton = avoiding_collisions(&source.own_texts[id.index()], &token.automaton);
            let definitions = token_definitions(name, &automaton, names, Case::Shouting);
            rules += &lexer_rule(&definitions[0], &commands);
            rules.extend(definitions[1..].iter().map(|state| format!("fragment {}", lexer_rule(state, &[]))));
        }
        if offer > 0 {
            text += &format!("\nmode {};\n", modes.names[offer]);
        }
        // A mode must have a rule.
        let placeholder = || format!("{} : '\\uFFFF' ;\n", names.fresh("nothing", Case::Shouting));
        text += &Some(rules).filter(|rules| !rules.is_empty() || source.offers.len() == 1).unwrap_or_else(placeholder);
    }
    text
}

fn lexer_rule(definition: &Definition, commands: &[String]) -> String {
    let rule = |defines| NOTATION.definition(definition, defines, "\n    | ");
    if commands.is_empty() {
        format!("{} ;\n", rule(" : "))
    } else if definition.body.branches().len() > 1 {
        // A command applies to one branch only.
        format!("{}) -> {} ;\n", rule(" : ("), commands.join(", "))
    } else {
        format!("{} -> {} ;\n", rule(" : "), commands.join(", "))
    }
}

fn grammar_name(stem: &str, warnings: &mut Vec<String>) -> String {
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
