// The http, ftp, gopher, telnet and file URLs of RFC 1738, section 5, a character at a time.
// It only proposes URLs: libcurl decides which are kept.
grammar url;

start : url EOF ;

url
    : 'http://' hostPort
    | 'http://' hostPort '/' webPath
    | 'http://' hostPort '/' webPath '?' webSegment
    | 'ftp://' login
    | 'ftp://' login '/' filePath
    | 'ftp://' login '/' filePath ';type=' transferType
    | 'gopher://' hostPort
    | 'gopher://' hostPort '/' gopherPath
    | 'telnet://' login
    | 'telnet://' login '/'
    | 'file:///' filePath
    | 'file://localhost/' filePath // libcurl takes no other host here
    ;

login      : hostPort | credential '@' hostPort | credential ':' credential '@' hostPort ;
credential : | credential plain | credential ';' | credential '?' ;
hostPort   : host | host ':' number ;
host       : hostName | number '.' number '.' number '.' number ;
hostName   : topLabel | label '.' hostName ;
label      : alphanumeric | alphanumeric labelEnd ;
topLabel   : letter | letter labelEnd ;
labelEnd   : alphanumeric | alphanumeric labelEnd | '-' labelEnd ;

webPath      : webSegment | webPath '/' webSegment ;
webSegment   : | webSegment pathCharacter | webSegment ';' ;
filePath     : | filePath pathCharacter | filePath '?' | filePath '/' ;
gopherPath   : | gopherPath pathCharacter | gopherPath '?' | gopherPath '/' | gopherPath ';' ;
transferType : TRANSFER_TYPE | HEX_TRANSFER_TYPE ;

pathCharacter : plain | ':' | '@' ;
plain        : alphanumeric | '-' | '.' | '=' | MARK | '%' hex hex ;
alphanumeric : letter | DIGIT ;
letter       : HEX_LETTER | HEX_TRANSFER_TYPE | TRANSFER_TYPE | OTHER_LETTER ;
hex          : DIGIT | HEX_LETTER | HEX_TRANSFER_TYPE ;
number       : DIGIT | number DIGIT ;

HEX_TRANSFER_TYPE : [adAD] ;
TRANSFER_TYPE     : [iI] ;
HEX_LETTER        : [bcefBCEF] ;
OTHER_LETTER      : [ghj-zGHJ-Z] ;
DIGIT             : [0-9] ;
MARK              : [$&_+!*'(),] ;
