//! Advice works when it is followed, and a search's budget suits its target.

use crate::sandbox::*;

#[test]
fn a_rate_that_is_offered_beside_a_crc_can_be_built() {
    let manifest = |rate: &str| {
        format!(
            "codes: {{c: {{info_bits: 32, crc: 16, design: {{family: polar, rate: {rate}, density: 0.05, refine: false}}}}}}"
        )
    };
    let sandbox = Sandbox::with(&manifest("0.2"));
    let refusal = sandbox.expect(2, "check m.yaml").err;
    assert_has(&refusal, &["32 bits of data beside their CRC"]);
    let offered = refusal
        .split_once("use rate ")
        .unwrap()
        .1
        .split_once(',')
        .unwrap()
        .0;
    sandbox.write("m.yaml", manifest(offered));
    sandbox.expect(0, "export m.yaml --format yaml");

    let sandbox =
        Sandbox::with("codes: {c: {info_bits: 16, crc: 24, design: {rate: 0.59, density: 0.3}}}");
    let refusal = sandbox.expect(2, "check m.yaml").err;
    assert!(
        refusal.contains("beside the CRC") && !refusal.contains("outer"),
        "{refusal}"
    );
}

#[test]
fn a_refused_design_does_not_lose_the_other_codes() {
    let sandbox = Sandbox::with(
        "codes:\n  bad: {info_bits: 400, trellis: duo-binary-8, systematic: true, puncture: {rate: 2/3}, \
         design: {rate: 1/6, density: 0.2, refine: false, candidates: 2}}\n  good: {standard: lte, info_bits: 40}\n\
         simulations: [{code: bad, channel: {kind: bsc, p: 0.01}}, {code: good, channel: {kind: bsc, p: 0.05}}]",
    );
    assert_has(
        &sandbox.expect(2, "run m.yaml --out out").err,
        &["m.yaml:2", "`bad` could not be designed"],
    );
    let results: serde_json::Value =
        serde_json::from_str(&sandbox.read("out/results.json")).unwrap();
    assert_eq!(results["refused"][0]["code"], "bad");
    assert_eq!(user(&results, 0, "frames"), 1000.0);
    assert_has(&sandbox.read("out/report.md"), &["bad"]);
}

#[test]
fn a_decoder_key_must_bear_on_a_code_and_is_reported_for_no_other() {
    let codes = "codes:\n  lte: {standard: lte, info_bits: 40}\n  \
        polar: {polar: {length: 16, data: 7 11 13-15}}\nstop: {max_frames: 5}\n";
    let simulation = |code: &str, rest: &str| {
        format!("- {{code: {code}, channel: {{kind: bsc, p: 0.01}}{rest}}}\n")
    };
    let only = |code, decoder| format!("{codes}simulations:\n{}", simulation(code, decoder));
    assert_refused(&[
        (
            only("lte", ", decoder: {list: 8}"),
            "`list` is for a polar code",
        ),
        (
            only("polar", ", decoder: {arithmetic: int16}"),
            "`arithmetic` is for a turbo code",
        ),
    ]);
    let both = simulation("lte", "") + &simulation("polar", "");
    let sandbox = Sandbox::with(&format!(
        "{codes}decoder: {{list: 8, arithmetic: int16}}\nsimulations:\n{both}"
    ));
    let results = sandbox.run("out", "");
    let [turbo, polar] = [0, 1].map(|point| &results["points"][point]["decoder"]);
    assert!(
        turbo["list"].is_null() && turbo["arithmetic"] == "int16",
        "{turbo}"
    );
    assert!(
        polar["list"] == 8 && polar["arithmetic"] != "int16",
        "{polar}"
    );
    assert_has(
        &sandbox.expect(2, "decode m.yaml --code lte --list 8").err,
        &["`--list`"],
    );
}

/// A permutation code loses a frame to any wrong bit, so on a BSC its FER is 1 − (1 − p)ⁿ.
const FRAGILE: &str = "codes: {c: {permutation: {length: 200, weight: 100}}}\n";

#[test]
fn a_threshold_without_a_stop_is_shown_and_near_its_target() {
    let sandbox = Sandbox::with(&format!(
        "{FRAGILE}simulations: [{{code: c, channel: {{kind: bsc}}, target_fer: 0.03}}]"
    ));
    for seed in 1..=5 {
        let results = sandbox.run("out", &format!("--seed {seed}"));
        let threshold = &results["points"][0]["threshold"];
        let fer = 1.0 - (1.0 - threshold["value"].as_f64().unwrap()).powi(200);
        assert_eq!(threshold["confirmed"], true);
        assert!((0.015..0.03).contains(&fer), "{fer}");
    }
}

#[test]
fn a_search_of_hours_says_so_before_it_starts() {
    let manifest = |bits: u32, rest: &str| {
        format!(
            "codes: {{c: {{standard: lte, info_bits: {bits}}}}}\nsimulations: [{{code: c, channel: {{kind: awgn}}, {rest}}}]"
        )
    };
    for (bits, rest, is_long) in [
        (6144, "target_ber: 1e-7", true),
        (6144, "lowest_fer: 1e-8", true),
        (6144, "target_ber: 1e-7, stop: {max_frames: 10}", false),
        (40, "target_fer: 1e-3", false),
    ] {
        let said = Sandbox::with(&manifest(bits, rest))
            .expect(0, "check m.yaml")
            .err;
        assert_eq!(said.contains("hours of one core"), is_long, "{said}");
    }
}

#[cfg(unix)]
#[test]
fn a_step_that_cannot_stop_halfway_still_answers_a_signal() {
    let sandbox = Sandbox::with(
        "codes: {c: {info_bits: 250000, design: {family: polar, rate: 1/4, density: 0.2}}}",
    );
    let mut run = sandbox
        .command(NLTC, "run m.yaml --threads 1")
        .spawn()
        .unwrap();
    // Nothing shows that the design has begun, so this waits until the manifest has been read.
    std::thread::sleep(std::time::Duration::from_secs(1));
    crate::resume::signal("TERM", run.id());
    let status = run.wait().unwrap();
    assert_eq!(status.code(), Some(130));
    // It ended before its first step did.
    assert!(!sandbox.path(".nltc/cache/contest").exists());
}
