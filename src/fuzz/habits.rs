//! What real files are like: their lengths, and the rules, spellings and gaps at each place of the grammar.
//!
//! A gap belongs to the site at which its two words part: a position in the rule of the smallest phrase that holds
//! both. Its indentation is counted from the line on which that phrase begins, so that blocks nest.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::blueprint::{Blueprint, RuleId, SiteId};
use super::derive::{Advice, Deriver};
use super::random::Random;
use super::seed::Seed;
use super::typesetter::{margin_in, shift};
use crate::grammar::lexer::Lexer;
use crate::grammar::tree::Node;
use crate::grammar::{NonterminalId, Symbol, TokenId};

/// A rule that the files use once is this many times as likely as one that they never use.
const WEIGHT_OF_A_USE: usize = 256;
/// A phrase takes its rule from one of this many real phrases of about its length, on either side.
const NEIGHBOURS: usize = 4;

/// A site, the token before and the token after. `None` stands for any.
type Place = (Option<SiteId>, Option<TokenId>, Option<TokenId>);

#[derive(Clone)]
struct RealGap {
    /// Without the margin that it is counted from.
    text: String,
    /// It goes back to the left of its phrase, as before an `end`, and so is counted from the word before that.
    is_outdent: bool,
}

#[derive(Default)]
pub(super) struct Habits {
    /// Of each file, as a derivation counts.
    pub lengths: Vec<usize>,
    /// By nonterminal: the length and the rule of each phrase, the shortest first.
    phrases: Vec<Vec<(usize, RuleId)>>,
    spellings: FxHashMap<(Option<SiteId>, TokenId), Vec<String>>,
    gaps: FxHashMap<Place, Vec<RealGap>>,
    openings: Vec<String>,
    endings: Vec<String>,
    /// A layout may forbid a gap after one token that it allows after another.
    gaps_depend_on_pairs: bool,
}

impl Habits {
    /// Also weighs the rules of `blueprint` by their uses.
    pub fn new(seeds: &[Seed], lexer: &Lexer, blueprint: &mut Blueprint) -> Self {
        let phrases = vec![Vec::new(); blueprint.nonterminal_count()];
        let mut habits = Habits { phrases, gaps_depend_on_pairs: !lexer.layout().is_plain(), ..Habits::default() };
        let (mut uses, mut bytes) = (vec![0; blueprint.rule_count()], vec![0; blueprint.site_count()]);
        for seed in seeds {
            let mut offsets = vec![0];
            for at in 0..seed.lexemes.len() {
                offsets.push(offsets[at] + (seed.spelling(at).len() + lexer.separator().len()).max(1));
            }
            let length = |tokens: &Range<usize>| offsets[tokens.end] - offsets[tokens.start];
            habits.lengths.push(length(&(0..seed.lexemes.len())));
            for &index in &seed.phrases {
                let Node { nonterminal, alternative, span, .. } = &seed.nodes[index];
                let rule = blueprint.rule_id(*nonterminal, *alternative);
                uses[rule.index()] += 1;
                habits.phrases[nonterminal.index()].push((length(span), rule));
                for (site, tokens) in blueprint.parts(&seed.nodes, index) {
                    bytes[site.index()] += length(&tokens);
                    if let Symbol::Token(token) = blueprint.site(site).symbol
                        && !seed.has_stray_bytes
                    {
                        for key in [(Some(site), token), (None, token)] {
                            habits.spellings.entry(key).or_default().push(seed.spelling(tokens.start).to_owned());
                        }
                    }
                }
            }
            if !seed.has_stray_bytes {
                habits.note_gaps(seed, lexer, blueprint);
            }
        }
        habits.phrases.iter_mut().for_each(|phrases| phrases.sort_by_key(|&(length, _)| length));
        blueprint.weigh(|rule| 1 + uses[rule.index()] * WEIGHT_OF_A_USE, |site| 1 + bytes[site.index()]);
        habits
    }

    fn note_gaps(&mut self, seed: &Seed, lexer: &Lexer, blueprint: &Blueprint) {
        // In a file that parses only in part, a gap can hold what the lexer could not read.
        let is_skipped = |gap: &&str| seed.is_whole() || lexer.lex(gap).is_ok_and(|lexemes| lexemes.is_empty());
        let gap = |at: usize| Some(&seed.text[seed.gap(at)]).filter(is_skipped);
        self.openings.extend(gap(0).filter(|_| !seed.lexemes.is_empty()).map(String::from));
        self.endings.extend(gap(seed.lexemes.len()).map(String::from));
        let partings = partings(blueprint, &seed.nodes, seed.phrases.iter().copied(), seed.lexemes.len());
        let mut margins: Vec<&str> = Vec::new();
        for (at, lexeme) in seed.lexemes.iter().enumerate() {
            margins.push(margin_in(&seed.text[seed.gap(at)]).or(margins.last().copied()).unwrap_or(""));
            let (Some((site, anchor)), Some(gap)) = (partings[at], gap(at)) else { continue };
            let is_outdent = margins[at].len() < margins[anchor].len();
            let mut relative = RealGap { text: String::new(), is_outdent };
            shift(gap, margins[anchor.saturating_sub(is_outdent.into())], "", &mut relative.text);
            for place in self.places(site, seed.lexemes[at - 1].token, lexeme.token) {
                self.gaps.entry(place).or_default().push(relative.clone());
            }
        }
    }

    /// The most telling first.
    fn places(&self, site: SiteId, before: TokenId, after: TokenId) -> impl Iterator<Item = Place> + use<> {
        let (site, before, after) = (Some(site), Some(before), Some(after));
        let vague =
            [(site, None, after), (site, None, None)].into_iter().take(if self.gaps_depend_on_pairs { 0 } else { 2 });
        [(site, before, after)].into_iter().chain(vague).chain([(None, before, after)])
    }

    /// Gives gaps to the words of the last derivation, which was of a whole text.
    pub fn lay_out(&self, deriver: &mut Deriver, random: &mut Random) {
        let tree = deriver.tree(deriver.blueprint.start);
        let words = &mut deriver.spellings.words;
        let partings = partings(&deriver.blueprint, &tree.nodes, 0..tree.nodes.len(), words.list.len());
        // The margins of all lines so far, and the line of each word.
        let (mut margins, mut lines) = (vec![String::new()], Vec::new());
        for (at, parting) in partings.into_iter().enumerate() {
            let gap = match parting {
                None => random.pick(&self.openings).map(|gap| words.store(gap)),
                Some((site, anchor)) => {
                    let mut places = self.places(site, words.list[at - 1].token, words.list[at].token);
                    let gap = places.find_map(|place| self.gaps.get(&place)).and_then(|gaps| random.pick(gaps));
                    gap.map(|RealGap { text, is_outdent }| {
                        let margin: &String = &margins[lines[anchor.saturating_sub((*is_outdent).into())]];
                        words.store_with(|out| shift(text, "", margin_within_reason(margin), out))
                    })
                }
            };
            margins.extend(gap.and_then(|gap| margin_in(words.text(gap))).map(String::from));
            lines.push(margins.len() - 1);
            words.list[at].gap = gap;
        }
        words.ending = random.pick(&self.endings).map(|gap| words.store(gap));
    }
}

/// A derivation can nest far deeper than real files do, and its margins would then take most of the bytes.
fn margin_within_reason(margin: &str) -> &str {
    const MAX_MARGIN: usize = 80;
    &margin[..margin.len().min(MAX_MARGIN)]
}

/// For each token: the site at which it parts from the one before, and the first token of that site's phrase.
fn partings(
    blueprint: &Blueprint,
    nodes: &[Node],
    phrases: impl Iterator<Item = usize>,
    token_count: usize,
) -> Vec<Option<(SiteId, usize)>> {
    let mut partings = vec![None; token_count];
    for index in phrases.filter(|&index| !nodes[index].span.is_empty()) {
        let anchor = nodes[index].span.start;
        for (site, tokens) in blueprint.parts(nodes, index).filter(|(_, it)| !it.is_empty() && it.start > anchor) {
            partings[tokens.start] = Some((site, anchor));
        }
    }
    partings
}

impl Advice for Habits {
    fn rule(&mut self, id: NonterminalId, length: Option<usize>, random: &mut Random) -> Option<RuleId> {
        let (phrases, length) = (&self.phrases[id.index()], length?);
        let at = phrases.partition_point(|&(real, _)| real < length);
        let end = phrases.partition_point(|&(real, _)| real <= length);
        let near = &phrases[at.saturating_sub(NEIGHBOURS)..phrases.len().min(end + NEIGHBOURS)];
        random.pick(near).map(|&(_, rule)| rule)
    }

    fn spelling(&self, token: TokenId, site: Option<SiteId>, random: &mut Random) -> Option<&str> {
        let known = self.spellings.get(&(site, token)).or_else(|| self.spellings.get(&(None, token)))?;
        random.pick(known).map(String::as_str)
    }
}
