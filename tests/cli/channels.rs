//! The optical channels, matrices, and the limits that points are compared with.

use crate::sandbox::*;
use serde_json::Value;

const CHANNELS: [(&str, &str); 5] = [
    ("kind: ook, snr_db: 2", "kind: ook}, along: snr_db"),
    (
        "kind: ook, peak_snr_db: 7",
        "kind: ook}, along: peak_snr_db",
    ),
    (
        "kind: poisson, signal: 3, background: 0.5",
        "kind: poisson, signal: 3}",
    ),
    ("kind: awgn, esn0_db: -2", "kind: awgn}, along: esn0_db"),
    (
        "kind: matrix, rows: [[0.7, 0.25, 0.05], [0.02, 0.18, 0.8]]",
        "kind: matrix, rows: [[0.7, 0.25, 0.05], [0.02, 0.18, 0.8]]}",
    ),
];

fn capacity(arguments: &str) -> Value {
    serde_json::from_str(
        &Sandbox::with("")
            .expect(0, &format!("capacity {arguments} --json"))
            .out,
    )
    .unwrap()
}

#[test]
#[ignore = "slow"]
fn every_channel_serves_designs_masks_floors_thresholds_and_figures() {
    let sandbox = Sandbox::with("");
    for (given, searched) in CHANNELS {
        sandbox.design("a", &format!(
            "trellis: duo-binary-8, systematic: false, info_bits: 150, design: {{rate: 1/5, channel: {{{given}}}, refine: {{evaluations: 40}}}}"
        ));
        // The search for a floor is slow, so it gets the same tables in a shorter frame.
        sandbox.write("m.yaml", format!(
            "stop: {{max_frames: 150}}\nchannels: {{c: {{{given}}}}}\ncodes:\n  a: {{file: codes/a.yaml}}\n  \
             b: {{from: a, puncture: {{rate: 1/4, search: {{channel: c, evaluations: 40}}}}}}\n  \
             short: {{from: b, info_bits: 40, interleaver: {{kind: extended-spread}}}}\n\
             simulations:\n  - {{code: b, channel: c, figure: one}}\n  - {{code: a, channel: {{{searched}, target_fer: 0.1}}\n  \
             - {{code: short, channel: c, floor: true}}"
        ));
        let results = sandbox.run("out", "");
        assert!(user(&results, 0, "fer") < 0.1, "{given}");
        assert!(user(&results, 2, "floor_fer") < 0.1, "{given}");
        assert_eq!(
            results["points"][1]["threshold"]["confirmed"], true,
            "{given}"
        );
        let efficiency = user(&results, 1, "rate") / user(&results, 1, "information");
        assert!((0.6..0.95).contains(&efficiency), "{given}: {efficiency}");
        assert_has(
            &sandbox.read("out/figures/fer-one.csv"),
            &["Finite-length-limit"],
        );
        assert_has(&sandbox.expect(0, "diff out out").out, &["of 3 compared"]);
    }
}

#[test]
#[ignore = "slow"]
fn a_design_for_average_power_chooses_its_density_and_a_dimmed_one_keeps_it() {
    let sandbox = Sandbox::with(
        "stop: {max_frames: 100}\nchannels: {c: {kind: ook, snr_db: 0.7}}\ncodes:\n  \
         free: {file: codes/free.yaml}\n  dimmed: {file: codes/dimmed.yaml}\n  linear: {standard: lte, info_bits: 2048}\n\
         simulations: [{code: free, channel: c}, {code: dimmed, channel: c}, {code: linear, channel: c}]",
    );
    let (code, aim) = (
        "trellis: duo-binary-8, systematic: false",
        "rate: 1/3, channel: {kind: ook, snr_db: 0.7}",
    );
    sandbox.design(
        "free",
        &format!("{code}, info_bits: 2000, design: {{{aim}, refine: {{evaluations: 200}}}}"),
    );
    sandbox.design(
        "dimmed",
        &format!(
            "{code}, info_bits: 200, design: {{{aim}, density: 0.3, refine: {{evaluations: 50}}}}"
        ),
    );
    let results = sandbox.run("out", "");
    let best = results["points"][0]["best_density"].as_f64().unwrap();
    assert!(
        (user(&results, 0, "ones_density") - best).abs() < 0.006 && (0.19..0.22).contains(&best)
    );
    assert!((user(&results, 1, "ones_density") - 0.3).abs() < 0.005);
    // At rate 1/3 no code works below -1.05 dB, and none of density 0.5 below 0.75 dB.
    assert!(user(&results, 0, "fer") < 0.2 && user(&results, 2, "fer") > 0.5);
    assert!(
        (user(&results, 0, "gap_db") - 1.75).abs() < 0.01
            && user(&results, 2, "information") < 1.0 / 3.0
    );
    assert!((user(&results, 0, "capacity") - user(&results, 2, "capacity")).abs() < 1e-9);
}

#[test]
fn a_matrix_has_the_error_rates_of_the_channel_that_it_spells_out() {
    let same = [
        ("kind: z, p: 0.4", "[[0.6, 0.4], [0, 1]]"),
        ("kind: bsc, p: 0.14", "[[0.86, 0.14], [0.14, 0.86]]"),
        ("kind: bec, p: 0.61", "[[0.39, 0.61, 0], [0, 0.61, 0.39]]"),
    ];
    for (named, rows) in same {
        let simulations = format!(
            "- {{code: c, channel: {{{named}}}}}\n- {{name: m, code: c, channel: {{kind: matrix, rows: {rows}}}}}"
        );
        let results = Sandbox::with(&format!(
            "stop: {{max_frames: 6000}}\n{}",
            short(&simulations)
        ))
        .run("out", "");
        let [first, second] = [0, 1].map(|point| user(&results, point, "frame_errors"));
        assert!(
            first > 100.0 && (first - second).abs() < 4.0 * (first + second).sqrt(),
            "{named}: {first} {second}"
        );
    }
}

#[test]
fn capacity_gives_limits_for_a_rate_a_density_and_a_length() {
    // From SciPy's quadrature, and for the erasure channel, 0.6 − √(0.24/1000)·3.0902 +
    // log₂(1000)/2000.
    for (arguments, fact, expected) in [
        ("ook --rate 1/4", "snr_db", -2.8342),
        ("ook --rate 1/4 --density 0.5", "snr_db", -0.7941),
        ("ook --rate 1/2 --along peak_snr_db", "peak_snr_db", 6.2077),
        ("awgn --esn0-db 0 --rate 1/2", "gap_db", 2.8232),
        (
            "matrix --rows 0.6,0.4,0;0,0.4,0.6 --length 1000 --fer 1e-3",
            "finite_length_rate",
            0.55711,
        ),
        (
            "poisson --background 0 --rate 0.32193",
            "signal",
            std::f64::consts::LN_2,
        ),
    ] {
        let found = capacity(arguments)[fact].as_f64().unwrap();
        assert!((found - expected).abs() < 2e-4, "{arguments}: {found}");
    }
}

#[test]
fn the_finite_length_limit_at_an_average_power_uses_the_variance_given_the_input() {
    // From NumPy's quadrature over the output, at the best of 97 densities.
    for (bits, length, snr_db) in [
        (64, 256, -0.579),
        (256, 1024, -1.564),
        (1024, 4096, -2.159),
        (512, 1024, 2.757),
        (682, 1024, 5.174),
        (1536, 2048, 6.221),
    ] {
        let limit = capacity(&format!(
            "ook --rate {bits}/{length} --length {length} --fer 1e-3"
        ));
        let found = limit["snr_db"].as_f64().unwrap();
        assert!(
            (found - snr_db).abs() < 0.002,
            "{bits} in {length}: {found}"
        );
    }
}

#[test]
fn capacity_prints_values_near_0_and_1_with_their_digits() {
    // H(4.435e-7) is 1e-5.
    for (arguments, line) in [
        ("bsc --rate 0.99999", "p: 4.435e-7\n"),
        ("bec --rate 2e-7", "p: 0.99999980\n"),
        ("bec --p 0.9999999", "capacity: 1.000e-7\n"),
        ("bsc --p 0.5", "capacity: 0.000000\n"),
    ] {
        let printed = Sandbox::with("").expect(0, &format!("capacity {arguments}"));
        assert_has(&printed.out, &[line]);
    }
}

#[test]
fn ranges_that_touch_or_overlap_run_each_value_once() {
    let values =
        "[{from: 0.1, to: 0.12, step: 0.01}, {from: 0.12, to: 0.16, step: 0.02}, 0.14, 0.2]";
    let sandbox = Sandbox::with(&short(&format!(
        "- {{code: c, channel: {{kind: bsc, p: {values}}}, stop: {{max_frames: 1}}}}"
    )));
    let results = sandbox.run("out", "");
    let points = results["points"].as_array().unwrap().iter();
    let run: Vec<f64> = points
        .map(|point| point["channel"]["p"].as_f64().unwrap())
        .collect();
    assert_eq!(run, [0.1, 0.11, 0.12, 0.14, 0.16, 0.2]);
}

#[test]
fn decode_takes_each_channels_own_outputs() {
    let (sandbox, data) = (Sandbox::with(&short("  []")), "0110100".repeat(16) + "\n");
    let sent = sandbox.feed("encode m.yaml", data.as_bytes()).out;
    // One bit in eleven arrives as the other's output, and the rest as their own.
    for (channel, outputs) in [
        ("ook:1", ["0.1", "0.95"]),
        ("ook:peak_snr_db=4", ["-0.2", "1.1"]),
        ("awgn:0.5", ["0.8", "-0.8"]),
        ("poisson:3,1", ["1", "4"]),
        ("matrix:0.1,0.2,0.7;0.7,0.2,0.1", ["2", "0"]),
    ] {
        let output = |(at, bit): (usize, char)| {
            outputs[usize::from((bit == '1') != (at * at * at % 331 < 30))]
        };
        let heard = sent
            .trim()
            .chars()
            .enumerate()
            .map(output)
            .collect::<Vec<_>>()
            .join("\n");
        let back = sandbox.feed(
            &format!("decode m.yaml --format samples --channel {channel}"),
            heard.as_bytes(),
        );
        assert_eq!(
            (back.status, &back.out),
            (Some(0), &data),
            "{channel}: {}",
            back.err
        );
    }
    assert_eq!(
        sandbox
            .feed("decode m.yaml --channel poisson:5,0.2", sent.as_bytes())
            .out,
        data
    );
    let refusal = sandbox.feed(
        "decode m.yaml --format samples --channel poisson:3,1",
        "1.5\n".repeat(336).as_bytes(),
    );
    assert!(
        refusal.status == Some(2) && refusal.err.contains("at frame 1, 1.5 is not a count"),
        "{}",
        refusal.err
    );
}

#[test]
fn bad_parameters_are_refused() {
    let cases = [
        (
            "kind: ook, snr_db: 1, peak_snr_db: 4",
            "conflicts with `snr_db`",
        ),
        ("kind: ook", "`snr_db:`, or `peak_snr_db:`"),
        ("kind: ook, snr_db: 900", "out of range"),
        ("kind: awgn, snr_db: 1", "it takes: ebn0_db, or esn0_db"),
        (
            "kind: poisson, signal: -1, background: 0",
            "signal of -1 photons",
        ),
        ("kind: poisson, signal: 1", "`background` is missing"),
        (
            "kind: matrix, rows: [[0.5, 0.4], [0, 1]]",
            "adds up to 0.9000",
        ),
        (
            "kind: matrix, rows: [[1.5, -0.5], [0, 1]]",
            "not a probability",
        ),
        (
            "kind: matrix, rows: [[0.5, 0.5], [0, 0, 1]]",
            "2 and 3 entries",
        ),
        (
            "kind: matrix, rows: [[0.5, 0], [0.5, 0.5], [0, 0.5]]",
            "transpose",
        ),
        ("kind: z, p: 0.1, rows: [[1, 0], [0, 1]]", "has no `rows`"),
    ];
    assert_refused(&cases.map(|(channel, cause)| {
        (
            short(&format!("- {{code: c, channel: {{{channel}}}}}")),
            cause,
        )
    }));
}
