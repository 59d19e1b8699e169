//! The method of Li et al., "Context-Free Grammar Inference for Complex Programming Languages in
//! Black Box Settings" (ICSE 2026).
//!
//! The decomposition forest yields small examples that the grammar cannot parse. A [`Matrix`]
//! records which of their substrings fit which of their contexts. Their [trees] start flat, and
//! cliques of bubbles that can all be swapped become nonterminals until none adds a string.

mod graph;
mod matrix;
mod merging;
mod seams;
#[cfg(test)]
mod tests;
mod trees;

use rayon::prelude::*;

use super::Sentence;
use super::forest::Forest;
use super::judge::Judge;
use super::monitor::Monitor;
use crate::grammar::Rules;
use crate::grammar::earley::Earley;
use crate::grammar::simplify::simplify;
use crate::oracle::teacher::Stop;
use matrix::Matrix;

/// A round adds one small example for every so many that there are, which saves most rebuilds.
const GROWTH: usize = 6;

/// Keeps `best` up to date, so that a stop loses nothing. Nothing here is left to chance.
pub(super) fn learn(judge: &Judge, monitor: &Monitor, best: &mut Rules) -> Result<(), Stop> {
    let lexicon = judge.lexicon;
    let forest = Forest::new(&lexicon.examples, &lexicon.brackets, lexicon.atoms.first().copied());
    // By training example, shortest first: the way down its tree so far.
    let mut paths: Vec<Vec<Sentence>> = lexicon.examples.iter().map(|example| vec![example.clone()]).collect();
    paths.sort_by_key(|path| path[0].len());
    let mut unparsed: Vec<usize> = (0..paths.len()).collect();
    let mut matrix = Matrix::new(lexicon);
    let mut parser = Earley::new(&Rules::empty(), lexicon.token_count());
    let mut most_covered = 0;

    while !unparsed.is_empty() {
        monitor.enter("decomposition");
        let known = matrix.examples.len();
        for &index in unparsed.iter().take(1 + known / GROWTH) {
            matrix.add(descend(&mut paths[index], &forest, &parser, judge)?, &lexicon.brackets);
            monitor.tick();
        }
        // Small examples are always in the language, so what is left is too long for the parser's chart.
        if matrix.examples.len() == known {
            break;
        }
        monitor.enter("matrix");
        matrix.fill(judge, monitor)?;

        monitor.enter("merging");
        let rules = merging::generalize(&matrix, judge)?.rules(&matrix);
        // The same language, and much less ambiguous. A rebuild may lose examples, so all are parsed again.
        parser = Earley::new(&simplify(&rules), lexicon.token_count());
        let if_unparsed = |(index, path): (usize, &Vec<Sentence>)| {
            judge.teacher.check_clock().map(|()| (!parser.accepts(&path[0])).then_some(index)).transpose()
        };
        unparsed = paths.par_iter().enumerate().filter_map(if_unparsed).collect::<Result<_, _>>()?;

        let covered = paths.len() - unparsed.len();
        if covered >= most_covered {
            monitor.grammar_changed(covered, rules.alternatives().count());
            (most_covered, *best) = (covered, rules);
        }
    }
    Ok(())
}

/// Resumes from the lowest sentence of `path` that is still unparsed, and returns the small one that it leads to.
fn descend(path: &mut Vec<Sentence>, forest: &Forest, parser: &Earley, judge: &Judge) -> Result<Sentence, Stop> {
    let resume = path.iter().rposition(|sentence| !parser.accepts(sentence)).unwrap_or(0);
    let below = forest.descend_unparsed(&path[resume], &|tokens| parser.recognize(tokens), judge)?;
    path.splice(resume.., below);
    Ok(path[path.len() - 1].clone())
}
