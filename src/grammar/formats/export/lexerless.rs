//! Rules for tools that have no lexer: every token stands for its texts, and gaps are spelled out.

use anyhow::Result;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::languages::{run_of, white_space};
use super::names::token_name;
use super::seating::{Filler, Leaf, SPACES_FOR_A_LEVEL, Seated, Spacing, Style, seated};
use super::source::Source;
use crate::grammar::automaton::Automaton;
use crate::grammar::formats::overlaps::Extensions;
use crate::grammar::layout::Mode;
use crate::grammar::pattern::CharSet;
use crate::grammar::{NonterminalId, Rules, Symbol, Token, TokenId};

/// In a row, where line breaks count.
const MAX_EMPTY_LINES: usize = 3;

/// Its tokens compete with nothing.
pub(super) struct Lexerless {
    pub tokens: Vec<Token>,
    pub seated: Seated,
}

/// `rules` are the grammar's own, perhaps reshaped. No left recursion is added.
pub(super) fn lexerless(source: &Source, rules: Rules, style: Style) -> Result<Lexerless> {
    let mut seated = seated(source, rules, style)?;
    let (mut tokens, mut known) = (IndexMap::new(), FxHashMap::default());
    let extensions = &source.overlaps.extensions();
    seated.replace_leaves(|leaf, rules, is_helper| {
        let mut writer = Writer { source, style, extensions, rules, is_helper, tokens: &mut tokens, known: &mut known };
        match *leaf {
            Leaf::Word(token, ref texts) => {
                Vec::from_iter(writer.token(&token_name(&source.grammar.tokens()[token.index()]), texts.clone()))
            }
            Leaf::Gap { filler, .. } if style.spacing == Spacing::Single => Vec::from_iter(writer.plain_gap(filler)),
            Leaf::Gap { filler, is_optional: false } => writer.gap(filler),
            Leaf::Gap { filler, is_optional: true } => {
                let gap = writer.gap(filler);
                let is_solid = |symbol: &Symbol| symbol.nonterminal().is_none_or(|id| !writer.is_helper[id.index()]);
                if gap.iter().any(is_solid) { vec![writer.optional(gap)] } else { gap }
            }
        }
    });
    let tokens = tokens.into_iter().map(|(automaton, name)| Token { name, automaton, skip: false }).collect();
    Ok(Lexerless { tokens, seated })
}

/// Writes gaps so that each text of one has one reading.
struct Writer<'a> {
    source: &'a Source,
    style: Style,
    extensions: &'a Extensions,
    rules: &'a mut Rules,
    is_helper: &'a mut Vec<bool>,
    tokens: &'a mut IndexMap<Automaton, String>,
    known: &'a mut FxHashMap<(&'static str, Vec<Vec<Symbol>>), NonterminalId>,
}

impl Writer<'_> {
    /// `None` if it has no text, or only the empty one.
    fn token(&mut self, name: &str, automaton: Automaton) -> Option<Symbol> {
        if automaton.states()[0].edges.is_empty() {
            return None;
        }
        let entry = self.tokens.entry(automaton);
        let id = TokenId(entry.index() as u32);
        entry.or_insert_with(|| name.into());
        Some(Symbol::Token(id))
    }

    fn rule(&mut self, name: &'static str, alternatives: Vec<Vec<Symbol>>) -> Symbol {
        Symbol::Nonterminal(*self.known.entry((name, alternatives)).or_insert_with_key(|(_, alternatives)| {
            let id = self.rules.add_nonterminal(name);
            self.rules[id].alternatives = alternatives.clone();
            self.is_helper.push(name == "optional");
            id
        }))
    }

    fn optional(&mut self, body: Vec<Symbol>) -> Symbol {
        self.rule("optional", vec![Vec::new(), body])
    }

    /// `start`, and then perhaps `link` and the same again.
    fn chain(&mut self, name: &'static str, start: Vec<Symbol>, link: Vec<Symbol>) -> Symbol {
        let chain = self.rule(name, vec![start.clone(), link.clone()]);
        let more = self.optional([link, vec![chain]].concat());
        if let Symbol::Nonterminal(id) = chain {
            self.rules[id].alternatives = vec![[start, vec![more]].concat()];
        }
        chain
    }

    fn plain_gap(&mut self, filler: Filler) -> Option<Symbol> {
        let text = match filler {
            Filler::Opening => String::new(),
            Filler::Blank { mode, .. } => String::from_iter(self.source.separator(mode)),
            Filler::NewLine { level, .. } => format!("\n{}", margin(level)),
            Filler::LastLineEnd => "\n".into(),
        };
        self.token("space", Automaton::literal(&text))
    }

    fn gap(&mut self, filler: Filler) -> Vec<Symbol> {
        let is_indented = self.source.grammar.layout().lines.as_ref().is_some_and(|lines| lines.indentation.is_some());
        match filler {
            Filler::Blank { mode, may_break } => vec![self.blank(mode, may_break)],
            Filler::Opening if is_indented => {
                let comment = self.comment_line(0).map(|comment| self.optional(comment));
                let lines = comment.into_iter().chain([self.line_ends(0)]).collect();
                vec![self.rule("opening", vec![lines])]
            }
            Filler::Opening if self.source.separator(0).is_none() => Vec::new(),
            Filler::Opening => {
                let forms = [Some(self.blank(0, true)), self.comments(0, true)];
                vec![self.rule("opening", forms.into_iter().flatten().map(|form| vec![form]).collect())]
            }
            Filler::NewLine { mode, level } => {
                let margin = match is_indented {
                    true => self.token("margin", Automaton::literal(&margin(level))),
                    false => self.optional_space(mode, false),
                };
                [self.new_line(mode)].into_iter().chain(margin).collect()
            }
            Filler::LastLineEnd => {
                let line_end = self.new_line(0);
                [self.optional(vec![line_end])].into_iter().chain(self.optional_space(0, false)).collect()
            }
        }
    }

    /// It begins with white space, so that `/` and a comment stay apart.
    fn blank(&mut self, mode: Mode, may_break: bool) -> Symbol {
        let comments = self.comments(mode, may_break);
        let whole = self.space(mode, may_break).into_iter().chain(comments.map(|it| self.optional(vec![it])));
        let mut forms = vec![Vec::from_iter(whole)];
        if self.style.is_for_fuzzer {
            // Alternatives are drawn at even odds, so that most of these gaps are one character.
            let blanks = Vec::from_iter(self.blanks(mode, may_break).map(String::from));
            forms.extend(comments.map(|comments| vec![comments]));
            let longer =
                self.token("blank", Automaton::any_of(&blanks)).into_iter().chain([self.rule("gap end", forms)]);
            forms = vec![longer.collect()];
            forms.extend(blanks.iter().map(|blank| Vec::from_iter(self.token("blank", Automaton::literal(blank)))));
        }
        self.rule(if may_break { "gap" } else { "inline gap" }, forms)
    }

    fn blanks(&self, mode: Mode, may_break: bool) -> impl Iterator<Item = char> {
        white_space().filter(move |&c| self.source.skips(mode, c) && (may_break || c != '\n'))
    }

    fn space(&mut self, mode: Mode, may_break: bool) -> Option<Symbol> {
        let run = run_of(&CharSet::from_chars(self.blanks(mode, may_break)));
        self.token(if may_break { "space" } else { "inline space" }, run)
    }

    fn optional_space(&mut self, mode: Mode, may_break: bool) -> Option<Symbol> {
        self.space(mode, may_break).map(|space| self.optional(vec![space]))
    }

    /// The comments that nothing could make longer, and those that a line break ends.
    fn comment_kinds(&mut self, mode: Mode) -> [Vec<Symbol>; 2] {
        let (source, mut kinds) = (self.source, [Vec::new(), Vec::new()]);
        let spaces = run_of(&CharSet::from_chars(white_space()));
        for (token, id) in source.grammar.tokens().iter().zip(source.token_ids()) {
            if !token.skip || !source.context(id).steps.is_empty() {
                continue;
            }
            let kind_at = |state: usize| {
                let longer = &self.extensions.automata[self.extensions.of_state[state]?];
                let is_ended = source.skips(mode, '\n') && !longer.accepts("\n");
                (longer.is_empty() || is_ended).then_some(usize::from(!longer.is_empty()))
            };
            let of_kind =
                |kind| source.overlaps.texts(mode, id, |at| source.overlaps.wins(id, at) && kind_at(at) == Some(kind));
            for (kind, texts) in [0, 1].map(of_kind).into_iter().enumerate() {
                kinds[kind].extend(self.token(&token.name, texts.without(&spaces)));
            }
        }
        kinds
    }

    fn any_comment(&mut self, forms: Vec<Vec<Symbol>>) -> Option<Symbol> {
        (!forms.is_empty()).then(|| self.rule("comment", forms))
    }

    /// One or more comments, each with the white space after it.
    fn comments(&mut self, mode: Mode, may_break: bool) -> Option<Symbol> {
        let [closed, open] = self.comment_kinds(mode);
        let mut forms = Vec::from_iter(closed.into_iter().map(|comment| vec![comment]));
        if may_break {
            let newline = self.token("newline", Automaton::literal("\n"))?;
            forms.extend(open.into_iter().map(|comment| vec![comment, newline]));
        }
        let comment = self.any_comment(forms)?;
        let item = [comment].into_iter().chain(self.optional_space(mode, may_break)).collect();
        Some(self.chain("comments", item, Vec::new()))
    }

    /// A comment of any kind, before the end of its line.
    fn last_comment(&mut self, mode: Mode) -> Option<Symbol> {
        let forms = self.comment_kinds(mode).concat().into_iter().map(|comment| vec![comment]).collect();
        self.any_comment(forms)
    }

    fn comment_line(&mut self, mode: Mode) -> Option<Vec<Symbol>> {
        let comment = self.last_comment(mode)?;
        Some(self.optional_space(mode, false).into_iter().chain([comment]).collect())
    }

    /// A line break, and the lines after it that have no token.
    fn line_ends(&mut self, mode: Mode) -> Symbol {
        let one = self.optional_space(mode, false).into_iter().chain(self.token("newline", Automaton::literal("\n")));
        let one = self.rule("line break", vec![one.collect()]);
        let run = (0..MAX_EMPTY_LINES).fold(vec![one], |run, _| vec![one, self.optional(run)]);
        match self.comment_line(mode) {
            Some(comment) => self.chain("line breaks", run, comment),
            None => self.rule("line breaks", vec![run]),
        }
    }

    fn new_line(&mut self, mode: Mode) -> Symbol {
        let comment = self.space(mode, false).zip(self.last_comment(mode));
        let comment = comment.map(|(space, comment)| self.optional(vec![space, comment]));
        let body = comment.into_iter().chain([self.line_ends(mode)]).collect();
        self.rule("line end", vec![body])
    }
}

fn margin(level: i32) -> String {
    " ".repeat(SPACES_FOR_A_LEVEL * level as usize)
}
