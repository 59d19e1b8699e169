//! A model as plain rules, and an Earley parser whose trees speak of slots and rules.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{Model, Part, ROOT, RuleId, SlotId};
use crate::grammar::earley::Earley;
use crate::grammar::{NonterminalId, Rules, Symbol, TokenId};

/// One step of a derivation. A derivation lists them in preorder.
#[derive(Clone, Debug)]
pub(in crate::learn) struct Node {
    pub slot: SlotId,
    pub rule: RuleId,
    pub span: Range<usize>,
    pub depth: usize,
}

/// A nonterminal for each reachable rule, and one for each distinct set of members.
struct Layout {
    rules: Rules,
    of_slot: Vec<Option<NonterminalId>>,
    of_rule: Vec<Option<NonterminalId>>,
    /// By nonterminal: the rule of each alternative, if it is a set.
    members: Vec<Vec<RuleId>>,
}

impl Layout {
    fn new(model: &Model) -> Self {
        let (rules, slots) = model.reachable();
        let mut layout = Layout {
            rules: Rules { nonterminals: Vec::new(), start: NonterminalId(0) },
            of_slot: vec![None; model.slots.len()],
            of_rule: vec![None; model.rules.len()],
            members: Vec::new(),
        };
        let redundant: FxHashMap<SlotId, RuleId> =
            rules.iter().filter_map(|&rule| Some((redundant_side(model, rule)?, rule))).collect();
        let mut sets: FxHashMap<FixedBitSet, NonterminalId> = FxHashMap::default();
        for slot in slots {
            let mut members = model[slot].members.clone();
            if let Some(rule) = redundant.get(&slot) {
                members.remove(rule.0);
            }
            layout.of_slot[slot.0] = Some(*sets.entry(members).or_insert_with_key(|members| {
                layout.members.push(members.ones().map(RuleId).collect());
                layout.rules.add_nonterminal("")
            }));
        }
        for &rule in &rules {
            let symbol = |part: &Part| match *part {
                Part::Anchor(token) => Some(Symbol::Token(token)),
                Part::Slot(slot) => layout.of_slot[slot.0].map(Symbol::Nonterminal),
            };
            let body = model[rule].parts.iter().filter_map(symbol).collect();
            let id = layout.rules.add_nonterminal("");
            layout.rules[id].alternatives.push(body);
            layout.of_rule[rule.0] = Some(id);
        }
        for (set, members) in layout.rules.nonterminals.iter_mut().zip(&layout.members) {
            set.alternatives.extend(
                members.iter().filter_map(|rule| layout.of_rule[rule.0]).map(|id| vec![Symbol::Nonterminal(id)]),
            );
        }
        layout
    }
}

/// For a list rule `□ , □` that nests both ways, the slot where it need not: one way derives as much
/// and parses in linear time.
fn redundant_side(model: &Model, rule: RuleId) -> Option<SlotId> {
    let [Part::Slot(left), ref between @ .., Part::Slot(right)] = model[rule].parts[..] else { return None };
    if !model[left].has(rule) || !model[right].has(rule) || between.iter().any(|part| part.slot().is_some()) {
        return None;
    }
    // Regrouping `x , (y , z)` as `(x , y) , z` moves `y` from a left slot to a right one.
    let within = |inner: SlotId, outer: SlotId| model[inner].members.is_subset(&model[outer].members).then_some(outer);
    within(left, right).or_else(|| within(right, left))
}

impl Model {
    pub fn to_rules(&self) -> Rules {
        let mut rules = Layout::new(self).rules;
        for (index, nonterminal) in rules.nonterminals.iter_mut().enumerate() {
            nonterminal.name = format!("n{index}");
        }
        rules
    }
}

pub(in crate::learn) struct SlotParser {
    pub earley: Earley,
    layout: Layout,
}

impl SlotParser {
    pub fn new(model: &Model, token_count: usize) -> Self {
        let layout = Layout::new(model);
        SlotParser { earley: Earley::new(&layout.rules, token_count), layout }
    }

    pub fn accepts(&self, tokens: &[TokenId]) -> bool {
        self.earley.accepts(tokens)
    }

    pub fn rule_derives(&self, rule: RuleId, tokens: &[TokenId]) -> bool {
        self.layout.of_rule[rule.0].is_some_and(|goal| self.earley.recognize_as(goal, tokens, None).is_ok())
    }

    pub fn derive_sentence(&self, model: &Model, tokens: &[TokenId]) -> Option<Vec<Node>> {
        self.derive(model, ROOT, tokens)
    }

    /// A derivation of `tokens` from `slot`, in the `model` that the parser was built for.
    pub fn derive(&self, model: &Model, slot: SlotId, tokens: &[TokenId]) -> Option<Vec<Node>> {
        let tree = self.earley.parse_as(self.layout.of_slot[slot.0]?, tokens, None).ok()?;
        let mut nodes = Vec::with_capacity(tree.nodes.len() / 2);
        let mut stack = vec![(0, slot, 0)];
        while let Some((index, slot, depth)) = stack.pop() {
            let set = &tree.nodes[index];
            let rule = self.layout.members[set.nonterminal.index()][set.alternative];
            nodes.push(Node { slot, rule, span: set.span.clone(), depth });
            let first = stack.len();
            let children = tree.nodes[set.children.start].children.clone();
            stack.extend(children.zip(model[rule].slots()).map(|(child, slot)| (child, slot, depth + 1)));
            stack[first..].reverse();
        }
        Some(nodes)
    }
}
