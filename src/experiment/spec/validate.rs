//! From the spec as written to one that makes sense. Nothing here touches the files that it names.

use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use toml::Spanned;

use super::diagnostics::{SpecFile, unknown_name};
use super::raw::{self, TextOr};
use super::{Dataset, Language, Limits, MAX_RUNS, Need, OracleOrigin, Placed, Spec, learners};
use crate::grammar::formats::ReadOptions;
use crate::oracle::{CommandSpec, Complaint, OracleSpec, ServerSpec};

/// Three names and a number must fit in a file's name.
const MAX_NAME_BYTES: usize = 64;

pub(super) fn parse(file: SpecFile) -> Result<Spec> {
    let raw: raw::Spec = toml::from_str(file.text).map_err(|error| file.syntax_error(&error))?;
    let path = std::path::absolute(file.path)?;
    let folder = path.parent().unwrap_or(&path);
    let stem = || path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let overrides = Overrides {
        timeout: raw.timeout,
        evaluation_timeout: raw.evaluation_timeout,
        memory: raw.memory,
        max_queries: raw.max_queries,
    };
    let limits = overrides.apply(file, Limits::default())?;

    let known_learners = learners::all(file, folder, raw.learner)?;
    let known = || known_learners.iter().map(|learner| learner.name.as_str());
    let mut listed = raw.learners.iter().flat_map(Spanned::get_ref);
    if let Some(name) = listed.find(|name| known().all(|known| known != name.get_ref())) {
        return Err(file.error(name.span(), unknown_name("learner", name.get_ref(), known())));
    }

    let example = "add one with a `name`, an `oracle` and a `dataset`, or start from `runner init DIR`";
    ensure!(!raw.grammar.is_empty(), "{}: there is no [[grammar]] table; {example}", file.path.display());
    distinct_names(file, raw.grammar.iter().map(|grammar| &grammar.name))?;
    let language = |grammar| language(file, folder, grammar, limits);
    Ok(Spec {
        name: raw.name.as_ref().map_or_else(|| Ok(stem()), |name| plain_name(file, name))?,
        text: file.text.to_owned(),
        folder: folder.to_owned(),
        runs: number(file, "runs", raw.runs, 1..=MAX_RUNS.into())?.map_or(1, |runs| runs as u32),
        seed: number(file, "seed", raw.seed, 0..=i64::MAX)?.unwrap_or(1),
        learners: name_list(file, raw.learners, "phrasal")?,
        known_learners,
        languages: raw.grammar.into_iter().map(language).collect::<Result<_>>()?,
        gamed: raw.gamed,
        published: raw.published,
        slurm: raw.slurm,
    })
}

/// The limits that one table sets.
struct Overrides {
    timeout: Option<raw::Time>,
    evaluation_timeout: Option<raw::Time>,
    memory: Option<raw::Memory>,
    max_queries: Option<Spanned<i64>>,
}

impl Overrides {
    fn apply(self, file: SpecFile, inherited: Limits) -> Result<Limits> {
        let Overrides { timeout, evaluation_timeout, memory, max_queries } = self;
        Ok(Limits {
            timeout: timeout.map_or(inherited.timeout, |time| time.0),
            evaluation_timeout: evaluation_timeout.map_or(inherited.evaluation_timeout, |time| time.0),
            memory: memory.map_or(inherited.memory, |memory| memory.0),
            max_queries: number(file, "max_queries", max_queries, 1..=i64::MAX)?.or(inherited.max_queries),
        })
    }
}

fn language(file: SpecFile, folder: &Path, mut raw: raw::Grammar, inherited: Limits) -> Result<Language> {
    let mut splits = raw.splits.iter().flat_map(Spanned::get_ref);
    if let Some(test) = splits.find(|split| split.get_ref().eq_ignore_ascii_case("test")) {
        return Err(file.error(test.span(), "`test` is what runs are scored on; list only training splits"));
    }
    let (oracle_span, dataset_span) = (raw.oracle.span(), raw.dataset.span());
    let needs = match raw.oracle.get_mut() {
        TextOr::Other(table) if table.grammar.is_none() => table.needs.take().unwrap_or_default(),
        _ => Vec::new(),
    };
    let oracle = oracle(folder, raw.oracle.into_inner()).map_err(|error| file.error(oracle_span.clone(), error))?;
    let dataset = match raw.dataset.into_inner() {
        TextOr::Text(path) => Dataset::Folder(folder.join(path)),
        TextOr::Other(mut recipe) => {
            recipe.validate().map_err(|error| file.error(dataset_span.clone(), error))?;
            recipe.sources.iter_mut().for_each(|source| source.resolve_against(folder));
            if recipe.sources.is_empty() {
                Dataset::Paths(recipe.folders.into_iter().map(|(split, path)| (split, folder.join(path))).collect())
            } else {
                Dataset::Drawn(recipe)
            }
        }
    };
    let overrides = Overrides {
        timeout: raw.timeout,
        evaluation_timeout: raw.evaluation_timeout,
        memory: raw.memory,
        max_queries: raw.max_queries,
    };
    Ok(Language {
        name: raw.name.into_inner(),
        oracle: Placed { value: oracle, place: file.place(oracle_span) },
        needs: needs.into_iter().map(|need| Need { check: need.check.0, install: need.install }).collect(),
        dataset: Placed { value: dataset, place: file.place(dataset_span) },
        splits: name_list(file, raw.splits, "R0")?,
        limits: overrides.apply(file, inherited)?,
    })
}

fn oracle(folder: &Path, raw: TextOr<raw::OracleTable>) -> Result<OracleOrigin> {
    let local_grammar = |files: Vec<String>, options| {
        OracleOrigin::Local(OracleSpec::Grammar {
            files: files.iter().map(|file| folder.join(file)).collect(),
            options,
        })
    };
    let table = match raw {
        TextOr::Text(name) if name.contains('.') => return Ok(local_grammar(vec![name], ReadOptions::default())),
        TextOr::Text(name) => return Ok(OracleOrigin::Local(OracleSpec::Builtin(name))),
        TextOr::Other(table) => table,
    };
    let options = [
        ("source", table.source.is_some()),
        ("start", table.start.is_some()),
        ("predicates", table.predicates.is_some()),
        ("needs", table.needs.is_some()),
        ("stdin", table.stdin.is_some()),
        ("suffix", table.suffix.is_some()),
        ("reject_if", table.reject_if.is_some()),
        ("env", table.env.is_some()),
        ("timeout", table.timeout.is_some()),
    ];
    let timeout = table.timeout.map(|time| time.0);
    let env = table.env.unwrap_or_default().0;
    match (table.grammar, table.command, table.server) {
        (Some(files), None, None) => {
            only_keys("a grammar oracle", &["source", "start", "predicates"], &options)?;
            let files = match files {
                TextOr::Text(file) => vec![file],
                TextOr::Other(files) => files,
            };
            ensure!(!files.is_empty(), "`grammar` is empty; name a file");
            let options = ReadOptions { start: table.start, predicates: table.predicates.unwrap_or_default() };
            Ok(match table.source {
                Some(mut source) => {
                    source.resolve_against(folder);
                    OracleOrigin::Fetched { source, files, options }
                }
                None => local_grammar(files, options),
            })
        }
        (None, Some(argv), None) => {
            only_keys("a command oracle", &["stdin", "suffix", "reject_if", "env", "timeout"], &options)?;
            table.reject_if.as_deref().map(Complaint::new).transpose()?;
            let defaults = CommandSpec::new(argv.0);
            Ok(OracleOrigin::Local(OracleSpec::Command(CommandSpec {
                stdin: table.stdin.unwrap_or_default(),
                suffix: table.suffix.unwrap_or_default(),
                timeout: timeout.unwrap_or(defaults.timeout),
                folder: Some(folder.to_owned()),
                reject_if: table.reject_if,
                env,
                ..defaults
            })))
        }
        (None, None, Some(argv)) => {
            only_keys("a server oracle", &["env", "timeout"], &options)?;
            let defaults = ServerSpec::new(argv.0);
            let (timeout, folder) = (timeout.unwrap_or(defaults.timeout), Some(folder.to_owned()));
            Ok(OracleOrigin::Local(OracleSpec::Server(ServerSpec { timeout, folder, env, ..defaults })))
        }
        _ => bail!("an oracle needs exactly one of `grammar`, `command` and `server`"),
    }
}

/// Fails on a key that is present and would have no effect on `what`.
pub(super) fn only_keys(what: &str, allowed: &[&str], keys: &[(&str, bool)]) -> Result<()> {
    match keys.iter().find(|&&(key, present)| present && !allowed.contains(&key)) {
        Some((key, _)) => bail!("`{key}` does not apply to {what}; remove it"),
        None => Ok(()),
    }
}

fn number(file: SpecFile, key: &str, raw: Option<Spanned<i64>>, range: RangeInclusive<i64>) -> Result<Option<u64>> {
    let Some(raw) = raw else { return Ok(None) };
    match *raw.get_ref() {
        value if range.contains(&value) => Ok(Some(value as u64)),
        value if value < *range.start() => {
            Err(file.error(raw.span(), format!("`{key}` must be at least {}", range.start())))
        }
        _ => Err(file.error(raw.span(), format!("`{key}` must be at most {}", range.end()))),
    }
}

fn name_list(file: SpecFile, names: Option<raw::Names>, default: &str) -> Result<Vec<String>> {
    let Some(names) = names else { return Ok(vec![default.into()]) };
    if names.get_ref().is_empty() {
        return Err(file.error(names.span(), format!("the list is empty; name at least one, such as \"{default}\"")));
    }
    distinct_names(file, names.get_ref())?;
    Ok(names.into_inner().into_iter().map(Spanned::into_inner).collect())
}

/// Names become file names, and many file systems ignore case.
pub(super) fn distinct_names<'a>(file: SpecFile, names: impl IntoIterator<Item = &'a Spanned<String>>) -> Result<()> {
    let mut seen = rustc_hash::FxHashSet::default();
    for name in names {
        if !seen.insert(plain_name(file, name)?.to_lowercase()) {
            return Err(file.error(name.span(), format!("`{}` is given twice; remove or rename one", name.get_ref())));
        }
    }
    Ok(())
}

/// A name that is safe as part of a file's name and as a cell of a spreadsheet.
fn plain_name(file: SpecFile, name: &Spanned<String>) -> Result<String> {
    let text = name.get_ref();
    let allowed = |c: char| if c.is_ascii() { c.is_alphanumeric() || " _-+.#".contains(c) } else { !c.is_control() };
    let plain = text.starts_with(char::is_alphanumeric) && text.chars().all(allowed);
    if !plain || text.len() > MAX_NAME_BYTES {
        let rule =
            format!("start with a letter or digit, then use those, spaces and _-+.#, up to {MAX_NAME_BYTES} bytes");
        return Err(file.error(name.span(), format!("{text:?} cannot be a name; {rule}")));
    }
    Ok(text.clone())
}
