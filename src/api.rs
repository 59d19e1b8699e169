//! The library's front door. It wraps the engine, so that the engine can change while callers do not.

use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::grammar::Grammar;
use crate::grammar::formats::{self, ReadOptions, export};
use crate::grammar::parser::ParseError;
use crate::learn::{self, Settings};
use crate::metrics::{Assessment, Assessor, Course, Inquiry, Program};
use crate::oracle::teacher::{Budget, Stop, Teacher};
use crate::oracle::{Oracle, OracleError, Verdict};

/// Why something could not be done. Its message names the cause and, where it can, the fix.
#[derive(Debug, thiserror::Error)]
#[error("{0:#}")]
pub struct Error(anyhow::Error);

/// A method of inference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Learner {
    /// Rules found from phrases, and repaired from counterexamples.
    Phrasal,
    /// The distributional matrix and swap graph of Li et al. (ICSE 2026).
    Crucio,
}

/// Another tool's notation for grammars.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// ANTLR 4.
    Antlr,
    /// Lark.
    Lark,
    /// The Nautilus fuzzer.
    Nautilus,
    /// The Grammar-Mutator of AFL++.
    Afl,
    /// The GBNF of llama.cpp, llguidance and xgrammar.
    Gbnf,
    /// EBNF for people to read.
    Ebnf,
    /// A page of railroad diagrams.
    Html,
}

/// How [`infer`] works. The default is the `phrasal` learner with seed 1 and no limits.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    learner: learn::Learner,
    seed: u64,
    budget: Budget,
    self_assessment: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options { learner: learn::Learner::default(), seed: 1, budget: Budget::default(), self_assessment: false }
    }
}

impl Options {
    /// Chooses the method of inference.
    pub fn learner(self, learner: Learner) -> Self {
        let learner = match learner {
            Learner::Phrasal => learn::Learner::Phrasal,
            Learner::Crucio => learn::Learner::Crucio,
        };
        Options { learner, ..self }
    }

    /// The same seed gives the same grammar, whatever the number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Options { seed, ..self }
    }

    /// Stops after this long, with the best grammar so far.
    pub fn timeout(mut self, time: Duration) -> Self {
        self.budget.time = Some(time);
        self
    }

    /// Stops after this many distinct queries, with the best grammar so far.
    pub fn max_queries(mut self, queries: u64) -> Self {
        self.budget.max_queries = Some(queries);
        self
    }

    /// Stops soon after `flag` is set, with the best grammar so far.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.budget.interrupt = flag;
        self
    }

    /// After learning, asks the oracle about samples and broken examples, so that [`Inference::warnings`] can tell
    /// of a grammar that is too lax. That takes under a tenth more queries, or 20, beyond any limit. It is off by default.
    pub fn self_assessment(self, self_assessment: bool) -> Self {
        Options { self_assessment, ..self }
    }
}

/// A learned grammar, and how it came about.
pub struct Inference {
    learned: learn::Inference,
    examples: Vec<String>,
    course: Course,
    /// Unless it was asked for, it is made on first use, since parsing the examples takes time.
    assessment: OnceLock<Assessment>,
}

/// Learns a grammar for the language of `oracle` from `examples` of it.
///
/// Queries run on the current [rayon](https://docs.rs/rayon) thread pool.
///
/// # Errors
///
/// If the oracle accepts no example, or if it fails or a limit is reached before any example is known to be valid.
/// Later than that, the result is a [partial](Inference::is_partial) inference.
pub fn infer(
    oracle: &dyn Oracle,
    examples: impl IntoIterator<Item = impl AsRef<str>>,
    options: Options,
) -> Result<Inference, Error> {
    let examples: Vec<String> = examples.into_iter().map(|example| example.as_ref().to_owned()).collect();
    let Options { learner, seed, budget, self_assessment } = options;
    let (started, interrupt) = (Instant::now(), Arc::clone(&budget.interrupt));
    let learned = learn::infer(oracle, &examples, Settings::of(learner), seed, budget, &|_| {});
    let learned = learned.map_err(|error| Error(error.into()))?;
    let course = Course::of(&learned, started.elapsed());
    let mut inference = Inference { learned, examples, course, assessment: OnceLock::new() };
    if self_assessment && inference.oracle_error().is_none() {
        let guarded = Guarded(Teacher::new(oracle, Budget { interrupt, ..Budget::default() }));
        match inference.assess(|assessor| assessor.ask(Inquiry { oracle: &guarded, is_cheap: false, seed })) {
            Ok(assessment) => inference.assessment = assessment.into(),
            Err(error) => inference.learned.stopped = Some(error.into()),
        }
        inference.learned.usage.faults.extend(guarded.0.usage().faults);
    }
    Ok(inference)
}

/// Keeps the promises of an inference for a caller's oracle: a panic is a rejection, and an interrupt is heard.
struct Guarded<'a>(Teacher<'a>);

impl Oracle for Guarded<'_> {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        match self.0.accepts(&String::from_utf8_lossy(input)) {
            Ok(true) => Ok(Verdict::Accept),
            Ok(false) => Ok(Verdict::Reject),
            Err(Stop::Oracle(error)) => Err(error),
            Err(_) => Err(OracleError::interrupted()),
        }
    }
}

impl Inference {
    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.learned.grammar
    }

    /// How many distinct inputs reached the oracle.
    pub fn queries(&self) -> u64 {
        self.learned.usage.queries
    }

    /// Whether a limit, an interrupt or a [failing oracle](Inference::oracle_error) ended it early.
    pub fn is_partial(&self) -> bool {
        self.learned.stopped.is_some()
    }

    /// The error with which the oracle ended it early, if it did.
    pub fn oracle_error(&self) -> Option<&OracleError> {
        self.learned.stopped.as_ref().and_then(Stop::oracle_error)
    }

    /// The positions of the examples that the oracle rejected, which were left out.
    pub fn rejected_examples(&self) -> impl Iterator<Item = usize> {
        self.learned.rejected_examples.iter().copied()
    }

    /// The first inputs on which the oracle panicked, crashed or timed out.
    pub fn faults(&self) -> impl Iterator<Item = (Verdict, &str)> {
        self.learned.usage.faults.iter().map(|(verdict, input)| (*verdict, input.as_str()))
    }

    /// The share of new inputs like the examples that the grammar is expected to parse. It costs no query.
    pub fn recall_estimate(&self) -> Option<f64> {
        self.assessment().recall_estimate
    }

    /// Why the grammar should not be trusted, each with the next step. `examples[2]` names the third example.
    ///
    /// A grammar that is too lax is noticed only with [`Options::self_assessment`].
    pub fn warnings(&self) -> &[String] {
        &self.assessment().warnings
    }

    /// How many inputs [`Options::self_assessment`] put to the oracle. They are no part of [`Inference::queries`].
    pub fn assessment_queries(&self) -> u64 {
        self.assessment.get().map_or(0, |assessment| assessment.assessment_queries as u64)
    }

    fn assessment(&self) -> &Assessment {
        // Not `get_or_init` alone: a rayon thread that waits in it for the parses may take up a task that calls it too.
        self.assessment.get().unwrap_or_else(|| {
            let assessment = self.assess(|assessor| assessor.without_queries());
            self.assessment.get_or_init(|| assessment)
        })
    }

    fn assess<T>(&self, judge: impl FnOnce(&Assessor) -> T) -> T {
        let names: Vec<String> = (0..self.examples.len()).map(|index| format!("examples[{index}]")).collect();
        let examples: Vec<Program> =
            names.iter().zip(&self.examples).map(|(name, text)| Program { name, text }).collect();
        judge(&Assessor::new(self.grammar(), &examples, &self.course, &|_, _, _| {}))
    }
}

impl std::fmt::Debug for Inference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Inference")
            .field("queries", &self.queries())
            .field("stopped", &self.learned.stopped)
            .finish_non_exhaustive()
    }
}

impl Grammar {
    /// Reads a `.json`, a `.g4` or a `.lark`, with a warning for each thing in it that is not honoured.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is not a grammar.
    pub fn load(path: impl AsRef<Path>) -> Result<(Grammar, Vec<String>), Error> {
        let loaded = formats::load(&[path.as_ref().to_owned()], &ReadOptions::default()).map_err(Error)?;
        Ok((loaded.grammar, loaded.warnings))
    }

    /// Writes the versioned `.json` format, replacing the file in one step.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        formats::save(self, path.as_ref()).map_err(Error)
    }

    /// Writes the grammar for another tool, with a warning for each way in which that tool will differ. An
    /// ANTLR grammar that needs lexer modes is two files: `NameLexer.g4` is written beside `Name.g4`.
    ///
    /// # Errors
    ///
    /// If the format cannot hold the grammar, or the file cannot be written.
    pub fn export(&self, format: Format, path: impl AsRef<Path>) -> Result<Vec<String>, Error> {
        let format = match format {
            Format::Antlr => export::Format::Antlr,
            Format::Lark => export::Format::Lark,
            Format::Nautilus => export::Format::Nautilus,
            Format::Afl => export::Format::Afl,
            Format::Gbnf => export::Format::Gbnf,
            Format::Ebnf => export::Format::Ebnf,
            Format::Html => export::Format::Html,
        };
        let path = path.as_ref();
        let exported = export::export(self, format, &path.file_stem().unwrap_or_default().to_string_lossy());
        exported.and_then(|exported| exported.save(path).map(|()| exported.warnings)).map_err(Error)
    }
}

impl ParseError {
    /// The line on which parsing stopped, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column at which parsing stopped, in characters from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// The tokens that could have stood there.
    pub fn expected(&self) -> impl Iterator<Item = &str> {
        self.expected.iter().map(String::as_str)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering};

    use super::*;
    use crate::Parser;

    fn is_sum(text: &str) -> bool {
        text.split('+').all(|term| term == "n")
    }

    #[test]
    fn a_learned_grammar_is_saved_exported_and_loaded_again() {
        let inference = infer(&is_sum, ["n", "+", "n+n", "n+n+n"], Options::default()).unwrap();
        assert!(!inference.is_partial());
        assert_eq!(inference.rejected_examples().collect::<Vec<_>>(), [1]);
        let folder = tempfile::tempdir().unwrap();
        let paths = ["Sums.json", "Sums.g4"].map(|name| folder.path().join(name));
        inference.grammar().save(&paths[0]).unwrap();
        inference.grammar().export(Format::Antlr, &paths[1]).unwrap();
        for path in paths {
            let parser = Parser::new(&Grammar::load(path).unwrap().0);
            assert!(parser.accepts("n+n+n+n+n+n"));
            assert_eq!(parser.check("n++").map_err(|error| (error.line(), error.column())), Err((1, 3)));
        }
    }

    #[test]
    fn the_oracle_hears_of_an_assessment_only_on_request() {
        let calls = AtomicU64::new(0);
        let oracle = |text: &str| {
            calls.fetch_add(1, Ordering::Relaxed);
            is_sum(text)
        };
        let examples = ["n", "n+n", "n+n+n", "n+n+n+n"];
        let plain = infer(&oracle, examples, Options::default()).unwrap();
        assert!(plain.recall_estimate().unwrap() > 0.7 && plain.warnings().is_empty());
        assert_eq!((calls.swap(0, Ordering::Relaxed), plain.assessment_queries()), (plain.queries(), 0));

        let assessed = infer(&oracle, examples, Options::default().self_assessment(true)).unwrap();
        assert_eq!((assessed.queries(), assessed.warnings()), (plain.queries(), plain.warnings()));
        assert!((1..=assessed.assessment_queries()).contains(&(calls.into_inner() - plain.queries())));
    }

    #[test]
    fn a_grammar_that_was_cut_short_says_so() {
        let inference = infer(&is_sum, ["n", "n+n"], Options::default().max_queries(2)).unwrap();
        assert!(inference.warnings().concat().contains("examples[1]"), "{:?}", inference.warnings());
        assert_eq!(inference.recall_estimate(), Some(0.0));
    }

    #[test]
    fn a_limit_gives_a_partial_inference() {
        let inference =
            infer(&is_sum, ["n", "n+n"], Options::default().learner(Learner::Crucio).max_queries(4)).unwrap();
        assert_eq!((inference.is_partial(), inference.queries(), inference.oracle_error()), (true, 4, None));
    }
}
