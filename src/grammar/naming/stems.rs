//! The stem of a name: what a nonterminal is, before it is told apart from its like.

use std::collections::BTreeSet;

use super::forms::{Form, Survey};
use super::outline::{Content, Piece};
use super::roles::{Role, roles};
use super::words::{Bracket, Kind};
use crate::grammar::{NonterminalId, Symbol, TokenId};

/// A noun may be made of the nouns of parts, and those again, this many times.
const ROUNDS: usize = 3;
/// A part with a longer noun is just a phrase.
const MAX_PART_LENGTH: usize = 24;
pub(super) const UNKNOWN: &str = "phrase";

pub(super) struct Describer<'a> {
    pub survey: &'a Survey<'a>,
    roles: Vec<Role>,
    /// By nonterminal: its stem, but for being optional.
    nouns: Vec<String>,
}

impl<'a> Describer<'a> {
    pub fn new(survey: &'a Survey<'a>) -> Self {
        let nouns = survey.rules.ids().map(|_| UNKNOWN.into()).collect();
        let mut describer = Describer { survey, roles: roles(survey), nouns };
        for _ in 0..ROUNDS {
            describer.nouns = survey.rules.ids().map(|id| describer.noun(id)).collect();
        }
        describer
    }

    pub fn stem(&self, id: NonterminalId) -> String {
        let (noun, forms) = (&self.nouns[id.index()], self.survey.forms(id));
        let is_optional = forms.len() > 1 && forms.contains(&Form::Empty) && self.repeated_item(id).is_none();
        if is_optional { format!("optional_{}", noun.trim_end_matches("_clause")) } else { noun.clone() }
    }

    /// The noun for the part that its one alternative begins with, if that is a nonterminal.
    pub fn first_part(&self, id: NonterminalId) -> Option<String> {
        let [outline] = self.survey.outlines(id) else { return None };
        let [first @ Piece::Slot(_), _, ..] = outline[..] else { return None };
        Some(self.piece(first)).filter(|noun| noun != UNKNOWN)
    }

    /// What it can be, in a word or two each.
    pub fn features(&self, id: NonterminalId) -> BTreeSet<String> {
        self.survey.forms(id).iter().filter_map(|&form| self.feature(form, self.roles[id.index()])).collect()
    }

    /// A word or two for a form in a nonterminal with that role, unless the form is too vague.
    pub fn feature(&self, form: Form, role: Role) -> Option<String> {
        let is_code = matches!(role, Role::Expression | Role::Statement | Role::Statements);
        Some(match form {
            Form::Empty | Form::Terminated | Form::Sequence | Form::List => return None,
            Form::Lone(token) | Form::Compound(token) | Form::Clause(token) | Form::Infix(token) => {
                self.text(token).into()
            }
            Form::Block => "block".into(),
            Form::HeadedBlock => "headed_block".into(),
            Form::Group(bracket) => bracket.plural().into(),
            Form::Applied(Bracket::Round) if is_code => "call".into(),
            Form::Applied(Bracket::Square) if is_code => "indexing".into(),
            Form::Applied(bracket) => format!("trailing_{}", bracket.plural()),
            Form::Assignment => "assignment".into(),
            Form::Conditional => "conditional".into(),
            Form::Prefix(_) if role == Role::Expression => "unary".into(),
            Form::Prefix(token) => format!("leading_{}", self.text(token)),
            Form::Postfix(token) => format!("trailing_{}", self.text(token)),
        })
    }

    fn kind(&self, token: TokenId) -> Kind {
        self.survey.word(token).kind
    }

    fn text(&self, token: TokenId) -> &str {
        &self.survey.word(token).text
    }

    fn noun(&self, id: NonterminalId) -> String {
        let mut forms: Vec<Form> = self.survey.forms(id).iter().copied().filter(|&form| form != Form::Empty).collect();
        let role = self.role(id, &forms);
        let outlines: Vec<&[Piece]> =
            self.survey.outlines(id).iter().map(Vec::as_slice).filter(|outline| !outline.is_empty()).collect();
        match (role, self.repeated_item(id)) {
            (Role::Statements, _) => return "statement_list".into(),
            (_, Some(item)) => return list_of(&item),
            (Role::Unterminated, _) if forms.len() > 1 => return "statement_body".into(),
            _ => {}
        }
        match outlines[..] {
            [] => return "empty".into(),
            [[Piece::Slot(only)]] if self.survey.rules[id].alternatives.iter().all(|body| body.len() > 1) => {
                return format!("spaced_{}", self.piece(Piece::Slot(*only)));
            }
            [[Piece::Slot(only)]] => return self.nouns[only.index()].clone(),
            [only] if forms.len() == 1 => return self.alternative(only, forms[0], role),
            _ => {}
        }
        if !forms.contains(&Form::List) || role == Role::Statement {
            return self.set(&forms, role);
        }
        let is_comma = |token| self.kind(token) == Kind::Comma;
        forms.retain(|&form| form != Form::List && !matches!(form, Form::Postfix(token) if is_comma(token)));
        if forms.is_empty() { "comma_list".into() } else { list_of(&self.set(&forms, role)) }
    }

    /// What begins with a keyword is called an expression only if it is nowhere anything else.
    fn role(&self, id: NonterminalId, forms: &[Form]) -> Role {
        let is_expression = |id: &NonterminalId| self.roles[id.index()] == Role::Expression;
        let is_doubtful = is_expression(&id)
            && forms.iter().all(|form| form.keyword().is_some())
            && !self.survey.supersets[id.index()].iter().all(is_expression);
        if is_doubtful { Role::Other } else { self.roles[id.index()] }
    }

    /// The noun for what `id` repeats, if it is a plain list.
    fn repeated_item(&self, id: NonterminalId) -> Option<String> {
        let own = [Symbol::Nonterminal(id)];
        let [first, second] = &self.survey.bodies(id).take(3).collect::<Vec<_>>()[..] else { return None };
        let item = [(first, second), (second, first)].into_iter().find_map(|(base, more)| {
            let step = more.strip_prefix(&own).or(more.strip_suffix(&own))?;
            let is_separator =
                |symbol: Symbol| matches!(self.survey.kind(symbol.into()), Some(Kind::Comma | Kind::Terminator));
            let item = match step {
                [separator, item @ ..] | [item @ .., separator] if is_separator(*separator) => item,
                item => item,
            };
            (!item.is_empty() && (base.is_empty() || base == item)).then_some(item)
        })?;
        Some(self.spelled(&item.iter().map(|&symbol| symbol.into()).collect::<Vec<Piece>>()))
    }

    /// The noun for a choice among `forms`.
    fn set(&self, forms: &[Form], role: Role) -> String {
        let lone_kind = |form: &Form| if let Form::Lone(token) = form { Some(self.kind(*token)) } else { None };
        let are_all = |wanted| forms.iter().all(|form| lone_kind(form) == Some(wanted));
        let has = |wanted| forms.iter().any(|form| lone_kind(form) == Some(wanted));
        let is_operation = |form: &Form| match *form {
            Form::Infix(token) => self.kind(token) != Kind::Selector,
            _ => matches!(form, Form::Conditional | Form::Assignment),
        };
        // Types and declarators are often among expressions too, but are seldom called or parenthesized.
        let has_parens = |form: &Form| matches!(form, Form::Applied(Bracket::Round) | Form::Group(Bracket::Round));
        let is_simple = |form: &Form| *form == Form::Terminated || lone_kind(form) == Some(Kind::Terminator);
        let noun = match (role, forms) {
            (_, []) => "empty",
            (_, [only]) => return self.form(*only, role),
            (Role::UnaryOperator, _) => "unary_operator",
            (Role::BinaryOperator, _) => "binary_operator",
            _ if are_all(Kind::Assign) => "assign_operator",
            _ if are_all(Kind::Operator) => "operator",
            _ if are_all(Kind::Literal) => "literal",
            (_, [Form::Lone(_), Form::Infix(mark)]) if has(Kind::Name) && self.text(*mark) == "dot" => "dotted_name",
            (Role::Expression, _) if forms.iter().all(is_operation) => "operation",
            (Role::Expression, _) if forms.iter().any(is_operation) => "expression",
            (Role::Expression, _) if has(Kind::Literal) => "operand",
            (Role::Statement, _) if forms.iter().all(is_simple) => "simple_statement",
            (Role::Statement, _) => "statement",
            _ if let Some(either) = self.either(forms, role) => return either,
            (Role::Head, _) => "keyword_head",
            (Role::Expression, _) if forms.iter().any(has_parens) => "operand",
            _ if are_all(Kind::Keyword) => "keyword",
            _ if has(Kind::Literal) && forms.iter().all(|form| form.keyword().is_none()) => "value",
            _ if has(Kind::Name) => "name_phrase",
            _ => UNKNOWN,
        };
        noun.into()
    }

    /// The noun for a choice between just two things.
    fn either(&self, forms: &[Form], role: Role) -> Option<String> {
        let mut features: Vec<String> = forms.iter().map(|&form| self.feature(form, role)).collect::<Option<_>>()?;
        features.dedup();
        let [first, second] = &features[..] else { return None };
        Some(format!("{first}_or_{second}{}", if role == Role::Head { "_head" } else { "" }))
    }

    /// The noun for alternatives that all have one form.
    fn form(&self, form: Form, role: Role) -> String {
        let feature = self.feature(form, role).unwrap_or_else(|| UNKNOWN.into());
        let noun = match role {
            Role::Statement => "statement",
            Role::Expression => "expression",
            Role::Head => "head",
            _ if form.keyword().is_some() => "clause",
            _ => UNKNOWN,
        };
        match form {
            // A bare `if` would be a keyword in many of the languages that a grammar is exported to.
            Form::Lone(token) if self.kind(token) == Kind::Keyword => format!("{feature}_keyword"),
            Form::Infix(token) if self.kind(token) == Kind::Colon => "colon_pair".into(),
            Form::Infix(_) if feature == "dot" => "member_access".into(),
            Form::Compound(_) | Form::Clause(_) | Form::Infix(_) => format!("{feature}_{noun}"),
            Form::Prefix(token) if role == Role::Expression => format!("unary_{}", self.text(token)),
            Form::Terminated if role == Role::Statement => "simple_statement".into(),
            Form::Terminated => format!("terminated_{UNKNOWN}"),
            Form::Group(bracket) => format!("{}_{noun}", bracket.participle()),
            Form::List => "comma_list".into(),
            _ => feature,
        }
    }

    /// The noun for one alternative, which can also tell of its parts.
    fn alternative(&self, outline: &[Piece], form: Form, role: Role) -> String {
        let assigns = outline.iter().any(|&piece| self.survey.kind(piece) == Some(Kind::Assign));
        let (first, last) = (outline[0], outline[outline.len() - 1]);
        let item = |piece| self.piece(piece).trim_end_matches("_list").to_owned();
        match (form, last) {
            (Form::Group(bracket), Piece::Group(_, content)) => self.group(bracket, content),
            (Form::Applied(bracket), _) if role == Role::Other || bracket > Bracket::Square => {
                format!("{}_with_{}", self.piece(first), bracket.plural())
            }
            (Form::List, _) if item(first) == item(last) && !item(first).contains("_or_") && item(first) != "comma" => {
                format!("several_{}s", item(first).trim_end_matches('s'))
            }
            (Form::Terminated, _) if role == Role::Statement && assigns => "assignment_statement".into(),
            (Form::Terminated, _) if role == Role::Statement => self.form(form, role),
            (Form::Prefix(_), _) if role == Role::Expression && outline.len() == 2 => self.form(form, role),
            (Form::Prefix(_) | Form::Postfix(_) | Form::Sequence | Form::Terminated, _) => self.spelled(outline),
            _ => self.form(form, role),
        }
    }

    fn group(&self, bracket: Bracket, content: Content) -> String {
        let is_call = |id: NonterminalId| {
            let forms = self.survey.forms(id);
            self.roles[id.index()] == Role::Expression && forms.contains(&Form::Empty) && forms.contains(&Form::List)
        };
        match content {
            Content::Nothing => format!("empty_{}", bracket.plural()),
            Content::One(Symbol::Nonterminal(id)) if bracket == Bracket::Round && is_call(id) => "arguments".into(),
            Content::One(symbol) => format!("{}_{}", bracket.participle(), self.piece(symbol.into())),
            Content::Several => format!("{}_{UNKNOWN}", bracket.participle()),
        }
    }

    /// The first pieces, one after the other.
    fn spelled(&self, outline: &[Piece]) -> String {
        let nouns: Vec<String> = outline.iter().take(4).map(|&piece| self.piece(piece)).collect();
        match &nouns[..] {
            [first, second] => format!("{first}_then_{second}"),
            [first, second, _, _] => format!("{first}_{second}_etc"),
            _ => nouns.join("_"),
        }
    }

    pub fn piece(&self, piece: Piece) -> String {
        match piece {
            Piece::Token(token) => self.text(token).into(),
            Piece::Group(..) if self.survey.is_block(piece) => "block".into(),
            Piece::Group(bracket, _) => bracket.plural().into(),
            Piece::Slot(id) if self.nouns[id.index()].len() > MAX_PART_LENGTH => UNKNOWN.into(),
            Piece::Slot(id) => self.nouns[id.index()].clone(),
        }
    }
}

fn list_of(noun: &str) -> String {
    format!("{}_list", noun.trim_end_matches("_list"))
}
