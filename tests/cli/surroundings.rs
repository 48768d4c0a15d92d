//! A run among other runs, git and launchers.

use crate::sandbox::*;
use std::time::{Duration, SystemTime};

fn quick() -> String {
    short("- {code: c, channel: {kind: bsc, p: [0.1, 0.15]}, stop: {max_frames: 50}}")
}

fn git(sandbox: &Sandbox, arguments: &str) -> String {
    let identity = "-c user.name=t -c user.email=t@example.com -c commit.gpgsign=false";
    let output = sandbox
        .command("git", &format!("{identity} {arguments}"))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).into_owned()
}

#[test]
#[ignore = "slow"]
fn two_hundred_prunes_beside_a_run_lose_nothing() {
    let sandbox = Sandbox::with(&short(
        "- {code: c, channel: {kind: bsc, p: {from: 0.01, to: 0.16, step: 0.001}}, stop: {max_frames: 20}}",
    ));
    let mut prunes = 0;
    for seed in 0.. {
        let mut command = sandbox.command(NLTC, &format!("run m.yaml --out out --seed {seed}"));
        let mut run = command.stderr(std::process::Stdio::null()).spawn().unwrap();
        while run.try_wait().unwrap().is_none() {
            assert_has(
                &sandbox.expect(0, "cache prune --older-than 1").out,
                &["0 files removed"],
            );
            prunes += 1;
        }
        assert!(run.wait().unwrap().success());
        assert!(
            !sandbox
                .expect(0, &format!("run m.yaml --dry-run --seed {seed}"))
                .out
                .contains("would run")
        );
        if prunes >= 200 {
            break;
        }
    }
}

#[test]
fn pruning_spares_what_is_live_or_lately_used_by_another_account() {
    let sandbox = Sandbox::with(&quick());
    sandbox.run("out", "--cache cache");
    let entries: Vec<_> = files(&sandbox.path("cache/gap"))
        .into_keys()
        .map(|name| sandbox.path("cache/gap").join(name))
        .collect();
    let live = format!("cache/gap/.nltc-tmp-{}-a.part", std::process::id());
    for name in [&live, "cache/gap/.nltc-tmp-4000000000-b.part"] {
        sandbox.write(name, "half");
    }
    for path in entries
        .iter()
        .chain([&sandbox.path("cache/gap/.nltc-tmp-4000000000-b.part")])
    {
        std::fs::File::open(path)
            .unwrap()
            .set_modified(SystemTime::now() - Duration::from_secs(40 * 86_400))
            .unwrap();
    }
    std::fs::write(entries[0].with_extension("used"), "\n").unwrap();
    assert_has(
        &sandbox
            .expect(0, "cache prune --older-than 30 --cache cache")
            .out,
        &["2 files removed"],
    );
    assert!(entries[0].exists() && !entries[1].exists() && sandbox.path(&live).exists());
}

#[test]
fn the_cache_hides_from_git_and_a_checkout_with_autocrlf_is_current() {
    let sandbox = Sandbox::with(&quick());
    sandbox.expect(0, "run m.yaml");
    for arguments in [
        "init -q",
        "add -A",
        "commit -qm report",
        "-c core.autocrlf=true clone -q . clone",
    ] {
        git(&sandbox, arguments);
    }
    assert!(
        !git(&sandbox, "ls-files").contains("cache")
            && sandbox.read("clone/reports/m/report.md").contains("\r\n")
    );
    sandbox.expect(0, "run clone/m.yaml --out clone/reports/m --check");
    sandbox.expect(0, "run m.yaml --cache .");
    assert!(!sandbox.path(".gitignore").exists());
}

#[test]
fn a_second_manifest_of_one_name_cannot_replace_the_firsts_report() {
    let sandbox = Sandbox::with(&quick());
    sandbox.write("other/m.yaml", quick().replace("0.15", "0.2"));
    sandbox.expect(0, "run m.yaml");
    let before = files(&sandbox.path("reports"));
    assert_has(
        &sandbox.expect(2, "run other/m.yaml").err,
        &["m.yaml and other/m.yaml would both write"],
    );
    sandbox.expect(0, "run ./m.yaml");
    assert!(files(&sandbox.path("reports")) == before);
    std::fs::remove_file(sandbox.path("m.yaml")).unwrap();
    sandbox.expect(0, "run other/m.yaml");
}

#[test]
fn a_revisions_path_that_could_mean_two_reports_is_refused() {
    let sandbox = Sandbox::with(&quick());
    sandbox.run("out", "");
    sandbox.run("sub/out", "--seed 2");
    for arguments in ["init -q", "add -A", "commit -qm reports"] {
        git(&sandbox, arguments);
    }
    let from_below = |old: &str| {
        sandbox
            .command(NLTC, &format!("diff {old} out"))
            .current_dir(sandbox.path("sub"))
            .output()
            .unwrap()
    };
    assert_has(
        &String::from_utf8_lossy(&from_below("HEAD:out").stderr),
        &["HEAD:./out", "HEAD:/out"],
    );
    let changes_seed =
        |old: &str| String::from_utf8_lossy(&from_below(old).stdout).contains("seed");
    assert!(changes_seed("HEAD:/out") && !changes_seed("HEAD:./out"));
}

#[test]
fn independent_tasks_may_run_under_any_launcher() {
    let sandbox = Sandbox::with(&quick());
    let run = |variable: &str, options: &str| {
        let output = sandbox
            .command(NLTC, &format!("run m.yaml {options}"))
            .env(variable, "4")
            .output()
            .unwrap();
        (
            output.status.success(),
            String::from_utf8_lossy(&output.stderr).contains("--no-mpi"),
        )
    };
    assert_eq!(run("SLURM_STEP_NUM_TASKS", ""), (true, true));
    assert_eq!(run("SLURM_STEP_NUM_TASKS", "--no-mpi"), (true, false));
    assert_eq!(run("OMPI_COMM_WORLD_SIZE", "--no-mpi"), (true, false));
    if cfg!(not(feature = "mpi")) {
        assert_eq!(run("OMPI_COMM_WORLD_SIZE", ""), (false, true));
    }
}
