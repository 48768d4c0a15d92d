//! Real MPI ranks on this machine, under Open MPI's `mpirun`.

use crate::resume::{LONG, signal};
use crate::sandbox::*;
use std::process::Command;

fn mpirun(sandbox: &Sandbox, arguments: &str) -> Command {
    let mut command =
        sandbox.command("mpirun", &format!("--oversubscribe --bind-to none --mca btl self,vader {arguments}"));
    command.env("OMPI_ALLOW_RUN_AS_ROOT", "1").env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1");
    command
}

/// `LONG` without its search.
fn simulation(frames: &str) -> String {
    LONG.replace("{evaluations: 3000}", "false").replace("20000", frames)
}

#[test]
fn one_two_and_four_ranks_give_the_same_bytes() {
    for manifest in [every_stage(), simulation("20000")] {
        let sandbox = Sandbox::with(&manifest);
        sandbox.run("clean", "");
        for ranks in [1, 2, 4] {
            let output =
                mpirun(&sandbox, &format!("-n {ranks} {NLTC} run m.yaml --threads 1 --cache c{ranks} --out r{ranks}"))
                    .output()
                    .unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            sandbox.assert_same("clean", &format!("r{ranks}"));
        }
    }
}

#[test]
fn a_slow_rank_needs_neither_the_manifest_nor_the_cache() {
    let sandbox = Sandbox::with(LONG);
    sandbox.run("clean", "");
    let ranks = format!(
        "-n 1 {NLTC} run m.yaml --cache c --out mixed : -n 1 {NLTC} run absent.yaml --cache unused --backend autovec --threads 1"
    );
    assert!(mpirun(&sandbox, &ranks).output().unwrap().status.success());
    sandbox.assert_same("clean", "mixed");
    assert!(!sandbox.path("unused").exists());
}

#[test]
fn killing_a_rank_loses_only_unsaved_work() {
    let sandbox = Sandbox::with(&simulation("1e9"));
    sandbox.write("rank.sh", "echo $$ > pid$OMPI_COMM_WORLD_RANK; exec \"$@\"");
    let run = mpirun(&sandbox, &format!("-n 2 sh rank.sh {NLTC} run m.yaml --threads 1 --out out")).spawn().unwrap();
    let saved = (0..1200).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(100));
        sandbox.expect(0, "run m.yaml --dry-run").out.contains("frames cached")
    });
    signal("KILL", sandbox.read("pid1").trim().parse().unwrap());
    assert!(!run.wait_with_output().unwrap().status.success() && saved);
    sandbox.write("m.yaml", simulation("40000"));
    assert!(
        mpirun(&sandbox, &format!("-n 2 {NLTC} run m.yaml --threads 1 --out out")).output().unwrap().status.success()
    );
    sandbox.run("clean", "--cache other");
    sandbox.assert_same("clean", "out");
}

#[test]
fn sigterm_to_every_rank_saves_and_says_so() {
    let sandbox = Sandbox::with(&simulation("1e9"));
    sandbox.write("rank.sh", "echo $$ > pid$OMPI_COMM_WORLD_RANK; exec \"$@\"");
    for seed in 1..=2 {
        let command = format!("-n 2 sh rank.sh {NLTC} run m.yaml --threads 1 --seed {seed}");
        let run = mpirun(&sandbox, &command).spawn().unwrap();
        let saved = (0..1200).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(100));
            sandbox.expect(0, &format!("run m.yaml --dry-run --seed {seed}")).out.contains("frames cached")
        });
        // A scheduler signals the ranks, and a user signals mpirun.
        let ranks = ["pid1", "pid0"].map(|name| sandbox.read(name).trim().parse().unwrap());
        if seed == 1 {
            ranks.into_iter().for_each(|rank| signal("TERM", rank))
        } else {
            signal("TERM", run.id())
        }
        let output = run.wait_with_output().unwrap();
        assert_has(&String::from_utf8_lossy(&output.stderr), &["interrupted: saved"]);
        assert!(saved && (seed == 2 || output.status.code() == Some(130)));
    }
}
