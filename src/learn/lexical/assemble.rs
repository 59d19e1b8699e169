//! Turns classes into named tokens, in an order under which every segment is read as its own class.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::class::Class;
use super::corpus::{Corpus, Kind, SpellingId};
use super::scanner::Part;
use super::shapes::{balanced_brackets, nothing};
use crate::grammar::automaton::Automaton;
use crate::grammar::parser::token_ids;
use crate::grammar::{Grammar, Rules, Token, TokenId};
use crate::learn::lexicon::Lexicon;

/// A class with more members than this is named after its first few.
const MEMBERS_IN_A_NAME: usize = 3;

/// The lexical rules: lists of keywords and operators, reserved words, open classes, then skipped tokens.
#[derive(Default)]
pub(super) struct TokenRules {
    tokens: Vec<Token>,
    representatives: Vec<String>,
    /// By spelling.
    token_of: Vec<TokenId>,
    atoms: Vec<TokenId>,
}

impl TokenRules {
    pub fn new(corpus: &Corpus, classes: &[Class], reserved: &[String]) -> Self {
        let mut rules = TokenRules { token_of: vec![TokenId(0); corpus.spellings.len()], ..TokenRules::default() };
        let (open, closed): (Vec<&Class>, Vec<&Class>) = classes.iter().partition(|class| class.is_open);
        let mut literals = Vec::new();
        for class in closed {
            let token = rules.add_class(corpus, class, &[]);
            literals.extend((class.is_pinned || is_verbatim(corpus, class)).then_some(token));
        }
        if let Some(word) = reserved.first() {
            rules.add("RESERVED".into(), Automaton::any_of(reserved), word);
        }
        let mut atoms = Vec::new();
        for (index, class) in open.iter().enumerate() {
            let token = rules.add_class(corpus, class, &open[index + 1..]);
            atoms.extend((class.kind != Kind::Blank).then_some((class.kind, Reverse(class.members.len()), token)));
        }
        atoms.sort();
        rules.atoms = atoms.into_iter().map(|(_, _, token)| token).chain(literals).collect();
        let skipped = corpus.layout.skipped_tokens();
        rules.representatives.extend(skipped.iter().map(|_| " ".to_owned()));
        rules.tokens.extend(skipped);
        rules
    }

    /// `later` are the classes that it outranks, and whose members it must therefore leave alone.
    fn add_class(&mut self, corpus: &Corpus, class: &Class, later: &[&Class]) -> TokenId {
        let learned = class.learned.clone().unwrap_or_else(nothing);
        let missing = Automaton::any_of(class.texts(corpus).filter(|text| !learned.accepts(text)));
        let foreign = later.iter().flat_map(|other| other.texts(corpus)).filter(|text| learned.accepts(text));
        let automaton = learned.without(&Automaton::any_of(foreign)).union(&missing);
        let representative = corpus.representative(&class.members).unwrap_or_default();
        let name = match automaton.as_literal() {
            _ if is_verbatim(corpus, class) => "VERBATIM".into(),
            literal => literal.unwrap_or_else(|| name(corpus, class)),
        };
        let token = self.add(name, automaton, corpus.text(representative));
        class.members.iter().for_each(|&id| self.token_of[id] = token);
        token
    }

    fn add(&mut self, name: String, automaton: Automaton, representative: &str) -> TokenId {
        self.tokens.push(Token { name, automaton, skip: false });
        self.representatives.push(representative.into());
        TokenId(self.tokens.len() as u32 - 1)
    }

    pub fn token_of(&self, id: SpellingId) -> TokenId {
        self.token_of[id]
    }

    /// `None` if the lexer would be too large.
    pub fn grammar(&self) -> Option<Grammar> {
        Grammar::new(self.tokens.clone(), Rules::empty()).ok()
    }

    /// A lexicon that reads every one of `texts`. A character that no rule matches becomes a token.
    pub fn into_lexicon(mut self, texts: &[&str]) -> Lexicon {
        self.make_names_unique();
        let (grammar, examples) = loop {
            let Some(grammar) = self.grammar() else {
                self = TokenRules::default();
                continue;
            };
            let unmatched: BTreeSet<char> = texts.iter().flat_map(|text| unmatched(&grammar, text)).collect();
            if unmatched.is_empty() {
                let read = |text: &&str| token_ids(&grammar.lexer().lex(text).unwrap_or_default());
                let examples: Vec<_> = texts.iter().map(read).collect();
                break (grammar, examples);
            }
            for text in unmatched.iter().map(char::to_string) {
                self.add(text.clone(), Automaton::literal(&text), &text);
            }
        };
        let token = |text: &str| {
            let index = self.tokens.iter().position(|token| token.automaton.as_literal().as_deref() == Some(text))?;
            Some(TokenId(index as u32))
        };
        let brackets = balanced_brackets(token, &examples);
        Lexicon { grammar, representatives: self.representatives, examples, brackets, atoms: self.atoms }
    }

    /// The likeliest class keeps the plain name, and the others are numbered.
    fn make_names_unique(&mut self) {
        let others = (0..self.tokens.len()).filter(|&index| !self.atoms.contains(&TokenId(index as u32)));
        let order: Vec<usize> = others.chain(self.atoms.iter().map(|token| token.index())).collect();
        let mut uses = FxHashMap::<String, usize>::default();
        for index in order {
            let name = &mut self.tokens[index].name;
            let count = uses.entry(name.clone()).or_default();
            *count += 1;
            if *count > 1 {
                *name = format!("{name}_{count}");
            }
        }
    }
}

fn unmatched(grammar: &Grammar, mut text: &str) -> Vec<char> {
    let mut found = Vec::new();
    while let Some(next) = text.chars().next() {
        let length = grammar.lexer().longest_match(text).map(|(_, length)| length);
        found.extend(length.is_none().then_some(next));
        text = &text[length.unwrap_or(next.len_utf8())..];
    }
    found
}

fn is_verbatim(corpus: &Corpus, class: &Class) -> bool {
    class.members.iter().all(|&id| corpus.spellings[id].form == [Part::Verbatim])
}

fn name(corpus: &Corpus, class: &Class) -> String {
    let texts = || corpus.texts(&class.members);
    if !class.is_open {
        let is_keyword =
            class.learned.is_some() && texts().all(|text| text.eq_ignore_ascii_case(corpus.text(class.members[0])));
        let shown: Vec<&str> = class.texts(corpus).take(if is_keyword { 1 } else { MEMBERS_IN_A_NAME }).collect();
        let more = !is_keyword && class.texts(corpus).count() > shown.len();
        return shown.join(" ") + if more { " ..." } else { "" };
    }
    let has_prefix = |&id: &SpellingId| matches!(corpus.spellings[id].form[0], Part::Text(_));
    let is_character = |text: &str| text.ends_with('\'') && (text.chars().count() <= 4 || text.contains('\\'));
    match class.kind {
        Kind::Blank => "BLANK",
        Kind::Number => "NUMBER",
        Kind::Quoted if texts().all(is_character) => "CHARACTER",
        Kind::Quoted => "STRING",
        _ if class.members.iter().all(has_prefix) => "MARKED_NAME",
        _ => "NAME",
    }
    .into()
}
