//! Random streams named by a path, so that none depends on what ran before it or on which thread.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};

/// The generator behind every random choice.
pub type Stream = rand_pcg::Pcg64Mcg;

/// A node in a tree of random streams. A child's seed is the BLAKE3 hash of its name, keyed by its
/// parent's seed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seed([u8; 32]);

impl Seed {
    pub fn new(seed: u64) -> Self {
        Self([0; 32]).index(seed)
    }

    pub fn child(self, name: impl AsRef<[u8]>) -> Self {
        Self(*blake3::keyed_hash(&self.0, name.as_ref()).as_bytes())
    }

    pub fn index(self, index: u64) -> Self {
        self.child(index.to_le_bytes())
    }

    pub fn rng(self) -> Stream {
        Stream::from_seed(std::array::from_fn(|byte| self.0[byte]))
    }
}

/// A uniformly random order of the numbers below `len`.
pub(crate) fn random_permutation(len: usize, seed: u64) -> Vec<u32> {
    let mut order: Vec<u32> = (0..len as u32).collect();
    order.shuffle(&mut Seed::new(seed).child("random interleaver").rng());
    order
}

/// An index drawn in proportion to its weight.
pub(crate) fn pick(weights: impl Iterator<Item = f64> + Clone, rng: &mut Stream) -> usize {
    let mut left = rng.random::<f64>() * weights.clone().sum::<f64>();
    let mut spent = |weight: f64| {
        left -= weight;
        left < 0.0
    };
    weights.into_iter().position(&mut spent).unwrap_or(0)
}

/// A hash of a value's content, in hexadecimal.
pub fn fingerprint(value: &impl Serialize) -> String {
    let json = serde_json::to_vec(value).expect("plain data serialises");
    blake3::hash(&json).to_hex()[..32].to_owned()
}
