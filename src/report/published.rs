//! The figures that the Crucio paper published, to print beside measured ones and never among them.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use super::study::Language;

pub(super) const CRUCIO: &str = "Crucio";
pub(super) const TOOLS: [&str; 3] = [CRUCIO, "Kedavra", "TreeVada"];
/// The one training set that the paper gives each tool's figures for.
pub(super) const SPLIT: &str = "R0";

pub(super) const CREDIT: &str = "Published figures are from Li et al., Context-Free Grammar Inference for Complex \
    Programming Languages in Black Box Settings, ICSE 2026, and are matched by language name. They were not measured \
    here: the paper's data, oracles and machine differ.";

#[derive(Deserialize)]
struct Block {
    columns: Vec<String>,
    #[serde(flatten)]
    languages: BTreeMap<String, Vec<f64>>,
}

static SUBJECTS: LazyLock<BTreeMap<String, Vec<Block>>> =
    LazyLock::new(|| toml::from_str(include_str!("published.toml")).expect("a test reads this file"));

/// The published value in `column` for a subject: a tool, a split, `golden` or `gamed`.
pub(super) fn figure(language: &Language, subject: &str, column: &str) -> Option<f64> {
    lookup(&language.summary.name, subject, column).filter(|_| language.shows_published)
}

/// What the paper gives for `tool` on this split.
pub(super) fn result(language: &Language, split: &str, tool: &str, column: &str) -> Option<f64> {
    figure(language, tool, column).filter(|_| split.eq_ignore_ascii_case(SPLIT))
}

fn lookup(language: &str, subject: &str, column: &str) -> Option<f64> {
    let (_, blocks) = SUBJECTS.iter().find(|(name, _)| name.eq_ignore_ascii_case(subject))?;
    blocks.iter().find_map(|block| {
        let index = block.columns.iter().position(|name| name == column)?;
        block.languages.get(language)?.get(index).copied()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_is_whole_and_agrees_with_the_totals_of_the_paper() {
        for block in SUBJECTS.values().flatten() {
            assert!(block.languages.values().all(|row| row.len() == block.columns.len()), "{:?}", block.columns);
        }
        let mean = |column| {
            let values = ["c", "cpp", "java", "lua", "rust"].map(|language| lookup(language, CRUCIO, column).unwrap());
            values.iter().sum::<f64>() / 5.0
        };
        assert!((mean("f1_swap") - 0.698).abs() < 1e-9);
        assert!((mean("runtime_s") / 3600.0 - 13.6).abs() < 0.05);
        assert_eq!((lookup("java", CRUCIO, "parse_ms"), lookup("java", "Kedavra", "recall")), (Some(8470.0), None));
    }
}
