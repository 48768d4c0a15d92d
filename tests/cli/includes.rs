//! Manifests that include others.

use crate::sandbox::*;

/// Its channel `c`, its stop rule and its target differ from those of the manifests that include it.
const PART: &str = "target_ber: 0.01\nstop: {max_frames: 30}\nchannels: {c: {kind: bsc, p: 0.1}}\n\
    codes:\n  short: {standard: dvb-rcs2, info_bits: 112}\n  fast: {from: short, rate: 1/2}\n  \
    sparse: {file: ../codes/sparse-10.yaml}\n\
    simulations:\n  - {name: a, code: short, channel: c}\n  - {name: b, code: fast, channel: c, series: Fast}\n";

fn including(manifest: &str) -> Sandbox {
    let sandbox = Sandbox::with_codes(manifest);
    sandbox.write("parts/part.yaml", PART);
    sandbox
}

fn names<'a>(list: &'a serde_json::Value, key: &str) -> Vec<&'a str> {
    let items = list.as_array().unwrap().iter();
    items.map(|item| item[key].as_str().unwrap()).collect()
}

#[test]
fn an_included_manifest_gives_the_points_that_it_gives_alone() {
    let sandbox = including(
        "include: parts/part.yaml\ntarget_ber: 0.001\nstop: {max_frames: 20}\nchannels: {c: {kind: z, p: 0.2}}\n\
         codes: {slow: {from: short, rate: 1/4}}\n\
         simulations: [{code: slow, channel: c}, {name: own, code: short, channel: c}]",
    );
    let whole = sandbox.run("out", "");
    sandbox.expect(0, "run parts/part.yaml --out alone --cache other");
    let alone: serde_json::Value =
        serde_json::from_str(&sandbox.read("alone/results.json")).unwrap();
    assert_eq!(
        names(&whole["codes"], "name"),
        ["short", "fast", "sparse", "slow"]
    );
    assert_eq!(whole["points"][0], alone["points"][0]);
    assert_eq!(whole["points"][1], alone["points"][1]);
    assert_eq!(whole["points"][3]["channel"]["kind"], "z");
    assert_eq!(whole["points"][3]["target_ber"], 0.001);
    assert_eq!(user(&whole, 3, "frames"), 20.0);
}

#[test]
fn only_takes_a_series_with_its_codes_and_a_shared_part_comes_once() {
    let sandbox = including("include: [{file: parts/part.yaml, only: [Fast, sparse]}]");
    let results = sandbox.run("out", "");
    assert_eq!(names(&results["codes"], "name"), ["fast", "sparse"]);
    assert_eq!(names(&results["points"], "simulation"), ["b"]);
    assert_eq!(results["points"][0]["users"][0]["code"], "fast");
    sandbox.write("between.yaml", "include: ./parts/../parts/part.yaml");
    sandbox.write("m.yaml", "include: [parts/part.yaml, between.yaml]");
    assert_eq!(
        names(&sandbox.run("both", "")["points"], "simulation"),
        ["a", "b"]
    );
}

#[test]
fn a_bad_include_is_refused_with_its_place() {
    for (manifest, cause) in [
        ("include: m.yaml", "in a circle"),
        ("include: missing.yaml", "missing.yaml"),
        ("include: {file: parts/part.yaml, only: Fsat}", "Fast"),
        ("include: {file: parts/part.yaml, only: []}", "has 0 codes"),
        (
            "include: [parts/part.yaml, parts/copy.yaml]",
            "have a code named `short`",
        ),
        (
            "include: parts/part.yaml\ncodes: {fast: {from: short}}",
            "two codes are named `fast`",
        ),
        ("include: parts/bad.yaml", "bad.yaml:2"),
    ] {
        let sandbox = including(manifest);
        sandbox.write("parts/copy.yaml", PART);
        sandbox.write("parts/bad.yaml", PART.replace("30", "many"));
        assert_has(&sandbox.expect(2, "check m.yaml").err, &[cause, ".yaml:"]);
    }
}
