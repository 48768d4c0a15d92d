//! Users' curves and interleavers in a run.

use crate::sandbox::*;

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
        (&serde_json::json!([0.1, 0.15]), &"bsc".into())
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
