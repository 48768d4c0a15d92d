//! Serial codes: SCPPM, codes that are given by their parts, and designs.

use crate::c_export::compile;
use crate::sandbox::*;
use serde_json::Value;

const SCPPM: &str = "standard: scppm, ppm_order: 16, code_rate: 1/2";
/// Every feature of a given code: three sections, puncturing, four states, repeated and empty labels, a
/// last label that is cut short, and all the layers.
const GIVEN: &str = "crc: 16, sync: {bits: 16}, scramble: true, serial: {feedback: 7, sent_bits: 1198, \
    labels: 000000 100000 010000 001000 000100 000010 000001 100100 010010 000000 001001 100000 010001 000110 101000 000000, \
    outer: [{data_bits: 150, generators: [5, 7], code_bits: 290}, {data_bits: 136, generators: [17, 15, 13]}, {data_bits: 30, generators: [1, 1, 1, 1], code_bits: 93}]}";

fn code(keys: &str) -> String {
    format!("codes: {{c: {{{keys}}}}}\n")
}

/// Some irregular bits, as text.
fn data(bits: usize) -> String {
    let bit = |at: usize| if (at * at + at / 7) % 5 < 2 { '1' } else { '0' };
    (0..bits).map(bit).collect()
}

fn encoded(sandbox: &Sandbox, data: &str) -> String {
    let sent = sandbox.feed("encode m.yaml", data.as_bytes());
    assert_eq!(sent.status, Some(0), "{}", sent.err);
    sent.out.replace('\n', "")
}

fn simulated(keys: &str, simulation: &str) -> Value {
    let manifest = format!("{}simulations: [{{code: c, {simulation}}}]", code(keys));
    Sandbox::with(&manifest).run("out", "")
}

#[test]
fn scppm_has_the_codewords_of_an_independent_encoder() {
    // Each checksum is of the slots that single-quantum/esa-window-system gives, for the data and the CRC
    // that crcmod gives.
    #[rustfmt::skip]
    let cases = [
        (4, "1/3", 5006, 752228139), (4, "1/2", 7526, 670494444), (4, "2/3", 10046, 344742629),
        (16, "1/3", 5006, 749317101), (16, "1/2", 7526, 831801755), (16, "2/3", 10046, 34989063),
        (128, "1/3", 5006, 885645356), (128, "1/2", 7526, 209225167), (128, "2/3", 10046, 221266171),
    ];
    for (order, rate, bits, expected) in cases {
        let keys = format!("standard: scppm, ppm_order: {order}, code_rate: {rate}");
        let word = encoded(&Sandbox::with(&code(&keys)), &data(bits));
        let add = |sum: u64, digit: u8| (3 * sum + u64::from(digit - b'0')) % 1_000_000_007;
        assert_eq!(word.bytes().fold(0, add), expected, "{keys}");
    }
}

#[test]
fn guard_slots_follow_each_symbol() {
    let plain = encoded(&Sandbox::with(&code(SCPPM)), &data(7526));
    let guarded = Sandbox::with(&code(&format!("{SCPPM}, guard_slots: true")));
    let symbols = (0..plain.len()).step_by(16);
    let expected: String = symbols
        .flat_map(|at| [&plain[at..at + 16], "0000"])
        .collect();
    assert_eq!(encoded(&guarded, &data(7526)), expected);
}

#[test]
fn scppm_has_its_waterfall_and_its_crc_catches_the_wrong_frames() {
    let results = simulated(
        SCPPM,
        "channel: {kind: poisson, mean_signal: [0.101, 0.114], background: 0.2}, decoder: {max_iterations: 32}, stop: {max_frames: 24}",
    );
    assert_eq!(user(&results, 0, "rate"), 7526.0 / 60480.0);
    assert!(user(&results, 0, "fer") > 0.7);
    assert_eq!(user(&results, 0, "undetected_errors"), 0.0);
    assert_eq!(user(&results, 1, "frame_errors"), 0.0);
    assert!(user(&results, 1, "mean_iterations") < 12.0);
}

#[test]
#[ignore = "slow"]
fn a_threshold_has_the_limit_of_ppm_beside_it() {
    let results = simulated(
        SCPPM,
        "channel: {kind: poisson, background: 0}, along: mean_signal, target_fer: 0.2, stop: {max_frames: 40}",
    );
    // Without background, 16-PPM is an erasure channel of 4 bits.
    let exact = -(1.0 - 7526.0 / 15120.0f64).ln() / 16.0;
    let limit = &results["points"][0]["threshold"]["label_limit"];
    assert!(
        (limit.as_f64().unwrap() / exact - 1.0).abs() < 0.01,
        "{limit}"
    );
}

#[test]
fn a_given_code_decodes_llrs_of_any_scale_through_its_code_file() {
    let given = Sandbox::with(&code(GIVEN));
    let sandbox = Sandbox::with(&given.expect(0, "export m.yaml --format yaml").out);
    let data = data(3 * 300);
    let sent = encoded(&given, &data);
    assert_eq!(sent.len(), 3 * (1198 + 16));
    for size in [0.05, 4.0, 500.0] {
        let llr = |(at, bit): (usize, char)| {
            let is_one = (bit == '1') != (at % 97 == 50);
            format!("{} ", if is_one { -size } else { size })
        };
        let llrs: String = sent.chars().enumerate().map(llr).collect();
        let back = sandbox.feed("decode m.yaml --format llr", llrs.as_bytes());
        assert_eq!(back.status, Some(0), "{size}: {}", back.err);
        assert_eq!(back.out.replace('\n', ""), data, "{size}");
    }
}

#[test]
fn what_is_no_codeword_does_not_converge() {
    let sandbox = Sandbox::with(&code(&GIVEN.replace("crc: 16, sync: {bits: 16}, ", "")));
    let sent = encoded(&sandbox, &data(316));
    let reversed: String = sent.chars().rev().collect();
    for (input, status) in [(&sent, 0), (&reversed, 3), (&"0".repeat(1198), 3)] {
        let back = sandbox.feed("decode m.yaml", input.as_bytes());
        assert_eq!(back.status, Some(status), "{}", back.err);
    }
}

#[test]
fn the_c_encoder_passes_its_self_test() {
    for keys in [
        GIVEN,
        "standard: scppm, ppm_order: 8, code_rate: 2/3, guard_slots: true",
    ] {
        let sandbox = Sandbox::with(&code(keys));
        let source = sandbox.expect(0, "export m.yaml --format c-encoder --prefix my");
        sandbox.write("code.c", &source.out);
        compile(&sandbox, "-Dmy_SELF_TEST_MAIN code.c");
        let mut program = sandbox.command(sandbox.path("program").to_str().unwrap(), "");
        assert!(program.status().unwrap().success(), "{keys}");
    }
}

#[test]
#[ignore = "slow"]
fn a_design_keeps_its_rate_its_density_and_its_longest_run() {
    let results = simulated(
        "info_bits: 1000, design: {family: serial, rate: 1/6, density: 0.12, max_run: 20, refine: false}",
        "channel: {kind: ook, snr_db: -2}, stop: {max_frames: 200}",
    );
    let code = &results["codes"][0];
    assert_eq!(code["codeword_bits"], 6000);
    assert!((code["ones_density"].as_f64().unwrap() - 0.12).abs() <= 0.005);
    let run = |name: &str| code["flicker"][name].as_u64().unwrap();
    assert!(run("run_bound") <= 20);
    assert!(run("longest_zeros") <= run("run_bound"));
    assert!(user(&results, 0, "fer") < 0.05);
}

#[test]
#[ignore = "slow"]
fn a_design_decodes_where_scppm_cannot() {
    let results = simulated(
        "info_bits: 7526, design: {family: serial, rate: 7526/60480, channel: &c {kind: poisson, mean_signal: 0.103, background: 0.2}, refine: false}",
        "channel: *c, stop: {max_frames: 48}",
    );
    // SCPPM loses most of its frames there.
    assert!(user(&results, 0, "fer") < 0.15);
}

#[test]
fn impossible_requests_are_refused_with_the_cause() {
    let scppm = |keys: &str| code(&format!("standard: scppm, {keys}"));
    let given = |outer: &str, rest: &str| {
        code(&format!(
            "serial: {{outer: {{data_bits: 10, {outer}}}, {rest}}}"
        ))
    };
    let design = |keys: &str| {
        code(&format!(
            "info_bits: 500, design: {{family: serial, {keys}}}"
        ))
    };
    let (outer, labels) = ("generators: [5, 7]", "labels: 1000 0100 0010 0001");
    assert_refused(&[
        (scppm("ppm_order: 12, code_rate: 1/2"), "no order 12"),
        (scppm("ppm_order: 16, code_rate: 3/4"), "no code rate 3/4"),
        (scppm("ppm_order: 16, rate: 1/2"), "`code_rate`"),
        (code(&format!("{SCPPM}, info_bits: 7560")), "7526 bits"),
        (code(&format!("{SCPPM}, crc: 16")), "a CRC of its own"),
        (given(outer, "labels: 100 010 001"), "3 labels"),
        (
            given(outer, "labels: 1000 0100 0010 001"),
            "label 3 has 3 slots",
        ),
        (given(outer, "labels: 1000 0100 0010 0002"), "not a label"),
        (
            given(outer, &format!("{labels}, feedback: 6")),
            "feedback 6",
        ),
        (
            given(outer, &format!("{labels}, sent_bits: 40")),
            "45 to 48",
        ),
        (
            given(outer, &format!("{labels}, interleaver: 0 1 2")),
            "24 bits once",
        ),
        (given("generators: [101, 111]", labels), "octal or binary"),
        (
            given("generators: [5, 7], code_bits: 23", labels),
            "whole number of labels",
        ),
        (design("rate: 1/2, density: 0.05"), "has room for rate 0.5"),
        (
            design("rate: 1/4, density: 0.3, bits: 4"),
            "in a serial design",
        ),
    ]);
}
