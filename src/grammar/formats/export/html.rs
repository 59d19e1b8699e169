//! One page of railroad diagrams that needs no other file and no script.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use minijinja::{Environment, Value, context};
use railroad::{Choice, Diagram, Empty, Link, Node, NonTerminal, Optional, Repeat, Sequence, Stack, Terminal};

use super::ebnf::NOTATION;
use super::examples::Examples;
use super::listing::{Definition, Word};
use super::outline::Outline;
use super::source::Source;
use crate::grammar::formats::expr::{Expr, Times};

/// In pixels. A wider sequence goes on in another row.
const MAX_ROW_WIDTH: i64 = 800;
/// In characters. The text under the diagram has all of a longer label.
const MAX_LABEL_LENGTH: usize = 60;

type Part = Box<dyn Node>;

pub(super) fn write(source: &Source, title: &str) -> Result<String> {
    let (Outline { rules, tokens, notes }, examples) = (Outline::new(source), Examples::new(source));
    let all = || rules.iter().map(|(_, definition)| definition).chain(tokens.iter().map(|(_, definition)| definition));
    let mut users: BTreeMap<&str, BTreeSet<&str>> = all().map(|it| (it.name.as_str(), BTreeSet::new())).collect();
    for definition in all() {
        for word in definition.body.atoms() {
            if let Word::Name(name) = word {
                users.entry(name).and_modify(|users| _ = users.insert(&definition.name));
            }
        }
    }
    let entry = |definition: &Definition, examples: &[String]| {
        context! {
            name => definition.name.as_str(),
            diagram => Value::from_safe_string(diagram(&definition.body, &|name| users.contains_key(name))),
            text => NOTATION.definition(definition, " ::= ", "\n    | "),
            examples => Vec::from_iter(examples.iter().map(|text| visible(text))),
            users => Vec::from_iter(users[definition.name.as_str()].iter().map(|&name| name.to_owned())),
        }
    };
    let rules = Vec::from_iter(rules.iter().map(|(id, definition)| entry(definition, &examples.of_rule(*id))));
    let tokens = Vec::from_iter(tokens.iter().map(|(id, it)| entry(it, id.map_or(&[], |id| examples.of_token(id)))));
    let mut templates = Environment::new();
    // The name's ending turns escaping on for every value.
    templates.add_template("diagrams.html", include_str!("diagrams.html"))?;
    Ok(templates.get_template("diagrams.html")?.render(context! { title, rules, tokens, notes })? + "\n")
}

/// White space alone would look like no example.
fn visible(text: &str) -> String {
    if text.trim().is_empty() { format!("{text:?}") } else { text.trim_end().into() }
}

fn diagram(body: &Expr<Word>, is_defined: &impl Fn(&str) -> bool) -> String {
    let parts: Vec<Part> = vec![Box::new(railroad::SimpleStart), part(body, is_defined), Box::new(railroad::SimpleEnd)];
    let mut diagram = Diagram::new(Sequence::new(parts));
    let width = diagram.width();
    diagram.attr("width".into()).or_insert(width.to_string());
    diagram.to_string()
}

fn part(expr: &Expr<Word>, is_defined: &impl Fn(&str) -> bool) -> Part {
    let of = |expr: &Expr<Word>| part(expr, is_defined);
    match expr {
        Expr::Atom(Word::Name(name)) if is_defined(name) => {
            Box::new(Link::new(NonTerminal::new(name.clone()), format!("#{name}")))
        }
        Expr::Atom(Word::Name(name)) => Box::new(Link::new(NonTerminal::new(name.clone()), "#lexing-notes".into())),
        Expr::Atom(Word::Text(text)) if text.chars().all(|c| c.is_alphanumeric() || c.is_ascii_graphic()) => {
            label(text)
        }
        Expr::Atom(_) => label(&NOTATION.print(expr)),
        Expr::Sequence(parts) if parts.is_empty() => Box::new(Empty),
        Expr::Sequence(parts) => in_rows(with_lists(parts, &of)),
        Expr::Choice(branches) => Box::new(Choice::new(branches.iter().map(of).collect())),
        Expr::Repeat(body, Times::Optional) => Box::new(Optional::new(of(body))),
        Expr::Repeat(body, Times::Plus) => Box::new(Repeat::new(of(body), Empty)),
        Expr::Repeat(body, Times::Star) => Box::new(Optional::new(Repeat::new(of(body), Empty))),
    }
}

fn label(text: &str) -> Part {
    let mut shown = String::from_iter(text.chars().take(MAX_LABEL_LENGTH));
    shown.extend((shown.len() < text.len()).then_some('…'));
    Box::new(Terminal::new(shown))
}

/// `item ("," item)*` is one item, with the comma on the way back.
fn with_lists(mut parts: &[Expr<Word>], of: &impl Fn(&Expr<Word>) -> Part) -> Vec<Part> {
    let mut drawn = Vec::new();
    while let [first, rest @ ..] = parts {
        if let [Expr::Repeat(more, Times::Star), after @ ..] = rest
            && let [separator @ Expr::Atom(_), item] = more.parts()
            && item == first
        {
            drawn.push(Box::new(Repeat::new(of(item), of(separator))) as Part);
            parts = after;
        } else {
            drawn.push(of(first));
            parts = rest;
        }
    }
    drawn
}

fn in_rows(parts: Vec<Part>) -> Part {
    let (mut rows, mut width) = (Vec::<Sequence<Part>>::new(), 0);
    for part in parts {
        let own_width = part.width();
        match rows.last_mut().filter(|_| width + own_width <= MAX_ROW_WIDTH) {
            Some(row) => _ = row.push(part),
            None => {
                rows.push(Sequence::new(vec![part]));
                width = 0;
            }
        }
        width += own_width;
    }
    if rows.len() == 1 { Box::new(rows.remove(0)) } else { Box::new(Stack::new(rows)) }
}
