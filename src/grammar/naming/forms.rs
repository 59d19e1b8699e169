//! The form of each alternative, and the forms that each nonterminal can take.

use std::collections::BTreeSet;

use super::inherit;
use super::outline::{Content, Piece, outline, without_spaces};
use super::words::{Bracket, Kind, Word};
use crate::grammar::analysis::shortest_derivations;
use crate::grammar::{NonterminalId, Rules, Symbol, Token, TokenId};

/// Between operands, the first of these that an alternative has is taken to bind loosest.
const INFIXES: [Kind; 6] = [Kind::Assign, Kind::Comma, Kind::Operator, Kind::Keyword, Kind::Colon, Kind::Selector];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Form {
    Empty,
    /// `a`
    Lone(TokenId),
    /// `if a then b end`, `return a ;`
    Compound(TokenId),
    /// `else a`
    Clause(TokenId),
    /// `{ a ; }`
    Block,
    /// `a { b ; }`
    HeadedBlock,
    /// `a ;`
    Terminated,
    /// `( a )`
    Group(Bracket),
    /// `a ( b )`
    Applied(Bracket),
    /// `a , b`
    List,
    /// `a = b`
    Assignment,
    /// `a ? b : c`
    Conditional,
    /// `a + b`, `a . b`
    Infix(TokenId),
    /// `- a`
    Prefix(TokenId),
    /// `a ++`
    Postfix(TokenId),
    /// `a b`, `a ; b`
    Sequence,
}

impl Form {
    pub fn keyword(self) -> Option<TokenId> {
        if let Form::Compound(token) | Form::Clause(token) = self { Some(token) } else { None }
    }
}

pub(super) struct Survey<'a> {
    pub rules: &'a Rules,
    /// By token.
    words: Vec<Word>,
    /// By nonterminal, as are the rest: the tokens that it can begin with.
    firsts: Vec<BTreeSet<TokenId>>,
    lasts: Vec<BTreeSet<TokenId>>,
    outlines: Vec<Vec<Vec<Piece>>>,
    forms: Vec<BTreeSet<Form>>,
    /// The nonterminals that have it as a whole alternative.
    pub supersets: Vec<Vec<NonterminalId>>,
}

impl<'a> Survey<'a> {
    pub fn new(rules: &'a Rules, tokens: &[Token]) -> Self {
        let words: Vec<Word> = tokens.iter().map(Word::new).collect();
        let outline_all = |id| rules[id].alternatives.iter().map(|body| outline(rules, &words, body)).collect();
        let mut survey = Survey {
            rules,
            firsts: end_tokens(rules, &words, false),
            lasts: end_tokens(rules, &words, true),
            outlines: rules.ids().map(outline_all).collect(),
            forms: Vec::new(),
            supersets: vec![Vec::new(); rules.nonterminals.len()],
            words,
        };
        for id in rules.ids() {
            let own = survey.outlines(id).iter().flat_map(|outline| survey.forms_of(outline)).collect();
            survey.forms.push(own);
            for outline in &survey.outlines[id.index()] {
                if let [Piece::Slot(subset)] = outline[..] {
                    survey.supersets[subset.index()].push(id);
                }
            }
        }
        inherit(&mut survey.forms, &survey.supersets);
        survey
    }

    pub fn word(&self, token: TokenId) -> &Word {
        &self.words[token.index()]
    }

    /// One for each alternative.
    pub fn outlines(&self, id: NonterminalId) -> &[Vec<Piece>] {
        &self.outlines[id.index()]
    }

    /// Its alternatives as they are written, but for spaces.
    pub fn bodies(&self, id: NonterminalId) -> impl Iterator<Item = Vec<Symbol>> {
        self.rules[id].alternatives.iter().map(|body| without_spaces(&self.words, body))
    }

    pub fn forms(&self, id: NonterminalId) -> &BTreeSet<Form> {
        &self.forms[id.index()]
    }

    /// The kind of a token, or that of all the tokens for which a slot stands. Keywords among operators are operators.
    pub fn kind(&self, piece: Piece) -> Option<Kind> {
        self.tokens(piece).into_iter().map(|token| self.word(token).kind).max()
    }

    /// The tokens for which `piece` stands, if it is always one token of one kind.
    fn tokens(&self, piece: Piece) -> Vec<TokenId> {
        let lone = |outline: &Vec<Piece>| if let [Piece::Token(token)] = outline[..] { Some(token) } else { None };
        let tokens = match piece {
            Piece::Token(token) => vec![token],
            Piece::Slot(id) => self.outlines(id).iter().map(lone).collect::<Option<_>>().unwrap_or_default(),
            Piece::Group(..) => Vec::new(),
        };
        let kinds: BTreeSet<Kind> = tokens.iter().map(|&token| self.word(token).kind).collect();
        if kinds.len() == 1 || kinds.iter().eq(&[Kind::Keyword, Kind::Operator]) { tokens } else { Vec::new() }
    }

    /// The kinds of token that `piece` can end with.
    pub fn endings(&self, piece: Piece) -> Vec<Kind> {
        match piece {
            Piece::Token(token) => vec![self.word(token).kind],
            Piece::Slot(id) => self.lasts[id.index()].iter().map(|&token| self.word(token).kind).collect(),
            Piece::Group(bracket, _) => vec![Kind::Closer(bracket)],
        }
    }

    /// The keywords that `piece` can begin with, if it always begins with one.
    pub fn leading_keywords(&self, piece: Piece) -> Vec<TokenId> {
        let firsts = match piece {
            Piece::Token(token) => vec![token],
            Piece::Slot(id) => self.firsts[id.index()].iter().copied().collect(),
            Piece::Group(..) => Vec::new(),
        };
        if firsts.iter().all(|&token| self.word(token).kind == Kind::Keyword) { firsts } else { Vec::new() }
    }

    pub fn is_block(&self, piece: Piece) -> bool {
        let Piece::Group(Bracket::Curly, Content::One(content)) = piece else { return false };
        self.endings(content.into()).contains(&Kind::Terminator)
    }

    /// None for a whole nonterminal, and several where a slot stands for several keywords or operators.
    pub fn forms_of(&self, outline: &[Piece]) -> Vec<Form> {
        match *outline {
            [] => vec![Form::Empty],
            [Piece::Slot(_)] => Vec::new(),
            [Piece::Token(token)] => vec![Form::Lone(token)],
            [only] if self.is_block(only) => vec![Form::Block],
            [Piece::Group(bracket, _)] => vec![Form::Group(bracket)],
            [first, ref middle @ .., last] => self.compound_forms(first, middle, last),
        }
    }

    fn compound_forms(&self, first: Piece, middle: &[Piece], last: Piece) -> Vec<Form> {
        let endings = self.endings(last);
        let is_terminated = endings.contains(&Kind::Terminator);
        let keywords = self.leading_keywords(first);
        if middle.iter().any(|&piece| self.kind(piece) == Some(Kind::Terminator)) && !matches!(first, Piece::Token(_)) {
            vec![Form::Sequence]
        } else if !keywords.is_empty() {
            let ends_in_keyword = !middle.is_empty() && endings.iter().all(|&kind| kind == Kind::Keyword);
            let is_closed = is_terminated || ends_in_keyword || matches!(last, Piece::Group(Bracket::Curly, _));
            keywords.into_iter().map(if is_closed { Form::Compound } else { Form::Clause }).collect()
        } else if self.is_block(last) {
            vec![Form::HeadedBlock]
        } else if is_terminated {
            vec![Form::Terminated]
        } else {
            self.operation_forms(first, middle, last)
        }
    }

    fn operation_forms(&self, first: Piece, middle: &[Piece], last: Piece) -> Vec<Form> {
        let each = |piece, form: fn(TokenId) -> Form| self.tokens(piece).into_iter().map(form).collect();
        let is_mark = |piece| self.kind(piece).is_some_and(|kind| !matches!(kind, Kind::Name | Kind::Literal));
        let find = |kind| middle.iter().copied().find(|&piece| self.kind(piece) == Some(kind));
        let infix = INFIXES.into_iter().find_map(|kind| Some((kind, find(kind)?)));
        match (infix, last) {
            _ if is_mark(first) && self.kind(first) != Some(Kind::Terminator) => each(first, Form::Prefix),
            (Some((Kind::Assign, _)), _) => vec![Form::Assignment],
            (Some((Kind::Comma, _)), _) => vec![Form::List],
            (Some((Kind::Operator, _)), _) if find(Kind::Colon).is_some() => vec![Form::Conditional],
            (Some((Kind::Operator | Kind::Keyword, piece)), _) => each(piece, Form::Infix),
            (_, Piece::Group(bracket, _)) => vec![Form::Applied(bracket)],
            (Some((_, piece)), _) => each(piece, Form::Infix),
            _ if is_mark(last) => each(last, Form::Postfix),
            _ => vec![Form::Sequence],
        }
    }
}

/// By nonterminal: the tokens that it can begin with, or else end with.
fn end_tokens(rules: &Rules, words: &[Word], from_the_end: bool) -> Vec<BTreeSet<TokenId>> {
    let shortest = shortest_derivations(rules);
    let mut sets = vec![BTreeSet::new(); rules.nonterminals.len()];
    let mut heirs = vec![Vec::new(); rules.nonterminals.len()];
    for (owner, body) in rules.alternatives() {
        let mut body = without_spaces(words, body);
        if from_the_end {
            body.reverse();
        }
        for symbol in body {
            match symbol {
                Symbol::Token(token) => drop(sets[owner.index()].insert(token)),
                Symbol::Nonterminal(id) => heirs[id.index()].push(owner),
            }
            let length = symbol.nonterminal().and_then(|id| shortest[id.index()]).map(|shortest| shortest.length);
            if length != Some(0) {
                break;
            }
        }
    }
    inherit(&mut sets, &heirs);
    sets
}
