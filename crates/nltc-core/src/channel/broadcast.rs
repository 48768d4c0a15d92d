//! The two-user broadcast channels. User 1 has the better channel, α.

use super::{Arguments, Channel, Definition, Discrete, Medium, Parameter, Sharing, Unit};
use crate::bits::Bits;
use crate::error::{Result, ensure};
use crate::modem::Received;
use crate::numeric::cascade;
use serde::{Deserialize, Serialize};

/// The margin by which β's range stops short of a useless channel, which is no valid broadcast
/// channel.
const BARELY: f64 = 1e-9;

const ALPHA: Parameter = Unit::Probability
    .parameter(
        "alpha",
        "user 1's crossover probability",
        "User 1's crossover probability α",
    )
    .ranging(|values| [0.0, values[1]]);
const BETA: Parameter = Unit::Probability
    .parameter(
        "beta",
        "user 2's crossover probability",
        "User 2's crossover probability β",
    )
    .ranging(|values| [values[0], 1.0 - BARELY]);
const SYMMETRIC: &[Parameter] = &[
    ALPHA.in_steps_of(0.0005),
    BETA.in_steps_of(0.0005)
        .ranging(|values| [values[0], 0.5 - BARELY]),
];

pub(super) const DEFINITIONS: &[Definition] = &[
    Definition::new(
        "bbsc",
        "broadcast binary symmetric channel",
        SYMMETRIC,
        |given| build(Superposition::Xor, given),
    )
    .shared(Sharing::Broadcast),
    Definition::new(
        "broadcast-z",
        "broadcast Z-channel",
        &[ALPHA, BETA],
        |given| build(Superposition::Or, given),
    )
    .shared(Sharing::Broadcast),
];

fn build(superposition: Superposition, given: Arguments) -> Result<Medium> {
    Broadcast::new(superposition, given.values[0], given.values[1]).map(Medium::Broadcast)
}

/// How the two users' codewords are combined, which also fixes the kind of noise.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Superposition {
    /// XOR, on binary symmetric channels.
    Xor,
    /// OR, on Z-channels.
    Or,
}

/// A two-user broadcast channel. The crossover probability is `alpha` to user 1, and `beta` to
/// user 2.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Broadcast {
    pub superposition: Superposition,
    pub alpha: f64,
    pub beta: f64,
}

impl Broadcast {
    pub fn new(superposition: Superposition, alpha: f64, beta: f64) -> Result<Self> {
        let useless = match superposition {
            Superposition::Xor => 0.5,
            Superposition::Or => 1.0,
        };
        ensure!(
            alpha >= 0.0 && beta >= 0.0 && alpha.max(beta) < useless,
            "alpha = {alpha} and beta = {beta} do not make a broadcast channel",
            "use probabilities from 0 up to, but not including, {useless}"
        );
        ensure!(
            alpha <= beta,
            "alpha = {alpha} is above beta = {beta}, but user 1 must have the better channel",
            "swap alpha and beta, and the two codes with them"
        );
        Ok(Self {
            superposition,
            alpha,
            beta,
        })
    }

    /// The channel from the transmitter to a receiver. Receiver 0 is user 1's, and 1 is user 2's.
    pub fn noise(&self, receiver: usize) -> Discrete {
        let p = [self.alpha, self.beta][receiver];
        match self.superposition {
            Superposition::Xor => Discrete::bsc(p),
            Superposition::Or => Discrete::z(p),
        }
    }

    /// The channel through which a receiver sees user 2's code, when user 1's code of this density
    /// is treated as noise.
    pub fn interfered(&self, receiver: usize, density: f64) -> Discrete {
        let p = self.noise(receiver).p01;
        match self.superposition {
            Superposition::Xor => Discrete::bsc(cascade(p, density)),
            Superposition::Or => Discrete::z(1.0 - (1.0 - p) * (1.0 - density)),
        }
    }

    /// The channel through which a user decodes its own code; user 1 has cancelled user 2.
    pub fn own_channel(&self, user: usize, densities: [f64; 2]) -> Channel {
        match (user, self.superposition) {
            (0, Superposition::Xor) => self.noise(0),
            (0, Superposition::Or) => self.noise(0).erasing(densities[1]),
            _ => self.interfered(1, densities[0]),
        }
        .into()
    }

    /// The bits that are sent for the two users' streams. User 1's must be at least as long.
    pub(crate) fn superpose(&self, [first, second]: &[Bits; 2]) -> Bits {
        match self.superposition {
            Superposition::Xor => second.combine(first, |a, b| a ^ b),
            Superposition::Or => second.combine(first, |a, b| a | b),
        }
    }

    /// The evidence for user 1's bits, from its `output` and its `estimate` of user 2's bits.
    pub(crate) fn cancel(&self, output: Bits, estimate: &Bits) -> Received {
        let noise = self.noise(0);
        match self.superposition {
            Superposition::Xor => noise.observe(output.combine(estimate, |a, b| a ^ b)),
            Superposition::Or => noise.observe(output).erase(estimate),
        }
    }
}
