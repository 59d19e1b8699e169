use crate::grammar::formats::{ReadOptions, read};
use crate::grammar::testing::grammar;

#[test]
fn the_longest_match_wins_and_then_the_earliest_token() {
    let grammar = grammar("s: if NAME = ==");
    let lexemes = grammar.lexer().lex("if iffy===").unwrap();
    let names: Vec<_> = lexemes.iter().map(|lexeme| grammar.tokens()[lexeme.token.index()].name.as_str()).collect();
    assert_eq!(names, ["if", "NAME", "==", "="]);
    assert_eq!(grammar.lexer().separator(), " ");
}

#[test]
fn checkpoints_change_no_token() {
    let rules = "grammar g; s : ('/' | '*' | '(' | 'é' | C | P)* ; C : '/*' .*? '*/' ; P : '(' ~'('* '(' ;";
    let grammar = read(&[("g.g4", rules)], &ReadOptions::default()).unwrap().grammar;
    let lexer = grammar.lexer();
    for parts in [["/*é", "é", "(é"], ["/*é", "*/", "/*é"], ["é", "(", "/*é"], ["/*é", "(", "*/"]] {
        let text: String = parts.iter().map(|part| part.repeat(300)).collect();
        let mut start = 0;
        for lexeme in lexer.lex(&text).unwrap() {
            assert_eq!(lexer.longest_match(&text[start..]), Some((lexeme.token, lexeme.end - start)));
            start = lexeme.end;
        }
        assert_eq!(start, text.len());
    }
}

#[test]
fn an_unknown_character_is_located() {
    let error = grammar("s: NAME").lexer().lex("ab é").unwrap_err();
    assert_eq!((error.offset, error.before.len()), (3, 1));
}
