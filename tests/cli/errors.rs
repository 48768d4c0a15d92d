//! Bad input, and input past a limit.

use crate::sandbox::*;

#[track_caller]
fn refused(manifest: &str, parts: &[&str]) {
    let sandbox = Sandbox::with(manifest);
    let said = sandbox.expect(2, "run m.yaml").err;
    assert_has(&said, parts);
    assert_has(&said, &["m.yaml", "fix: "]);
    assert!(!sandbox.path("reports").exists());
}

fn changed(from: &str, to: &str) -> String {
    assert!(EVERYTHING.contains(from), "{from}");
    EVERYTHING.replacen(from, to, 1)
}

#[test]
fn a_fault_is_underlined_where_it_stands() {
    let sandbox = Sandbox::with("codes:\n  c: {standard: dvb-rcs2, info_bist: 112}\n");
    let expected = "error: unknown key `info_bist`\n --> m.yaml:2:27\n2 |   c: {standard: dvb-rcs2, info_bist: 112}\n  |                           ^^^^^^^^^\n  fix: did you mean `info_bits`?\n";
    assert_eq!(sandbox.expect(2, "check m.yaml").err, expected);
}

#[test]
fn faults_say_how_to_put_them_right() {
    refused(
        &changed("code: masked", "code: maskd"),
        &["did you mean `masked`?"],
    );
    refused(
        &changed("trellis: duo-binary-16", "trellis: duobinary-16"),
        &["did you mean `duo-binary-16`?"],
    );
    refused(&changed("kind: bec", "kind: bce"), &["did you mean `bec`?"]);
    refused(
        &changed("seed: 7", "seed: 7\nseed: 8"),
        &["duplicate key `seed`", "line 3"],
    );
    refused(
        &changed("info_bits: 200", "info_bits: 210"),
        &["208 or 212"],
    );
    refused(
        &changed("info_bits: 112", "info_bits: 1500"),
        &["nearest block size that has one is 1504"],
    );
    refused(&changed("[0o1, 2]", "[289, 2]"), &["`289` is not octal"]);
    refused(&changed("p01: 0.3", "p01: .nan"), &["not a finite number"]);
    refused(&changed("p01: 0.3", "p01: 1.5"), &["not a probability"]);
    refused(
        &changed("max_frames: 5}", "max_frames: 0}"),
        &["out of range"],
    );
    refused(
        &changed("rates: [1/12, 1/3]", "rates: [1/2, 2/3]"),
        &["outside the capacity region", "boundary is at"],
    );
    refused(&changed("from: given", "from: masked"), &["circle"]);
    refused(&changed("s: 5", "s: 9, t: 8"), &["found no interleaver"]);
    refused("codes: [", &["not valid YAML"]);
    refused("", &["expected a mapping"]);
}

#[test]
fn every_manifest_is_validated_before_any_work() {
    let sandbox = Sandbox::with(EVERYTHING);
    sandbox.write("bad.yaml", changed("users: 2", "users: 0"));
    sandbox.expect(2, "run m.yaml bad.yaml");
    assert_eq!(files(&sandbox.path("")).len(), 2);
}

#[test]
fn limits_refuse_by_name() {
    let bomb: String = (1..30)
        .map(|level| format!("k{level}: &a{level} [*a{0}, *a{0}, *a{0}]\n", level - 1))
        .collect();
    refused(&format!("k0: &a0 x\n{bomb}"), &["aliases", "limit"]);
    refused(
        &format!("codes: {}", "[".repeat(100_000)),
        &["nests deeper", "limit"],
    );
    refused(
        &format!("codes:\n{}x", "- ".repeat(100_000)),
        &["nests deeper", "limit"],
    );
    refused(
        &format!("codes: [[{}]]", "0,".repeat(19_000_000)),
        &["limit of 1000000 values"],
    );
    let huge = Sandbox::with("");
    std::fs::File::create(huge.path("m.yaml"))
        .unwrap()
        .set_len(289 << 20)
        .unwrap();
    assert_has(
        &huge.expect(2, "check m.yaml").err,
        &["larger than the limit"],
    );
    refused(
        &changed(
            "\"11\", inputs: [\"10\"]",
            "\"000000011\", inputs: [\"100000000\"]",
        ),
        &["limit of 256 states"],
    );
    refused(&changed("bits: 2,", "bits: 65,"), &["limit of 64"]);
    refused(
        &changed("info_bits: 100", "info_bits: 1e12"),
        &["limit of 4000000"],
    );
    refused(
        &changed("step: 0.1", "step: 1e-12"),
        &["limit of 2000 points"],
    );
    refused(&changed("users: 2", "users: 1e6"), &["limit of 256"]);
    refused(&changed("s: 5", "s: 500"), &["impossible"]);
}
