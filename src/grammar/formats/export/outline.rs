//! A grammar as people read it: folded rules, tokens, and the layout in sentences.

use std::collections::BTreeMap;

use super::ebnf::NOTATION;
use super::fold::fold;
use super::listing::{Definition, Word, rule_definitions, token_definitions};
use super::names::{Case, Names, token_name};
use super::source::Source;
use crate::grammar::formats::expr::Expr;
use crate::grammar::layout::{Body, Gap, Step};
use crate::grammar::{NonterminalId, TokenId};

pub(super) struct Outline {
    /// The start is first.
    pub rules: Vec<(NonterminalId, Definition)>,
    /// A part of a token has no id.
    pub tokens: Vec<(Option<TokenId>, Definition)>,
    pub notes: Vec<String>,
}

impl Outline {
    pub fn new(source: &Source) -> Self {
        let (layout, rules) = (source.grammar.layout(), source.grammar.rules());
        let mut names = Names::default();
        let start = names.fresh(&rules[rules.start].name, Case::Snake);
        let (mut words, mut tokens) = (Vec::new(), Vec::new());
        for (token, id) in source.grammar.tokens().iter().zip(source.token_ids()) {
            let (literal, is_used) = (token.automaton.as_literal(), source.is_used[id.index()]);
            words.push(match literal {
                _ if layout.is_textless(&id) => Word::Name(names.fresh(&token.name, Case::Shouting)),
                Some(text) if is_used => Word::Text(text),
                _ if !is_used && source.own_texts[id.index()].is_empty() => Word::Name(token.name.clone()),
                _ => {
                    let name = names.fresh(&token_name(token), Case::Shouting);
                    let definitions = token_definitions(&name, &token.automaton, &mut names, Case::Shouting);
                    tokens.extend([Some(id)].into_iter().chain(std::iter::repeat(None)).zip(definitions));
                    Word::Name(name)
                }
            });
        }
        let folded = fold(rules, |_| false);
        let definitions = rule_definitions(
            rules,
            &folded,
            &start,
            |name| names.fresh(name, Case::Snake),
            |id| words[id.index()].clone(),
        );
        let spellings = Vec::from_iter(words.into_iter().map(|word| NOTATION.print(&Expr::Atom(word))));
        let notes = Notes { source, spellings };
        let notes = [notes.skipped(), notes.contexts(), notes.lines(), notes.pairs(), notes.names()].concat();
        Outline { rules: folded.iter().map(|&(id, _)| id).zip(definitions).collect(), tokens, notes }
    }
}

struct Notes<'a> {
    source: &'a Source,
    /// By token.
    spellings: Vec<String>,
}

impl Notes<'_> {
    fn one(&self, token: TokenId) -> &str {
        &self.spellings[token.index()]
    }

    fn list<'t>(&self, tokens: impl IntoIterator<Item = &'t TokenId>) -> String {
        let words = Vec::from_iter(tokens.into_iter().map(|&token| self.one(token)));
        if words.is_empty() { "nothing".into() } else { words.join(", ") }
    }

    fn those(&self, is_wanted: impl Fn(TokenId) -> bool) -> Vec<TokenId> {
        self.source.token_ids().filter(|&id| !self.source.own_texts[id.index()].is_empty() && is_wanted(id)).collect()
    }

    fn skipped(&self) -> Vec<String> {
        let skipped = self.those(|id| self.source.grammar.tokens()[id.index()].skip);
        vec![format!("Skipped between tokens: {}.", self.list(&skipped))]
    }

    fn contexts(&self) -> Vec<String> {
        let (source, layout) = (self.source, self.source.grammar.layout());
        let mode_name = |mode: usize| layout.modes.get(mode).map_or("default", String::as_str);
        let mut notes = Vec::new();
        for mode in 1..layout.modes.len() {
            let tokens = self.those(|id| source.context(id).modes.contains(&mode));
            notes.push(format!("The mode {} reads {}.", mode_name(mode), self.list(&tokens)));
        }
        let elsewhere = self.those(|id| !source.context(id).modes.contains(&0));
        if !elsewhere.is_empty() {
            notes.push(format!(
                "A text begins in the mode {}, which reads all but {}.",
                mode_name(0),
                self.list(&elsewhere)
            ));
        }
        for (&token, context) in &layout.contexts {
            let step = |step: &Step| match *step {
                Step::Push(mode) => format!("enters the mode {}", mode_name(mode)),
                Step::Switch(mode) => format!("changes to the mode {}", mode_name(mode)),
                Step::Pop => "leaves its mode".into(),
            };
            let mut facts = Vec::from_iter(context.steps.iter().map(step));
            facts.extend(
                (!context.not_after.is_empty()).then(|| format!("is not read after {}", self.list(&context.not_after))),
            );
            facts.extend(context.body.map(|body| match body {
                Body::UpToTag => "goes on up to a line that begins with its last word".into(),
                Body::DeeperLines => "takes in the deeper lines after it".into(),
            }));
            notes.extend((!facts.is_empty()).then(|| format!("{} {}.", self.one(token), facts.join(", and "))));
        }
        notes
    }

    fn lines(&self) -> Vec<String> {
        let Some(lines) = &self.source.grammar.layout().lines else { return Vec::new() };
        let side = |tokens: &std::collections::BTreeSet<TokenId>| {
            let others = self.those(|id| self.source.is_used[id.index()] && !tokens.contains(&id));
            match others.len() {
                0 => "any token".into(),
                count if count < tokens.len() => format!("any token but {}", self.list(&others)),
                _ => self.list(tokens),
            }
        };
        let (line_break, mut notes) = (self.one(lines.line_break), Vec::new());
        if !lines.after.is_empty() {
            notes.push(format!(
                "{line_break} is a line break after {}; before {}.",
                side(&lines.after),
                side(&lines.before)
            ));
        }
        if !lines.not_in.is_empty() {
            notes.push(format!("Line breaks are skipped directly within {}.", self.list(&lines.not_in)));
        }
        if !lines.heads.is_empty() {
            notes.push(format!("{line_break} ends a line that begins with {}.", self.list(&lines.heads)));
        }
        if let Some(levels) = &lines.indentation {
            let (indent, dedent) = (self.one(levels.indent), self.one(levels.dedent));
            notes.push(format!("{indent} is such a break before a deeper line. {dedent} closes one level."));
            if !levels.bullets.is_empty() {
                notes.push(format!("At the start of a line, a level opens after {}.", self.list(&levels.bullets)));
            }
        }
        notes
    }

    fn pairs(&self) -> Vec<String> {
        let layout = self.source.grammar.layout();
        let gaps = layout.gaps.iter().map(|&(left, right, gap)| {
            let verb = match gap {
                Gap::Needed => "needs a space before",
                Gap::Forbidden => "must touch",
                Gap::Avoided => "is written touching",
            };
            ((verb, left), right)
        });
        let aliases = layout.aliases.iter().map(|&(read, meant)| (("may also be written as", meant), read));
        let recuts = layout.recuts.iter().map(|&(first, second)| (("may be cut again as", first), second));
        let mut grouped = BTreeMap::<_, Vec<TokenId>>::new();
        gaps.chain(aliases).chain(recuts).for_each(|(key, other)| grouped.entry(key).or_default().push(other));
        grouped
            .iter()
            .map(|(&(verb, token), others)| format!("{} {verb} {}.", self.one(token), self.list(others)))
            .collect()
    }

    fn names(&self) -> Vec<String> {
        let layout = self.source.grammar.layout();
        let ties = layout.ties.iter();
        let ties =
            ties.map(|tie| format!("{} repeats the name of its {}.", self.list(&tie.closers), self.list(&tie.openers)));
        let distinct = layout.distinct.iter().map(|names| {
            let scope = names.within.map_or("at the top level".into(), |opener| format!("within {}", self.one(opener)));
            format!("Each {} before {} differs from the others {scope}.", self.one(names.token), self.one(names.before))
        });
        let references = layout.references.iter().map(|names| {
            let (token, after) = (self.one(names.token), self.one(names.after));
            format!("A {token} after {after} is written as one that {} declares.", self.list(&names.declarers))
        });
        ties.chain(distinct).chain(references).collect()
    }
}
