//! Mutants of any bytes for a fuzzer, and distinct mutants of a set of files.

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::derive::{Deriver, Fit, Order};
use super::draft::Draft;
use super::edits::Edit;
use super::novelty::Novelty;
use super::random::Random;
use super::seed::{Seed, SeedReader};
use super::spelling::Style;
use super::typesetter::{Gaps, Manner, Typesetter};
use crate::grammar::{Grammar, Symbol, TokenId};

/// One mutant in so many has several edits.
const SEVERAL_EDITS_ODDS: usize = 3;
const MAX_EDITS: usize = 8;
const ATTEMPTS: usize = 32;
const MAX_NEW_INDENTATION: usize = 32 << 10;
const MAX_NEW_TEXT_BYTES: usize = 256;
/// A fuzzer must not stall on an input that is very ambiguous.
const PARSE_TIME: Duration = Duration::from_secs(1);
/// Of an input that is longer, only the beginning is read.
const MAX_INPUT_BYTES: usize = 16 << 20;
/// The nodes and tokens of the inputs that are remembered, at some 60 bytes each. Past it they are all forgotten.
const MAX_REMEMBERED: usize = 1 << 21;

/// Applies edits, and keeps the results that the grammar accepts.
struct Editor {
    reader: SeedReader,
    deriver: Deriver,
    typesetter: Typesetter,
    skipped: Vec<TokenId>,
    random: Random,
    text: String,
}

impl Editor {
    fn new(grammar: &Grammar, reader: SeedReader, seed: u64) -> Self {
        let skipped = (0..).map(TokenId).zip(grammar.tokens()).filter(|(_, token)| token.skip).map(|(id, _)| id);
        Editor {
            reader,
            deriver: Deriver::new(grammar),
            typesetter: Typesetter::new(grammar),
            skipped: skipped.collect(),
            random: Random::new(seed),
            text: String::new(),
        }
    }

    /// One attempt at a mutant that differs from `seed`.
    fn mutate(&mut self, seed: &Seed, donors: &[Seed]) -> Option<Vec<u8>> {
        let count = if self.random.one_in(SEVERAL_EDITS_ODDS) { self.random.log_uniform(2..=MAX_EDITS) } else { 1 };
        let mut edits: Vec<Edit> = Vec::new();
        for _ in 0..count {
            let edit = Edit::draw(seed, &self.deriver.blueprint, &mut self.random);
            edits.extend(edit.filter(|edit| edits.iter().all(|other| edit.is_apart_from(other))));
        }
        edits.sort_by_key(|edit| edit.tokens.start);
        if edits.is_empty() { None } else { self.apply(seed, donors, &edits) }
    }

    fn apply(&mut self, seed: &Seed, donors: &[Seed], edits: &[Edit]) -> Option<Vec<u8>> {
        let Editor { reader, deriver, typesetter, skipped, random, text } = self;
        deriver.spellings.begin(Style::draw(random));
        Draft { seed, donors, deriver, lexer: &typesetter.lexer, skipped, random }.write(edits)?;
        let words = &deriver.spellings.words;
        // Blocks that are repeated within themselves need indentation by the square of their number.
        (typesetter.indentation(words) <= MAX_NEW_INDENTATION + 4 * seed.text.len()).then_some(())?;
        let mut is_sound = |gaps: Gaps| {
            typesetter.set(words, gaps, seed.manner, text);
            // Only the parser knows whether a text that it would cut in another way is sound.
            let may_be_recut = !typesetter.lexer.layout().recuts.is_empty();
            !seed.is_whole() || typesetter.reads_back(text, words) || (may_be_recut && reader.parser.accepts(text))
        };
        // The last way would drop the comments beside an edit.
        let has_comment = |at: usize| !seed.text[seed.gap(at)].trim().is_empty();
        let beside = |edit: &Edit| [edit.tokens.start, edit.tokens.end];
        let words_beside = || edits.iter().flat_map(beside).filter_map(|at| seed.first_word(at..seed.lexemes.len()));
        let is_sound = is_sound(Gaps::All) || (!words_beside().any(has_comment) && is_sound(Gaps::None));
        (is_sound && *text != seed.text[seed.mark..]).then(|| seed.encode(text))
    }

    /// One attempt at a sentence that owes nothing to any seed.
    fn invent(&mut self, max_length: usize) -> Option<Vec<u8>> {
        let Editor { deriver, typesetter, random, text, .. } = self;
        let symbol = Symbol::Nonterminal(deriver.blueprint.start);
        deriver.shortest(symbol).filter(|&shortest| shortest <= max_length.min(MAX_INPUT_BYTES) + 1)?;
        let length = random.log_uniform(0..=MAX_NEW_TEXT_BYTES.min(max_length));
        deriver.spellings.begin(Style::draw(random));
        deriver.derive(
            Order {
                symbol,
                length,
                fit: Fit::Near,
                largest_share: Some(length),
                route: &[],
                echoes: 0,
                list_length: 1,
            },
            &mut (),
            random,
        )?;
        deriver.spellings.settle(&(), random)?;
        typesetter.set(&deriver.spellings.words, Gaps::None, Manner::default(), text);
        typesetter.reads_back(text, &deriver.spellings.words).then(|| text.as_bytes().to_vec())
    }
}

/// Mutates and shrinks a fuzzer's inputs by a grammar. Inputs are plain bytes, of any kind.
///
/// What it makes of an input that parses also parses. Any other input is changed in the parts that do. It remembers
/// the inputs that it has seen, so that each is parsed once and lends its phrases to the others.
///
/// ```
/// use grammar_runner::{Grammar, Mutator, Parser};
///
/// let (grammar, _) = Grammar::load("oracles/json.g4")?;
/// let mutant = Mutator::new(&grammar, 1).mutate(br#"{"a":[1,2]}"#, 4096).unwrap();
/// assert!(Parser::new(&grammar).accepts(str::from_utf8(&mutant).unwrap()));
/// # Ok::<(), grammar_runner::Error>(())
/// ```
pub struct Mutator {
    editor: Editor,
    seeds: Vec<Seed>,
    /// By a hash of the input: an index into `seeds`.
    known: FxHashMap<u64, usize>,
    remembered: usize,
    /// The last input to be shrunk: its hash, and the ways to do so.
    shrinking: Option<(u64, Seed, Vec<Edit>)>,
}

impl Mutator {
    /// The same grammar, seed and calls give the same mutants, unless an input takes over a second to parse.
    pub fn new(grammar: &Grammar, seed: u64) -> Self {
        let editor = Editor::new(grammar, SeedReader::new(grammar), seed);
        Mutator { editor, seeds: Vec::new(), known: FxHashMap::default(), remembered: 0, shrinking: None }
    }

    /// Starts the random choices again, as libFuzzer asks before each mutation.
    pub fn reseed(&mut self, seed: u64) {
        self.editor.random = Random::new(seed);
    }

    /// Makes the phrases of `input` available for splicing into others.
    pub fn remember(&mut self, input: &[u8]) {
        self.index_of(input);
    }

    /// A mutant that is not empty and has at most `max_length` bytes. If `input` has nothing to change, it is a new
    /// sentence. `None` if neither was found.
    pub fn mutate(&mut self, input: &[u8], max_length: usize) -> Option<Vec<u8>> {
        let index = self.index_of(input);
        let suits = |mutant: &Vec<u8>| (1..=max_length).contains(&mutant.len()) && mutant != input;
        let mutant = (0..ATTEMPTS).find_map(|_| self.editor.mutate(&self.seeds[index], &self.seeds).filter(suits));
        mutant.or_else(|| (0..ATTEMPTS).find_map(|_| self.editor.invent(max_length).filter(suits)))
    }

    /// A shorter form of `input` that is not empty, and its rank. Rank 0 drops the most, and this is the first from
    /// `rank` on; `None` if there is no more. To trim an input, go on from the same rank with a form that is as good,
    /// and from the next rank if it is not.
    pub fn shrink(&mut self, input: &[u8], rank: usize) -> Option<(Vec<u8>, usize)> {
        let hash = xxh3_64(input);
        if self.shrinking.as_ref().is_none_or(|&(known, ..)| known != hash) {
            let seed = self.read(input);
            let edits = Edit::reductions(&seed, &self.editor.deriver.blueprint);
            self.shrinking = Some((hash, seed, edits));
        }
        let (_, seed, edits) = self.shrinking.as_ref()?;
        (rank..edits.len()).take(ATTEMPTS).find_map(|rank| {
            let shorter = self.editor.apply(seed, &[], &edits[rank..=rank])?;
            (1..input.len()).contains(&shorter.len()).then_some((shorter, rank))
        })
    }

    fn read(&self, input: &[u8]) -> Seed {
        self.editor.reader.read(&input[..input.len().min(MAX_INPUT_BYTES)], Some(Instant::now() + PARSE_TIME))
    }

    fn index_of(&mut self, input: &[u8]) -> usize {
        let hash = xxh3_64(input);
        if let Some(&index) = self.known.get(&hash) {
            return index;
        }
        if self.remembered > MAX_REMEMBERED {
            (self.seeds, self.known, self.remembered) = Default::default();
        }
        let seed = self.read(input);
        self.remembered += 8 + seed.nodes.len() + seed.lexemes.len() + seed.text.len() / 64;
        self.known.insert(hash, self.seeds.len());
        self.seeds.push(seed);
        self.seeds.len() - 1
    }
}

/// Mutants of each of some files in turn. None is empty, or the same as another or as one of the files.
pub(crate) struct Mutants {
    editor: Editor,
    seeds: Vec<Seed>,
    novelty: Novelty,
    turn: usize,
}

impl Mutants {
    /// `reader` is of `grammar`, and has read `seeds`.
    pub fn new(grammar: &Grammar, reader: SeedReader, seeds: Vec<Seed>, seed: u64) -> Self {
        let (mut editor, mut novelty) = (Editor::new(grammar, reader, seed), Novelty::default());
        for seed in &seeds {
            novelty.admit(&seed.encode(&seed.text[seed.mark..]));
        }
        Mutants { turn: editor.random.below(seeds.len()), editor, seeds, novelty }
    }
}

impl Iterator for Mutants {
    /// The index of a seed, and a mutant of it.
    type Item = (usize, Vec<u8>);

    fn next(&mut self) -> Option<Self::Item> {
        while !self.novelty.is_exhausted() {
            self.turn = (self.turn + 1).checked_rem(self.seeds.len())?;
            let seed = &self.seeds[self.turn];
            for _ in 0..ATTEMPTS / 4 {
                self.novelty.spend(self.editor.text.len() + self.editor.deriver.take_steps());
                if let Some(mutant) = self.editor.mutate(seed, &self.seeds).filter(|it| self.novelty.admit(it)) {
                    return Some((self.turn, mutant));
                }
            }
        }
        None
    }
}
