//! Carries out edits: the words of a seed, with others in the places that change.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::blueprint::{RuleId, SiteId, Step};
use super::derive::{Advice, Deriver, Fit, Order};
use super::edits::{Change, Edit};
use super::random::Random;
use super::seed::Seed;
use super::typesetter::shift;
use super::words::{Span, Word, Words};
use crate::grammar::lexer::Lexer;
use crate::grammar::parser::token_ids;
use crate::grammar::speller::completed;
use crate::grammar::{NonterminalId, Symbol, TokenId, names};

/// A new phrase has up to this many bytes more than the shortest.
const MAX_SPARE_BYTES: usize = 127;
/// A phrase that needs more is never derived.
const MAX_PHRASE_BYTES: usize = 1 << 16;
const MAX_SPELLING_BYTES: usize = 1024;
/// Seeds that are searched for a phrase to splice.
const DONORS: usize = 4;

pub(super) struct Draft<'a> {
    pub seed: &'a Seed,
    pub donors: &'a [Seed],
    pub deriver: &'a mut Deriver,
    pub lexer: &'a Lexer,
    pub skipped: &'a [TokenId],
    pub random: &'a mut Random,
}

/// Most new words are the seed's own from near the edit, so that new phrases use the names that are in scope.
struct OwnSpellings<'a> {
    seed: &'a Seed,
    place: usize,
}

impl Advice for OwnSpellings<'_> {
    fn spelling(&self, token: TokenId, _: Option<SiteId>, random: &mut Random) -> Option<&str> {
        if random.one_in(3) { None } else { self.seed.spelling_near(token, self.place, random) }
    }
}

impl Draft<'_> {
    /// Leaves the mutant in the deriver's words. `edits` are apart and in order.
    pub fn write(&mut self, edits: &[Edit]) -> Option<()> {
        let seed = self.seed;
        let text = self.words().store(&seed.text);
        // An edit can change the gap of the next word, or the ending.
        let (mut next, mut next_gap) = (0, None);
        for edit in edits {
            self.keep(text, next..edit.tokens.start, &mut next_gap);
            next = edit.tokens.end;
            let first = self.words().list.len();
            self.change(text, edit)?;
            let following = seed.first_word(next..seed.lexemes.len()).unwrap_or(seed.lexemes.len());
            match (&edit.change, seed.first_word(edit.tokens.clone())) {
                (Change::Interject, None) => next_gap = Some(self.with_interjection(following)?),
                (Change::Interject, Some(word)) => {
                    let gap = self.with_interjection(word)?;
                    self.set_gap(first, gap);
                }
                (_, Some(replaced)) => {
                    let gap = next_gap.take().unwrap_or(text.part(seed.gap(replaced)));
                    // The gap before deleted words stays if it begins the file or holds a comment.
                    if !self.set_gap(first, gap) && (replaced == 0 || !self.words().text(gap).trim().is_empty()) {
                        let both = [self.words().text(gap), seed.text[seed.gap(following)].trim_start()].concat();
                        next_gap = Some(self.words().store(&both));
                    }
                }
                // What opens the file stays before words that are put in there.
                (_, None) if next == 0 && self.set_gap(first, text.part(seed.gap(0))) => {
                    next_gap = Some(self.blanks_before(0));
                }
                (_, None) => {
                    let gap = self.blanks_before(next);
                    self.set_gap(first, gap);
                }
            }
        }
        self.keep(text, next..seed.lexemes.len(), &mut next_gap);
        self.words().ending = next_gap.or(Some(text.part(seed.gap(seed.lexemes.len()))));
        self.match_tied_names();
        self.resolve_references()
    }

    fn words(&mut self) -> &mut Words {
        &mut self.deriver.spellings.words
    }

    fn keep(&mut self, text: Span, tokens: Range<usize>, next_gap: &mut Option<Span>) {
        let first = self.words().list.len();
        self.copy(text, tokens);
        next_gap.take_if(|gap| self.set_gap(first, *gap));
    }

    /// The seed's gap before `token`, and then new skipped text.
    fn with_interjection(&mut self, token: usize) -> Option<Span> {
        let (seed, &kind) = (self.seed, self.random.pick(self.skipped)?);
        let skipped = self.deriver.spellings.spell(kind, MAX_SPELLING_BYTES, self.random);
        let new_line = if self.random.one_in(2) { [seed.manner.line_end, seed.margin(token)] } else { ["", ""] };
        let gap = [&seed.text[seed.gap(token)], self.words().text(skipped), new_line[0], new_line[1]].concat();
        Some(self.words().store(&gap))
    }

    /// Appends tokens of the seed, whose text is stored as `text`.
    fn copy(&mut self, text: Span, tokens: Range<usize>) {
        let (seed, first_word) = (self.seed, self.seed.first_word(tokens.clone()));
        self.words().list.extend(tokens.map(|at| Word {
            token: seed.lexemes[at].token,
            spelling: text.part(seed.lexemes[at].start..seed.lexemes[at].end),
            gap: Some(text.part(seed.gap(at))),
            is_undisturbed: Some(at) != first_word,
        }));
    }

    /// Gives `gap` to the first word from `first` on that has text, if there is one.
    fn set_gap(&mut self, first: usize, gap: Span) -> bool {
        let word = self.words().list[first..].iter_mut().find(|word| word.spelling.len() > 0);
        word.map(|word| word.gap = Some(gap)).is_some()
    }

    /// The gap of the seed's first word from `token` on, less any comment.
    fn blanks_before(&mut self, token: usize) -> Span {
        let seed = self.seed;
        let gap = seed.first_word(token..seed.lexemes.len()).map_or("", |next| &seed.text[seed.gap(next)]);
        self.words().store(&gap[gap.trim_end().len()..])
    }

    fn change(&mut self, text: Span, Edit { tokens, change }: &Edit) -> Option<()> {
        match *change {
            Change::Replace { id, is_shortest } => self.derive(Symbol::Nonterminal(id), tokens.start, is_shortest)?,
            Change::Introduce(ref route) => {
                let symbol = Symbol::Nonterminal(self.deriver.blueprint.rule(route.first()?.rule).owner);
                self.derive_along(route, symbol, tokens.start, false)?;
            }
            Change::Splice(id) => self.splice(id, tokens.start)?,
            Change::Rebuild { node, rule } => self.rebuild(text, node, rule)?,
            Change::Delete { ref kept } => self.copy(text, kept.clone()),
            Change::Repeat { ref inner, times, is_varied } => {
                let (before, after) = (tokens.start..inner.start, inner.end..tokens.end);
                self.copy(text, before.clone());
                for _ in 1..times {
                    let first = self.words().list.len();
                    self.copy_varied(text, before.clone(), is_varied);
                    let gap = self.blanks_before(inner.start);
                    self.set_gap(first, gap);
                }
                self.copy(text, inner.start..tokens.end);
                (1..times).for_each(|_| self.copy_varied(text, after.clone(), is_varied));
            }
            Change::Respell => {
                let token = self.seed.lexemes[tokens.start].token;
                self.deriver.spellings.shortest(token).1.then_some(())?;
                self.derive(Symbol::Token(token), tokens.start, false)?;
            }
            Change::Tighten => {
                let first = self.words().list.len();
                self.copy(text, tokens.clone());
                let (seed, words) = (self.seed, &mut self.words().list[first..]);
                for (word, at) in words.iter_mut().zip(tokens.clone()) {
                    if seed.text[seed.gap(at)].trim_matches([' ', '\t']).is_empty() {
                        (word.gap, word.is_undisturbed) = (Some(Span::default()), false);
                    }
                }
            }
            Change::Interject => self.copy(text, tokens.clone()),
        }
        Some(())
    }

    fn derive(&mut self, symbol: Symbol, place: usize, is_shortest: bool) -> Option<()> {
        self.derive_along(&[], symbol, place, is_shortest)
    }

    fn derive_along(&mut self, route: &[Step], symbol: Symbol, place: usize, is_shortest: bool) -> Option<()> {
        let shortest = self.deriver.shortest(symbol)?.saturating_add(self.deriver.blueprint.detour(route));
        (shortest <= MAX_PHRASE_BYTES).then_some(())?;
        let spare = match symbol {
            _ if is_shortest => 0,
            Symbol::Token(_) => MAX_SPELLING_BYTES,
            Symbol::Nonterminal(_) => self.random.log_uniform(3..=MAX_SPARE_BYTES),
        };
        let fit = if is_shortest { Fit::Exact } else { Fit::Free };
        let order = Order {
            symbol,
            length: shortest + spare,
            fit,
            largest_share: Some(spare),
            route,
            echoes: 1,
            list_length: 1,
        };
        let first = self.words().list.len();
        self.deriver.derive(order, &mut OwnSpellings { seed: self.seed, place }, self.random)?;
        let words = &mut self.deriver.spellings.words;
        for at in first..words.list.len() {
            let Word { token, spelling, .. } = words.list[at];
            if self.lexer.body_of(token).is_some() && !words.text(spelling).contains('\n') {
                words.list[at].spelling = words.store(&completed(self.lexer, token, words.text(spelling).to_owned()));
            }
        }
        Some(())
    }

    /// Appends a phrase of any seed, indented as the line of the token `place` is.
    fn splice(&mut self, id: NonterminalId, place: usize) -> Option<()> {
        let (donor, &node) = (0..DONORS).find_map(|_| {
            let donor = self.random.pick(self.donors).filter(|donor| !donor.has_stray_bytes).unwrap_or(self.seed);
            Some((donor, self.random.pick(donor.phrases_of(id))?))
        })?;
        let tokens = donor.nodes[node].span.clone();
        let (old, new) = (donor.margin(tokens.start), self.seed.margin(place));
        let (words, first_word) = (&mut self.deriver.spellings.words, donor.first_word(tokens.clone()));
        for at in tokens {
            let is_undisturbed = Some(at) != first_word;
            let gap = is_undisturbed.then(|| words.store_with(|out| shift(&donor.text[donor.gap(at)], old, new, out)));
            let spelling = words.store(donor.spelling(at));
            words.list.push(Word { token: donor.lexemes[at].token, spelling, gap, is_undisturbed });
        }
        Some(())
    }

    fn rebuild(&mut self, text: Span, node: usize, rule: RuleId) -> Option<()> {
        let (blueprint, nodes) = (&self.deriver.blueprint, &self.seed.nodes);
        let symbols: Vec<Symbol> = blueprint.rule(rule).sites().map(|site| blueprint.site(site).symbol).collect();
        let (itself, place) = (Symbol::Nonterminal(nodes[node].nonterminal), nodes[node].span.start);
        let mut parts: Vec<(Symbol, Range<usize>)> = match symbols.contains(&itself) {
            true => vec![(itself, nodes[node].span.clone())],
            false => blueprint.parts(nodes, node).map(|(site, part)| (blueprint.site(site).symbol, part)).collect(),
        };
        for symbol in symbols {
            match (parts.iter().position(|(known, _)| *known == symbol), symbol) {
                (Some(at), _) => self.copy(text, parts.remove(at).1),
                (None, Symbol::Nonterminal(id)) if self.random.one_in(2) => {
                    self.splice(id, place).or_else(|| self.derive(symbol, place, false))?;
                }
                (None, _) => self.derive(symbol, place, false)?,
            }
        }
        Some(())
    }

    fn copy_varied(&mut self, text: Span, tokens: Range<usize>, is_varied: bool) {
        let first = self.words().list.len();
        self.copy(text, tokens);
        let spellings = &mut self.deriver.spellings;
        for at in (first..spellings.words.list.len()).filter(|_| is_varied) {
            let token = spellings.words.list[at].token;
            if spellings.is_endless(token) && self.lexer.body_of(token).is_none() {
                let wanted = self.random.uniform(1..=4);
                spellings.words.list[at].spelling = spellings.invent(token, wanted, MAX_SPELLING_BYTES, self.random);
            }
        }
    }

    fn match_tied_names(&mut self) {
        let (layout, words) = (self.lexer.layout(), &mut self.deriver.spellings.words);
        if layout.ties.is_empty() || !self.seed.is_whole() {
            return;
        }
        let spellings: Vec<&str> = words.list.iter().map(|word| words.text(word.spelling)).collect();
        for (closer, spelling) in names::tied_spellings(layout, &words.tokens(), &spellings) {
            words.list[closer].spelling = words.store(&spelling);
        }
    }

    /// Spells each reference that the edits have left dangling as a declared name that no other refers to. Fails if
    /// there are too few of those.
    fn resolve_references(&mut self) -> Option<()> {
        let (seed, layout, words) = (self.seed, self.lexer.layout(), &mut self.deriver.spellings.words);
        if layout.references.is_empty() || !seed.is_whole() {
            return Some(());
        }
        // The layout knows only some ways to declare, so what seems to dangle in the seed is taken to be sound.
        let (referring, declared) = names::references(layout, &token_ids(&seed.lexemes));
        let mut sound: FxHashSet<&str> = referring.iter().map(|&at| seed.spelling(at)).collect();
        for at in declared {
            sound.remove(seed.spelling(at));
        }

        let (referring, declared) = names::references(layout, &words.tokens());
        let name = |at: usize| words.text(words.list[at].spelling);
        sound.extend(declared.iter().map(|&at| name(at)));
        let mut taken: FxHashSet<&str> = referring.iter().map(|&at| name(at)).collect();
        let mut free = declared.into_iter().filter(|&at| taken.insert(name(at)));
        let dangling = referring.into_iter().filter(|&at| !sound.contains(name(at)));
        let respellings: Vec<(usize, usize)> = dangling.map(|at| Some((at, free.next()?))).collect::<Option<_>>()?;
        for (reference, declaration) in respellings {
            words.list[reference].spelling = words.list[declaration].spelling;
        }
        Some(())
    }
}
