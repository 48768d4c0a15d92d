//! Channels that flip and erase bits: Z, BSC, binary asymmetric and erasure.

use super::{Model, Moments, TiltedLlrs};
use crate::bits::Bits;
use crate::channel::noise::Bernoulli;
use crate::channel::outputs::Outputs;
use crate::channel::{Channel, Definition, Medium, Parameter, Range, probability};
use crate::error::{Result, ensure};
use crate::modem::{Evidence, Received};
use crate::numeric::{entropy, peak, significant};
use crate::seed::Stream;
use rand::RngExt;
use serde::{Deserialize, Serialize};

const CROSSOVER: Parameter =
    Parameter::probability("p", "the crossover probability", "Crossover probability p");
const ERASURE: Parameter =
    Parameter::probability("p", "the erasure probability", "Erasure probability p");
const RISE: Parameter = Parameter {
    range: |values| Range {
        best: 0.0,
        worst: 1.0 - values[1],
    },
    ..Parameter::probability(
        "p01",
        "the probability that a 0 becomes a 1",
        "Probability of 0 → 1",
    )
};
const FALL: Parameter = Parameter {
    range: |values| Range {
        best: 0.0,
        worst: 1.0 - values[0],
    },
    ..Parameter::probability(
        "p10",
        "the probability that a 1 becomes a 0",
        "Probability of 1 → 0",
    )
};
/// The output that stands for an erasure.
const ERASED: f64 = 2.0;

/// Flips a 0 with probability `p01` and a 1 with `p10`, then erases the result with `erasure`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Discrete {
    pub p01: f64,
    pub p10: f64,
    pub erasure: f64,
}

impl Discrete {
    pub fn z(p: f64) -> Self {
        Self {
            p01: p,
            p10: 0.0,
            erasure: 0.0,
        }
    }

    pub fn bsc(p: f64) -> Self {
        Self {
            p01: p,
            p10: p,
            erasure: 0.0,
        }
    }

    /// The transition probabilities before erasure, indexed by the received bit and then the sent
    /// bit.
    fn likelihoods(&self) -> [[f64; 2]; 2] {
        [[1.0 - self.p01, self.p10], [self.p01, 1.0 - self.p10]]
    }

    /// Applies the channel's bit flips, but not its erasures.
    pub fn flip(&self, sent: &Bits, rng: &mut Stream) -> Bits {
        let rise = Bernoulli::new(self.p01);
        let fall = Bernoulli::new(self.p10);
        Bits::from_words(sent.len(), |index| {
            let word = sent.words()[index];
            let rises = rise.word(rng);
            let falls = if self.p01 == self.p10 {
                rises
            } else {
                fall.word(rng)
            };
            word ^ (!word & rises | word & falls)
        })
    }

    /// The evidence that `bits` give, taken as this channel's output with no erasures.
    pub fn observe(&self, bits: Bits) -> Received {
        let pairs = self.likelihoods().map(|pair| {
            let larger = pair[0].max(pair[1]);
            pair.map(|likelihood| {
                if larger > 0.0 {
                    (likelihood / larger) as f32
                } else {
                    1.0
                }
            })
        });
        Evidence::Hard { bits, pairs }.into()
    }
}

impl Channel {
    /// The Z-channel: a 0 becomes a 1 with probability `p`, and a 1 always arrives.
    pub fn z(p: f64) -> Result<Self> {
        Self::bac(p, 0.0)
    }

    /// The binary symmetric channel with crossover probability `p`.
    pub fn bsc(p: f64) -> Result<Self> {
        Self::bac(p, p)
    }

    /// The binary asymmetric channel: `p01` is the probability that a 0 becomes a 1.
    pub fn bac(p01: f64, p10: f64) -> Result<Self> {
        Ok(Discrete {
            p01: probability(p01)?,
            p10: probability(p10)?,
            erasure: 0.0,
        }
        .into())
    }

    /// The binary erasure channel with erasure probability `p`. Its outputs are 0, 1, and 2 for an
    /// erasure.
    pub fn bec(p: f64) -> Result<Self> {
        Ok(Discrete {
            p01: 0.0,
            p10: 0.0,
            erasure: probability(p)?,
        }
        .into())
    }
}

impl Model for Discrete {
    const KINDS: &[Definition] = &[
        Definition::alone("z", "Z-channel", &[CROSSOVER], |given| {
            Channel::z(given.values[0]).map(Medium::Single)
        }),
        Definition::alone(
            "bsc",
            "binary symmetric channel",
            &[Parameter {
                range: |_| Range {
                    best: 0.0,
                    worst: 0.5,
                },
                resolution: 0.0005,
                ..CROSSOVER
            }],
            |given| Channel::bsc(given.values[0]).map(Medium::Single),
        ),
        Definition::alone("bac", "binary asymmetric channel", &[RISE, FALL], |given| {
            Channel::bac(given.values[0], given.values[1]).map(Medium::Single)
        }),
        Definition::alone("bec", "binary erasure channel", &[ERASURE], |given| {
            Channel::bec(given.values[0]).map(Medium::Single)
        }),
    ];

    fn information(&self, density: f64) -> f64 {
        let ones = density * (1.0 - self.p10) + (1.0 - density) * self.p01;
        let noise = density * entropy(self.p10) + (1.0 - density) * entropy(self.p01);
        (1.0 - self.erasure) * (entropy(ones) - noise)
    }

    fn bhattacharyya(&self) -> f64 {
        let flips = (self.p01 * (1.0 - self.p10)).sqrt() + (self.p10 * (1.0 - self.p01)).sqrt();
        self.erasure + (1.0 - self.erasure) * flips
    }

    fn moments(&self, input: bool, density: f64) -> Moments {
        let kept = self
            .likelihoods()
            .map(|given| given.map(|given| (1.0 - self.erasure) * given));
        let erased = [self.erasure; 2];
        Outputs(kept.into_iter().chain([erased]).collect()).moments(input, density)
    }

    fn tilted_llrs(self) -> TiltedLlrs {
        Box::new(move |rng| {
            let mut left = rng.random::<f64>() * self.bhattacharyya();
            for [zero, one] in self.likelihoods() {
                left -= (1.0 - self.erasure) * (zero * one).sqrt();
                if left < 0.0 {
                    return libm::log(zero / one);
                }
            }
            0.0
        })
    }

    fn with_noise(&self, noise: f64) -> Self {
        let flips = self.p01 + self.p10;
        if flips > 0.0 {
            Self {
                p01: noise * self.p01 / flips,
                p10: noise * self.p10 / flips,
                ..*self
            }
        } else if self.erasure > 0.0 {
            Self {
                erasure: noise,
                ..*self
            }
        } else {
            Self::bsc(noise / 2.0)
        }
    }

    fn send(&self, sent: &Bits, rng: &mut Stream) -> Received {
        let received = self.observe(self.flip(sent, rng));
        if self.erasure == 0.0 {
            return received;
        }
        let erasure = Bernoulli::new(self.erasure);
        received.erase(&Bits::from_words(sent.len(), |_| erasure.word(rng)))
    }

    fn best_density(&self) -> f64 {
        let is_skewed = self.p01 != self.p10 && self.information(0.5) > 1e-12;
        if is_skewed {
            peak(0.0, 1.0, |density| self.information(density))
        } else {
            0.5
        }
    }

    fn llr(&self, output: f64) -> Result<f64> {
        if output == ERASED && self.erasure > 0.0 {
            return Ok(0.0);
        }
        let erased = if self.erasure > 0.0 {
            ", and 2 for an erasure"
        } else {
            ""
        };
        ensure!(
            output == 0.0 || output == 1.0,
            "{output} is no output of {self}",
            "give 0 and 1{erased}"
        );
        let [zero, one] = self.likelihoods()[output as usize];
        Ok(if zero == one {
            0.0
        } else {
            libm::log(zero / one)
        })
    }

    fn sliced(&self) -> Self {
        *self
    }
}

impl std::fmt::Display for Discrete {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [p01, p10, erasure] = [self.p01, self.p10, self.erasure].map(|p| significant(p, 4));
        match (p01 == p10, p10 == 0.0) {
            (true, true) if erasure > 0.0 => return write!(f, "BEC({erasure})"),
            (true, _) => write!(f, "BSC({p01})")?,
            (false, true) => write!(f, "Z({p01})")?,
            (false, false) => write!(f, "BAC({p01}, {p10})")?,
        }
        if erasure > 0.0 {
            write!(f, " with erasure probability {erasure}")
        } else {
            Ok(())
        }
    }
}
