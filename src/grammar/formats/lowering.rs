//! From EBNF to the grammar's own terms: plain rules for the parser and patterns for the lexer.

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::cursor::{MAX_NESTING, Place};
use super::expr::{Expr, Times};
use super::overlaps::moves;
use crate::grammar::automaton::Automaton;
use crate::grammar::pattern::{CharSet, Pattern};
use crate::grammar::{Nonterminal, NonterminalId, Rules, Symbol};

/// The most characters, ranges and operators in one token, with the rules that it uses written out.
const MAX_PATTERN_SIZE: usize = 200_000;
/// A group can be a repeat of a choice of sequences.
const MAX_PATTERN_DEPTH: usize = 4 * MAX_NESTING;

/// Plain rules for named expressions, whose nonterminals index `definitions`. Each group, option and loop
/// becomes a rule, shared by its equals. Loops recurse on the left, which an Earley parser runs in linear time.
pub(super) fn plain_rules(definitions: &[(String, Expr<Symbol>)], start: usize) -> Rules {
    let declare = |(name, _): &(String, _)| Nonterminal { name: name.clone(), alternatives: Vec::new() };
    let rules = Rules { nonterminals: definitions.iter().map(declare).collect(), start: NonterminalId(start as u32) };
    let mut lowering = Lowering { rules, shared: FxHashMap::default(), owner: "", helper_count: 0 };
    for (index, (name, body)) in definitions.iter().enumerate() {
        (lowering.owner, lowering.helper_count) = (name, 0);
        lowering.rules.nonterminals[index].alternatives = lowering.alternatives(body);
    }
    lowering.rules
}

struct Lowering<'a> {
    rules: Rules,
    shared: FxHashMap<&'a Expr<Symbol>, NonterminalId>,
    owner: &'a str,
    helper_count: usize,
}

impl<'a> Lowering<'a> {
    fn alternatives(&mut self, expr: &'a Expr<Symbol>) -> Vec<Vec<Symbol>> {
        match expr {
            Expr::Choice(branches) => branches.iter().flat_map(|branch| self.alternatives(branch)).collect(),
            Expr::Repeat(body, Times::Optional) => [vec![Vec::new()], self.alternatives(body)].concat(),
            _ => vec![self.symbols(expr)],
        }
    }

    fn symbols(&mut self, expr: &'a Expr<Symbol>) -> Vec<Symbol> {
        match expr {
            Expr::Atom(symbol) => vec![*symbol],
            Expr::Sequence(parts) => parts.iter().flat_map(|part| self.symbols(part)).collect(),
            _ => vec![Symbol::Nonterminal(self.helper(expr))],
        }
    }

    fn helper(&mut self, expr: &'a Expr<Symbol>) -> NonterminalId {
        if let Some(&known) = self.shared.get(expr) {
            return known;
        }
        self.helper_count += 1;
        let id = self.rules.add_nonterminal(format!("{}_{}", self.owner, self.helper_count));
        self.shared.insert(expr, id);
        self.rules[id].alternatives = match expr {
            Expr::Repeat(body, times @ (Times::Star | Times::Plus)) => {
                let item = self.symbols(body);
                let longer = [&[Symbol::Nonterminal(id)], item.as_slice()].concat();
                vec![if *times == Times::Plus { item } else { Vec::new() }, longer]
            }
            _ => self.alternatives(expr),
        };
        id
    }
}

/// Adds a rule for each state of `automaton`, and gives the first. `spell` lists the symbols for one of some characters.
pub(super) fn add_states(
    rules: &mut Rules,
    name: &str,
    automaton: &Automaton,
    mut spell: impl FnMut(&CharSet) -> Vec<Symbol>,
) -> Symbol {
    let first = rules.nonterminals.len();
    let rule_of = |state: usize| Symbol::Nonterminal(NonterminalId((first + state) as u32));
    for (index, state) in automaton.states().iter().enumerate() {
        let id = rules.add_nonterminal(if index == 0 { name.into() } else { format!("{name}_{index}") });
        rules[id].alternatives.extend(state.accepting.then(Vec::new));
        for (set, target) in moves(state) {
            let rest = (!automaton.states()[target].edges.is_empty()).then(|| rule_of(target));
            rules[id]
                .alternatives
                .extend(spell(&set).into_iter().map(|symbol| [symbol].into_iter().chain(rest).collect()));
        }
    }
    rule_of(0)
}

/// Keeps one token's pattern within the limits while the rules that it uses are written out.
pub(super) struct PatternBudget {
    place: Place,
    pub spent: usize,
    depth: usize,
}

impl PatternBudget {
    pub fn new(place: &Place) -> Self {
        PatternBudget { place: place.clone(), spent: 0, depth: 0 }
    }

    pub fn spend(&mut self, size: usize) -> Result<()> {
        self.spent += size;
        if self.spent > MAX_PATTERN_SIZE {
            return Err(self.place.error(format!("this token has more than {MAX_PATTERN_SIZE} parts; simplify it")));
        }
        Ok(())
    }
}

/// A reader's way of turning its lexical rules into patterns.
pub(super) trait PatternSource<'a, A: 'a> {
    fn budget(&mut self) -> &mut PatternBudget;

    fn atom(&mut self, atom: &'a A) -> Result<Pattern>;

    fn pattern(&mut self, expr: &'a Expr<A>) -> Result<Pattern> {
        let budget = self.budget();
        budget.spend(1)?;
        budget.depth += 1;
        if budget.depth > MAX_PATTERN_DEPTH {
            let message = format!("this token nests groups and rules more than {MAX_PATTERN_DEPTH} deep; simplify it");
            return Err(budget.place.error(message));
        }
        let mut all = |parts: &'a [Expr<A>]| parts.iter().map(|part| self.pattern(part)).collect::<Result<_>>();
        let pattern = match expr {
            Expr::Sequence(parts) => Pattern::Sequence(all(parts)?),
            Expr::Choice(branches) => Pattern::Choice(all(branches)?),
            Expr::Repeat(body, times) => self.repeat(body, *times, false)?,
            Expr::Atom(atom) => self.atom(atom)?,
        };
        self.budget().depth -= 1;
        Ok(pattern)
    }

    fn repeat(&mut self, body: &'a Expr<A>, times: Times, lazy: bool) -> Result<Pattern> {
        let once = self.pattern(body)?;
        let star = |body| if lazy { Pattern::LazyStar(Box::new(body)) } else { Pattern::Star(Box::new(body)) };
        Ok(match times {
            Times::Star => star(once),
            // Built again, not cloned, so that the copy is paid for.
            Times::Plus => Pattern::Sequence(vec![once, star(self.pattern(body)?)]),
            // The loop matches only the empty string; it is there to make what follows lazy.
            Times::Optional if lazy => Pattern::Sequence(vec![
                star(Pattern::Choice(Vec::new())),
                Pattern::Choice(vec![Pattern::literal(""), once]),
            ]),
            Times::Optional => once.optional(),
        })
    }
}
