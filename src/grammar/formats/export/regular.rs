//! From an automaton to a regular expression, by eliminating states, the cheapest first.

use std::collections::{BTreeMap, BTreeSet};

use super::algebra::{choice, repeat, sequence};
use crate::grammar::automaton::Automaton;
use crate::grammar::formats::expr::{Expr, Times};
use crate::grammar::formats::overlaps::moves;
use crate::grammar::pattern::CharSet;

/// An expression can be exponentially longer than its automaton. Past these limits there is none.
const MAX_SIZE: usize = 8000;
const MAX_DEPTH: usize = 60;
/// A token with no more texts than this may be shown as a list of them.
const MAX_LISTED: usize = 200;

pub(super) fn expression(automaton: &Automaton) -> Option<Expr<CharSet>> {
    let spell = |text: &str| sequence(text.chars().map(|c| Expr::Atom(CharSet::from_chars([c]))));
    if let Some(text) = automaton.as_literal() {
        return Some(spell(&text));
    }
    let factored = eliminate(automaton)?;
    // `'abs' | 'acos'` reads better than `'a' ('bs' | 'cos')`.
    let words = texts(automaton).filter(|texts| {
        let length: usize = texts.iter().map(|text| text.chars().count()).sum();
        length > texts.len() && length <= 2 * factored.atoms().count()
    });
    Some(words.map_or(factored, |words| Expr::Choice(words.iter().map(|word| spell(word)).collect())))
}

/// All its texts in order, if they are few.
fn texts(automaton: &Automaton) -> Option<Vec<String>> {
    let (mut found, mut stack) = (Vec::new(), vec![(String::new(), 0)]);
    for _ in 0..MAX_SIZE {
        let Some((text, at)) = stack.pop() else { return Some(found) };
        let state = &automaton.states()[at];
        let steps = state.edges.iter().flat_map(|edge| (edge.first..=edge.last).map(|c| (c, edge.target as usize)));
        stack.extend(steps.rev().take(MAX_LISTED + 1).map(|(c, target)| (format!("{text}{c}"), target)));
        found.extend(state.accepting.then_some(text));
        if found.len() + stack.len() > MAX_LISTED {
            break;
        }
    }
    None
}

/// States joined by expressions.
struct Graph {
    /// With the size of each expression.
    outgoing: Vec<BTreeMap<usize, (Expr<CharSet>, usize)>>,
    incoming: Vec<BTreeSet<usize>>,
}

fn eliminate(automaton: &Automaton) -> Option<Expr<CharSet>> {
    let count = automaton.states().len();
    if count > MAX_SIZE / 4 {
        return None;
    }
    let (source, sink) = (count, count + 1);
    let mut graph = Graph { outgoing: vec![BTreeMap::new(); count + 2], incoming: vec![BTreeSet::new(); count + 2] };
    graph.link(source, 0, Expr::EMPTY)?;
    for (from, state) in automaton.states().iter().enumerate() {
        let steps = moves(state).into_iter().map(|(set, to)| (to, Expr::Atom(set)));
        for (to, label) in steps.chain(state.accepting.then_some((sink, Expr::EMPTY))) {
            graph.link(from, to, label)?;
        }
    }
    let mut remaining: BTreeSet<usize> = (0..count).collect();
    while let Some(&state) = remaining.iter().rev().min_by_key(|&&state| graph.growth(state)) {
        remaining.remove(&state);
        graph.bypass(state)?;
    }
    Some(graph.outgoing[source].remove(&sink).map_or(Expr::NOTHING, |(label, _)| label))
}

impl Graph {
    fn link(&mut self, from: usize, to: usize, label: Expr<CharSet>) -> Option<()> {
        let label = choice(self.outgoing[from].remove(&to).map(|(old, _)| old).into_iter().chain([label]));
        let size = label.size();
        if size > MAX_SIZE || label.depth() > MAX_DEPTH {
            return None;
        }
        self.outgoing[from].insert(to, (label, size));
        self.incoming[to].insert(from);
        Some(())
    }

    /// How much longer the labels get if `state` is bypassed.
    fn growth(&self, state: usize) -> usize {
        let ins = self.incoming[state].iter().filter(|&&from| from != state).map(|&from| self.outgoing[from][&state].1);
        let outs = self.outgoing[state].iter().filter(|&(&to, _)| to != state).map(|(_, &(_, size))| size);
        let around = self.outgoing[state].get(&state).map_or(0, |&(_, size)| size);
        let (in_count, out_count) = (ins.clone().count(), outs.clone().count());
        ins.sum::<usize>() * out_count.saturating_sub(1)
            + outs.sum::<usize>() * in_count.saturating_sub(1)
            + around * (in_count * out_count).saturating_sub(1)
    }

    fn bypass(&mut self, state: usize) -> Option<()> {
        let mut exits = std::mem::take(&mut self.outgoing[state]);
        exits.keys().for_each(|&to| _ = self.incoming[to].remove(&state));
        let around = exits.remove(&state).map_or(Expr::EMPTY, |(label, _)| repeat(label, Times::Star));
        for from in std::mem::take(&mut self.incoming[state]) {
            let (entry, _) = self.outgoing[from].remove(&state)?;
            for (&to, (exit, _)) in &exits {
                self.link(from, to, sequence([entry.clone(), around.clone(), exit.clone()]))?;
            }
        }
        Some(())
    }
}
