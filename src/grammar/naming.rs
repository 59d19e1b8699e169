//! Names for learned nonterminals, from their shape and from the tokens that anchor them.
//!
//! A name is lower-case ASCII, begins with a letter and is unique. It depends only on the
//! alternatives nearby, so a change elsewhere in the grammar moves a numeric suffix at most.

use rustc_hash::FxHashSet;

use super::{NonterminalId, Rules, Symbol, Token};

/// How many nonterminals deep a word is looked for.
const MAX_DEPTH: usize = 16;
const MAX_WORD_LENGTH: usize = 16;

#[rustfmt::skip]
const PUNCTUATION: [(char, &str); 35] = [
    ('(', "paren"), ('[', "bracket"), ('{', "brace"), (')', "rparen"), (']', "rbracket"), ('}', "rbrace"),
    ('<', "lt"), ('>', "gt"), ('=', "eq"), ('+', "plus"), ('-', "minus"), ('*', "star"), ('/', "slash"),
    ('%', "percent"), ('&', "amp"), ('|', "bar"), ('^', "caret"), ('~', "tilde"), ('!', "bang"), ('?', "question"),
    (':', "colon"), (';', "semi"), (',', "comma"), ('.', "dot"), ('#', "hash"), ('@', "at"), ('$', "dollar"),
    ('\\', "backslash"), ('\'', "quote"), ('"', "dquote"), ('`', "backtick"), ('_', "underscore"),
    (' ', "space"), ('\t', "tab"), ('\n', "newline"),
];

/// Renames every nonterminal. The start symbol is `start`.
pub(crate) fn name_nonterminals(rules: &mut Rules, tokens: &[Token]) {
    let namer = Namer { rules, words: tokens.iter().map(Word::new).collect() };
    let stems: Vec<String> = rules.ids().map(|id| namer.name(id)).collect();
    let mut taken: FxHashSet<String> = tokens.iter().map(|token| token.name.clone()).chain(["start".into()]).collect();
    for (id, stem) in rules.ids().zip(stems) {
        let mut name = stem.clone();
        let mut copies = 1;
        while id != rules.start && !taken.insert(name.clone()) {
            copies += 1;
            name = format!("{stem}_{copies}");
        }
        rules[id].name = name;
    }
}

/// In order of how much a token says about an alternative.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Keyword,
    Opener,
    Punctuation,
    Class,
    /// Closing brackets and white space.
    Filler,
}

struct Word {
    text: String,
    kind: Kind,
}

impl Word {
    fn new(token: &Token) -> Self {
        let is_plain = |c: char| c.is_ascii_alphanumeric();
        let spell = |c: char| PUNCTUATION.iter().find(|&&(known, _)| known == c).map(|&(_, word)| word);
        // A class of keywords or operators may be named by a list of them, and the first then speaks for all.
        let first_member =
            || token.name.split(' ').next().filter(|&first| token.automaton.accepts(first) && first != token.name);
        let (text, kind) = match token.automaton.as_literal().as_deref().or_else(first_member) {
            None => (token.name.clone(), Kind::Class),
            Some(text) if text.contains(is_plain) => (text.into(), Kind::Keyword),
            Some(text) => {
                let kind = match text.trim() {
                    "(" | "[" | "{" => Kind::Opener,
                    ")" | "]" | "}" | "" => Kind::Filler,
                    _ => Kind::Punctuation,
                };
                let words: Option<Vec<&str>> = text.chars().map(spell).collect();
                (words.map_or(token.name.clone(), |words| words.join("_")), kind)
            }
        };
        let parts: Vec<&str> = text.split(|c| !is_plain(c)).filter(|part| !part.is_empty()).collect();
        let mut text = parts.join("_").to_ascii_lowercase();
        if !text.starts_with(|c: char| c.is_ascii_alphabetic()) {
            text.insert_str(0, "token");
        }
        text.truncate(MAX_WORD_LENGTH);
        Word { text: text.trim_end_matches('_').into(), kind }
    }
}

struct Namer<'a> {
    rules: &'a Rules,
    /// By token.
    words: Vec<Word>,
}

impl Namer<'_> {
    fn name(&self, id: NonterminalId) -> String {
        if id == self.rules.start {
            return "start".into();
        }
        if let Some(item) = self.list_item(id) {
            return format!("{}_list", self.word_for(item, MAX_DEPTH));
        }
        let alternatives = &self.rules[id].alternatives;
        let mut bodies: Vec<&[Symbol]> =
            alternatives.iter().map(Vec::as_slice).filter(|body| !body.is_empty()).collect();
        // Its own keywords and brackets tell a nonterminal apart better than the names that it shares with most.
        bodies.sort_by_key(|body| self.best_anchor(body).map_or(Kind::Filler, |(_, word)| word.kind));
        let mut words: Vec<&str> = bodies.iter().map(|body| self.word_for(body, MAX_DEPTH)).collect();
        words.dedup();
        let stem = match (&bodies[..], &words[..]) {
            ([body], _) => self.describe(body),
            (_, [first, _, _, ..]) if bodies.iter().all(|body| self.is_lone(body, Kind::Punctuation)) => {
                format!("{first}_op")
            }
            (_, [first, second, ..]) => format!("{first}_or_{second}"),
            (_, [only]) => format!("{only}_form"),
            (_, []) => return "empty".into(),
        };
        match bodies.len() < alternatives.len() {
            true => format!("opt_{stem}"),
            // A bare `if` would be a keyword in many of the languages that a grammar is exported to.
            false if !stem.contains('_') => format!("{stem}_part"),
            false => stem,
        }
    }

    /// What `id` repeats, if it is a plain list.
    fn list_item(&self, id: NonterminalId) -> Option<&[Symbol]> {
        let own = [Symbol::Nonterminal(id)];
        let [first, second] = &self.rules[id].alternatives[..] else { return None };
        [(first, second), (second, first)].into_iter().find_map(|(base, more)| {
            let step = more.strip_prefix(&own).or(more.strip_suffix(&own))?;
            Some(if base.is_empty() { step } else { &base[..] })
        })
    }

    /// Up to two keywords, or the best anchor and what follows it.
    fn describe(&self, body: &[Symbol]) -> String {
        let keywords: Vec<&str> = (self.anchors(body).filter(|(_, word)| word.kind == Kind::Keyword))
            .map(|(_, word)| word.text.as_str())
            .take(2)
            .collect();
        if !keywords.is_empty() {
            return keywords.join("_");
        }
        let position = self.best_anchor(body).map_or(0, |(position, _)| position);
        let position = position.min(body.len().saturating_sub(2));
        let word = |symbol: &Symbol| match symbol.nonterminal().and_then(|id| self.list_item(id)) {
            Some(_) if body.len() > 1 => "list".into(),
            Some(item) => format!("{}_list", self.word_for(item, MAX_DEPTH)),
            None => self.word_for(&[*symbol], MAX_DEPTH).to_owned(),
        };
        body[position..].iter().take(2).map(word).collect::<Vec<String>>().join("_")
    }

    /// One word for an alternative: its best anchor, or else the word for its first nonterminal.
    fn word_for(&self, body: &[Symbol], depth: usize) -> &str {
        let inner = body.iter().find_map(|symbol| symbol.nonterminal()).filter(|_| depth > 0);
        match (self.best_anchor(body), inner) {
            (Some((_, word)), _) if word.kind != Kind::Filler || inner.is_none() => &word.text,
            (_, Some(id)) => {
                let leads_on = |body: &&Vec<Symbol>| body.first().is_some_and(|first| first.nonterminal() != Some(id));
                let alternatives = &self.rules[id].alternatives;
                let is_class = |body: &&Vec<Symbol>| self.is_lone(body, Kind::Class);
                let best = alternatives.iter().find(is_class).or(alternatives.iter().find(leads_on));
                let best = best.map(Vec::as_slice).or(self.list_item(id));
                best.map_or("item", |body| self.word_for(body, depth - 1))
            }
            _ => "item",
        }
    }

    fn is_lone(&self, body: &[Symbol], kind: Kind) -> bool {
        matches!(body, [Symbol::Token(token)] if self.words[token.index()].kind == kind)
    }

    fn best_anchor(&self, body: &[Symbol]) -> Option<(usize, &Word)> {
        self.anchors(body).min_by_key(|(_, word)| word.kind)
    }

    fn anchors(&self, body: &[Symbol]) -> impl Iterator<Item = (usize, &Word)> {
        body.iter().enumerate().filter_map(|(position, symbol)| Some((position, &self.words[symbol.token()?.index()])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::testing::grammar;

    fn names(text: &str) -> Vec<String> {
        let grammar = grammar(text);
        let mut rules = grammar.rules().clone();
        name_nonterminals(&mut rules, grammar.tokens());
        rules.nonterminals.into_iter().map(|nonterminal| nonterminal.name).collect()
    }

    #[test]
    fn names_tell_shape_and_anchors() {
        let text = "s: a | b | e | f
            a: if d s else s
            b: ( c )
            c: d | c , d
            d: NAME | NUMBER
            e: return d |
            f: + | - | <=";
        assert_eq!(
            names(text),
            ["start", "if_else", "paren_list", "name_list", "name_or_number", "opt_return", "plus_op"]
        );
    }

    #[test]
    fn a_name_speaks_for_the_keywords_that_can_stand_in_for_it() {
        assert_eq!(names("s: a \n a: b | a , b \n b: async | NAME")[1], "name_list");
    }

    #[test]
    fn names_are_unique_identifiers_whatever_the_tokens() {
        let text = "s: a \n a: 1st \n b: 1st \n c: → \n d: d \n e: \n f: While \n g: <p>";
        assert_eq!(
            names(text),
            ["start", "token1st_part", "token1st_part_2", "token_part", "item_part", "empty", "while_part", "p_part"]
        );
    }
}
