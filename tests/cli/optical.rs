//! Optical channels: their units, fading, designs that leave out the SNR, and the link budget.

use crate::sandbox::*;
use serde_json::Value;

fn capacity(arguments: &str) -> Value {
    let outcome = Sandbox::with("").expect(0, &format!("capacity {arguments} --json"));
    serde_json::from_str(&outcome.out).unwrap()
}

fn fact(facts: &Value, name: &str) -> f64 {
    facts[name].as_f64().unwrap()
}

#[test]
fn limits_in_optical_units_match_independent_quadrature() {
    // Each case has the least SNR and the best density, and then the least SNR of uniform bits.
    for (options, best, density, uniform) in [
        ("--rate 1/3", -5.472, 0.080, -1.128),
        ("--rate 1/3 --fading log-normal:0.3", -4.396, 0.105, -1.056),
        (
            "--rate 1/2 --fading gamma-gamma:4,1.9",
            -0.138,
            0.241,
            1.332,
        ),
    ] {
        let free = capacity(&format!("ook --along optical_snr_db {options}"));
        assert!(
            (fact(&free, "optical_snr_db") - best).abs() < 1e-3,
            "{options}"
        );
        assert!(
            (fact(&free, "best_density") - density).abs() < 1e-3,
            "{options}"
        );
        let held = capacity(&format!(
            "ook --along optical_snr_db --density 0.5 {options}"
        ));
        assert!(
            (fact(&held, "optical_snr_db") - uniform).abs() < 1e-3,
            "{options}"
        );
    }
    let counter = capacity("poisson --background 0.2 --rate 1/8 --along photons_per_bit");
    assert!((fact(&counter, "photons_per_bit") - 0.6730).abs() < 1e-4);
    assert!((fact(&counter, "best_density") - 0.0338).abs() < 1e-4);
    let twice = capacity("poisson --background 0.2 --rate 1/8 --mean-signal 0.16825");
    assert!((fact(&twice, "gap_db") - 3.01).abs() < 0.01);
}

#[test]
fn the_outage_probability_matches_the_integral_of_the_bessel_density() {
    let facts = capacity("ook --optical-snr-db 8 --rate 1/2 --fading gamma-gamma:4.2,1.4");
    assert!((fact(&facts, "outage_probability") - 0.053_271_9).abs() < 1e-6);
    // At that FER, the finite-length limit of a codeword with one gain is that rate.
    let slow = "ook --optical-snr-db 8 --fading gamma-gamma:4.2,1.4 --block 2000 --length 2000 --fer 0.0532719";
    let rate = |bound: &str| {
        fact(
            &capacity(&format!("{slow} --bound {bound}")),
            "finite_length_rate",
        )
    };
    assert!((rate("normal") - 0.5).abs() < 1e-5);
    assert!((0.5..0.6).contains(&rate("converse")));
    assert!((0.4..0.5).contains(&rate("achievable")));
}

#[test]
fn uncoded_error_rates_under_fading_match_numerical_integration() {
    // From SciPy, with a decision threshold that follows the gain.
    let cases = [
        (
            "kind: ook, optical_snr_db: 6, fading: 'log-normal:0.3'",
            0.01121,
        ),
        (
            "kind: ook, optical_snr_db: 9, fading: 'gamma-gamma:4,1.9'",
            0.02398,
        ),
        (
            "kind: poisson, mean_signal: 3, background: 0, fading: 'log-normal:0.3'",
            0.01105,
        ),
        (
            "kind: poisson, mean_signal: 20, background: 30, fading: 'gamma-gamma:4,1.9'",
            0.07691,
        ),
    ];
    let simulation = |(channel, _): &(&str, f64)| {
        format!("  - {{name: \"{channel}\", code: u, channel: {{{channel}}}}}\n")
    };
    let simulations: String = cases.iter().map(simulation).collect();
    let sandbox = Sandbox::with(&format!(
        "codes: {{u: {{standard: uncoded, info_bits: 1000}}}}\nstop: {{max_frames: 400}}\nsimulations:\n{simulations}"
    ));
    let results = sandbox.run("out", "");
    for (point, (channel, expected)) in cases.into_iter().enumerate() {
        let deviation = (expected / 4e5).sqrt();
        assert!(
            (user(&results, point, "ber") - expected).abs() < 4.0 * deviation,
            "{channel}"
        );
    }
}

#[test]
fn frames_that_share_a_gain_fail_together_and_are_one_trial() {
    let sandbox = Sandbox::with(
        "codes: {c: {standard: nr-ldpc, info_bits: 100, rate: 1/2}}
decoder: {max_iterations: 10}
stop: {max_frames: 2000}
simulations:
  - {name: own, code: c, channel: {kind: ook, optical_snr_db: 6, fading: 'log-normal:1,block=200'}}
  - {name: shared, code: c, channel: {kind: ook, optical_snr_db: 6, fading: {kind: log-normal, scintillation: 1, block: 4000}}}",
    );
    let results = sandbox.run("out", "--threads 1");
    let trials = |point: usize| &results["points"][point]["users"][0]["trials"];
    assert!(trials(0).is_null());
    assert_eq!(trials(1)["frames"], 20);
    assert_eq!(trials(1)["count"], 100);
    // Independent frames at this FER would spoil nearly every trial.
    assert!(fact(trials(1), "failed") < 50.0);
    let width = |point| user(&results, point, "fer_upper") - user(&results, point, "fer_lower");
    assert!(width(1) > 3.0 * width(0));
    let outage = user(&results, 0, "outage_probability_at_density");
    assert!((outage..2.0 * outage).contains(&user(&results, 0, "fer")));
    sandbox.run("again", "--threads 3 --cache other");
    sandbox.assert_same("out", "again");
    sandbox.expect(0, "diff out again");
}

#[test]
fn a_sweep_of_designs_without_an_snr_gives_a_link_budget_in_photons_per_bit() {
    let sandbox = Sandbox::with(
        "channels: {counter: {kind: poisson, background: 0.2}}
codes:
  mine:
    info_bits: 64
    design: {family: polar, channel: counter, along: photons_per_bit, refine: false}
    sweep: {design.rate: [1/2, 1/8]}
stop: {max_frames: 200}
simulations: [{code: mine, channel: counter, along: photons_per_bit, target_fer: 0.1, resolution: 0.05}]",
    );
    let results = sandbox.run("out", "");
    // The lower rate has sparser pulses, so it needs fewer photons for a bit.
    assert!(user(&results, 1, "ones_density") < user(&results, 0, "ones_density") / 2.0);
    let needs = |point: usize| fact(&results["points"][point]["threshold"], "value");
    assert!(needs(1) < needs(0));
    let sentence = format!(
        "the most sensitive of 2 codes is “mine:rate=1/8”: it needs photons_per_bit = {}",
        needs(1)
    );
    let report = sandbox.read("out/report.md").replace('\\', "");
    assert_has(&report, &[&sentence, "Link budget", "Sensitivity"]);
}

#[test]
fn samples_of_a_fading_channel_decode() {
    let sandbox = Sandbox::with("codes: {c: {standard: nr-ldpc, info_bits: 40, rate: 1/2}}");
    let data = "0110100110010110011010011001011001101001\n";
    let codeword = sandbox.feed("encode m.yaml", data.as_bytes()).out;
    let level = |(place, bit): (usize, char)| {
        let gain = [0.4, 1.0, 2.5][place % 3];
        format!("{} ", if bit == '1' { gain } else { 0.05 })
    };
    let samples: String = codeword.trim().chars().enumerate().map(level).collect();
    for channel in [
        "ook:optical_snr_db=6,fading=log-normal:0.5",
        "ook:fading=gamma-gamma:4,1.9,block=3,optical_snr_db=6",
    ] {
        let decoded = sandbox.feed(
            &format!("decode m.yaml --format samples --channel {channel}"),
            samples.as_bytes(),
        );
        assert_eq!(decoded.out, data, "{}", decoded.err);
    }
}

#[test]
fn known_gains_decide_which_samples_are_ones() {
    let sandbox = Sandbox::with("codes: {c: {standard: uncoded, info_bits: 4, scramble: false}}");
    let decode = |gains: &str| {
        sandbox.write("gains.txt", gains);
        let channel = "ook:optical_snr_db=12,fading=log-normal:1";
        let command =
            format!("decode m.yaml --format samples --channel {channel} --gains gains.txt");
        sandbox.feed(&command, b"0.6 0.6 0.3 0.3")
    };
    // A sample is a 1 if it is above half its gain.
    assert_eq!(decode("0.6 3 2 0.3").out, "1001\n");
    assert_eq!(decode("3 0.6 0.3 2").out, "0110\n");
    assert_has(&decode("1 1 1").err, &["gains.txt has fewer gains"]);
    assert_has(&decode("1 1 1 1 1").err, &["gains.txt has more gains"]);
}

#[test]
fn mistakes_in_fading_and_along_are_named() {
    let simulated = |channel: &str| short(&format!("  - {{code: c, channel: {{{channel}}}}}"));
    let faded =
        |fading: &str| simulated(&format!("kind: ook, optical_snr_db: 3, fading: {fading}"));
    let designed = |design: &str| format!("codes: {{c: {{info_bits: 100, design: {{{design}}}}}}}");
    assert_refused(&[
        (
            simulated("kind: awgn, ebn0_db: 3, fading: 'log-normal:0.3'"),
            "has no `fading`",
        ),
        (
            faded("{kind: log-normal, alpha: 3}"),
            "in log-normal fading",
        ),
        (
            faded("{kind: log-normal, scintillation: -1}"),
            "out of range",
        ),
        (faded("{kind: gamma-gamma, alpha: 3}"), "`beta` is missing"),
        (faded("'gamma-gamma:3'"), "gamma-gamma:ALPHA,BETA"),
        (faded("'log-normal:0.3,block=0'"), "cannot last 0 symbols"),
        (
            designed("rate: 1/2, channel: {kind: poisson}"),
            "lacks both `signal` and `background`",
        ),
        (
            designed("rate: 1/2, channel: {kind: z, p: 0.1}, along: p"),
            "gives this parameter a value",
        ),
        (
            designed("rate: 1/2, density: 0.3, along: p"),
            "without a `channel`",
        ),
        (
            designed("efficiency: 0.8, channel: {kind: z}"),
            "the channel lacks a value",
        ),
        (
            designed("rate: 0.9, density: 0.1, channel: {kind: ook}"),
            "no value of snr_db",
        ),
        (
            designed(
                "rate: 1/2, target_fer: 1e-4, channel: {kind: ook, optical_snr_db: 3, fading: 'log-normal:1,block=1000'}",
            ),
            "the outage probability",
        ),
    ]);
}
