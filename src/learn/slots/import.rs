//! Turns plain rules into rules with slots, so that any learner's grammar can be repaired.
//!
//! Instances and witnesses come from the parses of the examples, and are shortened where the oracle agrees.

use super::{Context, EMPTY, Model, Part, ROOT, RuleId, SlotId};
use crate::grammar::analysis::unit_closure;
use crate::grammar::earley::Earley;
use crate::grammar::tree::Tree;
use crate::grammar::{NonterminalId, Rules, Symbol};
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::oracle::teacher::Stop;

/// The shortest use of an alternative in the examples.
#[derive(Clone, Copy)]
struct Use<'a> {
    tokens: &'a Sentence,
    tree: &'a Tree,
    node: usize,
}

/// Alternatives that no example uses are left out: nothing shows a valid instance of them.
pub(in crate::learn) fn import(rules: &Rules, judge: &Judge) -> Result<Model, Stop> {
    let earley = Earley::new(rules, judge.lexicon.token_count());
    let parses: Vec<(&Sentence, Tree)> =
        judge.lexicon.examples.iter().filter_map(|tokens| Some((tokens, earley.parse(tokens).ok()?))).collect();
    let mut uses: Vec<Vec<Option<Use>>> =
        rules.nonterminals.iter().map(|own| vec![None; own.alternatives.len()]).collect();
    for (tokens, tree) in &parses {
        for (index, node) in tree.nodes.iter().enumerate() {
            let known = &mut uses[node.nonterminal.index()][node.alternative];
            if known.is_none_or(|known| node.span.len() < known.tree.nodes[known.node].span.len()) {
                *known = Some(Use { tokens, tree, node: index });
            }
        }
    }

    let mut model = Model::new();
    let mut wanted: Vec<(SlotId, NonterminalId)> = vec![(ROOT, rules.start)];
    let mut own_rules: Vec<Option<Vec<RuleId>>> = vec![None; rules.nonterminals.len()];
    let mut next = 0;
    // Breadth first, so that each nonterminal is first met in a short context.
    while let Some(&(slot, nonterminal)) = wanted.get(next) {
        for id in unit_closure(rules, nonterminal) {
            if own_rules[id.index()].is_none() {
                let mut made = Vec::new();
                for (body, used) in rules[id].alternatives.iter().zip(&uses[id.index()]) {
                    match (body.as_slice(), used) {
                        ([], _) => made.push(EMPTY),
                        ([Symbol::Nonterminal(_)], _) | (_, None) => {}
                        (_, Some(used)) => made.push(add_rule(&mut model, judge, body, used, slot, &mut wanted)?),
                    }
                }
                own_rules[id.index()] = Some(made);
            }
            own_rules[id.index()].iter().flatten().for_each(|&rule| model[slot].decide(rule, true));
        }
        next += 1;
    }
    // The other learner has judged these pairs; only what is added later goes through the matrix.
    for slot in model.slot_ids() {
        model[slot].refused = model[slot].members.zeroes().collect();
        let rule_count = model.rules.len();
        model[slot].refused.grow(rule_count);
    }
    Ok(model)
}

fn add_rule(
    model: &mut Model,
    judge: &Judge,
    body: &[Symbol],
    used: &Use,
    host: SlotId,
    wanted: &mut Vec<(SlotId, NonterminalId)>,
) -> Result<RuleId, Stop> {
    let node = &used.tree.nodes[used.node];
    let instance = &used.tokens[node.span.clone()];
    let mut home = model[host].witness.clone();
    if !judge.accepts(&home.fill(instance))? {
        home = Context::default().around(used.tokens, &node.span);
    }
    let mut children = used.tree.nodes[node.children.clone()].iter();
    let mut parts = Vec::new();
    for &symbol in body {
        if let Symbol::Token(token) = symbol {
            parts.push(Part::Anchor(token));
        } else if let Some(child) = children.next() {
            let span = child.span.start - node.span.start..child.span.end - node.span.start;
            let slot = model.add_slot(home.around(instance, &span), instance[span].to_vec());
            wanted.push((slot, child.nonterminal));
            parts.push(Part::Slot(slot));
        }
    }
    Ok(model.add_rule(parts, home))
}
