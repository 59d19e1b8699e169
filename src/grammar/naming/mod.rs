//! Names for learned nonterminals, from shapes and roles alone.
//!
//! 1. Each token is a word of some kind ([`words`]), and each alternative an [`outline`] of them.
//! 2. An outline has a form, such as a call. A nonterminal has the [`forms`] of all that it can stand for.
//! 3. The forms and the surroundings tell statements and expressions from the rest ([`roles`]).
//! 4. Forms and role give a stem ([`stems`]).
//! 5. Of the nonterminals that share a stem, the chief one keeps it. The others add where they are used
//!    ([`places`]) or how they differ from it, and only then a number.
//!
//! A name is lower-case ASCII, begins with a letter and is unique. The time is the size of the
//! rules times the number of forms, of which there are a few for each token.

mod forms;
mod outline;
mod places;
mod roles;
mod stems;
#[cfg(test)]
mod tests;
mod words;

pub(crate) use words::spell as spell_out;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{NonterminalId, Rules, Token};
use forms::Survey;
use stems::Describer;

/// A name longer than this says no more than a number would.
const MAX_LENGTH: usize = 44;

/// Renames every nonterminal. The start symbol is `start`.
pub(crate) fn name_nonterminals(rules: &mut Rules, tokens: &[Token]) {
    let names = choose_names(rules, tokens);
    for (nonterminal, name) in rules.nonterminals.iter_mut().zip(names) {
        nonterminal.name = name;
    }
}

fn choose_names(rules: &Rules, tokens: &[Token]) -> Vec<String> {
    let survey = Survey::new(rules, tokens);
    let describer = Describer::new(&survey);
    let uses = places::uses(&describer);
    let mut families = BTreeMap::<String, Vec<NonterminalId>>::new();
    // A start symbol that rules use is one of its family, and the plain stem would suggest it.
    for id in rules.ids().filter(|&id| id != rules.start || uses[id.index()].count > 1) {
        families.entry(describer.stem(id)).or_default().push(id);
    }

    let mut names = vec![String::from("start"); rules.nonterminals.len()];
    let taken = tokens.iter().map(|token| token.name.clone()).chain(["start".into()]).collect();
    let mut register = Register { taken, copies: FxHashMap::default() };
    for (stem, family) in &mut families {
        // The chief is wide above all, and then much used.
        let weight =
            |id: NonterminalId| uses[id.index()].count.saturating_mul(survey.forms(id).len().saturating_pow(3));
        family.sort_by_key(|&id| Reverse((id == rules.start, weight(id))));
        if family[0] != rules.start {
            names[family[0].index()] = register.numbered(stem);
        }
    }
    for (stem, family) in &families {
        let differences = differences(&describer, stem, family);
        for (&id, differences) in family.iter().zip(differences).skip(1) {
            let qualifiers = uses[id.index()].places.iter().cloned().chain(differences);
            let mut qualified = qualifiers.map(|qualifier| format!("{stem}_{qualifier}"));
            let name = qualified.find(|name| name.len() <= MAX_LENGTH && register.taken.insert(name.clone()));
            names[id.index()] = name.unwrap_or_else(|| register.numbered(stem));
        }
    }
    names
}

/// For each of a family: how it differs from the first, in few words and shared with few others if possible.
fn differences(describer: &Describer, stem: &str, family: &[NonterminalId]) -> Vec<Vec<String>> {
    let (chief, chiefs_part) = (describer.features(family[0]), describer.first_part(family[0]));
    let against_chief = |&id: &NonterminalId| -> Vec<String> {
        let own = describer.features(id);
        // What a list cannot be, its items may still be.
        let is_choice = own.len() > 1 && !stem.ends_with("_list");
        let lacking = chief.difference(&own).filter(|_| is_choice).map(|feature| format!("except_{feature}"));
        let link = if is_choice { "or" } else { "with" };
        let extra = own.difference(&chief).map(|feature| format!("{link}_{feature}"));
        let part = describer.first_part(id).filter(|part| !stem.contains(part) && Some(part) != chiefs_part.as_ref());
        lacking.chain(extra).chain(part.map(|part| format!("on_{part}"))).collect()
    };
    let mut differences: Vec<Vec<String>> = family.iter().map(against_chief).collect();
    let mut counts = FxHashMap::<String, usize>::default();
    for difference in differences.iter().flatten() {
        *counts.entry(difference.clone()).or_default() += 1;
    }
    differences
        .iter_mut()
        .for_each(|own| own.sort_by_key(|difference| (difference.matches('_').count(), counts[difference])));
    differences
}

/// Hands out each name once.
struct Register {
    taken: FxHashSet<String>,
    copies: FxHashMap<String, usize>,
}

impl Register {
    /// `stem` itself if it is free.
    fn numbered(&mut self, stem: &str) -> String {
        let copies = self.copies.entry(stem.into()).or_insert(1);
        let mut name = stem.to_owned();
        while !self.taken.insert(name.clone()) {
            *copies += 1;
            name = format!("{stem}_{copies}");
        }
        name
    }
}

/// Copies the items of each set to the sets of its `heirs`, and on to theirs. An item crosses a link once.
fn inherit<T: Copy + Ord>(sets: &mut [BTreeSet<T>], heirs: &[Vec<NonterminalId>]) {
    let mut news: Vec<(usize, T)> = Vec::new();
    for (index, set) in sets.iter().enumerate() {
        news.extend(set.iter().map(|&item| (index, item)));
    }
    while let Some((index, item)) = news.pop() {
        for heir in &heirs[index] {
            if sets[heir.index()].insert(item) {
                news.push((heir.index(), item));
            }
        }
    }
}
