runner := "cargo run --release --quiet --"

# List the recipes
default:
    @just --list --unsorted

# Run the simple and complex experiments, and write their tables and plots to reports/current
reproduce:
    #!/usr/bin/env bash
    set -euo pipefail
    cargo build --release
    # A failed run (status 1) belongs in the report, so only unusable input stops this early.
    status=0
    for name in simple complex; do
        {{ runner }} run "experiments/$name.toml" || { status=$?; [ "$status" -eq 1 ] || exit "$status"; }
    done
    {{ runner }} report reports/simple reports/complex --out reports/current
    exit "$status"

# Learn 13 languages from files as they were saved, with their own parsers; flags go to `runner run`
[positional-arguments]
everyday *args:
    {{ runner }} run experiments/everyday.toml "$@"

# Run the tests
[positional-arguments]
test *args:
    cargo test "$@"

# Check the format of the Rust code, and lint the code of every language
lint:
    .ci/lint

# Run the gate's experiments and compare them with their baselines; `just check --update` accepts the new figures
[positional-arguments]
check *args:
    .ci/gate "$@"

# Time the parser, the lexer, the oracles and whole inferences
[positional-arguments]
bench *args:
    cargo bench --bench engine -- "$@"

# Draw the bundled datasets again
datasets:
    {{ runner }} generate

# Test the Slurm executor on a real single-node cluster (needs root)
test-slurm:
    scripts/test-slurm

# Check every export against the tool that it is for
check-exports:
    scripts/check-exports all

# Check that the crate installs, from git and as packaged
check-install:
    scripts/check-install

# Count the branches of Lua's front end that samples and mutants reach
[positional-arguments]
fuzz-coverage *seeds:
    scripts/fuzz-lua coverage "$@"

# Install AFL++, and fuzz Lua's front end with the mutator and without
fuzz-afl pairs="3" seconds="300":
    scripts/fuzz-lua afl {{ pairs }} {{ seconds }}

# Everything that CI does
ci:
    .ci/run
