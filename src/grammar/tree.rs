//! Parse trees as flat arrays, so that no depth of nesting can overflow the stack.

use std::ops::Range;

use super::NonterminalId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Node {
    pub nonterminal: NonterminalId,
    /// An index into the nonterminal's alternatives.
    pub alternative: usize,
    /// The tokens that it covers.
    pub span: Range<usize>,
    /// The nodes of the alternative's nonterminals, left to right. Tokens have no nodes.
    pub children: Range<usize>,
}

/// The root is node 0, and every node comes before its children.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Tree {
    pub nodes: Vec<Node>,
}
