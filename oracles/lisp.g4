// S-expressions: atoms, dotted pairs and lists that are not empty.
grammar lisp;

start : expression EOF ;

expression
    : ATOM
    | '(' expression ' . ' expression ')'
    | '(' items ')'
    ;

items
    : expression
    | items ' ' expression
    ;

ATOM : [a-z] [a-z0-9]* ;
