//! What a report may claim, and which codes it may set against each other.

use crate::sandbox::*;
use serde_json::Value;

/// The paragraph under a Markdown report's title.
fn opening(sandbox: &Sandbox, folder: &str) -> String {
    let report = sandbox.read(&format!("{folder}/report.md"));
    let paragraph = report.lines().nth(2).unwrap();
    paragraph.replace("&lt;", "<").replace('\\', "")
}

#[track_caller]
fn assert_lacks(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(!text.contains(part), "{part:?} is in:\n{text}");
    }
}

/// A turbo code of two accumulators, which is far weaker than LTE's.
const WEAK: &str = "polynomials: {feedback: 3, parity: [2]}, termination: zero";

#[test]
fn a_target_is_met_only_where_it_is_shown() {
    let run = |frames: u32| {
        let point = format!(
            "- {{code: c, channel: {{kind: bsc, p: 0.01}}, stop: {{max_frames: {frames}}}}}"
        );
        let sandbox = Sandbox::with(&format!("target_ber: 1e-3\n{}", short(&point)));
        let results = sandbox.run("out", "");
        assert_eq!(user(&results, 0, "frame_errors"), 0.0);
        (opening(&sandbox, "out"), user(&results, 0, "ber_upper"))
    };
    let (few, upper) = run(400);
    assert!(upper > 1e-3);
    assert_has(&few, &["had no errors in 400 frames"]);
    assert_lacks(&few, &["meet"]);

    let (many, upper) = run(4000);
    assert!(upper < 1e-3);
    assert_has(&many, &["meets BER < 1e-3"]);
}

#[test]
fn a_caveat_names_its_point_and_the_terminal_gives_measured_rates() {
    let sandbox = Sandbox::with(&format!(
        "target_ber: 1e-3\n{}",
        short("- {code: c, channel: {kind: bsc, p: [0.01, 0.15]}, stop: {max_frames: 400}}")
    ));
    let said = sandbox.expect(0, "run m.yaml --out out").err;
    let row = |setting: &str| said.lines().rfind(|line| line.contains(setting)).unwrap();
    assert_has(row("p = 0.01"), &["0/400", "observed"]);
    assert_lacks(row("p = 0.01"), &["e-2", "e-4"]);
    assert_has(row("p = 0.15"), &["not met"]);
    assert_has(
        &sandbox.read("out/report.md"),
        &["Point 1 had no errors in 400 frames. That is not enough to show"],
    );
}

#[test]
fn a_manifest_about_fer_has_one_winner_and_no_ber_target() {
    let sandbox = Sandbox::with(&format!(
        "codes:
  weak: {{{WEAK}, info_bits: 128}}
  lte: {{standard: lte, info_bits: 128}}
stop: {{frame_errors: 30, max_frames: 1500}}
simulations:
- {{code: weak, channel: {{kind: ook}}, lowest_fer: 2e-2}}
- {{code: lte, channel: {{kind: ook}}, lowest_fer: 2e-2}}"
    ));
    let said = sandbox.expect(0, "run m.yaml --out out").err;
    let report = sandbox.read("out/report.md");
    assert_lacks(&report, &["BER &lt;", "nearest to"]);
    assert_lacks(&said, &["BER <"]);
    assert_has(
        &opening(&sandbox, "out"),
        &["At FER 2e-2, “lte” is", "dB ahead of “weak”"],
    );

    // With density d and rate R, the peak SNR is the average over d, and Eb/N0 the average over 2R.
    let csv = sandbox.read("out/results.csv");
    let mut rows = csv.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let headings = rows.next().unwrap();
    for row in rows {
        let cell = |name: &str| -> f64 {
            let column = headings.iter().position(|heading| *heading == name);
            row[column.unwrap()].parse().unwrap()
        };
        for (name, divisor) in [
            ("peak_snr_db", cell("ones_density")),
            ("esn0_db", 2.0),
            ("ebn0_db", 2.0 * cell("rate")),
        ] {
            let expected = cell("snr_db") - 10.0 * divisor.log10();
            assert!((cell(name) - expected).abs() < 1e-4, "{name}");
        }
    }
}

#[test]
fn codes_are_compared_at_equal_lengths() {
    let sandbox = Sandbox::with(&format!(
        "codes:
  weak: {{{WEAK}, sweep: {{info_bits: [96, 192]}}}}
  lte: {{standard: lte, sweep: {{info_bits: [96, 192]}}}}
stop: {{max_frames: 400}}
simulations:
- {{code: weak, channel: {{kind: awgn}}, target_fer: 5e-2, resolution: 0.25}}
- {{code: lte, channel: {{kind: awgn}}, target_fer: 5e-2, resolution: 0.25}}"
    ));
    sandbox.run("out", "");
    let opening = opening(&sandbox, "out");
    let comparisons: Vec<&str> = opening.split("At FER").skip(1).collect();
    assert_eq!(comparisons.len(), 2, "{opening}");
    for (comparison, bits) in comparisons.into_iter().zip(["=96", "=192"]) {
        assert_eq!(comparison.matches(bits).count(), 2, "{opening}");
    }
}

#[test]
fn a_comparison_of_unequal_codes_says_what_differs() {
    let curve = "- {code: c, channel: {kind: awgn, ebn0_db: [0, 1, 2]}, stop: {max_frames: 300}}";
    let sandbox = Sandbox::with(&format!(
        "{}overlays: [{{name: theirs, info_bits: 1024, rate: 1/2, x: [0, 1], fer: [0.5, 1e-3]}}]",
        short(curve)
    ));
    sandbox.run("out", "");
    assert_has(
        &opening(&sandbox, "out"),
        &["112 data bits against 1024 and rate 0.333 against 0.500"],
    );
}

#[test]
fn a_code_is_judged_alike_designed_and_loaded() {
    let rest = "target_ber: 1e-2\nsimulations: [{code: c, channel: {kind: z, p: 0.2}, stop: {max_frames: 300}}]";
    let design = "info_bits: 200, trellis: duo-binary-8, design: {rate: 1/8, density: 0.1, candidates: 2, refine: false}";
    let sandbox = Sandbox::with(&format!("codes: {{c: {{{design}}}}}\n{rest}"));
    sandbox.run("designed", "");
    sandbox.write(
        "m.yaml",
        format!("codes: {{c: {{file: designed/codes/c.yaml}}}}\n{rest}"),
    );
    sandbox.run("loaded", "");
    assert_has(&opening(&sandbox, "loaded"), &["its density's limit"]);
    assert_eq!(opening(&sandbox, "designed"), opening(&sandbox, "loaded"));
    let figure = |folder: &str| sandbox.read(&format!("{folder}/figures/capacity-z.csv"));
    assert_eq!(figure("designed"), figure("loaded"));
}

#[test]
fn only_a_point_that_missed_its_target_is_a_cross() {
    let legend = |users: u32| {
        let sandbox = Sandbox::with(&format!(
            "target_ber: 1e-2\nfigures: {{formats: [tex]}}\n{}",
            short(&format!(
                "- {{code: c, channel: {{kind: or-mac, users: {users}}}, stop: {{max_frames: 100}}}}"
            ))
        ));
        sandbox.run("out", "");
        sandbox.read("out/figures/sum-rate.tex")
    };
    assert_has(&legend(4), &["target missed", "mark=x,"]);
    assert_lacks(&legend(1), &["target missed", "mark=x,"]);
}

#[test]
fn a_code_without_noise_does_not_beat_its_limit() {
    let sandbox = Sandbox::with(
        "codes: {c: {permutation: {length: 100, weight: 10}}}
simulations: [{code: c, channel: {kind: bsc, p: 0}, stop: {max_frames: 10}}]",
    );
    let results = sandbox.run("out", "");
    let limit: &Value = &results["points"][0]["users"][0]["at_density"]["finite_length_rate"];
    // There are 17,310,309,456,440 words of 100 bits with 10 ones.
    let words: f64 = 17_310_309_456_440.0;
    assert!((limit.as_f64().unwrap() - words.log2() / 100.0).abs() < 1e-6);
    assert!(user(&results, 0, "rate") <= limit.as_f64().unwrap());
}

#[test]
fn polynomials_that_suit_two_notations_are_refused_with_a_spelling_for_each() {
    let code = |polynomials: &str| {
        format!("codes: {{c: {{polynomials: {polynomials}, info_bits: 40, termination: zero}}}}")
    };
    for (given, taps) in [
        (
            "{feedback: '111', parity: ['101']}",
            &["7 = 1 + D + D²; parity 5 = 1 + D²", "111 = 1 + D³ + D⁶"][..],
        ),
        ("{feedback: 1011, parity: 1101}", &["13 = 1 + D² + D³"]),
        (
            "{feedback: 11, parity: [13]}",
            &["13 = 1 + D² + D³; parity 15", "11 = 1 + D³"],
        ),
        (
            "{feedback: 54, parity: [64]}",
            &["13 = 1 + D² + D³; parity 15", "54 = 1 + D² + D³"],
        ),
    ] {
        let said = Sandbox::with(&code(given)).expect(2, "check m.yaml").err;
        let fix = said.split_once("fix:").unwrap().1;
        let spellings: Vec<&str> = fix.split('`').skip(1).step_by(2).collect();
        assert_eq!(spellings.len(), taps.len(), "{said}");
        for (spelling, taps) in spellings.into_iter().zip(taps) {
            let checked = Sandbox::with(&code(spelling)).expect(0, "check m.yaml");
            assert_has(&(checked.out + &checked.err), &[taps]);
        }
    }
    for usual in [[7, 5], [13, 15], [15, 17], [13, 11], [23, 35], [37, 21]] {
        let [feedback, parity] = usual;
        Sandbox::with(&code(&format!(
            "{{feedback: {feedback}, parity: {parity}}}"
        )))
        .expect(0, "check m.yaml");
    }
}

#[test]
fn a_report_names_a_refused_code_at_the_top_and_compares_the_others() {
    let search = "channel: {kind: awgn}, target_fer: 0.1, resolution: 0.5, figure: sizes";
    let sandbox = Sandbox::with(&format!(
        "codes:
  <bad>: {{info_bits: 400, trellis: duo-binary-8, systematic: true, puncture: {{rate: 2/3}},
          design: {{rate: 1/6, density: 0.2, refine: false, candidates: 2}}}}
  weak: {{{WEAK}, sweep: {{info_bits: [96, 192]}}}}
  lte: {{standard: lte, sweep: {{info_bits: [96, 192]}}}}
stop: {{max_frames: 200}}
figures: {{each: {{fer-bsc: {{x_label: p}}}}}}
overlays: [{{name: theirs, channel: bsc, x: [0.01, 0.02], fer: [0.01, 0.1]}}]
simulations:
- {{name: curve, code: <bad>, channel: {{kind: bsc, p: [0.01, 0.02]}}, published: {{source: Others, gap: [0.2, 0.1]}}}}
- {{code: <bad>, series: Bad, {search}}}
- {{code: weak, series: Weak, {search}}}
- {{code: lte, series: LTE, {search}}}"
    ));
    sandbox.expect(2, "run m.yaml --out out");
    assert_has(
        &opening(&sandbox, "out"),
        &["“LTE” is the best at 2 of 2 sizes"],
    );
    let report = sandbox.read("out/report.md");
    assert_has(
        report.lines().nth(4).unwrap(),
        &["“&lt;bad&gt;” could not be built", "density"],
    );
    let page = sandbox.read("out/index.html");
    assert_has(&page, &["“&lt;bad&gt;” could not be built"]);
    assert_lacks(&page, &["<bad>"]);
}
