// JSON with no whitespace, escapes or exponents.
grammar json;

start : value EOF ;

value
    : STRING
    | NUMBER
    | 'true'
    | 'false'
    | 'null'
    | object
    | array
    ;

object
    : '{' '}'
    | '{' members '}'
    ;

members
    : member
    | members ',' member
    ;

member : STRING ':' value ;

array
    : '[' ']'
    | '[' values ']'
    ;

values
    : value
    | values ',' value
    ;

STRING : '"' [A-Za-z0-9]+ '"' ;
NUMBER : ('0' | '-'? [1-9] [0-9]*) ('.' [0-9]+)? ;
