//! Rules for tools that have no lexer: whatever they derive, the grammar's own lexer reads back as it was meant.
//!
//! A name never spells a keyword, and neighbours never run together. Where two could, the left one is split by
//! its endings, and each part is followed by whitespace or by the texts of the right one that are safe there.
//! A rule is copied only where such a restriction reaches into it.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use rustc_hash::FxHashMap;

use super::Source;
use super::boundaries::{Boundaries, Ending};
use super::proper::proper;
use crate::grammar::automaton::{Automaton, Edge, State};
use crate::grammar::formats::reshape::prune;
use crate::grammar::{NonterminalId, Rules, Symbol, Token, TokenId};

const MAX_RULES: usize = 500_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spacing {
    /// One separator between tokens, as in a sample.
    Single,
    /// Any whitespace and comments, or none where the tokens stay apart.
    Free,
}

/// Its tokens stand for their texts, and compete with nothing.
pub(super) struct Lexerless {
    pub tokens: Vec<Token>,
    pub rules: Rules,
    /// By nonterminal: whether the grammar's author never named it.
    pub is_helper: Vec<bool>,
}

/// `rules` are the grammar's own, perhaps reshaped. No left recursion is added.
pub(super) fn lexerless(source: &Source, rules: Rules, spacing: Spacing) -> Result<Lexerless> {
    let rules = proper(rules);
    let out = Lexerless { tokens: Vec::new(), rules: Rules::empty(), is_helper: vec![false] };
    let mut builder = Builder {
        source,
        rules: &rules,
        boundaries: &Boundaries::new(source, &rules),
        spacing,
        out,
        gap: None,
        optional_gap: None,
        known: FxHashMap::default(),
        waiting: Vec::new(),
    };
    builder.start();
    while let Some((id, bodies, (previous, endings))) = builder.waiting.pop() {
        let bodies = bodies.into_iter().filter_map(|body| builder.body(body, previous, &endings));
        builder.out.rules[id].alternatives = bodies.collect();
        ensure!(
            builder.out.rules.nonterminals.len() <= MAX_RULES,
            "keeping its tokens apart takes more than {MAX_RULES} rules; export to antlr or lark"
        );
    }
    prune(&mut builder.out.rules);
    ensure!(
        builder.out.rules.alternatives().next().is_some(),
        "its tokens always run together, so it matches no input"
    );
    Ok(builder.out)
}

struct Builder<'a> {
    source: &'a Source,
    rules: &'a Rules,
    boundaries: &'a Boundaries<'a>,
    spacing: Spacing,
    out: Lexerless,
    gap: Option<Symbol>,
    optional_gap: Option<Symbol>,
    known: FxHashMap<(&'a [Symbol], Setting), Option<Symbol>>,
    /// New rules, with the bodies that they are still to be made from.
    waiting: Vec<(NonterminalId, Vec<&'a [Symbol]>, Setting)>,
}

/// The ending before a run of symbols, and the endings that the run may have.
type Setting = (Ending, Vec<Ending>);

impl<'a> Builder<'a> {
    fn start(&mut self) {
        let (start, free) = (self.rules.start, self.boundaries.free());
        let margin = self.add_gaps();
        let bodies = &self.rules[start].alternatives;
        let (spaced, tight): (Vec<_>, Vec<_>) =
            self.boundaries.endings(Symbol::Nonterminal(start)).into_iter().partition(|&it| self.takes_gap(it));
        let mut alternatives = Vec::from_iter(bodies.iter().any(Vec::is_empty).then(|| Vec::from_iter(margin)));
        for (endings, trailing) in [(spaced, self.optional_gap), (tight, None)] {
            let whole = self.add_rule("whole", true, Vec::new());
            let not_empty = bodies.iter().filter(|body| !body.is_empty() && !endings.is_empty());
            self.waiting.push((whole, not_empty.map(Vec::as_slice).collect(), (free, endings)));
            alternatives.push(margin.into_iter().chain([Symbol::Nonterminal(whole)]).chain(trailing).collect());
        }
        self.out.rules.nonterminals[0].alternatives = alternatives;
    }

    /// Defines what may stand between tokens, and gives what may stand before the first.
    fn add_gaps(&mut self) -> Option<Symbol> {
        let lexer = self.source.grammar.lexer();
        if lexer.separator().is_empty() || self.spacing == Spacing::Single {
            self.gap = self.add_token("space", Automaton::literal(lexer.separator()));
            return None;
        }
        let is_skipped = |text: &str| lexer.lex(text).is_ok_and(|lexemes| lexemes.is_empty());
        let blanks = ('\0'..='\u{3000}').filter(|c| c.is_whitespace() && is_skipped(&c.to_string()));
        let edges: Vec<Edge> = blanks.map(|c| Edge { first: c, last: c, target: 1 }).collect();
        let spaces =
            Automaton::from_states([false, true].map(|accepting| State { accepting, edges: edges.clone() }).into());
        let (gap, comments) = (self.add_rule("gap", false, Vec::new()), self.add_rule("comments", true, Vec::new()));
        let (space, newline) =
            (self.add_token("space", spaces.clone())?, self.add_token("newline", Automaton::literal("\n"))?);
        let mut forms = Vec::new();
        for (token, id) in self.source.grammar.tokens().iter().zip((0..).map(TokenId)).filter(|(token, _)| token.skip) {
            for ending in self.boundaries.endings(Symbol::Token(id)) {
                // A comment that could run on into the next token is ended by a line break.
                let closed = self.boundaries.is_closed(ending);
                if closed || (is_skipped("\n") && !self.boundaries.swallows(ending, "\n")) {
                    let texts = self.boundaries.texts(id, self.boundaries.free(), &[ending]).without(&spaces);
                    let comment = self.add_token(&token.name, texts);
                    forms.extend(comment.map(|comment| if closed { vec![comment] } else { vec![comment, newline] }));
                }
            }
        }
        let comment = self.add_rule("comment", false, forms);
        let [gap_symbol, more, comment] = [gap, comments, comment].map(Symbol::Nonterminal);
        // A gap begins with whitespace, so that `/` and a comment stay apart.
        self.out.rules[gap].alternatives = vec![vec![space], vec![space, more]];
        self.out.rules[comments].alternatives =
            vec![vec![comment], vec![comment, space], vec![comment, more], vec![comment, space, more]];
        self.gap = Some(gap_symbol);
        self.optional_gap = Some(Symbol::Nonterminal(self.add_rule("gap", true, vec![vec![], vec![gap_symbol]])));
        Some(Symbol::Nonterminal(self.add_rule("margin", true, vec![vec![], vec![gap_symbol], vec![more]])))
    }

    fn takes_gap(&self, ending: Ending) -> bool {
        self.gap.is_some() && !self.boundaries.swallows(ending, self.source.grammar.lexer().separator())
    }

    fn add_rule(&mut self, name: &str, is_helper: bool, alternatives: Vec<Vec<Symbol>>) -> NonterminalId {
        let id = self.out.rules.add_nonterminal(name);
        self.out.rules[id].alternatives = alternatives;
        self.out.is_helper.push(is_helper);
        id
    }

    /// `None` if it has no text.
    fn add_token(&mut self, name: &str, automaton: Automaton) -> Option<Symbol> {
        if automaton.states()[0].edges.is_empty() {
            return None;
        }
        let tokens = &mut self.out.tokens;
        let index = tokens.iter().position(|token| token.automaton == automaton).unwrap_or_else(|| {
            tokens.push(Token { name: name.into(), automaton, skip: false });
            tokens.len() - 1
        });
        Some(Symbol::Token(TokenId(index as u32)))
    }

    /// A symbol for the texts of `run` that may follow `previous` and that have one of `endings`.
    fn restricted(&mut self, run: &'a [Symbol], previous: Ending, endings: &[Ending]) -> Option<Symbol> {
        let previous = self.boundaries.as_seen_by(previous, run[0]);
        let mut possible = self.boundaries.endings(run[run.len() - 1]);
        possible.retain(|ending| endings.contains(ending));
        if let Some(&known) = self.known.get(&(run, (previous, possible.clone()))) {
            return known;
        }
        let symbol = match *run {
            _ if possible.is_empty() => None,
            [Symbol::Token(id)] => self.add_token(
                &self.source.grammar.tokens()[id.index()].name,
                self.boundaries.texts(id, previous, &possible),
            ),
            [Symbol::Nonterminal(id)] => {
                let original = &self.rules[id];
                let copy = self.add_rule(&original.name, self.source.is_helper(id), Vec::new());
                self.waiting.push((
                    copy,
                    original.alternatives.iter().map(Vec::as_slice).collect(),
                    (previous, possible.clone()),
                ));
                Some(Symbol::Nonterminal(copy))
            }
            _ => {
                let rest = self.add_rule("rest", true, Vec::new());
                self.waiting.push((rest, vec![run], (previous, possible.clone())));
                Some(Symbol::Nonterminal(rest))
            }
        };
        self.known.insert((run, (previous, possible)), symbol);
        symbol
    }

    fn body(&mut self, mut run: &'a [Symbol], mut previous: Ending, endings: &[Ending]) -> Option<Vec<Symbol>> {
        let free = self.boundaries.free();
        let mut body = Vec::new();
        while run.len() > 1 {
            let (head, rest) = run.split_at(1);
            let mut joints = BTreeMap::<Joint, Vec<Ending>>::new();
            for ending in self.boundaries.endings(head[0]) {
                joints.entry(self.joint(ending, rest[0])).or_default().push(ending);
            }
            let (only, head_endings) = joints.first_key_value()?;
            let (between, next) = match *only {
                _ if joints.len() > 1 => (None, None),
                Joint::Gap => (self.gap, Some(free)),
                Joint::Tight(ending) => (None, Some(ending)),
                Joint::Either(ending) => (self.optional_gap, (ending == free).then_some(free)),
            };
            let Some(next) = next else {
                let split = |(joint, head_endings): (Joint, Vec<Ending>)| {
                    Some(vec![self.restricted(head, previous, &head_endings)?, self.joined(joint, rest, endings)])
                };
                let alternatives = joints.into_iter().filter_map(split).collect();
                body.push(Symbol::Nonterminal(self.add_rule("split", true, alternatives)));
                return Some(body);
            };
            body.push(self.restricted(head, previous, head_endings)?);
            body.extend(between);
            (run, previous) = (rest, next);
        }
        body.push(self.restricted(run, previous, endings)?);
        Some(body)
    }

    fn joint(&self, ending: Ending, next: Symbol) -> Joint {
        match (self.takes_gap(ending), self.spacing) {
            (true, Spacing::Single) => Joint::Gap,
            (true, Spacing::Free) => Joint::Either(self.boundaries.as_seen_by(ending, next)),
            (false, _) => Joint::Tight(self.boundaries.as_seen_by(ending, next)),
        }
    }

    /// A symbol for `rest` with the joint before it.
    fn joined(&mut self, joint: Joint, rest: &'a [Symbol], endings: &[Ending]) -> Symbol {
        let mut alternatives = Vec::new();
        if let Joint::Gap | Joint::Either(_) = joint {
            let spaced = self.gap.zip(self.restricted(rest, self.boundaries.free(), endings));
            alternatives.extend(spaced.map(|(gap, rest)| vec![gap, rest]));
        }
        if let Joint::Tight(ending) | Joint::Either(ending) = joint {
            alternatives.extend(self.restricted(rest, ending, endings).map(|rest| vec![rest]));
        }
        Symbol::Nonterminal(self.add_rule("joined", true, alternatives))
    }
}

/// How two neighbours meet: across a gap, or touching with the left one's ending, or either way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Joint {
    Gap,
    Tight(Ending),
    Either(Ending),
}
