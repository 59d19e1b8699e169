//! Taking one alternative away: from every place, or from one.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::grammar::analysis::{bodies_through_units, unit};
use crate::grammar::tree::{Node, Tree};
use crate::grammar::{NonterminalId, Rules, Symbol};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cut<'r> {
    pub owner: NonterminalId,
    pub body: &'r [Symbol],
    /// The one place that loses it.
    pub user: Option<User<'r>>,
}

/// A symbol of an alternative.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct User<'r> {
    pub owner: NonterminalId,
    pub body: &'r [Symbol],
    pub at: usize,
}

impl<'r> Cut<'r> {
    /// Every cut that breaks `tree`, but those of unit alternatives. Some come more than once.
    pub fn all_in(rules: &'r Rules, tree: &Tree) -> Vec<Self> {
        let body_of = |node: &Node| rules[node.nonterminal].alternatives[node.alternative].as_slice();
        let mut cuts = Vec::new();
        for node in tree.nodes.iter().filter(|node| unit(body_of(node)).is_none()) {
            let (owner, body) = (node.nonterminal, body_of(node));
            cuts.push(Cut { owner, body, user: None });
            let places = (0..body.len()).filter(|&at| body[at].nonterminal().is_some());
            for (at, mut child) in places.zip(&tree.nodes[node.children.clone()]) {
                while unit(body_of(child)).is_some() {
                    child = &tree.nodes[child.children.start];
                }
                cuts.push(Cut { owner: child.nonterminal, body: body_of(child), user: Some(User { owner, body, at }) });
            }
        }
        cuts
    }

    /// A hash that leaves out the nonterminals, so that no other cut changes it.
    pub fn shape(self) -> u64 {
        let tokens = |body: &[Symbol]| Vec::from_iter(body.iter().map(|symbol| symbol.token()));
        FxBuildHasher.hash_one((tokens(self.body), self.user.map(|user| (tokens(user.body), user.at))))
    }

    pub fn applied(self, rules: &Rules) -> Rules {
        let mut fewer = rules.clone();
        match self.user {
            None => fewer[self.owner].alternatives.retain(|body| body != self.body),
            Some(User { owner, body, at }) => {
                let others = body[at].nonterminal().into_iter().flat_map(|used| bodies_through_units(rules, used));
                let narrower = fewer.add_nonterminal("");
                fewer[narrower].alternatives = others.filter(|&body| body != self.body).map(<[_]>::to_vec).collect();
                let users = fewer.nonterminals.iter_mut().enumerate();
                // The narrower one may have a copy of the user.
                for (_, user) in users.filter(|&(index, _)| index == owner.index() || index == narrower.index()) {
                    let same = user.alternatives.iter_mut().filter(|own| *own == body);
                    same.for_each(|own| own[at] = Symbol::Nonterminal(narrower));
                }
            }
        }
        fewer
    }
}
