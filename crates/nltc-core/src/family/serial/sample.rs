//! A table's labels sent over a channel without any code, and the information that they carry.

use super::LabelTrellis;
use super::kernel::MAX_LABELS;
use super::likelihoods::LabelLikelihoods;
use crate::bits::Bits;
use crate::channel::Channel;
use crate::parallel;
use crate::seed::Seed;
use crate::simd::Backend;
use rand::seq::SliceRandom;

/// The information is measured on `PIECES` samples, each of `PIECE_STEPS` labels. That is good to about
/// 0.02 dB.
const PIECES: u64 = 32;
const PIECE_STEPS: usize = 4096;

/// A table's labels in a random order, as they were received. Tables that differ only in the order of
/// their labels can share a sample, so they are compared on the very same noise.
pub struct Sample {
    /// For each step, the place in the first table of the label that was sent.
    pub sent: Vec<u8>,
    /// Those of the distinct labels for each step in turn, and then the spare entries of a pass.
    pub likelihoods: Vec<[f32; 1]>,
    /// For each label of the first table, its number among the distinct ones.
    pub numbers: Vec<u8>,
}

impl Sample {
    pub fn draw(
        trellis: &LabelTrellis,
        channel: Channel,
        steps: usize,
        seed: Seed,
        backend: Backend,
    ) -> Self {
        let labels = trellis.labels();
        let mut sent: Vec<u8> = (0..steps).map(|step| (step % labels.len()) as u8).collect();
        sent.shuffle(&mut seed.child("labels").rng());
        let mut word = Bits::with_capacity(steps * trellis.slots());
        for &label in &sent {
            word.append(&labels[usize::from(label)]);
        }
        let received = channel.send(&word, &mut seed.child("noise").rng());
        let mut weigher = LabelLikelihoods::new(trellis);
        let mut likelihoods = vec![[1.0]; steps * weigher.count() + MAX_LABELS];
        weigher.fill(&received, &mut likelihoods, 0, backend);
        Self {
            sent,
            likelihoods,
            numbers: weigher.numbers,
        }
    }
}

/// The mutual information of labels that are all equally likely, in bits for each slot, by Monte Carlo.
/// Under fading it is the mean over all gains.
pub fn label_information(trellis: &LabelTrellis, channel: Channel) -> f64 {
    let of_piece = |piece| {
        let seed = Seed::new(0).child("label information").index(piece);
        let sample = Sample::draw(
            trellis,
            channel.with_block(1),
            PIECE_STEPS,
            seed,
            Backend::fastest(),
        );
        let weighed = &sample.likelihoods.as_flattened()[..sample.likelihoods.len() - MAX_LABELS];
        let mut entropy = 0.0;
        for (likelihoods, &sent) in weighed
            .chunks(weighed.len() / PIECE_STEPS)
            .zip(&sample.sent)
        {
            let of = |&number: &u8| f64::from(likelihoods[usize::from(number)]);
            let all: f64 = sample.numbers.iter().map(of).sum();
            entropy += libm::log2(all / of(&sample.numbers[usize::from(sent)]));
        }
        entropy / PIECE_STEPS as f64
    };
    let entropy = parallel::map(0..PIECES, of_piece).iter().sum::<f64>() / PIECES as f64;
    (trellis.bits() as f64 - entropy) / trellis.slots() as f64
}
