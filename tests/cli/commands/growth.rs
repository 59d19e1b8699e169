//! Long lists and deep nesting, in programs and in the product's own files: each works, or is refused by a limit.

use super::Bench;

const DEPTH: usize = 10_000;

fn nested(open: &str, inside: &str, close: &str) -> String {
    format!("{}{inside}{}", open.repeat(DEPTH), close.repeat(DEPTH))
}

#[test]
fn long_and_deep_programs_are_parsed_and_judged() {
    let bench = Bench::new();
    bench.write("programs/long", format!("({})", "n,".repeat(50_000)));
    bench.write("programs/deep", nested("(", "n", ",)"));
    for list in ["list ',' item | item", "item ',' list | item"] {
        bench.write("g.g4", format!("grammar g; item : 'n' | '(' list ',' ')' ; list : {list} ;"));
        let trees = bench.run("parse g.g4 programs --tree").exits(0).stdout;
        assert_eq!(trees.matches("\"n\"").count(), 50_001);
        bench.run("oracle --oracle g.g4 programs").exits(0);
    }
}

#[test]
fn a_long_chain_of_rules_is_sampled_and_parsed() {
    let bench = Bench::new();
    let rules: String = (0..DEPTH).map(|rule| format!("r{rule} : '(' r{} ')' ;\n", rule + 1)).collect();
    bench.write("g.g4", format!("grammar g;\n{rules}r{DEPTH} : 'n' ;"));
    bench.run("sample g.g4 -n 1 --out corpus").exits(0);
    assert_eq!(bench.read("corpus/sample-000001"), nested("(", "n", ")"));
    bench.run("parse g.g4 corpus").exits(0);
    assert!(bench.run("export g.g4 --format ebnf").exits(0).stdout.contains("r10000 ::="));
}

#[test]
fn a_long_cycle_of_left_recursion_is_refused_by_the_exports_that_remove_it() {
    let bench = Bench::new();
    let rules: String = (0..DEPTH).map(|rule| format!("r{rule} : r{} '+' | 'n' ;\n", (rule + 1) % DEPTH)).collect();
    bench.write("g.g4", format!("grammar g;\n{rules}"));
    for format in ["antlr", "gbnf", "afl"] {
        bench.run(&format!("export g.g4 --format {format}")).exits(2).says("more than 2000 rules");
    }
}

#[test]
fn files_that_nest_too_deeply_are_refused() {
    let bench = Bench::new();
    let fragments: String = (0..DEPTH).map(|rule| format!("fragment F{rule} : F{} ;\n", rule + 1)).collect();
    let header = r#""format":"grammar-runner","version":1"#;
    for (file, text, cause) in [
        ("groups.g4", format!("grammar g; s : {} ;", nested("(", "'n'", ")")), "more than 100 deep"),
        ("not.g4", format!("grammar g; s : N ; N : {} ;", nested("~", "'n'", "")), "more than 100 deep"),
        ("chain.g4", format!("grammar g; s : N ; N : F0 ;\n{fragments}F{DEPTH} : 'n' ;"), "more than 400 deep"),
        ("groups.lark", format!("start: {}", nested("[", "\"n\"", "]")), "more than 100 deep"),
        ("regex.lark", format!("start: /{}/", nested("(", "n", ")")), "(100)"),
        ("lists.json", format!("{{{header},\"rules\":{}}}", nested("[", "", "]")), "invalid type"),
    ] {
        bench.write(file, text);
        bench.run(&format!("sample {file}")).exits(2).says(file).says(cause);
    }
    for text in [format!("timeout = {}", nested("[", "", "]")), format!("{} = 1", nested("a.", "a", ""))] {
        bench.write("spec.toml", text);
        bench.run("run spec.toml --dry-run").exits(2).says("spec.toml:1");
    }
}
