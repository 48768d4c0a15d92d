//! The group-addition channel, and its broadcast channel.

use crate::sandbox::*;
use serde_json::Value;

const SHARED: &str = "{kind: broadcast-group, addition: modulo, noise: [0.98, 0.01, 0, 0.01], extra_noise: [0.85, 0.1, 0, 0.05]}";

fn capacity(flags: &str) -> Value {
    let outcome = Sandbox::with("").expect(0, &format!("capacity {flags} --json"));
    serde_json::from_str(&outcome.out).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn entropy(shares: [f64; 4]) -> f64 {
    let possible = shares.into_iter().filter(|&p| p > 0.0);
    possible.map(|p| -p * p.log2()).sum()
}

/// The efficiency of `rates` in the convex hull of the rate pairs on a grid of user 1's shares.
fn efficiency_on_grid(is_xor: bool, noise: [f64; 4], extra: [f64; 4], rates: [f64; 2]) -> f64 {
    const STEPS: usize = 40;
    let convolved = |first: [f64; 4], second: [f64; 4]| {
        let mut sums = [0.0; 4];
        for (a, b) in (0..16).map(|both| (both / 4, both % 4)) {
            sums[if is_xor { a ^ b } else { (a + b) % 4 }] += first[a] * second[b];
        }
        sums
    };
    let mut pairs = Vec::new();
    for index in 0..STEPS.pow(3) {
        let counts = [index % STEPS, index / STEPS % STEPS, index / STEPS / STEPS];
        let [a, b, c] = counts.map(|count| (count as f64 / STEPS as f64).powi(2) / 2.0);
        if a + b + c <= 1.0 {
            let first = convolved([1.0 - a - b - c, a, b, c], noise);
            let second = convolved(first, extra);
            pairs.push([entropy(first) - entropy(noise), 2.0 - entropy(second)]);
        }
    }
    let efficiency = |step: i32| {
        let weight = f64::from(step) / 400.0;
        let sum = |pair: &[f64; 2]| weight * pair[0] + (1.0 - weight) * pair[1];
        sum(&rates) / pairs.iter().map(sum).fold(0.0, f64::max)
    };
    (80..=240).map(efficiency).fold(0.0, f64::max)
}

#[test]
fn the_region_is_the_convex_hull_of_a_grid() {
    let list = |shares: [f64; 4]| shares.map(|p| p.to_string()).join(",");
    for (addition, noise, extra) in [
        ("xor", [0.9, 0.1, 0.0, 0.0], [0.85, 0.05, 0.05, 0.05]),
        ("modulo", [0.9, 0.02, 0.07, 0.01], [0.8, 0.15, 0.0, 0.05]),
    ] {
        let flags = format!("--noise {} --extra-noise {}", list(noise), list(extra));
        let facts = capacity(&format!(
            "broadcast-group --addition {addition} {flags} --rates 0.6,0.3"
        ));
        let expected = efficiency_on_grid(addition == "xor", noise, extra, [0.6, 0.3]);
        let found = number(&facts["efficiency"]);
        assert!(
            (found - expected).abs() < 1e-3,
            "{addition}: {found} {expected}"
        );
        assert!((number(&facts["capacities"][0]) - 2.0 + entropy(noise)).abs() < 1e-9);
    }
}

#[test]
fn independent_bit_flips_have_the_limits_of_the_binary_channels() {
    // Three bits, which flip with probability 0.1, and for user 2 again with probability 0.2.
    let flips = |p: f64| {
        let share = |symbol: u32| {
            p.powi(symbol.count_ones() as i32) * (1.0 - p).powi(3 - symbol.count_ones() as i32)
        };
        Vec::from_iter((0..8).map(|symbol| share(symbol).to_string())).join(",")
    };
    let channel = format!("--addition xor --noise {}", flips(0.1));
    let symbols = capacity(&format!(
        "broadcast-group {channel} --extra-noise {} --rates 0.6,0.24",
        flips(0.2)
    ));
    let bits = capacity("bbsc --alpha 0.1 --beta 0.26 --rates 0.2,0.08");
    assert!((number(&symbols["efficiency"]) - number(&bits["efficiency"])).abs() < 1e-5);
    for (bound, tolerance) in [("normal", 0.003), ("converse", 1e-4), ("achievable", 0.02)] {
        let rate = |flags: String| {
            number(&capacity(&format!("{flags} --fer 1e-3 --bound {bound}"))["finite_length_rate"])
        };
        let loss = 3.0 * rate("bsc --p 0.1 --length 900".to_owned())
            - rate(format!("group {channel} --length 300"));
        assert!((-1e-4..tolerance).contains(&loss), "{bound}: {loss}");
    }
}

#[test]
fn user_1_cancels_what_it_decoded() {
    let sandbox = Sandbox::with(&format!(
        "codes:
  near: {{info_bits: 200, design: {{rates: [0.4, 0.3], channel: {SHARED}, refine: false}}}}
  far: {{from: near, design: {{rates: [0.4, 0.3], channel: {SHARED}, refine: false, user: 2}}}}
  bare: {{standard: uncoded, info_bits: 1000}}
stop: {{max_frames: 40}}
simulations:
  - {{codes: [near, far], channel: {SHARED}}}
  - {{codes: [near, bare], channel: {SHARED}}}"
    ));
    let results = sandbox.run("out", "");
    assert!(user(&results, 0, "fer") < 0.1);
    assert!(number(&results["points"][0]["users"][1]["fer"]) < 0.1);
    // Uncoded symbols cannot be decoded under user 1's, so their estimate takes user 1's away too.
    assert_eq!(user(&results, 1, "fer"), 1.0);
}

#[test]
fn a_frontier_finds_a_pair_and_compares_it_with_time_sharing() {
    let sandbox = Sandbox::with(&format!(
        "frontiers:
  - channel: {SHARED}
    points: 1
    target_fer: 0.1
    stop: {{max_frames: 60}}
    users: [{{info_bits: 128, design: {{refine: false}}}}, {{info_bits: 128, standard: nr-ldpc}}]"
    ));
    let results = sandbox.run("out", "--effort quick");
    let [pair, first, second] = [0, 1, 2].map(|index| &results["points"][index]);
    let rate = |point: &Value, user: usize| number(&point["users"][user]["rate"]);
    let ratio = rate(pair, 0) / rate(first, 0) + rate(pair, 1) / rate(second, 0);
    assert!((number(&pair["simulated_time_sharing_ratio"]) - ratio).abs() < 1e-9);
    assert!((0.5..1.0).contains(&number(&pair["efficiency"])));
    // Alone, user 1 fills both layers, so time sharing is a fair rival.
    assert!(rate(first, 0) > 1.0, "{}", rate(first, 0));
    assert!(ratio < 1.25, "{ratio}");
    // User 2 alone hears both noises.
    assert!((number(&second["channel"]["noise"][0]) - 0.8345).abs() < 1e-9);
    assert_has(&sandbox.read("out/report.md"), &["figures/region-modulo-4"]);
}

#[test]
fn mistakes_are_refused_with_their_place() {
    let with = |old: &str, new: &str| {
        let channel = SHARED.replace(old, new);
        format!(
            "codes: {{c: {{standard: uncoded, info_bits: 8}}}}\nsimulations: [{{codes: [c, c], channel: {channel}}}]"
        )
    };
    assert_refused(&[
        (with("0.98", "0.9"), "add up to 0.9200"),
        (with("0.98, 0.01, 0,", "0.99,"), "cannot have 2 symbols"),
        (with("0.05]", "0.05, 0, 0, 0, 0]"), "`extra_noise` has 8"),
        (
            with("0.85, 0.1, 0, 0.05", "0.25, 0.25, 0.25, 0.25"),
            "receive nothing",
        ),
        (with("modulo", "plus"), "addition"),
    ]);
}
