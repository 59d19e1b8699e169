//! Benchmarks of the lexer, the parser, the oracles, sampling, mutation and whole inferences, on the bundled data.
//!
//! `cargo bench --bench engine -- parser` runs one group. All go through the public API or the binary.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use grammar_runner::{Grammar, Learner, Options, Parser, infer};

const LEARNERS: [(&str, Learner); 2] = [("phrasal", Learner::Phrasal), ("crucio", Learner::Crucio)];

fn bundled(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn golden(language: &str) -> Parser {
    Parser::new(&Grammar::load(bundled(&format!("oracles/{language}.g4"))).unwrap().0)
}

fn from_lark(text: &str) -> Parser {
    let file = tempfile::Builder::new().suffix(".lark").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    Parser::new(&Grammar::load(&file).unwrap().0)
}

fn programs(language: &str, split: &str) -> Vec<String> {
    let lines = std::fs::read_to_string(bundled(&format!("datasets/{language}/{split}.jsonl"))).unwrap();
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A text is lexed whole before it is parsed, so one that no program can start like costs only its lexing.
fn lexer(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("lexer");
    for (language, separator) in [("json", ","), ("minic", "\n")] {
        let (parser, text) = (golden(language), format!("}}{}", programs(language, "test").join(separator)));
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function(language, |bencher| bencher.iter(|| assert!(!parser.accepts(black_box(&text)))));
    }
}

/// The test programs, under the hand-written grammar and under each learned one.
fn parser(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("parser");
    for language in ["json", "minic"] {
        let (oracle, tests) = (golden(language), programs(language, "test"));
        let parse_all = |parser: &Parser| tests.iter().filter(|text| parser.accepts(black_box(text))).count();
        group.throughput(Throughput::Elements(tests.len() as u64));
        group.bench_function(BenchmarkId::new("golden", language), |bencher| bencher.iter(|| parse_all(&oracle)));
        for (name, learner) in LEARNERS {
            let learned = std::cell::LazyCell::new(|| {
                Parser::new(
                    infer(&oracle, programs(language, "r0"), Options::default().learner(learner)).unwrap().grammar(),
                )
            });
            group.bench_function(BenchmarkId::new(name, language), |bencher| {
                let parser = &*learned;
                bencher.iter(|| parse_all(parser));
            });
        }
    }
}

/// Throughput that falls with the size shows a cost that is more than linear.
fn parser_growth(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("parser growth");
    let json = golden("json");
    // The comma after the last item means that every item could end the list.
    let right_recursive = from_lark("start: \"[\" items \",\" \"]\"\nitems: \"1\" \",\" items | \"1\"\n");
    let commented = from_lark("%import common.C_COMMENT\nstart: (\"/\" | \"*\" | \"a\")*\n%ignore C_COMMENT\n");
    for size in [1_000, 10_000, 50_000] {
        let cases = [
            ("list", &json, format!("[{}]", vec!["1"; size].join(","))),
            ("right-recursive list", &right_recursive, format!("[{}]", "1,".repeat(size))),
            ("unclosed comments", &commented, "/*a".repeat(size)),
            ("nesting", &json, format!("{}1{}", "[".repeat(size), "]".repeat(size))),
        ];
        group.throughput(Throughput::Elements(size as u64));
        for (shape, parser, text) in cases {
            let id = BenchmarkId::new(shape, size);
            group.bench_function(id, |bencher| bencher.iter(|| parser.check(black_box(&text)).unwrap()));
        }
    }
}

/// Queries a second on one thread, through `runner oracle`. There are enough of them to hide its start.
fn oracles(criterion: &mut Criterion) {
    let json = r#"{"a":[1,true,{"b":null}]}"#;
    let mut cases = vec![
        ("grammar", ["--oracle", "oracles/json.g4"], json, 20_000),
        ("server", ["--server", "python3 oracles/json_server.py"], json, 5_000),
        ("command", ["--command", "true"], json, 100),
    ];
    if cfg!(feature = "builtin-oracles") {
        let programs = [
            ("c", "int f(int a) { return a + 1; }"),
            ("cpp", "int f(int a) { return a + 1; }"),
            ("java", "class A { int f(int a) { return a + 1; } }"),
            ("lua", "function f(a) return a + 1 end"),
            ("rust", "fn f(a: i32) -> i32 { a + 1 }"),
            ("curl", "http://example.com:80/a?b=c"),
        ];
        cases.extend(programs.map(|(name, program)| (name, ["--oracle", name], program, 5_000)));
    }
    let mut group = criterion.benchmark_group("oracle");
    group.sampling_mode(SamplingMode::Flat);
    let folder = tempfile::tempdir().unwrap();
    for (name, arguments, input, count) in cases {
        let queries = folder.path().join(format!("{name}.jsonl"));
        std::fs::write(&queries, format!("{}\n", serde_json::Value::from(input)).repeat(count)).unwrap();
        let mut runner = Command::new(env!("CARGO_BIN_EXE_runner"));
        runner
            .current_dir(bundled(""))
            .args(["oracle", "--jobs", "1"])
            .args(arguments)
            .arg(queries)
            .stdout(Stdio::null());
        group.throughput(Throughput::Elements(count as u64));
        group.bench_function(name, |bencher| bencher.iter(|| assert!(runner.status().unwrap().success())));
    }
}

/// Bytes of samples and mutants a second, through the command, which uses one thread for them.
fn fuzzing(criterion: &mut Criterion) {
    const MUTANTS: u64 = 20_000;
    let runner = |arguments: &[&str]| {
        let mut runner = Command::new(env!("CARGO_BIN_EXE_runner"));
        runner.current_dir(bundled("")).args(arguments);
        runner
    };
    let succeed = |runner: &mut Command| assert!(runner.stdout(Stdio::null()).status().unwrap().success());
    let mut group = criterion.benchmark_group("fuzzing");
    group.sampling_mode(SamplingMode::Flat);

    let sample = ["sample", "oracles/json.g4", "-n", "50000"];
    let bytes = runner(&sample).output().unwrap().stdout.len();
    group.throughput(Throughput::BytesDecimal(bytes as u64));
    group.bench_function("sample json", |bencher| bencher.iter(|| succeed(&mut runner(&sample))));

    if cfg!(feature = "builtin-oracles") {
        let (folder, program) = (tempfile::tempdir().unwrap(), "benches/ledger.lua");
        let grammar = folder.path().join("lua.json").display().to_string();
        group.throughput(Throughput::Elements(MUTANTS));
        let learn = ["infer", "--oracle", "lua", "--examples", program, "--out", &grammar];
        let learned = std::cell::LazyCell::new(|| succeed(runner(&learn).stderr(Stdio::null())));
        group.bench_function("mutate 1 kB of lua", |bencher| {
            std::cell::LazyCell::force(&learned);
            bencher.iter(|| succeed(&mut runner(&["mutate", &grammar, program, "-n", &MUTANTS.to_string()])));
        });
    }
}

fn inference(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("inference");
    group.sampling_mode(SamplingMode::Flat);
    for language in ["json", "while", "xml", "tinyc", "minic"] {
        let (oracle, examples) = (golden(language), programs(language, "r0"));
        for (name, learner) in LEARNERS {
            group.bench_function(BenchmarkId::new(name, language), |bencher| {
                bencher.iter(|| infer(&oracle, &examples, Options::default().learner(learner)).unwrap());
            });
        }
    }
}

/// Inference on 20 programs, on 200, and on those 200 joined in tens. The throughput is in bytes of training
/// text, so one that falls shows a cost that is more than linear.
fn inference_growth(criterion: &mut Criterion) {
    const PROGRAMS: usize = 20;
    type Join = fn(&[String]) -> String;
    let languages: [(&str, Join); 2] =
        [("json", |ten| format!("[{}]", ten.join(","))), ("tinyc", |ten| format!("{{ {} }}", ten.join(" ")))];
    let mut group = criterion.benchmark_group("inference growth");
    group.sampling_mode(SamplingMode::Flat);
    for (language, join) in languages {
        let (oracle, pool) = (golden(language), programs(language, "test"));
        let many = &pool[..10 * PROGRAMS];
        let long: Vec<String> = many.chunks(10).map(join).collect();
        assert!(long.iter().all(|program| oracle.accepts(program)));
        for (size, examples) in [("1x", &pool[..PROGRAMS]), ("10x as many", many), ("10x as long", &long)] {
            group.throughput(Throughput::Bytes(examples.iter().map(|text| text.len() as u64).sum()));
            for (name, learner) in LEARNERS {
                group.bench_function(BenchmarkId::new(format!("{name}/{language}"), size), |bencher| {
                    bencher.iter(|| infer(&oracle, examples, Options::default().learner(learner)).unwrap());
                });
            }
        }
    }
}

/// Inference with an oracle that takes 8 ms and no processor time, on one thread and on sixteen.
fn jobs(criterion: &mut Criterion) {
    let (parser, examples) = (golden("json"), programs("json", "r0"));
    let oracle = |text: &str| {
        std::thread::sleep(Duration::from_millis(8));
        parser.accepts(text)
    };
    let mut group = criterion.benchmark_group("jobs");
    group.sampling_mode(SamplingMode::Flat);
    for threads in [1, 16] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        group.bench_function(BenchmarkId::from_parameter(threads), |bencher| {
            bencher.iter(|| pool.install(|| infer(&oracle, &examples, Options::default()).unwrap()));
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_millis(1500));
    targets = lexer, parser, parser_growth, oracles, fuzzing, inference, inference_growth, jobs
}
criterion_main!(benches);
