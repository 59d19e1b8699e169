//! Grammar files: a module a format.

pub(crate) mod json;
