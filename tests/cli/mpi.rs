//! Real MPI ranks on this machine, under Open MPI's `mpirun`.

use crate::every_stage;
use crate::resume::{LONG, signal};
use crate::sandbox::*;
use std::process::Command;

fn mpirun(sandbox: &Sandbox, arguments: &str) -> Command {
    let mut command = sandbox.command(
        "mpirun",
        &format!("--oversubscribe --bind-to none --mca btl self,vader {arguments}"),
    );
    command
        .env("OMPI_ALLOW_RUN_AS_ROOT", "1")
        .env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1");
    command
}

/// `LONG` without its search.
fn simulation(frames: &str) -> String {
    LONG.replace("{evaluations: 3000}", "false")
        .replace("20000", frames)
}

/// The number that follows `words` in `text`.
#[track_caller]
fn number_after(words: &str, text: &str) -> u64 {
    let (_, rest) = text
        .split_once(words)
        .unwrap_or_else(|| panic!("no {words:?} in:\n{text}"));
    rest.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn one_two_and_four_ranks_give_the_same_bytes() {
    for manifest in [every_stage::manifest(), simulation("20000")] {
        let sandbox = Sandbox::with(&manifest);
        sandbox.run("clean", "");
        for ranks in [1, 2, 4] {
            let output = mpirun(
                &sandbox,
                &format!(
                    "-n {ranks} {NLTC} run m.yaml --threads 1 --cache c{ranks} --out r{ranks}"
                ),
            )
            .output()
            .unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success(), "{said}");
            if ranks > 1 {
                assert!(number_after("each at least ", &said) > 0, "{said}");
            }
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
    let output = mpirun(&sandbox, &ranks).output().unwrap();
    assert!(output.status.success());
    assert!(number_after("ranks computed ", &String::from_utf8_lossy(&output.stderr)) > 0);
    sandbox.assert_same("clean", "mixed");
    assert!(!sandbox.path("unused").exists());
}

#[test]
fn killing_a_rank_loses_only_unsaved_work() {
    let sandbox = Sandbox::with(&simulation("1e9"));
    sandbox.write("rank.sh", "echo $$ > pid$OMPI_COMM_WORLD_RANK; exec \"$@\"");
    let run = mpirun(
        &sandbox,
        &format!("-n 2 sh rank.sh {NLTC} run m.yaml --threads 1 --out out"),
    )
    .spawn()
    .unwrap();
    let saved = (0..1200).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(100));
        sandbox
            .expect(0, "run m.yaml --dry-run")
            .out
            .contains("frames cached")
    });
    signal("KILL", sandbox.read("pid1").trim().parse().unwrap());
    assert!(saved);
    assert!(!run.wait_with_output().unwrap().status.success());

    // Exactly the saved frames need no work, so the other rank is given none.
    let frames = number_after(
        "more than the ",
        &sandbox.expect(0, "run m.yaml --dry-run").out,
    );
    let resume = |frames: u64| {
        sandbox.write("m.yaml", simulation(&frames.to_string()));
        let output = mpirun(
            &sandbox,
            &format!("-n 2 {NLTC} run m.yaml --threads 1 --out out"),
        )
        .output()
        .unwrap();
        assert!(output.status.success());
        number_after("ranks computed ", &String::from_utf8_lossy(&output.stderr))
    };
    assert_eq!(resume(frames), 0);
    assert!((1..10_000).contains(&resume(frames + 10_000)));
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
            sandbox
                .expect(0, &format!("run m.yaml --dry-run --seed {seed}"))
                .out
                .contains("frames cached")
        });
        // A scheduler signals the ranks, and a user signals mpirun.
        let ranks = ["pid1", "pid0"].map(|name| sandbox.read(name).trim().parse().unwrap());
        if seed == 1 {
            ranks.into_iter().for_each(|rank| signal("TERM", rank))
        } else {
            signal("TERM", run.id())
        }
        let output = run.wait_with_output().unwrap();
        assert_has(
            &String::from_utf8_lossy(&output.stderr),
            &["interrupted: saved"],
        );
        assert!(saved && (seed == 2 || output.status.code() == Some(130)));
    }
}
