//! How a report opens, and what a run says meanwhile.

use crate::sandbox::*;

/// The bold sentence under a Markdown report's title.
fn answer(report: &str) -> &str {
    report.lines().nth(2).unwrap().split("**").nth(1).unwrap()
}

#[test]
fn every_committed_report_answers_in_35_words_and_then_shows_a_figure() {
    let Ok(folders) = std::fs::read_dir(repository("reports")) else {
        return not_tested("the committed reports, which a packaged crate lacks");
    };
    let paths: Vec<_> = folders
        .map(|folder| folder.unwrap().path().join("report.md"))
        .filter(|path| path.exists())
        .collect();
    assert!(!paths.is_empty());
    for path in paths {
        let report = std::fs::read_to_string(&path).unwrap();
        assert!(
            answer(&report).split_whitespace().count() <= 35,
            "{}",
            path.display()
        );
        // The paper's report keeps the paper's order, which starts with a table.
        let is_paper = path.ends_with("paper/report.md");
        let has_figure = report.lines().nth(4).unwrap().starts_with("![");
        assert!(has_figure || is_paper, "{}", path.display());
    }
}

#[test]
fn a_published_gap_leads() {
    let point = "- {code: c, channel: {kind: bsc, p: 0.08}, stop: {max_frames: 500}, published: {source: Others, gap: 0.529}}";
    let sandbox = Sandbox::with(&format!("target_ber: 1e-3\n{}", short(point)));
    sandbox.run("out", "");
    // 1 − H(0.08) − 1/3 is 0.2645.
    assert_has(
        answer(&sandbox.read("out/report.md")),
        &["is 0.50 of that published by Others"],
    );
}

#[test]
fn an_overlay_leads_with_its_distance_on_either_side() {
    let curve = short(
        "- {code: c, channel: {kind: awgn, ebn0_db: [0, 0.5, 1, 1.5]}, stop: {max_frames: 1000}}",
    );
    let sandbox = Sandbox::with(&curve);
    let results = sandbox.run("out", "");
    let fers: Vec<f64> = (0..4).map(|point| user(&results, point, "fer")).collect();
    for (from, standing) in [
        (0.3, "0.30 dB ahead of “Theirs”"),
        (-0.4, "0.40 dB behind “Theirs”"),
    ] {
        let x = [0.0, 0.5, 1.0, 1.5].map(|x| x + from);
        sandbox.write(
            "m.yaml",
            format!("{curve}overlays: [{{name: Theirs, x: {x:?}, fer: {fers:?}}}]"),
        );
        sandbox.run("out", "");
        let report = sandbox.read("out/report.md");
        assert_has(answer(&report), &[standing]);
        assert_has(report.lines().nth(4).unwrap(), &["fer-awgn"]);
        assert!(!report.contains("licker"));
    }
}

#[test]
fn a_given_density_is_judged_against_its_own_limit() {
    let sandbox = Sandbox::with(
        "target_ber: 1e-2
codes: {lamp: {trellis: duo-binary-8, info_bits: 400, design: {density: 0.1, efficiency: 0.5, channel: &z {kind: z, p: 0.2}, refine: false}}}
simulations: [{code: lamp, channel: *z, stop: {max_frames: 100}}]",
    );
    let results = sandbox.run("out", "");
    let entropy = |p: f64| -p * p.log2() - (1.0 - p) * (1.0 - p).log2();
    let (rate, zeros) = (
        user(&results, 0, "rate"),
        1.0 - user(&results, 0, "ones_density"),
    );
    let limit = entropy(zeros * 0.8) - zeros * entropy(0.2);
    let at_density = |field: &str| {
        results["points"][0]["users"][0]["at_density"][field]
            .as_f64()
            .unwrap()
    };
    assert!((at_density("gap") - (limit - rate)).abs() < 1e-5);
    assert!((at_density("efficiency") - 0.5).abs() < 0.02);
    assert!(at_density("finite_length_rate") < limit);
    // The released fields are still against capacity.
    assert!(user(&results, 0, "gap") > at_density("gap") + 0.3);
    assert_has(
        answer(&sandbox.read("out/report.md")),
        &[&format!("{:.4} bit from its density", limit - rate)],
    );
}

#[test]
fn a_search_is_one_line_unless_more_is_asked_for() {
    let sandbox = Sandbox::with(&short(
        "- {code: c, channel: {kind: bsc}, target_fer: 0.05, stop: {max_frames: 800}}",
    ));
    let lines = |options: &str| {
        sandbox
            .expect(0, &format!("run m.yaml --out out {options}"))
            .err
            .lines()
            .count()
    };
    assert_eq!(lines("--cache a --quiet"), 0);
    assert!((1..=6).contains(&lines("--cache b")));
    assert!(lines("--cache c --verbose") > 8);
}

#[test]
fn a_diff_shows_what_changed_and_folds_the_rest() {
    let manifest = |iterations: u32| {
        short(&format!(
            "- {{name: a, code: c, channel: {{kind: bsc, p: [0.1, 0.11]}}, decoder: {{max_iterations: {iterations}}}}}
- {{name: b, code: c, channel: {{kind: z, p: [0.3, 0.35]}}}}"
        ))
    };
    let sandbox = Sandbox::with(&manifest(20));
    sandbox.run("old", "");
    sandbox.write("m.yaml", manifest(1));
    sandbox.run("new", "");
    let page = sandbox.expect(1, "diff old new --format html").out;
    let (shown, folded) = page.split_once("<details").unwrap();
    assert_has(shown, &["id=\"fer-bsc\"", "a (old)", "a (new)"]);
    assert!(!shown.contains("id=\"fer-z\""));
    assert_has(folded, &["id=\"fer-z\""]);
}
