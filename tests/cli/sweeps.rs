//! Sweeps over a code's keys, and flicker.

use crate::sandbox::*;

#[test]
fn a_sweep_gives_the_codes_that_writing_them_out_would() {
    let keys = "trellis: duo-binary-16, systematic: true, design: {rate: 1/5, density: 0.5, refine: false}";
    let sandbox = Sandbox::with(&format!(
        "flicker_window: 250\nstop: {{max_frames: 60}}\ncodes:\n  \
         s: {{{keys}, sweep: {{design.density: {{from: 0.3, to: 0.5, step: 0.2}}, info_bits: [100, 400]}}}}\n  \
         plain: {{{keys}, info_bits: 400}}\n  \
         heir: {{from: s, info_bits: 100}}\n  \
         kinds: {{standard: lte, info_bits: 64, sweep: {{interleaver.kind: [random, extended-spread]}}}}\n\
         simulations:\n  - {{code: s, channel: {{kind: bsc}}, target_fer: 0.2}}\n  - {{code: kinds, channel: {{kind: bsc, p: 0.1}}}}"
    ));
    let results = sandbox.run("out", "");
    let names: Vec<&str> = results["codes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|code| code["name"].as_str().unwrap())
        .collect();
    assert_eq!(
        names[3..7],
        [
            "s:density=0.5,info_bits=400",
            "plain",
            "heir:density=0.3",
            "heir:density=0.5"
        ]
    );
    for (swept, plain) in [(3, 4), (0, 5)] {
        assert_eq!(
            results["codes"][swept]["fingerprint"],
            results["codes"][plain]["fingerprint"]
        );
    }
    assert_eq!(results["points"].as_array().unwrap().len(), 6);
    let figure = sandbox.read("out/figures/sweep-s-threshold-design-density.csv");
    let threshold = results["points"][1]["threshold"]["value"].as_f64().unwrap();
    assert_has(&figure, &[&format!("info_bits-400,0.3,{threshold},")]);
    assert_has(
        &sandbox.read("out/figures/sweep-kinds-fer-interleaver-kind.svg"),
        &["extended-spread"],
    );
    let flicker = &results["codes"][0]["flicker"];
    assert!(
        flicker["window"] == 250
            && flicker["longest_zeros"].as_u64() > flicker["longest_ones"].as_u64()
    );
}

#[test]
fn bad_sweeps_are_refused() {
    let cases = [
        ("info_bist: [40, 48]", "did you mean `info_bits`"),
        ("info_bits: []", "empty"),
        ("info_bits: [40, 40]", "listed twice"),
        ("info_bits: [40, 41]", "at info_bits=41, LTE has no"),
        ("info_bits: {from: 1, to: 300, step: 1}", "256 codes"),
        ("info_bits.bits: [1, 2]", "expected a mapping"),
    ];
    assert_refused(&cases.map(|(sweep, cause)| {
        (
            format!("codes: {{c: {{standard: lte, info_bits: 40, sweep: {{{sweep}}}}}}}"),
            cause,
        )
    }));
}
