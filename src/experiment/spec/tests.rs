use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::learn::Learner;
use crate::oracle::CommandSpec;

const GRAMMAR: &str = "[[grammar]]\nname = \"g\"\noracle = \"lua\"\ndataset = \"d\"\n";

const EVERY_KEY: &str = r#"
name = "all"
runs = 3
seed = 7
timeout = "90s"
evaluation_timeout = "2h"
memory = "1GiB"
max_queries = 500
gamed = true
learners = ["crucio", "repaired", "rival"]

[[grammar]]
name = "bc"
oracle = { command = "bc -q 'a b'", stdin = true, suffix = ".bc", timeout = "1s" }
dataset = "data/bc"
splits = ["R0", "r5"]
timeout = "1m"

[[grammar]]
name = "c++"
memory = "2 GB"

[grammar.oracle]
source = { git = "../mirror", commit = "0123456789012345678901234567890123456789" }
grammar = ["L.g4", "P.g4"]
start = "unit"
predicates = { dot = false }

[grammar.dataset]
sources = [{ git = "../mirror", commit = "0123456789012345678901234567890123456789", include = ["**/*.c"] }]
strip = "c"
split_seed = 1

[learner.repaired]
base = "crucio"
repair = true

[learner.rival]
command = ["./rival", "{oracle}", "{examples}", "--out={out}", "${seeds}"]
grammar = "{out}/g.lark"

[slurm]
cpus = 2
options = ["--partition=short"]
"#;

fn parse(text: &str) -> Result<Spec> {
    validate::parse(diagnostics::SpecFile { path: Path::new("/specs/s.toml"), text })
}

#[track_caller]
fn check(text: &str, line: usize, message: &str) {
    let error = parse(text).unwrap_err().to_string();
    assert!(error.starts_with(&format!("/specs/s.toml:{line}: ")) && error.contains(message), "{error}");
}

#[test]
fn a_short_spec_gets_defaults() {
    let spec = parse(GRAMMAR).unwrap();
    assert_eq!((spec.name.as_str(), spec.runs, spec.seed, spec.gamed), ("s", 1, 1, false));
    assert_eq!(spec.learners, ["phrasal"]);
    assert_eq!(spec.languages[0].splits, ["R0"]);
    assert_eq!(spec.languages[0].limits, Limits::default());
}

#[test]
fn every_key_arrives() {
    let spec = parse(EVERY_KEY).unwrap();
    let [bc, cpp] = &spec.languages[..] else { panic!("two grammars") };
    let (seconds, max_queries) = (Duration::from_secs, Some(500));
    assert_eq!(
        bc.limits,
        Limits { timeout: seconds(60), evaluation_timeout: seconds(7200), memory: 1 << 30, max_queries }
    );
    assert_eq!(cpp.limits, Limits { timeout: seconds(90), memory: 2_000_000_000, ..bc.limits });
    let command = CommandSpec {
        stdin: true,
        suffix: ".bc".into(),
        timeout: seconds(1),
        folder: Some("/specs".into()),
        ..CommandSpec::new(vec!["bc".into(), "-q".into(), "a b".into()])
    };
    assert!(matches!(&bc.oracle.value, OracleOrigin::Local(OracleSpec::Command(read)) if *read == command));
    assert!(matches!(&bc.dataset.value, Dataset::Folder(folder) if folder == Path::new("/specs/data/bc")));
    let OracleOrigin::Fetched { source, options, .. } = &cpp.oracle.value else { panic!("a fetched grammar") };
    assert!(source.to_string().starts_with("/specs/../mirror"), "{source}");
    assert_eq!((options.start.as_deref(), options.predicates.get("dot")), (Some("unit"), Some(&false)));

    let [_, _, repaired, rival] = &spec.known_learners[..] else { panic!("four learners") };
    assert_eq!(repaired.method.value, Method::Builtin(Settings { repair: true, ..Settings::of(Learner::Crucio) }));
    assert!(matches!(&rival.method.value, Method::Outside(rival) if rival.grammar == Path::new("g.lark")));
}

#[test]
fn an_unknown_name_shows_its_line_and_the_nearest() {
    check(&format!("\ntimout = \"1m\"\n{GRAMMAR}"), 2, "unknown key `timout`; did you mean `timeout`?");
    check(&format!("{GRAMMAR}split = []"), 5, "did you mean `splits`?");
    check(&GRAMMAR.replace("\"lua\"", "{ comand = [\"x\"] }"), 3, "did you mean `command`?");
    check(&EVERY_KEY.replace("split_seed", "splitseed"), 32, "did you mean `split_seed`?");
    check(&EVERY_KEY.replace("include", "includes"), 30, "did you mean `include`?");
    check(&EVERY_KEY.replace("base = \"crucio\"", "base = \"Crucio\""), 35, "did you mean `crucio`?");
    check(&EVERY_KEY.replace("{oracle}", "{oracel}"), 38, "did you mean `oracle`?");
    check(&format!("learners = [\n\"crucio\",\n\"frasal\"]\n{GRAMMAR}"), 3, "did you mean `phrasal`?");
}

#[test]
fn a_wrong_value_shows_its_line_and_the_fix() {
    let top = |line: &str, message| check(&format!("\n{line}\n{GRAMMAR}"), 2, message);
    top("runs = 0", "at least 1");
    top("runs = 1000000000000", "at most 10000");
    top("runs = \"3\"", "a whole number");
    top("seed = -1", "at least 0");
    top("timeout = 60", "such as \"90s\"");
    top("timeout = \"0s\"", "more than zero");
    top("timeout = \"500000000000y\"", "at most a year");
    top("memory = \"4096\"", "such as \"4GiB\"");
    top("learners = []", "name at least one");
    top("learners = [\"crucio\", \"crucio\"]", "given twice");
    top("name = \"../up\"", "cannot be a name");
    top("name = \"=1+1\"", "cannot be a name");
    check(&format!("{GRAMMAR}{}", GRAMMAR.replace("\"g\"", "\"G\"")), 6, "given twice");
    check(&format!("{GRAMMAR}splits = [\"Test\"]"), 5, "only training splits");
    check(&GRAMMAR.replace("dataset = \"d\"", ""), 1, "lacks the key `dataset`");
    check(&GRAMMAR.replace("[[grammar]]", "[grammar]"), 1, "[[grammar]]");
    let oracle = |table: &str, message| check(&GRAMMAR.replace("\"lua\"", table), 3, message);
    oracle("{ command = [] }", "name a program");
    oracle("{ command = [\"a\"], server = [\"b\"] }", "exactly one of");
    oracle("{ server = [\"b\"], stdin = true }", "`stdin` does not apply");
    oracle("{ grammar = \"G.g4\", needs = [] }", "`needs` does not apply");
    oracle("{ server = [\"b\"], needs = [\"b\"] }", "such as { check =");
    let learner = |table: &str, message| check(&format!("{GRAMMAR}[learner.{table}"), 5, message);
    learner("crucio]\nbase = \"crucio\"", "built-in learner");
    learner("x]\nbase = \"crucio\"\ngeneralize = true", "only `phrasal`");
    learner("x]\nbase = \"crucio\"\nmerge = true", "only `phrasal`");
    learner("x]\ncommand = \"x\"", "`grammar` must name");
    learner("x]\ncommand = \"x\"\ngrammar = \"../g.g4\"", "inside the folder {out}");
    assert!(parse("").unwrap_err().to_string().contains("no [[grammar]] table"));
}

#[test]
fn a_name_may_hold_accents_as_macos_spells_them() {
    assert_eq!(parse(&format!("name = \"e\u{301}te\u{301} 2\"\n{GRAMMAR}")).unwrap().name, "e\u{301}te\u{301} 2");
}

#[test]
fn the_bundled_specs_are_valid() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("experiments");
    let load = |name: &str| Spec::load(&folder.join(name)).unwrap();
    let training_sets = |spec: Spec| spec.languages.iter().map(|language| language.splits.len()).sum::<usize>();
    let specs = ["simple.toml", "complex.toml", "paper.toml", "everyday.toml", "real.toml"];
    assert_eq!(specs.map(load).map(training_sets), [26, 5, 31, 26, 2]);
    assert_eq!(load("quick.toml").learners, ["phrasal", "crucio"]);
}

#[test]
fn a_mutated_spec_is_read_or_refused_with_a_place() {
    let pieces =
        ["\"", "[", "]", "{", "}", "=", "\n", ",", ".", "-", "é", "\0", "9999999999999999999", "1e999", "y", "`"];
    let mut rng = Pcg64::seed_from_u64(1);
    let (mut read, mut refused) = (0, 0);
    for _ in 0..3000 {
        let mut text: Vec<char> = EVERY_KEY.chars().collect();
        for _ in 0..rng.random_range(1..4) {
            let mut stretch = || {
                let start = rng.random_range(0..text.len());
                start..text.len().min(start + rng.random_range(0..12))
            };
            let (place, copied) = (stretch(), text[stretch()].to_vec());
            let filling = [Vec::new(), copied, pieces.choose(&mut rng).unwrap().chars().collect()];
            text.splice(place, filling.choose(&mut rng).unwrap().clone());
        }
        match parse(&String::from_iter(text)) {
            Ok(_) => read += 1,
            Err(error) => {
                assert!(error.to_string().starts_with("/specs/s.toml:"), "{error}");
                refused += 1;
            }
        }
    }
    assert!(read > 10 && refused > 10, "{read} read, {refused} refused");
}
