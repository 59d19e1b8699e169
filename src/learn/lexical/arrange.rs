//! Puts the layout together once the classes are settled, and reads the examples by it.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::assemble::{TokenRules, kept};
use super::corpus::{Corpus, Family, Kind, Spelling};
use super::habits::Part;
use super::lines::LineFacts;
use super::region::{End, Piece};
use super::shapes::{BRACKETS, nothing};
use super::sheet::Sheet;
use super::{distinct, gaps, lines, readings, references};
use crate::grammar::TokenId;
use crate::grammar::layout::{Indentation, Lines, Tie, TokenContext};
use crate::grammar::parser::token_ids;
use crate::learn::Sentence;
use crate::learn::brackets::Brackets;
use crate::learn::lexicon::{Lexicon, numbered};
use crate::oracle::teacher::Stop;

/// A class is numbered in queries only if it has room for a number this high.
const HIGH_NUMBER: usize = 5000;

/// Completes `rules.layout`. Returns, for each example of the corpus, its tokens if they are valid as queries spell them.
pub(super) fn arrange(
    corpus: &Corpus,
    rules: &mut TokenRules,
    split: &[String],
) -> Result<Vec<Option<Sentence>>, Stop> {
    let (teacher, habits) = (corpus.teacher, corpus.habits);
    let sheet = |example: &Vec<_>| Sheet::new(corpus, example, |id| rules.token_of(id));
    let mut sheets: Vec<Sheet> = corpus.examples.iter().map(sheet).collect();
    rules.layout.ties.extend(tie(corpus, rules));
    rules.layout.brackets = brackets(rules, &sheets);
    readings::bar_misplaced_regions(rules, &sheets);
    readings::add_recuts(rules, split);
    if !habits.touching.is_empty() || habits.prose.is_some() {
        rules.layout.gaps = gaps::learn(teacher, &sheets, rules.lexicon().grammar.lexer())?;
    }
    if habits.keeps_lines {
        let ends_with_its_line = |member: &Spelling| matches!(&member.family, Family::Special(Part::Quoted(region, _)) if region.end == End::Line);
        let facts = lines::learn(teacher, &mut sheets, &rules.layout.brackets, tokens(rules, ends_with_its_line))?;
        add_lines(rules, facts);
    }
    if corpus.names_clash() {
        rules.layout.fresh = numberable(rules);
    }

    let texts: Vec<String> = sheets.iter().map(Sheet::text).collect();
    let mut sentences = read(corpus, rules, &texts)?;
    let unread: Vec<&str> =
        texts.iter().zip(&sentences).filter(|(_, read)| read.is_none()).map(|(text, _)| text.as_str()).collect();
    if references::learn(teacher, rules, &unread)? {
        sentences = read(corpus, rules, &texts)?;
    }
    if readings::bar_keywords(teacher, rules, &sentences)? {
        sentences = read(corpus, rules, &texts)?;
    }
    readings::add_aliases(corpus, rules, &mut sentences)?;
    rules.layout.distinct = distinct::learn(corpus, rules, &texts)?;
    readings::set_apart_lone_brackets(rules, &mut sentences);
    Ok(sentences)
}

impl TokenRules<'_> {
    /// The tokens so far, with no examples. It has no tokens if their lexer would be too large.
    pub fn lexicon(&self) -> Lexicon {
        let Some(grammar) = self.grammar() else { return TokenRules::default().lexicon() };
        let mut pairs = self.layout.brackets.clone();
        let levels = self.layout.lines.iter().flat_map(|lines| &lines.indentation);
        pairs.extend(levels.map(|levels| (levels.indent, levels.dedent)));
        Lexicon {
            grammar,
            representatives: self.representatives.clone(),
            examples: Vec::new(),
            brackets: Brackets::new(pairs),
            atoms: self.atoms.clone(),
            declaration: self.declaration.clone(),
        }
    }
}

fn tokens(rules: &TokenRules, is_wanted: impl Fn(&Spelling) -> bool) -> BTreeSet<TokenId> {
    rules.classes.iter().filter(|(_, _, member)| is_wanted(member)).map(|&(token, ..)| token).collect()
}

fn tie(corpus: &Corpus, rules: &TokenRules) -> Option<Tie> {
    let marks = corpus.tie.as_ref()?;
    Some(Tie {
        openers: tokens(rules, |member| member.family == Family::TiedOpener),
        opener_marks: marks.opener.clone(),
        closers: tokens(rules, |member| member.family == Family::TiedCloser),
        closer_marks: marks.closer.clone(),
        nameless_closers: tokens(rules, |member| marks.nameless.as_ref() == Some(&member.text)),
    })
}

/// Tied names, the pieces around holes, and the usual brackets if most of their examples balance them.
fn brackets(rules: &TokenRules, sheets: &[Sheet]) -> Vec<(TokenId, TokenId)> {
    let mut pairs = Vec::new();
    let mut pair_up = |openers: &BTreeSet<TokenId>, closers: &BTreeSet<TokenId>| {
        pairs.extend(openers.iter().flat_map(|&opener| closers.iter().map(move |&closer| (opener, closer))));
    };
    for (open, close) in BRACKETS {
        let [openers, closers] =
            [open, close].map(|text| tokens(rules, |member| member.family == Family::Alone(text.into())));
        let pair = Brackets::new(openers.iter().copied().zip(closers.iter().copied()).collect());
        let hosts = sheets.iter().filter(|sheet| sheet.tokens.iter().any(|&token| pair.is_bracket(token)));
        let (balanced, others): (Vec<_>, Vec<_>) = hosts.partition(|sheet| pair.is_balanced(&sheet.tokens));
        if balanced.len() > 2 * others.len() {
            pair_up(&openers, &closers);
        }
    }
    for tie in &rules.layout.ties {
        pair_up(&tie.openers, &(&tie.closers | &tie.nameless_closers));
    }
    for (head, _, member) in &rules.classes {
        if let Family::Special(Part::Quoted(region, Piece::Head)) = &member.family {
            let tail = Family::Special(Part::Quoted(region.clone(), Piece::Tail));
            pair_up(&[*head].into(), &tokens(rules, |member| member.family == tail));
        }
    }
    pairs
}

fn add_lines(rules: &mut TokenRules, facts: LineFacts) {
    if facts.only_heads && facts.heads.is_empty() {
        return;
    }
    let read = (0..).map(TokenId).zip(&rules.tokens).filter(|(_, token)| !token.skip && !facts.only_heads);
    let all: BTreeSet<TokenId> = read.map(|(id, _)| id).collect();
    let mut heads = facts.heads;
    let wide = rules.layout.aliases.iter().filter(|(_, class)| heads.contains(class)).map(|&(wide, _)| wide);
    heads.extend(wide.collect::<Vec<_>>());
    let mut textless = |name| rules.add(kept(name, nothing()), "", TokenContext::default());
    let line_break = textless("NEWLINE");
    let indentation = facts.indentation.map(|bullets| Indentation {
        indent: textless("INDENT"),
        dedent: textless("DEDENT"),
        bullets,
    });
    let (after, before) = (&all - &facts.free_after, &all - &facts.free_before);
    rules.layout.lines = Some(Lines { line_break, after, before, not_in: facts.free_within, heads, indentation });
}

/// The classes of names and plain literals that have room for many spellings like their representative.
fn numberable(rules: &TokenRules) -> BTreeSet<TokenId> {
    let lexicon = rules.lexicon();
    let has_room = |token, member: &Spelling| {
        let is_own = |number| lexicon.grammar.lexer().class_of(&numbered(&member.text, number), token) == Some(token);
        member.family == Family::Plain && member.kind != Kind::Symbol && [1, 7, HIGH_NUMBER].into_iter().all(is_own)
    };
    rules.classes.iter().filter(|&&(token, _, member)| has_room(token, member)).map(|&(token, ..)| token).collect()
}

/// The tokens of each text, with a class for each wide token, if the oracle accepts them as queries spell them.
fn read(corpus: &Corpus, rules: &TokenRules, texts: &[String]) -> Result<Vec<Option<Sentence>>, Stop> {
    let lexicon = rules.lexicon();
    let read_one = |(text, example): (&String, &Vec<_>)| {
        let Ok(lexemes) = lexicon.grammar.lexer().lex(text) else { return Ok(None) };
        let mut classified = example.iter().filter(|&&id| !corpus.is_gap(id)).map(|&id| rules.token_of(id));
        let mut sentence = token_ids(&lexemes);
        for token in sentence.iter_mut().filter(|token| !rules.layout.is_textless(token)) {
            let read = *token;
            let mut classes = rules.layout.aliases.iter().filter(|&&(wide, _)| wide == read).map(|&(_, class)| class);
            let own = classified.next().filter(|&own| rules.layout.aliases.contains(&(read, own)));
            *token = own.or_else(|| classes.next_back()).unwrap_or(read);
        }
        let is_valid = readings::is_valid(corpus.teacher, &lexicon, &lexicon.representatives, &sentence)?;
        Ok(is_valid.then_some(sentence))
    };
    texts.par_iter().zip(&corpus.examples).map(read_one).collect()
}
