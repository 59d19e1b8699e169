//! Which nonterminals include which, by simulation.
//!
//! A body *covers* another of its length if each of its symbols includes the other's. A set
//! includes another if its bodies cover all of the other's. Starting from "everything includes
//! everything" and striking out what fails gives the largest such relation, which sees through
//! recursion. It implies inclusion of languages, and even of the shapes of trees.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::sets::Sets;
use crate::grammar::{Symbol, TokenId};

pub(super) struct Inclusion {
    /// By set: the sets that include it.
    pub supersets: Vec<FixedBitSet>,
    /// By body: the bodies that it covers, itself among them.
    pub narrower: Vec<Vec<usize>>,
    /// By set: the bodies that its members cover.
    pub covered: Vec<FixedBitSet>,
}

impl Inclusion {
    pub fn new(sets: &Sets) -> Self {
        let Sets { bodies, members } = sets;
        let lone_tokens: FxHashMap<TokenId, usize> = (bodies.iter().enumerate())
            .filter_map(|(index, body)| Some((body.first()?.token().filter(|_| body.len() == 1)?, index)))
            .collect();
        let covers = |wide: usize, narrow: usize, supersets: &[FixedBitSet]| {
            bodies[wide].len() == bodies[narrow].len()
                && bodies[wide].iter().zip(&bodies[narrow]).all(|pair| match pair {
                    (Symbol::Nonterminal(wide), Symbol::Nonterminal(narrow)) => supersets[narrow.index()][wide.index()],
                    (Symbol::Nonterminal(wide), Symbol::Token(token)) => {
                        lone_tokens.get(token).is_some_and(|&body| members[wide.index()][body])
                    }
                    (token, narrow) => token == narrow,
                })
        };

        let mut supersets: Vec<FixedBitSet> = vec![(0..members.len()).collect(); members.len()];
        let mut narrower: Vec<Vec<usize>> = (0..bodies.len())
            .map(|wide| (0..bodies.len()).filter(|&narrow| covers(wide, narrow, &supersets)).collect())
            .collect();
        loop {
            let cover = |members: &FixedBitSet| {
                let mut covered = members.clone();
                members.ones().flat_map(|body| &narrower[body]).for_each(|&body| covered.insert(body));
                covered
            };
            let covered: Vec<FixedBitSet> = members.iter().map(cover).collect();
            let mut settled = true;
            for (members, supersets) in members.iter().zip(&mut supersets) {
                let refuted: Vec<usize> = supersets.ones().filter(|&wide| !members.is_subset(&covered[wide])).collect();
                settled &= refuted.is_empty();
                refuted.into_iter().for_each(|wide| supersets.remove(wide));
            }
            if settled {
                return Inclusion { supersets, narrower, covered };
            }
            for (wide, narrower) in narrower.iter_mut().enumerate() {
                narrower.retain(|&narrow| covers(wide, narrow, &supersets));
            }
        }
    }
}
