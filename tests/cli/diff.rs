//! `nltc diff`.

use crate::sandbox::*;

fn waterfall(iterations: u32) -> String {
    let simulation = "- {code: c, channel: {kind: awgn, ebn0_db: [-1, 0.1, 0.3, 0.5]}, stop: {frame_errors: 50, max_frames: 600}}";
    format!(
        "decoder: {{max_iterations: {iterations}}}\n{}",
        short(simulation).replace("112", "1504")
    )
}

#[test]
fn other_seeds_are_noise_and_three_iterations_are_not() {
    let sandbox = Sandbox::with(&waterfall(8));
    sandbox.run("old", "");
    for seed in 2..6 {
        sandbox.run("new", &format!("--seed {seed}"));
        assert_has(
            &sandbox.expect(0, "diff old new").out,
            &["seed", "within noise", "No significant change"],
        );
    }
    sandbox.write("m.yaml", waterfall(3));
    sandbox.run("new", "");
    let said = sandbox.expect(1, "diff old new").out;
    assert_has(&said, &["decoder.max_iterations"]);
    assert!(
        said.lines()
            .any(|line| line.contains("c at ebn0_db = 0.3") && line.ends_with("WORSE")),
        "{said}"
    );
    let json: serde_json::Value =
        serde_json::from_str(&sandbox.expect(1, "diff new old --format json").out).unwrap();
    assert_eq!(json["points"][3]["verdict"], "better");
    assert_has(
        &sandbox.expect(1, "diff old new --format html").out,
        &["<svg", "c (old)", "c (new)"],
    );
    assert_has(
        &sandbox.expect(1, "diff old new --format markdown").out,
        &["| WORSE |"],
    );
}

#[test]
fn a_git_revision_is_compared_and_never_taken_for_an_option() {
    let sandbox = Sandbox::with(&short("- {code: c, channel: {kind: bsc, p: [0.1, 0.15]}}"));
    sandbox.run("out", "");
    for arguments in [
        "init -q",
        "add out",
        "-c user.name=t -c user.email=t@example.com -c commit.gpgsign=false commit -qm report",
    ] {
        assert!(
            sandbox
                .command("git", arguments)
                .output()
                .unwrap()
                .status
                .success()
        );
    }
    sandbox.write(
        "m.yaml",
        short("- {code: c, channel: {kind: bsc, p: [0.11, 0.16]}}").replace("112", "304"),
    );
    sandbox.run("out", "");
    assert_has(
        &sandbox.expect(0, "diff HEAD:out out").out,
        &[
            "info_bits",
            "c at p = 0.11  added",
            "c at p = 0.15  removed",
        ],
    );
    assert_has(
        &sandbox.expect(2, "diff -- --output=x:out out").err,
        &["not a revision"],
    );
    assert_has(
        &sandbox.expect(2, "diff HEAD~5:out out").err,
        &["git cannot show"],
    );
}

fn lte(iterations: u32, stop: &str) -> String {
    format!(
        "decoder: {{max_iterations: {iterations}}}\ncodes: {{c: {{standard: lte, info_bits: 512}}}}\n\
         simulations: [{{code: c, channel: {{kind: awgn, ebn0_db: 1.8}}, stop: {stop}}}]"
    )
}

#[test]
fn a_collapse_is_caught_whichever_rule_stopped_it() {
    for stop in [
        "{frame_errors: 5, max_frames: 1000}",
        "{bit_errors: 1, max_frames: 1000}",
        "{max_frames: 12}",
    ] {
        let sandbox = Sandbox::with(&lte(100, stop));
        sandbox.run("old", "");
        sandbox.write("m.yaml", lte(1, stop));
        sandbox.run("new", "");
        assert_has(&sandbox.expect(1, "diff old new").out, &["WORSE"]);
    }
}

#[test]
fn a_budget_that_could_not_show_a_doubling_says_so() {
    let sandbox = Sandbox::with(&lte(100, "{max_frames: 50}"));
    sandbox.run("old", "");
    sandbox.run("new", "--seed 2");
    let said = sandbox.expect(0, "diff old new").out;
    assert_has(&said, &["too few errors", "Cannot tell", "doubling"]);
    assert!(!said.contains("No significant change"), "{said}");
    assert_has(
        &sandbox.expect(0, "diff old old").out,
        &["No significant change"],
    );
}
