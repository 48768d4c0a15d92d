//! Runs that are cut short.

use crate::every_stage::{self, REFERENCE};
use crate::sandbox::*;
use rand::{RngExt, SeedableRng};
use std::io::{BufRead, BufReader};
use std::time::Duration;

/// A search and then a simulation, each of a few seconds.
pub const LONG: &str = "
codes:
  c: {trellis: duo-binary-8, info_bits: 1000, design: {rate: 1/3, channel: {kind: z, p: 0.4}, refine: {evaluations: 3000}}}
simulations:
  - {code: c, channel: {kind: z, p: 0.42}, stop: {max_frames: 20000}}
";

pub fn signal(name: &str, process: u32) {
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -{name} {process}")])
        .status()
        .unwrap();
}

#[test]
#[ignore = "slow"]
fn fifty_killed_runs_end_in_the_same_bytes() {
    let sandbox = Sandbox::with(
        &LONG
            .replace("1000", "300, systematic: true")
            .replace("3000", "150")
            .replace("20000", "3000"),
    );
    sandbox.run("clean", "--cache other");
    let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
    let mut cut_short = 0;
    while cut_short < 50 {
        let mut run = sandbox
            .command(NLTC, "run m.yaml --out resumed --cache cache")
            .spawn()
            .unwrap();
        std::thread::sleep(Duration::from_millis(rng.random_range(0..250)));
        signal(["KILL", "INT", "TERM"][cut_short % 3], run.id());
        if run.wait().unwrap().success() {
            sandbox.assert_same("clean", "resumed");
            std::fs::remove_dir_all(sandbox.path("cache")).unwrap();
        } else {
            cut_short += 1;
        }
    }
    sandbox.run("resumed", "--cache cache");
    sandbox.assert_same("clean", "resumed");
}

/// Starts a simulation without end, and returns once it has saved by itself.
fn start_endless(sandbox: &Sandbox) -> std::process::Child {
    sandbox.write("m.yaml", short("- {code: c, channel: {kind: bsc, p: 0.11}, decoder: {max_iterations: 2000, early_stop: false}, stop: {max_frames: 1e12}}"));
    let run = sandbox
        .command(NLTC, "run m.yaml --out out --threads 1")
        .spawn()
        .unwrap();
    let saved = (0..600).any(|_| {
        std::thread::sleep(Duration::from_millis(100));
        sandbox
            .expect(0, "run m.yaml --dry-run")
            .out
            .contains("frames cached")
    });
    if !saved {
        signal("KILL", run.id());
    }
    assert!(saved);
    run
}

#[test]
fn ctrl_c_says_what_was_saved_and_leaves_the_report() {
    let sandbox = Sandbox::with(&short("- {code: c, channel: {kind: bsc, p: 0.15}}"));
    sandbox.run("out", "");
    let before = files(&sandbox.path("out"));
    let mut run = start_endless(&sandbox);
    signal("INT", run.id());
    let said = BufReader::new(run.stderr.take().unwrap())
        .lines()
        .last()
        .unwrap()
        .unwrap();
    assert_eq!(run.wait().unwrap().code(), Some(130));
    let frames = said
        .split_once(", and ")
        .unwrap()
        .1
        .split_once(' ')
        .unwrap()
        .0;
    assert_has(
        &sandbox.expect(0, "run m.yaml --dry-run").out,
        &[&format!("the {frames} frames cached")],
    );
    assert!(files(&sandbox.path("out")) == before);
}

#[test]
#[ignore = "slow"]
fn a_full_disk_loses_nothing() {
    let sandbox = Sandbox::with(&short("- {code: c, channel: {kind: bsc, p: 0.15}}"));
    sandbox.run("out", "");
    let before = files(&sandbox.path("out"));
    sandbox.write("m.yaml", every_stage::manifest());
    // The first limit stops the cache, and the second the report.
    for blocks in [1, 40] {
        let script = format!("ulimit -f {blocks}; exec \"$0\" run m.yaml --out out");
        let output = sandbox
            .command("sh", "-c")
            .args([&script, NLTC])
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert_has(
            &String::from_utf8_lossy(&output.stderr),
            &["cannot write", "free some space"],
        );
        assert!(files(&sandbox.path("out")) == before);
    }
    sandbox.run("out", "");
    sandbox.assert_holds("out", &REFERENCE.report);
}
