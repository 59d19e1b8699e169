//! A grammar as every export sees it: the rules that an input can use, and which tokens compete where.

use anyhow::{Result, ensure};
use indexmap::IndexSet;

use crate::grammar::automaton::Automaton;
use crate::grammar::formats::overlaps::Overlaps;
use crate::grammar::formats::reshape::trimmed;
use crate::grammar::layout::{Mode, TokenContext};
use crate::grammar::{Grammar, NonterminalId, Rules, TokenId};

/// The tokens that the lexer tries at some point, by their index in [`Source::offers`].
pub(super) type Offer = usize;

pub(super) struct Source {
    pub grammar: Grammar,
    /// A mode's usual offer has the mode's number. The others lack the tokens that the one before rules out.
    pub offers: IndexSet<(Mode, Vec<TokenId>)>,
    /// It has a start for each offer.
    pub overlaps: Overlaps,
    /// By token: the texts that the lexer reads as it, under any offer.
    pub own_texts: Vec<Automaton>,
    /// By token: whether a rule has it, or has a token that it may stand for.
    pub is_used: Vec<bool>,
    /// By token.
    contexts: Vec<TokenContext>,
}

impl Source {
    pub fn new(grammar: &Grammar) -> Result<Self> {
        let mut source = Source::of_tokens(grammar.clone());
        let mut rules = grammar.rules().clone();
        let reaches_parser = |id| grammar.layout().is_textless(&id) || source.read_as(id).next().is_some();
        for rule in &mut rules.nonterminals {
            rule.alternatives.retain(|body| body.iter().all(|symbol| symbol.token().is_none_or(reaches_parser)));
        }
        let rules = trimmed(rules);
        ensure!(!rules[rules.start].alternatives.is_empty(), "it matches no input, so there is nothing to export");
        source.set_rules(rules);
        Ok(source)
    }

    /// It knows nothing of the rules until they are [set](Self::set_rules).
    pub fn of_tokens(grammar: Grammar) -> Self {
        let layout = grammar.layout();
        let ids = || (0..grammar.tokens().len() as u32).map(TokenId);
        let contexts = Vec::from_iter(ids().map(|id| layout.contexts.get(&id).cloned().unwrap_or_default()));
        let barring: IndexSet<TokenId> = contexts.iter().flat_map(|context| &context.not_after).copied().collect();
        let mut offers = IndexSet::new();
        for previous in [None].into_iter().chain(barring.into_iter().map(Some)) {
            offers.extend((0..layout.modes.len().max(1)).map(|mode| (mode, offered(&contexts, mode, previous))));
        }
        let starts = Vec::from_iter(offers.iter().map(|(_, tokens)| tokens.clone()));
        let overlaps = Overlaps::with_starts(&grammar, &starts);
        let own_texts = |id: TokenId| {
            let under_each = (0..starts.len()).filter(|&offer| starts[offer].contains(&id));
            let all = under_each.map(|offer| overlaps.own_texts(offer, id)).reduce(|all, more| all.union(&more));
            all.filter(|_| !layout.is_textless(&id)).unwrap_or_else(|| Automaton::any_of([""; 0]))
        };
        let own_texts = ids().map(own_texts).collect();
        Source { is_used: vec![false; contexts.len()], grammar, offers, overlaps, own_texts, contexts }
    }

    pub fn set_rules(&mut self, rules: Rules) {
        let mut is_used = vec![false; self.contexts.len()];
        for id in rules.alternatives().flat_map(|(_, body)| body).filter_map(|symbol| symbol.token()) {
            is_used[id.index()] = true;
        }
        for &(read, meant) in &self.grammar.layout().aliases {
            is_used[read.index()] |= is_used[meant.index()] && !self.own_texts[read.index()].is_empty();
        }
        (self.grammar, self.is_used) = (self.grammar.with_rules(rules), is_used);
    }

    pub fn token_ids(&self) -> impl Iterator<Item = TokenId> + use<> {
        (0..self.contexts.len() as u32).map(TokenId)
    }

    /// The tokens that the lexer can give where a rule has `meant`.
    pub fn read_as(&self, meant: TokenId) -> impl Iterator<Item = TokenId> {
        let aliases = self.grammar.layout().aliases.iter().filter(move |alias| alias.1 == meant).map(|alias| alias.0);
        let is_given = |id: &TokenId| !self.grammar.tokens()[id.index()].skip && !self.own_texts[id.index()].is_empty();
        [meant].into_iter().chain(aliases).filter(is_given)
    }

    pub fn context(&self, token: TokenId) -> &TokenContext {
        &self.contexts[token.index()]
    }

    pub fn offer(&self, mode: Mode, previous: Option<TokenId>) -> Offer {
        if self.offers.len() == self.grammar.layout().modes.len().max(1) {
            return mode;
        }
        self.offers.get_index_of(&(mode, offered(&self.contexts, mode, previous))).unwrap_or(mode)
    }

    /// Whether `c` is skipped in `mode`, and cannot become part of running text there.
    pub fn skips(&self, mode: Mode, c: char) -> bool {
        let Some(state) = self.overlaps.step(mode, c).map(|state| &self.overlaps.states[state]) else { return false };
        let is_skipped = |id: &TokenId| self.grammar.tokens()[id.index()].skip;
        state.matches.first().is_some_and(|id| is_skipped(id) && self.context(*id).steps.is_empty())
            && (self.grammar.layout().modes.is_empty() || state.alive.iter().all(is_skipped))
    }

    /// What keeps two tokens apart in `mode`.
    pub fn separator(&self, mode: Mode) -> Option<char> {
        [' ', '\t', '\n'].into_iter().find(|&c| self.skips(mode, c))
    }

    /// Reshaping keeps ids, so the rules that it adds come last.
    pub fn is_helper(&self, id: NonterminalId) -> bool {
        id.index() >= self.grammar.rules().nonterminals.len()
    }
}

fn offered(contexts: &[TokenContext], mode: Mode, previous: Option<TokenId>) -> Vec<TokenId> {
    let is_offered = |context: &TokenContext| {
        context.modes.contains(&mode) && previous.is_none_or(|previous| !context.not_after.contains(&previous))
    };
    (0..).map(TokenId).zip(contexts).filter(|(_, context)| is_offered(context)).map(|(id, _)| id).collect()
}
