// Mini-C: Tiny-C with declarations, functions and calls.
grammar minic;

start : definition* EOF ;

definition
    : declaration
    | type function
    | 'void' function
    ;

declaration : type names ';' ;

names
    : NAME
    | names ',' NAME
    ;

type : 'int' | 'float' | 'bool' | 'char' ;

function : NAME '(' parameters? ')' block ;

parameters
    : type NAME
    | parameters ',' type NAME
    ;

block : '{' statement* '}' ;

statement
    : 'if' condition statement
    | 'if' condition statement 'else' statement
    | 'while' condition statement
    | 'do' statement 'while' condition ';'
    | block
    | declaration
    | expression ';'
    | ';'
    ;

condition : '(' expression ')' ;

expression
    : NAME '=' expression
    | sum
    | sum '<' sum
    ;

sum
    : term
    | sum '+' term
    | sum '-' term
    ;

term
    : NAME
    | INTEGER
    | '(' expression ')'
    | NAME '(' arguments? ')'
    ;

arguments
    : expression
    | arguments ',' expression
    ;

NAME    : [A-Za-z] ;
INTEGER : [0-9]+ ;
SPACE   : [ \t\r\n]+ -> skip ;
