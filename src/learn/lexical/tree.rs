//! The decision trees of token classes. An inner node holds a context, and parts the spellings that
//! are valid in it from those that are not. A leaf is a class.
//!
//! Splitting a leaf of thousands of names would cost a query for each, so there a few of each look
//! answer for the rest. One that was misplaced is sifted properly when a counterexample exposes it.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::corpus::{Context, Corpus, Kind, SpellingId};
use super::search::spread;
use super::votes::{VOTERS, Votes, look};
use crate::learn::trace::{self, Decision};
use crate::oracle::teacher::Stop;

/// A leaf with more members than this is split by presumption.
pub(super) const SMALL_LEAF: usize = 64;

/// Of the numbers with letters in them, so many of each look are sifted one by one.
const UNUSUAL_NUMBERS: usize = 16;

const DOUBTFUL_QUOTATIONS: usize = 2000;

pub(super) type NodeId = usize;

enum Node {
    /// Sorted, and so commonest first. It may be empty.
    Leaf(Vec<SpellingId>),
    Test {
        context: Context,
        accepted: NodeId,
        rejected: NodeId,
    },
}

/// A context that tells two members of one class apart.
pub(super) struct Counterexample {
    /// Its hole holds the member that it accepts.
    pub context: Context,
    pub rejected: SpellingId,
}

impl Counterexample {
    pub fn accepted(&self) -> SpellingId {
        self.context.segments[self.context.hole]
    }
}

/// One tree for each kind and family of spelling.
pub(super) struct Trees<'a> {
    corpus: &'a Corpus<'a>,
    nodes: Vec<Node>,
    parents: Vec<Option<NodeId>>,
    leaf_of: Vec<NodeId>,
    isolated: Vec<NodeId>,
}

impl<'a> Trees<'a> {
    pub fn new(corpus: &'a Corpus<'a>) -> Self {
        let mut groups = std::collections::BTreeMap::<_, Vec<SpellingId>>::new();
        for (id, spelling) in corpus.spellings.iter().enumerate() {
            // Where spaces matter, a name may well begin with a digit.
            let is_word = corpus.habits.spaces_matter() && spelling.kind == Kind::Number;
            let kind = if is_word { Kind::Word } else { spelling.kind };
            groups.entry((kind, &spelling.family)).or_default().push(id);
        }
        let leaf_of = vec![0; corpus.spellings.len()];
        let mut trees = Trees { corpus, nodes: Vec::new(), parents: Vec::new(), leaf_of, isolated: Vec::new() };
        for members in groups.into_values() {
            trees.add_leaf(None, members);
        }
        trees
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn leaf_of(&self, id: SpellingId) -> NodeId {
        self.leaf_of[id]
    }

    pub fn members(&self, node: NodeId) -> &[SpellingId] {
        match &self.nodes[node] {
            Node::Leaf(members) => members,
            Node::Test { .. } => &[],
        }
    }

    /// The leaves that have members. Of two in one tree, the one that their parting context accepts is first.
    pub fn leaves(&self) -> Vec<NodeId> {
        let mut stack: Vec<NodeId> = (0..self.nodes.len()).rev().filter(|&node| self.parents[node].is_none()).collect();
        let mut leaves = Vec::new();
        while let Some(node) = stack.pop() {
            match &self.nodes[node] {
                Node::Leaf(members) => leaves.extend((!members.is_empty()).then_some(node)),
                Node::Test { accepted, rejected, .. } => stack.extend([*rejected, *accepted]),
            }
        }
        leaves
    }

    /// By spelling: the representative of its class.
    pub fn representatives(&self) -> Vec<SpellingId> {
        let by_node = |node| self.corpus.representative(self.members(node)).unwrap_or_default();
        let by_node: Vec<SpellingId> = (0..self.nodes.len()).map(by_node).collect();
        self.leaf_of.iter().map(|&leaf| by_node[leaf]).collect()
    }

    fn ancestry(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.parents[node])
    }

    /// The context that accepts the members of `ours` and rejects those of `theirs`, if one parts them so.
    pub fn parting(&self, ours: NodeId, theirs: NodeId) -> Option<(NodeId, &Context)> {
        let is_under = |leaf, node| self.ancestry(leaf).any(|ancestor| ancestor == node);
        self.ancestry(ours).find_map(|node| match &self.nodes[node] {
            Node::Test { context, accepted, rejected } if is_under(ours, *accepted) && is_under(theirs, *rejected) => {
                Some((node, context))
            }
            _ => None,
        })
    }

    /// The leaf that `text` reaches in the tree that holds `near`.
    pub fn sift(&self, near: NodeId, text: &str) -> Result<NodeId, Stop> {
        let mut node = self.ancestry(near).last().unwrap_or(near);
        while let Node::Test { context, accepted, rejected } = &self.nodes[node] {
            node = if self.corpus.fits(context, text)? { *accepted } else { *rejected };
        }
        Ok(node)
    }

    /// Splits each small leaf under `node` by the context of its commonest member, for as long as that splits it.
    pub fn split_by_first_contexts(&mut self, node: NodeId) -> Result<(), Stop> {
        let mut pending = vec![node];
        while let Some(leaf) = pending.pop() {
            if let members @ [commonest, _, ..] = self.members(leaf)
                && members.len() <= SMALL_LEAF
            {
                let context = self.corpus.first_context(*commonest);
                let verdicts = self.ask(&context, members)?;
                pending.extend(self.split(leaf, context, &verdicts).into_iter().flatten());
            }
        }
        Ok(())
    }

    /// Makes sure that the two spellings of `counterexample` are in different classes.
    pub fn refine(&mut self, counterexample: Counterexample) -> Result<(), Stop> {
        let pair = [(counterexample.accepted(), true), (counterexample.rejected, false)];
        let (leaf, context) = (self.leaf_of[pair[0].0], counterexample.context);
        if self.leaf_of[pair[1].0] != leaf {
            return Ok(());
        }
        let members = self.members(leaf);
        let verdicts: Vec<bool> = if members.len() <= SMALL_LEAF {
            let rejected = members.iter().map(|&id| id == pair[1].0);
            self.ask(&context, members)?
                .into_iter()
                .zip(rejected)
                .map(|(fits, is_rejected)| fits && !is_rejected)
                .collect()
        } else {
            let mut votes = Votes::new(self.corpus, &context, members);
            for (id, verdict) in pair {
                if votes.presumed(id)? != verdict {
                    let home = self.sift(leaf, self.corpus.text(id))?;
                    if home != leaf {
                        return self.rehouse(id, home);
                    }
                }
            }
            let known = |id| pair.iter().find(|&&(known, _)| known == id).map(|&(_, verdict)| Ok(verdict));
            members.iter().map(|&id| known(id).unwrap_or_else(|| votes.presumed(id))).collect::<Result<_, _>>()?
        };
        self.split(leaf, context, &verdicts)
            .into_iter()
            .flatten()
            .try_for_each(|side| self.split_by_first_contexts(side))
    }

    /// Corrects wrong presumptions: sifts every member of a small leaf and some numbers with letters in
    /// them, and moves a large leaf whole if most of a sample of it sifts to another.
    pub fn confirm(&mut self) -> Result<(), Stop> {
        for leaf in self.leaves() {
            let members = self.members(leaf).to_vec();
            let sample = spread(&members, if members.len() > SMALL_LEAF { VOTERS } else { 0 });
            let homes: Vec<_> =
                sample.par_iter().map(|&&id| self.sift(leaf, self.corpus.text(id))).collect::<Result<_, _>>()?;
            let is_majority = |&&home: &&NodeId| 2 * homes.iter().filter(|&&other| other == home).count() > VOTERS;
            if let Some(&home) = homes.iter().find(is_majority).filter(|&&home| home != leaf) {
                self.transfer(&members, home);
            }
        }
        let ids = self.doubtful_members();
        let home = |trees: &Self, id| trees.sift(trees.leaf_of[id], trees.corpus.text(id));
        // This fills the cache in parallel. The loop then sees the moves made before.
        ids.par_iter().try_for_each(|&id| home(self, id).map(drop))?;
        for id in ids {
            let home = home(self, id)?;
            if home != self.leaf_of[id] {
                self.rehouse(id, home)?;
            }
        }
        Ok(())
    }

    fn doubtful_members(&self) -> Vec<SpellingId> {
        let mut counts = FxHashMap::<String, usize>::default();
        let mut doubtful = Vec::new();
        // Where quotations that look alike are in different classes, their contents decide.
        let mut homes = FxHashMap::<_, FxHashSet<NodeId>>::default();
        for (id, spelling) in
            self.corpus.spellings.iter().enumerate().filter(|(_, spelling)| spelling.kind == Kind::Quoted)
        {
            homes.entry(&spelling.form).or_default().insert(self.leaf_of[id]);
        }
        let mut quotations = 0;
        for (id, spelling) in self.corpus.spellings.iter().enumerate() {
            if self.members(self.leaf_of[id]).len() <= SMALL_LEAF {
                doubtful.push(id);
            } else if homes.get(&spelling.form).is_some_and(|leaves| leaves.len() > 1) {
                quotations += 1;
                doubtful.extend((quotations <= DOUBTFUL_QUOTATIONS).then_some(id));
            } else if spelling.kind == Kind::Number && spelling.text.contains(char::is_alphabetic) {
                let count = counts.entry(look(spelling)).or_default();
                *count += 1;
                doubtful.extend((*count <= UNUSUAL_NUMBERS).then_some(id));
            }
        }
        doubtful
    }

    /// Gives `id` a class of its own, outside every tree.
    pub fn isolate(&mut self, id: SpellingId) {
        let leaf = self.add_leaf(None, Vec::new());
        self.transfer(&[id], leaf);
        self.isolated.push(leaf);
    }

    pub fn is_isolated(&self, leaf: NodeId) -> bool {
        self.isolated.contains(&leaf)
    }

    fn rehouse(&mut self, id: SpellingId, home: NodeId) -> Result<(), Stop> {
        let resident = self.members(home).first().copied();
        self.transfer(&[id], home);
        // Two queries now save a bisection later.
        let Some(resident) = resident.filter(|_| self.members(home).len() <= SMALL_LEAF) else { return Ok(()) };
        for (host, guest) in [(resident, id), (id, resident)] {
            let context = self.corpus.first_context(host);
            if !self.corpus.fits(&context, self.corpus.text(guest))? {
                return self.refine(Counterexample { context, rejected: guest });
            }
        }
        Ok(())
    }

    /// `ids` are sorted, and of one leaf.
    fn transfer(&mut self, ids: &[SpellingId], home: NodeId) {
        if let Node::Leaf(members) = &mut self.nodes[self.leaf_of[ids[0]]] {
            members.retain(|member| ids.binary_search(member).is_err());
        }
        ids.iter().for_each(|&id| self.leaf_of[id] = home);
        if let Node::Leaf(members) = &mut self.nodes[home] {
            members.extend(ids);
            members.sort();
        }
    }

    fn ask(&self, context: &Context, members: &[SpellingId]) -> Result<Vec<bool>, Stop> {
        members.par_iter().map(|&id| self.corpus.fits(context, self.corpus.text(id))).collect()
    }

    /// The two new leaves, or `None` if the verdicts on the members all agree.
    fn split(&mut self, leaf: NodeId, context: Context, verdicts: &[bool]) -> Option<[NodeId; 2]> {
        let side = |wanted: bool| -> Vec<SpellingId> {
            self.members(leaf)
                .iter()
                .zip(verdicts)
                .filter(|&(_, &verdict)| verdict == wanted)
                .map(|(&id, _)| id)
                .collect()
        };
        let sides = [side(true), side(false)];
        if sides.iter().any(Vec::is_empty) {
            return None;
        }
        trace::decided(trace::Kind::Token, || {
            let [accepted, rejected] = [(&sides[0], true), (&sides[1], false)].map(|(side, verdict)| {
                let asked = side.iter().map(|&id| self.corpus.filled(&context, self.corpus.text(id)));
                asked.filter(|text| self.corpus.teacher.known(text) == Some(verdict)).collect()
            });
            let [one, other] = [&sides[0], &sides[1]].map(|side| self.corpus.text(side[0]));
            Decision { subject: format!("{one:?} and {other:?} are different tokens"), accepted, rejected }
        });
        let [accepted, rejected] = sides.map(|members| self.add_leaf(Some(leaf), members));
        self.nodes[leaf] = Node::Test { context, accepted, rejected };
        Some([accepted, rejected])
    }

    fn add_leaf(&mut self, parent: Option<NodeId>, members: Vec<SpellingId>) -> NodeId {
        let leaf = self.nodes.len();
        members.iter().for_each(|&id| self.leaf_of[id] = leaf);
        self.nodes.push(Node::Leaf(members));
        self.parents.push(parent);
        leaf
    }
}
