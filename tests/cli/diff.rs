//! `nltc diff`.

mod edits;
pub mod revisions;

use crate::sandbox::*;
use serde_json::{Value, json};

fn waterfall(iterations: u32) -> String {
    let simulation = "- {code: c, channel: {kind: awgn, ebn0_db: [-1, 0.1, 0.3, 0.5]}, stop: {frame_errors: 50, max_frames: 600}}";
    format!(
        "decoder: {{max_iterations: {iterations}}}\n{}",
        short(simulation).replace("112", "1504")
    )
}

#[test]
fn other_seeds_are_noise_and_three_iterations_are_not() {
    let sandbox = Sandbox::with(&waterfall(8));
    sandbox.run("old", "");
    for seed in 2..6 {
        sandbox.run("new", &format!("--seed {seed}"));
        assert_has(
            &sandbox.expect(0, "diff old new").out,
            &["seed", "within noise", "No significant change"],
        );
    }
    sandbox.write("m.yaml", waterfall(3));
    sandbox.run("new", "");
    let said = sandbox.expect(1, "diff old new").out;
    assert_has(&said, &["decoder.max_iterations"]);
    assert!(
        said.lines()
            .any(|line| line.contains("c at ebn0_db = 0.3") && line.ends_with("WORSE")),
        "{said}"
    );
    let json = sandbox.json(1, "diff new old");
    assert_eq!(json["points"][3]["verdict"], "better");
    assert_has(
        &sandbox.expect(1, "diff old new --format html").out,
        &["<svg", "c (old)", "c (new)"],
    );
    assert_has(
        &sandbox.expect(1, "diff old new --format markdown").out,
        &["| WORSE |"],
    );
}

fn lte(iterations: u32, stop: &str) -> String {
    format!(
        "decoder: {{max_iterations: {iterations}}}\ncodes: {{c: {{standard: lte, info_bits: 512}}}}\n\
         simulations: [{{code: c, channel: {{kind: awgn, ebn0_db: 1.8}}, stop: {stop}}}]"
    )
}

#[test]
fn a_collapse_is_caught_whichever_rule_stopped_it() {
    for stop in [
        "{frame_errors: 5, max_frames: 1000}",
        "{bit_errors: 1, max_frames: 1000}",
        "{max_frames: 12}",
    ] {
        let sandbox = Sandbox::with(&lte(100, stop));
        sandbox.run("old", "");
        sandbox.write("m.yaml", lte(1, stop));
        sandbox.run("new", "");
        assert_has(&sandbox.expect(1, "diff old new").out, &["WORSE"]);
    }
}

/// Runs two manifests into `old` and `new`.
fn compared(old: &str, new: &str) -> Sandbox {
    let sandbox = Sandbox::with(old);
    sandbox.run("old", "");
    sandbox.write("m.yaml", new);
    sandbox.run("new", "");
    sandbox
}

/// The same manifest before and after one piece of its text is replaced.
fn edited(manifest: &str, from: &str, to: &str) -> Sandbox {
    assert!(manifest.contains(from));
    compared(manifest, &manifest.replace(from, to))
}

/// The kinds of change that a diff found, such as `worse rate`.
fn findings(diff: &Value) -> Vec<String> {
    let words = |finding: &Value| format!("{} {}", finding["verdict"], finding["aspect"]);
    let findings = diff["findings"].as_array().unwrap().iter();
    findings.map(|own| words(own).replace('"', "")).collect()
}

#[test]
fn a_budget_that_could_not_show_a_doubling_says_so() {
    let sandbox = Sandbox::with(&short(
        "- {code: c, channel: {kind: awgn, ebn0_db: [1, 1.2]}, stop: {max_frames: 40}}",
    ));
    sandbox.run("old", "");
    sandbox.run("new", "--seed 2");
    let said = sandbox.expect(0, "diff old new").out;
    assert_has(&said, &["too few errors", "doubling"]);
    let said = sandbox.expect(0, "diff old old").out;
    assert_has(&said, &["all are the same"]);
    assert!(!said.contains("too few"), "{said}");
}

const OPERATING: &str = "codes: {c: {standard: dvb-rcs2, info_bits: 304, rate: 1/3}}\n\
    target_ber: 1e-3\ndecoder: {max_iterations: 8}\n\
    simulations: [{name: link, code: c, channel: {kind: bsc, p: 0.05}, stop: {max_frames: 200}}]";

#[test]
fn identical_counts_on_other_frames_are_the_same() {
    let sandbox = Sandbox::with(OPERATING);
    assert_eq!(user(&sandbox.run("old", ""), 0, "frame_errors"), 0.0);
    assert_eq!(
        user(&sandbox.run("new", "--seed 2"), 0, "frame_errors"),
        0.0
    );
    assert_eq!(sandbox.json(0, "diff old new")["verdict"], "same");
}

#[test]
fn an_operating_point_is_judged_by_its_rate() {
    let sandbox = edited(OPERATING, "1/3", "1/6");
    assert_has(&sandbox.expect(1, "diff old new").out, &["0.3333 → 0.1667"]);
    let diff = sandbox.json(1, "diff old new --fail-on worse");
    assert_eq!(findings(&diff), ["worse rate"]);
    let capacity = 1.0 + 0.05 * 0.05f64.log2() + 0.95 * 0.95f64.log2();
    for (side, rate) in [1.0 / 3.0, 1.0 / 6.0].into_iter().enumerate() {
        let efficiency = diff["points"][0]["efficiency"][side].as_f64().unwrap();
        assert!((efficiency - rate / capacity).abs() < 1e-6, "{efficiency}");
    }
    assert_eq!(findings(&sandbox.json(1, "diff new old")), ["better rate"]);
    sandbox.expect(0, "diff new old --fail-on worse");
}

#[test]
fn an_operating_point_is_judged_by_its_channel_target_and_iterations() {
    for (from, to, finding) in [
        ("p: 0.05", "p: 0.02", "worse channel"),
        ("p: 0.05", "p: 0.2", "worse standing"),
        ("1e-3", "1e-2", "worse target"),
        ("8}", "8, early_stop: false}", "worse iterations"),
    ] {
        let diff = edited(OPERATING, from, to).json(1, "diff old new --fail-on worse");
        assert!(
            findings(&diff).contains(&finding.to_owned()),
            "{to}: {diff:#}"
        );
    }
    edited(OPERATING, "1e-3", "5e-4").expect(0, "diff old new");
}

#[test]
fn a_point_that_vanished_is_worse_and_a_new_one_is_not() {
    let listed =
        short("- {code: c, channel: {kind: bsc, p: [0.1, 0.15, 0.2]}, stop: {max_frames: 50}}");
    let sandbox = edited(&listed, " 0.15,", "");
    let said = sandbox.expect(1, "diff old new --fail-on worse").out;
    assert_has(&said, &["1 point vanished (c at p = 0.15)"]);
    assert_has(&sandbox.expect(0, "diff new old").out, &["It adds 1 point"]);
}

#[test]
fn having_compared_nothing_is_never_no_change() {
    let sandbox = edited(
        "codes: {c: {standard: lte, info_bits: 40, rate: 1/2}}",
        "40",
        "48",
    );
    assert_has(&sandbox.expect(1, "diff old new").out, &["Cannot tell"]);
    let search =
        short("- {code: c, channel: {kind: awgn}, target_fer: 0.3, stop: {max_frames: 200}}");
    let sandbox = edited(&search, "0.3", "0.05");
    assert_has(
        &sandbox.expect(1, "diff old new").out,
        &["Cannot tell", "stricter target"],
    );
    assert_eq!(findings(&sandbox.json(1, "diff new old")), ["worse target"]);
}

const CURVE: &str = "codes: {c: {standard: lte, info_bits: 104}}\ndecoder: {max_iterations: 8}\n\
    simulations: [{code: c, channel: {kind: awgn}, lowest_fer: 1e-2}]";

/// Writes a copy of results with every point on a channel that is better by `db`.
fn write_moved(sandbox: &Sandbox, folder: &str, mut results: Value, db: f64) {
    for point in results["points"].as_array_mut().unwrap() {
        let value = &mut point["channel"]["ebn0_db"];
        *value = json!(value.as_f64().unwrap() + db);
    }
    sandbox.write(&format!("{folder}/results.json"), results.to_string());
}

#[test]
fn a_curve_that_chose_its_points_is_compared_as_a_curve() {
    let sandbox = Sandbox::with(CURVE);
    sandbox.run("old", "");
    let other = sandbox.run("other", "--seed 2");
    assert_eq!(sandbox.json(0, "diff old other")["verdict"], "noise");
    for db in [0.61, 3.01, -1.01] {
        write_moved(&sandbox, "new", other.clone(), db);
        let diff = sandbox.json(1, "diff old new");
        let verdict = if db > 0.0 { "worse" } else { "better" };
        assert_eq!(findings(&diff), [format!("{verdict} curve")]);
        let shift = diff["curves"][0]["shift"].as_f64().unwrap();
        assert!((shift - db).abs() < 0.2, "{shift} for {db}");
        assert_has(
            diff["summary"].as_str().unwrap(),
            &[&format!("dB {verdict}")],
        );
    }
}

#[test]
fn a_curve_that_stops_sooner_is_worse() {
    let diff = edited(CURVE, "1e-2", "1e-1").json(1, "diff old new --fail-on worse");
    assert_has(
        diff["summary"].as_str().unwrap(),
        &["1 target loosened", "1e-1"],
    );
}

#[test]
fn a_limit_that_changed_is_named_and_not_blamed_on_the_code() {
    let sandbox = compared(OPERATING, &format!("limit_fer: 1e-2\n{OPERATING}"));
    let said = sandbox.expect(0, "diff old new").out;
    assert_has(&said, &["finite-length limit moved", "`limit_fer` changed"]);

    // An earlier release computed other limits for the same code.
    let mut earlier: Value = serde_json::from_str(&sandbox.read("old/results.json")).unwrap();
    earlier["points"][0]["users"][0]["finite_length_rate"] = json!(0.5);
    earlier["points"][0]["users"][0]["gap"] = json!(0.1);
    earlier["points"][0]["efficiency"] = json!(0.9);
    sandbox.write("earlier/results.json", earlier.to_string());
    let diff = sandbox.json(0, "diff earlier old");
    assert_eq!(diff["verdict"], "same");
    assert_eq!(diff["points"][0]["gap"][0], diff["points"][0]["gap"][1]);
    assert_has(
        diff["yardsticks"][0].as_str().unwrap(),
        &["0.5 → ", "computes it differently"],
    );
}

#[test]
fn the_yardstick_and_the_default_target_of_an_earlier_format_are_named() {
    let sandbox = Sandbox::with(CURVE);
    let mut earlier = sandbox.run("new", "");
    earlier["format"] = json!(3);
    earlier["target_ber"] = json!(1e-5);
    earlier["codes"][0]["density_is_given"] = json!(true);
    for point in earlier["points"].as_array_mut().unwrap() {
        for field in ["target_ber", "target_fer", "is_listed", "lowest_fer"] {
            point.as_object_mut().unwrap().remove(field);
        }
    }
    sandbox.write("old/results.json", earlier.to_string());
    let said = sandbox.expect(0, "diff old new").out;
    let yardstick = "changed from its density's limit to capacity";
    assert_has(
        &said,
        &[
            "all are the same",
            yardstick,
            "default target",
            "BER < 1e-5 to FER",
        ],
    );
}

#[test]
fn markdown_shows_the_changes_first_and_fits_a_comment() {
    let listed =
        short("- {code: c, channel: {kind: bsc, p: [0.1, 0.13]}, stop: {max_frames: 100}}");
    let sandbox = compared(
        &listed,
        &format!("decoder: {{max_iterations: 1}}\n{listed}"),
    );
    let [old, new] = ["old", "new"].map(|side| sandbox.read(&format!("{side}/results.json")));
    for report in 0..150 {
        sandbox.write(&format!("before/report-{report}/results.json"), &old);
        let after = if report < 100 { &new } else { &old };
        sandbox.write(&format!("after/report-{report}/results.json"), after);
    }
    let text = sandbox.expect(1, "diff before after --format markdown").out;
    assert!(text.len() < 65_536, "{}", text.len());
    assert_has(
        &text,
        &[
            "Of 150 reports: 100 worse, 50 same",
            "left out",
            "report-149",
        ],
    );

    sandbox.run("other", "--seed 2");
    let text = sandbox.expect(0, "diff new other --format markdown").out;
    assert!(
        text.find("<details>").unwrap() < text.find("c at p").unwrap(),
        "{text}"
    );
}

#[test]
fn names_stay_text_in_every_format() {
    let named = OPERATING.replace("name: link", "name: '<script>|*x*'");
    let sandbox = edited(&named, "1/3", "1/6");
    for format in ["html", "markdown"] {
        let text = sandbox
            .expect(1, &format!("diff old new --format {format}"))
            .out;
        assert!(text.contains("script"), "{text}");
        assert!(!text.contains("<script>"), "{text}");
    }
}
