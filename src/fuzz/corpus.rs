//! Distinct samples of every length, which use every rule early or else resemble real files.

use std::ops::RangeInclusive;

use super::blueprint::Step;
use super::coverage::Coverage;
use super::derive::{Deriver, Fit, Order};
use super::habits::Habits;
use super::novelty::Novelty;
use super::random::Random;
use super::seed::Seed;
use super::spelling::Style;
use super::typesetter::{Gaps, Manner, Typesetter};
use super::words::Span;
use crate::grammar::{Grammar, Symbol};

pub(crate) const MAX_SAMPLE_BYTES: usize = 16 << 20;
/// Unless lengths are asked for, samples are up to this much longer than the shortest. Fuzzers like small seeds.
const USUAL_SPARE_BYTES: usize = 1024;
/// One in so many is several times as long, which some of a parser's tables take to fill.
const LONG_SAMPLE_ODDS: usize = 64;
const LONG_SAMPLE_FACTOR: usize = 8;
/// One length in so many is drawn evenly. The others make short samples as common as long ones.
const EVEN_LENGTH_ODDS: usize = 4;
/// One sample in so many stretches a token to its length, which some languages have no other way to reach.
const EXACT_FIT_ODDS: usize = 8;
/// Attempts at one length, each corrected by how far the last one was off.
const CORRECTIONS: usize = 4;
/// Lists are short in some samples, and have dozens of items in others.
const MAX_LIST_DOUBLINGS: usize = 5;

enum Guide {
    Coverage(Coverage),
    Habits(Box<Habits>),
}

pub(crate) struct Corpus {
    deriver: Deriver,
    typesetter: Typesetter,
    guide: Guide,
    random: Random,
    novelty: Novelty,
    lengths: Option<RangeInclusive<usize>>,
    /// Misses since the last sample. After many, the files' habits are taken to have nothing new to give.
    misses: usize,
    text: String,
}

impl Corpus {
    /// `lengths` are in bytes, up to [`MAX_SAMPLE_BYTES`]. `like` may be empty.
    pub fn new(grammar: &Grammar, lengths: Option<RangeInclusive<usize>>, like: &[Seed], seed: u64) -> Self {
        let (mut deriver, mut random) = (Deriver::new(grammar), Random::new(seed));
        let guide = match like {
            [] => Guide::Coverage(Coverage::new(&deriver.blueprint, &mut random)),
            _ => Guide::Habits(Box::new(Habits::new(like, grammar.lexer(), &mut deriver.blueprint))),
        };
        let (typesetter, novelty) = (Typesetter::new(grammar), Novelty::default());
        Corpus { deriver, typesetter, guide, random, novelty, lengths, misses: 0, text: String::new() }
    }

    /// About the bytes of the shortest and the longest sentence; `None` if there is none.
    pub fn extent(&self) -> Option<RangeInclusive<usize>> {
        let extent = self.deriver.blueprint.menu(self.deriver.blueprint.start)?.extent;
        let longest = if extent.longest == usize::MAX { usize::MAX } else { extent.longest.saturating_sub(self.gap()) };
        Some(extent.shortest.saturating_sub(self.gap())..=longest)
    }

    /// `None` once no new sample is to be found.
    pub fn next_sample(&mut self) -> Option<&str> {
        let (shortest, longest) = self.extent()?.into_inner();
        let allowed = self.lengths.clone().unwrap_or(1..=MAX_SAMPLE_BYTES);
        // Without its gaps, a text has at least half of its bytes.
        if shortest > MAX_SAMPLE_BYTES || shortest / 2 > *allowed.end() {
            return None;
        }
        let (least, most) = self.lengths.clone().unwrap_or(1..=shortest + USUAL_SPARE_BYTES).into_inner();
        // Characters of several bytes can make a text longer than `longest`.
        let drawn = least.max(shortest).min(most)..=most.min(longest.max(least).max(shortest));
        while !self.novelty.is_exhausted() {
            if self.attempt(drawn.clone(), &allowed) && self.novelty.admit(self.text.as_bytes()) {
                if let Guide::Coverage(coverage) = &mut self.guide {
                    coverage.commit();
                }
                self.misses = 0;
                return Some(&self.text);
            }
            self.misses += 1;
        }
        None
    }

    /// A derivation counts a gap for each token, and so one more than its text has.
    fn gap(&self) -> usize {
        self.typesetter.lexer.separator().len()
    }

    /// Whether it has left a sample of an allowed length in `text`.
    fn attempt(&mut self, drawn: RangeInclusive<usize>, allowed: &RangeInclusive<usize>) -> bool {
        let random = &mut self.random;
        let wanted = match &self.guide {
            Guide::Habits(habits) if self.lengths.is_none() => random.pick(&habits.lengths).map_or(0, |&length| {
                random.uniform(length - length / 8..=length + length / 8 + self.misses / 8).min(MAX_SAMPLE_BYTES)
            }),
            _ if self.lengths.is_none() && random.one_in(LONG_SAMPLE_ODDS) => {
                random.uniform(*drawn.end()..=drawn.end() * LONG_SAMPLE_FACTOR).min(MAX_SAMPLE_BYTES)
            }
            _ if random.one_in(EVEN_LENGTH_ODDS) => random.uniform(drawn),
            _ => random.log_uniform(drawn),
        };
        let (mut length, mut is_corrected) = (wanted + self.gap(), false);
        for correction in 0..CORRECTIONS {
            let route = self.route(*allowed.end());
            let is_exact = is_corrected || (self.follows_no_habits() && self.random.one_in(EXACT_FIT_ODDS));
            let reached = self.draw(length, if is_exact { Fit::Exact } else { Fit::Near }, &route, *allowed.end());
            self.novelty.spend(self.text.len() + self.deriver.take_steps());
            let may_redraw = self.lengths.is_none() && correction + 1 < CORRECTIONS;
            match reached {
                None => return false,
                // The files' rules can end a list far too soon. An exact fit would not have their spellings.
                Some(reached) if !self.follows_no_habits() && may_redraw && reached < wanted / 2 => {}
                Some(reached) if allowed.contains(&reached) => return true,
                Some(reached) => {
                    is_corrected = true;
                    let scaled = (length as u64 * wanted as u64 / reached.max(1) as u64) as usize;
                    length = scaled.min(2 * length).min(MAX_SAMPLE_BYTES) + self.random.below(2);
                }
            }
        }
        false
    }

    fn follows_no_habits(&self) -> bool {
        matches!(self.guide, Guide::Coverage(_)) || self.misses > CORRECTIONS * CORRECTIONS
    }

    /// The way to a rule that the next sample should use.
    fn route(&mut self, most: usize) -> Vec<Step> {
        let Guide::Coverage(coverage) = &mut self.guide else { return Vec::new() };
        let blueprint = &self.deriver.blueprint;
        let shortest = blueprint.menu(blueprint.start).map_or(0, |menu| menu.extent.shortest);
        let route = coverage.aim(&mut self.random).map(|rule| blueprint.route_to(rule));
        route.filter(|route| blueprint.detour(route).saturating_add(shortest) <= most + 1).unwrap_or_default()
    }

    /// The length of a new text. It is written only if that is at most `most`.
    fn draw(&mut self, length: usize, fit: Fit, route: &[Step], most: usize) -> Option<usize> {
        let follows_no_habits = self.follows_no_habits();
        let Corpus { deriver, random, .. } = self;
        let symbol = Symbol::Nonterminal(deriver.blueprint.start);
        let largest_share = follows_no_habits.then(|| random.log_uniform(length.isqrt() / 4..=length));
        let echoes = if let Guide::Coverage(_) = self.guide { random.below(4) } else { 0 };
        let list_length = if follows_no_habits { 1 << random.below(MAX_LIST_DOUBLINGS + 1) } else { 1 };
        let order = Order { symbol, length, fit, largest_share, route, echoes, list_length };
        deriver.spellings.begin(if follows_no_habits { Style::draw(random) } else { Style::default() });
        match &mut self.guide {
            Guide::Coverage(coverage) => deriver.derive(order, coverage, random)?,
            Guide::Habits(_) if follows_no_habits => deriver.derive(order, &mut (), random)?,
            Guide::Habits(habits) => deriver.derive(order, &mut **habits, random)?,
        }
        let indentation = self.typesetter.indentation(&deriver.spellings.words);
        if indentation > most {
            return Some(length + indentation);
        }
        self.write()?;
        let excess = self.text.len().saturating_sub(most);
        if excess > 0 && self.squeeze(excess).is_none() {
            return Some(most + excess);
        }
        Some(self.text.len())
    }

    fn write(&mut self) -> Option<()> {
        let Corpus { deriver, typesetter, random, text, .. } = self;
        if let Guide::Habits(habits) = &self.guide {
            habits.lay_out(deriver, random);
        } else if typesetter.is_plain && typesetter.join(&deriver.spellings.words, text) {
            return Some(());
        }
        let tiers: &[Gaps] = match &self.guide {
            Guide::Habits(habits) => {
                deriver.spellings.settle(&**habits, random)?;
                &[Gaps::All, Gaps::Unbroken, Gaps::None]
            }
            Guide::Coverage(_) => {
                deriver.spellings.settle(&(), random)?;
                &[Gaps::None]
            }
        };
        let words = &deriver.spellings.words;
        let reads_back = |&gaps: &Gaps| {
            typesetter.set(words, gaps, Manner::default(), text);
            typesetter.reads_back(text, words)
        };
        tiers.iter().any(reads_back).then_some(())
    }

    /// Leaves out gaps, to make the text `excess` bytes shorter. Some words need theirs, so it may take more.
    fn squeeze(&mut self, mut excess: usize) -> Option<()> {
        let (words, most) = (&mut self.deriver.spellings.words, self.text.len() - excess);
        let mut rest = 1..words.list.len();
        for _ in 0..CORRECTIONS {
            rest.by_ref().take(excess).for_each(|at| words.list[at].gap = Some(Span::default()));
            self.typesetter.set(words, Gaps::All, Manner::default(), &mut self.text);
            excess = self.text.len().saturating_sub(most);
            if excess == 0 {
                return self.typesetter.reads_back(&self.text, words).then_some(());
            }
        }
        None
    }
}
