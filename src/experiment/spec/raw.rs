//! The spec as it is written. These types refuse unknown keys and remember where each value stands.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;
use std::time::Duration;

use bytesize::ByteSize;
use serde::Deserialize;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use toml::{Spanned, Value};

use crate::dataset::{Recipe, Source};
use crate::learn::Learner;
use crate::oracle::Environment;

/// Keeps every deadline far from overflow.
const LONGEST_TIME: Duration = Duration::from_secs(365 * 24 * 3600);

pub(super) type Names = Spanned<Vec<Spanned<String>>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Spec {
    pub name: Option<Spanned<String>>,
    pub runs: Option<Spanned<i64>>,
    pub seed: Option<Spanned<i64>>,
    pub timeout: Option<Time>,
    pub evaluation_timeout: Option<Time>,
    pub memory: Option<Memory>,
    pub max_queries: Option<Spanned<i64>>,
    pub learners: Option<Names>,
    #[serde(default)]
    pub gamed: bool,
    #[serde(default)]
    pub published: bool,
    #[serde(default)]
    pub grammar: Vec<Grammar>,
    #[serde(default)]
    pub learner: BTreeMap<Spanned<String>, LearnerTable>,
    #[serde(default)]
    pub slurm: Slurm,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [[grammar]] table, in double brackets")]
pub(super) struct Grammar {
    pub name: Spanned<String>,
    pub oracle: Spanned<TextOr<OracleTable>>,
    pub dataset: Spanned<TextOr<Recipe>>,
    pub splits: Option<Names>,
    pub timeout: Option<Time>,
    pub evaluation_timeout: Option<Time>,
    pub memory: Option<Memory>,
    pub max_queries: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table, such as { command = [\"bc\", \"{}\"] }")]
pub(super) struct OracleTable {
    pub grammar: Option<TextOr<Vec<String>>>,
    pub source: Option<Source>,
    pub start: Option<String>,
    pub predicates: Option<BTreeMap<String, bool>>,
    pub command: Option<Words>,
    pub server: Option<Words>,
    pub stdin: Option<bool>,
    pub suffix: Option<String>,
    pub reject_if: Option<String>,
    pub env: Option<Variables>,
    pub needs: Option<Vec<Need>>,
    pub timeout: Option<Time>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table, such as { check = \"bc -v\", install = \"apt install bc\" }")]
pub(super) struct Need {
    pub check: Words,
    pub install: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [learner.NAME] table; the learners to run are listed in `learners`")]
pub(super) struct LearnerTable {
    pub base: Option<Learner>,
    pub probe: Option<bool>,
    pub generalize: Option<bool>,
    pub merge: Option<bool>,
    pub repair: Option<bool>,
    pub simplify: Option<bool>,
    pub command: Option<Words>,
    pub env: Option<Variables>,
    pub grammar: Option<String>,
    pub start: Option<String>,
}

/// What `--executor slurm` asks of the cluster.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a [slurm] table")]
pub(crate) struct Slurm {
    pub cpus: Option<std::num::NonZeroU16>,
    /// More arguments for `sbatch`.
    pub options: Vec<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Value")]
pub(super) struct Time(pub Duration);

impl TryFrom<Value> for Time {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        match value.as_str().and_then(|text| humantime::parse_duration(text.trim()).ok()) {
            Some(time) if time.is_zero() || time > LONGEST_TIME => {
                Err("a time limit must be more than zero and at most a year".into())
            }
            Some(time) => Ok(Time(time)),
            None => Err(format!("{value} is not a duration; write a number and a unit, such as \"90s\" or \"10m\"")),
        }
    }
}

/// In bytes.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Value")]
pub(super) struct Memory(pub u64);

impl TryFrom<Value> for Memory {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let with_unit = value.as_str().map(str::trim).filter(|text| text.ends_with(char::is_alphabetic));
        match with_unit.and_then(|text| text.parse::<ByteSize>().ok()) {
            Some(size) if size.as_u64() > 0 => Ok(Memory(size.as_u64())),
            _ => Err(format!("{value} is not an amount of memory; write a number and a unit, such as \"4GiB\"")),
        }
    }
}

/// A program and its arguments: a list, or a string that is split as on the command line.
#[derive(Deserialize)]
#[serde(try_from = "TextOr<Vec<String>>")]
pub(super) struct Words(pub Vec<String>);

impl TryFrom<TextOr<Vec<String>>> for Words {
    type Error = &'static str;

    fn try_from(value: TextOr<Vec<String>>) -> Result<Self, Self::Error> {
        let words = match value {
            TextOr::Text(line) => shlex::split(&line).ok_or("a quote in the command is not closed")?,
            TextOr::Other(words) => words,
        };
        match words.first() {
            Some(program) if !program.is_empty() => Ok(Words(words)),
            _ => Err("the command is empty; name a program"),
        }
    }
}

/// A list of `NAME=VALUE` and `NAME`, or a table in which `true` names an inherited variable.
#[derive(Default, Deserialize)]
#[serde(try_from = "Value")]
pub(super) struct Variables(pub Environment);

impl TryFrom<Value> for Variables {
    type Error = anyhow::Error;

    fn try_from(value: Value) -> anyhow::Result<Self> {
        let variable = |(name, value)| match value {
            Value::String(text) => Some((name, Some(text))),
            Value::Integer(number) => Some((name, Some(number.to_string()))),
            Value::Boolean(true) => Some((name, None)),
            _ => None,
        };
        let environment = match value {
            Value::Table(table) => table.into_iter().map(variable).collect::<Option<Vec<_>>>().map(Environment::new),
            list => list.try_into::<Vec<String>>().ok().map(|words| Environment::from_words(&words)),
        };
        let forms = r#"write `env` as { NAME = "value", INHERITED = true } or ["NAME=value", "INHERITED"]"#;
        environment.unwrap_or_else(|| Err(anyhow::Error::msg(forms))).map(Variables)
    }
}

/// Unlike an untagged enum, this keeps the place and the wording of an error inside `T`.
pub(super) enum TextOr<T> {
    Text(String),
    Other(T),
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for TextOr<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TextOrVisitor(PhantomData))
    }
}

struct TextOrVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for TextOrVisitor<T> {
    type Value = TextOr<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string in quotes")
    }

    fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
        Ok(TextOr::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        T::deserialize(SeqAccessDeserializer::new(items)).map(TextOr::Other)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Self::Value, A::Error> {
        T::deserialize(MapAccessDeserializer::new(entries)).map(TextOr::Other)
    }
}
