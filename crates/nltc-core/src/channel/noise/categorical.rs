//! Draws from a distribution over finitely many outputs.

/// The number of entries in the guide table, which says where each search starts.
const GUIDES: usize = 1024;

/// Draws from a discrete distribution by inverting its cumulative sums, with a guide table.
pub(crate) struct Categorical {
    /// The cumulative probability up to and including each output, scaled by 2⁶³.
    ends: Vec<u64>,
    guides: Vec<u32>,
}

impl Categorical {
    const WHOLE: u64 = 1 << 63;

    pub fn new(probabilities: impl Iterator<Item = f64> + Clone) -> Self {
        // The last sum is the total itself, so no draw falls to an output that cannot occur.
        let total = probabilities
            .clone()
            .fold(0.0, |sum, probability| sum + probability);
        let mut sum = 0.0;
        let end = |probability: f64| {
            sum += probability;
            (sum / total * Self::WHOLE as f64) as u64
        };
        let ends: Vec<u64> = probabilities.map(end).collect();
        let guide = |index: u64| {
            ends.partition_point(|&end| end <= index * (Self::WHOLE / GUIDES as u64)) as u32
        };
        Self {
            guides: (0..GUIDES as u64).map(guide).collect(),
            ends,
        }
    }

    /// The output for a uniformly random `word`.
    #[inline]
    pub fn output(&self, word: u64) -> usize {
        let draw = word >> 1;
        let mut output = self.guides[(draw / (Self::WHOLE / GUIDES as u64)) as usize] as usize;
        while self.ends[output] <= draw {
            output += 1;
        }
        output
    }
}
