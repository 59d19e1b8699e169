// XML with five tags. An element holds one element or text; an empty element has no attributes.
grammar xml;

start : element EOF ;

element
    : '<a/>' | '<a' content '</a>'
    | '<b/>' | '<b' content '</b>'
    | '<c/>' | '<c' content '</c>'
    | '<d/>' | '<d' content '</d>'
    | '<e/>' | '<e' content '</e>'
    ;

content : attribute* '>' body ;

attribute : ' ' WORD '="' WORD '"' ;

body
    : element
    | WORD
    ;

WORD : [A-Za-z]+ ;
