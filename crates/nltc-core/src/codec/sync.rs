//! The word that marks a codeword's start.

use crate::error::{Result, ensure};
use crate::seed::Seed;
use rand::RngExt;
use std::ops::RangeInclusive;

pub const SYNC_BITS: RangeInclusive<usize> = 8..=1024;
const SWAPS: usize = 3000;
/// The longest run allowed in a sync word, as a multiple of the mean spacing of its rarer bit.
/// Longer runs would hinder clock recovery.
const RUN_OVER_MEAN: f64 = 1.8;

/// Searches for a sync word of about this density with low autocorrelation sidelobes. Its first and
/// last runs are one bit long, so it lengthens a run of a neighbouring codeword by at most one bit.
pub fn sync_word(bits: usize, density: f64, max_run: Option<usize>) -> Result<Vec<bool>> {
    let (least, most) = (SYNC_BITS.start(), SYNC_BITS.end());
    ensure!(
        SYNC_BITS.contains(&bits),
        "a sync word cannot have {bits} bits",
        "use {least} to the limit of {most}"
    );
    let share = density.min(1.0 - density);
    let needed = max_run.map_or(2, |run| (bits + run).div_ceil(run + 1));
    let rarer = ((share * bits as f64).round() as usize)
        .max(needed)
        .max(2)
        .min(bits / 2);
    // Start with the rarer bit evenly spaced, and at both ends.
    let mut word = vec![false; bits];
    for index in 0..rarer {
        word[index * (bits - 1) / (rarer - 1)] = true;
    }
    let usual = ((RUN_OVER_MEAN * bits as f64 / rarer as f64) as usize).max(4);
    let allowed = max_run
        .map_or(usual, |run| run.min(usual))
        .max(longest_run(&word));
    let mut least = sidelobes(&word);
    let mut rng = Seed::new(0).child("sync word").rng();
    for _ in 0..SWAPS.min(100_000_000 / (bits * bits)) {
        let [first, second] = [(); 2].map(|()| rng.random_range(2..bits - 2));
        word.swap(first, second);
        let energy = sidelobes(&word);
        if energy <= least && longest_run(&word) <= allowed {
            least = energy;
        } else {
            word.swap(first, second);
        }
    }
    Ok(word.into_iter().map(|bit| bit != (density > 0.5)).collect())
}

fn longest_run(word: &[bool]) -> usize {
    word.chunk_by(|a, b| a == b)
        .map(<[bool]>::len)
        .max()
        .unwrap_or(0)
}

/// The sidelobe energy: the sum of the squared autocorrelations of the word, minus its mean, at all
/// shifts but zero. The levels are multiplied by the length to keep them whole.
fn sidelobes(word: &[bool]) -> i128 {
    let ones = word.iter().filter(|&&bit| bit).count() as i32;
    let level = |&bit: &bool| i32::from(bit) * word.len() as i32 - ones;
    let levels: Vec<i32> = word.iter().map(level).collect();
    let at = |shift: usize| {
        let products = levels.iter().zip(&levels[shift..]).map(|(a, b)| a * b);
        i128::from(products.sum::<i32>()).pow(2)
    };
    (1..word.len()).map(at).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_has_its_density_and_its_runs_and_one_clear_peak() {
        for (bits, density, run) in [(64, 0.2, 7), (32, 0.7, 12), (128, 0.5, 3)] {
            let word = sync_word(bits, density, Some(run)).unwrap();
            let ones = word.iter().filter(|&&bit| bit).count();
            assert_eq!(ones, (density * bits as f64).round() as usize);
            assert!(longest_run(&word) <= run);
            assert!(word[0] != word[1] && word[bits - 1] != word[bits - 2]);
            let level = |at: usize| f64::from(u8::from(word[at])) - density;
            let lobe = |shift: usize| {
                (shift..bits)
                    .map(|at| level(at) * level(at - shift))
                    .sum::<f64>()
            };
            assert!(
                (1..bits).all(|shift| lobe(shift) < 0.35 * lobe(0)),
                "{bits}"
            );
        }
    }
}
