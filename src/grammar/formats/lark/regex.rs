//! Python's regular expressions, read by `regex-syntax`.
//!
//! That crate refuses lookaround, so each is first rewritten as a named group.

use anyhow::Result;
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Hir, HirKind, Look};

use crate::grammar::formats::cursor::{Cursor, MAX_NESTING, Place};
use crate::grammar::formats::expr::{Expr, Times};
use crate::grammar::pattern::CharSet;

/// The most parts that a counted repeat may be written out to.
const MAX_REPEAT_SIZE: usize = 10_000;
const NOT_AHEAD: &str = "__not_ahead";
const OTHER_LOOK: &str = "__other_look";

#[derive(Clone)]
pub(super) enum Piece {
    Set(CharSet),
    Lazy(Box<Expr<Piece>>, Times),
    /// A negative lookahead that ends the match.
    NotBefore(Box<Expr<Piece>>),
}

pub(super) struct Regex {
    pub source: String,
    pub body: Expr<Piece>,
    /// The texts that a negative lookahead at the very start rules out.
    pub excluded: Option<Expr<Piece>>,
}

pub(super) fn parse(source: &str, flags: &str, place: &Place, warnings: &mut Vec<String>) -> Result<Regex> {
    let mut builder = ParserBuilder::new();
    builder.nest_limit(MAX_NESTING as u32).case_insensitive(flags.contains('i'));
    builder.dot_matches_new_line(flags.contains('s')).ignore_whitespace(flags.contains('x'));
    let hir = builder.build().parse(&translate(source)).map_err(|error| {
        let cause = error.to_string().rsplit("error: ").next().unwrap_or_default().to_string();
        place.error(format!("cannot read a regular expression: {cause}"))
    })?;
    let mut converter = Converter { place, warnings };
    let parts = if let HirKind::Concat(parts) = hir.kind() { parts.as_slice() } else { std::slice::from_ref(&hir) };
    let (excluded, parts) = match parts.split_first() {
        Some((first, rest)) if is_group(first, NOT_AHEAD) => {
            (Some(converter.convert(&first.kind().subs()[0], true)?), rest)
        }
        _ => (None, parts),
    };
    // `(?!if\b)` rules out a word, and `(?!if)` all that begins with it.
    let is_guarded = |start: &Expr<Piece>| start.atoms().any(|piece| matches!(piece, Piece::NotBefore(_)));
    let excluded = excluded.map(|start| match is_guarded(&start) {
        true => start,
        false => Expr::Sequence(vec![start, Expr::Repeat(Box::new(set(CharSet::default().complement())), Times::Star)]),
    });
    Ok(Regex { source: format!("/{source}/{flags}"), body: converter.sequence(parts, true)?, excluded })
}

/// Escapes what Python takes literally and Rust does not, and names the lookaround groups.
fn translate(source: &str) -> String {
    let mut cursor = Cursor::new("", source);
    let (mut out, mut in_class) = (String::new(), false);
    while let Some(c) = cursor.bump() {
        match c {
            '\\' => match cursor.bump() {
                Some(plain @ ('<' | '>' | '\u{80}'..)) => out.push(plain),
                Some('Z') => out.push_str("\\z"),
                Some('0') if !cursor.peek().is_some_and(|c| c.is_digit(8)) => out.push_str("\\x00"),
                Some('b') if in_class => out.push_str("\\x08"),
                other => out.extend(['\\'].into_iter().chain(other)),
            },
            '[' | '&' | '~' | ' ' | '#' if in_class => out.extend(['\\', c]),
            '-' if in_class && out.ends_with('-') && !out.ends_with("\\-") => out.push_str("\\-"),
            '[' => {
                in_class = true;
                out.push_str(if cursor.eat("^") { "[^" } else { "[" });
                // First in a class, these stand for themselves.
                if cursor.eat("]") {
                    out.push_str("\\]");
                } else if cursor.eat("-") {
                    out.push_str("\\-");
                }
            }
            '(' if !in_class && cursor.eat("?!") => out += &format!("(?P<{NOT_AHEAD}{}>", out.len()),
            '(' if !in_class && ["?=", "?<=", "?<!"].iter().any(|look| cursor.eat(look)) => {
                out += &format!("(?P<{OTHER_LOOK}{}>", out.len());
            }
            '{' if !in_class => {
                let mut ahead = cursor.clone();
                let counts = ahead.take_while(|c| c.is_ascii_digit() || c == ',');
                out.push_str(match counts.chars().next().filter(|_| ahead.eat("}")) {
                    Some(',') => "{0",
                    Some(_) => "{",
                    None => "\\{",
                });
            }
            _ => {
                in_class &= c != ']';
                out.push(c);
            }
        }
    }
    out
}

fn is_group(hir: &Hir, kind: &str) -> bool {
    matches!(hir.kind(), HirKind::Capture(group) if group.name.as_ref().is_some_and(|name| name.starts_with(kind)))
}

fn set(chars: CharSet) -> Expr<Piece> {
    Expr::Atom(Piece::Set(chars))
}

struct Converter<'a> {
    place: &'a Place,
    warnings: &'a mut Vec<String>,
}

impl Converter<'_> {
    /// `at_end` says that nothing is matched after `hir`.
    fn convert(&mut self, hir: &Hir, at_end: bool) -> Result<Expr<Piece>> {
        let not_before = |body| Expr::Atom(Piece::NotBefore(Box::new(body)));
        Ok(match hir.kind() {
            HirKind::Empty => Expr::EMPTY,
            HirKind::Literal(bytes) => {
                let text = String::from_utf8_lossy(&bytes.0);
                Expr::Sequence(text.chars().map(|c| set(CharSet::from_chars([c]))).collect())
            }
            HirKind::Class(Class::Unicode(class)) => set(class.clone().into()),
            HirKind::Class(Class::Bytes(class)) => {
                class.to_unicode_class().map_or(Expr::NOTHING, |class| set(class.into()))
            }
            HirKind::Look(Look::WordUnicode) if at_end => {
                not_before(self.convert(&regex_syntax::parse(r"\w")?, false)?)
            }
            HirKind::Capture(group) if at_end && is_group(hir, NOT_AHEAD) => {
                not_before(self.convert(&group.sub, false)?)
            }
            HirKind::Capture(group) if !is_group(hir, NOT_AHEAD) && !is_group(hir, OTHER_LOOK) => {
                self.convert(&group.sub, at_end)?
            }
            HirKind::Look(_) | HirKind::Capture(_) => {
                self.warnings.push(self.place.says("an anchor or a lookaround is ignored here"));
                Expr::EMPTY
            }
            HirKind::Concat(parts) => self.sequence(parts, at_end)?,
            HirKind::Alternation(branches) => {
                Expr::Choice(branches.iter().map(|branch| self.convert(branch, at_end)).collect::<Result<_>>()?)
            }
            HirKind::Repetition(repetition) => {
                let repeat = |body, times| match repetition.greedy {
                    true => Expr::Repeat(Box::new(body), times),
                    false => Expr::Atom(Piece::Lazy(Box::new(body), times)),
                };
                let body = self.convert(&repetition.sub, false)?;
                let (least, most) = (repetition.min as usize, repetition.max.map(|most| most as usize));
                if !repetition.greedy && most.unwrap_or(least) > 1 {
                    return Err(self.place.error("a counted repeat cannot be lazy; remove its `?`"));
                }
                counted(body, least, most, repeat, self.place)?
            }
        })
    }

    fn sequence(&mut self, parts: &[Hir], at_end: bool) -> Result<Expr<Piece>> {
        let convert = |(index, part)| self.convert(part, at_end && index + 1 == parts.len());
        Ok(Expr::of(Expr::Sequence, parts.iter().enumerate().map(convert).collect::<Result<_>>()?))
    }
}

/// Writes out `body` at least `least` and at most `most` times.
pub(super) fn counted<A: Clone>(
    body: Expr<A>,
    least: usize,
    most: Option<usize>,
    repeat: impl Fn(Expr<A>, Times) -> Expr<A>,
    place: &Place,
) -> Result<Expr<A>> {
    let copies = most.unwrap_or(least.max(1));
    if copies < least {
        return Err(place.error("a range of counts runs backwards; swap its ends"));
    }
    if copies > 1 && copies.saturating_mul(body.size()) > MAX_REPEAT_SIZE {
        return Err(place.error(format!("a counted repeat has more than {MAX_REPEAT_SIZE} parts; use `*` or `+`")));
    }
    let copy = |(index, body)| match most {
        None if index + 1 == copies => repeat(body, if least == 0 { Times::Star } else { Times::Plus }),
        _ if index < least => body,
        _ => repeat(body, Times::Optional),
    };
    Ok(Expr::of(Expr::Sequence, std::iter::repeat_n(body, copies).enumerate().map(copy).collect()))
}
