//! Lexical validation: respells the examples from the automata, and narrows a class whose spelling is rejected.

use std::collections::BTreeSet;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::assemble::TokenRules;
use super::class::Class;
use super::corpus::{Context, Corpus, Kind, SpellingId};
use super::generalize::Generalizer;
use super::habits::Form;
use super::membership::Membership;
use super::search::{culprit, first, partition, spread};
use super::shapes::holding;
use super::site::Surveyor;
use crate::grammar::automaton::Automaton;
use crate::grammar::pattern::CharSet;
use crate::grammar::sampler::Speller;
use crate::oracle::teacher::Stop;

const MAX_ROUNDS: usize = 12;
/// A round respells one example for so many segments in all, within these bounds.
const SEGMENTS_FOR_A_TRIAL: usize = 25;
const MIN_TRIALS: usize = 50;
const MAX_TRIALS: usize = 500;
/// Of those that are rejected, how many are bisected.
const BISECTED: usize = 6;
/// Past this many sites, a class is no longer learned afresh.
const MAX_SITES: usize = 4;
/// After so many rejected spellings, learning a class of quotations again will not help.
const MAX_REJECTED_QUOTATIONS: usize = 2;
const MAX_PINNED: usize = 6;
const PLACES_COMPARED: usize = 6;

pub(super) fn validate(
    generalizer: &Generalizer,
    surveyor: &Surveyor,
    classes: &mut Vec<Class>,
    reserved: &[String],
) -> Result<(), Stop> {
    let corpus = generalizer.corpus;
    let mut rng = Pcg64::seed_from_u64(generalizer.seed);
    for round in 0..MAX_ROUNDS {
        let trials = respelled_examples(corpus, &TokenRules::new(corpus, classes, reserved), round, &mut rng);
        let (_, failed) = partition(trials, |(_, new)| corpus.accepts(new.iter().map(String::as_str)))?;
        let bisected = failed.par_iter().take(BISECTED).map(|(old, new)| bisect(corpus, old, new));
        let with_class = |(context, text): (Context, _)| {
            Some((classes.iter().position(|class| class.has(context.segments[context.hole]))?, context, text))
        };
        let bisected: Vec<_> = bisected.collect::<Result<_, _>>()?;
        let mut found: Vec<(usize, Context, &str)> = bisected.into_iter().flatten().filter_map(with_class).collect();
        if found.is_empty() {
            break;
        }
        // Relearning one class from one counterexample may well settle its others.
        found.sort_by_key(|(index, context, _)| (*index, context.segments.len()));
        found.dedup_by_key(|(index, ..)| *index);
        for (index, context, text) in found {
            if !is_peculiar(corpus, classes, index, text)? {
                narrow(generalizer, surveyor, &mut classes[index], context, text)?;
            } else if classes[index].kind == Kind::Word {
                // A keyword of that place alone, which no example shows.
                classes[index].exclude(&Automaton::literal(text));
            } else {
                for member in members_in_like_places(corpus, &classes[index], &context, text)? {
                    pin(corpus, classes, index, member);
                }
            }
        }
    }
    Ok(())
}

/// Some examples, others in each round, each with random texts for its segments.
fn respelled_examples<'a>(
    corpus: &'a Corpus,
    rules: &TokenRules,
    round: usize,
    rng: &mut Pcg64,
) -> Vec<(&'a [SpellingId], Vec<String>)> {
    let Some(grammar) = rules.grammar() else { return Vec::new() };
    let speller = Speller::new(&grammar);
    let segments: usize = corpus.examples.iter().map(Vec::len).sum();
    let count = (segments / SEGMENTS_FOR_A_TRIAL).clamp(MIN_TRIALS, MAX_TRIALS);
    let hosts = spread(corpus.examples.iter().cycle().skip(round).take(corpus.examples.len().max(count)), count);
    let respell = |example: &'a Vec<SpellingId>| {
        let texts = example.iter().map(|&id| match corpus.is_gap(id) {
            true => Some(corpus.text(id).to_owned()),
            false => speller.word(rules.token_of(id), rng),
        });
        Some((example.as_slice(), texts.collect::<Option<_>>()?))
    };
    hosts.into_iter().filter_map(respell).collect()
}

/// A place in `old` that rejects its spelling in `new` even when nothing else is changed.
fn bisect<'a>(corpus: &Corpus, old: &[SpellingId], new: &'a [String]) -> Result<Option<(Context, &'a str)>, Stop> {
    let changes: Vec<usize> = (0..old.len()).filter(|&position| corpus.text(old[position]) != new[position]).collect();
    let accepted = |count: usize| {
        let cut = changes[count];
        corpus.accepts(new[..cut].iter().map(String::as_str).chain(corpus.texts(&old[cut..])))
    };
    let Some(&hole) = changes.get(culprit(changes.len(), accepted)?) else { return Ok(None) };
    let context = Context { segments: old.to_vec(), hole };
    Ok((!corpus.fits(&context, &new[hole])?).then_some((context, new[hole].as_str())))
}

/// Whether the place that rejects `text` is an exception among those of an open class, as the index in
/// `pair.0` is among numbers. Narrowing the whole class to suit it would lose too much.
fn is_peculiar(corpus: &Corpus, classes: &[Class], index: usize, text: &str) -> Result<bool, Stop> {
    let class = &classes[index];
    let pinned =
        classes.iter().find(|other| other.is_pinned && other.leaf == class.leaf).map_or(0, |other| other.members.len());
    // A quotation is never listed, and a wide token reads whatever its class loses.
    if !class.is_open || class.kind == Kind::Quoted || pinned >= MAX_PINNED || class.members.len() < 2 * PLACES_COMPARED
    {
        return Ok(false);
    }
    let members = spread(&class.members, PLACES_COMPARED);
    let (_, strict) = partition(members, |&&id| corpus.fits(&corpus.first_context(id), text))?;
    Ok(strict.len() <= 1)
}

/// The member in `context`, and a few others that follow the same segment and there reject `text` too.
fn members_in_like_places(
    corpus: &Corpus,
    class: &Class,
    context: &Context,
    text: &str,
) -> Result<Vec<SpellingId>, Stop> {
    let mut members = vec![context.segments[context.hole]];
    let before = context.segments[..context.hole].last();
    let places = corpus.examples.iter().flat_map(|example| (1..example.len()).map(move |hole| (example, hole)));
    let mut tried = BTreeSet::from([members[0]]);
    let alike = places.filter(|&(example, hole)| {
        Some(&example[hole - 1]) == before && class.has(example[hole]) && tried.insert(example[hole])
    });
    for (example, hole) in alike.take(MAX_PINNED) {
        if !corpus.fits(&Context { segments: example.clone(), hole }, text)? {
            members.push(example[hole]);
        }
    }
    Ok(members)
}

/// Moves `member` out of its open class, into a list that outranks it.
fn pin(corpus: &Corpus, classes: &mut Vec<Class>, index: usize, member: SpellingId) {
    let leaf = classes[index].leaf;
    classes[index].members.retain(|&id| id != member);
    match classes.iter_mut().find(|class| class.is_pinned && class.leaf == leaf) {
        Some(list) => list.members.insert(list.members.partition_point(|&id| id < member), member),
        None => classes.push(Class { is_pinned: true, ..Class::new(corpus, leaf, vec![member], false) }),
    }
}

/// The form of `text`, if it is a quotation with a prefix and the class also has plain ones.
fn prefixed_form(corpus: &Corpus, class: &Class, text: &str) -> Option<Form> {
    let mut forms = class.members.iter().map(|&id| &corpus.spellings[id].form).collect::<BTreeSet<_>>().into_iter();
    let plain = &corpus.spellings[corpus.representative(&class.members)?].form;
    let is_prefixed = |form: &&Form| class.kind == Kind::Quoted && plain.len() == 1 && form.len() > 1;
    forms.find(|form| is_prefixed(form) && corpus.habits.shape(form).accepts(text)).cloned()
}

fn narrow(
    generalizer: &Generalizer,
    surveyor: &Surveyor,
    class: &mut Class,
    context: Context,
    text: &str,
) -> Result<(), Stop> {
    class.guesses.retain(|guess| guess != text);
    if !class.is_open {
        class.learned = None;
        return Ok(());
    }
    if let Some(form) = prefixed_form(generalizer.corpus, class, text) {
        class.exclude(&generalizer.corpus.habits.shape(&form));
        class.barred_forms.push(form);
        return Ok(());
    }
    // A range of Unicode is judged by one character, and may not be all alike.
    let ascii: String = text.chars().filter(char::is_ascii).collect();
    if ascii != text && (ascii.is_empty() || generalizer.corpus.fits(&context, &ascii)?) {
        class.exclude(&holding(CharSet::from_ranges([('\u{80}', char::MAX)])));
        return Ok(());
    }
    if class.kind == Kind::Quoted
        && class.rejected.len() >= MAX_REJECTED_QUOTATIONS
        && let Some(mark) = faulty_mark(generalizer.corpus, &context, text)?
    {
        class.barred_marks.push(mark);
        class.exclude(&holding(CharSet::from_ranges([(mark, mark)])));
        return Ok(());
    }
    let sites_miss_it = Membership::new(generalizer.corpus, &class.sites, &generalizer.outranking).holds(text)?;
    if sites_miss_it && class.sites.len() < MAX_SITES {
        class.sites.insert(0, surveyor.site_against(context, text)?);
    }
    class.rejected.push(text.to_owned());
    if class.sites.len() < MAX_SITES && class.barred_marks.is_empty() {
        generalizer.learn(class)?;
    }
    class.exclude(&Automaton::literal(text));
    Ok(())
}

/// A mark that the quotation in `context` lacks, and without which `text` fits there.
fn faulty_mark(corpus: &Corpus, context: &Context, text: &str) -> Result<Option<char>, Stop> {
    let own = corpus.text(context.segments[context.hole]);
    let marks: BTreeSet<char> = text.chars().filter(|&c| c.is_ascii_punctuation() && !own.contains(c)).collect();
    first(marks, |&mark| corpus.fits(context, &text.replace(mark, "")))
}
