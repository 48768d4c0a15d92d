//! `nltc encode` and `nltc decode`.

use crate::sandbox::*;
use rand::{RngExt, SeedableRng};

fn random_bits(count: usize, seed: u64) -> String {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(seed);
    (0..count)
        .map(|_| if rng.random() { '1' } else { '0' })
        .collect()
}

#[test]
fn streams_round_trip() {
    let sandbox = Sandbox::with(EVERYTHING);
    for code in ["masked", "designed", "searched", "linear", "constant"] {
        for length in [0, 14, 25, 333] {
            let data: Vec<u8> = (0..length).map(|index| (index * 37 % 251) as u8).collect();
            for form in ["bytes", "bits", "llr", "f32"] {
                let sent = sandbox.feed(
                    &format!("encode m.yaml --code {code} --format bytes --output {form}"),
                    &data,
                );
                let back = sandbox.feed(
                    &format!("decode m.yaml --code {code} --format {form} --output bytes"),
                    &sent.bytes,
                );
                assert!(
                    back.status == Some(0) && back.bytes == data,
                    "{code} {length} {form}: {}",
                    back.err
                );
            }
        }
    }
}

#[test]
fn a_file_of_zeros_keeps_the_density_and_comes_back() {
    let sandbox = Sandbox::with(
        "codes: {c: {trellis: duo-binary-16, info_bits: 9004, design: {rate: 1/4, density: 0.1, refine: {evaluations: 100}}}}",
    );
    let sent = sandbox
        .feed("encode m.yaml --format bytes", &[0; 9000])
        .bytes;
    let ones: u32 = sent.iter().map(|byte| byte.count_ones()).sum();
    assert!((f64::from(ones) / (8 * sent.len()) as f64 - 0.1).abs() < 0.005);
    assert!(sandbox.feed("decode m.yaml --format bytes", &sent).bytes == [0; 9000]);
}

#[test]
fn noisy_bits_are_corrected_and_bad_streams_refused() {
    let sandbox = Sandbox::with(&short("  []"));
    let data = "0110 1011\n".repeat(28);
    let mut sent = sandbox
        .feed("encode m.yaml --code c --format bits", data.as_bytes())
        .bytes;
    sent.iter_mut()
        .filter(|byte| **byte != b'\n')
        .step_by(19)
        .for_each(|byte| *byte ^= 1);
    for channel in ["", "--channel bsc:0.05"] {
        assert_eq!(
            sandbox.feed(&format!("decode m.yaml {channel}"), &sent).out,
            format!("{0}\n{0}\n", "01101011".repeat(14))
        );
    }
    for (command, input, cause) in [
        ("encode m.yaml", "0101", "4 bits into"),
        ("encode m.yaml", "012", "standard input:1:1"),
        ("decode m.yaml --format llr", "1 nan", "not an LLR"),
    ] {
        let outcome = sandbox.feed(command, input.as_bytes());
        assert_eq!(outcome.status, Some(2));
        assert_has(&outcome.err, &[cause]);
    }
}

#[test]
#[ignore = "slow"]
fn constant_and_periodic_data_come_back_at_the_target_density() {
    let sandbox = Sandbox::with(
        "codes:\n  fifth: {info_bits: 1024, trellis: duo-binary-16, design: {rate: 1/4, density: 0.2, refine: {evaluations: 50}}}\n  \
         dim: {info_bits: 1024, design: {rate: 1/3, density: 0.15, refine: {evaluations: 50}}}",
    );
    for (code, density) in [("fifth", 0.2), ("dim", 0.15)] {
        for pattern in ["0", "1", "01", "0011", "01100101"] {
            let data = pattern.repeat(1024 / pattern.len()) + "\n";
            let sent = sandbox
                .feed(
                    &format!("encode m.yaml --code {code} --effort quick"),
                    data.as_bytes(),
                )
                .out;
            let ones = sent.matches('1').count() as f64 / (sent.len() - 1) as f64;
            assert!((ones - density).abs() < 0.02, "{code} {pattern}: {ones}");
            let back = sandbox.feed(
                &format!("decode m.yaml --code {code} --effort quick"),
                sent.as_bytes(),
            );
            assert_eq!((back.status, back.out), (Some(0), data));
        }
    }
}

#[test]
fn frames_that_do_not_converge_are_named_and_still_written() {
    for rate in ["1/3", "7/8"] {
        let sandbox = Sandbox::with(&format!(
            "codes: {{c: {{standard: dvb-rcs2, info_bits: 800, rate: {rate}}}}}"
        ));
        let data = random_bits(5 * 800, 1);
        let mut frames: Vec<String> = sandbox
            .feed("encode m.yaml", data.as_bytes())
            .out
            .lines()
            .map(str::to_owned)
            .collect();
        for frame in [1, 3, 4] {
            frames[frame] = random_bits(frames[frame].len(), 2 + frame as u64);
        }
        for (options, status) in [
            ("", 3),
            ("--channel bsc:0.001", 3),
            ("--allow-unconverged", 0),
        ] {
            let back = sandbox.feed(
                &format!("decode m.yaml {options}"),
                frames.join("\n").as_bytes(),
            );
            assert_eq!((back.status, back.out.lines().count()), (Some(status), 5));
            assert_eq!(back.out.lines().nth(2), Some(&data[1600..2400]));
            assert_has(
                &back.err,
                &[
                    "frame 2 did not converge",
                    "frames 4 to 5 did not converge",
                    "3 of 5 frames",
                ],
            );
        }
    }
}

#[test]
fn posteriors_have_the_datas_signs_and_the_other_convention_gets_a_hint() {
    let sandbox = Sandbox::with("codes: {c: {standard: dvb-rcs2, info_bits: 304, scramble: true}}");
    let data = random_bits(304, 1);
    let sent = sandbox
        .feed("encode m.yaml --output llr --flip-llrs", data.as_bytes())
        .out
        .replace("20", "1.5");
    let wrong = sandbox.feed("decode m.yaml --format llr", sent.as_bytes());
    assert_eq!(wrong.status, Some(3));
    assert_has(&wrong.err, &["add `--flip-llrs`"]);
    assert_eq!(
        sandbox
            .feed("decode m.yaml --format llr --flip-llrs", sent.as_bytes())
            .out
            .trim(),
        data
    );

    let sent = sandbox.feed("encode m.yaml", data.as_bytes()).bytes;
    let posteriors = sandbox.feed("decode m.yaml --output llr", &sent).out;
    let signs: String = posteriors
        .split(' ')
        .map(|llr| {
            if llr.trim().parse::<f32>().unwrap() < -5.0 {
                '1'
            } else {
                '0'
            }
        })
        .collect();
    assert_eq!((posteriors.lines().count(), signs), (1, data));
}
