//! GBNF, for constrained decoding: no lexer, no left recursion, and as few readings of a text as can be.

use std::collections::BTreeMap;

use anyhow::Result;

use super::factoring::left_factored;
use super::fold::fold;
use super::left_recursion::without_left_recursion;
use super::lexerless::{Lexerless, lexerless};
use super::listing::{Definition, Word, rule_definitions, token_definitions};
use super::names::{Case, Names};
use super::notation::{Notation, hex_escape};
use super::seating::{Fit, Spacing, Style};
use super::shortfalls::{self, NEEDLESS_SPACES, UNBALANCED};
use super::source::Source;
use super::stacks::Machine;
use crate::grammar::Rules;
use crate::grammar::formats::expr::{Expr, Times};
use crate::grammar::sampler::Sampler;

/// A model that may write white space without end sometimes does.
const MAX_WHITE_SPACE: usize = 20;
/// It begins a branch that adds nothing, and makes white space recursive. llguidance reads a rule that leads to no
/// recursion as one token, and could not take back the white space before an optional part that does not come.
pub(super) const NO_CHARACTER: &str = "[^\\x00-\u{10FFFF}]";
/// llama.cpp tries each stack on each token that a model offers. With more, that takes longer than the model does.
const MAX_STACKS: usize = 2000;
/// Stacks are counted on the first characters of some samples.
const TRIAL_SAMPLES: usize = 30;
const TRIAL_LENGTH: usize = 400;

const NOTATION: Notation = Notation {
    quote: "\"",
    special_in_text: "\"\\",
    special_in_set: "[]\\",
    coded_in_set: "-^",
    // llguidance drops the zeros at the start of a longer code, and then cannot read it.
    code: |c| match u32::from(c) {
        code @ ..0x100 => format!("\\x{code:02X}"),
        0x1000..0x10000 => hex_escape(c),
        _ => c.to_string(),
    },
    negated_set: "[^",
    empty: "\"\"",
};

pub(super) fn write(source: &Source, warnings: &mut Vec<String>) -> Result<String> {
    warnings.extend(shortfalls::of_gbnf(source));
    let rules = without_left_recursion(source.grammar.rules().clone())?;
    let samples = Sampler::new(&source.grammar, 1).take(TRIAL_SAMPLES);
    let samples = Vec::from_iter(samples.map(|text| String::from_iter(text.chars().take(TRIAL_LENGTH))));
    let most_stacks = |definitions: &[Definition]| {
        let machine = Machine::new(definitions);
        samples.iter().fold(
            0,
            |most, text| if most < MAX_STACKS { most.max(machine.most_stacks(text, MAX_STACKS)) } else { most },
        )
    };
    let (lean, lacks_unbalanced) = definitions(source, rules.clone(), Fit::Lean)?;
    let lean_stacks = most_stacks(&lean);
    let stalls = lean_stacks >= MAX_STACKS;
    if stalls {
        warnings.push(format!(
            "a sample has over {MAX_STACKS} readings at once, which stalls llama.cpp's own engine; \
             use xgrammar or llguidance, which merge readings"
        ));
    }
    // To split a rule by its endings doubles the stacks, and again at each level at which it nests.
    let chosen = match definitions(source, rules, Fit::Exact) {
        Ok((exact, _)) if stalls || most_stacks(&exact) < MAX_STACKS.min(3 * lean_stacks + 1) => exact,
        _ => {
            warnings.push(NEEDLESS_SPACES.into());
            lean
        }
    };
    warnings.extend(lacks_unbalanced.then(|| UNBALANCED.into()));
    Ok(chosen.iter().map(print).collect())
}

/// With whether they lack alternatives whose indentation does not balance.
pub(super) fn definitions(source: &Source, rules: Rules, fit: Fit) -> Result<(Vec<Definition>, bool)> {
    let style = Style { spacing: Spacing::Free, fit, is_for_fuzzer: false };
    let Lexerless { tokens, seated } = lexerless(source, rules, style)?;
    let rules = left_factored(seated.rules);
    let folded = fold(&rules, |id| seated.is_helper.get(id.index()).is_none_or(|&is_helper| is_helper));
    // llguidance renames `root` to `start`.
    let mut names = Names::avoiding("root start");
    let (mut words, mut lexical) = (BTreeMap::new(), Vec::new());
    for id in folded.iter().flat_map(|(_, body)| body.atoms()).filter_map(|symbol| symbol.token()) {
        let token = &tokens[id.index()];
        words.entry(id).or_insert_with(|| {
            token.automaton.as_literal().map(Word::Text).unwrap_or_else(|| {
                let name = names.fresh(&token.name, Case::Letters);
                lexical.extend(token_definitions(&name, &token.automaton, &mut names, Case::Letters));
                Word::Name(name)
            })
        });
    }
    let mut definitions =
        rule_definitions(&rules, &folded, "root", |name| names.fresh(name, Case::Letters), |id| words[&id].clone());
    definitions.extend(lexical);
    Ok((definitions, seated.lacks_unbalanced))
}

fn print(definition: &Definition) -> String {
    let is_white = |word: &Word| match word {
        Word::Text(text) => text.chars().all(char::is_whitespace),
        Word::Set(set) => set.ranges().iter().flat_map(|&(first, last)| first..=last).all(char::is_whitespace),
        Word::Name(_) => false,
    };
    match &definition.body {
        Expr::Repeat(blank, Times::Plus) if matches!(&**blank, Expr::Atom(word) if is_white(word)) => {
            let (name, blank) = (&definition.name, NOTATION.print(blank));
            format!("{name} ::= {name}--run | {NO_CHARACTER} {name}\n{name}--run ::= {blank}{{1,{MAX_WHITE_SPACE}}}\n")
        }
        // A rule goes on past the end of a line only after `|`.
        _ => NOTATION.definition(definition, " ::= ", " |\n    ") + "\n",
    }
}
