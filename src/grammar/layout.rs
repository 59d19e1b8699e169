//! Layout: what a grammar knows of its text beyond the tokens' automata. The [lexer](super::lexer) reads by it,
//! and writes by it.
//!
//! The default is one longest-match lexer with no context. `T` refers to a token: by id here, by name in a file.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::TokenId;

/// An index into [`Layout::modes`]. A text begins in mode 0.
pub(crate) type Mode = usize;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default, bound(deserialize = "T: Ord + Deserialize<'de>"))]
pub(crate) struct Layout<T: Ord = TokenId> {
    /// The names of the lexer's modes, if it has several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub modes: Vec<String>,
    /// A token without an entry is read in mode 0, after anything.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub contexts: BTreeMap<T, TokenContext<T>>,
    /// The openers and closers that `lines` and `names` go by.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub brackets: Vec<(T, T)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lines: Option<Lines<T>>,
    /// Between any other two tokens, a gap is allowed and is written.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gaps: Vec<(T, T, Gap)>,
    /// The parser may take the first token for the second, as a keyword for a name.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub aliases: BTreeSet<(T, T)>,
    /// Where the first token leads nowhere, the parser may read a shorter or longer text as the second: `>` for `>>`.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub recuts: BTreeSet<(T, T)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub ties: Vec<Tie<T>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub distinct: Vec<Distinct<T>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub references: Vec<Reference<T>>,
    /// Tokens that a generator never spells alike twice in a text, since some of their places must differ.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub fresh: BTreeSet<T>,
}

/// Where a token is read, and what follows from it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default, bound(deserialize = "T: Ord + Deserialize<'de>"))]
pub(crate) struct TokenContext<T: Ord = TokenId> {
    pub modes: Vec<Mode>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Step>,
    /// It is not read after these. Skipped text and line breaks between them do not matter.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub not_after: BTreeSet<T>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub body: Option<Body>,
}

/// A change to the stack of modes. Popping the last mode does nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Step {
    Push(Mode),
    Pop,
    Switch(Mode),
}

/// Free text that belongs to a token after its automaton has matched, and whose end no automaton can find.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Body {
    /// A here-document: up to a line that begins with the last word of the match, and that word.
    UpToTag,
    /// The lines after it that are indented more than its block.
    DeeperLines,
}

/// Where a line break is a token. Anywhere else it is skipped. Several in a row are one, and a text ends with one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "T: Ord + Deserialize<'de>"))]
pub(crate) struct Lines<T: Ord = TokenId> {
    pub line_break: T,
    /// It counts after one of `after` and before one of `before`, unless the bracket around it is one of `not_in`.
    pub after: BTreeSet<T>,
    pub before: BTreeSet<T>,
    pub not_in: BTreeSet<T>,
    /// Tokens that begin a line of its own, as `#` does in C. The break that ends it always counts.
    #[serde(default = "BTreeSet::new", skip_serializing_if = "BTreeSet::is_empty")]
    pub heads: BTreeSet<T>,
    #[serde(default = "Option::default", skip_serializing_if = "Option::is_none")]
    pub indentation: Option<Indentation<T>>,
}

/// A break that counts is `indent` before a deeper line. Before a shallower one, a `dedent` a level follows it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "T: Ord + Deserialize<'de>"))]
pub(crate) struct Indentation<T: Ord = TokenId> {
    pub indent: T,
    pub dedent: T,
    /// At the start of a line, these open a level at the next token, as `-` does in YAML.
    #[serde(default = "BTreeSet::new", skip_serializing_if = "BTreeSet::is_empty")]
    pub bullets: BTreeSet<T>,
}

/// What may stand between two tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Gap {
    Needed,
    Forbidden,
    /// Some places forbid it, so it is read but never written.
    Avoided,
}

/// Names that must match, as tags do. They nest, and each is its token's text without the marks that begin it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "T: Ord + Deserialize<'de>"))]
pub(crate) struct Tie<T: Ord = TokenId> {
    pub openers: BTreeSet<T>,
    pub opener_marks: String,
    pub closers: BTreeSet<T>,
    pub closer_marks: String,
    /// Tokens that close the last name without repeating it, as `/>` does.
    pub nameless_closers: BTreeSet<T>,
}

/// Names that must differ, as keys do: each `token` before `before`, directly within one bracket pair.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Distinct<T = TokenId> {
    pub token: T,
    pub before: T,
    /// The pair's opener; none for the top level.
    pub within: Option<T>,
    /// A name after this token is exempt.
    pub not_after: Option<T>,
    /// After this token, the names before it may be used again.
    pub reset_by: Option<T>,
}

/// Places that name something declared. A generator obeys this. The parser cannot, as it knows only some ways to declare.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "T: Ord + Deserialize<'de>"))]
pub(crate) struct Reference<T: Ord = TokenId> {
    /// It refers where it follows `after` or, with `within`, stands directly in such a bracket that does.
    pub token: T,
    pub after: T,
    pub within: Option<T>,
    /// Outside all brackets, a name after one of these is declared.
    pub declarers: BTreeSet<T>,
}

impl<T: Ord> Default for Layout<T> {
    fn default() -> Self {
        let (modes, contexts, brackets, lines, gaps, aliases, recuts, ties, distinct, references, fresh) =
            Default::default();
        Layout { modes, contexts, brackets, lines, gaps, aliases, recuts, ties, distinct, references, fresh }
    }
}

impl<T: Ord> Default for TokenContext<T> {
    fn default() -> Self {
        TokenContext { modes: vec![0], steps: Vec::new(), not_after: BTreeSet::new(), body: None }
    }
}

impl<T: Ord> Layout<T> {
    /// Whether it adds nothing to the automata.
    pub fn is_plain(&self) -> bool {
        *self == Layout::default()
    }

    /// The tokens that stand for layout and have no text: the line break, the indent and the dedent.
    pub fn is_textless(&self, token: &T) -> bool {
        self.lines.as_ref().is_some_and(|lines| {
            lines.line_break == *token
                || lines.indentation.as_ref().is_some_and(|levels| levels.indent == *token || levels.dedent == *token)
        })
    }

    /// The same layout with tokens referred to in another way.
    pub fn map<U: Ord>(&self, to: impl Fn(&T) -> U) -> Layout<U> {
        let set = |tokens: &BTreeSet<T>| tokens.iter().map(&to).collect::<BTreeSet<U>>();
        let pair = |(first, second): &(T, T)| (to(first), to(second));
        let context = |old: &TokenContext<T>| TokenContext {
            modes: old.modes.clone(),
            steps: old.steps.clone(),
            not_after: set(&old.not_after),
            body: old.body,
        };
        let indentation = |old: &Indentation<T>| Indentation {
            indent: to(&old.indent),
            dedent: to(&old.dedent),
            bullets: set(&old.bullets),
        };
        let lines = |old: &Lines<T>| Lines {
            line_break: to(&old.line_break),
            after: set(&old.after),
            before: set(&old.before),
            not_in: set(&old.not_in),
            heads: set(&old.heads),
            indentation: old.indentation.as_ref().map(indentation),
        };
        let tie = |old: &Tie<T>| Tie {
            openers: set(&old.openers),
            opener_marks: old.opener_marks.clone(),
            closers: set(&old.closers),
            closer_marks: old.closer_marks.clone(),
            nameless_closers: set(&old.nameless_closers),
        };
        let distinct = |old: &Distinct<T>| Distinct {
            token: to(&old.token),
            before: to(&old.before),
            within: old.within.as_ref().map(&to),
            not_after: old.not_after.as_ref().map(&to),
            reset_by: old.reset_by.as_ref().map(&to),
        };
        let reference = |old: &Reference<T>| Reference {
            token: to(&old.token),
            after: to(&old.after),
            within: old.within.as_ref().map(&to),
            declarers: set(&old.declarers),
        };
        Layout {
            modes: self.modes.clone(),
            contexts: self.contexts.iter().map(|(token, old)| (to(token), context(old))).collect(),
            brackets: self.brackets.iter().map(pair).collect(),
            lines: self.lines.as_ref().map(lines),
            gaps: self.gaps.iter().map(|(left, right, gap)| (to(left), to(right), *gap)).collect(),
            aliases: self.aliases.iter().map(pair).collect(),
            recuts: self.recuts.iter().map(pair).collect(),
            ties: self.ties.iter().map(tie).collect(),
            distinct: self.distinct.iter().map(distinct).collect(),
            references: self.references.iter().map(reference).collect(),
            fresh: set(&self.fresh),
        }
    }

    /// A mode that a token refers to and that does not exist.
    pub fn unknown_mode(&self) -> Option<Mode> {
        let entered = |step: &Step| match *step {
            Step::Push(mode) | Step::Switch(mode) => Some(mode),
            Step::Pop => None,
        };
        let contexts = self.contexts.values();
        let mut modes =
            contexts.flat_map(|context| context.modes.iter().copied().chain(context.steps.iter().filter_map(entered)));
        modes.find(|&mode| mode >= self.modes.len().max(1))
    }
}

/// The stack of modes while a text is read or written.
#[derive(Clone, Debug, Default)]
pub(crate) struct ModeStack {
    pub current: Mode,
    outer: Vec<Mode>,
}

impl ModeStack {
    pub fn take(&mut self, step: Step) {
        match step {
            Step::Push(mode) => self.outer.push(std::mem::replace(&mut self.current, mode)),
            Step::Pop => self.current = self.outer.pop().unwrap_or(self.current),
            Step::Switch(mode) => self.current = mode,
        }
    }
}

/// The brackets that are open at some point of a text. A closer that matches no opener is a plain token.
#[derive(Clone, Debug, Default)]
pub(crate) struct Nesting(Vec<TokenId>);

impl Nesting {
    pub fn pass(&mut self, brackets: &[(TokenId, TokenId)], token: TokenId) {
        if self.0.last().is_some_and(|&opener| brackets.contains(&(opener, token))) {
            self.0.pop();
        } else if brackets.iter().any(|&(opener, _)| opener == token) {
            self.0.push(token);
        }
    }

    /// The opener of the innermost pair.
    pub fn within(&self) -> Option<TokenId> {
        self.0.last().copied()
    }

    pub fn depth(&self) -> usize {
        self.0.len()
    }
}
