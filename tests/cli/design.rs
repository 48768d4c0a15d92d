//! Codes are sound away from the paper's rates and lengths.

use crate::sandbox::*;
use serde_json::Value;

fn errors(results: &Value) -> Vec<u64> {
    results["points"]
        .as_array()
        .unwrap()
        .iter()
        .map(|point| point["users"][0]["frame_errors"].as_u64().unwrap())
        .collect()
}

#[test]
#[ignore = "slow"]
fn a_default_design_is_no_worse_than_the_linear_code() {
    for (bits, rate, channel) in [
        (256, "2/3", "z, p: 0.0774"),
        (448, "9/10", "z, p: 0.006"),
        (400, "3/4", "bsc, p: 0.0175"),
    ] {
        let sandbox = Sandbox::with(&format!(
            "stop: {{max_frames: 3000}}\nchannels: {{c: {{kind: {channel}}}}}\ncodes:\n  \
             design: {{info_bits: {bits}, metric: directional, design: {{rate: {rate}, channel: c, refine: {{evaluations: 150}}}}}}\n  \
             linear: {{standard: dvb-rcs2, info_bits: {bits}, rate: {rate}, interleaver: {{kind: extended-spread}}}}\n\
             simulations: [{{code: design, channel: c}}, {{code: linear, channel: c}}, {{name: clean, code: design, channel: {{kind: z, p: 0}}}}]"
        ));
        let [design, linear, noiseless] = errors(&sandbox.run("out", ""))[..] else {
            panic!()
        };
        assert!(noiseless == 0 && linear > 5, "{rate}: {linear}");
        assert!(
            (design as f64) < linear as f64 + 3.0 * (2.0 * linear as f64).sqrt(),
            "{rate}: {design} against {linear}"
        );
        assert_has(&sandbox.read("out/report.md"), &["Against the linear code"]);
    }
}

#[test]
#[ignore = "slow"]
fn given_keys_are_kept_and_a_loss_is_blamed_on_them() {
    let sandbox = Sandbox::with(
        "codes: {c: {info_bits: 1024, trellis: duo-binary-8, systematic: false, design: {rate: 2/3, channel: {kind: z, p: 0.09}, refine: {evaluations: 500}}}}",
    );
    assert_has(
        &sandbox.expect(0, "run m.yaml --out out").err,
        &["loses to the linear code", "`systematic`"],
    );
    let code = &sandbox.run("out", "")["codes"][0];
    assert!(
        code["systematic"] == false
            && code["encoders"][0]["trellis"] == "duo-binary-8"
            && code["rival"]["verdict"] == "worse"
    );
}

#[test]
#[ignore = "slow"]
fn a_request_that_fails_without_noise_is_refused_with_one_that_works() {
    let manifest = |rate: &str| {
        format!(
            "codes: {{c: {{info_bits: 256, design: {{rate: {rate}, density: 0.2, refine: false}}}}}}\n\
             simulations: [{{code: c, channel: {{kind: bsc, p: 0}}, stop: {{max_frames: 10000}}}}]"
        )
    };
    let sandbox = Sandbox::with(&manifest("0.7"));
    let said = sandbox.expect(2, "run m.yaml").err;
    assert_has(&said, &["even without noise", "m.yaml:1:"]);
    sandbox.write(
        "m.yaml",
        manifest(
            said.split("use rate ")
                .nth(1)
                .unwrap()
                .split(',')
                .next()
                .unwrap(),
        ),
    );
    assert_eq!(errors(&sandbox.run("out", "")), [0]);
}

#[test]
fn the_standards_pattern_is_used_and_other_rates_are_labelled() {
    let sandbox = Sandbox::with(
        "codes:\n  a: {standard: dvb-rcs2, info_bits: 1504, rate: 5/6}\n  b: {from: a, rate: 15/19}\n  c: {from: a, rate: 1/5}\n\
         simulations: [{code: a, channel: &c {kind: awgn, ebn0_db: 4.5}}, {code: b, channel: *c}]",
    );
    let results = sandbox.run("out", "");
    assert!(errors(&results).iter().all(|&count| count <= 3));
    assert_eq!(results["codes"][0]["origin"], "DVB-RCS2");
    (1..3).for_each(|code| {
        assert_has(
            results["codes"][code]["origin"].as_str().unwrap(),
            &["nltc's extension"],
        )
    });
}

#[test]
#[ignore = "slow"]
fn sending_more_bits_is_never_much_worse() {
    // One parity bit a step, with feedbacks of period 7, 15 and 63. The rates include those that
    // resonate with each.
    for (feedback, taps, rates) in [
        ("011", 0b1101, ["4/5", "7/9", "3/4", "7/10", "2/3", "7/11"]),
        (
            "0011",
            0b11011,
            ["4/5", "15/19", "3/4", "5/7", "15/22", "3/5"],
        ),
        (
            "000011",
            0b1011011,
            ["4/5", "7/9", "63/82", "3/4", "21/29", "9/13"],
        ),
    ] {
        let parity = |branch: u32| (branch & taps).count_ones() % 2;
        let rows: Vec<String> = (0..1 << feedback.len())
            .map(|state| format!("{} {}", parity(2 * state), parity(2 * state + 1)))
            .collect();
        let mut manifest = format!(
            "stop: {{max_frames: 150}}\ncodes:\n  m: {{trellis: {{feedback: '{feedback}', inputs: ['1{}']}}, info_bits: 980, systematic: true, \
             tail_biting: false, table: {{bits: 1, rows: [{}]}}}}\n",
            "0".repeat(feedback.len() - 1),
            rows.join(", ")
        );
        manifest.extend(
            rates.map(|rate| format!("  r{rate}: {{from: m, puncture: {{rate: {rate}}}}}\n")),
        );
        manifest += "simulations:\n";
        manifest.extend(
            rates.map(|rate| format!("  - {{code: r{rate}, channel: {{kind: bsc, p: 0.006}}}}\n")),
        );
        let counts = errors(&Sandbox::with(&manifest).run("out", ""));
        assert!(counts[0] < 60, "{feedback}: {counts:?}");
        assert!(
            (1..6).all(|more| counts[..more]
                .iter()
                .all(|&fewer| counts[more] <= 2 * fewer + 6)),
            "{feedback}: {counts:?}"
        );
    }
}

#[test]
fn early_stopping_adds_no_floor() {
    let simulation = |name: &str, early: bool| {
        format!(
            "- {{name: {name}, code: c, channel: {{kind: bsc, p: 0.035}}, decoder: {{max_iterations: 12, early_stop: {early}}}, stop: {{max_frames: 60000}}}}\n"
        )
    };
    let results = Sandbox::with(
        &short(&(simulation("early", true) + &simulation("fixed", false)))
            .replace("112", "304, rate: 1/2"),
    )
    .run("out", "");
    let counts = errors(&results);
    assert!(counts[0] <= counts[1] + 2 + counts[1] / 10, "{counts:?}");
    assert!(
        results["points"][0]["users"][0]["mean_iterations"]
            .as_f64()
            .unwrap()
            < 3.5
    );
}

#[test]
#[ignore = "slow"]
fn the_floor_estimate_is_near_the_simulated_floor() {
    let sandbox = Sandbox::with(
        "codes: {c: {standard: dvb-rcs2, info_bits: 256, rate: 1/2, interleaver: {kind: random}}}\n\
         simulations: [{code: c, channel: {kind: awgn, ebn0_db: [2.6, 3]}, floor: true, stop: {frame_errors: 40, max_frames: 1e6}}]",
    );
    for point in sandbox.run("out", "")["points"].as_array().unwrap() {
        let ratio = |quantity: &str| {
            point["users"][0][format!("floor_{quantity}")]
                .as_f64()
                .unwrap()
                / point["users"][0][quantity].as_f64().unwrap()
        };
        assert!(
            (0.4..2.5).contains(&ratio("fer")) && (0.2..3.0).contains(&ratio("ber")),
            "{point}"
        );
    }
    assert_has(
        &sandbox.read("out/figures/fer-awgn.svg"),
        &["floor estimate"],
    );
}
