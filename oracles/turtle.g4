// Turtle graphics: moves, colours, filled shapes and loops.
grammar turtle;

start : instructions EOF ;

instructions
    : instruction
    | instructions ' ' instruction
    ;

instruction
    : move DIGIT
    | 'c' ' ' COLOUR
    | 'c' ' ' COLOUR ' ' COLOUR
    | 'fill' ' ' block
    | 'repeat' ' ' DIGIT ' ' block
    ;

move : 'f' | 'b' | 'l' | 'r' ;

block : '{' instructions ' ' '}' ;

COLOUR : [A-Z] [a-z]+ ;
DIGIT  : [0-9] ;
