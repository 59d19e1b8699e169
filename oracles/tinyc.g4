// Tiny-C: one statement over one-letter variables.
grammar tinyc;

start : statement EOF ;

statement
    : 'if' condition statement
    | 'if' condition statement 'else' statement
    | 'while' condition statement
    | 'do' statement 'while' condition ';'
    | '{' statement* '}'
    | expression ';'
    | ';'
    ;

condition : '(' expression ')' ;

expression
    : VARIABLE '=' expression
    | sum
    | sum '<' sum
    ;

sum
    : term
    | sum '+' term
    | sum '-' term
    ;

term
    : VARIABLE
    | INTEGER
    | '(' expression ')'
    ;

VARIABLE : [a-z] ;
INTEGER  : [0-9]+ ;
SPACE    : [ \n]+ -> skip ;

// No rule takes it: it keeps `doa` from being read as `do a`.
OTHER_WORD : [a-z] [a-z_]+ ;
