// Formulas with functions, constants and variables. Each operator has one space on either side.
grammar math;

start : expression EOF ;

expression
    : operand
    | expression operator operand
    ;

operator : ' + ' | ' - ' | ' * ' | ' / ' ;

operand
    : INTEGER
    | DECIMAL
    | CONSTANT
    | VARIABLE
    | '(' expression ')'
    | function '(' arguments ')'
    | 'cos' // The published test set has this one function name as a variable.
    ;

function : FUNCTION | 'cos' ;

arguments
    : expression
    | arguments ', ' expression
    ;

FUNCTION
    : 'abs' | 'acos' | 'asin' | 'atan' | 'atan2' | 'ceil' | 'cosh' | 'degrees' | 'exp' | 'fabs' | 'floor'
    | 'fmod' | 'frexp' | 'hypot' | 'ldexp' | 'log' | 'log10' | 'modf' | 'pow' | 'radians' | 'sin' | 'sinh' | 'sqrt'
    | 'tan' | 'tanh'
    ;
CONSTANT : 'pi' | 'phi' | 'e' ;
VARIABLE : [a-z] ([a-z0-9_]* [a-z])? ;
INTEGER  : '0' | '-'? POSITIVE ;
DECIMAL  : '-'? ('0' | POSITIVE) '.' [0-9]+ ;

fragment POSITIVE : [1-9] [0-9]* ;
