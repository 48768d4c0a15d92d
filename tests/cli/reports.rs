//! The report folder.

use crate::every_stage;
use crate::sandbox::*;

const HOSTILE: &str = r#"
name: ../x
title: <script>alert(1)</script>
description: "<img src=x> | **bold** [link](javascript:1)"
codes:
  "../x": {standard: dvb-rcs2, info_bits: 112}
  "=1+1": {from: "../x"}
  "<script>\\input{a|b}*/": {from: "../x"}
simulations:
  - {name: <script>, code: "../x", channel: {kind: bsc, p: [0.02, 0.15]}, figure: ../../x, series: "</text><script>"}
  - {name: a|b, code: "=1+1", channel: {kind: bsc, p: [0.02, 0.15]}}
"#;

#[test]
fn hostile_names_stay_text_and_stay_in_their_folder() {
    let sandbox = Sandbox::with(HOSTILE);
    sandbox.expect(0, "run m.yaml");
    let all = files(&sandbox.path(""));
    assert!(all.keys().all(|path| {
        [
            "m.yaml",
            ".nltc/cache",
            "reports/x",
            "reports/.nltc-manifests/x",
        ]
        .iter()
        .any(|home| path.starts_with(home))
    }));
    for (path, bytes) in &all {
        let (text, extension) = (
            String::from_utf8_lossy(bytes),
            path.extension().unwrap_or_default(),
        );
        if ["html", "svg", "md"]
            .iter()
            .any(|markup| extension == *markup)
        {
            assert!(
                !text.contains("<script") && !text.contains("<img"),
                "{}",
                path.display()
            );
        }
        if extension == "svg" {
            roxmltree::Document::parse(&text).unwrap();
        }
    }
    assert_has(
        &sandbox.read("reports/x/report.md"),
        &["| a\\|b |", "\\[link\\]"],
    );
    assert_has(&sandbox.read("reports/x/results.csv"), &[",'=1+1,"]);
    let code = "--code <script>\\input{a|b}*/";
    assert_has(
        &sandbox
            .expect(0, &format!("export m.yaml {code} --format latex"))
            .out,
        &["\\textless{}script\\textgreater{}\\textbackslash{}input\\{a\\textbar{}b\\}"],
    );
    assert_has(
        &sandbox
            .expect(0, &format!("export m.yaml {code} --format c"))
            .out,
        &["nltc_script_input_a_b_label["],
    );
    for format in ["html", "markdown"] {
        assert!(
            !sandbox
                .expect(0, &format!("diff reports/x reports/x --format {format}"))
                .out
                .contains("<script")
        );
    }
}

#[test]
fn a_point_without_errors_is_drawn_as_its_upper_bound() {
    let sandbox = Sandbox::with(&short(
        "- {code: c, channel: {kind: bsc, p: [0.01, 0.15]}, stop: {max_frames: 100}}",
    ));
    sandbox.run("out", "");
    // 1 − 0.025^(1/100).
    assert_has(
        &sandbox.read("out/figures/fer-bsc.csv"),
        &["\n1,c,0.01,0.03622,0.0,0.03622,1,1\n"],
    );
    assert_has(
        &sandbox.read("out/figures/fer-bsc.svg"),
        &[
            "upper bound",
            "Capacity limit",
            "Crossover probability p",
            "Frame error rate",
        ],
    );
}

#[test]
fn only_nltcs_own_unchanged_files_are_deleted() {
    let sandbox = every_stage::cached();
    sandbox.run("out", "");
    let kept = [
        "out/notes.txt",
        "out/figures/mine.svg",
        "out/codes/given.yaml",
        "outside.txt",
    ];
    kept.iter().for_each(|name| sandbox.write(name, "mine"));
    let hash = &blake3::hash(b"mine").to_hex()[..16];
    sandbox.write(
        "out/.nltc-files",
        sandbox.read("out/.nltc-files") + &format!("{hash} ../outside.txt\n"),
    );
    sandbox.write(
        "m.yaml",
        short("- {code: c, channel: {kind: bsc, p: 0.15}}"),
    );
    sandbox.run("out", "");
    assert!(
        kept.iter().all(|name| sandbox.read(name) == "mine")
            && !sandbox.path("out/codes/masked.yaml").exists()
    );
}

#[test]
fn templates_can_be_replaced_or_extended() {
    let sandbox = Sandbox::with(&format!(
        "title: A<B\ntemplates: own\n{}",
        short("- {code: c, channel: {kind: bsc, p: 0.15}}")
    ));
    sandbox.write(
        "own/report.md.j2",
        "{{ title }} {{ results.codes[0].info_bits }}\n",
    );
    sandbox.write(
        "own/report.html.j2",
        "{% extends 'builtin/report.html.j2' %}{% block header %}<h1>Lab: {{ title }}</h1>{% endblock %}",
    );
    sandbox.run("out", "");
    assert_eq!(sandbox.read("out/report.md"), "A&lt;B 112\n");
    assert_has(
        &sandbox.read("out/index.html"),
        &["<h1>Lab: A&lt;B</h1>", "Error counts"],
    );
    sandbox.write("own/report.md.j2", "{{ [title, results.seed] | tojson }}");
    sandbox.run("out", "");
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&sandbox.read("out/report.md")).unwrap(),
        serde_json::json!(["A<B", 1])
    );
    sandbox.write("own/report.md.j2", "{% include 'part.j2' %}");
    sandbox.write("own/part.j2", "\n\n{{ title | absent }}");
    let failure = sandbox.expect(2, "run m.yaml --out out").err;
    assert_has(&failure, &["unknown filter", "part.j2:3"]);
    sandbox.write("own/report.md.j2", "\n{% if %}");
    assert_has(&sandbox.expect(2, "check m.yaml").err, &["report.md.j2:2"]);
}

#[test]
fn a_run_and_its_report_begin_with_the_answer() {
    let sandbox = Sandbox::with(&format!(
        "target_ber: 1e-3\n{}",
        short("- {code: c, channel: {kind: bsc, p: [0.001, 0.08, 0.15]}, stop: {max_frames: 500}}")
    ));
    let run = sandbox.expect(0, "run m.yaml --out out");
    assert_eq!(run.out, "out/index.html\n");
    // 1 − H(0.08) − 1/3.
    assert_has(
        &run.err,
        &["Simulation  Channel", "bsc, p = 0.08   0.3333  0.2645"],
    );
    let report = sandbox.read("out/report.md");
    assert_has(
        report.lines().nth(2).unwrap(),
        &[
            "Code “c” had no errors in 500 frames",
            "p = 0.08, 0.2645 bit from capacity",
        ],
    );
    // The values span two decades, and 0.173952 is where the capacity is 1/3.
    assert_has(&sandbox.read("out/figures/fer-bsc.svg"), &["10⁻³", "10⁻¹"]);
    assert_has(
        &sandbox.read("out/figures/fer-bsc.csv"),
        &["Capacity-limit,0.173952,"],
    );
}

#[test]
fn a_wide_table_is_split_to_fit_latexs_page() {
    let sandbox = Sandbox::with(
        "codes: {α: {trellis: quad-binary-64, info_bits: 200, systematic: true, design: {bits: 12, density: 0.5, candidates: 1, refine: false}}}",
    );
    let latex = sandbox.expect(0, "export m.yaml --format latex").out;
    assert!(latex.is_ascii() && latex.matches("\\begin{table}").count() == 4);
    assert_eq!(latex.matches('&').count(), 64 * 16 + 2 * 16);
}
