//! What a code puts into a channel.

/// An input distribution: the probability of each symbol of a channel's alphabet.
pub(crate) type Input = [f64];

/// The rate and the ones density of a code. Some definitions of the SNR depend on them.
#[derive(Clone, Copy, Debug)]
pub struct Signal {
    pub rate: f64,
    pub density: f64,
}

impl Signal {
    /// The signal of uncoded random bits, for use where the code is unknown or does not matter.
    pub const UNCODED: Self = Self {
        rate: 1.0,
        density: 0.5,
    };

    /// The mutual information that a channel needs for this rate. It is slightly above the rate,
    /// because rounding would otherwise let a finite SNR reach the input's entropy.
    pub fn needed_information(self) -> f64 {
        self.rate * (1.0 + 1e-9)
    }
}
