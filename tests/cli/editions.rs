//! Each edition builds its codes for ever.

use crate::sandbox::*;

const MANIFEST: &str = include_str!("../fixtures/edition-1/manifest.yaml");
const DATA: &[u8] = include_bytes!("../fixtures/edition-1/data.txt");
const CODES: [&str; 9] = [
    "refined",
    "gaussian",
    "widened",
    "plain",
    "uniform",
    "searched",
    "five-sixths",
    "three-quarters",
    "extended",
];

fn released(name: &str) -> Vec<u8> {
    std::fs::read(repository("tests/fixtures/edition-1").join(name)).unwrap()
}

#[test]
fn edition_1_rebuilds_the_released_codes_and_streams() {
    let sandbox = Sandbox::with(&format!("edition: 1\n{MANIFEST}"));
    for code in CODES {
        let file = sandbox.expect(0, &format!("export m.yaml --code {code} --format yaml"));
        assert_eq!(file.bytes, released(&format!("{code}.yaml")), "{code}");
        let sent = sandbox.feed(&format!("encode m.yaml --code {code} --format bytes"), DATA);
        assert_eq!(sent.bytes, released(&format!("{code}.enc")), "{code}");
    }
}

/// Each code's name and fingerprint, a line for each.
fn fingerprints(manifest: &str) -> String {
    let results = Sandbox::with(manifest).run("out", "");
    let line = |code: &serde_json::Value| {
        let [name, fingerprint] = ["name", "fingerprint"].map(|key| code[key].as_str().unwrap());
        format!("{name} {fingerprint}\n")
    };
    results["codes"]
        .as_array()
        .unwrap()
        .iter()
        .map(line)
        .collect()
}

#[test]
fn edition_2_rebuilds_the_released_codes_and_streams() {
    assert_eq!(
        fingerprints(&format!("edition: 2\n{MANIFEST}")),
        include_str!("../fixtures/edition-2.txt")
    );
    let released = files(&repository("tests/fixtures/edition-2"));
    let file = |name: String| &released[std::path::Path::new(&name)];
    let manifest = include_str!("../fixtures/edition-2/manifest.yaml");
    let sandbox = Sandbox::with(&format!("edition: 2\n{manifest}"));
    let streams = released
        .keys()
        .filter_map(|path| path.to_str()?.strip_suffix(".enc"));
    assert_eq!(streams.clone().count(), 9);
    for code in streams {
        let exported = sandbox.expect(0, &format!("export m.yaml --code {code} --format yaml"));
        assert_eq!(&exported.bytes, file(format!("{code}.yaml")), "{code}");
        let sent = sandbox.feed(&format!("encode m.yaml --code {code} --format bytes"), DATA);
        assert_eq!(&sent.bytes, file(format!("{code}.enc")), "{code}");
    }
    // A manifest that names no edition still opens what it sent then.
    sandbox.write("m.yaml", manifest);
    let back = sandbox.feed(
        "decode m.yaml --code average --format bytes",
        file("average.enc".to_owned()),
    );
    assert!(
        back.bytes == DATA && back.err.contains("edition 2"),
        "{}",
        back.err
    );
}

#[test]
fn edition_3_builds_the_same_codes_as_when_it_was_made() {
    assert_eq!(
        fingerprints(include_str!("../fixtures/edition-3.yaml")),
        include_str!("../fixtures/edition-3.txt")
    );
}

#[test]
fn a_released_stream_decodes_from_its_manifest_even_with_noise() {
    let sandbox = Sandbox::with(MANIFEST);
    for code in CODES {
        let decode = format!("decode m.yaml --code {code} --format bytes");
        let mut stream = released(&format!("{code}.enc"));
        for _ in 0..2 {
            let back = sandbox.feed(&decode, &stream);
            assert!(
                back.status == Some(0) && back.bytes == DATA,
                "{code}: {}",
                back.err
            );
            assert!(
                code == "extended" || back.err.contains("edition 1"),
                "{code}"
            );
            stream.iter_mut().step_by(97).for_each(|byte| *byte ^= 4);
        }
        let latest = sandbox.feed(&format!("encode m.yaml --code {code} --format bytes"), DATA);
        let back = sandbox.feed(&decode, &latest.bytes);
        assert!(
            back.bytes == DATA && !back.err.contains("edition"),
            "{code}: {}",
            back.err
        );
    }
    sandbox.write("m.yaml", format!("edition: 2\n{MANIFEST}"));
    assert_ne!(
        sandbox
            .feed(
                "decode m.yaml --code plain --format bytes",
                &released("plain.enc")
            )
            .status,
        Some(0)
    );
    sandbox.write("m.yaml", format!("edition: 99\n{MANIFEST}"));
    assert_has(
        &sandbox.expect(2, "check m.yaml").err,
        &["no edition 99", "upgrade"],
    );
}

#[test]
fn diff_names_the_edition_and_the_algorithm() {
    let sandbox = Sandbox::with(&every_stage());
    sandbox.write(
        "old/results.json",
        include_str!("../fixtures/results-v1.json"),
    );
    sandbox.run("new", "");
    let said = sandbox.feed("diff old new", b"").out;
    for change in [["edition", "1", "3"], ["algorithms.simulation", "1", "3"]] {
        assert!(
            said.lines().any(|line| line.split_whitespace().eq(change)),
            "{said}"
        );
    }
}
