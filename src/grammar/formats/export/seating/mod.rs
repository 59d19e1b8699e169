//! Writes the lexer's conditions into the rules: whatever those then derive, the lexer reads back as it was meant.
//!
//! What may stand between two tokens, and which texts the second may have, depends on how the first ends. So at each
//! [joint](joints) of an alternative the left symbol is split by its endings, where they differ in what may follow,
//! and the right one is restricted in how it begins. A rule is copied for each restriction that reaches into it,
//! and for each [place](places) at which its line breaks differ.
//!
//! Only neighbours are looked at. Unless modes nest as the rules do, the mode is told from those two alone.

mod joints;
mod places;
mod spellings;

use std::collections::BTreeMap;
use std::rc::Rc;

use anyhow::{Result, ensure};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::proper::proper;
use super::source::Source;
use crate::grammar::automaton::Automaton;
use crate::grammar::formats::reshape::{Ends, prune};
use crate::grammar::layout::Mode;
use crate::grammar::{NonterminalId, Rules, Symbol, TokenId};
use joints::{Joint, Joints, Seat};
pub(super) use places::MAX_LEVEL;
use places::{Place, Places};
use spellings::{Ending, Spellings, Texts};

const MAX_RULES: usize = 500_000;
/// With free gaps there is the lean fit to fall back on.
const MAX_EXACT_RULES: usize = 50_000;
pub(super) const SPACES_FOR_A_LEVEL: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spacing {
    /// One separator between tokens, as in a sample.
    Single,
    /// Any white space and comments, or none where the tokens stay apart.
    Free,
    /// The target has a lexer, so only line breaks are placed.
    Lexed,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fit {
    Exact,
    /// A rule is not split by its endings if a gap would do after all of them, so that gap is needed after all.
    Lean,
}

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub spacing: Spacing,
    pub fit: Fit,
    /// A fuzzer draws blindly, so names that must match are one and the same, and the empty text is left out.
    pub is_for_fuzzer: bool,
}

/// Skipped text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Filler {
    /// Before the first token.
    Opening,
    Blank {
        mode: Mode,
        may_break: bool,
    },
    /// The end of a line, and the margin of the next.
    NewLine {
        mode: Mode,
        level: i32,
    },
    LastLineEnd,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Leaf {
    Word(TokenId, Automaton),
    Gap { filler: Filler, is_optional: bool },
}

/// Pruned rules whose start is the first.
pub(super) struct Seated {
    /// Its tokens are indices into `leaves`.
    pub rules: Rules,
    pub leaves: Vec<Leaf>,
    /// By nonterminal: whether the grammar's author never named it.
    pub is_helper: Vec<bool>,
    /// Whether alternatives were left out because their indentation does not balance.
    pub lacks_unbalanced: bool,
}

/// `rules` are the grammar's own, perhaps reshaped. No left recursion is added.
pub(super) fn seated(source: &Source, rules: Rules, style: Style) -> Result<Seated> {
    let mut rules = proper(rules);
    let (places, lacks_unbalanced) = Places::new(&source.grammar, &mut rules);
    let spellings = Spellings::new(source, style.spacing, style.is_for_fuzzer);
    let mut builder = Builder {
        source,
        rules: &rules,
        style,
        ends: Ends::new(&rules, source.is_used.len()),
        endings: source.token_ids().map(|token| spellings.endings(token)).collect(),
        joints: Joints::new(source, style.spacing, spellings, places),
        out: Rules::empty(),
        is_helper: vec![false],
        leaves: IndexSet::default(),
        groups: FxHashMap::default(),
        known: FxHashMap::default(),
        waiting: Vec::new(),
    };
    let limit = if (style.spacing, style.fit) == (Spacing::Free, Fit::Exact) { MAX_EXACT_RULES } else { MAX_RULES };
    builder.start();
    while let Some((id, bodies, setting)) = builder.waiting.pop() {
        builder.out[id].alternatives = bodies.into_iter().filter_map(|body| builder.body(body, &setting)).collect();
        ensure!(
            builder.out.nonterminals.len() <= limit,
            "keeping its tokens apart takes more than {limit} rules; export to ebnf, or use `runner sample`"
        );
    }
    let Builder { mut out, leaves, is_helper, .. } = builder;
    prune(&mut out);
    ensure!(out.alternatives().next().is_some(), "its tokens always run together, so it matches no input");
    Ok(Seated { rules: out, leaves: leaves.into_iter().collect(), is_helper, lacks_unbalanced })
}

impl Seated {
    /// Puts symbols for each leaf in use. `spell` may add rules, and is asked once for each.
    pub fn replace_leaves(&mut self, mut spell: impl FnMut(&Leaf, &mut Rules, &mut Vec<bool>) -> Vec<Symbol>) {
        let mut spelled = vec![None; self.leaves.len()];
        for id in self.rules.ids() {
            let mut alternatives = std::mem::take(&mut self.rules[id].alternatives);
            for body in &mut alternatives {
                for symbol in std::mem::take(body) {
                    match symbol.token().map(TokenId::index) {
                        None => body.push(symbol),
                        Some(leaf) => body
                            .extend_from_slice(spelled[leaf].get_or_insert_with(|| {
                                spell(&self.leaves[leaf], &mut self.rules, &mut self.is_helper)
                            })),
                    }
                }
            }
            self.rules[id].alternatives = alternatives;
        }
        prune(&mut self.rules);
    }
}

/// How a run of symbols may begin, where it stands, and how it may end.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Setting {
    joint: Joint,
    place: Place,
    /// In order.
    endings: Vec<Ending>,
}

/// Endings of a symbol, with the joint that follows them all.
type Group = (Vec<Ending>, Joint);

struct Builder<'a> {
    source: &'a Source,
    rules: &'a Rules,
    style: Style,
    ends: Ends,
    /// By token.
    endings: Vec<Vec<Ending>>,
    joints: Joints<'a>,
    out: Rules,
    is_helper: Vec<bool>,
    leaves: IndexSet<Leaf, FxBuildHasher>,
    groups: FxHashMap<(Symbol, Symbol, Place), Rc<[Group]>>,
    known: FxHashMap<(&'a [Symbol], Setting), Option<Vec<Symbol>>>,
    /// New rules, with the bodies that they are still to be made from.
    waiting: Vec<(NonterminalId, Vec<&'a [Symbol]>, Setting)>,
}

impl<'a> Builder<'a> {
    fn start(&mut self) {
        let (start, bodies) = (Symbol::Nonterminal(self.rules.start), &self.rules[self.rules.start].alternatives);
        let mut by_closing = BTreeMap::<Option<Filler>, Vec<Ending>>::new();
        for ending in self.endings_of(start) {
            if let Some(closing) = self.joints.closing(ending) {
                by_closing.entry(closing).or_default().push(ending);
            }
        }
        let keeps_empty = bodies.iter().any(Vec::is_empty) && (!self.style.is_for_fuzzer || bodies.len() == 1);
        let mut alternatives = Vec::from_iter(keeps_empty.then(Vec::new));
        for (closing, endings) in by_closing {
            let whole = self.add_rule("whole", true, Vec::new());
            let setting =
                Setting { joint: self.joints.opening(&self.first(start)), place: self.joints.places.start(), endings };
            self.waiting.push((whole, bodies.iter().filter(|it| !it.is_empty()).map(Vec::as_slice).collect(), setting));
            let closing = closing.map(|filler| self.gap(filler, self.style.spacing != Spacing::Single));
            alternatives.push([Symbol::Nonterminal(whole)].into_iter().chain(closing).collect());
        }
        if self.style.spacing != Spacing::Single {
            let opening = self.gap(Filler::Opening, true);
            alternatives.iter_mut().for_each(|body| body.insert(0, opening));
        }
        self.out.nonterminals[0].alternatives = alternatives;
    }

    fn first(&self, symbol: Symbol) -> Vec<TokenId> {
        self.ends.first(symbol).ones().map(|index| TokenId(index as u32)).collect()
    }

    fn endings_of(&self, symbol: Symbol) -> Vec<Ending> {
        self.ends.last(symbol).ones().flat_map(|token| &self.endings[token]).copied().collect()
    }

    fn add_rule(&mut self, name: &str, is_helper: bool, alternatives: Vec<Vec<Symbol>>) -> NonterminalId {
        let id = self.out.add_nonterminal(name);
        self.out[id].alternatives = alternatives;
        self.is_helper.push(is_helper);
        id
    }

    fn leaf(&mut self, leaf: Leaf) -> Symbol {
        Symbol::Token(TokenId(self.leaves.insert_full(leaf).0 as u32))
    }

    fn gap(&mut self, filler: Filler, is_optional: bool) -> Symbol {
        self.leaf(Leaf::Gap { filler, is_optional })
    }

    fn body(&mut self, mut run: &'a [Symbol], setting: &Setting) -> Option<Vec<Symbol>> {
        let (mut joint, mut place) = (setting.joint.clone(), setting.place.clone());
        let mut body = Vec::new();
        while run.len() > 1 {
            let (head, rest) = run.split_at(1);
            let next_place = self.joints.places.after(place.clone(), head[0]);
            let groups = self.grouped_endings(head[0], rest[0], &next_place);
            let head_with =
                |endings: &[Ending]| Setting { joint: joint.clone(), place: place.clone(), endings: endings.into() };
            if let [(endings, next_joint)] = &groups[..] {
                body.extend(self.restricted(head, head_with(endings))?);
                (run, joint, place) = (rest, next_joint.clone(), next_place);
                continue;
            }
            let split = |(endings, next_joint): &Group| {
                let head = self.restricted(head, head_with(endings))?;
                let endings = setting.endings.clone();
                let rest =
                    self.restricted(rest, Setting { joint: next_joint.clone(), place: next_place.clone(), endings })?;
                Some([head, rest].concat())
            };
            let alternatives = groups.iter().filter_map(split).collect();
            body.extend(self.one_of("split", alternatives)?);
            return Some(body);
        }
        body.extend(self.restricted(run, Setting { joint, place, endings: setting.endings.clone() })?);
        Some(body)
    }

    fn one_of(&mut self, name: &str, mut alternatives: Vec<Vec<Symbol>>) -> Option<Vec<Symbol>> {
        match alternatives.len() {
            0 | 1 => alternatives.pop(),
            _ => Some(vec![Symbol::Nonterminal(self.add_rule(name, true, alternatives))]),
        }
    }

    /// The endings of `left` that `right` can follow.
    fn grouped_endings(&mut self, left: Symbol, right: Symbol, place: &Place) -> Rc<[Group]> {
        let key = (left, right, self.joints.places.plainest(place, true));
        if let Some(known) = self.groups.get(&key) {
            return known.clone();
        }
        // To split a token, or a choice of tokens, costs little.
        let is_word = |body: &Vec<Symbol>| matches!(body[..], [Symbol::Token(_)]);
        let is_phrase = left.nonterminal().is_some_and(|id| !self.rules[id].alternatives.iter().all(is_word));
        let fit = if is_phrase { self.style.fit } else { Fit::Exact };
        let (first, mut groups) = (self.first(right), Vec::<Group>::new());
        for ending in self.endings_of(left) {
            let joint = self.joints.between(ending, &first, place);
            let sharing = groups.iter_mut().find_map(|it| Some((self.joints.shared(&it.1, &joint, fit)?, it)));
            match sharing {
                Some((shared, group)) => {
                    group.0.push(ending);
                    group.1 = shared;
                }
                None => groups.extend((!joint.is_empty()).then(|| (vec![ending], joint))),
            }
        }
        self.groups.entry(key).or_insert(groups.into()).clone()
    }

    /// Symbols for the texts of `run` in `setting`, with what stands before them; `None` if there are none.
    fn restricted(&mut self, run: &'a [Symbol], mut setting: Setting) -> Option<Vec<Symbol>> {
        let (first, last) = (self.ends.first(run[0]), self.ends.last(run[run.len() - 1]));
        setting.joint.retain(|(token, _)| first.contains(token.index()));
        setting.endings.retain(|ending| last.contains(ending.token.index()));
        if setting.joint.is_empty() || setting.endings.is_empty() {
            return None;
        }
        if let [symbol] = *run {
            let breaks = self.joints.places.breaks(symbol);
            let is_anywhere = symbol.token().is_some() || (!breaks && self.style.spacing == Spacing::Single);
            setting.place = if is_anywhere {
                setting.place.in_any_line()
            } else {
                self.joints.places.plainest(&setting.place, breaks)
            };
        }
        // A rule that begins by closing levels may stand one level past the deepest line.
        if !(-1..=MAX_LEVEL + 1).contains(&setting.place.level) {
            return None;
        }
        let key = (run, setting);
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let setting = key.1.clone();
        let symbols = match *run {
            [_] if setting.joint.iter().any(|(_, seat)| seat.spaced.is_some()) => self.with_gaps(run, &setting),
            [Symbol::Token(token)] => self.word(token, &setting),
            [Symbol::Nonterminal(id)] => {
                let original = &self.rules[id];
                let copy = self.add_rule(&original.name, self.source.is_helper(id), Vec::new());
                self.waiting.push((copy, original.alternatives.iter().map(Vec::as_slice).collect(), setting));
                Some(vec![Symbol::Nonterminal(copy)])
            }
            _ => {
                let rest = self.add_rule("rest", true, Vec::new());
                self.waiting.push((rest, vec![run], setting));
                Some(vec![Symbol::Nonterminal(rest)])
            }
        };
        self.known.insert(key, symbols.clone());
        symbols
    }

    fn word(&mut self, token: TokenId, Setting { joint, endings, .. }: &Setting) -> Option<Vec<Symbol>> {
        if self.source.grammar.layout().is_textless(&token) {
            return Some(Vec::new());
        }
        let parts = self.joints.spellings.parts(joint[0].1.tight).iter();
        let ending_well = parts.filter(|&&(extension, _)| endings.contains(&Ending { token, extension }));
        let texts = ending_well.map(|(_, texts)| texts.clone()).reduce(|all, more| all.union(&more))?;
        Some(vec![self.leaf(Leaf::Word(token, texts))])
    }

    /// Each filler goes before a copy of the symbol, so that the copy need not know of it.
    fn with_gaps(&mut self, symbol: &'a [Symbol], setting: &Setting) -> Option<Vec<Symbol>> {
        let (mut tight, mut spaced) = (Joint::new(), BTreeMap::<Filler, Joint>::new());
        for &(token, seat) in &setting.joint {
            tight.extend((seat.tight != Texts::NONE).then_some((token, Seat::tight(seat.tight))));
            if let Some((filler, texts)) = seat.spaced {
                spaced.entry(filler).or_default().push((token, Seat::tight(texts)));
            }
        }
        let mut alternatives = Vec::new();
        for (filler, joint) in spaced {
            let is_optional = joint.iter().all(|seat| tight.contains(seat));
            tight.retain(|seat| !(is_optional && joint.contains(seat)));
            if let Some(after) = self.restricted(symbol, Setting { joint, ..setting.clone() }) {
                alternatives.push([vec![self.gap(filler, is_optional)], after].concat());
            }
        }
        alternatives.extend(self.restricted(symbol, Setting { joint: tight, ..setting.clone() }));
        self.one_of("joined", alternatives)
    }
}
