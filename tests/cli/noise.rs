//! Data, noise and receivers' outputs that owe nothing to nltc's simulator.

use crate::sandbox::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub const LTE: &str = "codes: {c: {standard: lte, info_bits: 512}}";

pub fn rng(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed)
}

/// Lines of random bits.
pub fn random_frames(frames: usize, bits: usize, seed: u64) -> String {
    let mut rng = rng(seed);
    let mut line = || {
        (0..bits)
            .map(|_| if rng.random() { '1' } else { '0' })
            .collect::<String>()
            + "\n"
    };
    (0..frames).map(|_| line()).collect()
}

/// Box and Muller's.
fn normal(rng: &mut Pcg64) -> f64 {
    (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt()
        * (std::f64::consts::TAU * rng.random::<f64>()).cos()
}

pub fn bits(text: &str) -> impl Iterator<Item = bool> {
    text.bytes()
        .filter(|byte| !byte.is_ascii_whitespace())
        .map(|digit| digit == b'1')
}

/// The true LLRs of +1 for a 0 and −1 for a 1, in Gaussian noise of this deviation.
pub fn gaussian(codewords: &str, sigma: f64, seed: u64) -> Vec<f64> {
    let mut rng = rng(seed);
    bits(codewords)
        .map(|one| {
            2.0 * (if one { -1.0 } else { 1.0 } + sigma * normal(&mut rng)) / (sigma * sigma)
        })
        .collect()
}

pub fn floats(values: &[f64], factor: f64) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| ((factor * value) as f32).to_le_bytes())
        .collect()
}

/// As an 8-bit receiver gives them: with the root mean square at 40, and clipped.
pub fn soft_bits(values: &[f64]) -> Vec<u8> {
    let size = (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt();
    values
        .iter()
        .map(|value| (40.0 * value / size).round().clamp(-127.0, 127.0) as i8 as u8)
        .collect()
}

/// Each line, from the start of a byte.
pub fn packets(lines: &str) -> Vec<u8> {
    let byte = |bits: &[u8]| {
        (0..8).fold(0, |byte, at| {
            byte << 1 | u8::from(bits.get(at) == Some(&b'1'))
        })
    };
    lines
        .lines()
        .flat_map(|line| line.as_bytes().chunks(8).map(byte))
        .collect()
}

/// How a decoded stream compares with its data.
#[derive(Debug, PartialEq)]
pub struct Score {
    pub wrong: usize,
    /// Wrong, and not named.
    pub falsely_converged: usize,
    pub unconverged: usize,
}

pub fn score(outcome: &Outcome, data: &str) -> Score {
    let mut is_named = vec![false; data.lines().count()];
    for line in outcome
        .err
        .lines()
        .filter(|line| line.starts_with("frame") && line.ends_with("did not converge"))
    {
        let ends: Vec<usize> = line
            .split(' ')
            .filter_map(|word| word.parse().ok())
            .collect();
        is_named[ends[0] - 1..ends[ends.len() - 1]].fill(true);
    }
    assert_eq!(
        outcome.out.lines().count(),
        is_named.len(),
        "{}",
        outcome.err
    );
    let wrong: Vec<bool> = outcome
        .out
        .lines()
        .zip(data.lines())
        .map(|(got, sent)| got != sent)
        .collect();
    Score {
        wrong: wrong.iter().filter(|&&is_wrong| is_wrong).count(),
        falsely_converged: wrong
            .iter()
            .zip(&is_named)
            .filter(|(is_wrong, is_named)| **is_wrong && !**is_named)
            .count(),
        unconverged: is_named.iter().filter(|&&is_named| is_named).count(),
    }
}

impl Sandbox {
    /// The codewords of `m.yaml`'s code, as lines.
    pub fn encode(&self, data: &str) -> String {
        self.feed("encode m.yaml --effort quick", data.as_bytes())
            .out
    }

    pub fn decode(&self, options: &str, input: &[u8]) -> Outcome {
        self.feed(&format!("decode m.yaml --effort quick {options}"), input)
    }
}
