//! `nltc log`: the history of a report.

use crate::diff::revisions::{commit_regression, empty_repository, run};
use crate::sandbox::*;
use serde_json::Value;

/// One field of each commit, the latest first.
fn column<'a>(log: &'a Value, field: &str) -> Vec<&'a str> {
    let commits = log["commits"].as_array().unwrap().iter();
    commits
        .map(|commit| commit[field].as_str().unwrap_or(""))
        .collect()
}

#[test]
fn each_commit_that_changed_a_report_is_judged_against_the_last() {
    let sandbox = empty_repository();
    let [first, second] = commit_regression(&sandbox);
    run(&sandbox, "b", 2);
    sandbox.commit("Change another report");
    run(&sandbox, "a", 8);
    let third = sandbox.commit("Restore <b>all</b> iterations");

    let log = sandbox.json(0, "log reports/a");
    assert_eq!(column(&log, "commit"), [&third, &second, &first]);
    assert_eq!(column(&log, "verdict"), ["better", "worse", ""]);
    assert_eq!(column(&log, "status"), ["compared", "compared", "added"]);
    assert_eq!(
        log["commits"][1]["inputs"][0]["path"],
        "simulations.a.decoder.max_iterations"
    );
    for format in ["table", "markdown", "html"] {
        let said = sandbox
            .expect(0, &format!("log reports/a --format {format}"))
            .out;
        let parts = [
            &second[..7],
            "Save time",
            "WORSE",
            "iterations 8 → 1",
            "reaches FER",
        ];
        assert_has(&said, &parts);
        assert_eq!(said.contains("<b>"), format == "table", "{said}");
        assert_eq!(said.contains("<svg"), format == "html", "{said}");
    }
    assert_eq!(
        column(&sandbox.json(0, "log HEAD~2:reports/a"), "commit"),
        [&second, &first]
    );
}

#[test]
fn a_history_goes_through_a_move_a_damaged_file_and_a_deletion() {
    let sandbox = empty_repository();
    commit_regression(&sandbox);
    let whole = sandbox.read("reports/a/results.json");
    sandbox.write("reports/a/results.json", "<<<<<<< HEAD\n");
    sandbox.commit("Merge badly");
    sandbox.write("reports/a/results.json", whole);
    sandbox.commit("Repair");
    sandbox.git("mv reports/a reports/moved");
    sandbox.commit("Move");
    sandbox.git("rm -rq reports/moved");
    sandbox.commit("Delete");
    let log = sandbox.json(0, "log reports/moved");
    assert_eq!(
        column(&log, "verdict"),
        ["worse", "same", "same", "", "worse", ""]
    );
    assert_eq!(column(&log, "status")[0], "removed");
    assert_eq!(column(&log, "status")[3], "unreadable");
}

#[test]
fn a_commit_on_a_branch_is_compared_with_its_own_parent() {
    let sandbox = empty_repository();
    let [_, worse] = commit_regression(&sandbox);
    sandbox.git("checkout -qb topic");
    sandbox.write("other.txt", "");
    sandbox.commit("Change no report");
    run(&sandbox, "a", 8);
    sandbox.commit("Restore");
    sandbox.git("checkout -q main");
    sandbox.write("reports/a/notes.txt", "");
    sandbox.commit("Add notes");
    sandbox.git("merge -q --no-edit topic");
    let log = sandbox.json(0, "log reports/a");
    for (subject, verdict) in [("Restore", "better"), ("Add notes", "same")] {
        let place = column(&log, "subject")
            .iter()
            .position(|own| *own == subject);
        let commit = &log["commits"][place.unwrap()];
        assert_eq!(commit["compared_with"], worse);
        assert_eq!(commit["verdict"], verdict);
    }
}

#[test]
fn every_results_format_is_read() {
    let sandbox = empty_repository();
    let mut formats = 0;
    for (name, bytes) in files(&repository("tests/fixtures")) {
        let name = name.display().to_string();
        if name.starts_with("results-v") {
            sandbox.write("reports/a/results.json", bytes);
            sandbox.commit(&name);
            formats += 1;
        }
    }
    assert!(formats >= 3);
    run(&sandbox, "b", 8);
    sandbox.write(
        "reports/a/results.json",
        sandbox.read("reports/b/results.json"),
    );
    sandbox.commit("Today's format");
    let log = sandbox.json(0, "log reports/a");
    assert_eq!(column(&log, "status")[..formats], vec!["compared"; formats]);
    assert_has(
        &sandbox.expect(0, "log reports/a --format html").out,
        &["<svg"],
    );
}

#[test]
fn what_has_no_history_is_refused_with_its_cause() {
    let sandbox = Sandbox::with("");
    run(&sandbox, "uncommitted", 8);
    assert_has(
        &sandbox.expect(2, "log reports/uncommitted").err,
        &["git cannot read"],
    );
    let sandbox = empty_repository();
    commit_regression(&sandbox);
    assert_has(
        &sandbox.expect(2, "log reports").err,
        &["nltc log reports/a"],
    );
    assert_has(
        &sandbox.expect(2, "log reports/none").err,
        &["no commit has a report"],
    );
}
