//! One inference from end to end: screen the examples, learn tokens, learn rules, tidy them.

use rayon::prelude::*;

use super::judge::Judge;
use super::monitor::{Monitor, Progress};
use super::settings::{Learner, Settings};
use super::{crucio, lexical, phrasal};
use crate::grammar::naming::name_nonterminals;
use crate::grammar::simplify::simplify;
use crate::grammar::{Grammar, Rules};
use crate::oracle::Oracle;
use crate::oracle::teacher::{Budget, Stop, Teacher, Usage};

/// The result of an inference, whole or cut short.
pub(crate) struct Inference {
    pub grammar: Grammar,
    /// Why it ended early, in which case `grammar` is the best so far.
    pub stopped: Option<Stop>,
    pub usage: Usage,
    /// Pairs of queries spent and training examples parsed.
    pub coverage: Vec<(u64, usize)>,
    /// The indices of the examples that the oracle rejected, which were left out.
    pub rejected_examples: Vec<usize>,
    /// The indices of the valid examples that could not be cut into tokens, from which nothing was learned.
    pub set_aside: Vec<usize>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum InferenceError {
    #[error("the oracle rejects all {0} examples; check that they are valid and that it exits with 0 on valid input")]
    NoValidExample(usize),
    #[error("stopped before anything was learned: {0}")]
    Stopped(#[from] Stop),
}

pub(crate) fn infer(
    oracle: &dyn Oracle,
    examples: &[String],
    settings: Settings,
    seed: u64,
    budget: Budget,
    observer: &(dyn Fn(Progress) + Sync),
) -> Result<Inference, InferenceError> {
    let teacher = Teacher::new(oracle, budget);
    teacher.enter_phase("examples");
    let verdicts: Vec<Result<bool, Stop>> = examples.par_iter().map(|example| teacher.accepts(example)).collect();
    let judged = |wanted| (0..examples.len()).filter(|&index| verdicts[index] == Ok(wanted)).collect::<Vec<usize>>();
    let valid_indices = judged(true);
    let valid: Vec<&str> = valid_indices.iter().map(|&index| examples[index].as_str()).collect();
    let screening_stop = verdicts.iter().find_map(|verdict| verdict.clone().err());
    if valid.is_empty() {
        return Err(screening_stop.map_or(InferenceError::NoValidExample(examples.len()), InferenceError::Stopped));
    }

    let monitor = Monitor::new(&teacher, valid.len(), observer);
    let lexical::Outcome { lexicon, set_aside, stopped: lexical_stop } =
        lexical::learn(&teacher, &valid, settings.probe, seed, &monitor);
    let judge = Judge::new(&teacher, &lexicon);
    let mut rules = Rules::empty();
    let outcome = screening_stop.or(lexical_stop).map_or(Ok(()), Err).and_then(|()| match settings.learner {
        Learner::Crucio => crucio::learn(&judge, &monitor, &mut rules)
            .and_then(|()| if settings.repair { phrasal::repair(&judge, seed, &monitor, &mut rules) } else { Ok(()) }),
        Learner::Phrasal => phrasal::learn(&judge, settings, seed, &monitor, &mut rules),
    });
    if settings.simplify {
        rules = simplify(&rules);
        if lexicon.drop_aliased(&mut rules) {
            rules = simplify(&rules);
        }
    }
    name_nonterminals(&mut rules, lexicon.grammar.tokens());
    Ok(Inference {
        grammar: lexicon.grammar.with_rules(rules),
        stopped: outcome.err(),
        usage: teacher.usage(),
        coverage: monitor.coverage(),
        rejected_examples: judged(false),
        set_aside: set_aside.into_iter().map(|index| valid_indices[index]).collect(),
    })
}
