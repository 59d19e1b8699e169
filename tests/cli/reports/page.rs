//! What the page puts first, and where its links lead.

use serde_json::{Value, json};

use super::folder::{Folder, failed, run, with};

fn page_of(runs: &[Value]) -> String {
    let folder = Folder::new(runs);
    folder.runner("report").assert().success();
    folder.read("report.html")
}

/// A good run, one that warns and misses `tan(1)`, and one that failed.
fn mixed_runs() -> [Value; 3] {
    let mut warned = with(run("doubtful", 1), "/evaluation/recall", 0.25);
    warned["assessment"] = json!({ "recall_estimate": 0.4, "warnings": ["give it more examples"] });
    let none = json!({ "cases": 0, "shrunk": 0, "groups": [] });
    let group = json!({ "sentence": "tan(1)", "count": 7, "place": "test/a.txt:2:4", "error": "unexpected (" });
    warned["evaluation"]["evidence"]["causes"] = json!({
        "missed": { "cases": 8, "shrunk": 8, "groups": [group] },
        "invalid_samples": none, "false_accepts": none, "false_rejects": none,
    });
    [run("fine", 1), warned, failed(run("broken", 1), "error", "no luck")]
}

fn values_of<'a>(page: &'a str, attribute: &'a str) -> impl Iterator<Item = &'a str> {
    page.split(attribute).skip(1).map(|rest| rest.split('"').next().unwrap())
}

#[test]
fn the_overview_has_the_worst_first_with_its_cause() {
    let page = page_of(&mixed_runs());
    let (overview, rest) = page.split_once("</section>").unwrap();
    let in_order = [
        "<b>1</b> run failed",
        "<b>1</b> run with warnings",
        "<b>0.250</b> lowest recall, mean 0.575",
        ">broken<",
        "no luck",
        ">doubtful<",
        "give it more examples",
        ">fine<",
    ];
    let places = in_order.map(|text| overview.find(text).unwrap_or_else(|| panic!("no {text} in {overview}")));
    assert!(places.is_sorted(), "{places:?}");
    let errors = rest.split_once("<svg").unwrap().0;
    assert!(["<b>7×</b>", "tan(1)", "a.txt:2:4"].iter().all(|text| errors.contains(text)), "{errors}");
}

#[test]
fn every_link_leads_to_one_place() {
    let page = page_of(&mixed_runs());
    let links: Vec<&str> = values_of(&page, "href=\"#").collect();
    assert!(links.contains(&"run-2-1-missed"), "{links:?}");
    for link in links {
        assert_eq!(values_of(&page, " id=\"").filter(|id| *id == link).count(), 1, "{link}");
    }
}

#[test]
fn published_times_are_not_plotted_and_carry_a_caveat() {
    let folder = Folder::new(&[run("lua", 1)]).with_published();
    folder.runner("report").assert().success();
    for table in ["headline", "table5-resources"] {
        assert!(folder.read(&format!("tables/{table}.md")).contains("Published times do not compare"), "{table}");
    }
    // The key's ring and that of the queries, each with a white middle.
    let rings = folder.read("plots/cost.svg");
    assert_eq!(rings.lines().filter(|line| line.starts_with("<circle") && line.contains("#FFFFFF")).count(), 2);
}

#[test]
fn the_trend_marks_failed_checks() {
    let bands = |verdict: &str| {
        let folder = Folder::new(&[run("lua", 1)]);
        folder.write("history.csv", format!("commit,verdict,recall,format_version\na,pass,0.9,1\nb,{verdict},0.5,1\n"));
        folder.runner("report").assert().success();
        folder.read("plots/trend.svg").matches("#FBE3E1").count()
    };
    assert_eq!([bands("pass"), bands("fail")], [0, 1]);
}
