//! Random derivations of a given length, in time that is linear in it.
//!
//! A derivation always knows its *total*: the bytes that it would have if every open symbol were finished in the
//! shortest way. What the total lacks of the length is spare. Each rule names one child its *heir*. The others take
//! small shares of the spare bytes and are finished first; the heir then takes all that is left, and so makes up for
//! what they over- or underspent. Small shares give long lists and deep nests, and large ones a bushy tree.
//!
//! The lengths are right to the byte where every gap is the usual one. Trees are not drawn uniformly.

use super::blueprint::{Blueprint, Choice, Menu, RuleId, SiteId, Step};
use super::random::Random;
use super::spelling::Spellings;
use super::words::{Span, Word};
use crate::grammar::tree::{Node, Tree};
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
    /// Of four phrases that are no heirs, how many repeat the last of their nonterminal if that fits, as `a[i]` does
    /// in `a[i] = a[i] + 1`. There is then no [`Deriver::tree`].
    pub echoes: usize,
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
    /// Its symbols have the slots from `first` on.
    Node {
        rule: RuleId,
        first: u32,
    },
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
}

/// A phrase that may be repeated.
#[derive(Clone, Copy)]
struct Echo {
    id: NonterminalId,
    slot: u32,
    /// The total before it, and once it is finished what it has added.
    bytes: usize,
    /// It is finished when fewer than so many symbols are open.
    open: usize,
}

pub(super) struct Deriver {
    pub blueprint: Blueprint,
    pub spellings: Spellings,
    slots: Vec<Slot>,
    open: Vec<Open>,
    total: usize,
    length: usize,
    /// Ranges of slots, for reading the words off.
    unread: Vec<(u32, u32)>,
    unfinished: Vec<Echo>,
    /// By nonterminal.
    echoes: Vec<Option<Echo>>,
    echoed: Vec<NonterminalId>,
    is_exact: bool,
    steps: usize,
}

impl Deriver {
    pub fn new(grammar: &Grammar) -> Self {
        let spellings = Spellings::new(grammar);
        let extent = |token: TokenId| spellings.extent(token).filter(|_| !grammar.tokens()[token.index()].skip);
        let blueprint = Blueprint::new(grammar.rules(), extent);
        let echoes = vec![None; blueprint.nonterminal_count()];
        let (slots, open, total, length, unread, unfinished, echoed, is_exact, steps) = Default::default();
        Deriver {
            blueprint,
            spellings,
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
        self.echoed.drain(..).for_each(|id| self.echoes[id.index()] = None);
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

    /// Whether it has filled the slot with an earlier phrase. If not, the phrase to come is noted for later.
    #[inline]
    fn echo(&mut self, id: NonterminalId, open: &Open, echoes: usize, random: &mut Random) -> bool {
        // An empty phrase could be a tree of any size, and echoes of echoes would double that each time.
        let fits = |echo: &Echo| echo.bytes <= self.spare().min(2 * open.share + TOLERANCE) && echo.bytes > 0;
        match self.echoes[id.index()].filter(|echo| (random.below(4) < echoes) & fits(echo)) {
            Some(echo) => {
                self.slots[open.slot as usize] = self.slots[echo.slot as usize];
                self.total += echo.bytes;
                true
            }
            None => {
                self.unfinished.push(Echo { id, slot: open.slot, bytes: self.total, open: self.open.len() });
                false
            }
        }
    }

    #[inline]
    fn finish_echoes(&mut self) {
        while let Some(echo) = self.unfinished.pop_if(|echo| echo.open > self.open.len()) {
            let earlier = self.echoes[echo.id.index()].replace(Echo { bytes: self.total - echo.bytes, ..echo });
            self.echoed.extend(earlier.is_none().then_some(echo.id));
        }
    }

    fn if_affordable(&self, menu: &Menu, rule: RuleId, open: &Open) -> Option<Choice> {
        let choice = menu.choices.iter().find(|choice| choice.rule == rule)?;
        let is_long_enough = open.fit != Fit::Exact || choice.most >= open.until.saturating_sub(self.total);
        (choice.least <= self.spare() && is_long_enough).then_some(*choice)
    }

    /// A rule that cannot grow without end may overspend the share, while the whole text has the bytes.
    #[inline]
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
            false => !must_recur && choice.most >= must_reach && choice.least <= spare,
        };
        let (choices, first) = (&menu.choices[..], if must_recur { menu.first_recursive } else { 0 });
        let end =
            menu.first_recursive + choices[menu.first_recursive..].partition_point(|choice| choice.least <= share);
        let guess = (0..if first < end { GUESSES } else { 0 }).find_map(|_| {
            Some(&choices[random.weighted_from(first, &choices[..end], |choice| choice.running_weight)]).filter(suits)
        });
        *guess.unwrap_or_else(|| {
            let (front, back) = choices.split_at(random.below(choices.len()));
            let in_turn = || back.iter().chain(front).filter(|choice| choice.least <= spare);
            let longest = || in_turn().filter(|choice| !choice.is_recursive).max_by_key(|choice| choice.most);
            let shortest = || in_turn().min_by_key(|choice| choice.least);
            in_turn().find(suits).or_else(longest).or_else(shortest).unwrap_or(&choices[0])
        })
    }

    #[inline]
    fn expand(&mut self, open: &Open, rule: RuleId, order: &Order, advice: &impl Advice, random: &mut Random) {
        let first = self.slots.len() as u32;
        self.slots[open.slot as usize] = Slot::Node { rule, first };
        let growing = &self.blueprint.rule(rule).growing;
        let heir = (!growing.is_empty()).then(|| growing[random.weighted(growing, |&(_, weight)| weight)].0);
        let onward = open.step.and_then(|step| order.route[step as usize].onward);
        let share = open.until.saturating_sub(self.total);
        let bottom = self.open.len();
        for (site, slot) in self.blueprint.rule(rule).sites().zip(first..) {
            let place = self.blueprint.site(site);
            let is_heir = Some(site) == heir;
            if let Symbol::Token(token) = place.symbol
                && !(is_heir && open.fit == Fit::Exact)
            {
                let word = self.word(token, Some(site), None, advice, random);
                self.slots.push(word);
                continue;
            }
            self.slots.push(Slot::Empty);
            let (share, fit) = match order.largest_share {
                _ if is_heir => (share, open.fit),
                Some(largest) if place.is_recursive => {
                    (random.log_uniform(LEAST_SHARE..=largest.min(share / 2).max(LEAST_SHARE)), Fit::Near)
                }
                _ => (share, Fit::Free),
            };
            let step = open.step.filter(|_| Some(site) == onward).map(|step| step + 1);
            let may_echo = order.echoes > 0 && !is_heir && step.is_none();
            self.open.push(Open {
                symbol: place.symbol,
                site: Some(site),
                slot,
                share,
                until: open.until,
                fit,
                step,
                may_echo,
            });
            if is_heir {
                let top = self.open.len() - 1;
                self.open.swap(bottom, top);
            }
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

    fn read_off(&mut self) {
        let (mut next, mut end) = (0, 1);
        loop {
            while next < end {
                next += 1;
                match self.slots[next as usize - 1] {
                    Slot::Empty => {}
                    Slot::Word(token, spelling) => self.spellings.words.list.push(Word::new(token, spelling)),
                    Slot::Node { rule, first } => {
                        if next < end {
                            self.unread.push((next, end));
                        }
                        (next, end) = (first, first + self.blueprint.rule(rule).sites().len() as u32);
                    }
                }
            }
            let Some(rest) = self.unread.pop() else { return };
            (next, end) = rest;
        }
    }

    /// The last derivation, of `root`, as the parser would give it.
    pub fn tree(&self, root: NonterminalId) -> Tree {
        let mut word_counts = vec![0; self.slots.len()];
        let slots_of = |rule, first: u32| (first as usize..).zip(self.blueprint.rule(rule).sites());
        for (index, &slot) in self.slots.iter().enumerate().rev() {
            word_counts[index] = match slot {
                Slot::Empty => 0,
                Slot::Word(..) => 1,
                Slot::Node { rule, first } => slots_of(rule, first).map(|(child, _)| word_counts[child]).sum(),
            };
        }
        let leaf = |nonterminal, span| Node { nonterminal, alternative: 0, span, children: 0..0 };
        let (mut nodes, mut sources) = (vec![leaf(root, 0..word_counts[0])], vec![0]);
        for index in 0.. {
            let Some(&source) = sources.get(index) else { break };
            let Slot::Node { rule, first } = self.slots[source] else { continue };
            let (first_child, mut position) = (nodes.len(), nodes[index].span.start);
            for (child, site) in slots_of(rule, first) {
                if let Symbol::Nonterminal(id) = self.blueprint.site(site).symbol {
                    nodes.push(leaf(id, position..position + word_counts[child]));
                    sources.push(child);
                }
                position += word_counts[child];
            }
            nodes[index].alternative = rule.index() - self.blueprint.rule_id(nodes[index].nonterminal, 0).index();
            nodes[index].children = first_child..nodes.len();
        }
        Tree { nodes }
    }
}
