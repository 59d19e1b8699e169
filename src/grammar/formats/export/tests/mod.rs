mod layouts;
mod tools;

use clap::ValueEnum;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::gbnf::NO_CHARACTER;
use super::left_recursion::without_left_recursion;
use super::proper::cycles;
use super::shortfalls::NEEDLESS_SPACES;
use super::{Exported, Format, export};
use crate::grammar::automaton::Automaton;
use crate::grammar::formats::cursor::closing;
use crate::grammar::formats::overlaps::Overlaps;
use crate::grammar::formats::reshape::nullable;
use crate::grammar::formats::tests::oracles::{CASES, bundled};
use crate::grammar::formats::tests::{check, read_one};
use crate::grammar::formats::{ReadOptions, read};
use crate::grammar::parser::Parser;
use crate::grammar::pattern::{CharSet, Pattern};
use crate::grammar::sampler::Sampler;
use crate::grammar::testing::{RANDOM_TOKEN_COUNT, grammar, random_rules};
use crate::grammar::{Grammar, Symbol, Token};

fn exported(grammar: &Grammar, format: Format) -> String {
    export(grammar, format, "g").unwrap().text
}

/// Every text over `alphabet` up to a length.
fn all_texts(alphabet: &str, max_length: usize) -> Vec<String> {
    let longer = |texts: &Vec<String>| {
        Some(texts.iter().flat_map(|text| alphabet.chars().map(move |c| format!("{text}{c}"))).collect())
    };
    std::iter::successors(Some(vec![String::new()]), longer).take(max_length + 1).flatten().collect()
}

fn random_pattern(rng: &mut impl Rng, depth: usize) -> Pattern {
    let kind = if depth == 0 { 0 } else { rng.random_range(0..6) };
    let mut two = || vec![random_pattern(rng, depth - 1), random_pattern(rng, depth - 1)];
    match kind {
        1 | 2 => Pattern::Sequence(two()),
        3 => Pattern::Choice(two()),
        4 => random_pattern(rng, depth - 1).plus(),
        _ => Pattern::Set(CharSet::from_chars(["a", "b", "\\", "ab", "b\\"].choose(rng).unwrap().chars())),
    }
}

/// Random rules with awkward names, over tokens that overlap. Half skip spaces, and one token is never used.
fn random_grammar(rng: &mut impl Rng) -> Grammar {
    let mut names = ["start", "EOF", "é", "'+'", "grammar", "1", "Start", "", "root", "a b"];
    names.shuffle(rng);
    let token =
        |name: &&str| Token { name: (*name).into(), automaton: random_pattern(rng, 2).compile().unwrap(), skip: false };
    let mut tokens: Vec<Token> = names[..=RANDOM_TOKEN_COUNT].iter().map(token).collect();
    tokens.extend(rng.random_bool(0.5).then(|| Token {
        name: "skip".into(),
        automaton: Automaton::literal(" "),
        skip: true,
    }));
    let mut rules = random_rules(rng);
    rules.nonterminals.iter_mut().zip(&names[2..]).for_each(|(rule, name)| rule.name = (*name).into());
    Grammar::new(tokens, rules).unwrap()
}

/// Calls `test` with each random grammar that can be exported, and its export.
fn for_random_grammars(format: Format, mut test: impl FnMut(&Grammar, &Exported)) {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut tried = 0;
    for grammar in (0..200).map(|_| random_grammar(&mut rng)) {
        match export(&grammar, format, "g") {
            Ok(exported) => test(&grammar, &exported),
            Err(_) => assert_eq!(Sampler::new(&grammar, 1).next(), None),
        }
        tried += usize::from(Sampler::new(&grammar, 1).next().is_some());
    }
    assert!(tried > 100, "{tried}");
}

#[test]
fn antlr_and_lark_exports_read_back_as_the_same_language() {
    let texts = all_texts("ab\\ ", 4);
    for (format, file) in [(Format::Antlr, "g.g4"), (Format::Lark, "g.lark")] {
        for_random_grammars(format, |grammar, Exported { text, .. }| {
            let copy = read_one(file, text).unwrap_or_else(|error| panic!("{error}\n{text}")).grammar;
            let samples = [grammar, &copy].into_iter().flat_map(|grammar| Sampler::new(grammar, 1).take(3));
            let (ours, theirs) = (Parser::new(grammar), Parser::new(&copy));
            for input in texts.iter().cloned().chain(samples.filter(|sample| sample.len() < 60)) {
                assert_eq!(ours.accepts(&input), theirs.accepts(&input), "{input:?} under\n{text}");
            }
        });
        for (name, accepted, rejected) in CASES {
            let text = exported(&bundled(name).unwrap().grammar, format);
            assert_eq!(check(read_one(file, &text), accepted, rejected), [""; 0], "{text}");
        }
    }
}

#[test]
fn no_left_recursion_remains_even_behind_an_empty_rule() {
    let mut rng = Pcg64::seed_from_u64(2);
    for _ in 0..500 {
        let rules = without_left_recursion(random_rules(&mut rng)).unwrap();
        let nullable = nullable(&rules);
        let vanishes = |symbol: &Symbol| symbol.nonterminal().is_some_and(|id| nullable[id.index()]);
        assert!(rules.alternatives().all(|(_, body)| body.len() < 2 || !vanishes(&body[0])), "{rules:?}");
        assert!(cycles(&rules, |body| body.first().copied()).is_empty(), "{rules:?}");
    }
}

/// Grammar-Mutator's JSON as a grammar whose tokens are single characters.
fn read_afl(text: &str) -> Grammar {
    let rules: std::collections::BTreeMap<String, Vec<Vec<String>>> = serde_json::from_str(text).unwrap();
    let word = |word: &String| match rules.contains_key(word) {
        true => format!("{} ", word.trim_matches(['<', '>'])),
        false => word.chars().map(|c| format!("{:?} ", c.to_string())).collect(),
    };
    let body = |body: &Vec<String>| body.iter().map(word).collect::<String>();
    let rule = |(name, bodies): (_, &Vec<_>)| {
        format!("{}: {}\n", word(name), Vec::from_iter(bodies.iter().map(body)).join("| "))
    };
    read_one("g.lark", &rules.iter().map(rule).collect::<String>()).unwrap().grammar
}

/// GBNF as a grammar whose tokens are single characters.
fn read_gbnf(text: &str) -> Grammar {
    let dead_branch = format!(" | {NO_CHARACTER}");
    let text: String = text.lines().flat_map(|line| [line.split(&dead_branch).next().unwrap(), "\n"]).collect();
    let (mut lark, mut rest) =
        (String::new(), text.replace(" |\n", " |").replace(" ::=", ":").replace("{1,20}", " ~ 1..20"));
    while let Some(open) = rest.find(['"', '[']) {
        let is_set = rest[open..].starts_with('[');
        let end = open + 2 + closing(&rest[open + 1..], if is_set { ']' } else { '"' }).unwrap();
        lark += &rest[..open].replace('-', "_");
        lark += &if is_set { format!("/{}/", rest[open..end].replace('/', "\\/")) } else { rest[open..end].into() };
        rest = rest.split_off(end);
    }
    let options = ReadOptions { start: Some("root".into()), ..ReadOptions::default() };
    read(&[("g.lark", &(lark + &rest.replace('-', "_")))], &options).unwrap().grammar
}

/// Whether one more character always tells if a token goes on, so that only neighbours can run together.
fn has_short_reach(grammar: &Grammar) -> bool {
    let extensions = Overlaps::new(grammar).extensions();
    extensions.automata.iter().all(|automaton| automaton.states().len() <= 2)
}

#[test]
fn gbnf_has_the_same_language_without_a_lexer() {
    let texts = all_texts("ab\\ ", 4);
    for_random_grammars(Format::Gbnf, |grammar, Exported { text, warnings, .. }| {
        let (ours, theirs) = (Parser::new(grammar), Parser::new(&read_gbnf(text)));
        let (may_gain, may_lose) = (!has_short_reach(grammar), warnings.iter().any(|it| it == NEEDLESS_SPACES));
        for input in texts.iter().filter(|input| if ours.accepts(input) { !may_lose } else { !may_gain }) {
            assert_eq!(ours.accepts(input), theirs.accepts(input), "{input:?} under\n{text}");
        }
    });
    for (name, accepted, rejected) in CASES {
        let theirs = Parser::new(&read_gbnf(&exported(&bundled(name).unwrap().grammar, Format::Gbnf)));
        assert!(accepted.iter().all(|text| theirs.accepts(text)), "{name}");
        // In fol a keyword can be made of six tokens, which is past what the export keeps apart.
        assert!(!rejected.iter().any(|text| theirs.accepts(text) && !text.starts_with("#aForall")), "{name}");
    }
}

#[test]
fn what_a_fuzzer_derives_is_in_the_language() {
    let all_valid = |grammar: &Grammar, text: &str| {
        let parser = Parser::new(grammar);
        for sample in Sampler::new(&read_afl(text), 1).take(20).filter(|sample| sample.len() < 100) {
            assert!(parser.accepts(&sample), "{sample:?} from\n{text}");
        }
    };
    for_random_grammars(Format::Afl, |grammar, Exported { text, .. }| {
        if has_short_reach(grammar) {
            all_valid(grammar, text);
        }
    });
    for (name, ..) in CASES {
        let grammar = bundled(name).unwrap().grammar;
        all_valid(&grammar, &exported(&grammar, Format::Afl));
    }
}

#[test]
fn nautilus_escapes_braces_and_backslashes() {
    let rules: Vec<(String, String)> =
        serde_json::from_str(&exported(&grammar("s: { \\ }"), Format::Nautilus)).unwrap();
    assert_eq!(rules[0].0, "Start");
    assert!(rules.iter().any(|(_, body)| body == "\\{ {Backslash} \\}"), "{rules:?}");
    assert_eq!(rules.last().unwrap(), &("Backslash".into(), "\\".into()));
}

#[test]
fn ebnf_folds_lists_and_optional_parts() {
    let text =
        "s: if NAME s | if NAME s else s | { many } | f ( list ) | f ( )\nmany: many s |\nlist: NUMBER | list , NUMBER";
    let expected = r#"s ::= "if" NAME s ("else" s)? | "{" s* "}" | "f" "(" list? ")"
list ::= NUMBER ("," NUMBER)*

/* Tokens: the longest match wins, then text in quotes above, then the first below. */
NAME ::= [a-z]+
NUMBER ::= [0-9]+
SPACE ::= " "+

/* Skipped between tokens: SPACE. */
"#;
    assert_eq!(exported(&grammar(text), Format::Ebnf), expected);
}

#[test]
fn a_token_with_no_short_expression_is_written_by_states() {
    let grammar = read_one("g.lark", "start: /[ab]*a[ab]{6}/").unwrap().grammar;
    let text = exported(&grammar, Format::Gbnf);
    let parser = Parser::new(&read_gbnf(&text));
    assert!(text.contains("-state") && parser.accepts("bbabbbbba") && !parser.accepts("abbbbbbb"));
    assert!(export(&grammar, Format::Lark, "g").is_err());
}

#[test]
fn an_empty_language_is_refused() {
    for &format in Format::value_variants() {
        assert!(export(&grammar("s: s a"), format, "g").is_err());
    }
}
