//! Keys are honoured or refused, in the user's own numbers, and advice works when it is followed.

use crate::sandbox::*;
use serde_json::Value;

const REPEATED: &str =
    "polynomials: {feedback: 13, parity: [15, 17]}, termination: zero, systematic: false";

fn codes(sandbox: &Sandbox) -> Vec<Value> {
    sandbox.run("out", "--effort quick")["codes"]
        .as_array()
        .unwrap()
        .clone()
}

fn manifest(keys: &str) -> String {
    format!("code_files: false\ncodes: {{c: {{{keys}}}}}")
}

fn one_code(keys: &str) -> Sandbox {
    Sandbox::with(&manifest(keys))
}

#[test]
fn sweeps_are_inherited_by_one_rule_at_any_depth() {
    let sandbox = Sandbox::with(
        "codes:\n  a: {standard: lte, sweep: {info_bits: [40, 104], rate: [1/3, 1/2]}}\n  b: {from: a, info_bits: 512}\n  \
         c: {from: b, rate: 2/3}\n  d: {from: b, scramble: true}\n  e: {from: a, sweep: {info_bits: [48]}}\n  \
         f: {from: d, matched_bits: 700}",
    );
    let codes = codes(&sandbox);
    let names: Vec<&str> = codes
        .iter()
        .skip(4)
        .map(|code| code["name"].as_str().unwrap())
        .collect();
    let heirs = "b:rate=1/3 b:rate=1/2 c d:rate=1/3 d:rate=1/2 e:rate=1/3,info_bits=48 e:rate=1/2,info_bits=48 f";
    assert_eq!(names.join(" "), heirs);
    assert_eq!(
        (&codes[6]["info_bits"], &codes[6]["codeword_bits"]),
        (&512.into(), &768.into())
    );
}

#[test]
fn a_swept_key_acts_as_the_same_key_written_plainly() {
    let design = "trellis: duo-binary-8, info_bits: 200, systematic: true, design: {bits: 3, density: 0.4, refine: false}";
    let file = one_code(design)
        .expect(0, "export m.yaml --format yaml")
        .out;
    for (parent, plain, swept) in [
        (
            "file: f.yaml",
            "puncture: {rate: 0.3}",
            "puncture.rate: [0.3]",
        ),
        ("file: f.yaml", "termination: zero", "termination: [zero]"),
        (
            "file: f.yaml",
            "interleaver: {kind: random}",
            "interleaver.kind: [random]",
        ),
        (
            "file: f.yaml, systematic: false",
            "degrees: {8: 0.1}",
            "degrees.8: [0.1]",
        ),
        ("from: lte", "matched_bits: 150", "matched_bits: [150]"),
        (
            "from: lte",
            "standard: dvb-rcs2, info_bits: 112",
            "standard: [dvb-rcs2], info_bits: [112]",
        ),
        ("from: designed", "rate: 1/5", "design.rate: [1/5]"),
    ] {
        let sandbox = Sandbox::with(&format!(
            "codes:\n  plain: {{{parent}, {plain}}}\n  swept: {{{parent}, sweep: {{{swept}}}}}\n  \
             lte: {{standard: lte, info_bits: 40, rate: 1/2}}\n  designed: {{{design}}}"
        ));
        sandbox.write("f.yaml", &file);
        let codes = codes(&sandbox);
        assert_eq!(codes[0]["fingerprint"], codes[1]["fingerprint"], "{swept}");
    }
}

#[test]
#[ignore = "slow"]
fn a_promised_density_counts_the_tail() {
    for (bits, density, refine) in [
        (64, 0.15, "false"),
        (40, 0.8, "false"),
        (96, 0.2, "{evaluations: 50}"),
    ] {
        let keys = format!(
            "info_bits: {bits}, termination: zero, design: {{rate: 1/4, density: {density}, refine: {refine}}}"
        );
        let code = &codes(&one_code(&keys))[0];
        assert!(
            (code["ones_density"].as_f64().unwrap() - density).abs() <= 0.005,
            "{keys}: {}",
            code["ones_density"]
        );
        assert_eq!(code["target_density"], density);
    }
}

#[test]
fn keys_that_could_have_no_effect_are_refused() {
    let cases = [
        (
            "standard: lte, info_bits: 40, scramble: false, scramble_seed: 3",
            "`scramble_seed` has no meaning",
        ),
        (
            "standard: dvb-rcs2, info_bits: 112, interleaver: {kind: dvb-rcs2, seed: 2}",
            "`seed` has no meaning",
        ),
        (
            "standard: dvb-rcs2, info_bits: 112, rate: 1/2, puncture: {masks: [0, 0]}",
            "would replace",
        ),
        (
            "standard: lte, info_bits: 40, swapped_couples: even-outputs",
            "has no meaning",
        ),
        (
            "standard: lte, info_bits: 40, rate: 1/2, bit_order: systematic-first",
            "an order of its own",
        ),
        (
            "info_bits: 100, design: {rate: 0.97, density: 0.5, irregular: true}",
            "no room for repeats",
        ),
        (
            "info_bits: 100, design: {rate: 1/4, density: 0.5, refine: {evaluations: 0, alternate: 2}}",
            "has no meaning",
        ),
        (
            &format!("{REPEATED}, info_bits: 100, degrees: {{12: 0.001}}"),
            "gives no symbol",
        ),
    ];
    assert_refused(&cases.map(|(keys, cause)| (format!("codes: {{c: {{{keys}}}}}"), cause)));
}

/// The number that follows `lead`.
fn advised<'a>(said: &'a str, lead: &str) -> &'a str {
    let rest = said
        .split("fix: ")
        .nth(1)
        .unwrap()
        .split(lead)
        .nth(1)
        .unwrap_or_else(|| panic!("{said}"));
    rest.split(|c: char| !c.is_ascii_digit() && c != '.')
        .next()
        .unwrap()
}

#[test]
#[ignore = "slow"]
fn advice_is_in_the_users_numbers_and_works_when_followed() {
    // Each has a request, its value that is refused, the words before the advised one, and how far
    // it must get.
    let cases = [
        (
            "info_bits: 1000, outer: {corrects: 20}, design: {rate: X, density: 0.3, refine: false}",
            "0.7",
            "use rate ",
            "build",
        ),
        (
            "info_bits: 200, outer: {corrects: 4}, design: {rate: X, density: 0.15, refine: {evaluations: 30}}",
            "0.5",
            "use rate ",
            "build",
        ),
        (
            "info_bits: 1000, design: {rate: 1/4, density: 0.3, irregular: true, refine: {evaluations: 50}}, puncture: {rate: X}",
            "0.1",
            "use rate ",
            "build",
        ),
        (
            "info_bits: 300, outer: {corrects: 9}, polynomials: {feedback: 13, parity: 15}, puncture: {rate: X}",
            "0.2",
            "use rate ",
            "build",
        ),
        (
            "info_bits: 300, outer: {corrects: 9}, polynomials: {feedback: 13, parity: 15}, puncture: {rate: X}",
            "0.9",
            "use rate ",
            "build",
        ),
        (
            "info_bits: 300, outer: {corrects: 9}, design: {rate: X, density: 0.5, refine: false}",
            "0.002",
            "a rate of ",
            "check",
        ),
        (
            &format!("{REPEATED}, info_bits: X, degrees: {{12: 0.086}}"),
            "3000000",
            "info_bits: ",
            "check",
        ),
        (
            &format!("{REPEATED}, info_bits: X, outer: {{corrects: 3}}"),
            "4000000",
            "info_bits: ",
            "check",
        ),
        (
            "info_bits: X, design: {rate: 1/10, density: 0.4, irregular: true}",
            "3000000",
            "info_bits: ",
            "check",
        ),
    ];
    for (keys, value, lead, command) in cases {
        let line = if command == "build" {
            "export m.yaml --effort quick --format yaml"
        } else {
            "check m.yaml"
        };
        let sandbox = one_code(&keys.replace('X', value));
        let said = sandbox.expect(2, line).err;
        let cause = said
            .lines()
            .find(|line| line.starts_with("error: "))
            .unwrap();
        assert!(cause.split([' ', ',']).any(|word| word == value), "{said}");
        sandbox.write("m.yaml", manifest(&keys.replace('X', advised(&said, lead))));
        sandbox.expect(0, line);
    }
}

#[test]
fn finite_length_limits_are_possible_or_explained() {
    let capacity = |options: &str| -> Value {
        serde_json::from_str(
            &Sandbox::with("")
                .expect(0, &format!("capacity {options} --json"))
                .out,
        )
        .unwrap()
    };
    for (p, rate) in [(0.0, 1.0), (0.5, 0.0)] {
        let facts = capacity(&format!("bsc --p {p} --length 100"));
        assert_eq!(facts["finite_length_rate"], rate);
        assert!(facts["finite_length_note"].is_string());
    }
    // Even six orthogonal words need 8 dB for a FER of 1e-4.
    assert!(
        (6.0..12.0).contains(
            &capacity("awgn --rate 1/100 --length 256")["ebn0_db"]
                .as_f64()
                .unwrap()
        )
    );
    assert_has(
        &Sandbox::with("")
            .expect(2, "capacity awgn --rate 1/100 --length 50")
            .err,
        &["less than one bit"],
    );
}

#[test]
#[ignore = "slow"]
fn the_largest_code_file_is_read_back() {
    let sandbox = one_code(&format!(
        "{REPEATED}, info_bits: 2700000, degrees: {{12: 0.086}}"
    ));
    let file = sandbox.expect(0, "export m.yaml --format yaml").bytes;
    assert!(file.len() > 55_000_000);
    sandbox.write("big.yaml", file);
    sandbox.expect(0, "check big.yaml");
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "slow"]
fn work_that_cannot_fit_is_refused_or_gets_fewer_threads() {
    let run = |bits: u32, limit: u32| {
        let sandbox = Sandbox::with(&format!(
            "code_files: false\ncodes: {{c: {{polynomials: {{feedback: 435, parity: [657]}}, termination: zero, info_bits: {bits}, \
             interleaver: {{kind: random}}}}}}\nsimulations: [{{code: c, channel: {{kind: awgn, ebn0_db: 6}}, decoder: {{max_iterations: 1}}, stop: {{max_frames: 4}}}}]"
        ));
        sandbox.write(
            "limited.sh",
            format!("ulimit -v {limit}; exec '{NLTC}' run m.yaml --threads 4"),
        );
        let output = sandbox.command("sh", "limited.sh").output().unwrap();
        (
            output.status.code(),
            String::from_utf8(output.stderr).unwrap(),
        )
    };
    let (status, said) = run(4_000_000, 3_000_000);
    assert_eq!(status, Some(2));
    assert_has(&said, &["needs about 4", "MiB of memory", "m.yaml:2"]);
    let (status, said) = run(300_000, 1_500_000);
    assert_eq!(status, Some(0), "{said}");
    assert_has(&said, &["of 4 threads"]);
}

#[test]
fn a_curves_unreadable_rows_are_named_and_numbered_columns_need_no_headings() {
    let read = |curve: &str, keys: &str| {
        let overlay = format!("overlays: [{{name: o, file: c.txt{keys}}}]\n");
        let sandbox = Sandbox::with(
            &(overlay
                + &short(
                    "- {code: c, channel: {kind: awgn, ebn0_db: [1, 2]}, stop: {max_frames: 5}}",
                )),
        );
        sandbox.write("c.txt", curve);
        (
            sandbox.run("out", "")["overlays"][0]["fer"].to_string(),
            sandbox.expect(0, "check m.yaml").err,
        )
    };
    let (fer, said) = read(
        "ebn0_db,fer\nsoon,later\n1,0.1\nn/a,n/a\n~2,<1e-2\n2.5,\n3,0.001\n",
        "",
    );
    assert_eq!(fer, "[0.1,0.001]");
    assert_has(&said, &["leaves out lines 2, 4, 5, 6", "c.txt:2:1"]);
    let rows = "0.5\t1.0\t0.9\t0.5\t0.2\n1.0\t1.0\t0.7\t0.1\t0.03\n1.5\t0.9\t0.4\t0.02\t0.004\n";
    for above in [
        "# Eb/N0\tBLER by iteration\n# dB\t1\t2\t4\t8\n",
        "# dB\t1\t2\t4\t8\n",
        "dB\t1\t2\t4\t8\n",
        "",
    ] {
        let (fer, said) = read(
            &format!("{above}{rows}"),
            ", quantity: ebn0_db, columns: {x: 1, fer: 5}",
        );
        assert_eq!(fer, "[0.2,0.03,0.004]", "{above}");
        assert_has(&said, &["as the channel"]);
        assert!(!said.contains("warning"), "{said}");
    }
}

#[test]
fn a_saved_code_keeps_its_metric_and_a_device_is_no_files_name() {
    let sandbox =
        Sandbox::with("codes: {aux: {standard: lte, info_bits: 40, metric: directional}}");
    assert_eq!(codes(&sandbox)[0]["file"], "codes/aux_.yaml");
    nltc::TurboCode::load(sandbox.path("out/codes/aux_.yaml"))
        .unwrap()
        .save(sandbox.path("again.yaml"))
        .unwrap();
    assert_eq!(
        sandbox.read("again.yaml"),
        sandbox.read("out/codes/aux_.yaml")
    );
    assert_has(&sandbox.read("again.yaml"), &["metric: directional"]);
}
