//! A lexer's modes, and the commands that move between them.

use anyhow::Result;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;

use super::syntax::{DEFAULT_MODE, Rule};
use crate::grammar::layout::{Mode, Step};

/// The modes that a command can lead to. The default one is first.
pub(super) struct Modes<'a>(IndexSet<&'a str>);

impl<'a> Modes<'a> {
    /// A mode that only host code enters gets a warning.
    pub fn new(rules: &'a [Rule], warnings: &mut Vec<String>) -> Result<Self> {
        let tokens = || rules.iter().filter(|rule| rule.is_token());
        let declared: IndexSet<&str> = [DEFAULT_MODE].into_iter().chain(rules.iter().map(|it| &*it.mode)).collect();
        let (mut entered, mut visited) = (IndexSet::from([DEFAULT_MODE]), 0);
        while let Some(&mode) = entered.get_index(visited) {
            visited += 1;
            for rule in tokens().filter(|rule| rule.mode == mode) {
                for (_, name) in rule.commands.iter().filter(|(command, _)| ["mode", "pushMode"].contains(&&**command))
                {
                    let missing = || rule.place.error(format!("no mode is named {name}; define it"));
                    entered.insert(*declared.get(name.as_str()).ok_or_else(missing)?);
                }
            }
        }
        let mut unused = declared.difference(&entered).copied().collect::<IndexSet<_>>();
        for rule in tokens().filter(|rule| unused.swap_remove(&*rule.mode)) {
            warnings
                .push(rule.place.says(format!("no command enters the mode {}, so its rules never match", rule.mode)));
        }
        Ok(Modes(entered))
    }

    pub fn of(&self, rule: &Rule) -> Option<Mode> {
        self.0.get_index_of(&*rule.mode)
    }

    /// What the commands of a rule in one of these modes do to the stack.
    pub fn steps(&self, rule: &Rule) -> Vec<Step> {
        let step = |(command, name): &(String, String)| match command.as_str() {
            "mode" => self.0.get_index_of(name.as_str()).map(Step::Switch),
            "pushMode" => self.0.get_index_of(name.as_str()).map(Step::Push),
            "popMode" => Some(Step::Pop),
            _ => None,
        };
        rule.commands.iter().filter_map(step).collect()
    }

    pub fn names(&self) -> Vec<String> {
        self.0.iter().map(|&name| name.into()).collect()
    }
}

/// For each token, given as its mode and its steps, every mode that the lexer may be in after it, and perhaps more.
pub(super) fn destinations(mode_count: usize, tokens: &[(Mode, &[Step])]) -> Vec<FixedBitSet> {
    let only = |mode: Mode| FixedBitSet::from_iter([mode]);
    // What a pop can lead to from each mode. At the bottom of the stack it leads nowhere else.
    let mut beneath = vec![FixedBitSet::new(); mode_count];
    loop {
        let before = beneath.clone();
        let mut follow = |&(mode, steps): &(Mode, &[Step])| {
            steps.iter().fold(only(mode), |current, step| {
                let mut outer = FixedBitSet::new();
                current.ones().for_each(|mode| outer.union_with(&beneath[mode]));
                let (entered, covered) = match *step {
                    Step::Pop => return if outer.is_clear() { current } else { outer },
                    Step::Push(entered) => (entered, current),
                    Step::Switch(entered) => (entered, outer),
                };
                beneath[entered].union_with(&covered);
                only(entered)
            })
        };
        let destinations = tokens.iter().map(&mut follow).collect();
        if beneath == before {
            return destinations;
        }
    }
}
