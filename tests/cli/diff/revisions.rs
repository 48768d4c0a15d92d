//! Finding the reports to compare, in folders and in git.

use crate::sandbox::*;

/// Runs a short waterfall into `reports/NAME`. One iteration is far worse than eight.
pub fn run(sandbox: &Sandbox, name: &str, iterations: u32) {
    let manifest = format!(
        "name: {name}\ncodes: {{{name}: {{standard: lte, info_bits: 40}}}}\n\
         decoder: {{max_iterations: {iterations}}}\n\
         simulations: [{{code: {name}, channel: {{kind: awgn, ebn0_db: [1, 2, 3]}}, stop: {{max_frames: 400}}}}]"
    );
    sandbox.write("m.yaml", manifest);
    sandbox.run(&format!("reports/{name}"), "");
}

pub fn empty_repository() -> Sandbox {
    let sandbox = Sandbox::with("");
    sandbox.git("init -q");
    sandbox
}

/// Commits the reports `a` and `b`, and then a change that makes `a` worse. Gives the two hashes.
pub fn commit_regression(sandbox: &Sandbox) -> [String; 2] {
    run(sandbox, "a", 8);
    run(sandbox, "b", 8);
    let first = sandbox.commit("Add the reports");
    run(sandbox, "a", 1);
    [first, sandbox.commit("Save time")]
}

/// Runs nltc in a folder of the sandbox, and gives all that it says.
#[track_caller]
pub fn expect_in(sandbox: &Sandbox, folder: &str, status: i32, arguments: &str) -> String {
    let mut command = sandbox.command(NLTC, arguments);
    let output = command.current_dir(sandbox.path(folder)).output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert_eq!(output.status.code(), Some(status), "{arguments}\n{said}");
    said
}

#[test]
fn two_revisions_compare_every_report_and_are_named_in_every_format() {
    let sandbox = empty_repository();
    let [first, second] = commit_regression(&sandbox);
    for format in ["table", "markdown", "json", "html"] {
        let said = sandbox.expect(1, &format!("diff HEAD~1 main --format {format}"));
        let summary = "Of 2 reports: 1 worse, 1 same.";
        assert_has(&said.out, &[summary, &first[..7], &second[..7], "main"]);
    }
    let diff = sandbox.json(1, "diff HEAD~1..HEAD --fail-on worse");
    assert_eq!(diff["reports"][0]["name"], "a");
    assert_eq!(diff["reports"][0]["verdict"], "worse");
    sandbox.expect(1, "diff HEAD HEAD~1");
    sandbox.expect(0, "diff HEAD HEAD~1 --fail-on worse");
    sandbox.expect(0, "diff HEAD~1:reports/b HEAD");
    expect_in(&sandbox, "reports", 1, "diff HEAD~1 HEAD");
    expect_in(&sandbox, "reports", 1, "diff HEAD~1:a a");
}

#[test]
fn one_revision_is_compared_with_the_working_tree() {
    let sandbox = empty_repository();
    commit_regression(&sandbox);
    assert_has(
        &sandbox.expect(0, "diff HEAD").out,
        &["2 same", "working tree"],
    );
    sandbox.git("mv reports/b reports/moved");
    assert_has(&sandbox.expect(0, "diff HEAD").out, &["b → moved"]);
    run(&sandbox, "c", 8);
    assert_has(
        &sandbox.expect(0, "diff HEAD --fail-on worse").out,
        &["1 new"],
    );
    for report in ["c", "moved"] {
        std::fs::remove_dir_all(sandbox.path("reports").join(report)).unwrap();
    }
    assert_has(
        &sandbox.expect(1, "diff HEAD --fail-on worse").out,
        &["is gone"],
    );
}

#[test]
fn three_dots_leave_out_what_the_other_branch_did() {
    let sandbox = empty_repository();
    commit_regression(&sandbox);
    sandbox.git("branch topic");
    run(&sandbox, "a", 8);
    sandbox.commit("Restore the iterations");
    sandbox.expect(1, "diff main topic --fail-on worse");
    sandbox.expect(0, "diff main...topic");
}

#[test]
fn a_wrong_operand_is_refused_with_its_cause() {
    let sandbox = empty_repository();
    commit_regression(&sandbox);
    for (arguments, cause) in [
        ("-- --output=x:reports/a reports/a", "not a revision"),
        ("HEAD~5:reports/a reports/a", "git cannot show"),
        ("HEAD:reports/none reports/a", "no report in"),
        ("reports reports/a", "a folder of reports"),
        ("reports/a reports/none", "no such file"),
        ("HEAD:../elsewhere", "outside the repository"),
    ] {
        let said = sandbox.expect(2, &format!("diff {arguments}")).err;
        assert_has(&said, &[cause, "fix:"]);
    }
}

#[test]
fn a_report_is_read_through_its_filter() {
    let sandbox = empty_repository();
    sandbox.write(".gitattributes", "*.json filter=rot13 -text\n");
    let filter = "[filter \"rot13\"]\nclean = tr a-z n-za-m\nsmudge = tr a-z n-za-m\n";
    let settings = sandbox.read(".git/config");
    sandbox.write(".git/config", format!("{settings}{filter}"));
    commit_regression(&sandbox);
    assert_has(
        &sandbox.git("show HEAD:reports/a/results.json"),
        &["sbezng"],
    );
    sandbox.expect(1, "diff HEAD~1 HEAD");
    sandbox.write(".git/config", settings);
    assert_has(
        &sandbox.expect(2, "diff HEAD~1 HEAD").err,
        &["filter `rot13`"],
    );
}

#[test]
fn a_pointer_of_git_lfs_is_named() {
    let sandbox = Sandbox::with("");
    sandbox.write(
        "a/results.json",
        "version https://git-lfs.github.com/spec/v1\n",
    );
    assert_has(
        &sandbox.expect(2, "diff a a").err,
        &["Git LFS", "git lfs fetch"],
    );
}

#[test]
fn a_shallow_clone_is_named_as_the_cause() {
    let sandbox = empty_repository();
    commit_regression(&sandbox);
    sandbox.git("clone -q --no-local --depth 1 . shallow");
    expect_in(&sandbox, "shallow", 0, "diff HEAD");
    for (status, arguments) in [(2, "diff HEAD~1"), (0, "log reports/a")] {
        let said = expect_in(&sandbox, "shallow", status, arguments);
        assert_has(&said, &["shallow", "git fetch --unshallow"]);
    }
}

#[test]
fn a_path_may_lead_into_a_submodule() {
    let sandbox = empty_repository();
    commit_regression(&sandbox);
    sandbox.git("init -q outer");
    sandbox.git(&format!(
        "-C outer submodule -q add {} inner",
        sandbox.path("").display()
    ));
    for revision in ["main~1", "main"] {
        sandbox.git(&format!("-C outer/inner checkout -q {revision}"));
        sandbox.git("-C outer commit -qam Update");
    }
    for (status, arguments, words) in [
        (1, "diff HEAD~1:inner/reports/a inner/reports/a", "Worse"),
        (1, "diff HEAD~1:inner HEAD:inner", "1 worse, 1 same"),
        (0, "log inner/reports/a", "2 commits"),
    ] {
        assert_has(&expect_in(&sandbox, "outer", status, arguments), &[words]);
    }
    sandbox.git("-C outer submodule -q deinit inner");
    let said = expect_in(&sandbox, "outer", 2, "diff HEAD~1:inner HEAD:inner");
    assert_has(&said, &["submodule", "not checked out"]);
}
