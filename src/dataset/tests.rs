use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use super::cache::Cache;
use super::*;
use crate::files::{sha256, write_atomically};
use crate::oracle::OracleSpec;

fn folder_of(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        write_atomically(&folder.path().join(name), bytes).unwrap();
    }
    folder
}

fn texts(path: &Path) -> Vec<String> {
    read_raw(&[path]).unwrap().iter().map(|example| example.decode().unwrap().text).collect()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn a_folder_is_read_in_order_as_saved_and_without_clutter() {
    let folder = folder_of(&[
        ("b é/2", b"\xEF\xBB\xBFb\r\n"),
        ("a", b"a\0"),
        ("c", &utf16("c+1")),
        (".DS_Store", b"\xFF"),
        (".git/HEAD", b"x"),
        ("Thumbs.db", b"\xFF"),
    ]);
    std::os::unix::fs::symlink("nowhere", folder.path().join("lock")).unwrap();
    assert_eq!(texts(folder.path()), ["a\0", "\u{FEFF}b\r\n", "c+1"]);
}

#[test]
fn jsonl_reads_the_same_however_it_was_saved() {
    let untidy = "\u{FEFF}\"a\\r\\n\"\r\n\r\n \"é\" \r\n\"\"";
    let folder =
        folder_of(&[("a.jsonl", untidy.as_bytes()), ("b.JSONL", &utf16(untidy)), ("c.jsonl", b"\"a\"\n\n{}\n")]);
    for name in ["a.jsonl", "b.JSONL"] {
        assert_eq!(texts(&folder.path().join(name)), ["a\r\n", "é", ""]);
    }
    let error = read_raw(&[folder.path().join("c.jsonl")]).err().unwrap().to_string();
    assert!(error.contains("c.jsonl:3: ") && error.contains("one JSON string"), "{error}");
}

#[test]
fn splits_are_found_in_any_case() {
    let folder = folder_of(&[("R0.jsonl", b""), ("Test/1", b"")]);
    assert_eq!(find_split(folder.path(), "r0").unwrap(), folder.path().join("R0.jsonl"));
    assert_eq!(find_split(folder.path(), "TEST").unwrap(), folder.path().join("Test"));
    assert!(find_split(folder.path(), "R1").unwrap_err().to_string().contains("it has r0, test"));
    assert!(read_raw(&[folder.path().join("R0.jsonl")]).err().unwrap().to_string().contains("no examples"));
}

#[test]
fn only_rejected_files_are_changed_and_no_more_than_they_need() {
    let folder = folder_of(&[
        ("1", b"a\r\nok"),
        ("2", b"\xEF\xBB\xBFa\r\nok"),
        ("3", &utf16("\u{FEFF}a\r\nb\r\n")),
        ("4", b"?"),
        ("5", b"caf\xE9"),
    ]);
    let oracle = |text: &str| ["a\r\nok", "a\nok", "a\nb"].contains(&text);
    let screened = screen(&oracle, &read_raw(&[folder.path()]).unwrap()).unwrap();
    assert_eq!(screened.accepted.iter().map(AsRef::as_ref).collect::<Vec<&str>>(), ["a\r\nok", "a\r\nok", "a\nb"]);
    assert_eq!(screened.recovered[0].1, "without its byte-order mark");
    assert_eq!((screened.recovered.len(), screened.rejected.len(), screened.unreadable.len()), (2, 1, 1));
}

/// A repository of `files`, and the TOML keys that pin it.
fn repository(files: &[(&str, &[u8])], scheme: &str) -> (TempDir, String) {
    let folder = folder_of(files);
    let git = |args: &str| {
        let mut command = Command::new("git");
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).current_dir(&folder);
        let output =
            command.args("-c user.name=test -c user.email=test@localhost".split(' ')).args(args.split(' ')).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    let [.., commit] = ["init -q", "add .", "commit -qm pinned", "rev-parse HEAD"].map(git);
    // The pin, and not the newest commit, decides what is read.
    git("rm -rq .");
    git("commit -qm later");
    let pin = format!("git = '{scheme}{}', commit = '{}'", folder.path().display(), commit.trim());
    (folder, pin)
}

fn materialize(recipe: &str, cache: &TempDir) -> anyhow::Result<std::path::PathBuf> {
    let grammar = folder_of(&[("g.g4", b"grammar g; start : ANY* ';' (ANY | ';')* ; ANY : . ;")]);
    let oracle = OracleSpec::Grammar { files: vec![grammar.path().join("g.g4")], options: Default::default() };
    toml::from_str::<Recipe>(recipe)?.materialize_into(&Cache::at(cache.path())?, &oracle)
}

#[test]
fn a_git_source_is_filtered_split_and_then_works_offline() {
    let (repository, pin) = repository(
        &[
            ("src/a.c", b"#include <a>\r\nint a; // a\r\n"),
            ("src/b.c", b"int b;"),
            ("src/c.c", b"int c;"),
            ("src/copy.c", b"/* of a */ int a;"),
            ("src/invalid.c", b"int x"),
            ("src/large.c", b"int far_too_long;"),
            ("src/small.c", b";"),
            ("src/marked.c", b"int NO;"),
            ("src/skip.c", b"int s;"),
            ("src/deep/d.c", b"int d;"),
        ],
        "file://",
    );
    let recipe = |seed: u64| {
        format!(
            "sources = [{{ {pin}, include = ['src/*.c'], exclude = ['**/skip.c'], exclude_text = ['NO'] }}]\n\
             strip = 'c'\nmin_bytes = 4\nmax_bytes = 10\ntrain = 1\nsplit_seed = {seed}"
        )
    };
    let cache = tempfile::tempdir().unwrap();
    let drawn = materialize(&recipe(0), &cache).unwrap();
    let mut all = [texts(&drawn.join("r0.jsonl")), texts(&drawn.join("test.jsonl"))].concat();
    all.sort();
    assert_eq!(all, ["int a;\n", "int b;\n", "int c;\n"]);
    let provenance: serde_json::Value =
        serde_json::from_slice(&fs::read(drawn.join("provenance.json")).unwrap()).unwrap();
    for (reason, file) in
        [("duplicate", "copy.c"), ("rejected", "invalid.c"), ("too_large", "large.c"), ("too_small", "small.c")]
    {
        assert!(provenance["dropped"][reason][0].as_str().unwrap().ends_with(file), "{provenance}");
    }

    drop(repository);
    let training = |seed| texts(&materialize(&recipe(seed), &cache).unwrap().join("r0.jsonl"));
    assert!((1..30).any(|seed| training(seed) != training(0)));
}

#[test]
fn larger_splits_grow_from_r0_and_never_take_from_the_test_set() {
    let programs: Vec<(String, String)> = (0..9).map(|n| (format!("{n}.c"), format!("int a{n};\r\n"))).collect();
    let files: Vec<(&str, &[u8])> = programs.iter().map(|(name, text)| (name.as_str(), text.as_bytes())).collect();
    let (_repository, pin) = repository(&files, "");
    let cache = tempfile::tempdir().unwrap();
    let split = |keys: &str, name: &str| {
        let drawn = materialize(&format!("sources = [{{ {pin} }}]\ntrain = 2\ntest = 3\n{keys}"), &cache).unwrap();
        texts(&find_split(&drawn, name).unwrap())
    };
    let larger = "larger = { R1 = 4, R2 = 100 }";
    let [r0, r1, r2, test] = ["R0", "R1", "R2", "test"].map(|name| split(larger, name));
    assert_eq!([&r0, &r1, &r2, &test].map(Vec::len), [2, 4, 6, 3]);
    assert!(r1.starts_with(&r0) && r2.starts_with(&r1) && test.iter().all(|program| !r2.contains(program)));
    assert_eq!([split("", "R0"), split("", "test")], [r0.clone(), test]);

    let as_saved: Vec<String> = r0.iter().map(|program| program.replace('\n', "\r\n")).collect();
    assert_eq!(split("keep_line_ends = true", "R0"), as_saved);
}

#[test]
fn files_that_differ_only_in_kept_line_ends_are_duplicates() {
    let files: [(&str, &[u8]); 3] =
        [("1.c", b"int a;\r\nint b;\r\n"), ("2.c", b"int a;\nint b;"), ("3.c", b"int c;\n")];
    let (_repository, pin) = repository(&files, "");
    let cache = tempfile::tempdir().unwrap();
    let drawn = materialize(&format!("sources = [{{ {pin} }}]\nkeep_line_ends = true"), &cache).unwrap();
    let mut kept = ["R0", "test"].map(|split| texts(&find_split(&drawn, split).unwrap())).concat();
    kept.sort();
    assert_eq!(kept, ["int a;\r\nint b;\r\n", "int c;\n"]);
}

#[test]
fn a_recipe_of_the_first_release_keeps_its_entry_in_the_cache() {
    let recipe: Recipe = toml::from_str("sources = []\ntrain = 2").unwrap();
    let key = r#"{"sources":[],"folders":{},"strip":null,"min_bytes":null,"max_bytes":null,"train":2,"test":null,"split_seed":0}"#;
    assert_eq!(serde_json::to_string(&recipe).unwrap(), key);
}

#[test]
fn keys_that_contradict_each_other_are_refused() {
    let source = format!("sources = [{{ git = 'x', commit = '{}' }}]", "a".repeat(40));
    for (keys, complaint) in [
        ("train = 5\nlarger = { R1 = 9 }", "set both"),
        ("train = 5\ntest = 5\nlarger = { R1 = 4 }", "at least that"),
        ("train = 5\ntest = 5\nlarger = { Test = 9 }", "two splits named"),
        ("train = 5\ntest = 5\nlarger = { '../R1' = 9 }", "cannot name a split"),
        ("folders = { R0 = 'a', r0 = 'b' }", "two splits named"),
        ("strip = 'c'\nkeep_line_ends = true", "changes line ends"),
    ] {
        let error = toml::from_str::<Recipe>(&format!("{source}\n{keys}")).unwrap().validate().unwrap_err();
        assert!(error.to_string().contains(complaint), "{keys}: {error}");
    }
}

#[test]
fn a_local_repository_supplies_ready_made_splits_and_single_files() {
    let (_repository, pin) = repository(&[("g/train/1", b"a "), ("g/train-2/1", b"b"), ("g/G.g4", b"grammar G;")], "");
    let cache = tempfile::tempdir().unwrap();
    let drawn =
        materialize(&format!("sources = [{{ {pin} }}]\nfolders = {{ R0 = 'g/train', test = 'g/train-2/' }}"), &cache);
    let drawn = drawn.unwrap();
    assert_eq!([texts(&drawn.join("r0.jsonl")), texts(&drawn.join("test.jsonl"))], [["a "], ["b"]]);

    let source: Source = toml::from_str(&pin.replace(", ", "\n")).unwrap();
    let fetch = |path| source.fetch_files_into(&Cache::at(cache.path()).unwrap(), &[path]);
    assert_eq!(fs::read(&fetch("g/G.g4").unwrap()[0]).unwrap(), b"grammar G;");
    assert!(fetch("g/H.g4").unwrap_err().to_string().contains("has no file g/H.g4"));
}

#[test]
fn a_failed_download_leaves_nothing_in_the_cache() {
    let cache = tempfile::tempdir().unwrap();
    let recipe =
        format!("sources = [{{ git = 'file://{}/none', commit = '{}' }}]", cache.path().display(), "a".repeat(40));
    assert!(format!("{:#}", materialize(&recipe, &cache).unwrap_err()).contains("the download failed"));
    assert_eq!(walkdir::WalkDir::new(&cache).min_depth(3).into_iter().count(), 0);
}

#[test]
fn a_cached_crate_is_read_only_while_its_checksum_holds() {
    let mut archive = tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
    let contents = folder_of(&[("src/a.c", b"a;"), ("src/b.c", b"b;"), ("README", b"c;")]);
    archive.append_dir_all("demo-1.0.0", &contents).unwrap();
    let archive = archive.into_inner().unwrap().finish().unwrap();
    let checksum = sha256(&archive);
    let stored = format!("v1/crates/{checksum}/archive.crate");
    let recipe =
        format!("sources = [{{ crate = 'demo', version = '1.0.0', sha256 = '{checksum}', include = ['src/*'] }}]");

    let cache = folder_of(&[(&stored, &archive)]);
    assert_eq!(texts(&materialize(&recipe, &cache).unwrap().join("test.jsonl")).len(), 1);
    let altered = materialize(&recipe, &folder_of(&[(&stored, b"altered")])).unwrap_err();
    assert!(format!("{altered:#}").contains("was altered"), "{altered:#}");
}

#[test]
fn a_source_must_be_pinned() {
    for (table, complaint) in [
        ("git = 'x'\ncommit = 'main'", "not a branch or tag"),
        ("crate = 'x'\nversion = '1.0.0'", "a source needs"),
        ("crate = '--x'\nversion = '1'\nsha256 = ''", "not a crate"),
    ] {
        assert!(toml::from_str::<Source>(table).unwrap_err().to_string().contains(complaint));
    }
}
