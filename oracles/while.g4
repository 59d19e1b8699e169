// The While language of semantics textbooks, with one location (L) and one numeral (n).
grammar while;

start : statements EOF ;

statements
    : statement
    | statements ' ; ' statement
    ;

statement
    : 'skip'
    | 'L' ' = ' number
    | 'if ' condition ' then ' statements ' else ' statement
    | 'while ' condition ' do ' statement
    ;

condition
    : test
    | condition ' & ' test
    ;

test
    : 'true'
    | 'false'
    | number ' == ' number
    | '~' test
    ;

number
    : 'L'
    | 'n'
    | '(' number '+' number ')'
    ;
