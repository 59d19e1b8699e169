//! Words to text. The grammar's renderer says what may stand between two words; a gap from a real file takes the
//! place of the renderer's where it is of the same kind.

use super::words::{Word, Words};
use crate::grammar::layout::Layout;
use crate::grammar::lexer::{Lexer, Seat, width};
use crate::grammar::{Grammar, TokenId, names};

const LEVEL: &str = "    ";

/// Which of the gaps that words ask for are written. Those of undisturbed words always are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gaps {
    All,
    /// None that breaks a line where the renderer would not.
    Unbroken,
    None,
}

/// What a text takes from the file that it is made of.
#[derive(Clone, Copy)]
pub(super) struct Manner {
    pub line_end: &'static str,
    /// False for a file that parses only in part, whose levels of indentation are not known.
    pub may_reindent: bool,
}

impl Default for Manner {
    fn default() -> Self {
        Manner { line_end: "\n", may_reindent: true }
    }
}

pub(super) struct Typesetter {
    pub lexer: Lexer,
    pub is_plain: bool,
    /// By token, and then by the byte after it: whether the two may run together.
    may_fuse: Vec<[bool; 256]>,
    /// By byte: the same for the separator.
    may_fuse_with_separator: [bool; 256],
}

/// The margins of the open blocks, outermost first.
#[derive(Default)]
struct Margins {
    open: Vec<String>,
    /// The next word opens one.
    is_opening: bool,
}

impl Typesetter {
    pub fn new(grammar: &Grammar) -> Self {
        let lexer = grammar.lexer().clone();
        let may_fuse = |token: TokenId| {
            let continuations = lexer.continuations(token);
            std::array::from_fn(|byte| byte >= 128 || continuations >> byte & 1 == 1)
        };
        let separator = lexer.longest_match(lexer.separator());
        Typesetter {
            is_plain: lexer.layout().is_plain(),
            may_fuse: (0..grammar.tokens().len() as u32).map(TokenId).map(may_fuse).collect(),
            may_fuse_with_separator: separator.map_or([false; 256], |(token, _)| may_fuse(token)),
            lexer,
        }
    }

    /// What the renderer writes for a plain layout, without its bookkeeping. Each word must be read as its token when
    /// it stands alone. Returns whether the text reads back, for which the lexer runs only if two words may fuse.
    pub fn join(&self, words: &Words, text: &mut String) -> bool {
        let separator = self.lexer.separator().bytes().next();
        let mut bytes = std::mem::take(text).into_bytes();
        let (mut before, mut is_doubtful) = (&[false; 256], false);
        bytes.clear();
        for word in &words.list {
            is_doubtful |= before[usize::from(words.append_to(&mut bytes, word.spelling))];
            before = &self.may_fuse[word.token.index()];
            if let Some(separator) = separator {
                is_doubtful |= before[usize::from(separator)];
                bytes.push(separator);
                before = &self.may_fuse_with_separator;
            }
        }
        if separator.is_some() {
            bytes.pop();
        }
        *text = String::from_utf8(bytes).expect("words are whole characters");
        !is_doubtful || self.reads_back(text, words)
    }

    /// The bytes of indentation that the renderer would write, which grow with the square of the depth.
    pub fn indentation(&self, words: &Words) -> usize {
        let Some(lines) = &self.lexer.layout().lines else { return 0 };
        let Some(tokens) = &lines.indentation else { return 0 };
        let (mut depth, mut sum) = (0_usize, 0);
        for word in &words.list {
            depth = (depth + usize::from(word.token == tokens.indent))
                .saturating_sub(usize::from(word.token == tokens.dedent));
            if word.token == tokens.indent || word.token == lines.line_break {
                sum += depth * LEVEL.len();
            }
        }
        sum
    }

    pub fn set(&self, words: &Words, gaps: Gaps, manner: Manner, text: &mut String) {
        let layout = self.lexer.layout();
        let indentation = layout.lines.as_ref().and_then(|lines| lines.indentation.as_ref());
        let seats = self.lexer.seats(&words.tokens());
        let mut margins = Margins { is_opening: indentation.is_some(), ..Margins::default() };
        let mut previous: Option<(&Word, Seat, usize)> = None;
        text.clear();
        for (word, &seat) in words.list.iter().zip(&seats) {
            if layout.is_textless(&word.token) {
                margins.pass(layout, word);
                continue;
            }
            let must_break = layout.lines.is_some() && seat.gap().next() == Some('\n');
            let is_allowed = |gap: &&str| match gaps {
                Gaps::All => true,
                Gaps::Unbroken => word.is_undisturbed || must_break || !gap.contains('\n'),
                Gaps::None => word.is_undisturbed,
            };
            let wish = word.gap.map(|gap| words.text(gap)).filter(is_allowed);
            let follows_bullet = || {
                let is_bullet = |word: &Word| indentation.is_some_and(|levels| levels.bullets.contains(&word.token));
                margins.is_opening && previous.is_some_and(|(word, ..)| is_bullet(word))
            };
            let gap_start = text.len();
            match wish {
                Some(gap) if !must_break || (!gap.is_empty() && !gap.contains('\n') && follows_bullet()) => {
                    text.push_str(gap)
                }
                Some(gap) if !manner.may_reindent && (word.is_undisturbed || gap.contains('\n')) => text.push_str(gap),
                _ if must_break => margins.break_line(wish.unwrap_or(""), manner, text),
                _ => text.extend(seat.gap()),
            }
            if indentation.is_some() && (must_break || margins.is_opening) {
                margins.note(text);
            }
            let spelling = words.text(word.spelling);
            text.push_str(spelling);
            if let Some((_, last_seat, start)) =
                previous.filter(|_| wish.is_some() && !word.is_undisturbed && !must_break)
                && self.lexer.match_at(last_seat, text[start..].chars()).is_none_or(|(_, end)| start + end > gap_start)
            {
                text.insert_str(gap_start, &seat.gap().collect::<String>());
            }
            previous = Some((word, seat, text.len() - spelling.len()));
        }
        match words.ending {
            Some(ending) => text.push_str(words.text(ending)),
            None => text.extend(seats[words.list.len()].gap()),
        }
    }

    /// Whether the lexer reads `text` as the tokens of `words`, with names that match and differ as they must.
    pub fn reads_back(&self, text: &str, words: &Words) -> bool {
        self.lexer.lex(text).is_ok_and(|lexemes| {
            lexemes.len() == words.list.len()
                && lexemes.iter().zip(&words.list).all(|(read, word)| self.lexer.may_stand_for(read.token, word.token))
                && names::first_breach(self.lexer.layout(), text, &lexemes).is_none()
        })
    }
}

impl Margins {
    fn pass(&mut self, layout: &Layout, textless: &Word) {
        let Some(levels) = layout.lines.as_ref().and_then(|lines| lines.indentation.as_ref()) else { return };
        self.is_opening |= textless.token == levels.indent;
        if textless.token == levels.dedent && self.open.len() > 1 {
            self.open.pop();
        }
    }

    /// Writes the lines of `wish`, and its margin too if that is of the right depth.
    fn break_line(&self, wish: &str, manner: Manner, text: &mut String) {
        let (lines, own) = wish.rfind('\n').map_or((manner.line_end, ""), |at| wish.split_at(at + 1));
        text.push_str(lines);
        match self.open.last() {
            Some(open) if self.is_opening && width(own) <= width(open) => text.extend([open, LEVEL]),
            Some(open) if !self.is_opening && width(own) != width(open) => text.push_str(open),
            _ => text.push_str(own),
        }
    }

    /// The first word of a line or a block comes after `text`.
    fn note(&mut self, text: &str) {
        if !std::mem::take(&mut self.is_opening) {
            self.open.pop();
        }
        let line = text.rsplit('\n').next().unwrap_or(text).trim_start_matches('\u{FEFF}');
        self.open.push(line.chars().map(|c| if c == '\t' { c } else { ' ' }).collect());
    }
}

/// The blanks that begin the last line of `gap`, if it breaks a line.
pub(super) fn margin_in(gap: &str) -> Option<&str> {
    let line = &gap[gap.rfind('\n')? + 1..];
    Some(&line[..line.len() - line.trim_start_matches([' ', '\t']).len()])
}

/// Appends `gap` with the margin `old` of each of its lines changed to `new`.
pub(super) fn shift(gap: &str, old: &str, new: &str, out: &mut String) {
    let mut lines = gap.split('\n').peekable();
    out.extend(lines.next());
    while let Some(line) = lines.next() {
        let is_blank = lines.peek().is_some() && line.trim().is_empty();
        let rest = line.strip_prefix(old).unwrap_or(line.trim_start_matches([' ', '\t']));
        out.extend(["\n", if is_blank { "" } else { new }, rest]);
    }
}
