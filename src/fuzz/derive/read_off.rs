//! A finished derivation as words, or as a tree.

use super::{Deriver, Slot};
use crate::fuzz::words::Word;
use crate::grammar::tree::{Node, Tree};
use crate::grammar::{NonterminalId, Symbol};

impl Deriver {
    pub(super) fn read_off(&mut self) {
        let (mut next, mut end) = (0, 1);
        loop {
            while next < end {
                next += 1;
                match self.slots[next as usize - 1] {
                    Slot::Empty => {}
                    Slot::Word(token, spelling) => self.spellings.words.list.push(Word::new(token, spelling)),
                    Slot::Node { first, end: last, .. } => {
                        if next < end {
                            self.unread.push((next, end));
                        }
                        (next, end) = (first, last);
                    }
                }
            }
            let Some(rest) = self.unread.pop() else { return };
            (next, end) = rest;
        }
    }

    /// The last derivation, of `root`, as the parser would give it.
    pub fn tree(&self, root: NonterminalId) -> Tree {
        let mut word_counts = vec![0; self.slots.len()];
        let slots_of = |rule, first: u32| (first as usize..).zip(self.blueprint.rule(rule).sites());
        for (index, &slot) in self.slots.iter().enumerate().rev() {
            word_counts[index] = match slot {
                Slot::Empty => 0,
                Slot::Word(..) => 1,
                Slot::Node { rule, first, .. } => slots_of(rule, first).map(|(child, _)| word_counts[child]).sum(),
            };
        }
        let leaf = |nonterminal, span| Node { nonterminal, alternative: 0, span, children: 0..0 };
        let (mut nodes, mut sources) = (vec![leaf(root, 0..word_counts[0])], vec![0]);
        for index in 0.. {
            let Some(&source) = sources.get(index) else { break };
            let Slot::Node { rule, first, .. } = self.slots[source] else { continue };
            let (first_child, mut position) = (nodes.len(), nodes[index].span.start);
            for (child, site) in slots_of(rule, first) {
                if let Symbol::Nonterminal(id) = self.blueprint.site(site).symbol {
                    nodes.push(leaf(id, position..position + word_counts[child]));
                    sources.push(child);
                }
                position += word_counts[child];
            }
            nodes[index].alternative = rule.index() - self.blueprint.rule_id(nodes[index].nonterminal, 0).index();
            nodes[index].children = first_child..nodes.len();
        }
        Tree { nodes }
    }
}
