// Integer arithmetic, with no spaces.
grammar arith;

start : expression EOF ;

expression
    : operand
    | expression operator operand
    ;

operator : '+' | '-' | '*' | '/' ;

operand
    : INTEGER
    | '(' expression ')'
    ;

INTEGER : '0' | [1-9] [0-9]* ;
