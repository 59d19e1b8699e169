//! Texts that the examples may never show and that are worth a query. None is believed unasked.

use std::collections::BTreeSet;

use super::corpus::{Corpus, Kind};
use super::region::{Contents, End, Escape, Region};
use super::shapes::{QUOTATION_MARKS, mirrored};

const NUMBERS: [&str; 21] = [
    "0",
    "10",
    "0.5",
    "1.25",
    "00",
    "017",
    "1e5",
    "1e-5",
    "1.5e5",
    "1.5e-5",
    "1.5e+5",
    "0x1f",
    "0xa0",
    "0b10",
    "0o17",
    "1_000",
    "1_000_000",
    "1_000.25",
    "0.125_5",
    "+17",
    "-17",
];
const SUFFIXED: [(&str, &[&str]); 4] = [
    ("1", &["u", "l", "ul", "ll", "ull", "llu", "f", "d"]),
    ("0", &["u", "l", "ul", "ll", "ull", "f", "d"]),
    ("1.5", &["f", "d", "l", "e5f"]),
    ("0x1f", &["u", "l", "ul", "ull", "_ff"]),
];
const ESCAPES: [&str; 14] =
    ["\\n", "\\t", "\\r", "\\\\", "\\\"", "\\'", "\\/", "\\0", "\\b", "\\f", "\\v", "\\x1b", "\\033", "\\u00e9"];
/// A word of the examples that is a letter and one of these may also be a suffix of numbers.
const SIZES: [&str; 6] = ["8", "16", "32", "64", "128", "size"];
const SIZED_STEMS: [&str; 7] = ["1", "0", "1_", "1.5", "1.5_", "1e-5", "1e-5_"];
const DEEPEST_FENCE: usize = 3;
const WORDS_AS_SUFFIXES: usize = 16;
const MAX_WORDS_FROM_TEXT: usize = 3000;

/// Comments for examples that were stripped of theirs.
pub(super) fn comments() -> Vec<Region> {
    let lines = ["//", "#", "--"].map(|open| Region::new(open, End::Line, Contents::OneLine, Escape::None));
    lines.into_iter().chain([Region::new("/*", End::Mark("*/".into()), Contents::Lines, Escape::None)]).collect()
}

/// Each quotation mark alone and tripled, and doubled brackets.
pub(super) fn quotations() -> Vec<Region> {
    let plain =
        QUOTATION_MARKS.map(|mark| Region::new(mark, End::Mark(mark.into()), Contents::OneLine, Escape::Backslash));
    let fence = |open: &str| Region::new(open, End::Mark(mirrored(open)), Contents::Lines, Escape::None);
    plain.into_iter().chain(QUOTATION_MARKS.map(|mark| fence(&mark.repeat(3)))).chain([fence("[[")]).collect()
}

/// The rest of the family of a fence such as `r#"`: its inner mark some other number of times.
pub(super) fn fences_like(region: &Region) -> Vec<Region> {
    let is_filling = |c: char| c.is_ascii_punctuation() && region.close().contains(c) && !region.open.ends_with(c);
    let Some(mark) = region.open.chars().find(|&c| is_filling(c)) else { return Vec::new() };
    let run = |count: usize| mark.to_string().repeat(count);
    let own = run(region.open.matches(mark).count());
    let with = |count| Region {
        open: region.open.replace(&own, &run(count)),
        end: End::Mark(region.close().replace(&own, &run(count))),
        ..region.clone()
    };
    (1..=DEEPEST_FENCE).map(with).collect()
}

/// Other shapes of number, or other contents for `quote`.
pub(super) fn literals(corpus: &Corpus, kind: Kind, quote: Option<&Region>) -> Vec<String> {
    if let Some(quote) = quote {
        let contents = ["a", "", "ab"].into_iter().chain(ESCAPES);
        let inside_closer = quote.close().get(..1).filter(|_| quote.close().len() > 1).map(|mark| format!("{mark}a"));
        return contents.chain(inside_closer.as_deref()).map(|content| quote.around(content)).collect();
    }
    if kind != Kind::Number {
        return Vec::new();
    }
    let mut texts: Vec<String> = NUMBERS.map(String::from).into();
    // Where spaces matter the examples are short, and nothing can be asked in bulk.
    if !corpus.habits.spaces_matter() {
        texts.extend(
            SUFFIXED.iter().flat_map(|(stem, suffixes)| suffixes.iter().map(move |suffix| format!("{stem}{suffix}"))),
        );
        texts.extend(texts.clone().iter().map(|text| text.to_uppercase()));
        let suffixes = sized_suffixes(corpus);
        texts.extend(suffixes.iter().flat_map(|suffix| SIZED_STEMS.map(|stem| format!("{stem}{suffix}"))));
    }
    texts
}

/// Words such as `u8`. A letter that the examples have in several sizes is taken in all of them.
fn sized_suffixes(corpus: &Corpus) -> Vec<String> {
    let mut suffixes = Vec::new();
    for letter in ('a'..='z').chain('A'..='Z') {
        let all = SIZES.map(|size| format!("{letter}{size}"));
        let is_series = all.iter().filter(|word| corpus.id(word).is_some()).count() > 2;
        suffixes.extend(all.into_iter().filter(|word| is_series || corpus.id(word).is_some()));
    }
    // Those of the examples come first, and the commonest of them.
    suffixes.sort_by_key(|word| corpus.id(word).unwrap_or(usize::MAX));
    suffixes.truncate(WORDS_AS_SUFFIXES);
    suffixes
}

/// Punctuation in the patterns that operators follow: alone, doubled, before `=`, and as arrows.
pub(super) fn operators() -> Vec<String> {
    let mut texts: Vec<String> =
        "+-*/%^&|<>=!~".chars().flat_map(|c| [format!("{c}"), format!("{c}{c}"), format!("{c}=")]).collect();
    texts.extend(
        [
            "<<=", ">>=", ">>>", ">>>=", "**=", "//=", "&&=", "||=", "===", "!==", "<>", "<=>", "->", "=>", "..",
            "..=", "??",
        ]
        .map(String::from),
    );
    texts.dedup();
    texts
}

/// Every word of one or two small letters. A random name is that short often enough to hit a keyword.
pub(super) fn short_words() -> Vec<String> {
    let pairs = ('a'..='z').flat_map(|first| ('a'..='z').map(move |second| String::from_iter([first, second])));
    ('a'..='z').map(String::from).chain(pairs).collect()
}

/// The words that names, quotations and comments are made of, in small letters.
pub(super) fn words_in(examples: &[&str]) -> Vec<String> {
    let mut words = BTreeSet::new();
    for run in examples.iter().flat_map(|text| text.split(|c: char| !c.is_ascii_alphabetic())) {
        let humps = run.as_bytes().chunk_by(|left, right| !(left.is_ascii_lowercase() && right.is_ascii_uppercase()));
        let humps = humps.filter(|hump| (3..=12).contains(&hump.len()));
        words.extend(humps.map(|hump| (hump.len(), String::from_utf8_lossy(hump).to_ascii_lowercase())));
    }
    words.into_iter().map(|(_, word)| word).take(MAX_WORDS_FROM_TEXT).collect()
}

/// `word` with its last letter or digit changed for another of the same sort.
pub(super) fn variants(word: &str) -> impl Iterator<Item = String> {
    let last = word.char_indices().rfind(|(_, c)| c.is_ascii_alphanumeric());
    last.into_iter().flat_map(move |(at, old)| {
        let others = match old {
            'a'..='z' => "qzjxwvkyhgupmotsrnl",
            'A'..='Z' => "QZJXWVKYHGUPMOTSRNL",
            _ => "7539864210",
        };
        others.chars().filter(move |&new| new != old).map(move |new| format!("{}{new}{}", &word[..at], &word[at + 1..]))
    })
}
