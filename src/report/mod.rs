//! Tables, plots and checks, made from stored runs alone.
