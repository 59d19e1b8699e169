//! A token class on its way from a leaf of a decision tree to a lexical rule.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::corpus::{Corpus, Family, Kind, SpellingId};
use super::guesses::variants;
use super::habits::Form;
use super::search::{all, first, spread};
use super::site::Site;
use super::tree::{NodeId, Trees};
use crate::grammar::automaton::Automaton;
use crate::oracle::teacher::Stop;

/// So many words of one letter are names, even if no letter is left to try.
const MANY_LETTERS: usize = 12;

pub(super) struct Class {
    pub leaf: NodeId,
    pub kind: Kind,
    /// Sorted, and never empty.
    pub members: Vec<SpellingId>,
    /// Whether it holds more than a list: names and literals do, keywords and operators do not.
    pub is_open: bool,
    /// Whether it lists the members of an open class that occur where the rest of that class may not.
    pub is_pinned: bool,
    /// Members that no example shows.
    pub guesses: Vec<String>,
    /// Forms that no example shows, each with a text to try.
    pub guessed_forms: Vec<(Form, String)>,
    /// Where spellings are tried out, if it is open.
    pub sites: Vec<Site>,
    /// Spellings that validation found not to belong.
    pub rejected: Vec<String>,
    /// Forms of quotation that some of its places reject. It reads them through a wide token, and never writes them.
    pub barred_forms: Vec<Form>,
    /// Marks that its quotations hold only in ways that no automaton can tell, and that it treats in the same way.
    pub barred_marks: Vec<char>,
    /// What it is known to hold besides its members and guesses.
    pub learned: Option<Automaton>,
}

impl Class {
    pub fn new(corpus: &Corpus, leaf: NodeId, members: Vec<SpellingId>, is_open: bool) -> Self {
        let kind = members.iter().map(|&id| corpus.spellings[id].kind).min().unwrap_or(Kind::Symbol);
        let (guesses, guessed_forms, sites, rejected, barred_forms, barred_marks) = Default::default();
        Class {
            leaf,
            kind,
            members,
            is_open,
            is_pinned: false,
            guesses,
            guessed_forms,
            sites,
            rejected,
            barred_forms,
            barred_marks,
            learned: None,
        }
    }

    /// The leaves as they stand, at no cost.
    pub fn listed(corpus: &Corpus, trees: &Trees) -> Vec<Class> {
        let leaves = trees.leaves().into_iter().filter(|&leaf| !corpus.is_gap(trees.members(leaf)[0]));
        leaves.map(|leaf| Class::new(corpus, leaf, trees.members(leaf).to_vec(), false)).collect()
    }

    /// The leaves, each known to be open or not, with numbers apart from words unless they are names too.
    pub fn examined(corpus: &Corpus, trees: &Trees) -> Result<Vec<Class>, Stop> {
        let examine = |leaf: NodeId| {
            let members = trees.members(leaf).to_vec();
            if corpus.is_gap(members[0]) {
                return Ok(Vec::new());
            }
            // A closer is spelled by its opener.
            if trees.is_isolated(leaf) || corpus.spellings[members[0]].family == Family::TiedCloser {
                return Ok(vec![Class::new(corpus, leaf, members, false)]);
            }
            let (words, others): (Vec<_>, Vec<_>) =
                members.iter().partition(|&&id| corpus.spellings[id].kind == Kind::Word);
            let is_open = !words.is_empty() && takes_new_words(corpus, trees, leaf, &words)?;
            if is_open && !others.is_empty() && corpus.fits(&corpus.first_context(words[0]), "7q")? {
                return Ok(vec![Class::new(corpus, leaf, members, true)]);
            }
            let are_literals = others.iter().any(|&id| corpus.spellings[id].kind != Kind::Symbol);
            let parts = [(others, are_literals), (words, is_open)].into_iter().filter(|(part, _)| !part.is_empty());
            Ok(parts.map(|(part, is_open)| Class::new(corpus, leaf, part, is_open)).collect())
        };
        let classes: Vec<Vec<Class>> = trees.leaves().into_par_iter().map(examine).collect::<Result<_, Stop>>()?;
        Ok(classes.into_iter().flatten().collect())
    }

    pub fn has(&self, id: SpellingId) -> bool {
        self.members.binary_search(&id).is_ok()
    }

    /// Whether it is open, and the oracle's answers about it are strict enough to test a guess.
    pub fn is_worth_probing(&self) -> bool {
        self.sites.iter().any(|site| !site.is_lenient)
    }

    /// Takes `texts` out of what was learned. Members stay.
    pub fn exclude(&mut self, texts: &Automaton) {
        self.learned = self.learned.take().map(|learned| learned.without(texts));
    }

    /// Its members and guesses.
    pub fn texts<'a>(&'a self, corpus: &'a Corpus) -> impl Iterator<Item = &'a str> {
        corpus.texts(&self.members).chain(self.guesses.iter().map(String::as_str))
    }

    /// A few examples that between them show the members in the most surroundings.
    fn hosts<'a>(&self, corpus: &'a Corpus, trees: &Trees, limit: usize) -> Vec<&'a [SpellingId]> {
        let surroundings = |example: &[SpellingId]| -> FxHashSet<[Option<NodeId>; 3]> {
            let class = |at: usize, offset| example.get(at.checked_add_signed(offset)?).map(|&id| trees.leaf_of(id));
            (0..example.len())
                .filter(|&at| self.has(example[at]))
                .map(|at| [-2, -1, 1].map(|offset| class(at, offset)))
                .collect()
        };
        let mut unseen: Vec<_> =
            corpus.examples.iter().map(|example| (example.as_slice(), surroundings(example))).collect();
        let mut hosts = Vec::new();
        while hosts.len() < limit
            && let Some((host, shown)) =
                unseen.iter().rev().max_by_key(|(_, new)| new.len()).filter(|(_, new)| !new.is_empty()).cloned()
        {
            hosts.push(host);
            unseen.iter_mut().for_each(|(_, new)| new.retain(|surrounding| !shown.contains(surrounding)));
        }
        hosts
    }

    /// Whether `text` can stand for the members throughout up to `hosts` examples.
    pub fn admits(&self, corpus: &Corpus, trees: &Trees, text: &str, hosts: usize) -> Result<bool, Stop> {
        all(self.hosts(corpus, trees, hosts), |example| {
            corpus.accepts(example.iter().map(|&id| if self.has(id) { text } else { corpus.text(id) }))
        })
    }
}

/// Whether a word that no example shows, made from a member, sifts to the same leaf.
fn takes_new_words(corpus: &Corpus, trees: &Trees, leaf: NodeId, words: &[SpellingId]) -> Result<bool, Stop> {
    if corpus.texts(words).filter(|text| text.len() == 1).count() >= MANY_LETTERS {
        return Ok(true);
    }
    let context = corpus.first_context(words[0]);
    let fresh = corpus.texts(words).filter_map(|word| variants(word).find(|text| corpus.id(text).is_none()));
    let belongs = |text: &String| Ok(corpus.fits(&context, text)? && trees.sift(leaf, text)? == leaf);
    Ok(first(spread(fresh, (1 + words.len() / 4).min(4)), belongs)?.is_some())
}
