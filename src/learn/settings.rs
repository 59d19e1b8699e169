//! Which learner runs, and with which stages.

use serde::{Deserialize, Serialize};

/// A built-in method of inference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Learner {
    /// Rules with slots, found from phrases and repaired from counterexamples.
    #[default]
    Phrasal,
    /// The distributional matrix and swap graph of Li et al. (ICSE 2026).
    Crucio,
}

/// Everything but the examples, the oracle and the budget that decides what is learned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub learner: Learner,
    /// Look for tokens that no example shows.
    pub probe: bool,
    /// Look for lists and optional parts that are not phrases. Only `phrasal` does.
    pub generalize: bool,
    /// Correct the rules from generated counterexamples.
    pub repair: bool,
    /// Leave like nonterminals apart. It is written only if set, so that stored runs keep their settings' hash.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub skip_merging: bool,
    /// Make the rules small and readable, keeping their language.
    pub simplify: bool,
}

impl Settings {
    /// `crucio` is the published method and no more; `phrasal` runs every stage.
    pub fn of(learner: Learner) -> Self {
        let on = learner == Learner::Phrasal;
        Settings { learner, probe: on, generalize: on, repair: on, skip_merging: false, simplify: on }
    }
}
