use predicates::str::contains;
use serde_json::{Value, json};

use super::folder::{Folder, failed, run, with};

fn reported(runs: &[Value]) -> Folder {
    let folder = Folder::new(runs);
    folder.runner("report").assert().success().stdout(contains("report.html"));
    folder
}

#[test]
fn published_figures_are_labelled_and_stand_only_where_the_spec_asks() {
    let folder = Folder::new(&[run("lua", 1), run("mine", 1)]).with_published();
    folder.runner("report").assert().success();
    let csv = folder.read("tables/table3-quality.csv");
    let published: Vec<&str> = csv.lines().filter(|line| !line.contains(",measured,")).skip(1).collect();
    assert_eq!(published, ["lua,R0,Crucio,published,0.59,,0.83,,0.69,,,,,,,,"]);
    for name in ["tables/table3-quality.md", "tables/table3-quality.tex", "report.html"] {
        assert!(folder.read(name).contains("Crucio (published)") && folder.read(name).contains("ICSE 2026"), "{name}");
    }
    let unasked = reported(&[run("json", 1)]);
    for name in ["tables/table3-quality.csv", "tables/table2-datasets.md", "plots/quality.svg", "report.html"] {
        let text = unasked.read(name);
        assert!(!text.contains("Crucio") && !text.contains("ICSE"), "{name}");
    }
}

#[test]
fn the_page_stands_alone_and_plots_come_in_both_forms() {
    let folder = reported(&[run("lua", 1), with(run("lua", 2), "/evaluation/recall", 0.7)]);
    let page = folder.read("report.html");
    assert!(page.contains("0.800<small>±0.141</small>") && !page.contains("src=") && !page.contains("<link"));
    for plot in ["quality", "cost", "stability", "precision-recall", "phases", "coverage"] {
        assert!(page.contains(&folder.read(&format!("plots/{plot}.svg"))), "{plot}");
        assert!(std::fs::read(folder.path(&format!("plots/{plot}.png"))).unwrap().starts_with(b"\x89PNG"), "{plot}");
    }
}

#[test]
fn failed_runs_stay_in_every_table_and_out_of_every_mean() {
    let slow = with(failed(run("lua", 2), "timeout", "over 10m"), "/cost/runtime_s", 600.0);
    let folder = Folder::new(&[run("lua", 1), slow, run("lua", 3), failed(run("c", 1), "error", "no luck")]);
    std::fs::remove_file(folder.path("runs/lua-R0-phrasal-3.json")).unwrap();
    folder.runner("report").assert().success();
    for table in ["headline", "table3-quality", "table5-resources", "table6-size"] {
        for form in ["csv", "md", "tex"] {
            let text = folder.read(&format!("tables/{table}.{form}"));
            assert!(text.contains("1/3 timeout, 1/3 missing") && text.contains("1/1 error"), "{text}");
        }
    }
    assert!(folder.read("tables/table5-resources.csv").contains("lua,R0,phrasal,measured,2.5,,,,2000,,,,3,2,"));
    assert!(folder.read("report.html").contains("no luck"));
}

#[test]
fn a_report_with_nothing_to_plot_removes_the_old_plots() {
    let folder = reported(&[run("lua", 1)]);
    let broken = Folder::new(&[failed(run("lua", 1), "error", "no luck")]);
    broken.runner("report").arg("--out").arg(folder.root()).assert().success();
    assert_eq!(folder.path("plots").read_dir().unwrap().count(), 0);
    Folder::new(&[]).runner("report").assert().success();
}

#[test]
fn the_text_of_users_stays_text() {
    let text = "<script>&";
    let evidence = json!({
        "missed": [{ "before": text, "after": text, "error": text }], "rejected_samples": [text], "rejected_swaps": ["\0"],
    });
    let name = "=a_b|<i>$%{x}";
    let folder = reported(&[with(run(name, 1), "/evaluation/evidence", evidence), failed(run(name, 2), "error", text)]);
    let page = folder.read("report.html");
    assert!(
        !page.contains("<script")
            && !page.contains("<i>")
            && page.contains("&lt;script&gt;&amp;")
            && page.contains('␀')
    );
    assert!(folder.read("tables/headline.csv").contains(&format!("\n'{name},")));
    assert!(folder.read("tables/headline.md").contains(r"| =a\_b\|\<i\>\$%{x} |"));
    assert!(folder.read("tables/headline.tex").contains(r"=a\_b\textbar{}\textless{}i\textgreater{}\$\%\{x\} &"));
}

#[test]
fn folders_are_joined_only_where_their_data_is_the_same() {
    let first = Folder::new(&[run("mine", 1)]);
    let [again, other_data] = ["again", "other"].map(|name| {
        let folder = Folder::new(&[run("mine", 1)]);
        folder.edit("manifest.json", "trial", name);
        folder
    });
    other_data.edit("manifest.json", r#""hash":"h""#, r#""hash":"different""#);
    let folders = [first.root(), again.root(), other_data.root()];
    first.runner("report").args(folders).arg("--out").arg(first.path("all")).assert().success();
    let csv = first.read("all/tables/headline.csv");
    let keys: Vec<&str> = csv.lines().skip(1).map(|line| line.split(",measured").next().unwrap()).collect();
    assert_eq!(keys, ["mine,R0,phrasal", "mine,R0,phrasal (again)", "mine (other),R0,phrasal"]);
}

#[test]
fn learners_are_compared_only_given_enough_runs() {
    let runs = |count: u32| -> Vec<Value> {
        let own = (1..=count).map(|number| with(run("mine", number), "/cost/queries", number));
        let rival = (1..=count).map(|number| with(run("mine", number), "/cost/queries", 10 + number));
        own.chain(rival.map(|run| with(run, "/learner", "crucio"))).collect()
    };
    assert!(!reported(&runs(3)).path("tables/comparison-by-set.csv").exists());
    let folder = reported(&runs(4));
    assert!(
        folder.read("tables/comparison-by-set.csv").contains("mine,R0,phrasal,crucio,queries,2.5,12.5,-1,0.028571,0")
    );
    assert!(folder.read("tables/headline.md").contains("| 0.947 | 0.950 | **2** |"));
}

#[test]
fn a_folder_without_results_is_unusable() {
    let folder = Folder::new(&[]);
    std::fs::remove_file(folder.path("manifest.json")).unwrap();
    folder.runner("report").assert().code(2).stderr(contains("runner run"));
}

#[cfg(feature = "builtin-oracles")]
#[test]
fn a_real_run_ends_with_its_summary_and_report() {
    let folder = Folder::new(&[]);
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_runner"));
    command.args("run experiments/simple.toml --grammar curl --split R0 --learner crucio --runs 2 --out".split(' '));
    command.arg(folder.path("out")).assert().success().stdout(contains("±"));

    let column = |file: &str, name: &str| -> Vec<f64> {
        let rows = csv::Reader::from_path(folder.path(file)).unwrap().into_deserialize();
        rows.map(|row: csv::Result<std::collections::HashMap<String, String>>| row.unwrap()[name].parse().unwrap())
            .collect()
    };
    let (queries, summary) = (column("out/runs.csv", "queries"), |name| column("out/summary.csv", name)[0]);
    let (mean, half_range) = ((queries[0] + queries[1]) / 2.0, (queries[0] - queries[1]).abs() / 2.0);
    assert_eq!([summary("ok"), summary("failed"), summary("queries_mean")], [2.0, 0.0, mean]);
    assert!((summary("queries_ci_high") - mean - 12.706_205 * half_range).abs() < 0.1);

    let gamed = folder.read("out/tables/table4-gamed.csv");
    assert!(gamed.contains("curl,measured,1,") && gamed.contains("curl,published,1,0.894,"), "{gamed}");
    assert!(!folder.read("out/report.html").contains("Not shown"));
}
