//! `runner export`, and the grammar files that every command reads.
