//! A run never destroys what it cannot make again.

use crate::sandbox::*;
use std::path::PathBuf;

const CODE: &str = "codes: {c: {standard: dvb-rcs2, info_bits: 64, interleaver: {kind: random}}}\n";
const SIMULATION: &str =
    "simulations: [{code: c, channel: {kind: bsc, p: [0.1, 0.15]}, stop: {max_frames: 50}}]\n";

fn sandbox() -> Sandbox {
    Sandbox::with(&format!("{CODE}{SIMULATION}"))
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

/// The paths of the files that hold exactly this.
fn holders(sandbox: &Sandbox, contents: &str) -> Vec<PathBuf> {
    let all = files(&sandbox.path("")).into_iter();
    all.filter(|(_, bytes)| bytes == contents.as_bytes())
        .map(|(path, _)| path)
        .collect()
}

#[test]
fn edited_foreign_and_code_files_are_moved_to_a_safe_place() {
    let sandbox = sandbox();
    sandbox.write("out/index.html", "a page of mine");
    sandbox.write("out/notes.txt", "my notes");
    let mut said = sandbox.expect(0, "run m.yaml --out out").err;
    let code = sandbox.read("out/codes/c.yaml");
    sandbox.write("out/figures/fer-bsc.svg", "my figure");
    said += &sandbox
        .expect(0, "run m.yaml --out out --seed 2 --quiet")
        .err;
    let second_code = sandbox.read("out/codes/c.yaml");
    sandbox.write("m.yaml", format!("{CODE}{SIMULATION}code_files: false"));
    said += &sandbox.expect(0, "run m.yaml --out out").err;
    for contents in ["a page of mine", "my figure", &code, &second_code] {
        let [path] = &holders(&sandbox, contents)[..] else {
            panic!("{contents} is kept once")
        };
        assert!(path.starts_with("nltc-kept/out"));
        assert_has(&said, &[&path.display().to_string()]);
    }
    assert_eq!(sandbox.read("out/notes.txt"), "my notes");
    // Those four, and the file that keeps git from ignoring them.
    assert_eq!(files(&sandbox.path("nltc-kept")).len(), 5);
}

#[test]
fn the_safe_place_is_outside_the_report_and_the_cache_and_git_sees_it() {
    for options in [
        "--out .",
        "--out report --cache .",
        "--out report --cache nltc-kept",
    ] {
        let sandbox = sandbox();
        git(&sandbox, "init -q");
        sandbox.write(".gitignore", "*.html\n");
        sandbox.write("work/index.html", "mine");
        sandbox.write("work/report/index.html", "mine");
        let mut run = sandbox.command(NLTC, &format!("run ../m.yaml {options}"));
        assert!(
            run.current_dir(sandbox.path("work"))
                .output()
                .unwrap()
                .status
                .success()
        );
        let seen = git(&sandbox, "ls-files --others --exclude-standard nltc-kept");
        assert_has(&seen, &["index-"]);
    }
    let sandbox = sandbox();
    git(&sandbox, "init -q");
    sandbox.write(".gitignore", "/scratch\n");
    sandbox.write("scratch/out/report.md", "mine");
    let mut run = sandbox.command(NLTC, "run ../m.yaml --out out");
    assert!(
        run.current_dir(sandbox.path("scratch"))
            .output()
            .unwrap()
            .status
            .success()
    );
    assert!(holders(&sandbox, "mine")[0].starts_with("nltc-kept"));
}

#[test]
fn a_run_that_would_replace_its_own_input_is_refused_before_it_starts() {
    let sandbox = sandbox();
    sandbox.run("out", "");
    let before = files(&sandbox.path("out"));
    for manifest in [
        format!("codes: {{c: {{file: out/codes/c.yaml, scramble_seed: 4}}}}\n{SIMULATION}"),
        format!(
            "codes: {{c: {{standard: lte, info_bits: 40}}, d: {{file: out/../out/codes/c.yaml}}}}\n{SIMULATION}"
        ),
    ] {
        sandbox.write("m.yaml", manifest);
        let refusal = sandbox.expect(2, "run m.yaml --out out --cache cold").err;
        assert_has(&refusal, &["reads out/codes/c.yaml", "--out"]);
        assert!(!sandbox.path("cold").exists());
    }
    sandbox.write("m.yaml", format!("{CODE}{SIMULATION}"));
    sandbox.expect(0, "run m.yaml");
    sandbox.write("other.yaml", "codes: {d: {file: reports/m/codes/c.yaml}}");
    assert_has(
        &sandbox.expect(2, "run m.yaml other.yaml --seed 2").err,
        &["would replace"],
    );
    assert!(files(&sandbox.path("out")) == before);
}

#[test]
fn an_input_that_the_report_need_not_change_stays_as_it_is() {
    let sandbox = sandbox();
    sandbox.run("out", "");
    let annotated = format!("# Mine.\n{}", sandbox.read("out/codes/c.yaml"));
    sandbox.write("out/codes/c.yaml", &annotated);
    for rest in ["", "code_files: false"] {
        sandbox.write(
            "m.yaml",
            format!("codes: {{c: {{file: out/codes/c.yaml}}}}\n{SIMULATION}{rest}"),
        );
        sandbox.run("out", "--seed 5");
        sandbox.expect(0, "run m.yaml --out out --seed 5 --check");
        assert_eq!(sandbox.read("out/codes/c.yaml"), annotated);
    }
}

#[test]
fn runs_at_the_same_time_never_mix_their_files() {
    let sandbox = sandbox();
    let seeds = 1..=4;
    for seed in seeds.clone() {
        sandbox.run(&format!("alone-{seed}"), &format!("--seed {seed}"));
    }
    for _ in 0..10 {
        let start = |seed| {
            sandbox
                .command(NLTC, &format!("run m.yaml --out out --seed {seed}"))
                .spawn()
                .unwrap()
        };
        for run in seeds.clone().map(start).collect::<Vec<_>>() {
            assert!(run.wait_with_output().unwrap().status.success());
        }
        let report = files(&sandbox.path("out"));
        assert!(
            seeds
                .clone()
                .any(|seed| files(&sandbox.path(&format!("alone-{seed}"))) == report)
        );
    }
}

#[test]
fn a_run_that_changes_nothing_leaves_a_checkout_clean() {
    let sandbox = sandbox();
    sandbox.write(
        "m.yaml",
        format!("{CODE}{SIMULATION}figures: {{formats: [svg, pdf, tex]}}"),
    );
    sandbox.expect(0, "run m.yaml");
    for arguments in [
        "init -q",
        "add -A",
        "commit -qm report",
        "clone -q -c core.autocrlf=true . clone",
    ] {
        git(&sandbox, arguments);
    }
    let before = files(&sandbox.path("clone/reports"));
    let mut run = sandbox.command(NLTC, "run m.yaml");
    assert!(
        run.current_dir(sandbox.path("clone"))
            .output()
            .unwrap()
            .status
            .success()
    );
    assert!(files(&sandbox.path("clone/reports")) == before);
    assert_eq!(git(&sandbox, "-C clone status --porcelain"), "");
}

#[test]
fn no_file_of_a_report_holds_an_absolute_path() {
    let (here, elsewhere) = (sandbox(), sandbox());
    let there = elsewhere.path("").display().to_string();
    elsewhere.write("curve.csv", "p,fer\n0.1,0.01\n0.15,0.5\n");
    elsewhere.write("code.yaml", include_str!("../fixtures/code-v1.yaml"));
    let overlay = format!("overlays: [{{name: theirs, file: {there}curve.csv}}]");
    elsewhere.write(
        "m.yaml",
        format!("codes: {{c: {{file: {there}code.yaml}}}}\n{SIMULATION}{overlay}"),
    );
    here.expect(0, &format!("run {there}m.yaml"));
    for (path, bytes) in files(&here.path("reports")) {
        assert!(
            !String::from_utf8_lossy(&bytes).contains(there.trim_matches('/')),
            "{}",
            path.display()
        );
    }
}

#[test]
fn pruning_spares_every_file_that_nltc_did_not_write() {
    let sandbox = sandbox();
    sandbox.run("out", "--cache cache");
    let strangers = [
        "550e8400-e29b-41d4-a716-446655440000.parquet",
        "0123456789abcdef0123456789abcdef.parquet",
        "0123456789abcdef0123456789abcdef-1.corrupt",
        ".nltc-tmp-notes.txt",
    ];
    for name in strangers {
        sandbox.write(&format!("cache/simulation/{name}"), "mine");
    }
    sandbox.expect(0, "cache prune --all --cache cache");
    assert_eq!(
        files(&sandbox.path("cache/simulation")).len(),
        strangers.len()
    );
}

#[test]
fn check_says_why_a_report_is_stale_before_it_computes_and_its_fix_works() {
    let sandbox = sandbox();
    assert_has(
        &sandbox.expect(2, "run m.yaml --check").err,
        &["no results.json", "`nltc run m.yaml`"],
    );
    sandbox.run("out", "--effort quick --seed 7");
    let said = sandbox
        .expect(2, "run m.yaml --out out --check --cache cold")
        .err;
    assert_has(&said, &["effort quick, not standard", "seed 7, not 1"]);
    assert!(!sandbox.path("cold").exists());
    let commands: Vec<&str> = said
        .split('`')
        .filter_map(|part| part.strip_prefix("nltc "))
        .collect();
    let [remake, check_as_made] = commands[..] else {
        panic!("two commands in {said}")
    };
    sandbox.expect(0, check_as_made);
    sandbox.expect(0, remake);
    sandbox.expect(0, "run m.yaml --out out --check");

    sandbox.write("out/report.md", "mine");
    assert_has(
        &sandbox.expect(2, "run m.yaml --out out --check").err,
        &["report.md was edited"],
    );
}
