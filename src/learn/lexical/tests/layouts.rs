//! Free text, lines, names and readings, each on a small language. `learn` checks that respelled examples stay valid.

use super::{PROGRAM_EXAMPLES, PROGRAMS, antlr, class, learn, tokens};
use crate::learn::lexical;
use crate::learn::lexicon::Lexicon;
use crate::learn::monitor::Monitor;
use crate::oracle::teacher::{Budget, Teacher};

/// The names of the tokens of `text`.
fn read(lexicon: &Lexicon, text: &str) -> String {
    let names = tokens(lexicon, text).into_iter().map(|token| lexicon.grammar.tokens()[token.index()].name.as_str());
    names.collect::<Vec<_>>().join(" ")
}

#[test]
fn delimiters_that_no_list_has_are_found() {
    let oracle = antlr(
        "grammar D; start: (NAME '=' (NAME | TEXT | HERE) ';')* EOF; NAME: [a-z]+;
         TEXT: '~<' .*? '>~'; HERE: '^' ~[^\\n]* '^'; SPACE: [ \\n]+ -> skip;
         LINE: '!!' ~[\\n]* -> skip; BLOCK: '{%' .*? '%}' -> skip;",
    );
    let examples = ["a = b; !! one (\nc = ^it's^;\n", "d = ~<x > y>~; {% two\n] %} e = f;\n", "g = ^^; h = ~<;>~;\n"];
    let lexicon = learn(&oracle, &examples, false);
    assert_eq!(read(&lexicon, "x {% ; %} = ~<\n>~ !! ^\n; y = ^ ~< ^;"), "NAME = STRING ; NAME = STRING ;");
}

#[test]
fn code_within_strings_nests() {
    let oracle = antlr(
        "grammar H; start: (NAME '=' term ';')* EOF; term: NAME | '{' term '}' | OPEN (TEXT | ENTER term '}')* CLOSE;
         NAME: [a-z]+; EQUALS: '='; END: ';'; LEFT: '{' -> pushMode(DEFAULT_MODE); RIGHT: '}' -> popMode;
         OPEN: '`' -> pushMode(S); SPACE: ' '+ -> skip;
         mode S; ENTER: '${' -> pushMode(DEFAULT_MODE); CLOSE: '`' -> popMode; TEXT: ~[`$]+;",
    );
    let lexicon = learn(&oracle, &["a = `one`;", "b = `x ${c} y ${ {d} } z`;", "e = {f}; g = `(${`h`})`;"], false);
    let expected = "STRING_HEAD STRING_HEAD { NAME } STRING_TAIL STRING_MIDDLE STRING STRING_TAIL";
    assert_eq!(read(&lexicon, "`a ${`${{b}}`} } ${`c`}`"), expected);
}

#[test]
fn text_outside_code_is_one_token() {
    let oracle = antlr(
        "grammar T; start: (TEXT | OPEN (NAME '=' NAME ';')* CLOSE?)* EOF;
         OPEN: '<%' -> mode(C); TEXT: ~'<'+ | '<';
         mode C; CLOSE: '%>' -> mode(DEFAULT_MODE); NAME: [a-z]+; EQUALS: '='; END: ';'; SPACE: ' '+ -> skip;",
    );
    let lexicon =
        learn(&oracle, &["<% a = b; %>", "Dear (sir) <% c = d; e = f; %> it's over", "<% g = h; %>, bye"], false);
    assert_eq!(read(&lexicon, "x = y; <% x = y; %> ) ="), "TEXT <% NAME = NAME ; %> TEXT");
}

/// Elements with attributes that differ, and text.
fn is_markup(text: &str) -> bool {
    let is_name = |name: &str| name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_ascii_alphanumeric());
    let mut open = Vec::new();
    let is_tag = |piece: &str| {
        let Some((tag, _)) = piece.split_once('>') else { return false };
        if let Some(name) = tag.strip_prefix('/') {
            return open.pop().as_deref() == Some(name.trim_end());
        }
        let spaced = tag.replace('=', " = ");
        let words: Vec<&str> = spaced.split_whitespace().collect();
        let Some((name, pairs)) = words.split_first().filter(|(name, _)| is_name(name) && !tag.starts_with(' ')) else {
            return false;
        };
        open.push(name.to_string());
        let keys: std::collections::BTreeSet<_> = pairs.iter().step_by(3).collect();
        3 * keys.len() == pairs.len()
            && pairs.chunks(3).all(|pair| is_name(pair[0]) && pair[1] == "=" && is_name(pair[2]))
    };
    text.starts_with('<') && text.split('<').skip(1).all(is_tag) && open.is_empty()
}

#[test]
fn tags_are_tied_and_attributes_differ() {
    let examples = ["<a x=one y=two>it's <b>so</b></a>", "<list k=v m=v n=w><item p=q r=s>(1</item></list>", "<c></c>"];
    let lexicon = learn(&is_markup, &examples, false);
    assert_eq!(read(&lexicon, "<new z=z>x = y</new>"), "OPENING_NAME NAME = NAME > TEXT CLOSING_NAME >");
    let layout = lexicon.grammar.layout();
    assert_eq!((layout.ties.len(), layout.distinct.len()), (1, 1));
}

#[test]
fn breaks_count_except_in_arrays_and_keys_are_not_keywords() {
    let oracle = |text: &str| text.parse::<toml::Table>().is_ok();
    let examples =
        ["a = 1\nb-c = [\n  2,\n  3\n]\n", "# it's\nd = \"x\"\ne = 4\n[f]\ng = 5\nh = 6\n", "i = [7, 8]\nj = 9"];
    let lexicon = learn(&oracle, &examples, false);
    assert_eq!(
        tokens(&lexicon, "new-key = [\n10, # (\r\n11\n]\r\n\r\nz = 12"),
        tokens(&lexicon, "k = [1, 2]\nl = 3\n")
    );
    assert_eq!(read(&lexicon, "k =\nl"), "NAME = NEWLINE NAME NEWLINE");
}

/// Lines of `name = name`, and of `name:` before deeper ones.
fn is_outline(text: &str) -> bool {
    let (mut levels, mut must_deepen) = (vec![0], false);
    let is_line = |line: &str| {
        let (depth, words) = (line.len() - line.trim_start().len(), line.replace(':', " : ").replace('=', " = "));
        if std::mem::take(&mut must_deepen) {
            levels.extend((levels.last() < Some(&depth)).then_some(depth).or(Some(usize::MAX)));
        } else {
            levels.retain(|&level| level <= depth);
        }
        let is_name = |word: &str| word.chars().all(|c| c.is_ascii_lowercase());
        levels.last() == Some(&depth)
            && match words.split_whitespace().collect::<Vec<_>>()[..] {
                [name, ":"] => std::mem::replace(&mut must_deepen, true) || is_name(name),
                [name, "=", value] => is_name(name) && is_name(value),
                _ => false,
            }
    };
    text.lines().filter(|line| !line.trim().is_empty()).all(is_line) && !must_deepen
}

#[test]
fn indentation_becomes_a_bracket() {
    let lexicon =
        learn(&is_outline, &["a:\n  b = c\nd = e\n", "f:\n    g:\n      h = i\n    j = k\n", "l = m\nn = o"], false);
    let text = "x:\n y:\n         z = z\nx = y";
    assert_eq!(
        read(&lexicon, text),
        "NAME : INDENT NAME : INDENT NAME = NAME NEWLINE DEDENT DEDENT NAME = NAME NEWLINE"
    );
    assert!(lexicon.brackets.is_bracket(tokens(&lexicon, text)[2]));
}

#[test]
fn a_break_counts_only_after_what_can_end_a_statement() {
    let oracle = antlr(
        "grammar G; start: NL* (NAME '=' NL* sum (NL+ | EOF))* EOF; sum: NAME ('+' NL* NAME)*;
         NAME: [a-z]+; NL: '\\n'; SPACE: ' '+ -> skip;",
    );
    let lexicon = learn(&oracle, &["a = b +\n c\nd = e\n", "f = g + h\ni = j\n", "k = l\nm = n\n"], false);
    assert_eq!(read(&lexicon, "x =\n y +\n z\n+ y"), "NAME = NAME + NAME NEWLINE + NAME NEWLINE");
}

#[test]
fn the_examples_take_the_most_general_reading() {
    let oracle = antlr(
        "grammar R; start: item* EOF; item: 'type' kind ';' | name ('=' name (SHIFT name)?) ';';
         kind: name ('<' kind '>' | '<' name '<' kind SHIFT)?; name: NAME | 'type';
         NAME: [a-z]+; SHIFT: '>>'; SPACE: ' '+ -> skip;",
    );
    let lexicon = learn(&oracle, &["type a<b<c>>; d = e>>f;", "type = g; type h<i>;", "j = type;"], false);
    let [keyword, name, shift, closer] = ["type", "x", ">>", ">"].map(|text| class(&lexicon, text).unwrap());
    assert!(lexicon.grammar.layout().aliases.contains(&(keyword, name)));
    assert!(lexicon.grammar.layout().recuts.contains(&(shift, closer)));
    assert_eq!(lexicon.examples[0], tokens(&lexicon, "type a<b<c> >; d = e>>f;"));
    assert_eq!(lexicon.examples[1], tokens(&lexicon, "x = g; type h<i>;"));
}

#[test]
fn files_are_read_as_saved_and_clean() {
    let parser = antlr(PROGRAMS);
    let oracle = |text: &str| parser.accepts(text.strip_prefix('\u{feff}').unwrap_or(text));
    let saved = "\u{feff}x = 1;\r\n\ty = \"é\"; // ü\r\nz = 2;";
    let lexicon = learn(&oracle, &[&PROGRAM_EXAMPLES[..], &[saved]].concat(), false);
    assert_eq!(tokens(&lexicon, saved), tokens(&lexicon, "x = 1;\ny = \"e\";\nz = 2;\n"));
}

#[test]
fn an_example_that_cannot_be_read_is_set_aside() {
    let (parser, odd) = (antlr(PROGRAMS), "x = ?  ? secret ;");
    let oracle = |text: &str| text == odd || parser.accepts(text);
    let teacher = Teacher::new(&oracle, Budget::default());
    let examples = [&[odd], &PROGRAM_EXAMPLES[..]].concat();
    let outcome = lexical::learn(&teacher, &examples, false, 1, &Monitor::new(&teacher, examples.len(), &|_| {}));
    assert_eq!((outcome.set_aside, outcome.lexicon.examples.len()), (vec![0], PROGRAM_EXAMPLES.len()));
    assert!(outcome.lexicon.grammar.tokens().iter().all(|token| !token.automaton.accepts(odd)));
}

#[test]
fn free_text_that_only_holds_within_other_free_text_is_dropped() {
    let oracle = antlr(
        "grammar U; start: (USE | NAME (('<' | '>') NAME)* ';')* EOF; NAME: [a-z]+; SPACE: [ \\n]+ -> skip;
         USE: '#use <' ~[>\\n]* '>' | '#' ~[u\\n] ~[\\n]*;",
    );
    let examples = ["#use <io>\na;\n", "#use <os>\n#set a (\nb;\n", "#use <io>\n#get ]\na < b; c > d; e < f > g;\n"];
    assert_eq!(tokens(&learn(&oracle, &examples, false), "x < y > z;").len(), 6);
}

#[test]
fn a_key_may_recur_after_a_dot_though_no_example_shows_it() {
    let oracle = |text: &str| text.parse::<toml::Table>().is_ok();
    let examples = ["a", "b", "c", "d", "e"].map(|c| format!("{c}p = 1\n{c}q = 2\n{c}r.{c}s = 3\n{c}t = 4\n"));
    let lexicon = learn(&oracle, &examples.each_ref().map(String::as_str), false);
    let layout = lexicon.grammar.layout();
    let is_refused = |text: &str| {
        let words = Vec::from_iter(text.split(' ').chain(["\n"]));
        let tokens = tokens(&lexicon, text);
        layout.distinct.iter().any(|names| names.first_repeat(&layout.brackets, &tokens, &words).is_some())
    };
    assert_eq!(["a = 1 \n a = 1", "a = 1 \n e . a = 1"].map(is_refused), [true, false]);
}

#[test]
fn a_keyword_that_can_be_a_name_is_still_a_keyword_after_any_mark() {
    let oracle = |text: &str| text.parse::<toml::Table>().is_ok();
    let examples =
        ["[a]\nb = true\n[c]\nd = [1]\n", "e = false\n[f.g]\nh = 2\n[i]\n", "[j]\n[k]\nl = \"x\"\n[m.n]\no = 3\n"];
    let lexicon = learn(&oracle, &examples, false);
    assert_eq!(tokens(&lexicon, "a = [true]")[3], tokens(&lexicon, "a = true")[2]);
}
