//! A stated density is that of everything sent.

use crate::sandbox::*;
use rand::{RngExt, SeedableRng};

const WORD: &str = "sync: {word: '00011010110011111111110000011101'}";
const QUICK: &str = "refine: false, candidates: 2";

/// The share of ones that `encode` sends for random data.
fn sent_density(keys: &str) -> f64 {
    let sandbox = Sandbox::with(&format!("codes: {{c: {{{keys}}}}}"));
    let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
    let data: Vec<u8> = (0..12_000).map(|_| rng.random()).collect();
    let sent = sandbox.feed("encode m.yaml --format bytes --output bits", &data);
    assert_eq!(sent.status, Some(0), "{keys}: {}", sent.err);
    let [zeros, ones] = ['0', '1'].map(|bit| sent.out.matches(bit).count() as f64);
    ones / (zeros + ones)
}

#[test]
fn a_sync_word_tails_and_puncturing_do_not_move_the_density() {
    let turbo = "trellis: duo-binary-8, systematic: true";
    for (keys, density) in [
        (
            format!(
                "info_bits: 64, crc: 16, {WORD}, design: {{family: polar, rate: 1/4, density: 0.2, refine: false}}"
            ),
            0.2,
        ),
        (
            format!(
                "info_bits: 80, {WORD}, design: {{family: polar, rate: 1/3, density: 0.75, refine: false}}"
            ),
            0.75,
        ),
        (
            format!(
                "info_bits: 64, {turbo}, {WORD}, design: {{rate: 1/6, density: 0.25, {QUICK}}}"
            ),
            0.25,
        ),
        (
            format!(
                "info_bits: 64, {turbo}, {WORD}, termination: zero, design: {{rate: 1/6, density: 0.7, {QUICK}}}"
            ),
            0.7,
        ),
        (
            format!(
                "info_bits: 400, {turbo}, puncture: {{rate: 1/3}}, design: {{rate: 1/6, density: 0.25, {QUICK}}}"
            ),
            0.25,
        ),
        (
            format!(
                "info_bits: 400, {turbo}, puncture: {{masks: [3, 5]}}, design: {{bits: 5, density: 0.7, {QUICK}}}"
            ),
            0.7,
        ),
        (
            format!("standard: lte, info_bits: 40, scramble: true, {WORD}, pad: {{density: 0.2}}"),
            0.2,
        ),
    ] {
        let sent = sent_density(&keys);
        // The rest is the noise of 100,000 bits of data.
        assert!((sent - density).abs() < 0.005 + 0.001, "{keys}: {sent}");
    }
}

#[test]
fn a_density_may_be_left_to_move_with_puncturing() {
    let sent = sent_density(&format!(
        "info_bits: 400, trellis: duo-binary-8, systematic: true, puncture: {{rate: 1/3, hold_density: false}}, \
         design: {{rate: 1/6, density: 0.25, {QUICK}}}"
    ));
    // A third of the bits are data, and the tables' density is 0.2.
    assert!(
        (sent - (0.5 / 3.0 + 0.2 * 2.0 / 3.0)).abs() < 0.005,
        "{sent}"
    );
}

#[test]
fn a_density_that_cannot_be_held_is_refused() {
    assert_refused(&[(
        "codes: {c: {permutation: {length: 16, density: 0.3}}}".to_owned(),
        "`weight: 5`",
    )]);
    let sandbox = Sandbox::with(&format!(
        "codes: {{c: {{info_bits: 400, trellis: duo-binary-8, systematic: true, puncture: {{rate: 2/3}}, \
         design: {{rate: 1/6, density: 0.2, {QUICK}}}}}}}"
    ));
    assert_has(
        &sandbox.expect(2, "run m.yaml").err,
        &["density 0.2", "hold_density: false"],
    );
}
