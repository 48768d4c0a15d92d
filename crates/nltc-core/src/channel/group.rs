//! Channels that add noise to symbols of 4 or 8 values, by XOR or modulo their number.

use super::noise::Categorical;
use super::symbols::{SymbolChannel, SymbolLaw, SymbolOutputs};
use super::{
    Any, Arguments, Channel, Definition, Law, Medium, Model, Parameter, Unit, probability,
};
use crate::bits::Bits;
use crate::error::{Error, Result, ensure};
use crate::modem::{
    LogLikelihoods, MOST_SYMBOLS, Modem, Multilevel, Received, Shares, codeword_of, symbols_of,
};
use crate::seed::Stream;
use rand::Rng;
use serde::{Deserialize, Serialize};

/// A list of probabilities has no noise level, so this gives waterfalls and thresholds a parameter to
/// vary.
pub(super) const UNIFORM_NOISE: Parameter = Parameter {
    default: Some(0.0),
    ..Unit::Probability.parameter(
        "uniform_noise",
        "the probability that the output, or user 2's, is then replaced by a random symbol, default 0",
        "Probability of a random symbol",
    )
};
/// The likelihood of an output that cannot occur. It is above 0, so that LLRs can be subtracted.
const IMPOSSIBLE: f64 = 1e-30;
/// Two noises count as the same if their probabilities differ by at most this share, which allows for
/// figures that are rounded to three digits.
const SAME_NOISE: f64 = 5e-3;

/// How two symbols are added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Addition {
    Xor,
    /// Modulo the number of symbols.
    Modulo,
}

impl Addition {
    pub const ALL: [Self; 2] = [Self::Xor, Self::Modulo];
    pub const NAMES: [&str; 2] = ["xor", "modulo"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// a + b, in an alphabet of this many `symbols`.
    pub(crate) fn sum(self, a: usize, b: usize, symbols: usize) -> usize {
        match self {
            Self::Xor => a ^ b,
            Self::Modulo => (a + b) & (symbols - 1),
        }
    }

    /// a − b, in an alphabet of this many `symbols`.
    pub(crate) fn difference(self, a: usize, b: usize, symbols: usize) -> usize {
        match self {
            Self::Xor => a ^ b,
            Self::Modulo => (a + symbols - b) & (symbols - 1),
        }
    }

    /// The distribution of the sum of two independent symbols.
    pub(crate) fn convolved(self, first: &Shares, second: &Shares) -> Shares {
        Shares::from_fn(first.symbol_bits(), |sum| {
            let term = |a: usize| first[a] * second[self.difference(sum, a, first.len())];
            (0..first.len()).map(term).sum()
        })
    }
}

/// A channel whose output is its input plus a random symbol.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub addition: Addition,
    pub noise: Shares,
    /// The shares of the input, up to a tilt that sets their density.
    shape: Shares,
}

impl Group {
    pub(super) fn new(addition: Addition, noise: Shares) -> Self {
        Self {
            addition,
            noise: noise.normalised(),
            shape: Shares::uniform(noise.symbol_bits()),
        }
    }

    /// The channel whose settings are `addition` and `noise`.
    pub(super) fn of(given: &Arguments) -> Result<Self> {
        let missing = || Error::new("the channel has no noise", "give `addition` and `noise`");
        let settings = given.settings.addition.zip(given.settings.noise);
        let (addition, noise) = settings.ok_or_else(missing)?;
        Ok(Self::new(addition, noise))
    }

    /// This channel, with an independent symbol of these `shares` added too.
    pub(super) fn with_added(&self, shares: &Shares) -> Self {
        Self::new(self.addition, self.addition.convolved(&self.noise, shares))
    }

    /// This channel, with each output replaced by a uniformly random symbol with this probability.
    pub(super) fn with_uniform_noise(&self, probability: f64) -> Self {
        let uniform = Shares::uniform(self.symbol_bits());
        Self {
            noise: self.noise.mixed(&uniform, probability),
            ..*self
        }
    }

    fn is_like(&self, other: &Self) -> bool {
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= SAME_NOISE * a.max(*b);
        self.addition == other.addition
            && self.noise.len() == other.noise.len()
            && self.noise.iter().zip(other.noise.iter()).all(is_near)
    }

    /// Applies `operation` to each symbol of `first` and the same symbol of `second`, which must be at
    /// least as long.
    pub(super) fn combine(
        &self,
        first: &Bits,
        second: &Bits,
        operation: fn(Addition, usize, usize, usize) -> usize,
    ) -> Bits {
        let bits = self.symbol_bits();
        let pairs = symbols_of(first, bits).zip(symbols_of(second, bits));
        let results = pairs.map(|(a, b)| operation(self.addition, a, b, 1 << bits));
        codeword_of(results, bits)
    }

    /// A function that adds noise to a symbol, with one draw from `rng`.
    fn adder(&self, rng: &mut Stream) -> impl FnMut(usize) -> usize {
        let noise = Categorical::new(self.noise.iter().copied());
        let (addition, symbols) = (self.addition, self.noise.len());
        move |symbol| addition.sum(symbol, noise.output(rng.next_u64()), symbols)
    }

    /// The symbols that arrive for those `sent`.
    pub(super) fn add_noise(&self, sent: &Bits, rng: &mut Stream) -> Bits {
        let bits = self.symbol_bits();
        codeword_of(symbols_of(sent, bits).map(self.adder(rng)), bits)
    }

    /// The evidence that `output` gives, taken as this channel's.
    pub(super) fn observe(&self, output: &Bits) -> Received {
        let likelihoods = self.log_likelihoods();
        self.modem().transmit(output, |&own| likelihoods[own])
    }

    /// The likelihoods of each output.
    fn log_likelihoods(&self) -> Vec<LogLikelihoods> {
        let log = |p: f64| libm::log(p.max(IMPOSSIBLE)) as f32;
        self.outputs().iter().map(|given| given.map(log)).collect()
    }
}

impl Channel {
    /// A channel of any alphabet that seldom changes one, and then to each other symbol alike.
    #[doc(hidden)]
    pub fn nearly_noiseless(symbol_bits: usize) -> Self {
        let noiseless = Group::new(Addition::Xor, Shares::zero(symbol_bits));
        noiseless.with_uniform_noise(0.01).into()
    }

    /// Whether two channels are the same, apart from any rounding of a list of probabilities.
    #[doc(hidden)]
    pub fn is_like(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Any::Group(own), Any::Group(other)) => own.is_like(other),
            _ => self == other,
        }
    }
}

fn build(given: Arguments) -> Result<Medium> {
    let channel = Group::of(&given)?.with_uniform_noise(probability(given.values[0])?);
    Ok(Medium::Single(channel.into()))
}

impl SymbolChannel for Group {
    fn modem(&self) -> Multilevel {
        let symbol_bits = self.symbol_bits();
        Multilevel { symbol_bits }
    }

    fn outputs(&self) -> SymbolOutputs {
        let symbols = self.noise.len();
        let row = |output: usize| {
            let mut given = [0.0; MOST_SYMBOLS];
            for (symbol, p) in given[..symbols].iter_mut().enumerate() {
                *p = self.noise[self.addition.difference(output, symbol, symbols)];
            }
            given
        };
        (0..symbols).map(row).collect()
    }

    fn noise(&self, rng: &mut Stream) -> impl FnMut(&usize) -> LogLikelihoods {
        let likelihoods = self.log_likelihoods();
        let mut add_noise = self.adder(rng);
        move |&symbol| likelihoods[add_noise(symbol)]
    }
}

impl Model for Group {
    const DEFINITIONS: &[Definition] = &[Definition {
        settings: &["addition", "noise"],
        ..Definition::new("group", "group-addition channel", &[UNIFORM_NOISE], build)
    }];

    fn law(&self) -> impl Law {
        SymbolLaw::new(*self)
    }

    /// The channel itself is at the middle of the scale.
    fn with_noise(&self, noise: f64) -> Self {
        if noise > 0.5 {
            return self.with_uniform_noise(2.0 * noise - 1.0);
        }
        let likeliest = self.noise.likeliest();
        let constant = Shares::from_fn(self.symbol_bits(), |own| f64::from(own == likeliest));
        Self {
            noise: constant.mixed(&self.noise, 2.0 * noise),
            ..*self
        }
    }

    fn llr(&self, output: f64) -> Result<f64> {
        self.symbol_llr(output, 1)
    }

    fn symbol_llr(&self, output: f64, symbol: usize) -> Result<f64> {
        let symbols = self.noise.len();
        let last = symbols - 1;
        ensure!(
            output.fract() == 0.0 && (0.0..=last as f64).contains(&output),
            "{output} is no symbol of this channel",
            "give whole numbers from 0 to {last}"
        );
        let likelihood = |symbol: usize| {
            let noise = self.addition.difference(output as usize, symbol, symbols);
            self.noise[noise].max(IMPOSSIBLE)
        };
        Ok(libm::log(likelihood(0) / likelihood(symbol)))
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn symbol_bits(&self) -> usize {
        self.noise.symbol_bits()
    }

    fn shares_at(&self, density: f64) -> Shares {
        self.shape.tilted(density)
    }

    fn best_shares(&self) -> Shares {
        Shares::uniform(self.symbol_bits())
    }

    fn with_shape(&self, shape: Shares) -> Self {
        Self { shape, ..*self }
    }
}

impl std::fmt::Display for Group {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let addition = self.addition.name();
        write!(f, "{addition} addition of the noise {}", self.noise)
    }
}
