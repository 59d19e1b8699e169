//! Random derivations of a given length, in time that is linear in it.
//!
//! A derivation always knows its *total*: the bytes that it would have if every open symbol were finished in the
//! shortest way. What the total lacks of the length is spare. Each rule names one child its *heir*. The others take
//! small shares of the spare bytes and are finished first; the heir then takes all that is left, and so makes up for
//! what they over- or underspent. Small shares give long lists and deep nests, and large ones a bushy tree.
//!
//! The lengths are right to the byte where every gap is the usual one. Trees are not drawn uniformly.

mod echo;
mod read_off;

use std::ops::Range;

use self::echo::{ECHO_SIZES, Echo};
use super::blueprint::{Blueprint, Choice, Menu, RuleId, SiteId, Step};
use super::random::Random;
use super::spelling::Spellings;
use super::words::Span;
use crate::grammar::{Grammar, NonterminalId, Symbol, TokenId};

/// A phrase may leave this many bytes to a later heir, or rules that cannot grow would never be chosen.
const TOLERANCE: usize = 16;
const LEAST_SHARE: usize = 3;
/// Random choices that are tried before all are searched.
const GUESSES: usize = 6;
/// Cycles of rules can add nodes without adding bytes. Past this many a byte, the shortest rules are taken.
const SLOTS_PER_BYTE: usize = 32;
const SPARE_SLOTS: usize = 1024;
/// About 1 GiB. Only a long text of rules that nest thousands deep for each token comes near it.
const MAX_SLOTS: usize = 1 << 26;
/// Rules of up to so many symbols are copied at this size, which takes no call and no branch on the size.
const SHORT_RULE: usize = 4;

/// How nearly a phrase should use up its bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fit {
    /// To the byte, even by stretching a token.
    Exact,
    Near,
    /// As the weights of the rules have it.
    Free,
}

#[derive(Clone, Copy)]
pub(super) struct Order<'a> {
    pub symbol: Symbol,
    /// In bytes. It is exceeded only by advised spellings, or if `symbol` and `route` need more.
    pub length: usize,
    pub fit: Fit,
    /// The most spare bytes for a child that is no heir; with `None`, such children are [`Fit::Free`].
    pub largest_share: Option<usize>,
    /// Rules that must be used, from `symbol` down.
    pub route: &'a [Step],
    /// Of four phrases that are no heirs, how many repeat the last of their nonterminal and size, as `a[i]` does
    /// in `a[i] = a[i] + 1`. There is then no [`Deriver::tree`].
    pub echoes: usize,
    /// An heir of its parent's nonterminal takes the parent's rule, but for once in so many times. That makes lists
    /// about so long, where a free choice would end most of them after two items.
    pub list_length: usize,
}

/// What a caller can add to the random choices.
pub(super) trait Advice {
    /// A rule to take if it fits, for a phrase that may have a length to reach.
    fn rule(&mut self, _: NonterminalId, _length: Option<usize>, _: &mut Random) -> Option<RuleId> {
        None
    }

    /// Tells of each rule taken.
    fn taken(&mut self, _: RuleId) {}

    /// A spelling to take, however long, unless the length must be exact.
    fn spelling(&self, _: TokenId, _: Option<SiteId>, _: &mut Random) -> Option<&str> {
        None
    }
}

impl Advice for () {}

#[derive(Clone, Copy)]
enum Slot {
    Empty,
    Word(TokenId, Span),
    /// Its symbols have the slots from `first` to `end`.
    Node {
        rule: RuleId,
        first: u32,
        end: u32,
    },
}

/// The slots of a rule, with its literals filled in.
struct Template {
    /// Padded to at least [`SHORT_RULE`].
    slots: Vec<Slot>,
    length: usize,
    /// The others, in [`Deriver::variable_sites`].
    variable: Range<usize>,
    /// It has only tokens.
    is_flat: bool,
}

/// A symbol that has yet to be derived.
#[derive(Clone, Copy)]
struct Open {
    symbol: Symbol,
    site: Option<SiteId>,
    slot: u32,
    /// It may raise the total by `share`, but not past `until`.
    share: usize,
    until: usize,
    fit: Fit,
    /// The index of its step, if it is on the route.
    step: Option<u32>,
    may_echo: bool,
    /// Of an heir that has its parent's nonterminal.
    parent_rule: Option<RuleId>,
}

pub(super) struct Deriver {
    pub blueprint: Blueprint,
    pub spellings: Spellings,
    /// By rule.
    templates: Vec<Template>,
    variable_sites: Vec<SiteId>,
    slots: Vec<Slot>,
    open: Vec<Open>,
    total: usize,
    length: usize,
    /// Ranges of slots, for reading the words off.
    unread: Vec<(u32, u32)>,
    unfinished: Vec<Echo>,
    /// By nonterminal, and then by the doublings of the share.
    echoes: Vec<Option<Echo>>,
    echoed: Vec<usize>,
    is_exact: bool,
    steps: usize,
}

impl Deriver {
    pub fn new(grammar: &Grammar) -> Self {
        let spellings = Spellings::new(grammar);
        let extent = |token: TokenId| spellings.extent(token).filter(|_| !grammar.tokens()[token.index()].skip);
        let blueprint = Blueprint::new(grammar.rules(), extent);
        let mut variable_sites = Vec::new();
        let template = |rule: RuleId| {
            let (sites, first) = (blueprint.rule(rule).sites(), variable_sites.len());
            let slot = |site| match blueprint.site(site).symbol {
                Symbol::Token(token) if let (literal, false) = spellings.shortest(token) => Slot::Word(token, literal),
                _ => {
                    variable_sites.push(site);
                    Slot::Empty
                }
            };
            let mut slots: Vec<Slot> = sites.map(slot).collect();
            let length = slots.len();
            slots.resize(length.max(SHORT_RULE), Slot::Empty);
            let is_flat = variable_sites[first..].iter().all(|&site| blueprint.site(site).symbol.token().is_some());
            Template { slots, length, variable: first..variable_sites.len(), is_flat }
        };
        let templates = blueprint.rule_ids().map(template).collect();
        let echoes = vec![None; blueprint.nonterminal_count() * ECHO_SIZES];
        let (slots, open, total, length, unread, unfinished, echoed, is_exact, steps) = Default::default();
        Deriver {
            blueprint,
            spellings,
            templates,
            variable_sites,
            slots,
            open,
            total,
            length,
            unread,
            unfinished,
            echoes,
            echoed,
            is_exact,
            steps,
        }
    }

    /// The work done since the last call.
    pub fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.steps)
    }

    /// In bytes, with a gap for each token; `None` if it derives nothing.
    pub fn shortest(&self, symbol: Symbol) -> Option<usize> {
        match symbol {
            Symbol::Token(token) => self.spellings.extent(token).map(|extent| extent.shortest),
            Symbol::Nonterminal(id) => self.blueprint.menu(id).map(|menu| menu.extent.shortest),
        }
    }

    /// Appends a phrase to the words. The caller bounds the shortest length of the order.
    pub fn derive(&mut self, order: Order, advice: &mut impl Advice, random: &mut Random) -> Option<()> {
        self.total = self.shortest(order.symbol)?.checked_add(self.blueprint.detour(order.route))?;
        self.length = order.length.max(self.total);
        self.slots.clear();
        self.slots.push(Slot::Empty);
        self.open.clear();
        self.unfinished.clear();
        self.echoed.drain(..).for_each(|kind| self.echoes[kind] = None);
        self.is_exact = order.fit == Fit::Exact;
        let (symbol, fit, step) = (order.symbol, order.fit, (!order.route.is_empty()).then_some(0));
        self.open.push(Open {
            symbol,
            site: None,
            slot: 0,
            share: self.length,
            until: self.length,
            fit,
            step,
            may_echo: false,
            parent_rule: None,
        });
        let hurry_from = SPARE_SLOTS + self.length * SLOTS_PER_BYTE + order.route.len();
        while let Some(mut open) = self.open.pop() {
            self.steps += 1;
            self.finish_echoes();
            open.until = open.until.min(self.total + open.share);
            let id = match open.symbol {
                Symbol::Nonterminal(id) => id,
                Symbol::Token(token) => {
                    let wanted = (open.fit == Fit::Exact).then(|| open.until.saturating_sub(self.total));
                    self.slots[open.slot as usize] = self.word(token, open.site, wanted, advice, random);
                    continue;
                }
            };
            if open.may_echo && self.echo(id, &open, order.echoes, random) {
                continue;
            }
            let menu = self.blueprint.menu(id)?;
            let rule = match open.step {
                Some(step) => order.route[step as usize].rule,
                None if let Some(rule) = open.parent_rule
                    && let Some(least) =
                        self.blueprint.rule(rule).extent.map(|it| it.shortest - menu.extent.shortest)
                    && least > 0
                    && self.total + least.max(TOLERANCE) < open.until
                    && !random.one_in(order.list_length) =>
                {
                    self.total += least;
                    rule
                }
                None if self.slots.len() < hurry_from => {
                    let length =
                        (open.fit != Fit::Free).then(|| menu.extent.shortest + open.until.saturating_sub(self.total));
                    let advised =
                        advice.rule(id, length, random).and_then(|rule| self.if_affordable(menu, rule, &open));
                    let choice = advised.unwrap_or_else(|| self.choose(menu, &open, random));
                    self.total += choice.least;
                    choice.rule
                }
                None if menu.extent.shortest == 0 => continue,
                None if self.slots.len() > MAX_SLOTS => return None,
                None => menu.shortest,
            };
            advice.taken(rule);
            self.expand(&open, rule, &order, advice, random);
        }
        self.read_off();
        Some(())
    }

    fn if_affordable(&self, menu: &Menu, rule: RuleId, open: &Open) -> Option<Choice> {
        let choice = menu.choices.iter().find(|choice| choice.rule == rule)?;
        let is_long_enough = open.fit != Fit::Exact || choice.most >= open.until.saturating_sub(self.total);
        (choice.least <= self.spare() && is_long_enough).then_some(*choice)
    }

    /// A rule that cannot grow without end may overspend the share, while the whole text has the bytes.
    #[inline(always)]
    fn choose(&self, menu: &Menu, open: &Open, random: &mut Random) -> Choice {
        if let [only] = menu.choices[..] {
            return only;
        }
        let (share, spare) = (open.until.saturating_sub(self.total), self.spare());
        let must_grow = open.fit != Fit::Free && share > TOLERANCE;
        let must_recur = must_grow && menu.extent.is_recursive;
        let must_reach = if must_grow || open.fit == Fit::Exact { share.min(menu.extent.longest) } else { 0 };
        let suits = |choice: &&Choice| match choice.is_recursive {
            true => choice.least <= share,
            false => !must_recur & (choice.most >= must_reach) & (choice.least <= spare),
        };
        let (choices, first) = (&menu.choices[..], if must_recur { menu.first_recursive } else { 0 });
        let recursive = &choices[menu.first_recursive..];
        let end = menu.first_recursive
            + match recursive.last() {
                Some(last) if last.least > share => recursive.partition_point(|choice| choice.least <= share),
                _ => recursive.len(),
            };
        for _ in 0..if first < end { GUESSES } else { 0 } {
            let guess = &choices[random.weighted_from(first, &choices[..end], |choice| choice.running_weight)];
            if guess.is_recursive | suits(&guess) {
                return *guess;
            }
        }
        let (front, back) = choices.split_at(random.below(choices.len()));
        let in_turn = || back.iter().chain(front).filter(|choice| choice.least <= spare);
        let longest = || in_turn().filter(|choice| !choice.is_recursive).max_by_key(|choice| choice.most);
        let shortest = || in_turn().min_by_key(|choice| choice.least);
        *in_turn().find(suits).or_else(longest).or_else(shortest).unwrap_or(&choices[0])
    }

    #[inline]
    fn expand(&mut self, open: &Open, rule: RuleId, order: &Order, advice: &impl Advice, random: &mut Random) {
        let mut first = self.slots.len() as u32;
        let Template { slots, length, variable, is_flat } = &self.templates[rule.index()];
        let variable = variable.clone();
        match <&[Slot; SHORT_RULE]>::try_from(&slots[..]) {
            Ok(short) => self.slots.extend_from_slice(short),
            Err(_) => self.slots.extend_from_slice(slots),
        }
        self.slots.truncate(first as usize + length);
        let mut node = Slot::Node { rule, first, end: self.slots.len() as u32 };
        // Where no tree is kept, an only child takes its parent's slot, and so is read off sooner.
        if (*length == 1) & (order.echoes > 0) {
            (node, first) = (slots[0], open.slot);
        }
        self.slots[open.slot as usize] = node;
        let heir = match &self.blueprint.rule(rule).growing[..] {
            _ if *is_flat & (open.fit != Fit::Exact) => None,
            [] => None,
            [(only, _)] => Some(*only),
            growing => Some(growing[random.weighted(growing, |&(_, weight)| weight)].0),
        };
        let onward = open.step.and_then(|step| order.route[step as usize].onward);
        let share = open.until.saturating_sub(self.total);
        let step = |site| open.step.filter(|_| Some(site) == onward).map(|step| step + 1);
        // The heir is opened first, so that it is finished last.
        let heir = heir.filter(|&site| open.fit == Fit::Exact || self.blueprint.site(site).symbol.token().is_none());
        if let Some(site) = heir {
            let symbol = self.blueprint.site(site).symbol;
            let slot = first + self.blueprint.rule(rule).position_of(site);
            let parent_rule = (symbol == open.symbol).then_some(rule);
            let step = step(site);
            self.open.push(Open { symbol, site: Some(site), slot, share, step, may_echo: false, parent_rule, ..*open });
        }
        for index in variable {
            let site = self.variable_sites[index];
            let (place, slot) = (self.blueprint.site(site), first + self.blueprint.rule(rule).position_of(site));
            if Some(site) == heir {
                continue;
            }
            if let Symbol::Token(token) = place.symbol {
                self.slots[slot as usize] = self.word(token, Some(site), None, advice, random);
                continue;
            }
            let (share, fit) = match order.largest_share {
                Some(largest) if place.is_recursive => {
                    (random.log_uniform(LEAST_SHARE..=largest.min(share / 2).max(LEAST_SHARE)), Fit::Near)
                }
                _ => (share, Fit::Free),
            };
            let (symbol, until, step) = (place.symbol, open.until, step(site));
            let may_echo = order.echoes > 0 && step.is_none();
            self.open.push(Open {
                symbol,
                site: Some(site),
                slot,
                share,
                until,
                fit,
                step,
                may_echo,
                parent_rule: None,
            });
        }
    }

    /// With `wanted`, the spelling should be that much longer than the shortest.
    #[inline]
    fn word(
        &mut self,
        token: TokenId,
        site: Option<SiteId>,
        wanted: Option<usize>,
        advice: &impl Advice,
        random: &mut Random,
    ) -> Slot {
        let (shortest, has_others) = self.spellings.shortest(token);
        if !has_others {
            return Slot::Word(token, shortest);
        }
        let spare = self.spare();
        let fits = |text: &&str| !self.is_exact || text.len() <= shortest.len() + spare;
        let spelling = if let Some(wanted) = wanted {
            self.spellings.invent(token, wanted, spare, random)
        } else if let Some(earlier) = self.spellings.repeat(token, spare, random) {
            earlier
        } else if let Some(text) = advice.spelling(token, site, random).filter(fits) {
            self.spellings.adopt(token, text)
        } else {
            self.spellings.spell(token, spare, random)
        };
        self.total += spelling.len().saturating_sub(shortest.len());
        Slot::Word(token, spelling)
    }

    #[inline]
    fn spare(&self) -> usize {
        self.length.saturating_sub(self.total)
    }
}
