//! Whole programs of the merged rules, drawn as a fuzzer will draw them. One query tests many merges together.

use rand::Rng;
use rayon::prelude::*;

use super::drawer::Drawer;
use crate::grammar::Rules;
use crate::grammar::sampler::Deriver;
use crate::grammar::tree::{Node, Tree};
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::learn::slots::Context;
use crate::oracle::teacher::Stop;

/// One program is drawn for each symbol of the rules, up to this. A fault in one of a hundred is then seldom missed.
const MAX_PROGRAMS: usize = 500;
/// Rejected programs that are shrunk. More mostly show the same faults.
const MAX_SHRUNK: usize = 24;

pub(super) struct Audit<'a> {
    pub invalid_share: f64,
    pub faults: Vec<Fault<'a>>,
}

/// A short sentence, and a judge in whose spelling it is invalid.
pub(super) struct Fault<'a> {
    pub sentence: Sentence,
    pub judge: Judge<'a>,
}

pub(super) fn audit<'a>(judge: &Judge<'a>, rules: &Rules, rng: &mut impl Rng) -> Result<Audit<'a>, Stop> {
    let deriver = Deriver::new(rules);
    let programs = Vec::from_iter((0..rules.size().min(MAX_PROGRAMS)).filter_map(|_| deriver.derive(rng)));
    let judges = judge.respelled_at_random(rng);
    let drawer = &Drawer::new(rules);
    let trials = programs.iter().zip(judges.iter().cycle());
    let trials: Vec<_> = trials.map(|((tree, tokens), judge)| Shrinker { judge, drawer, tree, tokens }).collect();
    let if_rejected = |trial: Shrinker<'_, 'a>| trial.judge.refutes(trial.tokens);
    let verdicts: Vec<bool> = trials.par_iter().copied().map(if_rejected).collect::<Result<_, Stop>>()?;
    let mut rejected =
        Vec::from_iter(trials.into_iter().zip(verdicts).filter_map(|(trial, holds)| holds.then_some(trial)));
    let invalid_share = rejected.len() as f64 / programs.len().max(1) as f64;
    rejected.sort_by_key(|trial| trial.tokens.len());
    rejected.truncate(MAX_SHRUNK);
    let shrunk = rejected.par_iter().map(|trial| Ok(Fault { sentence: trial.shrink()?, judge: trial.judge.clone() }));
    let mut faults: Vec<Fault> = shrunk.collect::<Result<_, Stop>>()?;
    faults.sort_by(|a, b| (a.sentence.len(), &a.sentence).cmp(&(b.sentence.len(), &b.sentence)));
    faults.dedup_by(|a, b| a.sentence == b.sentence);
    Ok(Audit { invalid_share, faults })
}

#[derive(Clone, Copy)]
struct Shrinker<'s, 'a> {
    judge: &'s Judge<'a>,
    drawer: &'s Drawer<'s>,
    tree: &'s Tree,
    tokens: &'s Sentence,
}

impl Shrinker<'_, '_> {
    /// Steps down to a node that its shortest context rejects, and then makes all that it can of it shortest.
    fn shrink(&self) -> Result<Sentence, Stop> {
        let (mut top, mut context) = (&self.tree.nodes[0], Context::default());
        while let Some(inner) = self.rejected_child(top)? {
            (top, context) = inner;
        }
        // From right to left, so that a change moves no node that is still to come.
        let mut phrase = self.tokens[top.span.clone()].to_vec();
        let mut pending: Vec<&Node> = self.children(top).iter().collect();
        while let Some(node) = pending.pop() {
            let mut shorter = phrase.clone();
            let span = node.span.start - top.span.start..node.span.end - top.span.start;
            shorter.splice(span, self.drawer.shortest_phrase(node.nonterminal));
            if shorter == phrase || self.judge.refutes(&context.fill(&shorter))? {
                phrase = shorter;
            } else {
                pending.extend(self.children(node));
            }
        }
        Ok(context.fill(&phrase))
    }

    fn rejected_child(&self, node: &Node) -> Result<Option<(&Node, Context)>, Stop> {
        let mut children: Vec<&Node> = self.children(node).iter().collect();
        children.sort_by_key(|child| std::cmp::Reverse(child.span.len()));
        for child in children {
            let context = self.drawer.shortest_context(child.nonterminal);
            if self.judge.refutes(&context.fill(&self.tokens[child.span.clone()]))? {
                return Ok(Some((child, context)));
            }
        }
        Ok(None)
    }

    fn children(&self, node: &Node) -> &[Node] {
        &self.tree.nodes[node.children.clone()]
    }
}
