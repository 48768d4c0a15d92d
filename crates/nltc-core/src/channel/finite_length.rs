//! The normal approximation to the best rate at a finite length, held to what is possible.

use crate::numeric::{bisect, entropy, gaussian_tail};

/// Only a code that loses more frames than this is credited with a rate above the mutual
/// information.
const RELIABLE_FER: f64 = 0.1;

/// The best rate of one length, as a normal distribution over the frame error rate.
#[derive(Clone, Copy, Debug)]
pub struct FiniteLength {
    middle: f64,
    deviation: f64,
    information: f64,
    /// That of the input, which no rate exceeds.
    entropy: f64,
    length: f64,
}

impl FiniteLength {
    pub(super) fn new(information: f64, dispersion: f64, density: f64, length: usize) -> Self {
        let length = length.max(1) as f64;
        Self {
            middle: information + libm::log2(length) / (2.0 * length),
            deviation: (dispersion.max(0.0) / length).sqrt(),
            information,
            entropy: entropy(density),
            length,
        }
    }

    /// What the formula gives, possible or not.
    pub fn approximation(self, fer: f64) -> f64 {
        self.middle - self.deviation * bisect(-40.0, 40.0, |x| gaussian_tail(x) > fer)
    }

    /// The formula's last term outweighs the rest on a channel with hardly any noise, or hardly any
    /// signal. So it is capped, by Fano's bound if many frames may be lost.
    pub fn rate(self, fer: f64) -> f64 {
        let carried = if fer <= RELIABLE_FER {
            self.information
        } else {
            self.information / (1.0 - fer)
        };
        let rate = self.approximation(fer).min(carried).min(self.entropy);
        let holds_a_bit = rate * self.length >= 1.0 - 1e-9;
        if holds_a_bit { rate } else { 0.0 }
    }

    /// The least frame error rate at `rate`.
    pub fn fer(self, rate: f64) -> f64 {
        let approximation = gaussian_tail((self.middle - rate) / self.deviation.max(1e-300));
        if rate > self.entropy {
            1.0
        } else if rate > self.information {
            approximation
                .max(RELIABLE_FER)
                .max(1.0 - self.information / rate)
        } else {
            approximation
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::channel::Channel;

    #[test]
    fn a_limit_is_always_a_possible_rate() {
        for p in [0.0, 1e-12, 1e-6, 0.01, 0.3, 0.499, 0.5] {
            for channel in
                [Channel::bsc(p), Channel::z(2.0 * p), Channel::bec(2.0 * p)].map(Result::unwrap)
            {
                for length in [1, 2, 10, 100, 10_000] {
                    let reliable = channel.finite_length_rate(length, 1e-3);
                    assert!(
                        (0.0..=channel.capacity()).contains(&reliable),
                        "{channel} {length}"
                    );
                    assert!(
                        reliable == 0.0 || reliable * length as f64 > 0.999,
                        "{channel} {length}"
                    );
                    assert!(
                        (reliable..=1.0).contains(&channel.finite_length_rate(length, 0.9)),
                        "{channel} {length}"
                    );
                }
            }
        }
        assert_eq!(
            Channel::bsc(0.0).unwrap().finite_length_rate(100, 1e-4),
            1.0
        );
        assert_eq!(
            Channel::bsc(0.5).unwrap().finite_length_rate(100, 1e-4),
            0.0
        );
    }
}
