//! A warning for each part of a layout that a target cannot express, if the rules use that part.

use super::seating::{MAX_LEVEL, SPACES_FOR_A_LEVEL};
use super::source::Source;
use crate::grammar::TokenId;
use crate::grammar::layout::{Body, Gap, Lines};

pub(super) const NEEDLESS_SPACES: &str = "where a phrase could run into the token after it, a space is needed whatever \
                                          the phrase ends with, as in `f(x) and y`";
pub(super) const UNBALANCED: &str =
    "alternatives that end at another indentation than the rest of their rule are left out";
/// In a list of tokens.
const MAX_SHOWN: usize = 5;

pub(super) fn of_antlr(source: &Source) -> Vec<String> {
    of_parsers(source).chain(margins(source)).collect()
}

/// `indenter` is what Lark's indenter stands for, if the export uses it.
pub(super) fn of_lark(source: &Source, indenter: Option<&Lines>) -> Vec<String> {
    let modes = (source.offers.len() > 1).then(|| {
        "Lark has no lexer modes, so use its dynamic lexer, which reads whatever the rules expect and skips the same \
         text everywhere"
            .into()
    });
    let lines = match indenter {
        Some(lines) => Vec::from_iter(counted_breaks(source, lines)),
        None => margins(source).collect(),
    };
    of_parsers(source).chain(modes).chain(lines).collect()
}

pub(super) fn of_gbnf(source: &Source) -> Vec<String> {
    of_generators(source).chain(unchecked_ties(source)).chain(other_readings(source)).collect()
}

pub(super) fn of_nautilus(source: &Source) -> Vec<String> {
    of_generators(source).chain(fixed_ties(source)).collect()
}

pub(super) fn of_afl(source: &Source) -> Vec<String> {
    of_generators(source).chain(fixed_ties(source)).chain(other_readings(source)).collect()
}

fn of_parsers(source: &Source) -> impl Iterator<Item = String> {
    let layout = source.grammar.layout();
    let here_documents =
        with_body(source, Body::UpToTag).map(|tokens| format!("the here-document after {tokens} is not read"));
    let gap = |kind: Gap, rule: &str| {
        let pairs = layout.gaps.iter().filter(|gap| gap.2 == kind).map(|gap| (gap.0, gap.1));
        pairs_in_use(source, pairs, "before").map(|pairs| format!("nothing checks that {rule}: {pairs}"))
    };
    let distinct = in_use(source, layout.distinct.iter().map(|names| names.token));
    [
        here_documents,
        deeper_lines(source),
        gap(Gap::Needed, "these stand apart"),
        gap(Gap::Forbidden, "these touch"),
        recuts(source),
        unchecked_ties(source),
        distinct.map(|tokens| format!("nothing checks that names differ: {tokens}")),
    ]
    .into_iter()
    .flatten()
}

fn of_generators(source: &Source) -> impl Iterator<Item = String> {
    let (layout, tokens) = (source.grammar.layout(), source.grammar.tokens());
    let here_documents = with_body(source, Body::UpToTag);
    let distinct = in_use(source, layout.distinct.iter().map(|names| names.token).chain(layout.fresh.iter().copied()));
    let references = in_use(source, layout.references.iter().map(|names| names.token));
    let changes_mode = |id: &TokenId| tokens[id.index()].skip && !source.context(*id).steps.is_empty();
    let skipped = listed(source.token_ids().filter(changes_mode).map(|id| shown(source, id)));
    let warnings = [
        here_documents
            .map(|tokens| format!("the here-document after {tokens} is always empty, with one of a few tags")),
        deeper_lines(source),
        distinct.map(|tokens| format!("names that must differ may repeat: {tokens}")),
        references.map(|tokens| format!("names that must be declared may not be: {tokens}")),
        skipped.map(|tokens| {
            format!("skipped text that changes the lexer's mode is left out, with what needs it: {tokens}")
        }),
    ];
    warnings.into_iter().flatten().chain(margins(source))
}

pub(super) fn is_indented(source: &Source) -> bool {
    let levels = source.grammar.layout().lines.as_ref().and_then(|lines| lines.indentation.as_ref());
    levels.is_some_and(|levels| source.is_used[levels.indent.index()])
}

fn margins(source: &Source) -> impl Iterator<Item = String> {
    let levels = source.grammar.layout().lines.as_ref().and_then(|lines| lines.indentation.as_ref());
    let depth = format!("indentation is {SPACES_FOR_A_LEVEL} spaces a level, to a depth of {MAX_LEVEL}");
    let bullets = in_use(source, levels.iter().flat_map(|levels| &levels.bullets).copied());
    let bullets = bullets.map(|tokens| format!("the level that {tokens} opens must begin on the next line"));
    is_indented(source).then_some(depth).into_iter().chain(bullets)
}

fn counted_breaks(source: &Source, lines: &Lines) -> Option<String> {
    let layout = source.grammar.layout();
    let enclosing = || layout.brackets.iter().filter(|pair| lines.not_in.contains(&pair.0));
    let spelled = || source.token_ids().filter(|id| !layout.is_textless(id));
    let after = spelled().filter(|id| !lines.after.contains(id) && enclosing().all(|pair| pair.0 != *id));
    let before = spelled().filter(|id| !lines.before.contains(id) && enclosing().all(|pair| pair.1 != *id));
    let places = [("after", in_use(source, after)), ("before", in_use(source, before))];
    let places = Vec::from_iter(places.into_iter().filter_map(|(side, tokens)| Some(format!("{side} {}", tokens?))));
    (!places.is_empty())
        .then(|| format!("outside brackets, Lark's indenter skips no line break: not {}", places.join(", nor ")))
}

fn deeper_lines(source: &Source) -> Option<String> {
    with_body(source, Body::DeeperLines).map(|tokens| format!("the lines of free text under {tokens} are left out"))
}

fn with_body(source: &Source, body: Body) -> Option<String> {
    in_use(source, source.token_ids().filter(|&id| source.context(id).body == Some(body)))
}

fn tied(source: &Source) -> Option<String> {
    in_use(source, source.grammar.layout().ties.iter().flat_map(|tie| tie.openers.iter().chain(&tie.closers)).copied())
}

fn unchecked_ties(source: &Source) -> Option<String> {
    tied(source).map(|tokens| format!("nothing checks that names match: {tokens}"))
}

fn fixed_ties(source: &Source) -> Option<String> {
    tied(source).map(|tokens| format!("names that must match are all the same name: {tokens}"))
}

fn recuts(source: &Source) -> Option<String> {
    let recuts = source.grammar.layout().recuts.iter().filter(|(_, second)| source.is_used[second.index()]);
    let pairs = listed(recuts.map(|&(first, second)| format!("{} as {}", shown(source, first), shown(source, second))));
    pairs.map(|pairs| format!("only the longest match is read, so a space may be needed to avoid it; never {pairs}"))
}

/// What the parser tolerates, and a generator does not write.
fn other_readings(source: &Source) -> impl Iterator<Item = String> {
    let (layout, tokens) = (source.grammar.layout(), source.grammar.tokens());
    let is_wider = |&(read, meant): &(TokenId, TokenId)| {
        !source.own_texts[read.index()].without(&tokens[meant.index()].automaton).is_empty()
    };
    let aliases = pairs_in_use(source, layout.aliases.iter().copied().filter(is_wider), "as");
    let avoided = layout.gaps.iter().filter(|gap| gap.2 == Gap::Avoided).map(|gap| (gap.0, gap.1));
    let warnings = [
        recuts(source),
        aliases.map(|pairs| format!("texts that are only tolerated are left out: {pairs}")),
        pairs_in_use(source, avoided, "before")
            .map(|pairs| format!("these always touch, since some places need it: {pairs}")),
    ];
    warnings.into_iter().flatten()
}

fn in_use(source: &Source, tokens: impl Iterator<Item = TokenId>) -> Option<String> {
    let tokens = std::collections::BTreeSet::from_iter(tokens.filter(|id| source.is_used[id.index()]));
    listed(tokens.into_iter().map(|id| shown(source, id)))
}

fn pairs_in_use(source: &Source, pairs: impl Iterator<Item = (TokenId, TokenId)>, link: &str) -> Option<String> {
    let pairs = pairs.filter(|(first, second)| source.is_used[first.index()] && source.is_used[second.index()]);
    listed(pairs.map(|(first, second)| format!("{} {link} {}", shown(source, first), shown(source, second))))
}

fn shown(source: &Source, id: TokenId) -> String {
    let token = &source.grammar.tokens()[id.index()];
    token.automaton.as_literal().map_or_else(|| token.name.clone(), |text| format!("{text:?}"))
}

fn listed(items: impl Iterator<Item = String>) -> Option<String> {
    let items = Vec::from_iter(items);
    match items.len() {
        0 => None,
        1..=MAX_SHOWN => Some(items.join(", ")),
        count => Some(format!("{} and {} more", items[..MAX_SHOWN].join(", "), count - MAX_SHOWN)),
    }
}
