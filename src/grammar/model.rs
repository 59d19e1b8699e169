//! The grammar as data: token automata, and rules in plain BNF.

use super::automaton::Automaton;
use super::layout::Layout;
use super::lexer::{Lexer, LexerTooLarge};

/// An index into a grammar's tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TokenId(pub u32);

/// An index into a grammar's nonterminals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NonterminalId(pub u32);

impl TokenId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl NonterminalId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Symbol {
    Token(TokenId),
    Nonterminal(NonterminalId),
}

impl Symbol {
    pub fn nonterminal(self) -> Option<NonterminalId> {
        match self {
            Symbol::Nonterminal(id) => Some(id),
            Symbol::Token(_) => None,
        }
    }

    pub fn token(self) -> Option<TokenId> {
        match self {
            Symbol::Token(id) => Some(id),
            Symbol::Nonterminal(_) => None,
        }
    }
}

/// A lexical rule. The longest match wins, then the earliest token.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub name: String,
    pub automaton: Automaton,
    /// Matched and then dropped, as whitespace and comments are.
    pub skip: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Nonterminal {
    pub name: String,
    pub alternatives: Vec<Vec<Symbol>>,
}

/// The context-free half of a grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rules {
    pub nonterminals: Vec<Nonterminal>,
    pub start: NonterminalId,
}

impl Rules {
    /// Rules with a start symbol that derives nothing yet.
    pub fn empty() -> Self {
        let start = Nonterminal { name: "start".into(), alternatives: Vec::new() };
        Rules { nonterminals: vec![start], start: NonterminalId(0) }
    }

    pub fn add_nonterminal(&mut self, name: impl Into<String>) -> NonterminalId {
        self.nonterminals.push(Nonterminal { name: name.into(), alternatives: Vec::new() });
        NonterminalId(self.nonterminals.len() as u32 - 1)
    }

    pub fn ids(&self) -> impl Iterator<Item = NonterminalId> + use<> {
        (0..self.nonterminals.len() as u32).map(NonterminalId)
    }

    /// Every alternative with the nonterminal that it belongs to.
    pub fn alternatives(&self) -> impl Iterator<Item = (NonterminalId, &[Symbol])> {
        self.ids().flat_map(|id| self[id].alternatives.iter().map(move |body| (id, body.as_slice())))
    }

    /// The sum of the lengths of all alternatives.
    pub fn size(&self) -> usize {
        self.alternatives().map(|(_, body)| body.len()).sum()
    }
}

impl std::ops::Index<NonterminalId> for Rules {
    type Output = Nonterminal;

    fn index(&self, id: NonterminalId) -> &Nonterminal {
        &self.nonterminals[id.index()]
    }
}

impl std::ops::IndexMut<NonterminalId> for Rules {
    fn index_mut(&mut self, id: NonterminalId) -> &mut Nonterminal {
        &mut self.nonterminals[id.index()]
    }
}

/// A context-free grammar with its lexical rules.
#[derive(Clone, Debug)]
pub struct Grammar {
    tokens: Vec<Token>,
    rules: Rules,
    lexer: Lexer,
}

impl Grammar {
    /// Every id in `rules` must be in range; readers check that before they call this.
    pub(crate) fn new(tokens: Vec<Token>, rules: Rules) -> Result<Self, LexerTooLarge> {
        Grammar::with_layout(tokens, Layout::default(), rules)
    }

    /// The same holds for every token and mode in `layout`.
    pub(crate) fn with_layout(tokens: Vec<Token>, layout: Layout, rules: Rules) -> Result<Self, LexerTooLarge> {
        let lexer = Lexer::new(&tokens, layout)?;
        Ok(Grammar { tokens, rules, lexer })
    }

    /// The same tokens under other rules.
    pub(crate) fn with_rules(&self, rules: Rules) -> Self {
        Grammar { tokens: self.tokens.clone(), rules, lexer: self.lexer.clone() }
    }

    pub(crate) fn tokens(&self) -> &[Token] {
        &self.tokens
    }

    pub(crate) fn rules(&self) -> &Rules {
        &self.rules
    }

    pub(crate) fn layout(&self) -> &Layout {
        self.lexer.layout()
    }

    pub(crate) fn lexer(&self) -> &Lexer {
        &self.lexer
    }
}

impl PartialEq for Grammar {
    fn eq(&self, other: &Self) -> bool {
        self.tokens == other.tokens && self.layout() == other.layout() && self.rules == other.rules
    }
}
