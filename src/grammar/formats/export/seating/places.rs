//! Where a symbol stands, as the lexer sees it: how deep it is indented, what is open around it, and in which mode.

use crate::grammar::analysis::shortest_derivations;
use crate::grammar::formats::reshape::prune;
use crate::grammar::layout::{Layout, Lines, Mode, Step};
use crate::grammar::{Grammar, Rules, Symbol, TokenId};

/// Rules cannot count, so each level has its own copy of those that hold a line break.
pub(in crate::grammar::formats::export) const MAX_LEVEL: i32 = 6;
/// Of the brackets that one phrase leaves unmatched, the last so many are remembered.
const MAX_UNMATCHED: usize = 16;

/// What some tokens leave behind. From the start of the text on, that is a place.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub level: i32,
    unmatched: Vec<TokenId>,
    /// Whether a line with a head is open, if the tokens open or end one.
    is_headed: Option<bool>,
    /// The pushes and pops that do not cancel.
    steps: Vec<Step>,
}

pub(super) struct Places<'a> {
    layout: &'a Layout,
    /// By nonterminal: what its shortest sentence leaves behind. The others are taken to leave the same.
    changes: Vec<Option<Place>>,
    /// By nonterminal: whether it can span lines.
    has_breaks: Vec<bool>,
    /// Whether modes nest as the rules do, so that a place can tell its mode.
    has_nested_modes: bool,
}

impl<'a> Places<'a> {
    /// Drops the alternatives that end at another level than the rest of their rule, and says if there were any.
    pub fn new(grammar: &'a Grammar, rules: &mut Rules) -> (Self, bool) {
        let (layout, tokens) = (grammar.layout(), grammar.tokens());
        let count = rules.nonterminals.len();
        let mut steps =
            layout.contexts.iter().flat_map(|(id, context)| context.steps.iter().map(move |step| (id, step)));
        let has_nested_modes = layout.modes.len() > 1
            && steps.all(|(id, step)| !tokens[id.index()].skip && !matches!(step, Step::Switch(_)));
        let mut places =
            Places { layout, changes: vec![None; count], has_breaks: vec![false; count], has_nested_modes };
        let shortest = shortest_derivations(rules);
        let mut has_changed = layout.lines.is_some() || has_nested_modes;
        while std::mem::take(&mut has_changed) {
            for id in rules.ids().collect::<Vec<_>>().into_iter().rev() {
                let Some(shortest) = shortest[id.index()] else { continue };
                let body = &rules[id].alternatives[shortest.alternative];
                let is_known = |it: &Symbol| it.nonterminal().is_none_or(|id| places.changes[id.index()].is_some());
                if places.changes[id.index()].is_none() && body.iter().all(is_known) {
                    (places.changes[id.index()], has_changed) = (Some(places.after_all(body)), true);
                }
                if !places.has_breaks[id.index()]
                    && rules[id].alternatives.iter().flatten().any(|&it| places.breaks(it))
                {
                    (places.has_breaks[id.index()], has_changed) = (true, true);
                }
            }
        }
        places.has_nested_modes &= rules
            .alternatives()
            .all(|(id, body)| places.after_all(body).steps == places.after_all(&[Symbol::Nonterminal(id)]).steps);
        let before = rules.alternatives().count();
        for id in rules.ids() {
            let level = places.after_all(&[Symbol::Nonterminal(id)]).level;
            let level = if id == rules.start { 0 } else { level };
            rules[id].alternatives.retain(|body| places.after_all(body).level == level);
        }
        let is_narrowed = rules.alternatives().count() < before;
        prune(rules);
        (places, is_narrowed)
    }

    /// Where a text begins.
    pub fn start(&self) -> Place {
        Place { steps: Vec::from_iter(self.has_nested_modes.then_some(Step::Push(0))), ..Place::default() }
    }

    fn after_all(&self, symbols: &[Symbol]) -> Place {
        symbols.iter().fold(Place::default(), |place, &symbol| self.after(place, symbol))
    }

    pub fn after(&self, mut place: Place, symbol: Symbol) -> Place {
        let steps = match symbol {
            Symbol::Token(token) => self.layout.contexts.get(&token).map(|context| &context.steps),
            Symbol::Nonterminal(id) => self.changes[id.index()].as_ref().map(|change| &change.steps),
        };
        for &step in steps.into_iter().flatten().filter(|_| self.has_nested_modes) {
            if step != Step::Pop || place.steps.pop_if(|last| *last != Step::Pop).is_none() {
                place.steps.push(step);
                place.steps.drain(..place.steps.len().saturating_sub(MAX_UNMATCHED));
            }
        }
        match (&self.layout.lines, symbol) {
            (None, _) => {}
            (Some(lines), Symbol::Token(token)) => {
                if let Some(indentation) = &lines.indentation {
                    place.level += i32::from(token == indentation.indent) - i32::from(token == indentation.dedent);
                }
                if !lines.heads.is_empty() && self.breaks(symbol) {
                    place.is_headed = Some(lines.heads.contains(&token));
                }
                self.pass_bracket(lines, &mut place, token);
            }
            (Some(lines), Symbol::Nonterminal(id)) => {
                let Some(change) = &self.changes[id.index()] else { return place };
                place.level = place.level.saturating_add(change.level);
                place.is_headed = change.is_headed.or(place.is_headed);
                change.unmatched.iter().for_each(|&token| self.pass_bracket(lines, &mut place, token));
            }
        }
        place
    }

    fn pass_bracket(&self, lines: &Lines, place: &mut Place, token: TokenId) {
        let brackets = &self.layout.brackets;
        if place.unmatched.last().is_some_and(|&opener| brackets.contains(&(opener, token))) {
            place.unmatched.pop();
        } else if !lines.not_in.is_empty() && brackets.iter().any(|pair| pair.0 == token || pair.1 == token) {
            place.unmatched.push(token);
            place.unmatched.drain(..place.unmatched.len().saturating_sub(MAX_UNMATCHED));
        }
    }

    pub fn breaks(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Nonterminal(id) => self.has_breaks[id.index()],
            Symbol::Token(id) => {
                self.layout.is_textless(&id) || self.layout.lines.as_ref().is_some_and(|it| it.heads.contains(&id))
            }
        }
    }

    /// Whether the innermost bracket is one in which no break counts.
    pub fn is_enclosed(&self, place: &Place) -> bool {
        let lines = self.layout.lines.as_ref();
        lines.zip(place.unmatched.last()).is_some_and(|(lines, opener)| lines.not_in.contains(opener))
    }

    /// One place for all that look the same from there.
    pub fn plainest(&self, place: &Place, keeps_level: bool) -> Place {
        let openers = self.layout.lines.iter().flat_map(|lines| lines.not_in.first());
        Place {
            level: if keeps_level { place.level } else { 0 },
            unmatched: openers.filter(|_| self.is_enclosed(place)).copied().collect(),
            is_headed: place.is_headed.filter(|&is_headed| is_headed),
            steps: Vec::from_iter(place.mode().map(Step::Push)),
        }
    }
}

impl Place {
    pub fn mode(&self) -> Option<Mode> {
        if let Some(&Step::Push(mode)) = self.steps.last() { Some(mode) } else { None }
    }

    /// One place for all in the same mode.
    pub fn in_any_line(&self) -> Place {
        Place { steps: Vec::from_iter(self.mode().map(Step::Push)), ..Place::default() }
    }

    pub fn is_headed(&self) -> bool {
        self.is_headed == Some(true)
    }
}
