//! Results against the paper, a published curve, and what theory rules out.

use crate::sandbox::*;
use serde_json::Value;

fn user(results: &Value, point: usize, user: usize, field: &str) -> f64 {
    results["points"][point]["users"][user][field]
        .as_f64()
        .unwrap()
}

#[test]
fn table_one_has_table_twos_densities() {
    // Wang et al., Table II. The distances are a fact of the trellis fitted to Table I.
    let rows = [
        ("000, 000", 0.5953),
        ("001, 002", 0.5955),
        ("201, 042", 0.5938),
        ("241, 043", 0.5915),
        ("243, 243", 0.5911),
        ("247, 263", 0.5828),
        ("257, 267", 0.5742),
        ("277, 367", 0.5599),
    ];
    let mut manifest = "codes:\n  m: {trellis: {feedback: 0011, inputs: [1110, 0100]}, info_bits: 200, systematic: true, table: {bits: 9, file: t.csv}}\n".to_owned();
    manifest.extend(rows.iter().enumerate().map(|(index, (masks, _))| {
        format!("  p{index}: {{from: m, metric: directional, puncture: {{masks: [{masks}]}}}}\n")
    }));
    let sandbox = Sandbox::with(&manifest);
    sandbox.write("t.csv", include_str!("../../experiments/table-1.csv"));
    let codes = &sandbox.run("out", "")["codes"];
    for (index, (_, density)) in rows.into_iter().enumerate() {
        assert!(
            (codes[index + 1]["ones_density"].as_f64().unwrap() - density).abs() <= 0.500_001e-4
        );
        assert_eq!(codes[index + 1]["rate"], 1.0 / (10 - index) as f64);
    }
    assert_eq!(
        codes[0]["distances"],
        serde_json::json!({"branch": 3, "merge": 3, "effective_free": 20})
    );
    assert_eq!(
        codes[1]["distances"],
        serde_json::json!({"branch": 2, "merge": 2, "effective_free": 10})
    );
}

#[test]
fn dvb_rcs2_lies_between_aff3cts_curve_and_that_curve_moved_by_0_4_db() {
    // AFF3CT's scaled max-log has FER 0.387 at 0.307 dB and 6.49e-3 at 0.707 dB.
    let sandbox = Sandbox::with(
        &short("- {code: c, channel: {kind: awgn, ebn0_db: 0.307}, decoder: {max_iterations: 8}}")
            .replace("112", "1504"),
    );
    let results = sandbox.run("out", "");
    assert!(
        user(&results, 0, 0, "fer_upper") < 0.387 && user(&results, 0, 0, "fer_lower") > 6.49e-3
    );
}

#[test]
fn useless_and_noiseless_channels() {
    let sandbox = Sandbox::with(&short(
        "- {name: a, code: c, channel: {kind: bsc, p: [0.5, 0, 1]}, stop: {max_frames: 300}}\n\
         - {name: b, code: c, channel: {kind: awgn, ebn0_db: 60}, stop: {max_frames: 300}}\n\
         - {name: c, code: c, channel: {kind: z, p: [0, 1]}, stop: {max_frames: 300}}\n\
         - {name: d, code: c, channel: {kind: bec, p: [0, 1]}, stop: {max_frames: 300}}",
    ));
    let results = sandbox.run("out", "");
    for point in [0, 5, 7] {
        assert!((user(&results, point, 0, "ber") - 0.5).abs() < 0.02);
    }
    for point in [1, 2, 3, 4, 6] {
        assert!(
            user(&results, point, 0, "bit_errors") == 0.0
                && user(&results, point, 0, "ber_upper") > 0.0
        );
    }
    for (name, bytes) in files(&sandbox.path("out")) {
        assert!(
            !["NaN", "inf,", ">inf"]
                .iter()
                .any(|word| String::from_utf8_lossy(&bytes).contains(word)),
            "{}",
            name.display()
        );
    }
}

#[test]
fn above_capacity_there_is_a_warning_and_decoding_fails() {
    let sandbox = Sandbox::with(
        &short("- {code: c, channel: {kind: bsc, p: [0.12, 0.19]}, stop: {max_frames: 30}}")
            .replace("112", "4792"),
    );
    assert_has(
        &sandbox.expect(0, "check m.yaml").err,
        &["warning", "above capacity at p = 0.19"],
    );
    let results = sandbox.run("out", "");
    assert_eq!(
        [user(&results, 0, 0, "fer"), user(&results, 1, 0, "fer")],
        [0.0, 1.0]
    );
}

#[test]
fn user_1_fails_when_user_2_cannot_be_decoded() {
    for kind in ["bbsc", "broadcast-z"] {
        let sandbox = Sandbox::with_codes(&format!(
            "stop: {{max_frames: 10}}\nchannels: {{both: {{kind: {kind}, alpha: 0.02, beta: 0.03}}}}\ncodes:\n  \
             sparse: {{file: codes/sparse-6.yaml}}\n  \
             slow: {{standard: dvb-rcs2, info_bits: 2000, rate: 1/5, interleaver: {{kind: random}}}}\n  fast: {{from: slow, rate: 0.9}}\n\
             simulations: [{{codes: [sparse, slow], channel: both}}, {{codes: [sparse, fast], channel: both}}]"
        ));
        let results = sandbox.run("out", "");
        assert!(
            user(&results, 0, 0, "ber") < 1e-3 && user(&results, 0, 1, "ber") < 1e-3,
            "{kind}"
        );
        assert_eq!(
            [user(&results, 1, 0, "fer"), user(&results, 1, 1, "fer")],
            [1.0, 1.0],
            "{kind}"
        );
    }
}

#[test]
#[ignore = "slow"]
fn a_refined_64_state_code_decodes() {
    let sandbox = Sandbox::with(
        "stop: {max_frames: 10}\ncodes: {refined: {file: codes/refined.yaml}}\n\
         simulations: [{code: refined, channel: {kind: bsc, p: 0.01}}]",
    );
    // Above 8,192 bits, a design with one candidate needs no contest.
    sandbox.design(
        "refined",
        "trellis: quad-binary-64, info_bits: 10000, systematic: false, matcher: false, \
         design: {rate: 1/2, density: 0.21, channel: {kind: bsc, p: 0.01}, candidates: 2, refine: {evaluations: 1000}}",
    );
    let results = sandbox.run("out", "");
    assert!(user(&results, 0, 0, "ber") < 1e-4);
    assert!((user(&results, 0, 0, "ones_density") - 0.21).abs() < 0.005);
}

#[test]
#[ignore = "slow"]
fn a_million_bits_a_frame() {
    let sandbox = Sandbox::with(
        &short("- {code: c, channel: {kind: bsc, p: 0.14}, stop: {max_frames: 1}}")
            .replace("112", "1e6, interleaver: {kind: extended-spread}"),
    );
    assert_eq!(user(&sandbox.run("out", ""), 0, 0, "bit_errors"), 0.0);
}
