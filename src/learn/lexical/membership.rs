//! Membership queries about the texts of one class, asked in bulk and remembered.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::corpus::Corpus;
use super::search::{all, culprit};
use super::site::{Site, WIDTH};
use crate::learn::AT_ONCE;
use crate::oracle::teacher::Stop;

/// The token oracle of one class: a text belongs if every site of the class takes it.
pub(super) struct Membership<'a> {
    corpus: &'a Corpus<'a>,
    sites: &'a [Site],
    /// Texts that another token outranks this one on, so that they may as well belong.
    outranked: &'a FxHashSet<String>,
    known: FxHashMap<String, bool>,
    /// In the order they were found.
    pub rejected: Vec<String>,
    /// Questions put to the oracle, whether or not its cache held the answer.
    pub questions: usize,
}

impl<'a> Membership<'a> {
    pub fn new(corpus: &'a Corpus<'a>, sites: &'a [Site], outranked: &'a FxHashSet<String>) -> Self {
        Membership { corpus, sites, outranked, known: FxHashMap::default(), rejected: Vec::new(), questions: 0 }
    }

    /// How many texts one question can hold.
    pub fn width(&self) -> usize {
        self.sites.iter().map(|site| site.width).min().unwrap_or(1)
    }

    pub fn assume<'s>(&mut self, members: impl Iterator<Item = &'s str>) {
        self.known.extend(members.map(|text| (text.to_owned(), true)));
    }

    /// Whether `text` belongs, if that is known without asking.
    pub fn verdict(&self, text: &str) -> Option<bool> {
        self.known.get(text).copied().or_else(|| self.outranked.contains(text).then_some(true))
    }

    /// Asks about the first few `batches` at once. The answers wait in the oracle's cache, so nothing else changes.
    fn look_ahead(&self, batches: &[&[&str]]) -> Result<(), Stop> {
        batches.par_iter().take(AT_ONCE).try_for_each(|batch| self.sites_take(batch).map(drop))
    }

    /// The same, for texts that will be asked about one by one.
    pub fn look_ahead_at_each(&self, texts: &[&str]) -> Result<(), Stop> {
        self.look_ahead(&texts.chunks(1).collect::<Vec<_>>())
    }

    pub fn holds(&mut self, text: &str) -> Result<bool, Stop> {
        Ok(self.first_rejected(&[text])?.is_none())
    }

    /// The index of the first of `texts` that does not belong. It is cheap when all do.
    pub fn first_rejected<S: AsRef<str>>(&mut self, texts: &[S]) -> Result<Option<usize>, Stop> {
        let known_bad = texts.iter().position(|text| self.verdict(text.as_ref()) == Some(false));
        let is_open = |&index: &usize| self.verdict(texts[index].as_ref()).is_none();
        let open: Vec<usize> = (0..known_bad.unwrap_or(texts.len())).filter(is_open).collect();
        let open_texts: Vec<&str> = open.iter().map(|&index| texts[index].as_ref()).collect();
        let batches: Vec<&[&str]> = open_texts.chunks(self.width()).collect();
        for (number, (&batch, indices)) in batches.iter().zip(open.chunks(self.width())).enumerate() {
            if number.is_multiple_of(AT_ONCE) {
                self.look_ahead(&batches[number..])?;
            }
            if self.ask(batch)? {
                continue;
            }
            let mut passed = 0;
            let found = culprit(batch.len(), |count| {
                let valid = self.ask(&batch[passed..count])?;
                passed = if valid { count } else { passed };
                Ok(valid)
            })?;
            // Texts that belong may still clash with each other.
            if batch.len() == 1 || !self.ask(&batch[found..=found])? {
                self.known.insert(batch[found].to_owned(), false);
                self.rejected.push(batch[found].to_owned());
                return Ok(Some(indices[found]));
            }
            return self.first_rejected(texts);
        }
        Ok(known_bad)
    }

    /// Which of `texts` belong. After `patience` rejections in a row the rest are taken not to.
    pub fn sort_out(&mut self, texts: &[String], patience: usize) -> Result<Vec<bool>, Stop> {
        let (mut verdicts, mut misses, mut stride) = (Vec::new(), 0, 1);
        while verdicts.len() < texts.len() && misses < patience {
            let rest = &texts[verdicts.len()..];
            if misses + AT_ONCE == patience && verdicts.len() == misses {
                // Texts that begin with a rejection mostly go on so.
                let unknown = rest.iter().take(AT_ONCE).filter(|text| self.verdict(text).is_none());
                self.look_ahead_at_each(&unknown.map(String::as_str).collect::<Vec<_>>())?;
            }
            let batch = &rest[..stride.min(rest.len())];
            let rejected = self.first_rejected(batch)?;
            let passed = rejected.unwrap_or(batch.len());
            verdicts.extend(std::iter::repeat_n(true, passed).chain(rejected.map(|_| false)));
            misses = if passed > 0 { 0 } else { misses } + usize::from(rejected.is_some());
            stride = if rejected.is_some() { 1 } else { WIDTH };
        }
        verdicts.resize(texts.len(), false);
        Ok(verdicts)
    }

    fn sites_take(&self, texts: &[&str]) -> Result<bool, Stop> {
        all(self.sites, |site| site.accepts(self.corpus, texts))
    }

    fn ask(&mut self, texts: &[&str]) -> Result<bool, Stop> {
        self.questions += 1;
        let valid = self.sites_take(texts)?;
        if valid {
            self.assume(texts.iter().copied());
        }
        Ok(valid)
    }
}
