//! The smaller commands.

use crate::sandbox::*;
use serde_json::Value;

#[test]
fn the_starter_runs_and_is_never_overwritten() {
    let sandbox = Sandbox::with("");
    sandbox.expect(0, "init");
    sandbox.expect(0, "run experiment.yaml --effort quick");
    assert_has(
        &sandbox.read("reports/experiment/report.md"),
        &["Gaps to capacity", "exit-mine.svg"],
    );
    assert_has(&sandbox.expect(2, "init").err, &["exists"]);
    assert_has(
        &sandbox.expect(0, "cache list").out,
        &["simulation", "mine at p = 0.5"],
    );
    sandbox.write(".nltc/cache/design/notes.parquet", "mine");
    sandbox.expect(0, "cache prune --all");
    assert_eq!(files(&sandbox.path(".nltc/cache")).len(), 3);
}

#[test]
fn the_shipped_experiments_are_valid() {
    let manifests = files(&repository("experiments"))
        .into_keys()
        .filter(|path| {
            path.extension()
                .is_some_and(|extension| extension == "yaml")
        });
    let output = Sandbox::with("")
        .command(NLTC, "check")
        .args(manifests.map(|path| repository("experiments").join(path)))
        .output()
        .unwrap();
    // The Z-channel's thresholds are observed, as the paper's are, and say so.
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success()
            && said.matches("warning").count() == said.matches("cannot show BER").count(),
        "{said}"
    );
}

#[test]
fn an_exported_table_loads_again_even_without_its_leading_zeros() {
    let manifest = "codes: {c: {trellis: duo-binary-16, info_bits: 40, table: {bits: 9, file: t.csv}, interleaver: {file: pi.txt}}}";
    let (sandbox, table) = (
        Sandbox::with(manifest),
        include_str!("../../experiments/table-1.csv"),
    );
    let order = |first: usize| {
        (0..20)
            .map(|index| format!("{}\r\n", index * 7 % 20 + first))
            .collect::<String>()
    };
    sandbox.write("t.csv", table);
    sandbox.write("pi.txt", order(0));
    assert_eq!(sandbox.expect(0, "export m.yaml").out, table);
    assert_has(
        &sandbox.expect(0, "export m.yaml --format c").out,
        &["{0476u, 0073u, 0707u, 0364u}"],
    );
    let clean = sandbox.expect(0, "export m.yaml --format yaml").out;
    sandbox.write(
        "t.csv",
        table
            .replace(",073", ",73")
            .replace("\n000", "\n")
            .replace("\n00", "\n")
            .replace(',', ";"),
    );
    sandbox.write("pi.txt", order(1));
    assert_eq!(sandbox.expect(0, "export m.yaml --format yaml").out, clean);
}

#[test]
fn capacities_without_a_manifest() {
    let sandbox = Sandbox::with("");
    let ask = |arguments: &str, field: &str| {
        serde_json::from_str::<Value>(
            &sandbox
                .expect(0, &format!("capacity {arguments} --json"))
                .out,
        )
        .unwrap()[field]
            .clone()
    };
    // Table II of Wang et al., and BPSK's limit at rate 1/3.
    assert!((ask("z --p 0.793", "best_density").as_f64().unwrap() - 0.621).abs() < 1e-4);
    assert!((ask("awgn --rate 1/3", "ebn0_db").as_f64().unwrap() + 0.495).abs() < 1e-3);
    assert_eq!(
        ask("bbsc --alpha 0 --beta 0.1", "boundary")[20],
        serde_json::json!([1.0, 0.0])
    );
    // Given a density, the limit is where that input's information equals the rate.
    assert!(
        (ask("awgn --rate 1/4 --density 0.2", "ebn0_db")
            .as_f64()
            .unwrap()
            - 1.30)
            .abs()
            < 0.005
    );
    // H(0.2) = 0.721928, of which erasures leave 1 − p.
    assert!(
        (ask("bec --rate 1/2 --density 0.2", "p").as_f64().unwrap() - (1.0 - 0.5 / 0.721_928))
            .abs()
            < 1e-6
    );
    assert!(
        (ask("bac --p01 0.11 --rate 0.500084", "p10")
            .as_f64()
            .unwrap()
            - 0.11)
            .abs()
            < 1e-5
    );
    assert_eq!(ask("or-mac --rate 0.1", "users"), 7.0);
    assert_has(
        ask("or-mac --users 6", "note").as_str().unwrap(),
        &["single-user decoding"],
    );
    for impossible in [
        "z --alpha 0.1",
        "awgn --rate 1",
        "z --rate 0.8 --density 0.2",
        "bac --rate 1/2",
        "z --density 0.2",
    ] {
        sandbox.expect(2, &format!("capacity {impossible}"));
    }
    // Es/N0 is Eb/N0 times the rate, so at BPSK's limit for rate 1/3 the capacity is that rate.
    assert!((ask("awgn --esn0-db -5.266", "capacity").as_f64().unwrap() - 1.0 / 3.0).abs() < 1e-4);
}

#[test]
#[ignore = "slow"]
fn bench_schema_and_completions_print_what_they_promise() {
    let sandbox = Sandbox::with("");
    let rows: Vec<Value> = serde_json::from_str(
        &sandbox
            .expect(0, "bench --json --seconds 0 --info-bits 8000")
            .out,
    )
    .unwrap();
    for case in ["z-16", "bsc-64", "awgn-dvb-rcs2"] {
        assert!(rows.iter().any(|row| row["case"] == case
            && row["backend"] == "portable"
            && row["threads"] == 1
            && row["mbit_iterations_per_s"].is_f64()));
    }
    assert_has(
        &sandbox.expect(0, "schema").out,
        &["\"info_bits\"", "json-schema.org"],
    );
    assert_has(&sandbox.expect(0, "completions bash").out, &["--dry-run"]);
}
