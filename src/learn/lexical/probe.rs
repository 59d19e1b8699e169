//! Looks for tokens that no example shows: reserved words, operators and other forms of literal.

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::class::Class;
use super::corpus::{ANY_NUMBER, Corpus, Family, Kind, SpellingId};
use super::guesses;
use super::habits::{Form, Part};
use super::membership::Membership;
use super::region::{Piece, Region};
use super::search::{all, first, partition, spread};
use super::shapes::{QUOTED_JUNK, is_mark, is_operator_character};
use super::tree::{NodeId, Trees};
use crate::grammar::layout::Body;
use crate::oracle::teacher::Stop;

/// So many rejected words in a row mean that names have some other shape, and not that these are reserved.
const PATIENCE: usize = 3;
const MAX_RESERVED: usize = 60;
/// Examples in which a newcomer to a class must be able to stand for its members.
const HOSTS: usize = 40;
/// A guess is two tokens if this many examples take it with a space inside.
const HOSTS_FOR_A_CUT: usize = 4;
/// A guess at an operator of several characters is tried in at most this many classes.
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
    let homes: Vec<_> =
        reserved.par_iter().map(|word| home(corpus, trees, classes, near, word)).collect::<Result<_, _>>()?;
    *reserved = settle(classes, std::mem::take(reserved), homes);
    Ok(())
}

/// Adds to each class of operators the guesses that behave like its members and are not two tokens.
pub(super) fn operators(corpus: &Corpus, trees: &Trees, classes: &mut [Class]) -> Result<(), Stop> {
    let is_operator = |class: &&Class| {
        corpus.spellings[class.members[0]].family == Family::Plain
            && class.texts(corpus).all(|text| text.chars().all(is_operator_character))
    };
    let mut hosts: Vec<&Class> = classes.iter().filter(is_operator).collect();
    // Where spaces matter, punctuation that has no like is seldom an operator.
    hosts.retain(|class| class.members.len() > 1 || !corpus.habits.spaces_matter());
    let candidates =
        guesses::operators().into_iter().filter(|text| is_unused(corpus, text) || halves(corpus, text).is_some());
    let candidates: Vec<String> = candidates.collect();
    let find_home = |text: &String| {
        let likeness = |class: &Class| {
            let build = |text: &str| (text.ends_with('='), text.len().min(2), text.get(..1) == text.get(1..));
            (class.texts(corpus).any(|member| build(member) == build(text)), class.members.len())
        };
        let mut hosts = hosts.clone();
        hosts.sort_by_key(|class| Reverse(likeness(class)));

        let takes_it_whole = |class: &&Class| {
            let context = corpus.first_context(class.members[0]);
            Ok(corpus.fits(&context, text)? && !is_two_tokens(corpus, trees, class, text)?)
        };
        let limit = if text.len() == 1 { usize::MAX } else { CLASSES_TRIED };
        let Some(near) = first(hosts.into_iter().take(limit), takes_it_whole)? else { return Ok(None) };
        first(home(corpus, trees, classes, near.leaf, text)?, |&index| {
            let class = &classes[index];
            // A lone operator of another build, such as the dot of a field, takes it only by chance.
            let is_plausible = class.members.len() > 1 || likeness(class).0;
            Ok(is_plausible
                && !is_two_tokens(corpus, trees, class, text)?
                && is_one_token_where_it_occurs(corpus, class, text)?)
        })
    };
    let homes = candidates.par_iter().map(find_home).collect::<Result<_, Stop>>()?;
    settle(classes, candidates, homes);
    Ok(())
}

fn is_two_tokens(corpus: &Corpus, trees: &Trees, class: &Class, text: &str) -> Result<bool, Stop> {
    if corpus.habits.spaces_matter() {
        return Ok(text.chars().all(|c| corpus.id(&c.to_string()).is_some()));
    }
    let cuts = (1..text.len()).map(|cut| [&text[..cut], &text[cut..]].join(" "));
    Ok(first(cuts, |apart| class.admits(corpus, trees, apart, HOSTS_FOR_A_CUT))?.is_some())
}

/// The two known tokens that `text` is made of, if it is not one itself.
fn halves(corpus: &Corpus, text: &str) -> Option<[SpellingId; 2]> {
    let (left, right) = text.split_at_checked(1).filter(|_| text.len() == 2 && corpus.id(text).is_none())?;
    Some([corpus.id(left)?, corpus.id(right)?])
}

/// Whether a member of `class` can stand for the halves of `text`: `++a` for `- -a`, but not `*` for `> >`.
fn is_one_token_where_it_occurs(corpus: &Corpus, class: &Class, text: &str) -> Result<bool, Stop> {
    let Some(pair) = halves(corpus, text) else { return Ok(true) };
    let places = corpus.examples.iter().flat_map(|example| {
        (1..example.len()).filter(move |&at| example[at - 1..=at] == pair).map(move |at| (example, at))
    });
    all(spread(places, HOSTS), |&(example, at)| {
        corpus.accepts(corpus.texts(&[&example[..at - 1], &class.members[..1], &example[at + 1..]].concat()))
    })
}

/// Whether a token that begins with `text` would leave the examples reading as they do.
fn is_unused(corpus: &Corpus, text: &str) -> bool {
    let within = |longer: &String| longer.contains(text) && longer != text && corpus.id(longer).is_some();
    let mut operators: Vec<&String> = corpus.habits.operators.iter().filter(|longer| within(longer)).collect();
    operators.sort_by_key(|longer| Reverse(longer.len()));
    let rest = operators.into_iter().fold(corpus.outline.clone(), |rest, longer| rest.replace(longer, " "));
    !rest.contains(text) && !corpus.habits.comments().any(|comment| text.starts_with(&comment.open))
}

/// The index of the closed class that `text` sifts to in the tree that holds `near`, if it admits `text`.
fn home(corpus: &Corpus, trees: &Trees, classes: &[Class], near: NodeId, text: &str) -> Result<Option<usize>, Stop> {
    let leaf = trees.sift(near, text)?;
    let there = (0..classes.len()).filter(|&index| classes[index].leaf == leaf && !classes[index].is_open);
    first(there, |&index| classes[index].admits(corpus, trees, text, HOSTS))
}

/// Adds each text to its home, and returns those that have none.
fn settle(classes: &mut [Class], texts: Vec<String>, homes: Vec<Option<usize>>) -> Vec<String> {
    let mut homeless = Vec::new();
    for (text, home) in texts.into_iter().zip(homes) {
        home.map_or(&mut homeless, |index| &mut classes[index].guesses).push(text);
    }
    homeless
}

/// Lets the mark before a block of deeper lines be followed by each other mark that the oracle takes there.
pub(super) fn block_heads(corpus: &Corpus, classes: &mut [Class]) -> Result<(), Stop> {
    for class in classes {
        let Family::Special(Part::Quoted(region, _)) = &corpus.spellings[class.members[0]].family else { continue };
        if region.body() == Some(Body::DeeperLines) {
            let context = corpus.first_context(class.members[0]);
            let marked = ('!'..='~').filter(|&c| is_mark(c)).map(|c| format!("{}{c}", region.open));
            (class.guesses, _) =
                partition(marked.chain([region.open.clone()]).collect(), |text| corpus.fits(&context, text))?;
        }
    }
    Ok(())
}

/// A form of literal that no example shows.
struct FormGuess {
    kind: Kind,
    /// The first decides which class takes them. Each comes with a text to try.
    forms: Vec<(Form, String)>,
}

/// Offers the classes of quotations other marks, and those of numbers a bare point.
pub(super) fn literal_forms(corpus: &Corpus, trees: &Trees, classes: &mut [Class]) -> Result<(), Stop> {
    let guesses: Vec<FormGuess> = other_quotations(corpus).chain(bare_points(corpus)).collect();
    let known = &*classes;
    let find_home = |guess: &FormGuess| {
        let is_plain = |class: &Class| corpus.spellings[class.members[0]].family == Family::Plain;
        let of_kind =
            |kind| (0..known.len()).filter(move |&index| known[index].kind == kind && is_plain(&known[index]));
        // A character often goes where a number does, and not where a string does.
        let tried = of_kind(guess.kind).chain(of_kind(Kind::Number)).filter(|&index| known[index].is_worth_probing());
        first(tried, |&index| known[index].admits(corpus, trees, &guess.forms[0].1, HOSTS))
    };
    let homes: Vec<_> = guesses.par_iter().map(find_home).collect::<Result<_, _>>()?;
    for (guess, home) in guesses.into_iter().zip(homes) {
        if let Some(index) = home {
            classes[index].guessed_forms.extend(guess.forms);
        }
    }
    Ok(())
}

fn other_quotations(corpus: &Corpus) -> impl Iterator<Item = FormGuess> {
    let fences = corpus.habits.regions().filter(|region| !region.is_comment).flat_map(guesses::fences_like);
    let is_new = |quote: &Region| {
        corpus.habits.regions().all(|known| known.open != quote.open) && is_unused(corpus, &quote.open)
    };
    guesses::quotations().into_iter().chain(fences).filter(is_new).map(|quote| {
        let text = quote.around(if quote.open == "'" { "a" } else { QUOTED_JUNK });
        FormGuess { kind: Kind::Quoted, forms: vec![(vec![Part::Quoted(quote.into(), Piece::Whole)], text)] }
    })
}

/// `.5`, and `1.` with `1.f`, unless the examples have other uses for a point beside a number.
fn bare_points(corpus: &Corpus) -> Vec<FormGuess> {
    let mut guesses = Vec::new();
    if is_unused(corpus, &format!(".{ANY_NUMBER}")) {
        let forms = vec![(vec![Part::Text(".".into()), Part::Number], ".5".into())];
        guesses.push(FormGuess { kind: Kind::Number, forms });
    }
    // A lenient parser takes `1 . f` too, so its segments may have stayed apart.
    let is_suffix =
        |rest: &str| rest.strip_prefix(['f', 'F']).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric));
    if corpus.outline.split(&format!("{ANY_NUMBER}.")).skip(1).all(is_suffix) {
        let forms = [".", ".f", ".F"].map(|end| (vec![Part::Number, Part::Text(end.into())], format!("1{end}")));
        guesses.push(FormGuess { kind: Kind::Number, forms: forms.into() });
    }
    guesses
}
