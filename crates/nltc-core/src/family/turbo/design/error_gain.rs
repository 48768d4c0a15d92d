//! A measure of the error floor, from the spectrum of events that change two input symbols.

use crate::error::Result;
use crate::family::turbo::confusion::powers;
use crate::family::turbo::{Constituent, Degrees, Encoders, LabelTable, Section, Trellis};
use crate::simd::{Backend, vectorised};

/// The number of steps over which a pattern of puncturing masks is averaged.
const SAMPLED_STEPS: usize = 48;
/// A pattern's masks give sections that differ little. If there are more than `SAMPLED_SECTIONS`, each
/// is averaged over a share of its pairs of branches, but over at least `LEAST_PAIRS`.
const SAMPLED_SECTIONS: usize = 3;
const LEAST_PAIRS: usize = 32;

/// The error gain: the number of further symbol errors that one wrong symbol causes in a pass of
/// the decoder, when all other symbols are known. It is the Bhattacharyya sum over two-symbol error
/// events, where `z` is the channel's Bhattacharyya parameter. The floor grows steeply with it, and
/// above 1 decoding cannot finish.
pub(super) fn error_gain(encoders: &Encoders, z: f64) -> Result<f64> {
    let [first, second] = &encoders.constituents;
    let systematic = if encoders.systematic { z } else { 1.0 };
    let gain = constituent_gain(first, z, systematic)?;
    Ok(if first == second {
        gain
    } else {
        (gain * constituent_gain(second, z, systematic)?).sqrt()
    })
}

/// The error gain of a systematic code that has `table` in both encoders.
pub(super) fn table_gain(trellis: &Trellis, table: &LabelTable, z: f64) -> Result<f64> {
    constituent_gain(&Constituent::new(trellis.clone(), table.clone()), z, z)
}

/// The share of the steps whose symbols are not repeated. It scales the error gain, because errors
/// are taken not to spread to repeated symbols.
pub(super) fn exposed_share(degrees: Option<&Degrees>) -> f64 {
    degrees.map_or(1.0, |degrees| {
        degrees.single() as f64 / degrees.steps() as f64
    })
}

/// The mean of z^d over the steps and the branches, where d is the distance between the labels of a
/// branch and of that branch XOR `offset`.
#[inline(always)]
fn mean_confusion(sections: &[Section], offset: usize, powers: &[f64]) -> f64 {
    let pairs = sections[0].table.labels.len() / 2;
    let count = (SAMPLED_SECTIONS * pairs / sections.len())
        .max(LEAST_PAIRS)
        .min(pairs);
    // A pair is named by its branch that has a 0 in the offset's highest bit.
    let below = (1 << offset.ilog2()) - 1;
    let powers = &powers[..=64];
    let mut total = 0.0;
    for (number, Section { table, uses }) in sections.iter().enumerate() {
        let mut sum = 0.0;
        for index in number * count..(number + 1) * count {
            // An odd stride visits distinct pairs, and a large one varies all their bits.
            let pair = (index * 2531) & (pairs - 1);
            let branch = (pair & !below) << 1 | pair & below;
            let differing = table.labels[branch] ^ table.labels[branch ^ offset];
            sum += powers[differing.count_ones() as usize];
        }
        total += *uses as f64 * sum;
    }
    total / (count * SAMPLED_STEPS) as f64
}

fn constituent_gain(constituent: &Constituent, z: f64, systematic: f64) -> Result<f64> {
    let ends = constituent.trellis.ends();
    let symbols = constituent.trellis.symbols();
    let powers = powers(z);
    let schedule = constituent.schedule(SAMPLED_STEPS)?;
    // The Bhattacharyya weight of one step of two paths whose branch numbers differ by `offset`. It
    // is averaged over branches and steps, as if steps were independent.
    let confusion = |offset: usize| {
        vectorised!(
            Backend::fastest(),
            mean_confusion(&schedule.sections, offset, &powers)
        )
    };
    let mut known = vec![None; ends.len()];
    let mut weight = |offset: usize| *known[offset].get_or_insert_with(|| confusion(offset));

    // `events[a][b]` is the weight of the events whose two symbols have the input differences a and
    // b.
    let mut events = vec![vec![0.0; symbols]; symbols];
    for split in 1..symbols {
        let mut offset = usize::from(ends[split]);
        let mut so_far = weight(split);
        for _ in 0..4 * constituent.trellis.states() {
            if let Some(merge) = (0..symbols).find(|merge| ends[offset * symbols + merge] == 0) {
                let event = so_far * weight(offset * symbols + merge);
                // The wrong symbol can be at either end of the event.
                events[split][merge] += event * libm::pow(systematic, merge.count_ones().into());
                events[merge][split] += event * libm::pow(systematic, split.count_ones().into());
            }
            so_far *= weight(offset * symbols);
            offset = ends[offset * symbols].into();
            if offset == 0 || so_far < 1e-9 {
                break;
            }
        }
    }
    // The gain is the largest eigenvalue of `events`. It is found by power iteration, with a shift
    // that damps oscillation.
    let mut errors = vec![1.0 / symbols as f64; symbols];
    let mut gain = 0.0;
    for _ in 0..30 {
        let caused: Vec<f64> = events
            .iter()
            .map(|row| {
                row.iter()
                    .zip(&errors)
                    .map(|(event, error)| event * error)
                    .sum()
            })
            .collect();
        gain = caused.iter().sum::<f64>() + 1e-12;
        for (error, caused) in errors.iter_mut().zip(caused) {
            *error = (*error + caused / gain) / 2.0;
        }
    }
    Ok(gain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_five_seven_code_has_its_known_weight_two_enumerator() {
        // The weight-2 events of the parity (1 + D²)/(1 + D + D²) have the enumerator z⁴/(1 − z²).
        // Each counts twice, once from each end.
        let table = LabelTable::new(
            1,
            (0..8)
                .map(|branch: u64| (branch >> 2 ^ branch) & 1)
                .collect(),
        )
        .unwrap();
        let constituent = Constituent::new(Trellis::new(2, 0b11, &[0b10]).unwrap(), table);
        let encoders =
            Encoders::symmetric(constituent, crate::family::turbo::Termination::TailBiting);
        let z = 0.3f64;
        assert!(
            (error_gain(&encoders, z).unwrap() / (2.0 * z * z.powi(4) / (1.0 - z * z)) - 1.0).abs()
                < 1e-3
        );
    }
}
