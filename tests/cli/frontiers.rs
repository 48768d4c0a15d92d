//! Frontiers, and time sharing between real codes.

use crate::sandbox::*;
use serde_json::Value;

const LINEAR: &str = "{info_bits: 200, standard: dvb-rcs2, interleaver: {kind: extended-spread}}";
const NOISELESS: &str = "{kind: bbsc, alpha: 0, beta: 0.08}";

fn frontier(channel: &str, users: &str, keys: &str) -> String {
    format!(
        "frontiers:\n  - {{name: f, channel: {channel}, target_fer: 0.05, users: [{users}]{keys}}}\n"
    )
}

fn with_permutation(keys: &str) -> String {
    let users = format!("{{permutation: {{length: 600}}}}, {LINEAR}");
    frontier(NOISELESS, &users, keys)
}

fn entropy(p: f64) -> f64 {
    -p * p.log2() - (1.0 - p) * (1.0 - p).log2()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Simulates the code files of the report `out` on another seed, and returns the worst FER.
fn fer_again(sandbox: &Sandbox, point: &Value) -> f64 {
    let users = point["users"].as_array().unwrap();
    let names: Vec<&str> = users
        .iter()
        .map(|user| user["code"].as_str().unwrap())
        .collect();
    let file = |name: &&str| format!("{name}: {{file: out/codes/{name}.yaml}}");
    let files: Vec<String> = names.iter().map(file).collect();
    let manifest = format!(
        "seed: 77\ncodes: {{{}}}\nsimulations: [{{codes: {names:?}, channel: {}, stop: {{max_frames: 1500}}}}]",
        files.join(", "),
        point["channel"]
    );
    sandbox.write("again.yaml", manifest);
    sandbox.expect(0, "run again.yaml --out again");
    let results: Value = serde_json::from_str(&sandbox.read("again/results.json")).unwrap();
    let again = results["points"][0]["users"].as_array().unwrap();
    again
        .iter()
        .map(|user| number(&user["fer"]))
        .fold(0.0, f64::max)
}

#[test]
fn one_users_rate_holds_and_a_tenth_more_does_not() {
    let sandbox = Sandbox::with(&frontier("{kind: bsc, p: 0.08}", LINEAR, ""));
    let results = sandbox.run("out", "");
    assert_eq!(results["points"].as_array().unwrap().len(), 1);
    assert!(fer_again(&sandbox, &results["points"][0]) < 0.05);
    let faster = LINEAR.replace(
        "{info",
        &format!("{{rate: {}, info", 1.1 * user(&results, 0, "rate")),
    );
    sandbox.write(
        "m.yaml",
        format!(
            "codes: {{c: {faster}}}\nsimulations: [{{code: c, channel: {{kind: bsc, p: 0.08}}}}]"
        ),
    );
    assert!(user(&sandbox.run("faster", ""), 0, "fer") > 0.05);
}

#[test]
fn pairs_are_spread_hold_on_another_seed_and_meet_time_sharing() {
    let sandbox = Sandbox::with(&with_permutation(", points: 2"));
    let results = sandbox.run("out", "");
    let points = results["points"].as_array().unwrap();
    let names: Vec<&Value> = points.iter().map(|point| &point["simulation"]).collect();
    assert_eq!(names, ["f 1", "f 2", "f, user 1 alone", "f, user 2 alone"]);
    let alone = [2, 3].map(|point| user(&results, point, "rate"));
    for (point, share) in points.iter().zip([1.0 / 3.0, 2.0 / 3.0]) {
        let rates = [0, 1].map(|user| number(&point["users"][user]["rate"]));
        let density = number(&point["users"][0]["ones_density"]);
        assert!((rates[0] - entropy(density)).abs() < 0.01);
        assert!((rates[0] / alone[0] - share).abs() < 0.12, "{rates:?}");
        let ratio = rates[0] / alone[0] + rates[1] / alone[1];
        assert!((number(&point["simulated_time_sharing_ratio"]) - ratio).abs() < 1e-12);
        assert!(fer_again(&sandbox, point) < 0.05);
    }
    assert_has(&sandbox.read("out/report.md"), &["simulated time sharing"]);
    assert_has(
        &sandbox.read("out/figures/region-0-0.08.svg"),
        &[
            "Simulated time sharing",
            "Ideal time sharing",
            "α = 0, β = 0.08",
        ],
    );
}

#[test]
fn a_frontier_is_cached_repeatable_diffed_and_exported() {
    let sandbox = Sandbox::with(&with_permutation(", points: 1"));
    assert_has(
        &sandbox.expect(0, "run m.yaml --dry-run").out,
        &["would run"],
    );
    sandbox.run("out", "");
    assert!(
        !sandbox
            .expect(0, "run m.yaml --dry-run")
            .out
            .contains("would run")
    );
    sandbox.expect(0, "run m.yaml --out out --check");
    sandbox.run("other", "--threads 1 --cache other-cache");
    sandbox.assert_same("out", "other");
    assert_has(&sandbox.expect(0, "diff out other").out, &["compared"]);
    let exported = sandbox.expect(0, "export m.yaml --code f-1-user-2 --format yaml");
    assert_eq!(exported.out, sandbox.read("out/codes/f-1-user-2.yaml"));
}

#[test]
#[ignore = "slow"]
fn designed_pairs_hold_on_both_broadcast_channels() {
    let design = "{info_bits: 120, trellis: duo-binary-8, design: {refine: {evaluations: 150}}}";
    for (channel, second) in [
        ("{kind: bbsc, alpha: 0.03, beta: 0.04}", LINEAR),
        ("{kind: broadcast-z, alpha: 0.1, beta: 0.4}", design),
    ] {
        let users = format!("{design}, {second}");
        let sandbox = Sandbox::with(&frontier(
            channel,
            &users,
            ", points: 1, time_sharing: false",
        ));
        let results = sandbox.run("out", "--effort quick");
        let point = &results["points"][0];
        assert!(number(&point["efficiency"]) > 0.55, "{channel}");
        assert!(point["simulated_time_sharing_ratio"].is_null());
        assert!(fer_again(&sandbox, point) < 0.05, "{channel}");
    }
}

#[test]
fn a_headline_says_when_time_sharing_wins_and_a_failing_code_does_not_count() {
    let linear = "standard: dvb-rcs2, info_bits: 200, interleaver: {kind: extended-spread}";
    let sandbox = Sandbox::with(&format!(
        "limit_fer: 0.05\nstop: {{max_frames: 300}}\ncodes:\n  sparse: {{permutation: {{length: 2000, weight: 100}}}}\n  \
         dense: {{permutation: {{length: 2000, weight: 1000}}}}\n  under: {{{linear}, rate: 1/10}}\n  \
         alone: {{{linear}, sweep: {{rate: [1/4, 1/3, 2/3]}}}}\n\
         simulations:\n  - {{codes: [sparse, under], channel: {NOISELESS}}}\n  \
         - {{code: dense, channel: {{kind: bsc, p: 0}}}}\n  - {{code: alone, channel: {{kind: bsc, p: 0.08}}}}"
    ));
    let results = sandbox.run("out", "");
    let ratio = user(&results, 0, "rate") / user(&results, 1, "rate") + 0.1 * 3.0;
    let found = number(&results["points"][0]["simulated_time_sharing_ratio"]);
    assert!((found - ratio).abs() < 1e-9);
    let loss = format!(
        "loses to simulated time sharing by {:.1}%",
        100.0 * (1.0 - ratio)
    );
    assert_has(&sandbox.read("out/report.md"), &[&loss]);
}

#[test]
fn a_frontier_that_cannot_be_searched_is_refused_with_the_cause() {
    let shared = "{kind: bbsc, alpha: 0.01, beta: 0.1}";
    let bsc = "{kind: bsc, p: 0.1}";
    let pair = |first: &str| frontier(shared, &format!("{first}, {LINEAR}"), "");
    assert_refused(&[
        (pair(LINEAR), "density can be chosen"),
        (pair("{permutation: {length: 600}}"), "corrects no errors"),
        (
            pair("{info_bits: 200, design: {density: 0.1}}"),
            "remove `density`",
        ),
        (
            pair("{info_bits: 200, design: {rate: 0.1}}"),
            "remove `rate`",
        ),
        (
            pair("{info_bits: 200, design: {}, sweep: {info_bits: [100, 200]}}"),
            "remove the `sweep`",
        ),
        (frontier(shared, LINEAR, ""), "has 2 users, not 1"),
        (
            frontier(bsc, LINEAR, ", points: 2"),
            "`points` has no meaning",
        ),
        (frontier(bsc, LINEAR, ", target_ber: 1e-3"), "conflicts"),
        (
            frontier("{kind: bsc, p: [0.1, 0.2]}", LINEAR, ""),
            "one channel",
        ),
        (frontier("{kind: bsc, p: 0.5}", LINEAR, ""), "carries less"),
        (frontier("{kind: awgn, ebn0_db: 2}", LINEAR, ""), "esn0_db"),
        (
            frontier("{kind: or-mac, users: 3}", LINEAR, ""),
            "cannot search",
        ),
        (
            format!("codes: {{f: {LINEAR}}}\n{}", frontier(bsc, LINEAR, "")),
            "two codes are named `f`",
        ),
    ]);
}
