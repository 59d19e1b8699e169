//! Measures of a grammar.
