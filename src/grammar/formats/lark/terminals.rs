//! Lark's terminals, named or not, as automata.

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::regex::Piece;
use super::syntax::{Body, Definition, Element, is_terminal_name};
use crate::grammar::Token;
use crate::grammar::automaton::Automaton;
use crate::grammar::formats::cursor::Place;
use crate::grammar::formats::expr::Expr;
use crate::grammar::formats::lowering::{PatternBudget, PatternSource};
use crate::grammar::pattern::Pattern;

pub(super) struct Terminal {
    pub token: Token,
    pub place: Place,
    pub priority: i32,
    /// For a terminal that ends in a negative lookahead: its texts, with what must not follow them. As a token
    /// of the lowest rank that no rule takes, this makes longest match refuse what the lookahead refuses.
    pub blocker: Option<Automaton>,
}

/// The terminals in use. Those that match the same texts are one.
pub(super) struct Terminals<'a> {
    named: &'a FxHashMap<&'a str, &'a Definition>,
    pub list: Vec<Terminal>,
    by_name: FxHashMap<String, usize>,
    by_texts: FxHashMap<Automaton, usize>,
}

impl<'a> Terminals<'a> {
    pub fn new(named: &'a FxHashMap<&'a str, &'a Definition>) -> Self {
        Terminals { named, list: Vec::new(), by_name: FxHashMap::default(), by_texts: FxHashMap::default() }
    }

    /// The position in `list` of an element of the rule at `place`.
    pub fn of_element(&mut self, element: &Element, place: &Place, warnings: &mut Vec<String>) -> Result<usize> {
        let name = match element {
            Element::Name(name, _) => name.clone(),
            Element::Text(text) => format!("{text:?}"),
            Element::Regex(regex) => regex.source.clone(),
        };
        if let Some(&known) = self.by_name.get(&name) {
            return Ok(known);
        }
        let anonymous = Definition { name, place: place.clone(), priority: 0, body: Expr::Atom(element.clone()) };
        let index = self.add(self.named.get(anonymous.name.as_str()).map_or(&anonymous, |named| named), warnings)?;
        self.by_name.insert(anonymous.name, index);
        Ok(index)
    }

    pub fn add(&mut self, definition: &Definition, warnings: &mut Vec<String>) -> Result<usize> {
        let Definition { name, place, priority, body } = definition;
        let expansion = |extended| Expansion {
            named: self.named,
            budget: PatternBudget::new(place),
            extended,
            guarded: false,
            exclusions: 0,
        };
        let compile =
            |pattern: Pattern| pattern.compile().map_err(|error| place.error(format!("{name}: {error}; simplify it")));
        let mut plain = expansion(false);
        let mut automaton = compile(plain.body(body)?)?;
        let blocker = plain.guarded.then(|| compile(expansion(true).body(body)?)).transpose()?;
        match body {
            Expr::Atom(Element::Regex(regex)) if let Some(excluded) = &regex.excluded => {
                automaton = automaton.without(&compile(expansion(false).pattern(excluded)?)?);
            }
            _ if plain.exclusions > 0 => warnings.push(place.says(format!("a lookahead inside {name} is ignored"))),
            _ => {}
        }
        if automaton.accepts("") {
            return Err(place.error(format!("{name} matches the empty string; make it optional where it is used")));
        }
        Ok(*self.by_texts.entry(automaton).or_insert_with_key(|automaton| {
            let token = Token { name: name.clone(), automaton: automaton.clone(), skip: false };
            self.list.push(Terminal { token, place: place.clone(), priority: *priority, blocker });
            self.list.len() - 1
        }))
    }
}

/// Writes out the terminals that one terminal uses.
struct Expansion<'a> {
    named: &'a FxHashMap<&'a str, &'a Definition>,
    budget: PatternBudget,
    /// Whether the pattern may go on into what a lookahead refuses.
    extended: bool,
    guarded: bool,
    exclusions: usize,
}

impl<'a> Expansion<'a> {
    fn body(&mut self, body: &'a Body) -> Result<Pattern> {
        self.pattern(body)
    }
}

impl<'a> PatternSource<'a, Element> for Expansion<'a> {
    fn budget(&mut self) -> &mut PatternBudget {
        &mut self.budget
    }

    fn atom(&mut self, element: &'a Element) -> Result<Pattern> {
        match element {
            Element::Text(text) => self.budget.spend(text.len()).map(|()| Pattern::literal(text)),
            Element::Regex(regex) => {
                self.exclusions += usize::from(regex.excluded.is_some());
                self.pattern(&regex.body)
            }
            Element::Name(name, place) => match self.named.get(name.as_str()).filter(|_| is_terminal_name(name)) {
                Some(definition) => self.pattern(&definition.body),
                None => Err(place.error(format!("no terminal is named {name}; define or import it"))),
            },
        }
    }
}

impl<'a> PatternSource<'a, Piece> for Expansion<'a> {
    fn budget(&mut self) -> &mut PatternBudget {
        &mut self.budget
    }

    fn atom(&mut self, piece: &'a Piece) -> Result<Pattern> {
        match piece {
            Piece::Set(set) => self.budget.spend(set.ranges().len()).map(|()| Pattern::Set(set.clone())),
            Piece::Lazy(body, times) => self.repeat(body, *times, true),
            Piece::NotBefore(refused) if self.extended => Ok(self.pattern(refused)?.optional()),
            Piece::NotBefore(_) => {
                self.guarded = true;
                Ok(Pattern::literal(""))
            }
        }
    }
}
