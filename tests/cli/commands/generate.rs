//! `runner generate`.

use std::collections::HashSet;

use super::{Bench, in_project};

#[test]
#[cfg(feature = "builtin-oracles")]
fn the_bundled_datasets_are_what_the_plan_draws() {
    let bench = Bench::new();
    bench.run(&format!("generate {:?} --out drawn", in_project("datasets/plan.toml"))).exits(0);
    let mut compared = 0;
    for entry in walkdir::WalkDir::new(bench.path("drawn")).min_depth(2) {
        let drawn = entry.unwrap().into_path();
        let bundled = in_project("datasets").join(drawn.strip_prefix(bench.path("drawn")).unwrap());
        let same = std::fs::read(&drawn).ok() == std::fs::read(&bundled).ok();
        assert!(same, "{} is stale; run `runner generate`", bundled.display());
        compared += 1;
    }
    assert_eq!(compared, 26 + 11);
}

#[test]
fn the_bundled_datasets_have_their_shape_and_share_no_program() {
    let plan: toml::Table = std::fs::read_to_string(in_project("datasets/plan.toml")).unwrap().parse().unwrap();
    for (name, language) in plan["language"].as_table().unwrap() {
        let mut seen = HashSet::new();
        for (split, shape) in language["splits"].as_table().unwrap() {
            let lines = std::fs::read_to_string(in_project(&format!("datasets/{name}/{split}.jsonl"))).unwrap();
            let programs: Vec<String> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
            assert_eq!(Some(programs.len() as i64), shape["count"].as_integer());
            let mean = programs.iter().map(String::len).sum::<usize>() as f64 / programs.len() as f64;
            let ratio = mean / shape["mean_length"].as_float().unwrap();
            assert!((0.85..1.15).contains(&ratio), "{name} {split}: {mean}");
            assert!(programs.into_iter().all(|program| seen.insert(program)), "{name} {split}");
        }
    }
}

#[test]
fn a_split_too_small_to_use_every_rule_is_refused() {
    let bench = Bench::new();
    bench.write("words.g4", "grammar words; start : word EOF ; word : 'a' | 'b' | 'c' ;");
    let draw = |count: usize| {
        let split = format!("splits.r0 = {{ count = {count}, mean_length = 1, cover = true }}");
        bench.write("plan.toml", format!("version = 1\nseed = 1\n[language.words]\ngrammar = 'words.g4'\n{split}"));
        bench.run("generate plan.toml")
    };
    draw(2).exits(2).says("no program uses alternative");
    draw(3).exits(0);
    assert_eq!(bench.read("words/r0.jsonl").lines().collect::<HashSet<_>>(), [r#""a""#, r#""b""#, r#""c""#].into());
}
