//! Turns classes into named tokens, in an order under which every segment is read as its own class.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::class::Class;
use super::corpus::{Corpus, Family, Kind, Spelling, SpellingId};
use super::forms::Forms;
use super::habits::{Form, Part};
use super::modes::Modes;
use super::region::{Contents, End, Piece, Region};
use super::shapes::{compile, nothing};
use crate::grammar::automaton::Automaton;
use crate::grammar::layout::{Body, Layout, TokenContext};
use crate::grammar::pattern::Pattern;
use crate::grammar::{Grammar, Rules, Token, TokenId};
use crate::learn::Sentence;

/// A class with more members than this is named after its first few.
const MEMBERS_IN_A_NAME: usize = 3;
/// In bytes. A quotation this short that nothing can replace is a keyword, as `"use strict"` may be.
const LONGEST_LISTED_QUOTATION: usize = 16;

/// The lexical rules: lists of keywords and operators, reserved words, open classes, then skipped tokens. Last come
/// wide tokens, which read whatever free text the classes miss and stand for them. No rule has one, so no sample does.
#[derive(Default)]
pub(super) struct TokenRules<'a> {
    pub tokens: Vec<Token>,
    pub layout: Layout,
    pub representatives: Vec<String>,
    /// The classes of names and literals, the class of plain names first.
    pub atoms: Vec<TokenId>,
    pub declaration: Sentence,
    /// The tokens that are classes, each with the member that stands for it.
    pub classes: Vec<(TokenId, &'a Class, &'a Spelling)>,
    /// By spelling.
    token_of: Vec<TokenId>,
}

impl<'a> TokenRules<'a> {
    pub fn new(corpus: &'a Corpus, classes: &'a [Class], reserved: &[String]) -> Self {
        let modes = Modes::new(corpus.habits);
        let mut rules = TokenRules { token_of: vec![TokenId(0); corpus.spellings.len()], ..TokenRules::default() };
        rules.layout.modes = modes.names();
        let (open, mut closed): (Vec<&Class>, Vec<&Class>) = classes.iter().partition(|class| class.is_open);
        // A mark that may have a body outranks the same mark alone.
        closed.sort_by_key(|class| !matches!(corpus.spellings[class.members[0]].family, Family::Special(_)));
        for class in closed {
            rules.add_class(corpus, class, &[], &modes);
        }
        if let Some(word) = reserved.first() {
            rules.add(kept("RESERVED", Automaton::any_of(reserved)), word, modes.in_code());
        }
        for (index, class) in open.iter().enumerate() {
            rules.add_class(corpus, class, &open[index + 1..], &modes);
        }
        let is_atom = |class: &Class, member: &Spelling| match &member.family {
            Family::Plain => class.kind != Kind::Blank && (class.is_open || class.is_pinned),
            Family::Special(Part::Quoted(region, piece)) => *piece == Piece::Whole && region.end != End::Line,
            Family::Special(_) => class.is_open || class.kind == Kind::Symbol,
            Family::Alone(_) | Family::TiedOpener | Family::TiedCloser => false,
        };
        let mut atoms = rules.classes.clone();
        atoms.retain(|(_, class, member)| is_atom(class, member));
        atoms.sort_by_key(|&(token, class, _)| (!class.is_open, class.kind, Reverse(class.members.len()), token));
        rules.atoms = atoms.into_iter().map(|(token, ..)| token).collect();
        for token in corpus.habits.skipped_tokens() {
            let context = if token.automaton.accepts(" ") { modes.anywhere() } else { modes.in_code() };
            rules.add(token, " ", context);
        }
        rules.add_wide_lines(corpus, &modes);
        rules.add_wide_tokens(corpus, &modes);
        rules
    }

    /// `later` are the classes that it outranks, and whose members it must therefore leave alone.
    fn add_class(&mut self, corpus: &'a Corpus, class: &'a Class, later: &[&Class], modes: &Modes) {
        let learned = class.learned.clone().unwrap_or_else(nothing);
        let read: Vec<SpellingId> =
            class.members.iter().copied().filter(|&id| learned.accepts(corpus.text(id))).collect();
        let candidates = if class.kind == Kind::Quoted && !read.is_empty() { &read } else { &class.members };
        let member = &corpus.spellings[corpus.representative(candidates).unwrap_or_default()];
        let has_tag =
            matches!(&member.family, Family::Special(Part::Quoted(region, _)) if region.body() == Some(Body::UpToTag));
        let automaton = if has_tag || member.family == Family::TiedCloser {
            corpus.habits.shape(&member.form)
        } else {
            // Free text is never memorised. The wide token reads it.
            let is_word = |text: &&str| class.kind != Kind::Quoted || text.len() <= LONGEST_LISTED_QUOTATION;
            let is_listed = |text: &&str| is_word(text) && (class.kind != Kind::Quoted || read.is_empty());
            let missing =
                Automaton::any_of(class.texts(corpus).filter(is_listed).filter(|text| !learned.accepts(text)));
            let own_modes = modes.context(member).modes;
            let shares_a_mode =
                |other: &Spelling| modes.context(other).modes.iter().any(|mode| own_modes.contains(mode));
            let rivals = later.iter().filter(|other| shares_a_mode(&corpus.spellings[other.members[0]]));
            let foreign =
                rivals.flat_map(|other| other.texts(corpus)).filter(is_word).filter(|text| learned.accepts(text));
            learned.without(&Automaton::any_of(foreign)).union(&missing)
        };
        let name = automaton.as_literal().unwrap_or_else(|| name(corpus, class, member));
        let token = self.add(kept(&name, automaton), &member.text, modes.context(member));
        class.members.iter().for_each(|&id| self.token_of[id] = token);
        self.classes.push((token, class, member));
    }

    /// One for each class of whole lines, which goes by their first words.
    fn add_wide_lines(&mut self, corpus: &Corpus, modes: &Modes) {
        for (token, class, member) in self.classes.clone() {
            let Family::Special(Part::Quoted(region, _)) = &member.family else { continue };
            if region.end == End::Line {
                let with_head = |text: &str| {
                    let rest = text[region.open.len()..].trim_start().trim_start_matches(char::is_alphanumeric);
                    let head = &text[..text.len() - rest.len()];
                    (!rest.trim().is_empty()).then(|| Region { open: format!("{head} "), ..Region::clone(region) })
                };
                let lines: BTreeSet<Region> = corpus.texts(&class.members).filter_map(with_head).collect();
                let automaton =
                    compile(&Pattern::Choice(lines.iter().map(|line| line.pattern(Piece::Whole)).collect()));
                if !lines.is_empty() {
                    let any = self.add(kept("ANY_LINE", automaton), &member.text, modes.context(member));
                    self.layout.aliases.insert((any, token));
                }
            }
        }
    }

    /// One for each form of free text that its class may not read whole.
    fn add_wide_tokens(&mut self, corpus: &'a Corpus, modes: &Modes) {
        let mut seen = BTreeSet::<(&Form, TokenId)>::new();
        let is_free =
            |part: &Part| matches!(part, Part::Quoted(region, _) if region.contents != Contents::OneCharacter);
        let mut wide = FxHashMap::<&Form, TokenId>::default();
        for (id, spelling) in corpus.spellings.iter().enumerate().filter(|(_, spelling)| spelling.kind == Kind::Quoted)
        {
            let token = self.token_of[id];
            // Bare text has no closer, so a class that is too narrow would cut it short and not fail.
            let is_bare = matches!(spelling.form[..], [Part::Bare { .. }]) && self.atoms.contains(&token);
            // A prefix or suffix changes what the text may hold, and has too few members to show it.
            let has_barred_marks =
                self.classes.iter().any(|(own, class, _)| *own == token && !class.barred_marks.is_empty());
            let is_unsure =
                is_bare || has_barred_marks || (spelling.form.len() > 1 && spelling.form.iter().any(is_free));
            let readers = self.layout.aliases.iter().filter(|&&(_, class)| class == token).map(|&(any, _)| any);
            let is_read =
                readers.chain([token]).any(|reader| self.tokens[reader.index()].automaton.accepts(&spelling.text));
            if (is_read && !is_unsure) || !seen.insert((&spelling.form, token)) {
                continue;
            }
            let name = format!("ANY_{}", self.tokens[token.index()].name);
            let any = *wide.entry(&spelling.form).or_insert_with(|| {
                self.add(kept(&name, corpus.habits.shape(&spelling.form)), &spelling.text, modes.context(spelling))
            });
            self.layout.aliases.insert((any, token));
        }
    }

    pub fn add(&mut self, token: Token, representative: &str, context: TokenContext) -> TokenId {
        let id = TokenId(self.tokens.len() as u32);
        self.tokens.push(token);
        self.representatives.push(representative.into());
        self.layout.contexts.extend((context != TokenContext::default()).then_some((id, context)));
        id
    }

    pub fn token_of(&self, id: SpellingId) -> TokenId {
        self.token_of[id]
    }

    /// `None` if the lexer would be too large.
    pub fn grammar(&self) -> Option<Grammar> {
        Grammar::with_layout(self.tokens.clone(), self.layout.clone(), Rules::empty()).ok()
    }

    /// Lets the tokens take the other forms of a file, and makes their names unique.
    pub fn finish(&mut self, forms: Forms) {
        self.tokens.iter_mut().for_each(|token| token.automaton = forms.widen(&token.automaton));
        if let Some(mark) = forms.mark() {
            self.add(mark, " ", TokenContext::default());
        }
        // The likeliest class keeps the plain name, and the others are numbered.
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

pub(super) fn kept(name: &str, automaton: Automaton) -> Token {
    Token { name: name.into(), automaton, skip: false }
}

fn name(corpus: &Corpus, class: &Class, member: &Spelling) -> String {
    let texts = || corpus.texts(&class.members);
    let has_prefix = |&id: &SpellingId| matches!(corpus.spellings[id].form[0], Part::Text(_));
    let is_character = |text: &str| text.ends_with('\'') && (text.chars().count() <= 4 || text.contains('\\'));
    match (&member.family, class.kind) {
        (Family::TiedOpener, _) => "OPENING_NAME",
        (Family::TiedCloser, _) => "CLOSING_NAME",
        (Family::Special(Part::Prose | Part::Bare { .. }), _) => "TEXT",
        (Family::Special(Part::Quoted(region, piece)), _) => match (&region.end, piece) {
            (End::Line, _) => "LINE",
            (End::Body(_), _) => "BLOCK",
            (_, Piece::Whole) => "DELIMITED",
            (_, Piece::Head) => "STRING_HEAD",
            (_, Piece::Middle) => "STRING_MIDDLE",
            (_, Piece::Tail) => "STRING_TAIL",
        },
        _ if !class.is_open && class.kind != Kind::Quoted => {
            let is_keyword = class.learned.is_some() && texts().all(|text| text.eq_ignore_ascii_case(&member.text));
            let shown: Vec<&str> = class.texts(corpus).take(if is_keyword { 1 } else { MEMBERS_IN_A_NAME }).collect();
            let more = !is_keyword && class.texts(corpus).count() > shown.len();
            return shown.join(" ") + if more { " ..." } else { "" };
        }
        (_, Kind::Blank) => "BLANK",
        (_, Kind::Number) => "NUMBER",
        (_, Kind::Quoted) if texts().all(is_character) => "CHARACTER",
        (_, Kind::Quoted) => "STRING",
        _ if class.members.iter().all(has_prefix) => "MARKED_NAME",
        _ => "NAME",
    }
    .into()
}
