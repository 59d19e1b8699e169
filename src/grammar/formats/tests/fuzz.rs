//! Damaged grammar files give a grammar or an error that names the file, and never a panic.

use clap::ValueEnum;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::read_one;
use crate::grammar::formats::export::{Format, export};
use crate::grammar::formats::json;
use crate::grammar::parser::Parser;

const ANTLR: &str = r"grammar g; options { caseInsensitive = true; } tokens { T } @members { '}' }
s[int n] returns [int v] : (x+=e ';')* ~(N | T)? . EOF # Label ;
e : <assoc=right> e '+' e | {p()}? N {act();} | Q ;
N : ('0'..'9' | [\p{Lt}\u{41}\]-])+? '\u00e9'?? -> type(Q), channel(0) ;
Q : '(' (Q | ~[()])*? (')' | EOF) ; fragment F : 'f' ; W : ' ' -> skip ; mode M; R : 'r' -> more ;";

const LARK: &str = r#"?start: item ~ 1..3 ["," NAME]* -> list // Comment.
item.2: "a".."f" | "\x41\"" | "if"i | (INT | ε)+
    | /(?!do\b)[^]-a&&]{1,2}x*?(?!y)/s
NAME: /[a-z]{2,}/ _END?
_END: "é" | "$"
%import common (INT, WS)
%import common.CR -> R
%extend item: R
%declare D
%ignore WS
"#;

const SCRAPS: &str =
    r#"( ) [ ] { } ' " \ / | ? * + ~ . .. , ; : -> % < > # - 0 99999999999 é 😀 EOF \u \u{ \p{ (?! (?i) /* null"#;

fn damage(text: &str, rng: &mut impl Rng) -> String {
    let mut chars: Vec<char> = text.chars().collect();
    let scraps: Vec<&str> = SCRAPS.split(' ').chain(["\n", " ", ""]).collect();
    for _ in 0..rng.random_range(1..=3) {
        let [cut, copied] = [4, 16].map(|longest| {
            let start = rng.random_range(0..=chars.len());
            start..chars.len().min(start + rng.random_range(0..longest))
        });
        let patch: Vec<char> = match rng.random_range(0..20) {
            0 => {
                chars.truncate(cut.end);
                Vec::new()
            }
            1..8 => chars[copied].to_vec(),
            _ => scraps.choose(rng).unwrap().chars().collect(),
        };
        chars.splice(cut, patch);
    }
    chars.into_iter().collect()
}

/// `FUZZ_ROUNDS` makes the run longer.
#[test]
fn damaged_files_are_read_or_refused() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(400, |rounds| rounds.parse().unwrap());
    let small = read_one("g.g4", "grammar g; s : s ',' N | ; N : [0-9é]+ ; W : ' ' -> skip ;").unwrap();
    let saved = json::write(&small.grammar);
    let mut rng = Pcg64::seed_from_u64(1);
    for (name, original) in [("g.g4", ANTLR), ("g.lark", LARK), ("g.json", &saved)] {
        read_one(name, original).unwrap();
        let mut read_count = 0;
        for _ in 0..rounds {
            let text = damage(original, &mut rng);
            let format = *Format::value_variants().choose(&mut rng).unwrap();
            let outcome = std::panic::catch_unwind(|| {
                let grammar = read_one(name, &text)?.grammar;
                Parser::new(&grammar).accepts("1 + (a);");
                anyhow::Ok(export(&grammar, format, "g").is_ok())
            });
            match outcome.unwrap_or_else(|_| panic!("{format:?} from\n{text}")) {
                Ok(_) => read_count += 1,
                Err(error) => assert!(error.to_string().starts_with(name), "{error}\n{text}"),
            }
        }
        assert!((1..rounds).contains(&read_count), "{name}: {read_count}");
    }
}
