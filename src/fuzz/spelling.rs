//! The spellings of tokens: new ones, earlier ones of the same text, and numbers at which programs change course.

use super::blueprint::{Extent, UNBOUNDED};
use super::derive::Advice;
use super::random::Random;
use super::walk::Walker;
use super::words::{Span, Words};
use crate::grammar::automaton::Automaton;
use crate::grammar::lexer::Lexer;
use crate::grammar::speller::choose_words;
use crate::grammar::{Grammar, TokenId};

/// How many bytes a spelling has beyond its token's shortest: as a rule, and once in a while.
const USUAL_SPARE_BYTES: usize = 11;
const RARE_SPARE_BYTES: usize = 511;
const LONG_SPELLING_ODDS: usize = 32;
const BOUNDARY_ODDS: usize = 4;
const FEW_SPELLINGS: usize = 3;
/// A walk can give a spelling that the lexer reads as something else, such as a keyword.
const ATTEMPTS: usize = 4;
const ADVISED_ATTEMPTS: usize = 16;
const ATTEMPTS_AT_THE_SHORTEST: usize = 256;

/// What the spellings of one text have in common. Texts differ more from each other this way than if each
/// token were drawn alone, and a parser that refuses one kind of oddity still reads the texts without it.
#[derive(Clone, Copy, Default)]
pub(super) struct Style {
    /// Of four spellings, how many repeat an earlier one, as a name that is declared and then used does. With all
    /// four, a token has only [`FEW_SPELLINGS`].
    pub repeats: usize,
    /// Control characters and those past ASCII.
    pub any_character: bool,
    /// Long spellings, and boundary numbers.
    pub extremes: bool,
    /// Characters that repeat, as in `999` or `]]`. Lexers count them, and take some runs for a delimiter.
    pub runs: bool,
}

impl Style {
    pub fn draw(random: &mut Random) -> Self {
        Style {
            repeats: random.below(5),
            any_character: random.one_in(4),
            extremes: random.one_in(3),
            runs: random.one_in(8),
        }
    }
}

struct Vocabulary {
    shortest: Span,
    /// `None` for a literal.
    walker: Option<Walker>,
    boundaries: Vec<Span>,
    /// In the current text.
    used: Vec<Span>,
    /// No earlier token begins as it does, so each of its spellings is read as it.
    is_unrivalled: bool,
}

pub(super) struct Spellings {
    pub words: Words,
    lexer: Lexer,
    style: Style,
    /// By token; `None` if the lexer never gives it.
    vocabularies: Vec<Option<Vocabulary>>,
    tokens_used: Vec<TokenId>,
}

impl Spellings {
    pub fn new(grammar: &Grammar) -> Self {
        let (lexer, layout, mut words) = (grammar.lexer().clone(), grammar.layout(), Words::default());
        let numbers = boundary_numbers();
        let depends_on_place = layout.contexts.values().any(|it| it.modes.len() > 1 || !it.not_after.is_empty());
        let vocabularies = (0..).map(TokenId).zip(grammar.tokens()).map(|(id, token)| {
            if layout.is_textless(&id) {
                return Some(Vocabulary::of_literal(Span::default()));
            }
            let read = |spelling: &str| lexer.class_of(spelling, id);
            let mut vocabulary =
                |suits: &dyn Fn(&str) -> bool| Vocabulary::new(&token.automaton, &numbers, suits, &mut words);
            vocabulary(&|spelling| read(spelling) == Some(id)).or_else(|| {
                vocabulary(&|spelling| depends_on_place || read(spelling).is_some_and(|it| lexer.may_stand_for(it, id)))
            })
        });
        let mut vocabularies: Vec<Option<Vocabulary>> = vocabularies.collect();
        for (index, vocabulary) in vocabularies.iter_mut().enumerate().filter(|_| layout.contexts.is_empty()) {
            if let Some(vocabulary) = vocabulary.as_mut().filter(|vocabulary| vocabulary.walker.is_some()) {
                let (earlier, own) = (&grammar.tokens()[..index], &grammar.tokens()[index].automaton);
                vocabulary.is_unrivalled = !earlier.iter().any(|other| begin_alike(own, &other.automaton));
            }
        }
        words.pin();
        Spellings { words, lexer, style: Style::default(), vocabularies, tokens_used: Vec::new() }
    }

    /// Forgets the last text.
    pub fn begin(&mut self, style: Style) {
        self.style = style;
        self.words.clear();
        for token in self.tokens_used.drain(..) {
            self.vocabularies[token.index()].iter_mut().for_each(|vocabulary| vocabulary.used.clear());
        }
    }

    /// With the gap that is usual before it.
    pub fn extent(&self, token: TokenId) -> Option<Extent> {
        let Vocabulary { shortest, walker, .. } = self.vocabularies[token.index()].as_ref()?;
        let longest = walker.as_ref().map_or(0, Walker::longest).max(shortest.len());
        // A token with no text stands for a line break.
        let gap = if shortest.len() == 0 { 1 } else { self.lexer.separator().len() };
        Some(Extent { shortest: shortest.len() + gap, longest: longest.saturating_add(gap), is_recursive: false })
    }

    /// The shortest spelling, and whether there is any other.
    #[inline]
    pub fn shortest(&self, token: TokenId) -> (Span, bool) {
        let vocabulary = self.vocabularies[token.index()].as_ref();
        vocabulary.map_or((Span::default(), false), |vocabulary| (vocabulary.shortest, vocabulary.walker.is_some()))
    }

    /// Whether its spellings are without number, as those of names are and those of operators are not.
    pub fn is_endless(&self, token: TokenId) -> bool {
        self.extent(token).is_some_and(|extent| extent.longest == UNBOUNDED)
    }

    /// An earlier spelling of the text, as often as its style has them.
    #[inline]
    pub fn repeat(&self, token: TokenId, spare: usize, random: &mut Random) -> Option<Span> {
        let Vocabulary { shortest, walker, used, .. } = self.vocabularies[token.index()].as_ref()?;
        let repeats = self.style.repeats.min(2 + used.len() * 2 / FEW_SPELLINGS);
        let may_repeat = walker.as_ref()?.longest() == UNBOUNDED && random.below(4) < repeats;
        random
            .pick(if may_repeat { used } else { &[] })
            .copied()
            .filter(|it| it.len().saturating_sub(shortest.len()) <= spare)
    }

    /// Takes `text` as a spelling of `token`.
    pub fn adopt(&mut self, token: TokenId, text: &str) -> Span {
        let spelling = self.words.store(text);
        if let Some(Vocabulary { used, .. }) = &mut self.vocabularies[token.index()] {
            self.tokens_used.extend(used.is_empty().then_some(token));
            used.push(spelling);
        }
        spelling
    }

    /// A new spelling in the style of the text, at most `spare` bytes longer than the shortest.
    #[inline]
    pub fn spell(&mut self, token: TokenId, spare: usize, random: &mut Random) -> Span {
        let Some(Vocabulary { shortest, walker: Some(walker), boundaries, .. }) = &self.vocabularies[token.index()]
        else {
            return self.shortest(token).0;
        };
        let fits = |spelling: &&Span| spelling.len().saturating_sub(shortest.len()) <= spare;
        let is_endless = walker.longest() == UNBOUNDED;
        if self.style.extremes
            && random.one_in(BOUNDARY_ODDS)
            && let Some(&number) = random.pick(boundaries).filter(fits)
        {
            return number;
        }
        let wanted = match is_endless {
            false => walker.longest(),
            true if self.style.extremes && random.one_in(LONG_SPELLING_ODDS) => {
                random.log_uniform(7..=RARE_SPARE_BYTES)
            }
            true => random.log_uniform(0..=USUAL_SPARE_BYTES),
        };
        self.invent(token, wanted.min(spare), spare, random)
    }

    /// A new spelling, about `wanted` and at most `spare` bytes longer than the shortest.
    pub fn invent(&mut self, token: TokenId, wanted: usize, spare: usize, random: &mut Random) -> Span {
        let Some(Vocabulary { shortest, walker: Some(walker), used, is_unrivalled, .. }) =
            &mut self.vocabularies[token.index()]
        else {
            return self.shortest(token).0;
        };
        for attempt in 0..ATTEMPTS {
            // Characters of several bytes overshoot the length.
            let style = Style { any_character: self.style.any_character && attempt < ATTEMPTS / 2, ..self.style };
            let spelling = self.words.store_with(|out| walker.walk(shortest.len() + wanted, style, random, out));
            let fits = spelling.len().saturating_sub(shortest.len()) <= spare;
            if fits && (*is_unrivalled || self.lexer.class_of(self.words.text(spelling), token) == Some(token)) {
                self.tokens_used.extend(used.is_empty().then_some(token));
                used.push(spelling);
                return spelling;
            }
        }
        *shortest
    }

    /// Lets the grammar's own speller change the words that the layout, or their neighbours, rule out.
    pub fn settle(&mut self, advice: &impl Advice, random: &mut Random) -> Option<()> {
        let (lexer, tokens) = (self.lexer.clone(), self.words.tokens());
        let chosen = choose_words(&lexer, &tokens, |index, attempt| {
            let (token, first) = (tokens[index], self.words.list[index].spelling);
            // As long as the first at first, so that the text keeps its length.
            let wanted = first.len().saturating_sub(self.shortest(token).0.len());
            let spelling = match attempt {
                0 => first,
                ..=ADVISED_ATTEMPTS if let Some(text) = advice.spelling(token, None, random) => {
                    return Some(text.to_owned());
                }
                1..=ATTEMPTS => self.invent(token, wanted, UNBOUNDED, random),
                _ => self.invent(token, random.below(USUAL_SPARE_BYTES), UNBOUNDED, random),
            };
            Some(self.words.text(spelling).to_owned())
        })?;
        for (index, word) in chosen.iter().enumerate() {
            self.words.list[index].spelling = self.words.store(word);
        }
        Some(())
    }
}

impl Vocabulary {
    fn of_literal(spelling: Span) -> Self {
        Vocabulary { shortest: spelling, walker: None, boundaries: Vec::new(), used: Vec::new(), is_unrivalled: false }
    }

    fn new(
        automaton: &Automaton,
        numbers: &[String],
        reads_back: impl Fn(&str) -> bool,
        words: &mut Words,
    ) -> Option<Self> {
        if let Some(literal) = automaton.as_literal() {
            return reads_back(&literal).then(|| Vocabulary::of_literal(words.store(&literal)));
        }
        let walker = (!automaton.is_empty()).then(|| Walker::new(automaton))?;
        let mut random = Random::new(0);
        let attempts = (0..ATTEMPTS_AT_THE_SHORTEST).map(|attempt| {
            let mut spelling = String::new();
            let style = Style { any_character: attempt % 2 == 1, ..Style::default() };
            walker.walk(attempt / 16, style, &mut random, &mut spelling);
            spelling
        });
        let shortest = words.store(&attempts.filter(|spelling| reads_back(spelling)).min_by_key(String::len)?);
        let numbers = numbers.iter().filter(|number| automaton.accepts(number) && reads_back(number));
        let boundaries = numbers.map(|number| words.store(number)).collect();
        Some(Vocabulary { walker: Some(walker), boundaries, ..Vocabulary::of_literal(shortest) })
    }
}

fn begin_alike(one: &Automaton, other: &Automaton) -> bool {
    let first_edges = |automaton| Automaton::states(automaton).iter().take(1).flat_map(|state| &state.edges);
    first_edges(one).any(|a| first_edges(other).any(|b| a.first <= b.last && b.first <= a.last))
}

/// The ends of the usual integer and floating-point types, and their neighbours.
fn boundary_numbers() -> Vec<String> {
    let integers = [0, 7, 8, 15, 16, 31, 32, 53, 63, 64].into_iter().flat_map(|bits| [(1u128 << bits) - 1, 1 << bits]);
    let fractions = ["0.0", "1.0", "0.5", "1e308", "1e309", "5e-324"].map(String::from);
    let signed = integers.flat_map(|number| [format!("{number}"), format!("-{number}")]);
    signed.chain(fractions).collect()
}
