//! The oracle at the level of token classes.

use std::sync::Arc;

use rand::Rng;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Sentence;
use super::lexicon::Lexicon;
use crate::grammar::TokenId;
use crate::grammar::sampler::Speller;
use crate::oracle::teacher::{Stop, Teacher};

/// Sets of random spellings. Each is a chance to meet the odd member of a class.
const SPELLINGS: usize = 16;

#[derive(Clone)]
pub(super) struct Judge<'a> {
    pub teacher: &'a Teacher<'a>,
    pub lexicon: &'a Lexicon,
    /// Valid whatever the oracle makes of their representatives, since it accepted their own text.
    examples: Arc<FxHashSet<&'a [TokenId]>>,
    /// By token: the text that stands for it.
    words: Arc<[String]>,
}

impl<'a> Judge<'a> {
    pub fn new(teacher: &'a Teacher<'a>, lexicon: &'a Lexicon) -> Self {
        Judge {
            teacher,
            lexicon,
            examples: Arc::new(lexicon.examples.iter().map(Vec::as_slice).collect()),
            words: lexicon.representatives.as_slice().into(),
        }
    }

    /// Judges for whom random members stand for the classes, since a class is only pure where the examples show it.
    pub fn respelled_at_random(&self, rng: &mut impl Rng) -> Vec<Self> {
        let speller = Speller::new(&self.lexicon.grammar);
        let mut word = |(representative, token): (&String, u32)| {
            // A random name may be a keyword somewhere, which is no fault of the rules.
            let is_name = self.lexicon.atoms.first() == Some(&TokenId(token));
            let other = (!is_name).then(|| speller.word(TokenId(token), rng));
            other.flatten().unwrap_or_else(|| representative.clone())
        };
        let mut words = || self.lexicon.representatives.iter().zip(0..).map(&mut word).collect();
        (0..SPELLINGS).map(|_| Judge { words: words(), ..self.clone() }).collect()
    }

    pub fn accepts(&self, tokens: &[TokenId]) -> Result<bool, Stop> {
        if self.examples.contains(tokens) {
            return Ok(true);
        }
        self.lexicon.render(&self.words, tokens).map_or(Ok(false), |text| self.teacher.accepts(&text))
    }

    /// The answer, if it costs no query. Not for parallel work, where what is known depends on timing.
    pub fn known(&self, tokens: &[TokenId]) -> Option<bool> {
        if self.examples.contains(tokens) {
            return Some(true);
        }
        self.lexicon.render(&self.words, tokens).map_or(Some(false), |text| self.teacher.known(&text))
    }

    /// What the oracle is shown for `tokens`.
    pub fn text(&self, tokens: &[TokenId]) -> Option<String> {
        self.lexicon.render(&self.words, tokens)
    }

    /// Asks about every sentence, spread over the cores.
    pub fn accepts_each(&self, sentences: &[Sentence]) -> Result<Vec<bool>, Stop> {
        sentences.par_iter().map(|tokens| self.accepts(tokens)).collect()
    }

    /// Whether some text has these tokens. Where none has, what a grammar says of them is immaterial.
    pub fn can_spell(&self, tokens: &[TokenId]) -> bool {
        self.lexicon.render(&self.words, tokens).is_some()
    }

    /// Whether the oracle rejects a text with these tokens, so that a grammar must not derive them.
    pub fn refutes(&self, tokens: &[TokenId]) -> Result<bool, Stop> {
        Ok(!self.accepts(tokens)? && self.can_spell(tokens))
    }

    /// Those of `cases` whose `sentence` is refuted, asked about over all the cores.
    pub fn refuted_among<T: Send>(
        &self,
        cases: Vec<T>,
        sentence: impl Fn(&T) -> Sentence + Sync,
    ) -> Result<Vec<T>, Stop> {
        let refuted = |case: T| self.refutes(&sentence(&case)).map(|is_refuted| is_refuted.then_some(case)).transpose();
        cases.into_par_iter().filter_map(refuted).collect()
    }
}
