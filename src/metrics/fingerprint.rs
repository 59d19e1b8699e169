//! Polynomial hashes of token sequences, which slice and concatenate in logarithmic time.
//!
//! Skipped text plays no part: two programs that differ only in layout have the same fingerprint.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::grammar::lexer::Lexeme;

const MODULUS: u64 = (1 << 61) - 1;
const BASE: u64 = 0x0123_4567_89AB_CDEF;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Fingerprint {
    pub hash: u64,
    length: usize,
}

impl Fingerprint {
    pub fn then(self, next: Fingerprint) -> Self {
        Fingerprint { hash: (shifted(self.hash, next.length) + next.hash) % MODULUS, length: self.length + next.length }
    }
}

/// The hash of every prefix of one program.
pub(super) struct Prefixes(Vec<u64>);

impl Prefixes {
    pub fn new(text: &str, lexemes: &[Lexeme]) -> Self {
        let hashes = lexemes.iter().scan(0, |hash, lexeme| {
            let token = xxh3_64_with_seed(&text.as_bytes()[lexeme.start..lexeme.end], lexeme.token.0.into());
            *hash = (product(*hash, BASE) + token % MODULUS) % MODULUS;
            Some(*hash)
        });
        Prefixes(std::iter::once(0).chain(hashes).collect())
    }

    pub fn slice(&self, tokens: Range<usize>) -> Fingerprint {
        let hash = (self.0[tokens.end] + MODULUS - shifted(self.0[tokens.start], tokens.len())) % MODULUS;
        Fingerprint { hash, length: tokens.len() }
    }

    pub fn whole(&self) -> Fingerprint {
        self.slice(0..self.0.len() - 1)
    }
}

fn product(a: u64, b: u64) -> u64 {
    let wide = u128::from(a) * u128::from(b);
    ((wide as u64 & MODULUS) + (wide >> 61) as u64) % MODULUS
}

/// `hash` times `BASE` to the power of `places`.
fn shifted(mut hash: u64, mut places: usize) -> u64 {
    let mut power = BASE;
    while places > 0 {
        if places % 2 == 1 {
            hash = product(hash, power);
        }
        power = product(power, power);
        places /= 2;
    }
    hash
}
