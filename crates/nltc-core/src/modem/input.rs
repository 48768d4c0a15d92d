//! What a code puts into a channel.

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
}
