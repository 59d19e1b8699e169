//! Texts that can be read in more than one way: a keyword or a name, `>>` or `> >`, an operator or an opener.
//!
//! The examples are rewritten to the most general reading that the oracle accepts, so that rules are learned once. The
//! layout records the other readings, and the parser chooses among them.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::assemble::{TokenRules, kept};
use super::class::Class;
use super::corpus::{Corpus, Family, Kind, Spelling};
use super::habits::{Habits, Part};
use super::region::Placement;
use super::scanner::Scanner;
use super::search::{all, first, partition, spread};
use super::sheet::Sheet;
use crate::grammar::TokenId;
use crate::grammar::layout::TokenContext;
use crate::learn::Sentence;
use crate::learn::lexicon::Lexicon;
use crate::learn::trace::{self, Decision};
use crate::oracle::teacher::{Stop, Teacher};

/// Different surroundings in which one class must stand for another.
const PLACES_OF_AN_ALIAS: usize = 24;
const PLACES_FOR_AN_EXCEPTION: usize = 12;
const PLACES_AFTER_A_MARK: usize = 4;
const PLACES_OF_AN_OPERATOR: usize = 6;

pub(super) fn is_valid(
    teacher: &Teacher,
    lexicon: &Lexicon,
    words: &[String],
    tokens: &[TokenId],
) -> Result<bool, Stop> {
    lexicon.render(words, tokens).map_or(Ok(false), |text| teacher.accepts(&text))
}

/// Puts a space in each doubled operator that is two tokens: it may be split, and one half will not do.
/// Returns those operators.
pub(super) fn split_operators(teacher: &Teacher, habits: &Habits, texts: &mut [Cow<str>]) -> Result<Vec<String>, Stop> {
    let is_repeated = |operator: &&String| operator.bytes().all(|byte| byte == operator.as_bytes()[0]);
    let (scanner, mut split) = (Scanner::new(habits), Vec::new());
    for operator in habits.operators.iter().filter(is_repeated).filter(|_| !habits.spaces_matter()) {
        let apart = operator.chars().map(String::from).collect::<Vec<_>>().join(" ");
        let mut places = Vec::new();
        for (index, text) in texts.iter().enumerate().filter(|(_, text)| text.contains(operator)) {
            let own = scanner.scan(text).into_iter().filter(|segment| segment.symbol() == Some(operator));
            places.extend(own.map(|segment| (index, segment.range)));
        }
        let is_two = |(index, range): &(usize, std::ops::Range<usize>)| {
            let takes =
                |new| teacher.accepts(&[&texts[*index][..range.start], new, &texts[*index][range.end..]].concat());
            Ok(takes(&apart)? && !takes(&operator[1..])?)
        };
        if first(spread(&places, PLACES_OF_AN_OPERATOR), |place| is_two(place))?.is_some() {
            let (two, _) = partition(places, is_two)?;
            two.into_iter().rev().for_each(|(index, range)| texts[index].to_mut().replace_range(range, &apart));
            split.push(operator.clone());
        }
    }
    Ok(split)
}

/// Lets the parser cut an operator that was `split`, and a number before a point that begins an operator.
pub(super) fn add_recuts(rules: &mut TokenRules, split: &[String]) {
    let accepting = |text: &str| -> Vec<TokenId> {
        let classes = rules.classes.iter().filter(|(_, class, _)| class.kind != Kind::Quoted).map(|&(token, ..)| token);
        classes.filter(|token| rules.tokens[token.index()].automaton.accepts(text)).collect()
    };
    let mut cuts = vec![("1.".to_owned(), "1")];
    cuts.retain(|_| !accepting("..").is_empty());
    for operator in split {
        cuts.extend([operator.clone(), [operator, &operator[..1]].concat()].map(|whole| (whole, &operator[..1])));
    }
    let pairs = cuts.iter().filter_map(|(whole, first)| Some((*accepting(whole).first()?, *accepting(first).first()?)));
    rules.layout.recuts.extend(pairs.collect::<Vec<_>>());
}

/// Free text whose opener is also code is not read after the classes that the examples have before that code.
pub(super) fn bar_misplaced_regions(rules: &mut TokenRules, sheets: &[Sheet]) {
    for (class, _, member) in rules.classes.clone() {
        let Family::Special(Part::Quoted(region, _)) = &member.family else { continue };
        if !matches!(region.placement, Placement::NotAfter(_)) {
            continue;
        }
        // By the class before: how much more often the opener is code there.
        let mut lead = BTreeMap::<TokenId, isize>::new();
        let mut marks = BTreeSet::new();
        for (sheet, at) in sheets.iter().flat_map(|sheet| sheet.inner_gaps().map(move |at| (sheet, at))) {
            let is_code = sheet.words[at].starts_with(&region.open) && sheet.words[at].len() <= region.open.len() + 1;
            marks.extend(is_code.then_some(sheet.tokens[at]));
            *lead.entry(sheet.tokens[at - 1]).or_default() +=
                isize::from(is_code) - isize::from(sheet.tokens[at] == class);
        }
        let barring: BTreeSet<TokenId> =
            lead.into_iter().filter(|&(_, lead)| lead > 0).map(|(token, _)| token).collect();
        let wide = rules.layout.aliases.iter().filter(|&&(_, meant)| meant == class).map(|&(wide, _)| wide);
        for token in wide.chain([class]).collect::<Vec<_>>() {
            rules.layout.contexts.entry(token).or_default().not_after = barring.clone();
            rules.layout.recuts.extend(marks.iter().flat_map(|&mark| [(token, mark), (mark, token)]));
        }
    }
}

/// The first place of `token` in each of its surroundings, in the shortest sentences.
fn places(sentences: &[Option<Sentence>], token: TokenId, reach: usize) -> Vec<(&Sentence, usize)> {
    let mut seen = FxHashSet::default();
    let all = sentences.iter().flatten().flat_map(|sentence| (0..sentence.len()).map(move |at| (sentence, at)));
    let own = all.filter(|&(sentence, at)| sentence[at] == token);
    own.filter(|&(sentence, at)| seen.insert(&sentence[at.saturating_sub(reach)..sentence.len().min(at + 2)])).collect()
}

/// After some marks, such as the dot of a field, any keyword is a name. Returns whether there are such.
pub(super) fn bar_keywords(
    teacher: &Teacher,
    rules: &mut TokenRules,
    sentences: &[Option<Sentence>],
) -> Result<bool, Stop> {
    let lexicon = rules.lexicon();
    let Some(&name) = rules.atoms.first() else { return Ok(false) };
    let is_keyword = |token: &TokenId| {
        !rules.atoms.contains(token)
            && rules.tokens[name.index()].automaton.accepts(&rules.representatives[token.index()])
    };
    let keywords: Vec<TokenId> = (0..rules.tokens.len() as u32).map(TokenId).filter(is_keyword).collect();
    let mut after = BTreeMap::<TokenId, Vec<_>>::new();
    for (sentence, at) in places(sentences, name, 2).into_iter().filter(|&(_, at)| at > 0) {
        after.entry(sentence[at - 1]).or_default().push((sentence, at));
    }
    let takes_all = |(mark, places): &(TokenId, Vec<(&Sentence, usize)>)| {
        let fits = |sentence, at, word: &str| teacher.accepts(&with_word(&lexicon, sentence, at, word));
        let trials = spread(places, PLACES_AFTER_A_MARK)
            .into_iter()
            .flat_map(|place| keywords.iter().map(move |word| (place, word)));
        let seen = sentences.iter().flatten().filter_map(|sentence| {
            let at = (1..sentence.len()).find(|&at| sentence[at - 1] == *mark && keywords.contains(&sentence[at]))?;
            Some((sentence, at))
        });
        Ok(keywords.len() > 1
            && places.len() >= PLACES_AFTER_A_MARK
            && all(trials, |&(&(sentence, at), keyword)| fits(sentence, at, &rules.representatives[keyword.index()]))?
            && all(seen, |&(sentence, at)| fits(sentence, at, &rules.representatives[name.index()]))?)
    };
    let (marks, _) = partition(after.into_iter().collect(), takes_all)?;
    for keyword in keywords.iter().filter(|_| !marks.is_empty()) {
        rules.layout.contexts.entry(*keyword).or_default().not_after.extend(marks.iter().map(|&(mark, _)| mark));
    }
    Ok(!marks.is_empty())
}

/// A class that can stand nearly wherever an open class of its kind does becomes an alias of that one, and stays in
/// the examples only where that one will not do.
pub(super) fn add_aliases(
    corpus: &Corpus,
    rules: &mut TokenRules,
    sentences: &mut [Option<Sentence>],
) -> Result<(), Stop> {
    let (teacher, lexicon) = (corpus.teacher, rules.lexicon());
    let mut plain = rules.classes.clone();
    plain.retain(|(_, class, member)| member.family == Family::Plain && class.kind != Kind::Symbol);
    let mut aliases = BTreeMap::new();
    // Of two classes, the one whose members fit fewer places comes later, and has the more lenient places itself.
    for (index, &(wide, open, sample)) in plain.iter().enumerate().rev().filter(|(_, (_, class, _))| class.is_open) {
        if aliases.contains_key(&wide) {
            continue;
        }
        let places = spread(places(sentences, wide, 1), PLACES_OF_AN_ALIAS);
        let stands_in = |&(narrow, class, _): &(TokenId, &Class, _)| {
            let own = class.texts(corpus).filter(|text| rules.tokens[narrow.index()].automaton.accepts(text));
            let members = spread(own, PLACES_OF_AN_ALIAS);
            let trials = places.iter().cycle().zip(members.iter().cycle()).take(places.len().max(members.len()));
            let mut failures = 0;
            let is_tolerable = |&(&(sentence, at), &member): &(&(&Sentence, usize), &&str)| {
                failures += usize::from(!teacher.accepts(&with_word(&lexicon, sentence, at, member))?);
                Ok(failures <= places.len() / PLACES_FOR_AN_EXCEPTION)
            };
            Ok(!places.is_empty() && !members.is_empty() && all(trials, is_tolerable)?)
        };
        let is_candidate = |(token, class, member): &&(TokenId, &Class, &Spelling)| {
            // Names with other marks are things of another kind, wherever they fit.
            class.kind == open.kind
                && (class.kind != Kind::Word || member.form == sample.form)
                && !aliases.contains_key(token)
                && (!class.is_open || class.kind != Kind::Word || class.members.len() < open.members.len())
                && (open.members.len() > 1 || class.members.len() == 1)
        };
        let (found, _) = partition(plain[..index].iter().filter(is_candidate).copied().collect(), stands_in)?;
        aliases.extend(found.into_iter().map(|(narrow, ..)| (narrow, wide)));
    }
    for (narrow, wide) in &aliases {
        let [word, name] = [&rules.representatives[narrow.index()], &rules.tokens[wide.index()].name];
        trace::decided(trace::Kind::Token, || {
            let laid_out = |&(sentence, at): &(&Sentence, usize)| with_word(&lexicon, sentence, at, word);
            let tried = spread(places(sentences, *wide, 1), PLACES_OF_AN_ALIAS);
            let (accepted, rejected) = tried
                .iter()
                .map(laid_out)
                .filter(|text| teacher.known(text).is_some())
                .partition(|text| teacher.known(text) == Some(true));
            Decision { subject: format!("{word:?} may stand for {name}"), accepted, rejected }
        });
    }
    sentences.par_iter_mut().flatten().try_for_each(|sentence| widen(teacher, &lexicon, &aliases, sentence))?;
    // The parser can tell where such a keyword is a name, which a mark before it only hints at.
    for keyword in aliases.iter().filter(|(_, wide)| rules.atoms.first() == Some(wide)).map(|(keyword, _)| keyword) {
        rules.layout.contexts.entry(*keyword).and_modify(|context| context.not_after.clear());
    }
    rules.layout.contexts.retain(|_, context| *context != TokenContext::default());
    let onward = rules.layout.aliases.iter().filter_map(|(read, narrow)| Some((*read, *aliases.get(narrow)?)));
    rules.layout.aliases.extend(onward.collect::<Vec<_>>().into_iter().chain(aliases));
    // The lexer settles line breaks before the parser has chosen.
    for side in rules.layout.lines.iter_mut().flat_map(|lines| [&mut lines.after, &mut lines.before]) {
        let counted = rules.layout.aliases.iter().filter(|(_, meant)| side.contains(meant)).map(|&(read, _)| read);
        side.extend(counted.collect::<Vec<_>>());
    }
    Ok(())
}

/// The text of `sentence` with `word` for one token, however the lexer would read that.
fn with_word(lexicon: &Lexicon, sentence: &[TokenId], at: usize, word: &str) -> String {
    let tokens = lexicon.with_declarations(sentence);
    let mut words = lexicon.spellings(&lexicon.representatives, &tokens);
    words[at + tokens.len() - sentence.len()] = word.into();
    lexicon.grammar.lexer().lay_out(&tokens, &words)
}

/// Puts in the wide class wherever the sentence stays valid, for all places in like surroundings at once.
fn widen(
    teacher: &Teacher,
    lexicon: &Lexicon,
    aliases: &BTreeMap<TokenId, TokenId>,
    sentence: &mut Sentence,
) -> Result<(), Stop> {
    let mut groups = BTreeMap::<Sentence, Vec<usize>>::new();
    for at in (0..sentence.len()).filter(|&at| aliases.contains_key(&sentence[at])) {
        groups.entry(sentence[at.saturating_sub(1)..sentence.len().min(at + 2)].to_vec()).or_default().push(at);
    }
    let everywhere: Vec<usize> = groups.values().flatten().copied().collect();
    for group in [everywhere].into_iter().chain(groups.into_values()) {
        let mut wider = sentence.clone();
        group.into_iter().for_each(|at| wider[at] = *aliases.get(&sentence[at]).unwrap_or(&sentence[at]));
        if wider != *sentence && is_valid(teacher, lexicon, &lexicon.representatives, &wider)? {
            *sentence = wider;
        }
    }
    Ok(())
}

/// A bracket that has no partner, as after a pattern in a shell's `case`, is another token with the same text.
pub(super) fn set_apart_lone_brackets(rules: &mut TokenRules, sentences: &mut [Option<Sentence>]) {
    let brackets = rules.lexicon().brackets;
    let mut twins = BTreeMap::new();
    for sentence in sentences.iter_mut().flatten() {
        for at in brackets.unmatched(sentence) {
            let bracket = sentence[at];
            sentence[at] = *twins.entry(bracket).or_insert_with(|| {
                let (original, text) = (&rules.tokens[bracket.index()], rules.representatives[bracket.index()].clone());
                let context = rules.layout.contexts.get(&bracket).cloned().unwrap_or_default();
                rules.add(kept(&original.name, original.automaton.clone()), &text, context)
            });
        }
    }
    let twin = |token: TokenId| [token].into_iter().chain(twins.get(&token).copied());
    let gaps = rules.layout.gaps.iter().flat_map(|&(left, right, gap)| {
        twin(left).flat_map(move |left| twin(right).map(move |right| (left, right, gap)))
    });
    rules.layout.gaps = gaps.collect();
    rules.layout.aliases.extend(twins);
}
