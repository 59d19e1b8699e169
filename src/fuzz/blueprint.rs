//! A grammar's rules in flat tables, with the lengths in bytes that each can take.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::random::Random;
use crate::grammar::analysis::{cheapest_derivations, is_productive};
use crate::grammar::tree::Node;
use crate::grammar::{NonterminalId, Rules, Symbol, TokenId};

/// A length with no bound. Sums saturate to it.
pub(super) const UNBOUNDED: usize = usize::MAX;
/// A list's own recursion is this many times as likely to take the spare bytes as one of its items.
const SELF_RECURSION_WEIGHT: usize = 8;

/// One alternative of one nonterminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct RuleId(u32);

/// A position in a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct SiteId(u32);

impl RuleId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl SiteId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The lengths of the texts of a symbol or a rule.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Extent {
    pub shortest: usize,
    pub longest: usize,
    /// It can grow by more tokens without end, and not only by longer ones.
    pub is_recursive: bool,
}

pub(super) struct Rule {
    pub owner: NonterminalId,
    sites: Range<u32>,
    /// `None` if it derives nothing.
    pub extent: Option<Extent>,
    /// The sites that can take spare bytes, each with the running sum of their weights.
    pub growing: Vec<(SiteId, usize)>,
}

#[derive(Clone, Copy)]
pub(super) struct Site {
    pub symbol: Symbol,
    pub is_recursive: bool,
}

/// A rule as one way to expand its nonterminal. Lengths are counted from the nonterminal's shortest.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub rule: RuleId,
    pub least: usize,
    pub most: usize,
    pub is_recursive: bool,
    pub running_weight: usize,
}

pub(super) struct Menu {
    pub extent: Extent,
    /// Following these always ends.
    pub shortest: RuleId,
    /// Those that are not recursive first, and then by `least`.
    pub choices: Vec<Choice>,
    pub first_recursive: usize,
}

/// A rule to use, and the site of it at which the next step is taken.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub rule: RuleId,
    pub onward: Option<SiteId>,
}

pub(super) struct Blueprint {
    pub start: NonterminalId,
    rules: Vec<Rule>,
    sites: Vec<Site>,
    /// By nonterminal.
    first_rules: Vec<u32>,
    menus: Vec<Option<Menu>>,
    /// By nonterminal: the last step of the cheapest way to it from the start.
    approaches: Vec<Option<Step>>,
}

impl Rule {
    #[inline]
    pub fn position_of(&self, site: SiteId) -> u32 {
        site.0 - self.sites.start
    }

    pub fn sites(&self) -> impl DoubleEndedIterator<Item = SiteId> + ExactSizeIterator + use<> {
        self.sites.clone().map(SiteId)
    }
}

impl Blueprint {
    /// `token_extent` is `None` for a token that cannot be spelled.
    pub fn new(rules: &Rules, token_extent: impl Fn(TokenId) -> Option<Extent>) -> Self {
        let cheapest = cheapest_derivations(rules, |token| token_extent(token).map(|extent| extent.shortest as u64));
        let is_usable = |body: &[Symbol]| {
            is_productive(body, &cheapest)
                && body.iter().filter_map(|symbol| symbol.token()).all(|token| token_extent(token).is_some())
        };
        let longest = longest_lengths(rules, is_usable, |token| token_extent(token).unwrap_or_default().longest);
        let extent_of = |symbol| match symbol {
            Symbol::Token(token) => token_extent(token),
            Symbol::Nonterminal(id) => cheapest[id.index()].map(|cheapest| Extent {
                shortest: usize::try_from(cheapest.length).unwrap_or(UNBOUNDED),
                longest: longest[id.index()].unwrap_or(UNBOUNDED),
                is_recursive: longest[id.index()].is_none(),
            }),
        };

        let mut blueprint = Blueprint {
            start: rules.start,
            rules: Vec::new(),
            sites: Vec::new(),
            first_rules: Vec::new(),
            menus: Vec::new(),
            approaches: Vec::new(),
        };
        for id in rules.ids() {
            let first = blueprint.rules.len() as u32;
            blueprint.first_rules.push(first);
            for body in &rules[id].alternatives {
                blueprint.add_rule(id, body, extent_of);
            }
            let menu = cheapest[id.index()].zip(extent_of(Symbol::Nonterminal(id))).map(|(cheapest, extent)| {
                let choices = blueprint.choices_among(first..blueprint.rules.len() as u32, extent.shortest);
                let first_recursive = choices.partition_point(|choice| !choice.is_recursive);
                Menu { extent, shortest: RuleId(first + cheapest.alternative as u32), choices, first_recursive }
            });
            blueprint.menus.push(menu);
        }
        blueprint.approaches = blueprint.find_approaches();
        blueprint
    }

    fn add_rule(&mut self, owner: NonterminalId, body: &[Symbol], extent_of: impl Fn(Symbol) -> Option<Extent>) {
        let sites = self.sites.len() as u32..(self.sites.len() + body.len()) as u32;
        let parts: Vec<Option<Extent>> = body.iter().map(|&symbol| extent_of(symbol)).collect();
        let extent = parts.iter().try_fold(Extent::default(), |sum, &part| {
            Some(Extent {
                shortest: sum.shortest.saturating_add(part?.shortest),
                longest: sum.longest.saturating_add(part?.longest),
                is_recursive: sum.is_recursive || part?.is_recursive,
            })
        });
        let room =
            |part: Extent| (part.is_recursive, part.longest.saturating_sub(part.shortest).min(u32::MAX as usize));
        let roomiest = parts.iter().flatten().map(|&part| room(part)).max();
        let (mut growing, mut running_weight) = (Vec::new(), 0);
        for ((site, &symbol), part) in sites.clone().zip(body).zip(parts) {
            self.sites.push(Site { symbol, is_recursive: part.is_some_and(|part| part.is_recursive) });
            if part.map(room).is_some_and(|room| Some(room) == roomiest && room > (false, 0)) {
                running_weight += if symbol == Symbol::Nonterminal(owner) { SELF_RECURSION_WEIGHT } else { 1 };
                growing.push((SiteId(site), running_weight));
            }
        }
        self.rules.push(Rule { owner, sites, extent, growing });
    }

    fn choices_among(&self, rules: Range<u32>, shortest: usize) -> Vec<Choice> {
        let choice = |rule: RuleId| {
            let Extent { shortest: least, longest: most, is_recursive } = self.rule(rule).extent?;
            Some(Choice { rule, least: least - shortest, most: most - shortest, is_recursive, running_weight: 0 })
        };
        let mut choices: Vec<Choice> = rules.map(RuleId).filter_map(choice).collect();
        choices.sort_by_key(|choice| (choice.is_recursive, choice.least));
        choices.iter_mut().zip(1..).for_each(|(choice, count)| choice.running_weight = count);
        choices
    }

    /// Dijkstra's algorithm, where a rule costs what it adds to its nonterminal's shortest text.
    fn find_approaches(&self) -> Vec<Option<Step>> {
        let mut approaches = vec![None; self.menus.len()];
        let mut is_settled = vec![false; self.menus.len()];
        let mut frontier = BinaryHeap::from([Reverse((0usize, self.start, None))]);
        while let Some(Reverse((cost, id, last_step))) = frontier.pop() {
            if std::mem::replace(&mut is_settled[id.index()], true) {
                continue;
            }
            approaches[id.index()] =
                last_step.map(|(rule, site)| Step { rule: RuleId(rule), onward: Some(SiteId(site)) });
            for choice in self.menu(id).iter().flat_map(|menu| &menu.choices) {
                for site in self.rule(choice.rule).sites() {
                    if let Symbol::Nonterminal(next) = self.site(site).symbol {
                        frontier.push(Reverse((
                            cost.saturating_add(choice.least),
                            next,
                            Some((choice.rule.0, site.0)),
                        )));
                    }
                }
            }
        }
        approaches
    }

    /// Replaces the weights, which must be above 0, with which rules are chosen and sites are given spare bytes.
    pub fn weigh(&mut self, rule_weight: impl Fn(RuleId) -> usize, site_weight: impl Fn(SiteId) -> usize) {
        for menu in self.menus.iter_mut().flatten() {
            let mut sum = 0;
            for choice in &mut menu.choices {
                sum += rule_weight(choice.rule);
                choice.running_weight = sum;
            }
        }
        for rule in &mut self.rules {
            let mut sum = 0;
            for (site, running_weight) in &mut rule.growing {
                sum += site_weight(*site);
                *running_weight = sum;
            }
        }
    }

    /// `None` if the nonterminal derives nothing.
    #[inline]
    pub fn menu(&self, id: NonterminalId) -> Option<&Menu> {
        self.menus[id.index()].as_ref()
    }

    #[inline]
    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    #[inline]
    pub fn site(&self, id: SiteId) -> Site {
        self.sites[id.index()]
    }

    pub fn rule_id(&self, owner: NonterminalId, alternative: usize) -> RuleId {
        RuleId(self.first_rules[owner.index()] + alternative as u32)
    }

    /// The sites of the rule of `nodes[index]`, each with the tokens that it covers.
    pub fn parts(&self, nodes: &[Node], index: usize) -> impl Iterator<Item = (SiteId, Range<usize>)> {
        let node = &nodes[index];
        let (mut children, mut position) = (nodes[node.children.clone()].iter(), node.span.start);
        self.rule(self.rule_id(node.nonterminal, node.alternative)).sites().map(move |site| {
            let start = position;
            position += match self.site(site).symbol {
                Symbol::Token(_) => 1,
                Symbol::Nonterminal(_) => children.next().map_or(0, |child| child.span.len()),
            };
            (site, start..position)
        })
    }

    /// `None` if the one that was drawn derives nothing.
    pub fn any_rule(&self, random: &mut Random) -> Option<RuleId> {
        let index = random.below(self.rules.len());
        self.rules.get(index)?.extent.map(|_| RuleId(index as u32))
    }

    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len() as u32).map(RuleId)
    }

    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    pub fn site_count(&self) -> usize {
        self.sites.len()
    }

    pub fn nonterminal_count(&self) -> usize {
        self.menus.len()
    }

    /// The rules that some sentence uses.
    pub fn usable_rules(&self) -> impl Iterator<Item = RuleId> {
        let is_reached = |id: NonterminalId| id == self.start || self.approaches[id.index()].is_some();
        self.rule_ids().filter(move |&id| self.rule(id).extent.is_some() && is_reached(self.rule(id).owner))
    }

    /// The steps from the start symbol to a use of `rule`, in a shortest sentence that has one.
    pub fn route_to(&self, rule: RuleId) -> Vec<Step> {
        let last = Step { rule, onward: None };
        let before = |step: &Step| self.approaches[self.rule(step.rule).owner.index()];
        let mut route: Vec<Step> = std::iter::successors(Some(last), before).collect();
        route.reverse();
        route
    }

    /// How many bytes a route adds to the shortest text of the nonterminal that it starts from.
    pub fn detour(&self, route: &[Step]) -> usize {
        let added = |step: &Step| {
            let rule = self.rule(step.rule);
            Some(rule.extent?.shortest - self.menu(rule.owner)?.extent.shortest)
        };
        route.iter().map(|step| added(step).unwrap_or(UNBOUNDED)).fold(0, usize::saturating_add)
    }
}

/// The longest text of each nonterminal, or `None` for one that can reach a cycle. Leaves are settled first.
fn longest_lengths(
    rules: &Rules,
    is_usable: impl Fn(&[Symbol]) -> bool,
    token_length: impl Fn(TokenId) -> usize,
) -> Vec<Option<usize>> {
    let mut unsettled = vec![0usize; rules.nonterminals.len()];
    let mut users = vec![Vec::new(); rules.nonterminals.len()];
    for (owner, body) in rules.alternatives().filter(|(_, body)| is_usable(body)) {
        for used in body.iter().filter_map(|symbol| symbol.nonterminal()) {
            unsettled[owner.index()] += 1;
            users[used.index()].push(owner);
        }
    }
    let mut longest = vec![None; rules.nonterminals.len()];
    let mut ready: Vec<NonterminalId> = rules.ids().filter(|id| unsettled[id.index()] == 0).collect();
    while let Some(id) = ready.pop() {
        let length = |symbol: &Symbol| match *symbol {
            Symbol::Token(token) => token_length(token),
            Symbol::Nonterminal(used) => longest[used.index()].unwrap_or(0),
        };
        let bodies = rules[id].alternatives.iter().filter(|body| is_usable(body));
        let most = bodies.map(|body| body.iter().map(length).fold(0, usize::saturating_add)).max();
        longest[id.index()] = Some(most.unwrap_or(0));
        for &user in &users[id.index()] {
            unsettled[user.index()] -= 1;
            ready.extend((unsettled[user.index()] == 0).then_some(user));
        }
    }
    longest
}
