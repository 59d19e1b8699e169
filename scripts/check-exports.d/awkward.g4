// What the targets find hard: indirect and hidden left recursion, a unit cycle, empty rules, reserved names,
// keywords that are also names, tokens that could run together, comments, backslashes, braces and Unicode.
grammar awkward;

class : class rule | ;
rule  : 'if' value rule | '{' class '}' | value ';' | '\\' '"' NAME | '<a>' ;
value : sign call | value ('<' | '<=' | '=' | '/') value | NAME | NUMBER | STRING | alias ;
call  : value '(' ')' | value '.' NAME ;
alias : value ;
sign  : '-' | ;

UNUSED  : 'do' | '==' ;
NAME    : [a-z\u00E9\u03B1-\u03C9] [a-z0-9]* ;
NUMBER  : [0-9]+ ('.' [0-9]+)? ;
STRING  : '\'' ('\\' ["'\\] | ~['\\\n])* '\'' ;
SPACE   : [ \n]+ -> skip ;
COMMENT : ('//' ~'\n'* | '/*' .*? '*/') -> skip ;
