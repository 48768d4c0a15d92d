//! PAM, layered codes and Gray mapping.

use crate::sandbox::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::Value;

const LDPC: &str = "standard: nr-ldpc, info_bits";

fn capacity(flags: &str) -> Value {
    let outcome = Sandbox::with("").expect(0, &format!("capacity pam {flags} --json"));
    serde_json::from_str(&outcome.out).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Q(x), by the midpoint rule.
fn gaussian_tail(x: f64) -> f64 {
    let density = |step: i32| (-(x + (f64::from(step) + 0.5) * 0.005).powi(2) / 2.0).exp();
    (0..2000).map(density).sum::<f64>() * 0.005 / std::f64::consts::TAU.sqrt()
}

fn normal(rng: &mut Pcg64) -> f64 {
    let radius = (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt();
    radius * (std::f64::consts::TAU * rng.random::<f64>()).cos()
}

fn random_frames(bits: usize, frames: usize, rng: &mut Pcg64) -> String {
    let mut frame = |_| String::from_iter((0..bits).map(|_| ['0', '1'][rng.random_range(0..2)]));
    (0..frames).map(|index| frame(index) + "\n").collect()
}

fn symbols(text: &str) -> Vec<f64> {
    let words = text.split_whitespace();
    words.map(|word| word.parse().unwrap()).collect()
}

#[test]
fn limits_and_shares_match_a_direct_optimisation() {
    // From SciPy: Gauss–Hermite quadrature, maximised over the shares by L-BFGS.
    for (flags, best, uniform) in [
        ("--levels 4 --rate 1", 1.129, 3.836),
        ("--levels 4 --rate 1.5", 4.435, 5.928),
        ("--levels 8 --rate 2", 6.386, 8.149),
    ] {
        let found = number(&capacity(flags)["optical_snr_db"]);
        assert!((found - best).abs() < 1e-3, "{flags}: {found}");
        let found = number(&capacity(&format!("{flags} --density 0.5"))["optical_snr_db"]);
        assert!((found - uniform).abs() < 1e-3, "{flags}: {found}");
    }
    let facts = capacity("--levels 4 --optical-snr-db -5");
    assert!((number(&facts["capacity"]) - 0.375_285).abs() < 2e-5);
    for (level, share) in [0.9161, 0.0716, 0.0108, 0.0014].into_iter().enumerate() {
        assert!((number(&facts["best_shares"][level]) - share).abs() < 1e-3);
    }
}

#[test]
fn the_bounds_enclose_a_narrow_range_below_capacity() {
    let channel = "--levels 4 --optical-snr-db 3 --length 2000 --fer 1e-3";
    let rate = |bound: &str| {
        number(&capacity(&format!("{channel} --bound {bound}"))["finite_length_rate"])
    };
    let [achievable, normal, converse] = ["achievable", "normal", "converse"].map(rate);
    assert!(achievable < normal, "{achievable} {normal}");
    assert!((converse - normal).abs() < 0.003, "{normal} {converse}");
    assert!(converse - achievable < 0.015, "{achievable} {converse}");
}

#[test]
fn uncoded_gray_mapped_bits_have_the_error_rate_of_a_numerical_integral() {
    let sandbox = Sandbox::with(
        "codes: {bits: {standard: uncoded, info_bits: 2000}}\nstop: {max_frames: 200}\nsimulations:
  - {name: steady, code: bits, channel: {kind: pam, levels: 4, optical_snr_db: 8}}
  - {name: faded, code: bits, channel: {kind: pam, levels: 4, optical_snr_db: 10, fading: 'log-normal:0.2'}}",
    );
    let results = sandbox.run("out", "");
    let ber = |decibels: f64, gain: f64| {
        let half_spacing = gain * 10f64.powf(decibels / 10.0) / 3.0;
        let [near, middle, far] = [1.0, 3.0, 5.0].map(|own| gaussian_tail(own * half_spacing));
        (3.0 * near + 2.0 * middle - far) / 4.0
    };
    let variance = 1.2f64.ln();
    let term = |step: i32| {
        let z = f64::from(step) / 4.0;
        let gain = (z * variance.sqrt() - variance / 2.0).exp();
        ber(10.0, gain) * (-z * z / 2.0).exp() / 4.0 / std::f64::consts::TAU.sqrt()
    };
    for (point, expected) in [ber(8.0, 1.0), (-24..=24).map(term).sum()]
        .into_iter()
        .enumerate()
    {
        let found = user(&results, point, "ber");
        assert!((found / expected - 1.0).abs() < 0.06, "{found} {expected}");
        assert_eq!(user(&results, point, "rate"), 2.0);
    }
}

#[test]
fn the_snr_counts_the_intensity_that_a_line_code_really_sends() {
    let sandbox = Sandbox::with(
        "codes: {bits: {standard: uncoded, info_bits: 2000, line_code: manchester}}
simulations: [{code: bits, channel: {kind: pam, levels: 4, optical_snr_db: 6}, stop: {max_frames: 2}}]",
    );
    // The pairs 01 and 10 are the levels 1 and 3.
    assert!((user(&sandbox.run("out", ""), 0, "ones_density") - 2.0 / 3.0).abs() < 2e-3);
}

#[test]
fn a_design_decodes_samples_from_below_the_limit_of_every_uniform_code() {
    let sandbox = Sandbox::with("");
    let design = "rate: 1, channel: {kind: pam, levels: 4}, refine: false";
    sandbox.design("c", &format!("info_bits: 512, design: {{{design}}}"));
    let mut rng = Pcg64::seed_from_u64(1);
    let data = random_frames(512, 8, &mut rng);
    let sent = sandbox.feed("encode codes/c.yaml --output symbols", data.as_bytes());
    let levels = symbols(&sent.out);
    assert_eq!(levels.len(), 8 * 512);
    let deviation = levels.iter().sum::<f64>() / levels.len() as f64 / 10f64.powf(0.35);
    let noisy = |level: &f64| format!("{}\n", level + deviation * normal(&mut rng));
    let samples: String = levels.iter().map(noisy).collect();
    let decode = "decode codes/c.yaml --format samples --channel pam:levels=4,optical_snr_db=3.5";
    let back = sandbox.feed(decode, samples.as_bytes());
    assert_eq!((back.status, back.out), (Some(0), data));

    let noise: String = (0..512).map(|_| noisy_level(&mut rng)).collect();
    assert_eq!(sandbox.feed(decode, noise.as_bytes()).status, Some(3));
}

fn noisy_level(rng: &mut Pcg64) -> String {
    format!("{}\n", 0.5 + normal(rng))
}

#[test]
fn symbols_are_made_of_the_layers_bits_or_of_gray_labels() {
    let sandbox = Sandbox::with(
        "codes:
  bits: {standard: uncoded, info_bits: 4}
  odd: {standard: uncoded, info_bits: 7}
  layered: {labels: [0, 1, 2, 3, 7, 6, 5, 4], layers: [bits, none, {from: bits, info_bits: 3}]}",
    );
    for (flags, expected) in [
        ("--code layered", "6 7 1 1\n"),
        ("--code odd --levels 4", "3 2 2 0\n"),
        ("--code odd --levels 8", "6 5 0\n"),
    ] {
        let sent = sandbox.feed(
            &format!("encode m.yaml {flags} --output symbols"),
            b"1011110",
        );
        assert_eq!(sent.out, expected, "{flags}: {}", sent.err);
        let decode = format!("decode m.yaml {flags} --format symbols --allow-unconverged");
        assert_eq!(
            sandbox.feed(&decode, &sent.bytes).out,
            "1011110\n",
            "{flags}"
        );
    }
}

#[test]
fn a_design_splits_its_rate_among_layers_of_any_family_and_its_file_is_the_same_code() {
    let sandbox = Sandbox::with(
        "codes:
  c:
    info_bits: 601
    design: {rate: 2.003, channel: {kind: pam, levels: 8}, refine: false}
    layers: [{standard: dvb-rcs2, interleaver: {kind: random}}, {standard: nr-ldpc}, {design: {}}]
simulations: [{code: c, channel: {kind: pam, levels: 8, optical_snr_db: [6, 10]}, stop: {max_frames: 20}}]",
    );
    let results = sandbox.run("out", "");
    let code = &results["codes"][0];
    assert_eq!(
        (&code["info_bits"], &code["symbols"]),
        (&601.into(), &300.into())
    );
    for (layer, family) in ["turbo", "ldpc", "polar"].into_iter().enumerate() {
        assert_eq!(code["layered"]["layers"][layer]["family"], family);
    }
    assert_eq!(user(&results, 0, "fer"), 1.0);
    assert_eq!(user(&results, 1, "fer"), 0.0);
    sandbox.write("m.yaml", "codes: {c: {file: out/codes/c.yaml}}");
    assert_eq!(
        sandbox.run("again", "")["codes"][0]["fingerprint"],
        code["fingerprint"]
    );
}

#[test]
fn mistakes_are_refused_with_their_place() {
    let designed = |keys: &str, design: &str| {
        format!("codes: {{c: {{info_bits: 200, {keys} design: {{{design}}}}}}}")
    };
    let pam = "channel: {kind: pam, levels: 4}";
    let layered = format!("codes: {{c: {{layers: [{{{LDPC}: 100, rate: 0.5}}, none]}}}}");
    let sent_on =
        |channel: &str| format!("{layered}\nsimulations: [{{code: c, channel: {channel}}}]");
    assert_refused(&[
        (designed("", &format!("rate: 2, {pam}")), "2 is not a rate"),
        (
            designed("", "rate: 1, channel: {kind: pam, levels: 6}"),
            "6 symbols",
        ),
        (
            designed("", "rate: 1, channel: {kind: pam}"),
            "`levels` is missing",
        ),
        (
            designed("", &format!("rate: 1, densities: [0.1], {pam}")),
            "takes 2 layers",
        ),
        (
            designed("", &format!("rate: 1, densities: [0.1, 0.1], {pam}")),
            "rate 1.0000",
        ),
        (
            designed("sync: {bits: 32},", &format!("rate: 1, {pam}")),
            "`sync`",
        ),
        (
            designed("", "rate: 0.5, family: layered, channel: {kind: z}"),
            "4 or 8 symbols",
        ),
        (sent_on("{kind: bsc, p: 0.01}"), "has 4 different symbols"),
        (
            sent_on("{kind: pam, levels: 8, optical_snr_db: 9}"),
            "takes 8",
        ),
        (
            "codes: {c: {layers: [c, c]}}".to_owned(),
            "layers of its own",
        ),
        (
            "codes: {c: {layers: [none, none]}}".to_owned(),
            "no layer has a code",
        ),
    ]);
}
