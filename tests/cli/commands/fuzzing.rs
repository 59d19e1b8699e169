//! `runner sample` and `runner mutate`.

use std::collections::BTreeSet;

use super::Bench;

#[test]
fn a_second_corpus_in_a_folder_is_numbered_after_the_first() {
    let bench = Bench::new();
    bench.run("sample sums.g4 -n 3 --out corpus").exits(0);
    let first = bench.read("corpus/sample-000001");
    bench.run("sample sums.g4 -n 2 --seed 2 --out corpus").exits(0).says("from sample-000004 to sample-000005");
    assert_eq!(bench.read("corpus/sample-000001"), first);
    assert_eq!(bench.path("corpus").read_dir().unwrap().count(), 5);
}

#[test]
fn a_small_language_or_an_impossible_length_ends_with_a_message() {
    let bench = Bench::new();
    let few = bench.run("sample sums.g4 --length ..5").exits(0).says("only 3 distinct samples").stdout;
    assert_eq!(few.lines().collect::<BTreeSet<_>>(), ["n", "n+n", "n+n+n"].into());
    bench.run("sample sums.g4 --length 4..4").exits(2).says("no sample of 4 to 4 bytes");
    bench.run("sample sums.g4 --length 9..3").exits(2).says("MIN is above MAX");
    bench.run("sample sums.g4 --length 1..1GB").exits(2).says("16 MiB");
}

#[test]
fn an_oracle_filters_and_its_crashes_are_saved() {
    let bench = Bench::new();
    bench.script(r#"case "$text" in n+n) kill -SEGV $$ ;; n | n+n+n) false ;; esac"#);
    let line = "sample sums.g4 --length 1..9 --command 'sh oracle.sh'";
    let kept = bench.run(line).exits(0).says("accepted 2 of 5 samples (40.0%)").says("crashed on 1").stdout;
    assert_eq!(kept.lines().collect::<BTreeSet<_>>(), ["n+n+n+n", "n+n+n+n+n"].into());
    let saved = bench.path("sums.faults").read_dir().unwrap().next().unwrap().unwrap().path();
    assert_eq!(std::fs::read_to_string(saved).unwrap(), "n+n");
    bench.run("sample sums.g4 --length 1..9 --command false").exits(2).says("no sample was kept");
}

#[test]
fn what_an_oracle_keeps_does_not_depend_on_the_threads() {
    let bench = Bench::new();
    bench.write("odd.g4", "grammar odd; start : 'n' ('+n+n')* EOF ;");
    let [one, two] =
        [1, 2].map(|jobs| bench.run(&format!("mutate sums.g4 examples -n 40 --oracle odd.g4 --jobs {jobs}")));
    assert_eq!((&one.stdout, &one.stderr), (&two.stdout, &two.stderr));
    assert_eq!(one.exits(0).stdout.lines().filter(|line| line.len() % 4 == 1).count(), 40);
}

#[test]
fn mutants_are_saved_as_their_file_was() {
    let bench = Bench::new();
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>();
    bench.write("wide", utf16("\u{FEFF}n+n\r\n"));
    bench.run("mutate sums.g4 wide -n 1 --out mutants").exits(0).says("the parts that parse are used");
    let mutant = std::fs::read(bench.path("mutants/mutant-000001")).unwrap();
    assert!(mutant.starts_with(&utf16("\u{FEFF}n")) && mutant.ends_with(&utf16("n\r\n")), "{mutant:?}");
    bench.write("other", "???");
    bench.run("mutate sums.g4 other").exits(2).says("skipped other:1:1");
}
