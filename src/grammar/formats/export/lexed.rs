//! A grammar for tools that have a lexer, but one that knows nothing of aliases and lines.
//!
//! An alias becomes a rule. Every line break becomes a token, and the rules allow it wherever it would be skipped.

use anyhow::{Context, Result};
use rustc_hash::FxHashMap;

use super::languages::{both, followed_by_anything, run_of, white_space};
use super::regular;
use super::seating::{Filler, Fit, Leaf, MAX_LEVEL, SPACES_FOR_A_LEVEL, Spacing, Style, seated};
use super::source::Source;
use crate::grammar::automaton::Automaton;
use crate::grammar::formats::expr::{Expr, Times};
use crate::grammar::formats::reshape::prune;
use crate::grammar::layout::{Indentation, Layout, Lines, TokenContext};
use crate::grammar::pattern::{CharSet, Pattern};
use crate::grammar::{Grammar, NonterminalId, Rules, Symbol, Token, TokenId};

pub(super) struct Lexed {
    /// Its layout has only modes and contexts. Its rules are pruned.
    pub source: Source,
    /// By nonterminal: whether the grammar's author never named it.
    pub is_helper: Vec<bool>,
    /// The tokens for line breaks. They do not count as the token before another.
    pub breaks: Vec<TokenId>,
    /// The rule for any number of them.
    pub any_breaks: Option<NonterminalId>,
    pub lacks_unbalanced: bool,
}

/// `rules` are the grammar's own, perhaps reshaped. No left recursion is added. Indentation is a part of the break
/// before it, so there is a token for each level.
pub(super) fn lexed(source: &Source, rules: Rules) -> Result<Lexed> {
    let Some(lines) = &source.grammar.layout().lines else {
        let is_helper = rules.ids().map(|id| source.is_helper(id)).collect();
        return Draft::new(source, rules, is_helper).finish();
    };
    let mut seated = seated(source, rules, Style { spacing: Spacing::Lexed, fit: Fit::Exact, is_for_fuzzer: false })?;
    let mut draft = Draft::new(source, Rules::empty(), Vec::new());
    for level in 0..=if lines.indentation.is_some() { MAX_LEVEL as usize } else { 0 } {
        let margins = [" ".repeat(SPACES_FOR_A_LEVEL * level), "\t".repeat(level)];
        let margins = margins.iter().filter(|margin| margin.chars().all(|c| source.skips(0, c)));
        let texts = margins.flat_map(|margin| line_ends(source).map(move |end| format!("{end}{margin}")));
        let name = if level == 0 { "NEWLINE".into() } else { format!("NEWLINE_AT_{level}") };
        draft.add_break(name, Automaton::any_of(texts));
    }
    let breaks = Vec::from_iter(draft.breaks.iter().map(|&id| Symbol::Token(id)));
    let mut any_breaks = None;
    seated.replace_leaves(|leaf, rules, is_helper| {
        let (filler, is_optional) = match *leaf {
            Leaf::Word(token, _) => return vec![Symbol::Token(token)],
            Leaf::Gap { filler, is_optional } => (filler, is_optional),
        };
        let (one, any) = *any_breaks.get_or_insert_with(|| {
            let (one, any) = (rules.add_nonterminal("line_break"), rules.add_nonterminal("line_breaks"));
            is_helper.extend([breaks.len() == 1, true]);
            rules[one].alternatives = breaks.iter().map(|&token| vec![token]).collect();
            rules[any].alternatives = vec![Vec::new(), [one, any].map(Symbol::Nonterminal).into()];
            (one, any)
        });
        let [one, any] = [one, any].map(Symbol::Nonterminal);
        match filler {
            _ if is_optional => vec![any],
            Filler::NewLine { level, .. } if breaks.len() > 1 => vec![any, breaks[level as usize]],
            _ => vec![one, any],
        }
    });
    (draft.rules, draft.is_helper) = (seated.rules, seated.is_helper);
    Ok(Lexed {
        any_breaks: any_breaks.map(|(_, any)| any),
        lacks_unbalanced: seated.lacks_unbalanced,
        ..draft.finish()?
    })
}

/// For a lexer that is followed by an indenter: the one break takes in empty lines, lines of comments and the
/// next margin, and comes before every indent.
pub(super) fn for_indenter(source: &Source, mut rules: Rules, lines: &Lines, levels: &Indentation) -> Result<Lexed> {
    let line_break = Symbol::Token(TokenId(source.is_used.len() as u32));
    for body in rules.nonterminals.iter_mut().flat_map(|rule| &mut rule.alternatives) {
        let expand = |symbol: Symbol| match symbol.token() {
            Some(token) if token == lines.line_break => vec![line_break],
            Some(token) if token == levels.indent => vec![line_break, symbol],
            _ => vec![symbol],
        };
        *body = std::mem::take(body).into_iter().flat_map(expand).collect();
    }
    let (start, bodies) = (rules.start, rules[rules.start].alternatives.clone());
    rules[start].alternatives.extend(bodies.into_iter().map(|body| [vec![line_break], body].concat()));
    let is_helper = rules.ids().map(|id| source.is_helper(id)).collect();
    let mut draft = Draft::new(source, rules, is_helper);

    let spaces = followed_by_anything(&run_of(&CharSet::from_chars(white_space())));
    let skipped = source.token_ids().filter(|id| draft.tokens[id.index()].skip);
    let comments =
        skipped.map(|id| Some(pattern(&regular::expression(&source.own_texts[id.index()].without(&spaces))?)));
    let comment = Pattern::Choice(comments.flatten().collect());
    let margin = Pattern::Set(CharSet::from_chars(" \t".chars().filter(|&c| source.skips(0, c)))).star();
    let one = Pattern::Sequence(vec![Pattern::Choice(line_ends(source).map(Pattern::literal).collect()), margin]);
    let run = Pattern::Sequence(vec![one.clone(), Pattern::Sequence(vec![comment.optional(), one]).star()]);
    draft.add_break("NEWLINE".into(), run.compile().context("a run of comment lines is too intricate")?);
    draft.finish()
}

fn line_ends(source: &Source) -> impl Iterator<Item = &'static str> {
    ["\n", "\r\n"].into_iter().filter(|end| *end == "\n" || source.grammar.lexer().lex(end) == Ok(Vec::new()))
}

fn pattern(expr: &Expr<CharSet>) -> Pattern {
    match expr {
        Expr::Atom(set) => Pattern::Set(set.clone()),
        Expr::Sequence(parts) => Pattern::Sequence(parts.iter().map(pattern).collect()),
        Expr::Choice(branches) => Pattern::Choice(branches.iter().map(pattern).collect()),
        Expr::Repeat(body, Times::Optional) => pattern(body).optional(),
        Expr::Repeat(body, Times::Star) => pattern(body).star(),
        Expr::Repeat(body, Times::Plus) => pattern(body).plus(),
    }
}

struct Draft<'a> {
    source: &'a Source,
    tokens: Vec<Token>,
    layout: Layout,
    rules: Rules,
    is_helper: Vec<bool>,
    breaks: Vec<TokenId>,
}

impl<'a> Draft<'a> {
    /// If there are lines, white space no longer takes in their breaks.
    fn new(source: &'a Source, rules: Rules, is_helper: Vec<bool>) -> Self {
        let (old, mut tokens) = (source.grammar.layout(), source.grammar.tokens().to_vec());
        let in_line = run_of(&CharSet::from_chars(['\n']).complement());
        let spaces = followed_by_anything(&run_of(&CharSet::from_chars(white_space())));
        for (token, id) in tokens.iter_mut().zip(source.token_ids()).filter(|_| old.lines.is_some()) {
            if old.is_textless(&id) {
                token.automaton = Automaton::any_of([""; 0]);
            } else if token.skip {
                token.automaton = token.automaton.without(&both(&token.automaton, &spaces).without(&in_line));
            }
        }
        let layout = Layout { modes: old.modes.clone(), contexts: old.contexts.clone(), ..Layout::default() };
        Draft { source, tokens, layout, rules, is_helper, breaks: Vec::new() }
    }

    fn add_break(&mut self, name: String, automaton: Automaton) {
        let id = TokenId(self.tokens.len() as u32);
        let modes = (0..self.layout.modes.len().max(1)).filter(|&mode| self.source.skips(mode, '\n')).collect();
        self.layout.contexts.insert(id, TokenContext { modes, ..TokenContext::default() });
        self.tokens.push(Token { name, automaton, skip: false });
        self.breaks.push(id);
    }

    fn finish(self) -> Result<Lexed> {
        let Draft { source, tokens, layout, mut rules, mut is_helper, breaks } = self;
        let (count, mut replacements) = (rules.nonterminals.len(), FxHashMap::default());
        for meant in source.token_ids().filter(|id| source.is_used[id.index()]) {
            let choices = Vec::from_iter(source.read_as(meant).map(|read| vec![Symbol::Token(read)]));
            if choices.iter().any(|choice| *choice != [Symbol::Token(meant)]) {
                let id = rules.add_nonterminal(format!("any_{}", tokens[meant.index()].name.to_lowercase()));
                rules[id].alternatives = choices;
                is_helper.push(false);
                replacements.insert(Symbol::Token(meant), Symbol::Nonterminal(id));
            }
        }
        for symbol in rules.nonterminals[..count].iter_mut().flat_map(|rule| &mut rule.alternatives).flatten() {
            *symbol = *replacements.get(symbol).unwrap_or(symbol);
        }
        prune(&mut rules);
        let mut source = Source::of_tokens(Grammar::with_layout(tokens, layout, Rules::empty())?);
        source.set_rules(rules);
        Ok(Lexed { source, is_helper, breaks, any_breaks: None, lacks_unbalanced: false })
    }
}
