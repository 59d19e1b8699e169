//! The commands that need no spec.
