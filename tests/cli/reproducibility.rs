//! The same bytes, however they were reached.

use crate::every_stage::{self, REFERENCE};
use crate::sandbox::*;

#[test]
fn threads_and_the_cache_change_nothing() {
    let sandbox = every_stage::cached();
    for (out, options) in [("warm", ""), ("cold", "--threads 3 --cache empty")] {
        sandbox.run(out, options);
        sandbox.assert_holds(out, &REFERENCE.report);
    }
}

#[test]
#[ignore = "slow"]
fn back_ends_change_nothing() {
    for backend in ["portable", "autovec"] {
        let sandbox = Sandbox::with(&every_stage::manifest());
        sandbox.run("out", &format!("--backend {backend}"));
        sandbox.assert_holds("out", &REFERENCE.report);
    }
}

#[test]
fn comments_titles_names_and_order_recompute_nothing() {
    let sandbox = Sandbox::with(&every_stage::manifest());
    assert_has(
        &sandbox.expect(0, "run m.yaml --dry-run").out,
        &["would run: not in the cache"],
    );
    assert_eq!(files(&sandbox.path("")).len(), 1);
    let sandbox = every_stage::cached();
    let manifest = sandbox.read("m.yaml");
    let (head, rest) = manifest.split_once("simulations:\n").unwrap();
    let reversed: Vec<&str> = rest.split_once("\n\n").unwrap().0.lines().rev().collect();
    sandbox.write(
        "m.yaml",
        format!(
            "# A comment\ntitle: New\n{head}simulations:\n{}",
            reversed.join("\n")
        )
        .replace("masked", "renamed"),
    );
    let plan = sandbox.expect(0, "run m.yaml --dry-run").out;
    assert!(
        plan.lines().count() > 30 && plan.lines().all(|line| line.ends_with(": cached")),
        "{plan}"
    );
    assert_has(
        &sandbox.expect(0, "run m.yaml --dry-run --seed 8").out,
        &["this changed: seed"],
    );
}

#[test]
fn a_larger_budget_adds_frames_and_a_smaller_one_reads_a_prefix() {
    let manifest = |frames| {
        short(&format!(
            "- {{code: c, channel: {{kind: bsc, p: 0.1}}, stop: {{max_frames: {frames}}}}}"
        ))
    };
    let sandbox = Sandbox::with(&manifest(500));
    sandbox.run("small", "");
    sandbox.write("m.yaml", manifest(40_000));
    assert_has(
        &sandbox.expect(0, "run m.yaml --dry-run").out,
        &["more than the 500 frames cached"],
    );
    assert_eq!(
        sandbox.run("raised", "")["points"][0]["users"][0]["frames"],
        40_000
    );
    sandbox.run("clean", "--cache other");
    sandbox.assert_same("raised", "clean");
    sandbox.write("m.yaml", manifest(500));
    assert!(
        !sandbox
            .expect(0, "run m.yaml --out lowered --cache other")
            .err
            .contains("simulate")
    );
    sandbox.assert_same("small", "lowered");
}

#[test]
#[ignore = "slow"]
fn two_runs_share_one_cache() {
    let sandbox = Sandbox::with(&every_stage::manifest());
    let runs = ["first", "second"].map(|out| {
        sandbox
            .command(NLTC, &format!("run m.yaml --out {out}"))
            .spawn()
            .unwrap()
    });
    for run in runs {
        let output = run.wait_with_output().unwrap();
        assert!(
            output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("corrupt")
        );
    }
    sandbox.assert_holds("first", &REFERENCE.report);
    sandbox.assert_holds("second", &REFERENCE.report);
}

#[test]
#[ignore = "slow"]
fn cut_and_corrupt_cache_files_are_set_aside_and_recomputed() {
    let sandbox = Sandbox::with(&every_stage::manifest());
    sandbox.write_all("cache", &REFERENCE.cache);
    let entries: Vec<_> = files(&sandbox.path("cache"))
        .into_iter()
        .filter(|(path, _)| path.extension().is_some())
        .collect();
    for (index, (path, mut bytes)) in entries.iter().cloned().enumerate() {
        let middle = bytes.len() / 2;
        if index % 2 == 0 {
            bytes.truncate(middle * (index % 4) / 2)
        } else {
            bytes[middle] ^= 1
        }
        std::fs::write(sandbox.path("cache").join(path), bytes).unwrap();
    }
    let warnings = sandbox
        .expect(0, "run m.yaml --out healed --cache cache")
        .err;
    assert_eq!(warnings.matches("is cut or corrupt").count(), entries.len());
    sandbox.assert_holds("healed", &REFERENCE.report);
    assert_has(
        &sandbox.expect(0, "cache prune --cache cache").out,
        &[&format!("{} files removed", entries.len())],
    );
}

#[test]
fn check_fails_on_a_stale_report_and_leaves_it_alone() {
    let sandbox = Sandbox::with(&short("- {code: c, channel: {kind: bsc, p: 0.15}}"));
    sandbox.run("out", "");
    let before = files(&sandbox.path("out"));
    sandbox.expect(0, "run m.yaml --out out --check");
    assert_has(
        &sandbox
            .expect(2, "run m.yaml --out out --check --seed 2")
            .err,
        &["stale", "seed 1, not 2"],
    );
    assert!(files(&sandbox.path("out")) == before);
}

#[test]
fn a_simulation_over_several_cache_files_resumes_from_any_of_them() {
    let manifest = |frames: u32| {
        format!(
            "codes: {{lte: {{standard: lte, info_bits: 40}}}}\ndecoder: {{max_iterations: 2}}\n\
             simulations: [{{code: lte, channel: {{kind: bsc, p: 0.09}}, stop: {{max_frames: {frames}}}}}]\n"
        )
    };
    let sandbox = Sandbox::with(&manifest(70_000));
    let said = sandbox
        .expect(0, "run m.yaml --out whole --cache a --parallelism")
        .err;
    assert_has(&said, &["parallelism", "longest chain"]);
    for frames in [100, 32_768, 33_000, 70_000] {
        sandbox.write("m.yaml", manifest(frames));
        assert_eq!(
            user(&sandbox.run("pieces", "--cache b --threads 3"), 0, "frames"),
            f64::from(frames)
        );
    }
    sandbox.assert_same("whole", "pieces");

    let parts = files(&sandbox.path("b/simulation"));
    assert_eq!(parts.len(), 3);
    std::fs::remove_file(
        sandbox
            .path("b/simulation")
            .join(parts.keys().nth(1).unwrap()),
    )
    .unwrap();
    sandbox.run("mended", "--cache b");
    sandbox.assert_same("whole", "mended");
    assert!(
        !sandbox
            .expect(0, "run m.yaml --cache b --dry-run")
            .out
            .contains("would run")
    );
}
