//! Irregular codes and outer codes.

use crate::sandbox::*;
use serde_json::json;

/// A table that was designed for an irregular code of rate 1/3.
const TABLES: &str = "trellis: duo-binary-8, info_bits: 2000, table: {bits: 2, rows: [2 1 3 0, 0 2 1 3, 2 1 3 1, 1 3 0 2, 1 3 2 2, 3 0 3 1, 2 0 1 3, 3 3 2 3]}";

#[test]
#[ignore = "slow"]
fn an_irregular_design_decodes_where_a_regular_one_cannot() {
    // The regular code was designed by the same request, without `irregular`.
    let sandbox = Sandbox::with_codes(
        "stop: {max_frames: 40}\nchannels: {z: {kind: z, p: 0.46}}\n\
         codes: {regular: {file: codes/regular-z.yaml}, irregular: {file: codes/own.yaml}}\n\
         simulations: [{code: regular, channel: z}, {code: irregular, channel: z}]",
    );
    sandbox.design(
        "own",
        "trellis: duo-binary-8, info_bits: 10000, metric: directional, \
         design: {rate: 1/3, channel: {kind: z, p: 0.46}, irregular: true, refine: {evaluations: 1200}}",
    );
    let results = sandbox.run("out", "");
    assert!(
        user(&results, 0, "fer") > 0.5 && user(&results, 1, "fer") < 0.3,
        "{}",
        results["points"]
    );
    assert_eq!(results["codes"][0]["degrees"], json!({"2": 1.0}));
    let code = &results["codes"][1];
    assert!(
        code["degrees"].as_object().unwrap().len() > 2
            && (code["rate"].as_f64().unwrap() - 1.0 / 3.0).abs() < 1e-4
    );
}

#[test]
fn repeats_and_outer_codes_survive_code_files_streams_and_back_ends() {
    let sandbox = Sandbox::with(&format!(
        "stop: {{max_frames: 20}}\ncodes:\n  a: {{{TABLES}, degrees: {{12: 0.1}}, scramble: true}}\n  \
         b: {{from: a, outer: {{corrects: 6}}, puncture: {{rate: 0.4}}}}\n  \
         c: {{file: codes/c.yaml}}\n\
         simulations: [{{code: a, channel: &z {{kind: awgn, ebn0_db: [0.5, 3]}}}}, {{code: b, channel: *z}}, {{code: c, channel: *z}}]"
    ));
    sandbox.design(
        "c",
        "trellis: duo-binary-8, info_bits: 501, systematic: true, outer: {corrects: 4}, design: {rate: 1/3, density: 0.5, refine: false}",
    );
    let results = sandbox.run("out", "");
    sandbox.run("portable", "--backend portable --cache other");
    sandbox.assert_same("out", "portable");
    assert_eq!(results["codes"][0]["degrees"], json!({"2": 0.9, "12": 0.1}));
    let data: Vec<u8> = (0..700).map(|index| (index * 37 % 251) as u8).collect();
    for (code, rate) in results["codes"]
        .as_array()
        .unwrap()
        .iter()
        .zip([1.0 / 3.0, 0.4, 1.0 / 3.0])
    {
        assert!(
            (code["rate"].as_f64().unwrap() - rate).abs() < 1e-3,
            "{}",
            code["rate"]
        );
        let file = format!("out/{}", code["file"].as_str().unwrap());
        assert_eq!(
            sandbox
                .expect(0, &format!("export {file} --format yaml"))
                .out,
            sandbox.read(&file)
        );
        let sent = sandbox.feed(
            &format!(
                "encode m.yaml --code {} --format bytes",
                code["name"].as_str().unwrap()
            ),
            &data,
        );
        let back = sandbox.feed(&format!("decode {file} --format bytes"), &sent.bytes);
        assert!(
            back.status == Some(0) && back.bytes == data,
            "{file}: {}",
            back.err
        );
    }
}

#[test]
fn an_outer_code_clears_the_floor() {
    let sandbox = Sandbox::with(
        "stop: {max_frames: 8000}\ncodes:\n  \
         plain: {trellis: duo-binary-8, info_bits: 2000, systematic: true, interleaver: {kind: random}, design: {rate: 1/2, density: 0.5, refine: false}}\n  \
         guarded: {from: plain, outer: {corrects: 12}}\n\
         simulations: [{code: plain, channel: &c {kind: bsc, p: 0.04}}, {code: guarded, channel: *c}]",
    );
    let results = sandbox.run("out", "");
    assert!(
        user(&results, 0, "frame_errors") > 12.0 && user(&results, 1, "frame_errors") <= 2.0,
        "{}",
        results["points"]
    );
}

#[test]
#[ignore = "slow"]
fn a_design_for_a_target_retries_unless_told_not_to() {
    let sandbox = Sandbox::with("codes: {a: {file: codes/a.yaml}, b: {file: codes/b.yaml}}");
    let keys = "trellis: duo-binary-8, info_bits: 64, systematic: true, design: {rate: 1/3, density: 0.5, \
         target_fer: 1e-3, channel: {kind: awgn, ebn0_db: 4}, refine: {evaluations: 20}}";
    sandbox.design("a", &format!("{keys}, outer: {{corrects: 2}}"));
    sandbox.design(
        "b",
        &format!("{keys}, outer: {{corrects: 2, retry: false}}"),
    );
    let results = sandbox.run("out", "");
    assert_eq!(results["codes"][0]["outer_retry"], true);
    assert!(results["codes"][1]["outer_retry"].is_null());
    assert!(sandbox.read("out/codes/a.yaml").contains("retry: true"));
}

#[test]
#[ignore = "slow"]
fn irregular_designs_take_any_rate_and_puncturing_and_a_report_can_link_to_them() {
    let manifest = "stop: {max_frames: 30}\ncodes:\n  \
        high: {trellis: duo-binary-8, info_bits: 2400, design: &d {rate: 0.92, density: 0.5, irregular: true, refine: {evaluations: 100}}}\n  \
        cut: {from: high, design: {<<: *d, rate: 0.21, density: 0.35}, puncture: {rate: 0.3}}\n\
        simulations: [{code: high, channel: {kind: bsc, p: 0}}, {code: cut, channel: {kind: bsc, p: 0.08}}]";
    let sandbox = Sandbox::with(manifest);
    let results = sandbox.run("out", "");
    for (point, rate) in [0.92, 0.3].into_iter().enumerate() {
        assert!(
            (user(&results, point, "rate") - rate).abs() < 2e-3
                && user(&results, point, "ber") < 1e-3,
            "{rate}"
        );
    }
    assert!(results["codes"][1]["degrees"].as_object().unwrap().len() > 1);
    sandbox.write("out/codes/high.yaml", "another code");
    sandbox.write(
        "m.yaml",
        format!("code_files: {{folder: out/codes, link: ../out/codes}}\n{manifest}"),
    );
    let linked = sandbox.run("linked", "");
    assert_eq!(
        [0, 1].map(|code| &linked["codes"][code]["file"]),
        ["codes/high.yaml", "../out/codes/cut.yaml"]
    );
    assert_eq!(files(&sandbox.path("linked/codes")).len(), 1);
}

#[test]
fn bad_degrees_are_refused() {
    for (keys, cause) in [
        ("degrees: {5: 0.1}", "a degree is even"),
        ("degrees: {2: 0.5, 12: 0.1}", "add up to 0.600"),
        ("degrees: {12: 1}", "no symbols of degree 2"),
        (
            "degrees: {12: 0.1}, systematic: true",
            "cannot be systematic",
        ),
        (
            "degrees: {12: 0.1}, interleaver: {kind: random}",
            "has no meaning",
        ),
        ("symbols: 0 1 2", "never read"),
        ("outer: {corrects: 0}", "out of range"),
    ] {
        assert_has(
            &Sandbox::with(&format!("codes: {{c: {{{TABLES}, {keys}}}}}"))
                .expect(2, "check m.yaml")
                .err,
            &[cause, "m.yaml:1:"],
        );
    }
}
