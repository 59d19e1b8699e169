//! Follows the chart's back pointers to a tree, breadth first and without recursion.

use super::chart::{Chart, NONE};
use super::tables::{END, Tables};
use crate::grammar::NonterminalId;
use crate::grammar::tree::{Node, Tree};

/// An empty derivation can be exponential in the size of the grammar; past this it is left childless.
const MAX_EXPANDED_EMPTY_NODES: usize = 1 << 22;

pub(super) fn tree(tables: &Tables, chart: &mut Chart, goal: NonterminalId, root: u32, length: usize) -> Tree {
    let node = |nonterminal: usize, span| Node {
        nonterminal: NonterminalId(nonterminal as u32),
        alternative: 0,
        span,
        children: 0..0,
    };
    let mut nodes = vec![node(goal.index(), 0..length)];
    let mut finished_items = vec![root];
    let mut index = 0;
    while let Some(&finished) = finished_items.get(index) {
        chart.restore_chain(tables, finished);
        let items = &chart.items;
        let first_child = nodes.len();
        let mut end = nodes[index].span.end;
        let last_dot = match items.get(finished as usize) {
            Some(item) => item.dot as usize,
            None => {
                let first_dot =
                    tables.empty[nodes[index].nonterminal.index()].expect("an empty node is nullable") as usize;
                first_dot + tables.dots[first_dot..].iter().take_while(|dot| dot.next != END).count()
            }
        };
        let expand = finished != NONE || nodes.len() < MAX_EXPANDED_EMPTY_NODES;
        let symbol_count = if expand { tables.dots[last_dot].position as usize } else { 0 };
        // Once the chain of items ends, only the nullable symbols before the first item remain.
        let mut item = items.get(finished as usize);
        for dot in tables.dots[last_dot - symbol_count..last_dot].iter().rev() {
            match tables.nonterminal(dot.next) {
                None => end -= 1,
                Some(nonterminal) => {
                    let child = item.map_or(NONE, |item| item.child);
                    let start = items.get(child as usize).map_or(end, |child| child.origin as usize);
                    nodes.push(node(nonterminal, start..end));
                    finished_items.push(child);
                    end = start;
                }
            }
            item = item.and_then(|item| items.get(item.previous as usize));
        }
        nodes[first_child..].reverse();
        finished_items[first_child..].reverse();
        nodes[index].alternative = tables.dots[last_dot].alternative as usize;
        nodes[index].children = first_child..nodes.len();
        index += 1;
    }
    Tree { nodes }
}
