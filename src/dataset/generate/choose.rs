//! Choosing programs so that a split has its count and mean length.

use anyhow::{Context, Result, bail};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use rustc_hash::FxHashSet;

use super::Shape;
use super::grow::{Grower, Rule};
use crate::grammar::sampler::Speller;
use crate::grammar::{Grammar, TokenId};
use crate::oracle::{Oracle, Verdict};

/// How many programs compete for each place of a random split.
const RIVALS: usize = 6;
/// How many compete for the places of a covering split.
const POOL: usize = 4000;
const ATTEMPTS: usize = 2000;

/// Something that a covering split should show.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Feature {
    Rule(Rule),
    /// A transition of a token's automaton, from a state and by its first character.
    Edge(TokenId, u32, char),
    /// A state of a token's automaton in which the token ended.
    End(TokenId, u32),
    Character(TokenId, char),
}

impl Feature {
    fn worth(self) -> usize {
        match self {
            Feature::Rule(_) => 100,
            Feature::Edge(..) | Feature::End(..) => 20,
            Feature::Character(..) => 2,
        }
    }
}

struct Program {
    text: String,
    length: usize,
    rules: Vec<Rule>,
}

pub(super) struct Chooser<'a> {
    grammar: &'a Grammar,
    filter: Option<&'a dyn Oracle>,
    grower: Grower<'a>,
    speller: Speller<'a>,
    rng: Pcg64,
    taken: FxHashSet<String>,
}

impl<'a> Chooser<'a> {
    pub fn new(grammar: &'a Grammar, filter: Option<&'a dyn Oracle>, seed: u64) -> Self {
        let (grower, speller) = (Grower::new(grammar.rules()), Speller::new(grammar));
        Chooser { grammar, filter, grower, speller, rng: Pcg64::seed_from_u64(seed), taken: FxHashSet::default() }
    }

    /// Lengths spread evenly around the mean, which is corrected for what has been drawn so far.
    pub fn random(&mut self, shape: Shape) -> Result<Vec<String>> {
        self.fill(shape, |chooser, mean| {
            let wanted = chooser.rng.random_range(mean / 4..=mean * 7 / 4).max(1);
            let rivals = (0..RIVALS).map(|_| chooser.draw(wanted)).collect::<Result<Vec<_>>>()?;
            let nearest = rivals.into_iter().min_by_key(|program| program.length.abs_diff(wanted as usize));
            Ok(nearest.expect("there are rivals").text)
        })
    }

    /// Greedily, the program that shows the most that is new for its length.
    pub fn covering(&mut self, shape: Shape) -> Result<Vec<String>> {
        let mut pool = Vec::new();
        for _ in 0..POOL.max(4 * shape.count) {
            let program = self.draw(shape.mean_length as u32 * 3 / 2 + 4)?;
            pool.push((self.features(&program), program));
        }
        let mut shown = FxHashSet::default();
        let texts = self.fill(shape, |chooser, mean| {
            pool.retain(|(_, program)| !chooser.taken.contains(&program.text));
            pool.iter_mut().for_each(|(features, _)| features.retain(|feature| !shown.contains(feature)));
            let merit = |(features, program): &&(Vec<Feature>, Program)| {
                let gain: usize = features.iter().map(|feature| feature.worth()).sum();
                (gain as u64 + 1) * 1000 / (mean as usize + 3 * program.length.abs_diff(mean as usize)) as u64
            };
            let (features, program) = pool.iter().max_by_key(merit).context("too few programs; lower `count`")?;
            shown.extend(features.iter().copied());
            Ok(program.text.clone())
        })?;
        if let Some((id, index)) = self.grower.rules().find(|&rule| !shown.contains(&Feature::Rule(rule))) {
            let name = &self.grammar.rules()[id].name;
            bail!("no program uses alternative {} of {name}; raise `count` or `mean_length`", index + 1);
        }
        Ok(texts)
    }

    /// `next` is told the mean length that the places still open should have.
    fn fill(&mut self, shape: Shape, mut next: impl FnMut(&mut Self, u32) -> Result<String>) -> Result<Vec<String>> {
        let mut characters_left = (shape.count as f64 * shape.mean_length) as usize;
        let mut texts = Vec::new();
        for places_left in (1..=shape.count).rev() {
            let text = next(self, ((characters_left + places_left / 2) / places_left).max(1) as u32)?;
            characters_left = characters_left.saturating_sub(text.chars().count());
            self.taken.insert(text.clone());
            texts.push(text);
        }
        Ok(texts)
    }

    /// A program not yet taken, of up to `max_tokens` tokens if there is one.
    fn draw(&mut self, max_tokens: u32) -> Result<Program> {
        for attempt in 0..ATTEMPTS as u32 {
            let size = self.rng.random_range(1..=max_tokens + attempt / 4);
            let Some((tokens, rules)) = self.grower.grow(size, &mut self.rng) else { break };
            let Some(text) = self.speller.spell(&tokens, &mut self.rng) else { continue };
            let verdict = self.filter.map_or(Ok(Verdict::Accept), |oracle| oracle.check(text.as_bytes()))?;
            if verdict == Verdict::Accept && !text.is_empty() && !self.taken.contains(&text) {
                return Ok(Program { length: text.chars().count(), text, rules });
            }
        }
        bail!("the grammar gives no further program; lower `count`")
    }

    fn features(&self, program: &Program) -> Vec<Feature> {
        let mut features: FxHashSet<Feature> = program.rules.iter().copied().map(Feature::Rule).collect();
        for lexeme in self.grammar.lexer().lex(&program.text).into_iter().flatten() {
            let states = self.grammar.tokens()[lexeme.token.index()].automaton.states();
            let mut at = 0;
            for c in program.text[lexeme.start..lexeme.end].chars() {
                let edges = &states[at as usize].edges;
                let Some(edge) = edges.iter().find(|edge| (edge.first..=edge.last).contains(&c)) else { break };
                features.extend([Feature::Edge(lexeme.token, at, edge.first), Feature::Character(lexeme.token, c)]);
                at = edge.target;
            }
            features.insert(Feature::End(lexeme.token, at));
        }
        features.into_iter().collect()
    }
}
