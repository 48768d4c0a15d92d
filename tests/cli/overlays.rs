//! Users' curves and interleavers in a run.

use crate::sandbox::*;
use serde_json::json;

fn with_overlay(keys: &str, curve: &str) -> Sandbox {
    let simulations = "- {name: soft, code: c, channel: {kind: awgn, ebn0_db: [0, 1]}}\n- {name: hard, code: c, channel: {kind: bsc, p: [0.1, 0.15]}}";
    let sandbox = Sandbox::with(&format!(
        "stop: {{max_frames: 20}}\noverlays: [{{name: theirs, file: c.csv{keys}}}]\n{}",
        short(simulations)
    ));
    sandbox.write("c.csv", curve);
    sandbox
}

#[test]
fn a_curve_is_drawn_only_against_its_own_quantity() {
    for (heading, keys, on_awgn, on_bsc) in [
        ("EbN0", "", Some("0.1"), false),
        ("crossover probability", "", None, true),
        ("Es/N0 (dB)", "", None, false),
        ("Es/N0 (dB)", ", rate: 0.1", Some("10.1"), false),
        ("SNR", ", quantity: esn0_db", None, false),
    ] {
        let sandbox = with_overlay(keys, &format!("{heading},BLER\n0.1,0.2\n0.2,0.03\n"));
        let said = sandbox.expect(0, "run m.yaml --out out").err;
        assert_has(
            &said,
            &[&format!("took `{heading}` as the channel, `BLER` as FER")],
        );
        let first_x = |kind: &str| {
            Some(
                sandbox
                    .read(&format!("out/figures/fer-{kind}.csv"))
                    .split_once(",theirs,")?
                    .1
                    .split_once(',')?
                    .0
                    .to_owned(),
            )
        };
        assert_eq!(
            (first_x("awgn").as_deref(), first_x("bsc").is_some()),
            (on_awgn, on_bsc),
            "{heading}{keys}"
        );
        assert_eq!(said.contains("not drawn"), on_awgn.is_none() && !on_bsc);
    }
}

#[test]
fn nltcs_own_results_are_a_curve_once_a_simulation_is_chosen() {
    let sandbox = with_overlay("", "p,fer\n0.1,0.2\n");
    let first = sandbox.run("out", "");
    let own = sandbox.read("out/results.csv");
    assert_has(
        &with_overlay("", &own).expect(2, "check m.yaml").err,
        &["several curves", "where: {simulation: hard}"],
    );
    let overlay = &with_overlay(", where: {simulation: hard}", &own).run("out", "")["overlays"][0];
    assert_eq!(
        (&overlay["x"], &overlay["channel"]),
        (&json!([0.1, 0.15]), &"bsc".into())
    );
    assert_eq!(overlay["fer"][1], first["points"][3]["users"][0]["fer"]);
}

#[test]
fn an_interleaver_that_is_only_an_index_gets_a_warning() {
    let sandbox = Sandbox::with(
        "codes: {c: {standard: dvb-rcs2, info_bits: 16, interleaver: {file: pi.csv}}}",
    );
    sandbox.write("pi.csv", "j\n1\n2\n3\n4\n5\n6\n7\n8\n");
    for command in ["check", "encode", "decode"] {
        assert_eq!(
            sandbox
                .expect(0, &format!("{command} m.yaml"))
                .err
                .matches("only counts up")
                .count(),
            1
        );
    }
}

/// Runs a curve beside one simulation, and gives the run's messages and the report's first paragraph.
fn beside(channel: &str, keys: &str, curve: &str) -> (String, String) {
    let simulation = format!("- {{code: c, channel: {channel}, stop: {{max_frames: 200}}}}");
    let sandbox = Sandbox::with(&format!(
        "overlays: [{{name: theirs, file: c.csv{keys}}}]\n{}",
        short(&simulation)
    ));
    sandbox.write("c.csv", curve);
    let said = sandbox.expect(0, "run m.yaml --out out").err;
    let report = sandbox.read("out/report.md");
    (said, report.lines().nth(2).unwrap().to_owned())
}

#[test]
#[ignore = "slow"]
fn no_verdict_rests_on_a_guess_and_the_named_key_settles_it() {
    let awgn = ("{kind: awgn, ebn0_db: [0, 1, 2]}", "-1,0.9\n3,0.001\n");
    let ook = ("{kind: ook, snr_db: [1, 2, 3]}", "0,0.9\n4,0.001\n");
    let z = ("{kind: z, p: [0.3, 0.38, 0.45]}", "0.2,0.001\n0.5,0.9\n");
    for ((channel, rows), headings, key) in [
        (awgn, "SNR (dB),FER", "quantity: ebn0_db"),
        (awgn, "x,FER", "quantity: ebn0_db"),
        (awgn, "# Rayleigh fading\nEb/N0,FER", "channel: awgn"),
        (awgn, "Eb/N0,FER with 16QAM", "channel: awgn"),
        (ook, "SNR,FER", "quantity: snr_db"),
        (z, "crossover probability,FER", "channel: z"),
    ] {
        let curve = format!("{headings}\n{rows}");
        let (said, opening) = beside(channel, "", &curve);
        assert_has(&said, &["compared with no code", key]);
        assert!(!opening.contains("theirs"), "{opening}");

        let (said, opening) = beside(channel, &format!(", {key}"), &curve);
        assert!(!said.contains("compared with no code"), "{said}");
        assert_has(&opening, &["theirs"]);
    }
    for headings in [
        "BSC crossover probability,FER",
        "erasure probability,FER",
        "Results on the binary symmetric channel\np,FER",
    ] {
        let (said, opening) = beside(z.0, "", &format!("{headings}\n{}", z.1));
        assert_has(&said, &["not drawn", "`channel`"]);
        assert!(!opening.contains("theirs"), "{opening}");
    }
}

#[test]
fn nltcs_own_results_are_level_with_themselves_whatever_snrs_they_hold() {
    for channel in [
        "{kind: ook, snr_db: [1, 2, 3]}",
        "{kind: ook, peak_snr_db: [4, 5, 6]}",
        "{kind: awgn, esn0_db: [-5, -4, -3]}",
    ] {
        let sandbox = Sandbox::with(&short(&format!(
            "- {{code: c, channel: {channel}, stop: {{max_frames: 200}}}}"
        )));
        sandbox.run("out", "");
        let (_, opening) = beside(channel, "", &sandbox.read("out/results.csv"));
        assert_has(&opening, &["level with “theirs”"]);
    }
}

/// The channel values and FERs that are taken from a file.
fn taken(keys: &str, curve: &str) -> [serde_json::Value; 2] {
    let results = with_overlay(keys, curve).run("out", "");
    ["x", "fer"].map(|field| results["overlays"][0][field].clone())
}

#[test]
fn stacked_tables_are_refused_until_one_is_chosen() {
    let first = "0 | 0.5\n1 | 0.1\n";
    let second = "0.5 | 0.9\n1.5 | 0.7\n";
    let header = "EbNo [dB] | BLER\n";
    for curve in [
        format!("{header}{first}{header}{second}"),
        format!("# {header}{first}# End\n# Another code\n# {header}{second}"),
        format!("{header}{first}\nEb/N0,FER\n{}", second.replace(" | ", ",")),
        format!("{header}{first}\n{second}"),
    ] {
        let said = with_overlay("", &curve).expect(2, "check m.yaml").err;
        assert_has(&said, &["2 tables", "table: 1", "c.csv:"]);
        assert_eq!(
            taken(", table: 2", &curve),
            [json!([0.5, 1.5]), json!([0.9, 0.7])],
            "{curve}"
        );
        let said = with_overlay(", table: 3", &curve).expect(2, "check m.yaml");
        assert_has(&said.err, &["no table 3", "from 1 to 2"]);
    }
}

#[test]
fn a_log_of_one_curve_is_read_whole() {
    let sionna = "EbNo [dB] | BLER | block errors | num blocks | runtime [s] | status\n-----\n\
        0.0 | 0.6 | 60 | 100 | 0.1 | iter: 0/100\r0.0 | 0.5 | 100 | 200 | 0.2 | iter: 1/100\r\
        0.0 | 0.5 | 100 | 200 | 0.2 |reached target block errors\n\
        1.0 | 0.0 | 0 | 100 | 0.1 | iter: 0/100\r1.0 | 0.1 | 20 | 200 | 0.2 |reached max iterations\n\
        2.0 | 0.01 | 2 | 200 | 0.2 |reached max iterations\n";
    let aff3ct = "# Eb/N0 || FRA | FE | FER || SIM_THR | ET/RT\n\
        0.00 || 50 | 30 | 6.00e-01 || 1.2 | 00h00'01 *\r0.00 || 200 | 100 | 5.00e-01 || 1.3 | 00h00'02\n\
        1.00 || 1000 | 100 | 1.00e-01 || 1.3 | 00h00'09\n2.00 || 10000 | 100 | 1.00e-02 || 1.3 | 00h01'30\n";
    for curve in [
        sionna,
        aff3ct,
        "ebn0 fer\nsimulated 100 of 200 frames\n0 0.5\n 50%|#####  | 5/10 [00:01<00:01, 4.9it/s]\n1 0.1\nframe 100: FER = 0.02\n2 0.01\n",
        "ebn0,fer\n[12:00:01] 100 of 500\n0,0.5\n10% done, 100 frames, 3 errors\n1,0.1\nprogress, 40%\n2,0.01\n",
        "ebn0,fer,fer_upper,frames\n0,0.7,0.9,10\n0,0.5,0.6,90\n1,0.1,0.2,90\n2,0.01,0.02,900\n",
        "code,ebn0,fer,note\n5G,0,0.5,short\n5G,1,0.1\n5G,2,0.01\n",
        "ebn0,fer\n0,0.5\n1,0.1\nebn0,fer\n2,0.01\n",
    ] {
        assert_eq!(
            taken("", curve),
            [json!([0.0, 1.0, 2.0]), json!([0.5, 0.1, 0.01])],
            "{curve}"
        );
    }
    // A name that begins with a digit makes no message of the other rows.
    let named = "code,ebn0,fer,note\nlte,0,0.5,short\n5G,0,0.4\nlte,1,0.1\n";
    assert_eq!(taken(", where: {code: lte}", named)[1], json!([0.5, 0.1]));
    let titled = "ebn0,fer\n0,0.5\n1,0.1\n\nAnother code\n2,0.6\n3,0.2\n";
    assert_eq!(taken(", table: 2", titled)[0], json!([2.0, 3.0]));
    // A point that was added later starts no new table.
    assert_eq!(
        taken("", "ebn0,fer\n0,0.5\n2,0.01\n1,0.1\n")[0],
        json!([0.0, 2.0, 1.0])
    );
    // More frames under another setting are another curve, and no progress.
    let two = "ebn0,iterations,frames,fer\n0,4,100,0.6\n0,8,200,0.5\n1,4,300,0.2\n1,8,900,0.1\n";
    let said = with_overlay("", two).expect(2, "check m.yaml").err;
    assert_has(&said, &["where: {iterations: 4}"]);
}
