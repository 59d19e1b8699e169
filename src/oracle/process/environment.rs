//! The variables that a program's answers depend on. It inherits all others too, but those are not tracked.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::files;

/// A variable with no value here is inherited. Such a value may be a secret, so no file ever holds it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Environment(BTreeMap<String, Option<String>>);

impl Environment {
    /// From words of the form `NAME=VALUE` or `NAME`.
    pub fn from_words(words: &[String]) -> Result<Self> {
        Self::new(words.iter().map(|word| match word.split_once('=') {
            Some((name, value)) => (name.to_owned(), Some(value.to_owned())),
            None => (word.clone(), None),
        }))
    }

    pub fn new(variables: impl IntoIterator<Item = (String, Option<String>)>) -> Result<Self> {
        let mut environment = BTreeMap::new();
        for (name, value) in variables {
            let is_name = !name.is_empty() && !name.contains(|c: char| c.is_whitespace() || "=$\0".contains(c));
            ensure!(is_name, "{name:?} cannot name a variable; write NAME=VALUE to set one, or NAME to inherit it");
            ensure!(!value.iter().any(|it| it.contains('\0')), "the variable {name} holds a NUL; remove it");
            ensure!(!environment.contains_key(&name), "the variable {name} is given twice; remove one");
            environment.insert(name, value);
        }
        Ok(Environment(environment))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The variables to set.
    pub fn assignments(&self) -> impl Iterator<Item = (OsString, OsString)> {
        self.0.iter().filter_map(|(name, value)| Some((name.into(), value.as_ref()?.into())))
    }

    /// What the program will see.
    pub fn value(&self, name: &str) -> Option<OsString> {
        self.0.get(name).cloned().flatten().map(Into::into).or_else(|| std::env::var_os(name))
    }

    /// A hash of each value. One that is unset differs from one that is empty.
    pub fn hashes(&self) -> impl Iterator<Item = String> {
        self.0.keys().map(|name| self.value(name).map_or("unset".into(), |value| files::sha256(value.as_bytes())))
    }
}
