//! What each token is called inside a name, and what habits of text suggest that it does.

use crate::grammar::Token;

const MAX_LENGTH: usize = 16;

#[rustfmt::skip]
const MARKS: [(char, &str); 35] = [
    ('(', "paren"), ('[', "bracket"), ('{', "brace"), (')', "rparen"), (']', "rbracket"), ('}', "rbrace"),
    ('<', "less"), ('>', "greater"), ('=', "equals"), ('+', "plus"), ('-', "minus"), ('*', "star"), ('/', "slash"),
    ('%', "percent"), ('&', "amp"), ('|', "bar"), ('^', "caret"), ('~', "tilde"), ('!', "bang"), ('?', "question"),
    (':', "colon"), (';', "semicolon"), (',', "comma"), ('.', "dot"), ('#', "hash"), ('@', "at"), ('$', "dollar"),
    ('\\', "backslash"), ('\'', "quote"), ('"', "dquote"), ('`', "backtick"), ('_', "underscore"),
    (' ', "space"), ('\t', "tab"), ('\n', "newline"),
];
const LIGATURES: [(&str, &str); 5] =
    [("++", "increment"), ("--", "decrement"), ("->", "arrow"), ("=>", "fat_arrow"), ("...", "ellipsis")];
const COMPARISONS: [&str; 7] = ["==", "!=", "<=", ">=", "~=", "===", "!=="];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Bracket {
    Round,
    Square,
    Curly,
    Angle,
}

impl Bracket {
    pub fn plural(self) -> &'static str {
        ["parens", "brackets", "braces", "angles"][self as usize]
    }

    pub fn participle(self) -> &'static str {
        ["parenthesized", "bracketed", "braced", "angled"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Name,
    Literal,
    Keyword,
    Opener(Bracket),
    Closer(Bracket),
    /// A semicolon or a line end.
    Terminator,
    Comma,
    Assign,
    Colon,
    /// `.` or `::`.
    Selector,
    Operator,
    Space,
}

pub(super) struct Word {
    pub text: String,
    pub kind: Kind,
}

impl Word {
    pub fn new(token: &Token) -> Self {
        let members = members(token);
        let Some(first) = members.first() else { return Word::of_open_class(&token.name) };
        let is_list = members.len() > 1;
        let kind = kind_of(first);
        let kind = match members.iter().all(|member| kind_of(member) == kind) {
            false if kind != Kind::Keyword => Kind::Operator,
            _ => kind,
        };
        let text = match kind {
            Kind::Literal => "literal".into(),
            Kind::Assign if is_list => "assign_operator".into(),
            _ if is_list => match &members.iter().map(|member| spell(member)).collect::<Vec<_>>()[..] {
                [one, other] if one.len() + other.len() < MAX_LENGTH => format!("{one}_{other}"),
                all => format!("{}_etc", all[0]),
            },
            _ => spell(first),
        };
        Word { text, kind }
    }

    fn of_open_class(name: &str) -> Self {
        let text = identifier(name.trim_end_matches(|c: char| c.is_ascii_digit()));
        let kind = match text.as_str() {
            "blank" => Kind::Space,
            _ if text.ends_with("name") => Kind::Name,
            _ => Kind::Literal,
        };
        Word { text, kind }
    }
}

/// Its one text, or those that its name lists. An open class has none.
fn members(token: &Token) -> Vec<String> {
    match token.automaton.as_literal() {
        Some(text) if token.name.starts_with(&text) => vec![text],
        _ if token.automaton.is_finite() => {
            token.name.split(' ').filter(|text| token.automaton.accepts(text)).map(String::from).collect()
        }
        _ => Vec::new(),
    }
}

fn kind_of(text: &str) -> Kind {
    match text {
        "(" => Kind::Opener(Bracket::Round),
        "[" => Kind::Opener(Bracket::Square),
        "{" => Kind::Opener(Bracket::Curly),
        ")" => Kind::Closer(Bracket::Round),
        "]" => Kind::Closer(Bracket::Square),
        "}" => Kind::Closer(Bracket::Curly),
        ";" | "\n" => Kind::Terminator,
        "," => Kind::Comma,
        ":" => Kind::Colon,
        "." | "::" => Kind::Selector,
        _ if text.trim().is_empty() => Kind::Space,
        _ if text.starts_with(|c: char| c.is_ascii_digit()) => Kind::Literal,
        _ if text.contains(char::is_alphanumeric) => Kind::Keyword,
        _ if text.ends_with('=') && !text.starts_with('.') && !COMPARISONS.contains(&text) => Kind::Assign,
        _ => Kind::Operator,
    }
}

pub(crate) fn spell(text: &str) -> String {
    if let Some(&(_, word)) = LIGATURES.iter().find(|&&(known, _)| known == text) {
        return word.into();
    }
    let mark = |c: char| MARKS.iter().find(|&&(known, _)| known == c).map(|&(_, word)| word);
    match text.chars().map(mark).collect::<Option<Vec<&str>>>().as_deref() {
        Some([first, second]) if first == second => format!("double_{first}"),
        Some(words) => identifier(&words.join("_")),
        None => identifier(text),
    }
}

fn identifier(text: &str) -> String {
    let parts: Vec<&str> = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|part| !part.is_empty()).collect();
    let mut text = parts.join("_").to_ascii_lowercase();
    if !text.starts_with(|c: char| c.is_ascii_alphabetic()) {
        text.insert_str(0, "token");
    }
    text.truncate(MAX_LENGTH);
    text.trim_end_matches('_').into()
}
