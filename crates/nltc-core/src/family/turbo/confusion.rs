//! How easily two paths through a trellis are mistaken for each other, one step at a time.
//!
//! The state update is linear, so the XOR of two paths is itself a path, called their *offset*. The
//! labels are not linear, so the distance on a branch of the offset depends on the data, and is
//! averaged over it.

use super::LabelTable;

/// Larger tables are averaged over this many of their branches.
const SAMPLED_BRANCHES: usize = 256;

/// z to the powers 0 to 64, where z⁰ is 1 even without noise.
pub(crate) fn powers(z: f64) -> Vec<f64> {
    (0..=64)
        .scan(1.0, |power, _| Some(std::mem::replace(power, *power * z)))
        .collect()
}

/// For each offset branch, the mean of z^d, where d is the distance between the labels of two
/// branches whose XOR is that offset. `z` is the channel's Bhattacharyya parameter.
pub(crate) fn confusion(table: &LabelTable, z: f64) -> Vec<f64> {
    let labels = &table.labels;
    let powers = powers(z);
    let count = labels.len().min(SAMPLED_BRANCHES);
    // An odd stride visits distinct branches, and a large one varies all their bits.
    let sample: Vec<usize> = (0..count)
        .map(|index| index * 2531 % labels.len())
        .collect();
    let mean = |offset: usize| {
        let distances = sample
            .iter()
            .map(|&branch| (labels[branch] ^ labels[branch ^ offset]).count_ones());
        distances
            .map(|distance| powers[distance as usize])
            .sum::<f64>()
            / count as f64
    };
    (0..labels.len()).map(mean).collect()
}
