//! Only a code file is permanent: saved files, and manifests from before version 0.2.0.

use crate::sandbox::*;

const SEEDED: &str =
    "codes: {c: {standard: dvb-rcs2, info_bits: 200, interleaver: {kind: random}}}";
const DESIGN: &str = "{info_bits: 64, trellis: duo-binary-8, systematic: true, design: {rate: 1/4, density: 0.4, refine: false}}";
const PADDED: &str = "standard: lte, info_bits: 400, pad: {density: 0.3}";

fn saved(sandbox: &Sandbox) -> Vec<String> {
    let names = files(&sandbox.path("")).into_keys();
    let names = names.map(|name| name.display().to_string());
    names.filter(|name| name.starts_with("c-")).collect()
}

#[test]
fn a_stream_outlives_its_seed() {
    let sandbox = Sandbox::with(SEEDED);
    let sent = sandbox.feed("encode m.yaml --seed 77 --format bytes", b"message");
    let [file] = &saved(&sandbox)[..] else {
        panic!("one file is saved")
    };
    assert_has(&sent.err, &[file]);
    assert_eq!(
        sandbox
            .feed(&format!("decode {file} --format bytes"), &sent.bytes)
            .out,
        "message"
    );

    let lost = sandbox.feed("decode m.yaml --format bytes", &sent.bytes);
    assert_eq!(lost.status, Some(3));
    assert_has(&lost.err, &[file, "changelog"]);

    // A file of the same code is left as it is, and any other is never overwritten.
    let annotated = format!("# Mine.\r\n{}", sandbox.read(file));
    sandbox.write(file, &annotated);
    assert_eq!(
        sandbox
            .feed("encode m.yaml --seed 77 --format bytes", b"")
            .status,
        Some(0)
    );
    assert_eq!(sandbox.read(file), annotated);
    sandbox.write(file, "something else");
    let refused = sandbox.expect(
        2,
        "encode m.yaml --seed 77 --effort quick --code c --format bytes",
    );
    assert_has(
        &refused.err,
        &["nltc export m.yaml --code c --effort quick --seed 77 --format yaml"],
    );
    assert_eq!(refused.out, "");
    assert_eq!(sandbox.read(file), "something else");
}

#[test]
fn a_code_is_saved_if_and_only_if_it_depends_on_a_seed_or_a_search() {
    for (keys, is_saved) in [
        ("{standard: lte, info_bits: 40}", false),
        (
            "{standard: lte, info_bits: 40, rate: 1/2, crc: 16, scramble_seed: 3, sync: {word: 00011011}}",
            false,
        ),
        ("{standard: dvb-rcs2, info_bits: 304, rate: 3/4}", false),
        ("{standard: dvb-rcs2, info_bits: 304, rate: 0.3}", true),
        ("{standard: lte, info_bits: 40, scramble: true}", true),
        ("{standard: lte, info_bits: 40, sync: {bits: 16}}", true),
        (
            "{standard: lte, info_bits: 40, puncture: {rate: 0.4}}",
            true,
        ),
        (
            "{polynomials: {feedback: 13, parity: [15]}, info_bits: 40}",
            true,
        ),
        (DESIGN, true),
    ] {
        for command in ["encode m.yaml", "export m.yaml --format c-encoder"] {
            let sandbox = Sandbox::with(&format!("codes: {{c: {keys}}}"));
            sandbox.expect(0, "export m.yaml --format yaml");
            assert!(saved(&sandbox).is_empty());
            sandbox.expect(0, command);
            assert_eq!(saved(&sandbox).len(), usize::from(is_saved), "{keys}");
        }
    }
}

#[test]
fn an_edition_gets_one_warning_and_no_stream_whose_bits_could_differ() {
    let codes = format!(
        "codes:\n  designed: {DESIGN}\n  lte: {{standard: lte, info_bits: 40}}\n  \
         punctured: {{standard: dvb-rcs2, info_bits: 304, rate: 3/4}}"
    );
    for edition in 1..=3 {
        let sandbox = Sandbox::with(&format!("edition: {edition}\n{codes}"));
        let said = sandbox.expect(0, "run m.yaml --out out").err;
        assert_eq!(said.matches("designed anew").count(), 1, "{said}");
        for command in [
            "encode",
            "decode",
            "receive --format f32",
            "export --format c-decoder",
        ] {
            let refusal = sandbox.expect(2, &format!("{command} m.yaml --code designed"));
            assert_has(&refusal.err, &["changelog", "m.yaml:1"]);
        }
        sandbox.expect(0, "encode m.yaml --code lte");
        sandbox.expect(
            if edition == 1 { 2 } else { 0 },
            "encode m.yaml --code punctured",
        );
    }
}

#[test]
fn padding_scrambles_unless_it_is_told_not_to() {
    let density = |sandbox: &Sandbox, file: &str| {
        let sent = sandbox.feed(&format!("encode {file}"), &[b'0'; 400]).out;
        sent.matches('1').count() as f64 / (sent.len() - 1) as f64
    };
    let sandbox = Sandbox::with(&format!("codes: {{c: {{{PADDED}}}}}"));
    for command in ["encode", "decode", "export --format c-encoder"] {
        assert_has(
            &sandbox.expect(2, &format!("{command} m.yaml")).err,
            &["scramble", "changelog"],
        );
    }
    sandbox.run("out", "");
    assert!((density(&sandbox, "out/codes/c.yaml") - 0.3).abs() < 0.01);

    sandbox.write(
        "m.yaml",
        format!("codes: {{c: {{{PADDED}, scramble: false}}}}"),
    );
    let file = sandbox.expect(0, "export m.yaml --format yaml").out;
    assert_eq!(density(&sandbox, "m.yaml"), 0.0);
    // An earlier release left `scramble: false` out of the file.
    sandbox.write("old.yaml", file.replace("scramble: false\n", ""));
    sandbox.write("heir.yaml", "codes: {c: {file: old.yaml}}");
    assert_eq!(density(&sandbox, "old.yaml"), 0.0);
    assert_eq!(density(&sandbox, "heir.yaml"), 0.0);

    // Padding that a manifest adds to a file's code is the manifest's.
    sandbox.write("plain.yaml", include_str!("../fixtures/code-v1.yaml"));
    sandbox.write(
        "heir.yaml",
        "codes: {c: {file: plain.yaml, pad: {zeros: 9}}}",
    );
    sandbox.expect(2, "encode heir.yaml");
}
