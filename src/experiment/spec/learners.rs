//! The `[learner.NAME]` tables: variants of a built-in learner, and outside tools.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use anyhow::{Result, bail, ensure};
use toml::Spanned;

use super::diagnostics::{SpecFile, unknown_name};
use super::raw::LearnerTable;
use super::validate::{distinct_names, only_keys};
use super::{Method, NamedLearner, OutsideLearner, Placed};
use crate::learn::{Learner, Settings};

const BUILT_IN: [(&str, Learner); 2] = [("phrasal", Learner::Phrasal), ("crucio", Learner::Crucio)];
const PLACEHOLDERS: [&str; 5] = ["oracle", "examples", "grammar", "out", "seed"];

pub(super) fn all(
    file: SpecFile,
    folder: &Path,
    tables: BTreeMap<Spanned<String>, LearnerTable>,
) -> Result<Vec<NamedLearner>> {
    distinct_names(file, tables.keys())?;
    let built_in = |(name, learner): (&str, Learner)| NamedLearner {
        name: name.into(),
        method: Placed { value: Method::Builtin(Settings::of(learner)), place: file.path.display().to_string() },
    };
    let mut learners = Vec::from(BUILT_IN.map(built_in));
    for (name, table) in tables {
        if BUILT_IN.iter().any(|(taken, _)| taken.eq_ignore_ascii_case(name.get_ref())) {
            return Err(file.error(name.span(), "that is the name of a built-in learner; give the variant another"));
        }
        let method = method(folder, table).map_err(|error| file.error(name.span(), error))?;
        let method = Placed { value: method, place: file.place(name.span()) };
        learners.push(NamedLearner { name: name.into_inner(), method });
    }
    Ok(learners)
}

fn method(folder: &Path, table: LearnerTable) -> Result<Method> {
    let options = [
        ("probe", table.probe.is_some()),
        ("generalize", table.generalize.is_some()),
        ("merge", table.merge.is_some()),
        ("repair", table.repair.is_some()),
        ("simplify", table.simplify.is_some()),
        ("grammar", table.grammar.is_some()),
        ("env", table.env.is_some()),
        ("start", table.start.is_some()),
    ];
    match (table.base, table.command) {
        (Some(base), None) => {
            only_keys(
                "a variant of a built-in learner",
                &["probe", "generalize", "repair", "merge", "simplify"],
                &options,
            )?;
            let mut settings = Settings::of(base);
            settings.probe = table.probe.unwrap_or(settings.probe);
            settings.skip_merging = table.merge.map_or(settings.skip_merging, |merge| !merge);
            settings.generalize = table.generalize.unwrap_or(settings.generalize);
            settings.repair = table.repair.unwrap_or(settings.repair);
            settings.simplify = table.simplify.unwrap_or(settings.simplify);
            ensure!(!(settings.generalize && base == Learner::Crucio), "only `phrasal` has the `generalize` stage");
            ensure!(!(table.merge == Some(true) && base == Learner::Crucio), "only `phrasal` has the `merge` stage");
            Ok(Method::Builtin(settings))
        }
        (None, Some(command)) => {
            only_keys("an outside learner", &["grammar", "start", "env"], &options)?;
            check_placeholders(&command.0)?;
            let grammar = grammar_file(table.grammar.as_deref().unwrap_or_default())?;
            let (start, folder, env) = (table.start, folder.into(), table.env.unwrap_or_default().0);
            Ok(Method::Outside(OutsideLearner { argv: command.0, grammar, start, folder, env }))
        }
        _ => bail!("a learner needs either `base`, for a variant of a built-in one, or `command`, for an outside tool"),
    }
}

/// Other text in braces is left alone, since scripts for `sh` and `awk` are full of it.
fn check_placeholders(argv: &[String]) -> Result<()> {
    for word in argv {
        for (open, _) in word.match_indices('{').filter(|&(open, _)| !word[..open].ends_with('$')) {
            let Some((name, _)) = word[open + 1..].split_once('}') else { continue };
            let is_slip = |known: &&str| strsim::osa_distance(known, &name.to_lowercase()) <= 1;
            if !PLACEHOLDERS.contains(&name) && PLACEHOLDERS.iter().any(is_slip) {
                bail!(unknown_name("placeholder", name, PLACEHOLDERS));
            }
        }
    }
    Ok(())
}

/// It must lie in the run's own folder, or one run could be scored on the file of another.
fn grammar_file(written: &str) -> Result<PathBuf> {
    let path = Path::new(written.strip_prefix("{out}/").unwrap_or(written));
    let readable = path.extension().is_some_and(|it| ["g4", "lark", "json"].iter().any(|known| it == *known));
    ensure!(readable, "`grammar` must name the .g4, .lark or .json that the command writes, such as \"learned.lark\"");
    let inside = path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    ensure!(inside, "`grammar` is a path inside the folder {{out}}; have the command write it there");
    Ok(path.into())
}
