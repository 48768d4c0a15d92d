//! The smaller commands.

use crate::sandbox::*;
use serde_json::Value;

#[test]
fn the_starter_runs_and_is_never_overwritten() {
    let sandbox = Sandbox::with("");
    sandbox.expect(0, "init");
    sandbox.expect(0, "run experiment.yaml --effort quick");
    assert_has(&sandbox.read("reports/experiment/report.md"), &["Gaps to capacity", "exit-mine.svg"]);
    assert_has(&sandbox.expect(2, "init").err, &["exists"]);
    assert_has(&sandbox.expect(0, "cache list").out, &["simulation", "mine at p = 0.5"]);
    sandbox.write(".nltc/cache/design/notes.parquet", "mine");
    sandbox.expect(0, "cache prune --all");
    assert_eq!(files(&sandbox.path(".nltc/cache")).len(), 2);
}

#[test]
fn the_shipped_experiments_are_valid() {
    let manifests = files(&repository("experiments"))
        .into_keys()
        .filter(|path| path.extension().is_some_and(|extension| extension == "yaml"));
    let output = Sandbox::with("")
        .command(NLTC, "check")
        .args(manifests.map(|path| repository("experiments").join(path)))
        .output()
        .unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn streams_round_trip() {
    let sandbox = Sandbox::with(EVERYTHING);
    for code in ["masked", "designed", "searched", "linear", "constant"] {
        for length in [0, 14, 25, 333] {
            let data: Vec<u8> = (0..length).map(|index| (index * 37 % 251) as u8).collect();
            for form in ["bytes", "bits", "llr", "f32"] {
                let sent = sandbox.feed(&format!("encode m.yaml --code {code} --format bytes --output {form}"), &data);
                let back =
                    sandbox.feed(&format!("decode m.yaml --code {code} --format {form} --output bytes"), &sent.bytes);
                assert!(back.status == Some(0) && back.bytes == data, "{code} {length} {form}: {}", back.err);
            }
        }
    }
}

#[test]
fn a_file_of_zeros_keeps_the_density_and_comes_back() {
    let sandbox =
        Sandbox::with("codes: {c: {trellis: duo-binary-16, info_bits: 4000, design: {rate: 1/4, density: 0.1}}}");
    let sent = sandbox.feed("encode m.yaml --format bytes", &[0; 9000]).bytes;
    let ones: u32 = sent.iter().map(|byte| byte.count_ones()).sum();
    assert!((f64::from(ones) / (8 * sent.len()) as f64 - 0.1).abs() < 0.005);
    assert!(sandbox.feed("decode m.yaml --format bytes", &sent).bytes == [0; 9000]);
}

#[test]
fn noisy_bits_are_corrected_and_bad_streams_refused() {
    let sandbox = Sandbox::with(&short("  []"));
    let data = "0110 1011\n".repeat(28);
    let mut sent = sandbox.feed("encode m.yaml --code c --format bits", data.as_bytes()).bytes;
    sent.iter_mut().filter(|byte| **byte != b'\n').step_by(19).for_each(|byte| *byte ^= 1);
    for channel in ["", "--channel bsc:0.05"] {
        assert_eq!(
            sandbox.feed(&format!("decode m.yaml {channel}"), &sent).out,
            format!("{0}\n{0}\n", "01101011".repeat(14))
        );
    }
    for (command, input, cause) in [
        ("encode m.yaml", "0101", "4 bits into"),
        ("encode m.yaml", "012", "byte 3"),
        ("decode m.yaml --format llr", "1 nan", "not an LLR"),
    ] {
        let outcome = sandbox.feed(command, input.as_bytes());
        assert_eq!(outcome.status, Some(2));
        assert_has(&outcome.err, &[cause]);
    }
}

#[test]
fn an_exported_table_loads_again_even_without_its_leading_zeros() {
    let manifest = "codes: {c: {trellis: duo-binary-16, info_bits: 40, table: {bits: 9, file: t.csv}, interleaver: {file: pi.txt}}}";
    let (sandbox, table) = (Sandbox::with(manifest), include_str!("../../experiments/table-1.csv"));
    let order = |first: usize| (0..20).map(|index| format!("{}\r\n", index * 7 % 20 + first)).collect::<String>();
    sandbox.write("t.csv", table);
    sandbox.write("pi.txt", order(0));
    assert_eq!(sandbox.expect(0, "export m.yaml").out, table);
    assert_has(&sandbox.expect(0, "export m.yaml --format c").out, &["{0476u, 0073u, 0707u, 0364u}"]);
    let clean = sandbox.expect(0, "export m.yaml --format yaml").out;
    sandbox.write("t.csv", table.replace(",073", ",73").replace("\n000", "\n").replace("\n00", "\n").replace(',', ";"));
    sandbox.write("pi.txt", order(1));
    assert_eq!(sandbox.expect(0, "export m.yaml --format yaml").out, clean);
}

#[test]
fn capacities_without_a_manifest() {
    let sandbox = Sandbox::with("");
    let ask = |arguments: &str, field: &str| {
        serde_json::from_str::<Value>(&sandbox.expect(0, &format!("capacity {arguments} --json")).out).unwrap()[field]
            .clone()
    };
    // Table II of Wang et al., and BPSK's limit at rate 1/3.
    assert!((ask("z --p 0.793", "best_density").as_f64().unwrap() - 0.621).abs() < 1e-4);
    assert!((ask("awgn --rate 1/3", "ebn0_db").as_f64().unwrap() + 0.495).abs() < 1e-3);
    assert_eq!(ask("bbsc --alpha 0 --beta 0.1", "boundary")[20], serde_json::json!([1.0, 0.0]));
    sandbox.expect(2, "capacity z --alpha 0.1");
}

#[test]
fn bench_schema_and_completions_print_what_they_promise() {
    let sandbox = Sandbox::with("");
    let rows: Vec<Value> =
        serde_json::from_str(&sandbox.expect(0, "bench --json --seconds 0 --info-bits 400").out).unwrap();
    for case in ["z-16", "bsc-64", "awgn-dvb-rcs2"] {
        assert!(rows.iter().any(|row| row["case"] == case
            && row["backend"] == "portable"
            && row["threads"] == 1
            && row["mbit_iterations_per_s"].is_f64()));
    }
    assert_has(&sandbox.expect(0, "schema").out, &["\"info_bits\"", "json-schema.org"]);
    assert_has(&sandbox.expect(0, "completions bash").out, &["--dry-run"]);
}
