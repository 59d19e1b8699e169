//! Looks for tokens that no example shows: reserved words, operators and other forms of literal.

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::class::Class;
use super::corpus::{Corpus, Kind};
use super::guesses;
use super::layout::QUOTED_JUNK;
use super::scanner::Part;
use super::search::first;
use super::shapes::{QUOTES, is_operator_character};
use super::site::Membership;
use super::tree::Trees;
use crate::oracle::teacher::Stop;

/// So many rejected words in a row mean that names have some other shape, and not that these are reserved.
const PATIENCE: usize = 3;
const MAX_RESERVED: usize = 60;
/// Each guess at an operator is tried in at most this many classes.
const CLASSES_TRIED: usize = 6;

/// Those of `candidates` that the class of plain names rejects, though it takes their like.
pub(super) fn reserved_words(corpus: &Corpus, names: &Class, candidates: Vec<String>) -> Result<Vec<String>, Stop> {
    let none = FxHashSet::default();
    let membership = || Membership::new(corpus, &names.sites, &none);
    let is_small = |text: &str| text.len() > 1 && text.bytes().all(|byte| byte.is_ascii_lowercase());
    if membership().width() == 1 || !names.texts(corpus).any(is_small) {
        return Ok(Vec::new());
    }
    let unseen: Vec<String> = candidates.into_iter().filter(|word| corpus.id(word).is_none()).collect();
    let rejected = |words: &[String]| {
        let mut membership = membership();
        let verdicts = membership.sort_out(words, PATIENCE)?;
        let gave_up = verdicts.ends_with(&[false; PATIENCE]);
        Ok(if gave_up { Vec::new() } else { membership.rejected })
    };
    let found: Vec<Vec<String>> = unseen.par_chunks(400).map(rejected).collect::<Result<_, Stop>>()?;
    Ok(found.into_iter().flatten().take(MAX_RESERVED).collect())
}

/// Moves each reserved word that behaves like some known keywords into their class.
pub(super) fn keywords(
    corpus: &Corpus,
    trees: &Trees,
    classes: &mut [Class],
    reserved: &mut Vec<String>,
) -> Result<(), Stop> {
    let Some(near) = classes.iter().find(|class| class.kind == Kind::Word && !class.is_open).map(|class| class.leaf)
    else {
        return Ok(());
    };
    let homes: Vec<_> = reserved
        .par_iter()
        .map(|word| home(corpus, classes, trees.sift(near, word)?, word))
        .collect::<Result<_, _>>()?;
    *reserved = settle(classes, std::mem::take(reserved), homes);
    Ok(())
}

/// Adds to each class of operators the guesses that behave like its members and are not two tokens.
pub(super) fn operators(corpus: &Corpus, trees: &Trees, classes: &mut [Class]) -> Result<(), Stop> {
    let is_operator = |class: &&Class| class.texts(corpus).all(|text| text.chars().all(is_operator_character));
    let mut hosts: Vec<&Class> = classes.iter().filter(is_operator).collect();
    // Where spaces matter, punctuation that has no like is seldom an operator.
    hosts.retain(|class| class.members.len() > 1 || !corpus.layout.spaces_matter());
    let candidates = guesses::operators().into_iter().filter(|text| is_unused(corpus, text));
    let candidates: Vec<String> = candidates.collect();
    let find_home = |text: &String| {
        let likeness = |class: &Class| {
            let ends_alike = class.texts(corpus).any(|member| member.ends_with('=') == text.ends_with('='));
            let is_as_long = class.texts(corpus).any(|member| member.len() == text.len());
            (ends_alike, class.members.len().min(3), is_as_long)
        };
        let mut hosts = hosts.clone();
        hosts.sort_by_key(|class| Reverse(likeness(class)));
        let spaced = text.chars().map(String::from).collect::<Vec<_>>().join(" ");
        let takes_it_whole = |class: &&Class| {
            let context = corpus.first_context(class.members[0]);
            Ok(corpus.fits(&context, text)? && (text.len() == 1 || !is_two_tokens(corpus, class, text, &spaced)?))
        };
        match first(hosts.into_iter().take(CLASSES_TRIED), takes_it_whole)? {
            Some(class) => home(corpus, classes, trees.sift(class.leaf, text)?, text),
            None => Ok(None),
        }
    };
    let homes = candidates.par_iter().map(find_home).collect::<Result<_, Stop>>()?;
    settle(classes, candidates, homes);
    Ok(())
}

fn is_two_tokens(corpus: &Corpus, class: &Class, text: &str, spaced: &str) -> Result<bool, Stop> {
    if corpus.layout.spaces_matter() {
        return Ok(text.chars().all(|c| corpus.id(&c.to_string()).is_some()));
    }
    let context = corpus.first_context(class.members[0]);
    let cuts = (1..text.len()).map(|cut| [&text[..cut], &text[cut..]].join(" ")).chain([spaced.to_owned()]);
    Ok(first(cuts, |apart| corpus.fits(&context, apart))?.is_some())
}

/// Whether a token that begins with `text` would leave the examples reading as they do.
fn is_unused(corpus: &Corpus, text: &str) -> bool {
    let within = |longer: &String| longer.contains(text) && longer != text && corpus.id(longer).is_some();
    let mut operators: Vec<&String> = corpus.layout.operators.iter().filter(|longer| within(longer)).collect();
    operators.sort_by_key(|longer| Reverse(longer.len()));
    let rest = operators.into_iter().fold(corpus.outline.clone(), |rest, longer| rest.replace(longer, " "));
    !rest.contains(text) && !corpus.layout.comments.iter().any(|comment| text.starts_with(&comment.open))
}

/// The index of the closed class at `leaf`, if it admits `text`.
fn home(corpus: &Corpus, classes: &[Class], leaf: usize, text: &str) -> Result<Option<usize>, Stop> {
    let there = (0..classes.len()).filter(|&index| classes[index].leaf == leaf && !classes[index].is_open);
    first(there, |&index| classes[index].admits(corpus, text))
}

/// Adds each text to its home, and returns those that have none.
fn settle(classes: &mut [Class], texts: Vec<String>, homes: Vec<Option<usize>>) -> Vec<String> {
    let mut homeless = Vec::new();
    for (text, home) in texts.into_iter().zip(homes) {
        home.map_or(&mut homeless, |index| &mut classes[index].guesses).push(text);
    }
    homeless
}

/// Offers the classes of quotations other marks, and those of numbers a bare point.
pub(super) fn literal_forms(corpus: &Corpus, classes: &mut [Class]) -> Result<(), Stop> {
    let mut forms = Vec::new();
    // A mark that begins with a letter may be a name before a plain quotation.
    let common = QUOTES.into_iter().filter(|quote| !quote.open.contains(|c: char| c.is_alphabetic() || c == '='));
    for quote in common.filter(|quote| corpus.layout.quotes.iter().all(|known| known.open != quote.open)) {
        let text = quote.around(if quote.open == "'" { "a" } else { QUOTED_JUNK });
        forms.push((Kind::Quoted, quote.open, vec![Part::Quoted(quote)], text));
    }
    let point = || Part::Text(".".into());
    forms.push((Kind::Number, ".0", vec![point(), Part::Number], ".5".into()));
    forms.push((Kind::Number, "0.", vec![Part::Number, point()], "1.".into()));
    forms.retain(|(_, start, ..)| is_unused(corpus, start));
    let known = &*classes;
    let find_home = |(kind, _, _, text): &(Kind, &str, _, String)| {
        let of_kind = |kind| (0..known.len()).filter(move |&index| known[index].kind == kind);
        // A character often goes where a number does, and not where a string does.
        let classes_tried = of_kind(*kind).chain(of_kind(Kind::Number));
        first(classes_tried, |&index| known[index].admits(corpus, text))
    };
    let homes: Vec<_> = forms.par_iter().map(find_home).collect::<Result<_, _>>()?;
    for ((_, _, form, text), home) in forms.into_iter().zip(homes) {
        if let Some(index) = home {
            classes[index].guessed_forms.push((form, text));
        }
    }
    Ok(())
}
