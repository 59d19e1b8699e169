//! Joins the files of one ANTLR grammar: a parser, its lexer, and what they import.

use anyhow::{Result, bail};
use rustc_hash::FxHashSet;

use super::syntax::{self, File, is_token_name};

/// Gives the file name and text of a grammar that was referred to but not given.
pub(in crate::grammar::formats) type Finder<'a> = &'a dyn Fn(&str) -> Option<Result<(String, String)>>;

/// One file with every rule in force. A rule hides an imported one of the same name.
pub(super) fn join(given: &[(&str, &str)], find: Finder) -> Result<File> {
    let mut waiting = given.iter().map(|(name, text)| syntax::parse(name, text)).collect::<Result<Vec<_>>>()?;
    let mut imported: Vec<String> =
        waiting.iter().flat_map(|file| &file.imports).map(|(name, _)| name.clone()).collect();
    let has_parser = |file: &File| file.rules.iter().any(|rule| !is_token_name(&rule.name));
    waiting.sort_by_key(|file| (imported.contains(&file.name), !has_parser(file)));

    let mut joined = File { combined: waiting[0].combined, ..File::default() };
    let (mut taken, mut defined) = (FxHashSet::default(), FxHashSet::default());
    let mut stack = vec![waiting.remove(0)];
    while let Some(file) = stack.pop() {
        taken.insert(file.name.clone());
        imported.extend(file.imports.iter().map(|(name, _)| name.clone()));
        let mut needs: Vec<_> = file.imports.iter().chain(&file.vocabulary).collect();
        needs.retain(|(name, _)| taken.insert(name.clone()));
        for (name, place) in needs.into_iter().rev() {
            stack.push(match waiting.iter().position(|file| file.name == *name) {
                Some(index) => waiting.remove(index),
                None => {
                    let missing = || place.error(format!("this needs the grammar {name}; give {name}.g4 as well"));
                    let (file_name, text) = find(name).ok_or_else(missing)??;
                    syntax::parse(&file_name, &text)?
                }
            });
        }
        let mut own = FxHashSet::default();
        for rule in file.rules {
            if !own.insert(rule.name.clone()) {
                return Err(rule.place.error(format!("{} is defined twice; rename one", rule.name)));
            }
            if defined.insert(rule.name.clone()) {
                joined.rules.push(rule);
            }
        }
        // ANTLR ignores the options of an imported grammar.
        joined.ignore_case |= file.ignore_case && !imported.contains(&file.name);
        joined.warnings.extend(file.warnings);
    }
    if let Some(stray) = waiting.first() {
        bail!(
            "{}: nothing uses the grammar {1}; leave it out, or give the parser `options {{ tokenVocab = {1}; }}`",
            given.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", "),
            stray.name
        );
    }
    Ok(joined)
}
