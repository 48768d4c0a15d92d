//! Figures for a paper, and waterfalls that choose their points.

use crate::sandbox::*;

const CURVE: &str =
    "- {code: c, channel: {kind: bsc, p: [0.08, 0.1, 0.12, 0.14]}, stop: {max_frames: 300}}";

fn with_figures(figures: &str) -> String {
    format!("figures: {figures}\n{}", short(CURVE))
}

/// The width and height in a PNG's header.
fn pixels(png: &[u8]) -> [u32; 2] {
    assert_eq!(&png[..8], b"\x89PNG\r\n\x1a\n");
    [16, 20].map(|at| u32::from_be_bytes(png[at..at + 4].try_into().unwrap()))
}

#[test]
fn every_format_is_written_at_the_size_asked_for_and_the_same_each_time() {
    let sandbox = Sandbox::with(&with_figures(
        "{formats: [svg, pdf, png, tex], width: 4in, height: 76.2mm}",
    ));
    sandbox.run("first", "");
    sandbox.run("second", "--threads 1 --cache other");
    sandbox.assert_same("first", "second");
    let read = |extension| {
        std::fs::read(sandbox.path(&format!("first/figures/fer-bsc.{extension}"))).unwrap()
    };
    assert_eq!(pixels(&read("png")), [1200, 900]);
    // 300 dots an inch are 11,811 a metre, which is 0x2e23.
    let resolution = b"pHYs\0\0\x2e\x23\0\0\x2e\x23\x01";
    assert!(read("png").windows(13).any(|chunk| chunk == resolution));
    for extension in ["svg", "pdf", "png", "tex"] {
        let circuit = format!("first/figures/circuit-duo-binary-16.{extension}");
        assert!(sandbox.path(&circuit).exists());
    }
    assert_eq!(
        sandbox.read("first/figures/circuit-duo-binary-16.csv"),
        "signal,s1,s2,s3,s4\nfeedback,0,0,1,1\nu1,1,0,0,0\nu2,1,1,0,1\n"
    );
    assert_has(
        &String::from_utf8_lossy(&read("pdf")),
        &["%PDF-1.5", "/MediaBox [0 0 288 216]", "/FontFile2"],
    );
    let tex = sandbox.read("first/figures/fer-bsc.tex");
    assert!(tex.is_ascii());
    assert_has(
        &tex,
        &[
            "\\begin{tikzpicture}",
            "ymode=log",
            "(0.12,",
            "\\end{tikzpicture}",
        ],
    );
}

#[test]
fn a_figures_look_changes_nothing_else() {
    let sandbox = Sandbox::with(&short(CURVE));
    let before = sandbox.run("before", "");
    let cache = files(&sandbox.path(".nltc/cache"));
    let own = "{x_label: Noise, x_range: [0.09, 0.13], y_range: [1e-3, 1], caption: Ours.}";
    let legend = "{c: This work, capacity-limit: ''}";
    sandbox.write(
        "m.yaml",
        with_figures(&format!(
            "{{formats: [svg, tex], legend: {legend}, each: {{fer-bsc: {own}}}}}"
        )),
    );
    let after = sandbox.run("after", "");
    assert_eq!(before["points"], after["points"]);
    assert_eq!(cache, files(&sandbox.path(".nltc/cache")));
    assert_eq!(
        sandbox.read("before/figures/fer-bsc.csv"),
        sandbox.read("after/figures/fer-bsc.csv")
    );
    let svg = sandbox.read("after/figures/fer-bsc.svg");
    assert_has(&svg, &["Noise", "This work"]);
    assert!(!svg.contains("Capacity limit"));
    assert_has(
        &sandbox.read("after/figures/fer-bsc.tex"),
        &["xmin=0.09, xmax=0.13", "ymin=0.001, ymax=1.0"],
    );
    assert_has(&sandbox.read("after/index.html"), &["Ours."]);
}

#[test]
fn a_setting_that_names_nothing_or_cannot_be_drawn_is_reported() {
    let sandbox = Sandbox::with(&with_figures(
        "{legend: {d: x}, each: {fer-z: {x_label: p}}}",
    ));
    let run = sandbox.expect(0, "run m.yaml --out out --quiet");
    assert_has(
        &run.err,
        &["`fer-z`, which is not drawn", "fer-bsc", "has no `d`"],
    );
    sandbox.write(
        "m.yaml",
        with_figures("{each: {fer-bsc: {y_range: [0, 1]}}}"),
    );
    assert_has(
        &sandbox.expect(2, "run m.yaml --out out").err,
        &["logarithmic"],
    );
    assert_refused(&[
        (with_figures("{formats: [eps]}"), "eps"),
        (with_figures("{width: 3.5}"), "no unit"),
        (with_figures("{width: 1mm}"), "out of range"),
        (
            with_figures("{each: {fer-bsc: {x_range: [1, 1]}}}"),
            "no range",
        ),
    ]);
}

#[test]
fn a_users_text_stays_text_in_tex() {
    let sandbox = Sandbox::with(&with_figures(
        r"{formats: tex, legend: {c: '\input{x} 5% & $'}}",
    ));
    sandbox.run("out", "");
    assert_has(
        &sandbox.read("out/figures/fer-bsc.tex"),
        &[r"\textbackslash{}input\{x\} 5\% \& \$"],
    );
}

#[test]
fn a_waterfall_runs_from_its_knee_to_the_lowest_fer() {
    for (kind, parameter, sense) in [("awgn", "ebn0_db", 1.0), ("z", "p", -1.0)] {
        let sandbox = Sandbox::with(&short(&format!(
            "- {{code: c, channel: {{kind: {kind}}}, lowest_fer: 5e-3}}"
        )));
        let results = sandbox.run("out", "");
        let points = results["points"].as_array().unwrap();
        let fers: Vec<f64> = (0..points.len())
            .map(|point| user(&results, point, "fer"))
            .collect();
        let (last, others) = fers.split_last().unwrap();
        assert!((4..=12).contains(&fers.len()), "{fers:?}");
        assert!(fers[0] > 0.4, "{fers:?}");
        assert!(*last <= 5e-3, "{fers:?}");
        assert!(others.iter().all(|&fer| fer > 5e-3), "{fers:?}");
        let values: Vec<f64> = points
            .iter()
            .map(|point| sense * point["channel"][parameter].as_f64().unwrap())
            .collect();
        assert!(values.is_sorted(), "{values:?}");
    }
}

#[test]
fn a_limit_is_drawn_through_each_points_own_gap() {
    // At a fixed Eb/N0 the capacity depends on the rate, which is what once made the figure and the
    // table differ.
    let sandbox = Sandbox::with(&format!(
        "target_ber: 1e-2\n{}",
        short("- {code: c, channel: {kind: awgn, ebn0_db: [0, 2]}, stop: {max_frames: 300}}")
    ));
    let results = sandbox.run("out", "");
    let data = sandbox.read("out/figures/capacity-awgn.csv");
    let rows: Vec<Vec<&str>> = data
        .lines()
        .skip(1)
        .map(|line| line.split(',').collect())
        .collect();
    let place = |row: &Vec<&str>| [row[2], row[3]].map(|cell| cell.parse::<f64>().unwrap());
    let curve: Vec<[f64; 2]> = rows.iter().filter(|row| row[0] == "1").map(place).collect();
    let [x, y] = place(rows.iter().find(|row| row[7] == "2").unwrap());
    assert!(curve.len() > 20);
    let around = curve
        .windows(2)
        .find(|pair| (pair[0][0] - x) * (pair[1][0] - x) <= 0.0)
        .unwrap();
    let limit = around[0][1]
        + (around[1][1] - around[0][1]) * (x - around[0][0]) / (around[1][0] - around[0][0]);
    assert!(
        (limit - y - user(&results, 1, "gap")).abs() < 1e-3,
        "{limit} against {y}"
    );
}

#[test]
fn a_manifest_chooses_the_limits_that_are_drawn() {
    let sandbox = Sandbox::with("");
    for (limits, expected) in [
        ("{}", [true, true]),
        ("{limits: []}", [false, false]),
        ("{limits: [capacity]}", [true, false]),
        ("{limits: normal}", [false, true]),
    ] {
        sandbox.write("m.yaml", with_figures(limits));
        sandbox.run("out", "");
        let data = sandbox.read("out/figures/fer-bsc.csv");
        let drawn = ["Capacity-limit", "Finite-length-limit"].map(|name| data.contains(name));
        assert_eq!(drawn, expected, "{limits}");
    }
}

#[test]
fn the_limit_of_linear_codes_is_drawn_only_by_default() {
    let point = "target_ber: 1e-2
codes: {c: {standard: dvb-rcs2, info_bits: 112, rate: 1/12}}
simulations: [{code: c, channel: {kind: z, p: 0.65}, stop: {max_frames: 50}}]";
    let sandbox = Sandbox::with("");
    for (figures, is_drawn) in [("{}", true), ("{limits: capacity}", false)] {
        let manifest = format!("figures: {figures}\n{point}");
        sandbox.write("m.yaml", manifest);
        sandbox.run("out", "");
        let data = sandbox.read("out/figures/capacity-z.csv");
        assert_eq!(data.contains("density"), is_drawn, "{data}");
    }
}

#[test]
fn tex_keeps_polish_and_cyrillic_names() {
    let sandbox = Sandbox::with(&with_figures(
        "{formats: tex, legend: {c: Dąbrowski i Жуков}}",
    ));
    sandbox.run("out", "");
    assert_has(
        &sandbox.read("out/figures/fer-bsc.tex"),
        &[
            "{T1}\\selectfont\\fi Dąbrowski}",
            "{T2A}\\selectfont\\fi Жуков}",
            "[T2A,T1]{fontenc}",
        ],
    );
}
