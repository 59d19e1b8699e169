//! Which nonterminals are statements or expressions. A few show it by their forms, and pass it on to their parts.

use std::collections::BTreeSet;

use super::forms::{Form, Survey};
use super::inherit;
use super::outline::{Content, Piece};
use super::words::{Bracket, Kind};
use crate::grammar::{NonterminalId, Symbol};

/// So many forms of a role show it, wherever the nonterminal stands.
const MANY_FORMS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// An item of a program or of a block.
    Statement,
    /// Several statements.
    Statements,
    /// A statement but for the terminator that always follows it.
    Unterminated,
    Expression,
    /// The beginning of a longer construct, as `while ( a )` is.
    Head,
    /// Operators that only ever stand before one operand.
    UnaryOperator,
    /// Operators that only ever stand between two.
    BinaryOperator,
    Other,
}

/// By nonterminal.
pub(super) fn roles(survey: &Survey) -> Vec<Role> {
    let tallies: Vec<Tally> = survey.rules.ids().map(|id| Tally::new(survey, id)).collect();
    let heads = heads(survey);
    let expressions = expressions(survey, &tallies);
    let (statements, lists) = statements(survey, &tallies, &heads);
    let unary = always(survey, |body, position| (position, body.len()) == (0, 2));
    let binary = always(survey, |body, position| (position, body.len()) == (1, 3));
    let terminated = always(survey, |body, _| body.len() == 2 && survey.kind(body[1].into()) == Some(Kind::Terminator));
    let role = |id: NonterminalId| {
        let index = id.index();
        let is_statement = statements[index] && (!expressions[index] || tallies[index].favours_statements());
        match survey.kind(Piece::Slot(id)) {
            Some(Kind::Operator) if unary[index] => Role::UnaryOperator,
            Some(Kind::Operator) if binary[index] => Role::BinaryOperator,
            _ if heads[index] => Role::Head,
            _ if terminated[index] && has_keyword_form(survey, id) => Role::Unterminated,
            _ if is_statement && lists[index] => Role::Statements,
            _ if is_statement => Role::Statement,
            _ if expressions[index] => Role::Expression,
            _ => Role::Other,
        }
    };
    survey.rules.ids().map(role).collect()
}

/// By nonterminal: whether it is one of `seeds`, or inherits from one.
fn reached(seeds: Vec<NonterminalId>, heirs: &[Vec<NonterminalId>]) -> Vec<bool> {
    let mut sets = vec![BTreeSet::new(); heirs.len()];
    seeds.into_iter().for_each(|seed| sets[seed.index()].extend([()]));
    inherit(&mut sets, heirs);
    sets.iter().map(|set| !set.is_empty()).collect()
}

/// How many forms of a nonterminal speak for each role.
#[derive(Default)]
struct Tally {
    statements: usize,
    literals: usize,
    operators: usize,
    other_values: usize,
}

impl Tally {
    fn new(survey: &Survey, id: NonterminalId) -> Self {
        let mut tally = Tally::default();
        let kind = |token| survey.word(token).kind;
        for &form in survey.forms(id) {
            match form {
                Form::Compound(_) | Form::Block | Form::HeadedBlock | Form::Terminated => tally.statements += 1,
                Form::Lone(token) if kind(token) == Kind::Literal => tally.literals += 1,
                Form::Infix(token) if matches!(kind(token), Kind::Operator | Kind::Keyword) => tally.operators += 1,
                Form::Lone(token) if kind(token) == Kind::Name => tally.other_values += 1,
                Form::Infix(_) | Form::Prefix(_) | Form::Conditional => tally.other_values += 1,
                _ => {}
            }
        }
        tally
    }

    fn values(&self) -> usize {
        self.literals + self.operators + self.other_values
    }

    fn favours_statements(&self) -> bool {
        self.statements > self.values()
    }
}

/// Sets with operators between literals or between themselves, with their subsets and operands.
fn expressions(survey: &Survey, tallies: &[Tally]) -> Vec<bool> {
    let mut seeds = Vec::new();
    let mut heirs = vec![Vec::new(); tallies.len()];
    for id in survey.rules.ids() {
        let tally = &tallies[id.index()];
        let mut is_recursive = false;
        for outline in survey.outlines(id) {
            match outline[..] {
                [Piece::Slot(subset)] => heirs[id.index()].push(subset),
                [Piece::Slot(left), operator, Piece::Slot(right)] if survey.kind(operator) == Some(Kind::Operator) => {
                    heirs[id.index()].extend([left, right]);
                    is_recursive |= left == id || right == id;
                }
                _ => {}
            }
        }
        let is_shown = is_recursive || tally.operators >= MANY_FORMS || (tally.operators > 0 && tally.literals > 0);
        seeds.extend((is_shown && !tally.favours_statements()).then_some(id));
    }
    reached(seeds, &heirs)
}

/// Sets of mostly statement forms that are a whole program, fill braces or are large, with their subsets
/// and items. Second, those that can be several such items.
fn statements(survey: &Survey, tallies: &[Tally], heads: &[bool]) -> (Vec<bool>, Vec<bool>) {
    let is_likely = |id: NonterminalId| tallies[id.index()].favours_statements() && !heads[id.index()];
    let is_possible = |id: NonterminalId| is_likely(id) || tallies[id.index()].values() == 0;
    let is_large = |id: &NonterminalId| tallies[id.index()].statements >= MANY_FORMS;
    let pieces = survey.rules.ids().flat_map(|id| survey.outlines(id)).flatten();
    let braced = pieces.filter_map(|piece| match piece {
        Piece::Group(Bracket::Curly, Content::One(content)) => content.nonterminal(),
        _ => None,
    });
    let mut seeds: Vec<_> = survey.rules.ids().filter(is_large).chain(braced).chain([survey.rules.start]).collect();
    seeds.retain(|&id| is_likely(id));

    let (mut heirs, mut lists) = (vec![Vec::new(); tallies.len()], Vec::new());
    for id in survey.rules.ids() {
        for body in survey.bodies(id) {
            let parts: Vec<NonterminalId> = body.iter().filter_map(|symbol| symbol.nonterminal()).collect();
            let is_separated = body.len() == 3 && survey.kind(body[1].into()) == Some(Kind::Terminator);
            match parts[..] {
                [subset] if body.len() == 1 && is_possible(subset) => heirs[id.index()].push(subset),
                [first, item] if is_separated && first == id && is_possible(item) => {
                    seeds.extend([id, item]);
                    lists.push(id);
                }
                [_, _, ..] if parts.len() == body.len() && parts.iter().all(|&part| is_likely(part) || part == id) => {
                    heirs[id.index()].extend(parts);
                    lists.push(id);
                }
                _ => {}
            }
        }
    }
    (reached(seeds, &heirs), reached(lists, &survey.supersets))
}

/// By nonterminal: whether it begins with a keyword, is unfinished, and only ever begins other alternatives.
fn heads(survey: &Survey) -> Vec<bool> {
    let leads = always(survey, |body, position| position == 0 && body.len() > 1);
    let is_head = |id: NonterminalId| {
        let is_final = |kind: &Kind| matches!(kind, Kind::Terminator | Kind::Closer(Bracket::Curly));
        let is_keyword_led = !survey.leading_keywords(Piece::Slot(id)).is_empty() && has_keyword_form(survey, id);
        leads[id.index()] && is_keyword_led && !survey.endings(Piece::Slot(id)).iter().any(is_final)
    };
    survey.rules.ids().map(is_head).collect()
}

fn has_keyword_form(survey: &Survey, id: NonterminalId) -> bool {
    survey.forms(id).iter().any(|form| form.keyword().is_some())
}

/// By nonterminal: whether `holds` of every alternative and position that it stands in. The start stands alone.
fn always(survey: &Survey, holds: impl Fn(&[Symbol], usize) -> bool) -> Vec<bool> {
    let mut verdicts: Vec<bool> = survey.rules.ids().map(|id| id != survey.rules.start).collect();
    for body in survey.rules.ids().flat_map(|id| survey.bodies(id)) {
        for (position, symbol) in body.iter().enumerate() {
            if let Symbol::Nonterminal(id) = symbol {
                verdicts[id.index()] &= holds(&body, position);
            }
        }
    }
    verdicts
}
