//! Where a spec's data comes from, and what its oracles need.

use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use predicates::prelude::*;
use predicates::str::contains;
use sha2::{Digest, Sha256};

use super::bench::{Bench, SUMS};

fn spec_with(dataset: &str) -> String {
    SUMS.replace("\"data\"", dataset)
}

fn write_programs(bench: &Bench, folder: &str) {
    for (index, program) in ["1", "2+3", "(4)", "(1+2)+3", "((7))"].iter().enumerate() {
        bench.write(&format!("{folder}/{index}.sum"), program);
    }
}

/// Makes a repository of `folder`, and gives the hash of its first commit, which is not its last.
fn commit(bench: &Bench, folder: &str) -> String {
    let git = |args: &str| {
        let mut command = Command::new("git");
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).current_dir(bench.path(folder));
        command.args("-c user.name=test -c user.email=test@localhost".split(' ')).args(args.split(' '));
        String::from_utf8_lossy(&command.assert().success().get_output().stdout).trim().to_owned()
    };
    let [.., first, _] =
        ["init -q", "add .", "commit -qm first", "rev-parse HEAD", "commit -qm last --allow-empty"].map(git);
    first
}

fn run(bench: &Bench) -> Command {
    let mut command = bench.runner(&["run", "spec.toml", "--out", "out"]);
    command.env("GRAMMAR_RUNNER_CACHE", bench.path("cache"));
    command
}

#[test]
fn local_folders_need_no_source() {
    let bench = Bench::new(&spec_with("{ folders = { r0 = \"my samples\", test = \"data/test.jsonl\" } }"));
    write_programs(&bench, "my samples/deep");
    bench.write("my samples/.DS_Store", b"\xFF");
    bench.run(&[]).success();
    assert_eq!(bench.column("recall"), ["1.0"]);

    bench.edit("spec.toml", "test =", "R1 =");
    bench.run(&[]).code(2).stderr(contains("spec.toml:4").and(contains("`folders` has no split `test`")));
}

#[test]
fn a_split_that_a_recipe_does_not_draw_is_named_before_the_download() {
    let dataset = format!("{{ sources = [{{ git = \"nowhere\", commit = \"{}\" }}] }}", "a".repeat(40));
    let bench = Bench::new(&format!("{}splits = [\"R1\"]", spec_with(&dataset)));
    run(&bench).assert().code(2).stderr(contains("no split `R1`, only R0, test; add it to `larger`"));
}

#[test]
fn git_settings_do_not_change_a_download() {
    let bench = Bench::new("");
    write_programs(&bench, "project");
    let (url, commit) = (format!("file://{}", bench.path("project").display()), commit(&bench, "project"));
    bench.write("spec.toml", spec_with(&format!("{{ sources = [{{ git = {url:?}, commit = {commit:?} }}] }}")));
    std::fs::create_dir(bench.path("hooks")).unwrap();
    std::os::unix::fs::symlink("/bin/false", bench.path("hooks/reference-transaction")).unwrap();
    let settings = format!("[protocol]\nversion = 0\n[core]\nhooksPath = {:?}\n", bench.path("hooks"));
    bench.write("gitconfig", settings);

    let mut run = run(&bench);
    run.env("GIT_CONFIG_GLOBAL", bench.path("gitconfig")).env("GIT_DEFAULT_HASH", "sha256");
    run.env("GIT_QUARANTINE_PATH", bench.path("tmp")).assert().success();
}

#[test]
fn a_drawn_program_goes_by_its_file_unless_it_was_stripped() {
    let bench = Bench::new("");
    write_programs(&bench, "project");
    let (url, commit) = (format!("file://{}", bench.path("project").display()), commit(&bench, "project"));
    for (keys, place) in [("", format!("\"{}/", &commit[..12])), (", strip = \"lua\"", "\"test.jsonl:".into())] {
        let dataset = format!("{{ sources = [{{ git = {url:?}, commit = {commit:?} }}]{keys} }}");
        bench.write("spec.toml", format!("{}max_queries = 2", spec_with(&dataset)));
        // Stripping ends each program with a line break.
        bench.edit("spec.toml", "grammar = \"Sums.g4\"", "command = \"grep -qxE [0-9+()]+\"");
        run(&bench).assert().success();
        let record = std::fs::read_dir(bench.path("out/runs")).unwrap().next().unwrap().unwrap().path();
        let record = std::fs::read_to_string(record).unwrap();
        assert!(record.contains(&format!("\"place\": {place}")), "{record}");
    }
}

#[test]
fn a_yanked_crate_is_fetched() {
    let bench = Bench::new("");
    write_programs(&bench, "crate");
    bench.write("crate/Cargo.toml", "[package]\nname = \"sums\"\nversion = \"1.0.0\"\n");
    bench.write("crate/src/lib.rs", "");
    let mut archive = tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
    archive.append_dir_all("sums-1.0.0", bench.path("crate")).unwrap();
    let archive = archive.into_inner().unwrap().finish().unwrap();
    let checksum: String = Sha256::digest(&archive).iter().map(|byte| format!("{byte:02x}")).collect();

    // A registry in a folder, in place of the default one.
    let url = |name: &str| format!("file://{}", bench.path(name).display()).replace(' ', "%20");
    bench.write("downloads/sums/1.0.0/download", archive);
    bench.write("index/config.json", serde_json::json!({ "dl": url("downloads") }).to_string());
    let entry = serde_json::json!({
        "name": "sums", "vers": "1.0.0", "deps": [], "features": {}, "cksum": checksum, "yanked": true
    });
    bench.write("index/su/ms/sums", entry.to_string());
    commit(&bench, "index");
    let mirror = format!("[source.crates-io]\nreplace-with = 'local'\n[source.local]\nregistry = {:?}\n", url("index"));
    bench.write("cargo/config.toml", mirror);

    let source = format!("{{ crate = \"sums\", version = \"1.0.0\", sha256 = {checksum:?}, include = [\"*.sum\"] }}");
    bench.write("spec.toml", spec_with(&format!("{{ sources = [{source}] }}")));
    run(&bench).env("CARGO_HOME", bench.path("cargo")).env_remove("CARGO_NET_OFFLINE").assert().success();
}

#[test]
fn all_that_is_not_installed_is_named_before_any_run() {
    let needing = |name: &str, check: &str| {
        let need = format!("{{ check = {check:?}, install = \"apt install lib{name}\" }}");
        let oracle = format!("command = \"grep -qx [0-9]\", env = {{ LIBRARY = \"b\" }}, needs = [{need}]");
        SUMS.replace("sums", name).replace("grammar = \"Sums.g4\"", &oracle)
    };
    let sees_folder_and_variables = "sh -c 'test -f Sums.g4 && test $LIBRARY = b'";
    let languages =
        [needing("a", "./gone"), needing("b", sees_folder_and_variables), needing("c", "false"), SUMS.into()];
    let bench = Bench::new(&languages.concat());
    for flags in [&[][..], &["--dry-run"]] {
        let advice = contains("spec.toml:3: `a` needs: apt install liba (`./gone` fails)")
            .and(contains("spec.toml:11: `c` needs: apt install libc"))
            .and(contains("--grammar 'b,sums'"));
        bench.run(flags).code(2).stderr(advice);
        assert!(!bench.path("out").exists());
    }
    bench.run(&["--grammar", "sums"]).success();
}
