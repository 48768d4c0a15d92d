//! The two-user broadcast channels. User 1 has the better channel.

use super::group::UNIFORM_NOISE;
use super::{
    Addition, Arguments, Channel, Definition, Discrete, Group, Medium, Model, Parameter, Sharing,
    Unit, probability,
};
use crate::bits::Bits;
use crate::error::{Error, Result, ensure};
use crate::modem::{Received, Shares};
use crate::numeric::cascade;
use crate::seed::Stream;
use serde::{Deserialize, Serialize};

/// The margin by which a range stops short of a useless channel to user 2, which is no valid broadcast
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
const GROUP: &[Parameter] = &[UNIFORM_NOISE.ranging(|_| [0.0, 0.998])];

pub(super) const DEFINITIONS: &[Definition] = &[
    Definition::new(
        "bbsc",
        "broadcast binary symmetric channel",
        SYMMETRIC,
        |given| Broadcast::symmetric(given.values[0], given.values[1]).map(Medium::Broadcast),
    )
    .shared(Sharing::Broadcast),
    Definition::new(
        "broadcast-z",
        "broadcast Z-channel",
        &[ALPHA, BETA],
        |given| Broadcast::z(given.values[0], given.values[1]).map(Medium::Broadcast),
    )
    .shared(Sharing::Broadcast),
    Definition {
        settings: &["addition", "noise", "extra_noise"],
        ..Definition::new(
            "broadcast-group",
            "group-addition broadcast channel",
            GROUP,
            build_group,
        )
    }
    .shared(Sharing::Broadcast),
];

fn build_group(given: Arguments) -> Result<Medium> {
    let first = Group::of(&given)?;
    let missing = || Error::new("user 2 has no noise of its own", "give `extra_noise`");
    let extra = given.settings.extra_noise.ok_or_else(missing)?;
    let (symbols, extra_symbols) = (first.noise.len(), extra.len());
    ensure!(
        symbols == extra_symbols,
        "`noise` has {symbols} probabilities, and `extra_noise` has {extra_symbols}",
        "give both a probability for each symbol"
    );
    let second = first.with_added(&extra);
    let second = second.with_uniform_noise(probability(given.values[0])?);
    ensure!(
        second.information_at(0.5) > BARELY,
        "user 2's noise makes all symbols equally likely, so it can receive nothing",
        "give it less noise"
    );
    Ok(Medium::Broadcast(Broadcast::Group([first, second])))
}

/// A two-user broadcast channel. Each kind holds what it needs to know of user 1's receiver, and then
/// of user 2's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(
    clippy::large_enum_variant,
    reason = "a box would stop it being `Copy`"
)]
pub enum Broadcast {
    /// The codewords are XORed, and cross binary symmetric channels of these crossover probabilities.
    Symmetric([f64; 2]),
    /// The codewords are ORed, and cross Z-channels.
    Z([f64; 2]),
    /// The users' symbols are added as the noise is.
    Group([Group; 2]),
}

/// Checks two crossover probabilities, on channels that carry nothing at the probability `useless`.
fn crossovers(alpha: f64, beta: f64, useless: f64) -> Result<[f64; 2]> {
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
    Ok([alpha, beta])
}

impl Broadcast {
    pub fn symmetric(alpha: f64, beta: f64) -> Result<Self> {
        crossovers(alpha, beta, 0.5).map(Self::Symmetric)
    }

    pub fn z(alpha: f64, beta: f64) -> Result<Self> {
        crossovers(alpha, beta, 1.0).map(Self::Z)
    }

    pub fn symbol_bits(&self) -> usize {
        self.receiver(0).symbol_bits()
    }

    /// The channel from the transmitter to a receiver. Receiver 0 is user 1's, and 1 is user 2's.
    pub fn receiver(&self, receiver: usize) -> Channel {
        match self {
            Self::Symmetric(p) => Discrete::bsc(p[receiver]).into(),
            Self::Z(p) => Discrete::z(p[receiver]).into(),
            Self::Group(channels) => channels[receiver].into(),
        }
    }

    /// The channel through which a user decodes its own code, when the users send these `inputs`. User 1
    /// has cancelled user 2, and user 2 treats user 1 as noise.
    pub fn own_channel(&self, user: usize, inputs: [Shares; 2]) -> Channel {
        let [first, second] = inputs.map(|own| own.density());
        let channel: Channel = match (user, self) {
            (0, Self::Z([alpha, _])) => Discrete::z(*alpha).erasing(second).into(),
            (0, _) => self.receiver(0),
            (_, Self::Symmetric([_, beta])) => xored(*beta, first).into(),
            (_, Self::Z([_, beta])) => ored(*beta, first).into(),
            (_, Self::Group([_, channel])) => channel.with_added(&inputs[0]).into(),
        };
        channel.with_shape(inputs[user])
    }

    /// The noise of user 2's receiver, on the scale of [`Self::with_second_noise`], and the noise at
    /// which it would receive nothing.
    pub(crate) fn second_noise(&self) -> [f64; 2] {
        match *self {
            Self::Symmetric([_, beta]) => [beta, 0.5],
            Self::Z([_, beta]) => [beta, 1.0],
            Self::Group(_) => [0.0, 1.0],
        }
    }

    /// This channel with more noise at user 2's receiver.
    pub(crate) fn with_second_noise(&self, noise: f64) -> Self {
        match *self {
            Self::Symmetric([alpha, _]) => Self::Symmetric([alpha, noise]),
            Self::Z([alpha, _]) => Self::Z([alpha, noise]),
            Self::Group([first, second]) => Self::Group([first, second.with_uniform_noise(noise)]),
        }
    }

    /// What a receiver gets when the two users send these streams. User 1's must be at least as long.
    pub(crate) fn send(
        &self,
        [first, second]: &[Bits; 2],
        receiver: usize,
        rng: &mut Stream,
    ) -> Bits {
        match self {
            Self::Symmetric(p) => {
                Discrete::bsc(p[receiver]).flip(&second.combine(first, |a, b| a ^ b), rng)
            }
            Self::Z(p) => Discrete::z(p[receiver]).flip(&second.combine(first, |a, b| a | b), rng),
            Self::Group(channels) => {
                let channel = &channels[receiver];
                channel.add_noise(&channel.combine(second, first, Addition::sum), rng)
            }
        }
    }

    /// The evidence for user 2's codeword in a receiver's `output`, with user 1's input as noise.
    pub(crate) fn observe_second(&self, receiver: usize, first: &Shares, output: Bits) -> Received {
        match self {
            Self::Symmetric(p) => xored(p[receiver], first.density()).observe(output),
            Self::Z(p) => ored(p[receiver], first.density()).observe(output),
            Self::Group(channels) => channels[receiver].with_added(first).observe(&output),
        }
    }

    /// The evidence for user 1's codeword, from its `output` and its `estimate` of user 2's.
    pub(crate) fn cancel(&self, output: Bits, estimate: &Bits) -> Received {
        match self {
            Self::Symmetric([alpha, _]) => {
                Discrete::bsc(*alpha).observe(output.combine(estimate, |a, b| a ^ b))
            }
            Self::Z([alpha, _]) => Discrete::z(*alpha).observe(output).erase(estimate),
            Self::Group([channel, _]) => {
                channel.observe(&channel.combine(&output, estimate, Addition::difference))
            }
        }
    }
}

/// A binary symmetric channel, after bits of this density are XORed onto its input.
fn xored(crossover: f64, density: f64) -> Discrete {
    Discrete::bsc(cascade(crossover, density))
}

/// A Z-channel, after bits of this density are ORed onto its input.
fn ored(crossover: f64, density: f64) -> Discrete {
    Discrete::z(1.0 - (1.0 - crossover) * (1.0 - density))
}
