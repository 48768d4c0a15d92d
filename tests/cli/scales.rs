//! LLRs at the wrong scale, and data that is far from random.

use crate::noise::*;
use crate::sandbox::*;
use rand::RngExt;

const NONLINEAR: &str = "codes: {c: {file: codes/nonlinear.yaml}}";

#[test]
#[ignore = "slow"]
fn any_scale_costs_less_than_a_seventh_of_a_decibel() {
    let irregular = "codes: {c: {file: codes/irregular.yaml}}";
    let short = "codes: {c: {standard: dvb-rcs2, info_bits: 112, rate: 3/4}}";
    for (manifest, size, frames, sigma) in [
        (LTE, 512, 600, 1.12),
        (NONLINEAR, 512, 400, 1.04),
        (irregular, 600, 300, 1.08),
        (short, 112, 3000, 0.545),
    ] {
        let (sandbox, data) = (
            Sandbox::with_codes(manifest),
            random_frames(frames, size, 1),
        );
        let sent = sandbox.encode(&data);
        let llrs = gaussian(&sent, sigma, 2);
        let exact = sandbox.decode("--format f32", &floats(&llrs, 1.0));
        assert!(!exact.err.contains("rescaled"), "{}", exact.err);
        assert_eq!(
            exact.out,
            sandbox
                .decode("--format f32 --llr-scale 1", &floats(&llrs, 1.0))
                .out
        );
        let exact = score(&exact, &data);
        let noisier = gaussian(&sent, sigma * 10f64.powf(0.15 / 20.0), 2);
        let noisier = score(
            &sandbox.decode("--format f32", &floats(&noisier, 1.0)),
            &data,
        );
        assert!(
            (1..frames / 4).contains(&exact.wrong),
            "{manifest}: {exact:?}"
        );
        let scaled = [0.125, 0.5, 16.0, 1000.0].map(|factor| ("f32", floats(&llrs, factor)));
        for (format, input) in scaled.into_iter().chain([("i8", soft_bits(&llrs))]) {
            let outcome = sandbox.decode(&format!("--format {format}"), &input);
            assert_has(&outcome.err, &["rescaled"]);
            let found = score(&outcome, &data);
            assert!(
                found.wrong <= noisier.wrong,
                "{manifest}: {found:?} against {noisier:?}"
            );
            // Rounding can tip a frame that lies between two codewords.
            assert!(
                found.falsely_converged <= exact.falsely_converged + 1,
                "{manifest}: {found:?} against {exact:?}"
            );
        }
    }
}

#[test]
fn overconfident_values_are_safe_whatever_is_said_of_them() {
    let (sandbox, data) = (Sandbox::with(LTE), random_frames(60, 512, 3));
    let llrs = gaussian(&sandbox.encode(&data), 1.0, 4);
    let text: String = soft_bits(&llrs)
        .iter()
        .map(|&byte| format!("{} ", byte as i8))
        .collect();
    for (options, input) in [
        ("--format llr", text.clone().into_bytes()),
        ("--format llr --llr-scale 1", text.into_bytes()),
        ("--format f32 --llr-scale 10", floats(&llrs, 1.0)),
        ("--format f32 --channel awgn:25", floats(&llrs, 0.5)),
        ("--format f32 --channel awgn:-12", floats(&llrs, 0.5)),
        ("--format i8 --channel awgn:2", soft_bits(&llrs)),
    ] {
        let outcome = sandbox.decode(options, &input);
        assert_eq!(
            (outcome.status, &outcome.out),
            (Some(0), &data),
            "{options}: {}",
            outcome.err
        );
    }
}

#[test]
fn the_scale_is_found_on_channels_that_are_not_gaussian() {
    let (sandbox, data) = (Sandbox::with(LTE), random_frames(100, 512, 5));
    let (sent, mut rng) = (sandbox.encode(&data), rng(6));
    let mut z = |p: f64| -> Vec<f64> {
        bits(&sent)
            .map(|one| {
                if one || rng.random_bool(p) {
                    p.ln()
                } else {
                    80.0
                }
            })
            .collect()
    };
    let (good, poor) = (z(0.15), z(0.33));
    let hard: Vec<f64> = bits(&sent)
        .map(|one| {
            if one != rng.random_bool(0.1) {
                -2.2
            } else {
                2.2
            }
        })
        .collect();
    for (index, llrs) in [good, poor, hard].iter().enumerate() {
        for factor in [0.125, 1.0, 1000.0] {
            let outcome = sandbox.decode("--format f32", &floats(llrs, factor));
            assert_eq!(score(&outcome, &data).wrong, 0, "{index} {factor}");
            assert_eq!(
                outcome.err.contains("rescaled"),
                factor != 1.0,
                "{index} {factor}"
            );
        }
    }
}

#[test]
fn frames_may_each_have_their_own_gain_and_threads_change_nothing() {
    let (sandbox, data) = (Sandbox::with(LTE), random_frames(120, 512, 7));
    let llrs = gaussian(&sandbox.encode(&data), 1.0, 8);
    let gains = [0.1, 0.1, 0.1, 1.0, 300.0].into_iter().cycle();
    let input: Vec<u8> = llrs
        .chunks(1548)
        .zip(gains)
        .flat_map(|(frame, gain)| floats(frame, gain))
        .collect();
    assert_eq!(sandbox.decode("--format f32", &input).out, data);
    let posteriors = |threads: u32| {
        sandbox
            .decode(
                &format!("--format f32 --output f32 --threads {threads}"),
                &input,
            )
            .bytes
    };
    assert!(posteriors(1) == posteriors(5));
}

#[test]
fn constant_padded_and_sparse_data_converge() {
    let padded: String = random_frames(20, 24, 9)
        .lines()
        .map(|line| format!("{line:0<512}\n"))
        .collect();
    let sparse: String = (0..20)
        .map(|frame| format!("{:0<512}\n", "0".repeat(25 * frame + 30) + "1"))
        .collect();
    let tables = "codes: {c: {file: codes/unscrambled.yaml}}";
    for (manifest, sigma) in [
        (LTE, 1.0),
        (
            "codes: {c: {standard: dvb-rcs2, info_bits: 512, rate: 3/4, interleaver: {kind: extended-spread}}}",
            0.48,
        ),
        (tables, 0.8),
    ] {
        let sandbox = Sandbox::with_codes(manifest);
        for data in [
            format!("{:0<512}\n", "").repeat(20),
            format!("{:1<512}\n", "").repeat(20),
            padded.clone(),
            sparse.clone(),
        ] {
            let sent = sandbox.encode(&data);
            let llrs = gaussian(&sent, sigma, 10);
            for (options, input) in [
                ("", sent.into_bytes()),
                ("--format f32", floats(&llrs, 1.0)),
                ("--format i8", soft_bits(&llrs)),
            ] {
                let outcome = sandbox.decode(options, &input);
                assert_eq!(
                    (outcome.status, &outcome.out),
                    (Some(0), &data),
                    "{manifest} {options}: {}",
                    outcome.err
                );
            }
        }
    }
}

#[test]
fn noise_and_other_codes_words_never_converge() {
    let linear = Sandbox::with(
        "codes: {c: {standard: dvb-rcs2, info_bits: 512, rate: 1/4, interleaver: {kind: random}}}",
    );
    let (nonlinear, data) = (Sandbox::with_codes(NONLINEAR), random_frames(25, 512, 11));
    for (own, other) in [(&linear, &nonlinear), (&nonlinear, &linear)] {
        for words in [other.encode(&data), random_frames(25, 2048, 12)] {
            let llrs = gaussian(&words, 0.5, 13);
            // As hard bits, a word of under 18.9% ones is also the zero word from a BSC that this
            // code bears.
            let passable = words
                .lines()
                .filter(|word| word.matches('1').count() < 388)
                .count();
            for (options, input) in [
                ("", words.clone().into_bytes()),
                ("--channel bsc:0.01", words.into_bytes()),
                ("--format f32", floats(&llrs, 1.0)),
                ("--format f32", floats(&llrs, 0.02)),
                ("--format i8", soft_bits(&llrs)),
                ("--format f32", floats(&llrs, 0.0)),
            ] {
                let outcome = own.decode(options, &input);
                let converged = 25 - score(&outcome, &data).unconverged;
                assert!(
                    converged
                        <= if options.contains("--format") {
                            0
                        } else {
                            passable
                        },
                    "{options}"
                );
            }
        }
    }
}
