// First-order logic. A sigil tells predicates (_), functions (.), constants (#) and variables (?) apart.
grammar fol;

start : formula EOF ;

formula
    : literal
    | formula connective literal
    ;

connective : ' \\/ ' | ' ^ ' | ' -> ' | ' <-> ' ;

literal
    : '_' name '(' terms ')'
    | term ' = ' term
    | '!' literal
    | quantifier '(' variable ')' ' ' literal
    ;

quantifier : 'Forall' | 'Exists' ;

terms
    : term
    | terms ', ' term
    ;

term
    : '#' name
    | variable
    | '.' name '(' terms ')'
    ;

variable : '?' name ;

// A token a character, so that a quantifier inside a name is read as a quantifier.
name
    : CHARACTER
    | name CHARACTER
    ;

CHARACTER : [A-Za-z0-9] ;
