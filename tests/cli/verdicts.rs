//! A decoder says that it converged when it did, and only then.

use crate::sandbox::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

const CODES: &str = "codes:
  nonlinear:
    trellis: duo-binary-8
    info_bits: 400
    scramble: true
    table: {bits: 4, rows: [00 17 05 16, 06 11 13 15, 14 17 15 03, 17 02 13 05, 12 07 17 00, 14 03 11 17, 03 14 06 11, 05 12 06 17]}
  scrambled: {standard: lte, info_bits: 256, scramble: true}
  checked: {standard: lte, info_bits: 232, crc: 24, sync: {bits: 32}}
  guarded: {polynomials: {feedback: 13, parity: [15]}, termination: zero, info_bits: 200, scramble: true, outer: {corrects: 2, retry: true}, interleaver: {kind: random}}
  short: {standard: lte, info_bits: 40}
  tiny: {standard: lte, info_bits: 40, rate: 0.8}
  polar: {info_bits: 64, design: {family: polar, rate: 1/4, density: 0.3, check_bits: 0, refine: false}}
  sparse: {info_bits: 128, design: {family: polar, rate: 0.1, density: 0.05, refine: false}}
  dense: {info_bits: 64, design: {family: polar, rate: 0.08, density: 0.96, refine: false}}
";

/// Random packets of this many bytes in all, and their codewords' bits.
fn sent(sandbox: &Sandbox, code: &str, bytes: usize, rng: &mut Pcg64Mcg) -> (Vec<u8>, Vec<bool>) {
    let data: Vec<u8> = (0..bytes).map(|_| rng.random()).collect();
    let encode = format!("encode m.yaml --code {code} --format packets --output bits");
    let words = sandbox.feed(&encode, &data).out;
    let digits = words.lines().flat_map(str::bytes);
    (data, digits.map(|digit| digit == b'1').collect())
}

fn decode(sandbox: &Sandbox, options: &str, llrs: impl Iterator<Item = f64>) -> Outcome {
    let bytes: Vec<u8> = llrs.flat_map(|llr| (llr as f32).to_le_bytes()).collect();
    let line = format!("decode m.yaml --format f32 --output packets --code {options}");
    sandbox.feed(&line, &bytes)
}

fn unconverged(outcome: &Outcome) -> usize {
    let Some((before, _)) = outcome.err.split_once(" frames did not converge") else {
        return 0;
    };
    let count = before.split_whitespace().nth_back(2).unwrap();
    count.replace(',', "").parse().unwrap()
}

fn normal(rng: &mut Pcg64Mcg) -> f64 {
    (0..12).map(|_| rng.random::<f64>() - 0.5).sum()
}

fn frame_errors(code: &str, channel: &str, frames: u32, decoders: [&str; 2]) -> [f64; 2] {
    let simulation = |at: usize| {
        let decoder = decoders[at];
        format!("{{name: s{at}, code: c, channel: {channel}, decoder: {{{decoder}}}}}")
    };
    let manifest = format!(
        "codes: {{c: {{{code}}}}}\nstop: {{max_frames: {frames}}}\nsimulations: [{}, {}]",
        simulation(0),
        simulation(1)
    );
    let results = Sandbox::with(&manifest).run("out", "");
    [0, 1].map(|point| user(&results, point, "frame_errors"))
}

#[test]
fn stopping_early_loses_no_frames() {
    let turbo = "standard: dvb-rcs2, info_bits: 112, rate: 1/2";
    let polar = "info_bits: 64, design: {family: polar, rate: 1/2, density: 0.5, refine: false}";
    for (code, arithmetic) in [
        (turbo, ""),
        (turbo, "arithmetic: int16,"),
        (turbo, "arithmetic: int16-max-log,"),
        (polar, ""),
    ] {
        let decoders = [arithmetic, &format!("{arithmetic} early_stop: false")];
        let [usual, patient] = frame_errors(code, "{kind: awgn, ebn0_db: 1.5}", 2000, decoders);
        assert!(
            patient > 30.0 && usual <= 1.05 * patient,
            "{code}, {arithmetic} {usual} and {patient}"
        );
    }
}

/// On a Z-channel the decoder can be sure of a neighbouring codeword before it finds the right one.
#[test]
fn stopping_early_waits_for_a_frame_that_drifts_back() {
    let (code, channel) = ("standard: lte, info_bits: 104", "{kind: z, p: 0.3}");
    for arithmetic in ["exact", "int16"] {
        let usual = format!("arithmetic: {arithmetic}, max_iterations: 25");
        let decoders = [&usual[..], &format!("{usual}, early_stop: false")];
        let [usual, patient] = frame_errors(code, channel, 40_000, decoders);
        assert!(
            usual <= 1.05 * patient,
            "{arithmetic}: {usual} and {patient}"
        );
    }
}

#[test]
fn a_frame_stops_at_a_fixed_point() {
    let manifest = short("  - {code: c, channel: {kind: bsc, p: 0.4}, stop: {max_frames: 50}}");
    let results = Sandbox::with(&manifest).run("out", "");
    assert!(user(&results, 0, "mean_iterations") < 10.0);
}

#[test]
fn integers_keep_small_llrs() {
    let code = "standard: dvb-rcs2, info_bits: 112, rate: 1/24";
    let decoders = ["", "arithmetic: int16"];
    let [exact, integer] = frame_errors(code, "{kind: z, p: 0.885}", 200, decoders);
    assert!(integer <= exact + 5.0, "{exact} and {integer}");
}

#[test]
fn a_stuck_line_never_converges() {
    let sandbox = Sandbox::with(CODES);
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    for (code, bytes) in [
        ("nonlinear", 50),
        ("scrambled", 32),
        ("checked", 29),
        ("guarded", 25),
        ("polar", 8),
        ("sparse", 16),
    ] {
        let length = sent(&sandbox, code, bytes, &mut rng).1.len();
        let is_polar = matches!(code, "polar" | "sparse");
        for arithmetic in ["", "--arithmetic int16"]
            .into_iter()
            .take(if is_polar { 1 } else { 2 })
        {
            let levels = [1.0, -1.0, 20.0, -20.0, 0.0];
            let llrs = levels.into_iter().flat_map(|level| vec![level; length]);
            let back = decode(&sandbox, &format!("{code} {arithmetic}"), llrs);
            assert_eq!(unconverged(&back), 5, "{code} {arithmetic}: {}", back.err);
        }
    }
}

#[test]
fn coin_flips_seldom_converge_and_a_code_that_cannot_tell_says_so() {
    let sandbox = Sandbox::with(CODES);
    let mut rng = Pcg64Mcg::seed_from_u64(2);
    let flips = (0..132 * 1000).map(|_| if rng.random() { 2.0 } else { -2.0 });
    let back = decode(&sandbox, "short", flips);
    assert!(unconverged(&back) >= 995, "{}", back.err);
    let bits: String = (0..50 * 200)
        .map(|_| if rng.random() { '1' } else { '0' })
        .collect();
    let back = sandbox.feed("decode m.yaml --code tiny", bits.as_bytes());
    assert_has(&back.err, &["too short to tell it from noise", "crc: 16"]);
}

#[test]
fn sparse_polar_codes_decode_noiseless_llrs_of_any_size() {
    let sandbox = Sandbox::with(CODES);
    let mut rng = Pcg64Mcg::seed_from_u64(3);
    for code in ["sparse", "dense"] {
        let (data, bits) = sent(&sandbox, code, 128, &mut rng);
        for size in [0.01, 1.0, 3.0] {
            let llrs = bits.iter().map(|&bit| if bit { -size } else { size });
            let back = decode(&sandbox, code, llrs);
            assert!(
                back.bytes == data && back.status == Some(0),
                "{code} {size}: {}",
                back.err
            );
        }
    }
}

#[test]
fn few_right_polar_frames_are_rejected_without_a_crc() {
    let sandbox = Sandbox::with(CODES);
    let mut rng = Pcg64Mcg::seed_from_u64(4);
    let (data, bits) = sent(&sandbox, "polar", 8 * 1000, &mut rng);
    let step = 2.0;
    let llr = |&bit: &bool| step * (step * (0.5 - f64::from(u8::from(bit))) + normal(&mut rng));
    let back = decode(&sandbox, "polar", bits.iter().map(llr));
    let packets = back.bytes.chunks(8).zip(data.chunks(8));
    let wrong = packets.filter(|(got, sent)| got != sent).count();
    let rejected = unconverged(&back);
    assert!(
        back.bytes.len() == data.len() && rejected <= 20,
        "{wrong} wrong and {rejected} rejected"
    );
}
