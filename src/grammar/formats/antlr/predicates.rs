//! Semantic predicates are host code. Each gets one fixed value.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};

use super::syntax::{Body, Kind, Rule};

pub(super) struct Predicates<'a> {
    given: &'a BTreeMap<String, bool>,
}

impl<'a> Predicates<'a> {
    /// Warns of each predicate that has no value, and refuses a value that has no predicate.
    pub fn new(given: &'a BTreeMap<String, bool>, rules: &[Rule], warnings: &mut Vec<String>) -> Result<Self> {
        let mut known = BTreeSet::new();
        for rule in rules {
            let mut stack: Vec<&Body> = vec![&rule.body];
            while let Some(body) = stack.pop() {
                for element in body.atoms() {
                    match &element.kind {
                        Kind::Lazy(inner, _) => stack.push(inner),
                        Kind::Predicate(code) if code.parse::<bool>().is_err() => {
                            let (key, _) = key(code);
                            if !given.contains_key(&key) {
                                warnings.push(element.place.says(format!(
                                    "the predicate on `{key}` is taken to hold; `predicates` can give it a value"
                                )));
                            }
                            known.insert(key);
                        }
                        _ => {}
                    }
                }
            }
        }
        if let Some(stray) = given.keys().find(|key| !known.contains(*key)) {
            bail!("`predicates` gives a value to {stray:?}, but the grammar's predicates are {known:?}");
        }
        Ok(Predicates { given })
    }

    pub fn holds(&self, code: &str) -> bool {
        let (key, negated) = key(code);
        code.parse().unwrap_or_else(|_| self.given.get(&key).is_none_or(|&value| value != negated))
    }
}

/// The name in a lone call or field such as `!this.atStart()`, and whether it is negated. Other code is its own key.
fn key(code: &str) -> (String, bool) {
    let call = code.trim_start_matches('!').trim_start();
    let (path, arguments) = call.split_once('(').unwrap_or((call, ")"));
    let is_path = !path.is_empty() && path.chars().all(|c| c.is_alphanumeric() || "_.$".contains(c));
    if is_path && arguments.ends_with(')') && !arguments.contains('(') {
        (path.rsplit('.').next().unwrap_or(path).into(), code.starts_with('!'))
    } else {
        (code.split_whitespace().collect::<Vec<_>>().join(" "), false)
    }
}
