//! Samples and mutants on random grammars, on grammars with layouts, and on files as people save them.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::{Corpus, Mutants, Mutator, Seed, SeedReader};
use crate::grammar::Grammar;
use crate::grammar::formats::{ReadOptions, read};
use crate::grammar::layout::{Layout, Reference};
use crate::grammar::lexer::layout_tests::{blocks, directives, laid_out, readings, set, tags};
use crate::grammar::parser::Parser;
use crate::grammar::testing::{grammar, random_rules};

const STATEMENTS: &str = r#"s: line* EOF; line: NAME '=' e ';' | 'if' e '{' line* '}'; e: e '-' t | t;
    t: NAME | NUMBER | STRING | '-' t | '(' e ')'; NAME: [a-z]+; NUMBER: [0-9]+; STRING: '"' ~["\n]* '"';
    COMMENT: '--' ~[\n]* -> skip; SPACE: [ \t\r\n]+ -> skip;"#;
const PROGRAM: &str = "-- head\nab = 1;\nif ab {\n\tcd = ab-2;\n\tif cd {\n\t\tab = \"x\";\n\t}\n}\ncd = (3);\n";

fn antlr(rules: &str) -> Grammar {
    read(&[("g.g4", &format!("grammar g; {rules}"))], &ReadOptions::default()).unwrap().grammar
}

fn seeds(grammar: &Grammar, files: &[impl AsRef<[u8]>]) -> Vec<Seed> {
    let reader = SeedReader::new(grammar);
    files.iter().map(|file| reader.read(file.as_ref(), None)).collect()
}

fn take(mut corpus: Corpus, count: usize) -> Vec<String> {
    std::iter::from_fn(|| corpus.next_sample().map(String::from)).take(count).collect()
}

fn samples(grammar: &Grammar, lengths: Option<RangeInclusive<usize>>, count: usize) -> Vec<String> {
    take(Corpus::new(grammar, lengths, &[], 1), count)
}

fn mutants(grammar: &Grammar, files: &[impl AsRef<[u8]>], count: usize) -> Vec<Vec<u8>> {
    let mutants = Mutants::new(grammar, SeedReader::new(grammar), seeds(grammar, files), 1);
    mutants.map(|(_, mutant)| mutant).take(count).collect()
}

fn texts(mutants: Vec<Vec<u8>>) -> Vec<String> {
    mutants.into_iter().map(|mutant| String::from_utf8(mutant).unwrap()).collect()
}

/// Samples, samples like those, and their mutants and shorter forms. Returns how many of each there were.
fn check_that_all_parse(grammar: &Grammar, files: &[&str], count: usize) -> [usize; 4] {
    let parser = Parser::new(grammar);
    let drawn = samples(grammar, Some(1..=40), count);
    let files: Vec<&str> = files.iter().copied().chain(drawn.iter().map(String::as_str).take(4)).collect();
    let like = take(Corpus::new(grammar, Some(1..=60), &seeds(grammar, &files), 1), count);
    let mut mutator = Mutator::new(grammar, 1);
    let mut shrink = |file: &str| (0..4).filter_map(|rank| Some(mutator.shrink(file.as_bytes(), rank)?.0)).collect();
    let shorter: Vec<String> = files.iter().flat_map(|file| texts(shrink(file))).collect();
    // A long repetition of an ambiguous phrase takes the parser seconds.
    let mutated = texts(mutants(grammar, &files, count)).into_iter().filter(|text| text.len() < 200).collect();
    [drawn.clone(), like, mutated, shorter].map(|texts| {
        for text in &texts {
            assert!(!text.is_empty() && parser.accepts(text), "{text:?} from {:?}", grammar.rules());
        }
        texts.len()
    })
}

#[test]
fn every_sample_and_mutant_of_a_random_grammar_parses() {
    // Without a separator, neighbours run together.
    let lexers = [grammar("s: a aa NAME"), antlr("s: 'a' 'ab' B; B: [b-c]+;")];
    let (mut rng, mut sums) = (Pcg64::seed_from_u64(2), [0; 4]);
    for round in 0..24 {
        let counts = check_that_all_parse(&lexers[round % 2].with_rules(random_rules(&mut rng)), &[], 8);
        sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
    }
    assert!(sums.iter().all(|&sum| sum > 30), "{sums:?}");
}

#[test]
fn every_sample_and_mutant_of_a_grammar_with_a_layout_parses() {
    for (grammar, file) in [
        (antlr(STATEMENTS), PROGRAM),
        (blocks(), "a:\n  b(c\nd)\n\n  e:\n     f\n- g\n  - h |\n      any ) text\ni\n"),
        (directives(), "a=\nb\n;\n# c d\ne= <<END\n) ENDS\n END;"),
        (tags(), "<a x=y z=y>x = > y <b x=x> </b></a>"),
        (readings(), "type a<type<c>>"),
    ] {
        assert_eq!(Parser::new(&grammar).check(file), Ok(()));
        let [drawn, like, mutated, shorter] = check_that_all_parse(&grammar, &[file], 300);
        assert!(drawn == 300 && like == 300 && mutated > 200 && shorter > 0, "{file}");
    }
}

#[test]
fn samples_are_distinct_and_of_every_length() {
    let drawn = samples(&antlr(STATEMENTS), None, 2000);
    assert_eq!(drawn.iter().collect::<BTreeSet<_>>().len(), 2000);
    for least in (0..1000).step_by(50) {
        let count = drawn.iter().filter(|text| (least..least + 50).contains(&text.len())).count();
        assert!(count >= 10, "{count} samples from {least} bytes");
    }
}

#[test]
fn lengths_are_kept_to_the_byte() {
    for grammar in [antlr(STATEMENTS), antlr("s: '[' (s (',' s)*)? ']' | N; N: [0-9]+;"), blocks(), tags()] {
        for lengths in [12..=12, 101..=101, 300..=310, 20_000..=21_000] {
            let drawn = samples(&grammar, Some(lengths.clone()), 5);
            assert!(drawn.len() == 5 && drawn.iter().all(|text| lengths.contains(&text.len())), "{lengths:?}");
        }
    }
    assert_eq!(samples(&grammar("s: x + x"), Some(3..=3), 5), ["x+x"]);
}

#[test]
fn a_rule_behind_many_unlikely_choices_is_used_early() {
    let rules: String = (0..30).map(|level| format!("r{level}: x r0 | y | k{level} r{}\n", level + 1)).collect();
    assert!(samples(&grammar(&format!("{rules}r30: found")), None, 40).iter().any(|text| text.contains("found")));
}

#[test]
fn a_small_language_is_drawn_whole_and_an_impossible_length_not_at_all() {
    assert_eq!(samples(&antlr("s: D D?; D: [0-9];"), None, 1000).len(), 110);
    assert_eq!(samples(&antlr("s: 'ab'*;"), Some(7..=7), 1), [""; 0]);
    assert_eq!(samples(&grammar("s: s a"), None, 1), [""; 0]);
}

#[test]
fn some_spellings_have_runs_of_one_character() {
    let has_run = |text: &&String| text.as_bytes().windows(4).any(|four| four == [four[0]; 4]);
    let count = samples(&antlr("s: WORD; WORD: [!-~]+;"), Some(8..=12), 1000).iter().filter(has_run).count();
    assert!((20..200).contains(&count), "{count}");
}

#[test]
fn samples_like_a_file_have_its_length_words_and_indentation() {
    let grammar = antlr(STATEMENTS);
    let drawn = take(Corpus::new(&grammar, None, &seeds(&grammar, &[PROGRAM]), 1), 100);
    let is_alike = |text: &&String| {
        let mut depth = 0;
        let is_indented = text.lines().all(|line| {
            depth -= line.matches('}').count();
            let margin = line.len() - line.trim_start_matches('\t').len();
            let is_right = margin == depth;
            depth += line.matches('{').count();
            is_right
        });
        let has_its_words = text.split(|c: char| !c.is_alphanumeric()).all(|word| PROGRAM.contains(word));
        is_indented && has_its_words && text.len().abs_diff(PROGRAM.len()) < PROGRAM.len() / 2
    };
    assert!(drawn.iter().filter(is_alike).count() >= 80, "{drawn:#?}");
}

#[test]
fn each_kind_of_edit_occurs_and_leaves_the_rest_as_saved() {
    let found = texts(mutants(&antlr(STATEMENTS), &[PROGRAM, "zz = 9 - 8;"], 6000));
    for (old, new) in [
        ("\n\tcd = ab-2;", ""),
        ("ab-2", "ab-2-2"),
        ("(3)", "((3))"),
        ("(3)", "3"),
        ("= 1;", "= 9 - 8;"),
        ("= 1;", "= 2;"),
        ("cd = (3)", "cd=(3)"),
        ("\n\t\tab = \"x\";", "\n\t\tzz = 9 - 8;"),
    ] {
        assert!(found.contains(&PROGRAM.replace(old, new)), "{old:?} to {new:?}");
    }
}

#[test]
fn an_indented_file_keeps_its_own_margins() {
    let found = texts(mutants(&blocks(), &["a:\n  b\n\n  c:\n       d\n  e\n"], 2000));
    for expected in ["a:\n  b\n\n  c:\n       d\n", "a:\n  b\n\n  c:\n       d\n       d\n  e\n"] {
        assert!(found.iter().any(|text| text == expected), "{expected:?}");
    }
}

#[test]
fn references_name_what_is_declared() {
    let reference = Reference { token: "NAME", after: "use", within: None, declarers: set("let") };
    let grammar = laid_out(
        "s: (('let' | 'use' | 'import') NAME ';')+; NAME: [a-z]+;",
        Layout { references: vec![reference], ..Layout::default() },
    );
    let names_after = |lead: &str, text: &str| -> BTreeSet<String> {
        let names = text.split(';').filter_map(|statement| statement.trim().strip_prefix(lead));
        names.map(|name| name.trim().to_owned()).collect()
    };
    let mutated = texts(mutants(&grammar, &["let a; let b; use a;"], 500));
    assert!(mutated.iter().any(|text| text == "let b; use b;"));
    for found in [samples(&grammar, Some(1..=80), 200), mutated] {
        assert!(found.iter().filter(|text| !names_after("use", text).is_empty()).count() >= 50);
        for text in found {
            assert!(names_after("use", &text).is_subset(&names_after("let", &text)), "{text}");
        }
    }
    // The layout does not know that `import` declares.
    let mutated = texts(mutants(&grammar, &["import a; let b; use a;"], 500));
    assert!(mutated.iter().any(|text| text == "import a; let b; let b; use a;"));
}

#[test]
fn marks_line_ends_and_stray_bytes_stay() {
    let (head, tail) = (b"\xEF\xBB\xBF-- caf\xE9 \xF4\x8F\xBF\x80\r\n", b"\r\n-- \xFF\r\n");
    let file = [&head[..], b"a = 1;\r\nb = a;", tail].concat();
    let found = mutants(&antlr(STATEMENTS), &[file], 200);
    let is_intact = |mutant: &&Vec<u8>| mutant.starts_with(head) && mutant.ends_with(&tail[2..]);
    assert!(found.len() == 200 && found.iter().filter(is_intact).count() >= 190);
}

#[test]
fn a_file_that_parses_in_part_is_mutated_on_both_sides_of_the_fault() {
    let file = "a = (1);\n} @@ = if\nif b { c = 2-3; }\n";
    let found = texts(mutants(&antlr(STATEMENTS), &[file], 2000));
    for (old, new) in [("(1)", "((1))"), ("2-3", "2-3-3"), ("2-3", "(1)")] {
        assert!(found.contains(&file.replace(old, new)), "{old:?} to {new:?}");
    }
    assert!(found.iter().all(|text| text.contains("@@")));
}

#[test]
fn any_bytes_can_be_mutated_and_shrunk() {
    let mut rng = Pcg64::seed_from_u64(3);
    let pieces: Vec<&[u8]> =
        b"a|if|\n|  |:|-|(|)|<a|</a|>|<<E|#|=|\"|--|;|\xFF|\0|\xC3|\xEF\xBB\xBF".split(|&it| it == b'|').collect();
    for grammar in [antlr(STATEMENTS), blocks(), directives(), tags(), readings()] {
        let mut mutator = Mutator::new(&grammar, 1);
        for length in (0..600).map(|round| round % 30) {
            let input: Vec<u8> = (0..length).flat_map(|_| pieces[rng.random_range(0..pieces.len())]).copied().collect();
            let mutant = mutator.mutate(&input, 100).unwrap();
            assert!((1..=100).contains(&mutant.len()) && mutant != input, "{input:?}");
            assert!(mutator.shrink(&input, 0).is_none_or(|(shorter, _)| shorter.len() < input.len()), "{input:?}");
        }
    }
}
