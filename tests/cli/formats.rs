//! What users stored with earlier releases still opens.

use crate::sandbox::*;

fn with_stored_cache(fixture: &str) -> Sandbox {
    let sandbox = Sandbox::with(EVERYTHING);
    for (path, bytes) in files(&repository("tests/fixtures").join(fixture)) {
        sandbox.write(&format!("stored/{}", path.display()), bytes);
    }
    sandbox
}

#[test]
fn no_algorithm_changed_without_its_cache_version() {
    let sandbox = with_stored_cache("cache-current");
    let plan = sandbox.expect(0, "run m.yaml --cache stored --dry-run").out;
    assert!(
        !plan.contains("corrupt"),
        "the cache format changed:\n{plan}"
    );
    assert!(
        !plan.contains("would run"),
        "a version was raised: add its entries, as docs/architecture.md says\n{plan}"
    );
    let (stored, fresh) = (
        sandbox.run("old", "--cache stored"),
        sandbox.run("new", "--cache fresh"),
    );
    assert!(
        stored == fresh,
        "an algorithm's output changed: raise its version in `Stage::version`"
    );
    sandbox.assert_same("old", "new");
}

#[test]
fn the_first_released_cache_still_serves_its_codes() {
    let sandbox = with_stored_cache("cache-v1");
    sandbox.write(
        "m.yaml",
        format!(
            "edition: 1\n{}",
            include_str!("../fixtures/edition-1/everything.yaml")
        ),
    );
    let before = files(&sandbox.path("stored"));
    let plan = sandbox.expect(0, "run m.yaml --cache stored --dry-run").out;
    let builds = |line: &&str| {
        ["interleaver", "design", "puncturing", "analysis"]
            .iter()
            .any(|stage| line.starts_with(stage))
    };
    assert!(
        plan.lines().filter(builds).count() > 12
            && plan
                .lines()
                .filter(builds)
                .all(|line| line.ends_with(": cached")),
        "{plan}"
    );
    assert!(
        !sandbox
            .expect(0, "cache list --cache stored")
            .out
            .contains("corrupt")
    );
    sandbox.run("old", "--cache stored");
    sandbox.run("new", "--cache fresh");
    sandbox.assert_same("old", "new");
    let after = files(&sandbox.path("stored"));
    assert!(before.iter().all(|(name, bytes)| after[name] == *bytes));
}

#[test]
fn a_newer_cache_is_refused_by_name_and_untouched() {
    let sandbox = with_stored_cache("cache-v1");
    sandbox.write("stored/nltc-cache-format", "2\n");
    let before = files(&sandbox.path("stored"));
    for command in [
        "run m.yaml --cache stored",
        "cache prune --all --cache stored",
    ] {
        assert_has(
            &sandbox.expect(2, command).err,
            &["cache format 2", "upgrade"],
        );
    }
    assert!(files(&sandbox.path("stored")) == before);
}

#[test]
fn results_of_each_format_open_and_newer_ones_are_refused() {
    let sandbox = Sandbox::with(EVERYTHING);
    let stored = include_str!("../fixtures/results-v1.json");
    sandbox.write("old/results.json", stored);
    assert_has(&sandbox.expect(0, "diff old old").out, &["of 16 compared"]);
    sandbox.expect(0, "diff old old --format html");
    sandbox.write(
        "second/results.json",
        include_str!("../fixtures/results-v2.json"),
    );
    assert_has(
        &sandbox.expect(0, "diff second second").out,
        &["of 1 compared"],
    );
    sandbox.write(
        "third/results.json",
        include_str!("../fixtures/results-v3.json"),
    );
    assert_has(
        &sandbox.expect(0, "diff third third --format html").out,
        &["of 2 compared", "fer-erasures"],
    );
    sandbox.write(
        "old/results.json",
        stored.replacen("\"format\": 1", "\"format\": 99", 1),
    );
    for command in ["diff old old", "run m.yaml --out old"] {
        assert_has(&sandbox.expect(2, command).err, &["results format 99"]);
    }
}

#[test]
fn a_code_file_of_format_1_gives_the_same_codewords() {
    let stored = include_str!("../fixtures/code-v1.yaml");
    let sandbox = Sandbox::with(stored);
    assert_eq!(
        sandbox.feed("encode m.yaml", &b"1101000100".repeat(10)).out,
        include_str!("../fixtures/code-v1-codeword.txt")
    );
    sandbox.write(
        "m.yaml",
        stored.replace("format: 1", "novelty: 1\nformat: 99"),
    );
    assert_has(&sandbox.expect(2, "check m.yaml").err, &["code format 99"]);
}

#[test]
fn every_code_file_of_a_report_loads_as_the_same_code() {
    let sandbox = Sandbox::with(&every_stage());
    let prints = |results: serde_json::Value| {
        results["codes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|code| code["fingerprint"].clone())
            .collect::<Vec<_>>()
    };
    let results = sandbox.run("out", "");
    let entries = results["codes"].as_array().unwrap().iter().map(|code| {
        format!(
            "  {}: {{file: out/{}}}\n",
            code["name"],
            code["file"].as_str().unwrap()
        )
    });
    sandbox.write("m.yaml", format!("codes:\n{}", entries.collect::<String>()));
    assert_eq!(prints(sandbox.run("again", "--seed 99")), prints(results));
}

#[test]
fn code_files_of_every_later_format_give_the_same_streams() {
    let data = include_bytes!("../fixtures/edition-1/data.txt");
    for version in ["2", "3", "4", "5", "6", "6-polar", "6-padded", "6-retry"] {
        let stored = |ending: &str| {
            std::fs::read(repository(&format!(
                "tests/fixtures/code-v{version}.{ending}"
            )))
            .unwrap()
        };
        let sandbox = Sandbox::with(std::str::from_utf8(&stored("yaml")).unwrap());
        let stream = stored("enc");
        assert_eq!(
            sandbox.feed("encode m.yaml --format bytes", data).bytes,
            stream,
            "{version}"
        );
        assert_eq!(
            sandbox.feed("decode m.yaml --format bytes", &stream).bytes,
            data,
            "{version}"
        );
    }
}
