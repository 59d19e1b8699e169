//! Gives each class an automaton: by L* if it is open, and in any letter case if keywords allow that.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::class::Class;
use super::corpus::{Context, Corpus, Kind};
use super::habits::{Form, Part};
use super::lstar::{self, Block, Task};
use super::membership::Membership;
use super::region::{Piece, Region};
use super::scanner::quotation_in;
use super::shapes::{compile, flip_case, holding, nothing, one_of};
use super::site::Surveyor;
use super::tree::Trees;
use super::{guesses, search};
use crate::grammar::automaton::Automaton;
use crate::grammar::pattern::{CharSet, Pattern};
use crate::oracle::teacher::Stop;

/// A longer text teaches an automaton nothing that short ones do not, and costs more.
const LONGEST_WORD: usize = 120;
/// A few names that an automaton misses may be exceptions. More than this are not.
const MAX_LISTED_NAMES: usize = 8;

/// Gives each open class its sites: the contexts that part it from other open classes, or else any good one.
pub(super) fn find_sites(
    corpus: &Corpus,
    trees: &Trees,
    surveyor: &Surveyor,
    classes: &mut [Class],
) -> Result<(), Stop> {
    let open: Vec<_> =
        classes.iter().filter(|class| class.is_open).map(|class| (class.leaf, class.members[0])).collect();
    classes.par_iter_mut().filter(|class| class.is_open).try_for_each(|class| {
        let partings = open.iter().filter_map(|&(leaf, rival)| Some((trees.parting(class.leaf, leaf)?, rival)));
        let partings: BTreeMap<_, _> = partings.map(|((node, context), rival)| (node, (context, rival))).collect();
        for (context, rival) in partings.into_values() {
            let context = with_own_member(corpus, class, context)?;
            class.sites.push(surveyor.site_against(context, corpus.text(rival))?);
        }
        if class.sites.is_empty() {
            class.sites.push(surveyor.site_of(&class.members)?);
        }
        Ok(())
    })
}

/// `context` may hold a member of another class, which may repeat where those of `class` do not.
fn with_own_member(corpus: &Corpus, class: &Class, context: &Context) -> Result<Context, Stop> {
    let mut own = context.clone();
    if !class.has(context.segments[context.hole]) && corpus.fits(context, corpus.text(class.members[0]))? {
        own.segments[context.hole] = class.members[0];
    }
    Ok(own)
}

pub(super) struct Generalizer<'a> {
    pub corpus: &'a Corpus<'a>,
    /// The keywords and reserved words, which no open class needs to exclude.
    pub outranking: FxHashSet<String>,
    pub probe: bool,
    pub seed: u64,
}

impl Generalizer<'_> {
    /// Learns the automaton of an open class: one for each style of quotation in it, or else just one.
    pub fn learn(&self, class: &mut Class) -> Result<(), Stop> {
        let seen = class.members.iter().map(|&id| &self.corpus.spellings[id]);
        let mut texts: Vec<(&Form, &str)> = seen.map(|seen| (&seen.form, seen.text.as_str())).collect();
        texts.sort_by_key(|&(_, text)| text.len());
        texts.extend(class.guessed_forms.iter().map(|(form, text)| (form, text.as_str())));
        texts.retain(|(form, _)| !class.barred_forms.contains(form));
        let mut groups = BTreeMap::<Option<&Region>, Vec<(&Form, &str)>>::new();
        for (form, text) in texts {
            let quote = quotation_in(form).map(|(region, _)| region.as_ref());
            groups.entry(quote).or_default().push((form, text));
        }
        let automata = groups.into_par_iter().map(|(quote, texts)| self.learn_group(class, quote, &texts));
        let automata: Vec<Automaton> = automata.collect::<Result<_, _>>()?;
        class.learned = automata.into_iter().reduce(|all, one| all.union(&one));
        class.learned = class.learned.take().map(|learned| self.with_missed_names(class, learned));
        Ok(())
    }

    /// L* errs on the narrow side, and what it misses would be listed. Many names of one form are better taken for
    /// all of that form with no other marks than theirs. Validation narrows that if it must.
    fn with_missed_names(&self, class: &Class, learned: Automaton) -> Automaton {
        let mut missed = BTreeMap::<&Form, Vec<&str>>::new();
        for member in class.members.iter().map(|&id| &self.corpus.spellings[id]) {
            if member.kind == Kind::Word && !learned.accepts(&member.text) {
                missed.entry(&member.form).or_default().push(&member.text);
            }
        }
        missed.into_iter().filter(|(_, names)| names.len() > MAX_LISTED_NAMES).fold(
            learned,
            |learned, (form, names)| {
                let is_unseen = |c: &char| c.is_ascii_punctuation() && !names.iter().any(|name| name.contains(*c));
                let unseen = ('!'..='~').filter(is_unseen).map(|c| (c, c)).chain([('\u{80}', char::MAX)]);
                learned.union(&self.corpus.habits.shape(form).without(&holding(CharSet::from_ranges(unseen))))
            },
        )
    }

    fn learn_group(&self, class: &Class, quote: Option<&Region>, texts: &[(&Form, &str)]) -> Result<Automaton, Stop> {
        let short = texts.iter().enumerate().filter(|&(index, (_, text))| index == 0 || text.len() <= LONGEST_WORD);
        let mut words: Vec<String> = short.map(|(_, &(_, text))| text.to_owned()).collect();
        let is_whole =
            quotation_in(texts[0].0).is_none_or(|(region, piece)| piece == Piece::Whole && !region.close().is_empty());
        if matches!(texts[0].0[..], [Part::Prose | Part::Bare { .. }]) {
            // It cannot end in a blank, so no single step of exploring leads past one.
            words.push("a b".into());
        }
        let explored = explored_blocks(if quote.is_some() { Kind::Quoted } else { class.kind }, &words);
        if self.probe && is_whole && (quote.is_some() || class.is_worth_probing()) {
            words.extend(guesses::literals(self.corpus, class.kind, quote));
        }
        let mut membership = Membership::new(self.corpus, &class.sites, &self.outranking);
        membership.assume(self.corpus.texts(&class.members));
        class.rejected.iter().try_for_each(|text| membership.holds(text).map(drop))?;
        let is_numeric = class.kind == Kind::Number && quote.is_none();
        let task = Task { shape: &self.shape(texts), words: &words, explored: &explored, is_numeric, seed: self.seed };
        lstar::learn(&task, &mut membership)
    }

    /// The shapes of as few of the forms as cover all the texts.
    fn shape(&self, texts: &[(&Form, &str)]) -> Automaton {
        // Words first: where their shape covers the numbers too, it is the simpler one.
        let mut texts = texts.to_vec();
        texts.sort_by_key(|&(form, _)| form.as_slice() != [Part::Word]);
        let mut shape = nothing();
        for (form, text) in texts {
            if !shape.accepts(text) {
                shape = shape.union(&self.corpus.habits.shape(form));
            }
        }
        shape
    }
}

fn explored_blocks(kind: Kind, seen: &[String]) -> Vec<Block> {
    let digits = [Block::Digit, Block::Zero];
    let word = [Block::Lower, Block::Upper, Block::Digit, Block::Zero, Block::Underscore, Block::Punctuation];
    let blank = [Block::Whitespace(' '), Block::Whitespace('\t')];
    match kind {
        Kind::Number => digits.to_vec(),
        Kind::Quoted => [&word[..], &blank, &[Block::Unicode, Block::Whitespace('\n')]].concat(),
        Kind::Blank => blank.to_vec(),
        // Samples would otherwise be full of names in scripts that the examples never use.
        _ if seen.iter().all(|text| text.is_ascii()) => word.to_vec(),
        _ => [&word[..], &[Block::Unicode]].concat(),
    }
}

/// Lets a class of keywords be written in any case, if they are still those keywords in a mixed one.
pub(super) fn ignore_case(corpus: &Corpus, trees: &Trees, class: &mut Class) -> Result<(), Stop> {
    let context = corpus.first_context(class.members[0]);
    let is_same_keyword = |word: &&str| {
        let other = in_mixed_case(word);
        Ok(other != *word && corpus.fits(&context, &other)? && trees.sift(class.leaf, &other)? == class.leaf)
    };
    if !trees.is_isolated(class.leaf) && search::all(class.texts(corpus), is_same_keyword)? {
        let any_case = |c: char| one_of(&String::from_iter([c.to_ascii_lowercase(), c.to_ascii_uppercase()]));
        let words = class.texts(corpus).map(|word| Pattern::Sequence(word.chars().map(any_case).collect()));
        class.learned = Some(compile(&Pattern::Choice(words.collect())));
    }
    Ok(())
}

/// `word` with the case of every second letter flipped, or of its only one.
fn in_mixed_case(word: &str) -> String {
    let is_flipped = |index: usize| word.len() == 1 || index % 2 == 1;
    word.chars().enumerate().map(|(index, c)| if is_flipped(index) { flip_case(c) } else { c }).collect()
}
