use assert_cmd::assert::Assert;
use predicates::str::contains;
use serde_json::Value;

use super::folder::{Folder, failed, run, with};

const HEADER: &str =
    "grammar,split,learner,runs,recall,precision_swap,precision_sample,queries,size,runtime_s,format_version";
const ROW: &str = "lua,R0,phrasal,1,0.9,1,0.95,2000,40,2.5,1";

fn check_in(folder: &Folder, flags: &[&str]) -> Assert {
    folder.runner("check").arg("--baseline").arg(folder.path("baseline.csv")).args(flags).assert()
}

fn check_against(baseline: impl AsRef<[u8]>, runs: &[Value], flags: &[&str]) -> Assert {
    let folder = Folder::new(runs);
    folder.write("baseline.csv", baseline);
    check_in(&folder, flags)
}

fn check(runs: &[Value], flags: &[&str]) -> Assert {
    check_against(format!("{HEADER}\n{ROW}\n"), runs, flags)
}

#[test]
fn an_updated_baseline_passes_with_no_tolerance() {
    let folder = Folder::new(&[run("lua", 1)]);
    check_in(&folder, &[]).code(2).stderr(contains("--update"));
    check_in(&folder, &["--update"]).success();
    assert_eq!(folder.read("baseline.csv"), format!("{HEADER},false_accepts,false_rejects,precision_long\n{ROW},,,\n"));

    let thirds = with(with(run("lua", 3), "/evaluation/recall", 0.8), "/cost/queries", 2001);
    let folder = Folder::new(&[run("lua", 1), run("lua", 2), thirds]);
    check_in(&folder, &["--update"]).success();
    check_in(&folder, &["--recall-tolerance=0", "--queries-tolerance=0"]).success().stdout(contains("| ok | 0.867 |"));
}

#[test]
fn each_figure_passes_at_its_tolerance_and_fails_past_it() {
    let cases: [(&str, Value, Value); 6] = [
        ("/evaluation/recall", 0.88.into(), 0.879.into()),
        ("/evaluation/precision_swap", 0.98.into(), 0.979.into()),
        ("/evaluation/precision_swap", 0.98.into(), Value::Null),
        ("/evaluation/precision_sample", 0.93.into(), 0.929.into()),
        ("/evaluation/size", 44.into(), 45.into()),
        ("/cost/queries", 2200.into(), 2201.into()),
    ];
    for (pointer, at, past) in cases {
        check(&[with(run("lua", 1), pointer, at)], &[]).success();
        let figure = format!("phrasal: {}", pointer.rsplit('/').next().unwrap().replace('_', r"\_"));
        check(&[with(run("lua", 1), pointer, past)], &[])
            .code(1)
            .stdout(contains("REGRESSED"))
            .stdout(contains(figure));
    }
}

#[test]
fn errors_on_edits_may_fall_but_not_rise_and_an_older_baseline_leaves_them_unchecked() {
    let measured = |figures: [f64; 3]| {
        let mut run = run("lua", 1);
        for (key, value) in ["false_accepts", "false_rejects", "precision_long"].into_iter().zip(figures) {
            run["evaluation"][key] = value.into();
        }
        [run]
    };
    let baseline = format!("{HEADER},false_accepts,false_rejects,precision_long\n{ROW},0.1,0.2,0.9\n");
    check_against(&baseline, &measured([0.0, 0.0, 1.0]), &[]).success();
    check_against(&baseline, &measured([0.12, 0.22, 0.88]), &[]).success();
    let cases =
        [([0.121, 0.2, 0.9], "accepts went"), ([0.1, 0.221, 0.9], "rejects went"), ([0.1, 0.2, 0.879], "long went")];
    for (worse, complaint) in cases {
        check_against(&baseline, &measured(worse), &[]).code(1).stdout(contains(complaint));
        check(&measured(worse), &[]).success();
    }
    check_against(&baseline, &measured([0.15, 0.2, 0.9]), &["--false-accepts-tolerance", "0.05"]).success();
}

#[test]
fn time_is_checked_only_on_request() {
    let slow = [with(run("lua", 1), "/cost/runtime_s", 5.0)];
    check(&slow, &[]).success();
    check(&slow, &["--time-tolerance", "50%"]).code(1).stdout(contains("5.00 (+100.0%)"));
    check(&slow, &["--time-tolerance", "50"]).code(2).stderr(contains("percentage"));
}

#[test]
fn failed_and_missing_runs_fail_and_never_become_the_baseline() {
    let with_failure = [run("lua", 1), failed(run("lua", 2), "memory", "over 4 GiB")];
    check(&with_failure, &[]).code(1).stdout(contains("status memory (over 4 GiB)"));
    let folder = Folder::new(&with_failure);
    std::fs::remove_file(folder.path("runs/lua-R0-phrasal-2.json")).unwrap();
    check_in(&folder, &["--update"]).code(1).stdout(contains("lua-R0-phrasal-2: has not ended"));
    assert!(!folder.path("baseline.csv").exists());

    let more_rows = format!("{HEADER}\n{ROW}\n{}\n", ROW.replace("lua", "c"));
    check_against(more_rows, &[run("lua", 1)], &[]).code(1).stdout(contains("| c | R0 | phrasal | MISSING |"));
    let more_runs = format!("{HEADER}\n{}\n", ROW.replace("phrasal,1", "phrasal,2"));
    check_against(more_runs, &[run("lua", 1)], &[]).code(1).stdout(contains("the baseline has 2 runs"));
}

#[test]
fn a_new_row_passes_but_comparing_nothing_fails() {
    check(&[run("lua", 1), run("c", 1)], &[]).success().stdout(contains("| c | R0 | phrasal | new |"));
    for baseline in [HEADER.to_owned(), format!("{HEADER}\nlua,R0,phrasal,1,,,,,,2.5,1")] {
        check_against(baseline, &[run("lua", 1)], &[]).code(1).stdout(contains("Nothing was compared"));
    }
}

#[test]
fn a_baseline_reads_the_same_after_a_spreadsheet_saved_it() {
    let expected = check(&[run("lua", 1)], &[]).success().get_output().stdout.clone();
    let header = HEADER.to_uppercase().replace(',', ";");
    let text = format!(
        "\u{FEFF}sep=;\r\nTitle;;\r\n{header};Note\r\n;;;\r\n\"lua\";r0; phrasal;1;90%;1,000;0,95;2.000;40;2,5;1;hi\r\n"
    );
    let utf16: Vec<u8> = text.replace(';', "\t").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into_bytes(), utf16] {
        check_against(bytes, &[run("lua", 1)], &[]).success().stdout(expected.clone());
    }
}

#[test]
fn an_unusable_baseline_is_named_with_its_line() {
    let cases = [
        (format!("{HEADER}\n{}", ROW.replace("0.9,", "90,")), "baseline.csv:2: recall is \"90\""),
        (format!("{HEADER}\n{}", ROW.replace("2.5,1", "2.5,2")), "upgrade"),
        (format!("{HEADER}\n{ROW}\n{ROW}"), "baseline.csv:3: an earlier row"),
        (format!("{}\n{ROW}", HEADER.replace("recall", "recal")), "0 columns named recall"),
        (String::new(), "no column format_version"),
    ];
    for (baseline, message) in cases {
        check_against(baseline, &[run("lua", 1)], &[]).code(2).stderr(contains(message));
    }
}

#[test]
fn history_grows_by_a_row_and_reaches_the_report() {
    let folder = Folder::new(&[run("lua", 1), with(run("c", 1), "/evaluation/recall", 0.7)]);
    let history = folder.path("elsewhere/trend.csv");
    let flags = ["--history", history.to_str().unwrap(), "--update"];
    check_in(&folder, &flags).success();
    folder.edit("elsewhere/trend.csv", ",", ";");
    folder.edit("elsewhere/trend.csv", "0123456789abcdef", "<b>old");
    folder.edit("baseline.csv", "0.7", "0.9");
    check_in(&folder, &flags[..2]).code(1);
    let text = folder.read("elsewhere/trend.csv");
    assert_eq!(text.lines().nth(2), Some("0123456789abcdef;2026-01-02T03:04:05Z;trial;fail;0.8;1;0.95;4000;80;5;1;;;"));

    folder.runner("report").assert().success();
    let trend = folder.read("plots/trend.svg");
    assert!(trend.contains("0123456") && trend.contains("&lt;b&gt;old"));
}

#[test]
fn an_update_replaces_only_a_baseline() {
    let folder = Folder::new(&[run("lua", 1)]);
    let update = |file| folder.runner("check").arg("--update").arg("--baseline").arg(folder.path(file)).assert();
    let manifest = folder.read("manifest.json");
    update("manifest.json").code(2).stderr(contains("is not a baseline"));
    assert_eq!(folder.read("manifest.json"), manifest);
    for before in ["", "<<<<<<< ours\nGrammar;split;learner;runs\n=======\n"] {
        folder.write("b.csv", before);
        update("b.csv").success();
        assert!(folder.read("b.csv").contains("\nlua,R0,phrasal,1,"));
    }
}
