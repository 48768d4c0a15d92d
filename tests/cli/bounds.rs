//! The converse and the achievable bound, in `capacity` and in reports.

use crate::sandbox::*;
use nltc_core::channel::{ChannelKind, Settings, Sharing};
use nltc_core::limits::{Bound, BoundKind};
use nltc_core::modem::Signal;
use serde_json::Value;

const BOTH: &str = "figures: {limits: [converse, achievable]}\n";

fn capacity(arguments: &str) -> Value {
    let outcome = Sandbox::with("").expect(0, &format!("capacity {arguments} --json"));
    serde_json::from_str(&outcome.out).unwrap()
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    let distance = (value.as_f64().unwrap() - expected).abs();
    assert!(distance < tolerance, "{value} is not {expected}");
}

/// The x and y of each row of the series `name` in a figure's data.
fn series(sandbox: &Sandbox, figure: &str, name: &str) -> Vec<[f64; 2]> {
    let text = sandbox.read(&format!("out/figures/{figure}.csv"));
    let rows = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
    rows.filter(|cells| cells[1].eq_ignore_ascii_case(name))
        .map(|cells| [2, 3].map(|column| cells[column].parse().unwrap()))
        .collect()
}

#[test]
fn capacity_gives_each_bound_as_a_rate_and_as_a_channel() {
    for (bound, bits) in [("converse", 193.28), ("achievable", 190.96)] {
        let options = format!("--length 500 --fer 1e-3 --bound {bound}");
        let facts = capacity(&format!("bsc --p 0.11 {options}"));
        assert_near(&facts["finite_length_rate"], bits / 500.0, 1e-4);
        assert!(facts["finite_length_note"].is_null());
        let facts = capacity(&format!("bsc --rate {} {options}", bits / 500.0));
        assert_near(&facts["p"], 0.11, 1e-4);
    }
}

#[test]
fn capacity_says_when_the_converse_is_for_codewords_of_equal_weight() {
    let facts = capacity("ook --rate 1/4 --density 5/32 --length 256 --fer 1e-3 --bound converse");
    assert_near(&facts["snr_db"], -0.709, 0.005);
    assert_near(&facts["finite_length_rate_at_density"], 0.25, 1e-4);
    assert_eq!(facts["weight_at_density"], 40);
    assert_eq!(facts["weight"], 33);
    assert_has(
        facts["finite_length_note"].as_str().unwrap(),
        &["equal weight"],
    );
}

#[test]
fn capacity_refuses_what_the_bounds_cannot_do() {
    for (arguments, cause) in [
        ("bsc --p 0.1 --length 20000000", "limit of 10000000"),
        ("bsc --p 0.1 --length 100 --fer 1e-12", "limit of 1e-9"),
        ("or-mac --users 3 --length 100", "for one user"),
        ("bsc --p 0.1", "--length"),
    ] {
        let arguments = format!("capacity {arguments} --bound converse");
        assert_has(&Sandbox::with("").expect(2, &arguments).err, &[cause]);
    }
}

#[test]
fn a_waterfall_has_the_bounds_that_capacity_gives_and_they_are_cached() {
    let simulation =
        "  - {code: c, channel: {kind: awgn, ebn0_db: [1, 2.5]}, stop: {max_frames: 1000}}";
    let sandbox = Sandbox::with(&format!("limit_fer: 0.02\n{BOTH}{}", short(simulation)));
    let results = sandbox.run("out", "");
    let length = &results["codes"][0]["codeword_bits"];
    let needs = |bound: &str, fer: f64| {
        let options = format!("--rate 112/{length} --length {length} --fer {fer} --bound {bound}");
        capacity(&format!("awgn {options}"))["ebn0_db"].clone()
    };
    for (name, bound) in [("meta-converse", "converse"), ("rcu-bound", "achievable")] {
        let curve = series(&sandbox, "fer-awgn", name);
        let [x, _] = curve.iter().find(|[_, fer]| *fer == 0.01).unwrap();
        assert_near(&needs(bound, 0.01), *x, 1e-3);
    }
    let limit = needs("converse", 0.02);
    assert_near(
        &results["points"][1]["bounds"][0]["limit"],
        limit.as_f64().unwrap(),
        1e-3,
    );
    let gap = format!(
        "It is {:.2} dB from the converse.",
        2.5 - limit.as_f64().unwrap()
    );
    assert_has(
        &sandbox.read("out/report.md"),
        &[&gap, "Gaps to the converse"],
    );
    let listing = sandbox.expect(0, "run m.yaml --dry-run").out;
    assert_has(&listing, &["converse for 112 bits"]);
    assert!(!listing.contains("would run"), "{listing}");
    sandbox.expect(0, "diff out out");
}

#[test]
fn a_report_has_no_bounds_unless_it_asks() {
    let simulation = "  - {code: c, channel: {kind: bsc, p: [0.1, 0.12]}, stop: {max_frames: 20}}";
    let results = Sandbox::with(&short(simulation)).run("out", "");
    assert!(results["bound_curves"].is_null());
    assert!(results["points"][0]["bounds"].is_null());
}

fn map_of_two_lengths(target: &str) -> String {
    let mut manifest = format!(
        "stop: {{max_frames: 200}}\n{BOTH}codes:\n  a: {{standard: dvb-rcs2, info_bits: 112}}\n  \
         b: {{from: a, info_bits: 304}}\nsimulations:\n"
    );
    for code in ["a", "b"] {
        for iterations in [1, 8] {
            manifest += &format!(
                "  - {{name: {code}{iterations}, code: {code}, channel: {{kind: ook}}, {target}, resolution: 0.5, \
                 decoder: {{max_iterations: {iterations}}}, series: s{iterations}, figure: f}}\n"
            );
        }
    }
    manifest
}

#[test]
fn a_map_measures_its_best_codes_from_the_converse() {
    let sandbox = Sandbox::with(&map_of_two_lengths("target_fer: 0.1"));
    sandbox.run("out", "");
    let curves = ["meta-converse", "rcu-bound", "s8"].map(|name| series(&sandbox, "map-f", name));
    let mut gaps = Vec::new();
    for size in 0..2 {
        let [converse, achievable, code] = curves.each_ref().map(|curve| curve[size][1]);
        assert!(converse < achievable);
        assert!(achievable < code);
        gaps.push(code - converse);
    }
    gaps.sort_by(f64::total_cmp);
    let sentence = format!(
        "is {:.2} to {:.2} dB from the converse for codewords of equal weight",
        gaps[0], gaps[1]
    );
    assert_has(&sandbox.read("out/report.md"), &[&sentence]);
}

#[test]
fn a_map_below_the_bounds_least_fer_falls_back_to_the_approximation_and_says_so() {
    let manifest = map_of_two_lengths("target_ber: 0.02");
    let sandbox = Sandbox::with(&format!("limit_fer: 1e-12\n{manifest}"));
    let said = sandbox.expect(0, "run m.yaml --out out").err;
    assert_has(&said, &["not computed at a FER of 1e-12"]);
    assert_eq!(series(&sandbox, "map-f", "normal-approximation").len(), 2);
    assert_has(&sandbox.read("out/report.md"), &["are not drawn here"]);
}

/// Whether the converse allows a point's code at the upper end of its FER's interval. `None` for a
/// point that has no converse.
fn obeys_the_converse(point: &Value) -> Option<bool> {
    let channel = &point["channel"];
    let has_values = |kind: &ChannelKind| kind.names().iter().all(|name| channel[name].is_f64());
    let settings: Settings = serde_json::from_value(channel.clone()).unwrap();
    let kinds = ChannelKind::named(channel["kind"].as_str()?);
    let kind = kinds
        .filter_map(|kind| kind.with_settings(settings))
        .find(has_values)?;
    let number = |field: &str| point["users"][0][field].as_f64().unwrap();
    let fer = number("fer_upper").max(Bound::LEAST_FER);
    let has_memory = settings.fading.is_some_and(|fading| fading.block() > 1);
    if kind.sharing() != Sharing::Alone || has_memory || fer > Bound::MOST_FER {
        return None;
    }
    let values = kind.names().into_iter().map(|name| channel[name].as_f64());
    let values: Vec<f64> = values.collect::<Option<_>>()?;
    let signal = Signal {
        rate: number("rate"),
        density: number("ones_density"),
    };
    let channel = kind.at(&values, signal).unwrap().single()?;
    let allows = |density| {
        let converse = Bound {
            kind: BoundKind::Converse,
            density,
            length: (number("info_bits") / signal.rate).round() as usize,
        };
        converse.value(channel, fer).bits >= number("info_bits")
    };
    // The converse at one weight is quicker, and is never above that at the best weight.
    Some(allows(Some(signal.density)) || allows(None))
}

#[test]
fn no_committed_report_beats_the_converse() {
    let mut checked = 0;
    let Ok(folders) = std::fs::read_dir(repository("reports")) else {
        return not_tested("the committed reports, which a packaged crate lacks");
    };
    let paths = folders.map(|folder| folder.unwrap().path().join("results.json"));
    for path in paths.filter(|path| path.exists()) {
        let results: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        for (number, point) in (1..).zip(results["points"].as_array().unwrap()) {
            if let Some(obeys) = obeys_the_converse(point) {
                assert!(obeys, "point {number} of {}", path.display());
                checked += 1;
            }
        }
    }
    assert!(checked > 100, "only {checked} points were checked");
}
