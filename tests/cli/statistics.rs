//! What thresholds, intervals and diffs claim is true.

use crate::sandbox::*;
use serde_json::Value;

const HALF: &str =
    "codes: {c: {standard: dvb-rcs2, info_bits: 304, rate: 1/2}}\ndecoder: {max_iterations: 8}\n";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_budget_that_cannot_show_its_target_confirms_nothing() {
    let sandbox = Sandbox::with(&format!(
        "{HALF}simulations:\n- {{name: a, code: c, channel: {{kind: awgn}}, target_ber: 1e-9, stop: {{max_frames: 3300}}}}\n\
         - {{name: b, code: c, channel: {{kind: awgn}}, target_ber: 1e-5, stop: {{max_frames: 1000}}}}"
    ));
    assert_has(
        &sandbox.expect(0, "check m.yaml").err,
        &["3300 frames cannot show BER < 1e-9", "takes 184454 frames"],
    );
    for point in sandbox.run("out", "")["points"].as_array().unwrap() {
        let found = &point["threshold"];
        // Long runs put the threshold for 1e-5 at 2.40 dB.
        assert!(
            found["confirmed"] == false
                && found["passes_at"].is_null()
                && number(&found["fails_at"]) < 2.4
        );
    }
    assert_has(&sandbox.read("out/report.md"), &["too few frames"]);
}

#[test]
#[ignore = "slow"]
fn any_one_parameter_can_be_searched() {
    let codes = "codes:\n  c: {standard: dvb-rcs2, info_bits: 304}\n  \
                 s: {file: codes/sparse-10.yaml}\n";
    let sandbox = Sandbox::with_codes("");
    for (users, channel, parameter, better) in [
        ("code: c", "kind: awgn", "ebn0_db", 1.0),
        ("code: c", "kind: bac, p01: 0.2", "p10", -1.0),
        ("code: c", "kind: bac, p10: 0.02", "p01", -1.0),
        ("codes: [s, c]", "kind: bbsc, alpha: 0.01", "beta", -1.0),
        ("code: s", "kind: or-mac", "users", -1.0),
    ] {
        let manifest = |rest: String, frames: u32| {
            format!(
                "{codes}simulations: [{{{users}, channel: {{{channel}{rest}, stop: {{max_frames: {frames}}}}}]"
            )
        };
        sandbox.write("m.yaml", manifest("}, target_fer: 0.1".to_owned(), 200));
        let found = &sandbox.run("out", "")["points"][0]["threshold"];
        let (fails, passes) = (number(&found["fails_at"]), number(&found["passes_at"]));
        assert!(
            found["parameter"] == parameter
                && found["confirmed"] == true
                && better * (passes - fails) > 0.0,
            "{found}"
        );
        sandbox.write(
            "m.yaml",
            manifest(format!(", {parameter}: [{fails}, {passes}]}}"), 1000),
        );
        let worst = |point: &Value| {
            point["users"]
                .as_array()
                .unwrap()
                .iter()
                .map(|user| number(&user["fer"]))
                .fold(0.0, f64::max)
        };
        let truth = sandbox.run("out", "--seed 2");
        assert!(
            worst(&truth["points"][0]) > 0.1 && worst(&truth["points"][1]) < 0.1,
            "{channel}"
        );
    }
}

#[test]
#[ignore = "slow"]
fn frames_that_share_a_cancellation_raise_no_false_alarms() {
    let sandbox = Sandbox::with_codes(
        "codes:\n  sparse: {file: codes/sparse-12.yaml}\n  \
         dense: {standard: dvb-rcs2, info_bits: 8000, rate: 1/6, interleaver: {kind: random, seed: 1}}\n\
         simulations: [{codes: [sparse, dense], channel: {kind: bbsc, alpha: 0.19, beta: 0.191}, stop: {max_frames: 200}}]",
    );
    let mut alarms = 0;
    for seed in 1..=6 {
        let user =
            &sandbox.run(&format!("r{seed}"), &format!("--seed {seed}"))["points"][0]["users"][0];
        assert_eq!(
            (&user["trials"]["count"], &user["trials"]["frames"]),
            (&10.into(), &20.into())
        );
        alarms += (1..seed)
            .filter(|other| sandbox.feed(&format!("diff r{other} r{seed}"), b"").status != Some(0))
            .count();
    }
    assert!(alarms <= 1);
}

#[test]
fn the_same_frames_are_compared_one_by_one() {
    let manifest = |iterations: u32| {
        format!(
            "codes: {{c: {{standard: dvb-rcs2, info_bits: 1504, rate: 1/2}}}}\n\
             simulations: [{{code: c, channel: {{kind: awgn, ebn0_db: 1.0}}, decoder: {{max_iterations: {iterations}}}, stop: {{max_frames: 1000}}}}]"
        )
    };
    let sandbox = Sandbox::with(&manifest(8));
    sandbox.run("old", "");
    sandbox.write("m.yaml", manifest(7));
    let mut results = sandbox.run("new", "");
    assert_has(&sandbox.expect(1, "diff old new").out, &["same", "WORSE"]);
    // Without the record, as in an earlier report, the counts alone cannot tell.
    results["points"][0]["users"][0]
        .as_object_mut()
        .unwrap()
        .remove("failures");
    sandbox.write("new/results.json", results.to_string());
    assert_has(&sandbox.expect(0, "diff old new").out, &["within noise"]);
}

#[test]
fn a_threshold_that_moved_is_a_change() {
    let manifest = |iterations: u32, target: &str| {
        format!(
            "{}simulations: [{{code: c, channel: {{kind: awgn}}, {target}, stop: {{max_frames: 500}}}}]",
            HALF.replace("8}", &format!("{iterations}}}"))
        )
    };
    for target in ["target_fer: 0.05", "target_ber: 1e-4"] {
        let sandbox = Sandbox::with(&manifest(8, target));
        sandbox.run("old", "");
        sandbox.run("other", "--seed 2");
        sandbox.expect(0, "diff old other");
        sandbox.write("m.yaml", manifest(1, target));
        sandbox.run("new", "");
        assert_has(&sandbox.expect(1, "diff old new").out, &["WORSE"]);
    }
}
