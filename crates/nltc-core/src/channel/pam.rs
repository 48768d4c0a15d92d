//! Pulse-amplitude modulation of light: symbol v is sent at the intensity v·A, in Gaussian noise of
//! variance σ². The mean intensity is fixed, so a code that favours the low levels has a larger A.

use super::awgn::ratio;
use super::fading::{Fading, Gain};
use super::noise::Normals;
use super::ook::OPTICAL_SNR;
use super::symbols::{SymbolChannel, SymbolLaw, SymbolOutputs};
use super::{Arguments, Definition, Law, Medium, Model, pam_shares};
use crate::error::{Error, Result};
use crate::modem::{LogLikelihoods, MOST_SYMBOLS, Multilevel, Shares, Signal, symbol_bits_of};
use crate::numeric::significant;
use crate::seed::Stream;
use crate::simd::{Backend, vectorised};
use serde::{Deserialize, Serialize};

/// The step of the grid of outputs, in standard deviations of the noise. The trapezoid rule then gives
/// the mutual information to about seven digits.
const STEP: f64 = 1.0 / 3.0;
/// An output this many standard deviations from a level counts as impossible for it.
const REACH: f64 = 9.0;
/// Levels that are this many standard deviations apart are confused with a probability of 1e-15.
const SURE_SPACING: f64 = 16.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Pam {
    /// The mean intensity over σ, at a gain of 1.
    pub snr: f64,
    /// The mean level of the code that is sent, as a share of the highest level.
    density: f64,
    /// The shares of the levels, up to a tilt that sets their density.
    shape: Shares,
    pub fading: Option<Fading>,
}

fn build(given: Arguments) -> Result<Medium> {
    let missing = || Error::new("the channel has no number of levels", "give `levels`");
    let levels = given.settings.levels.ok_or_else(missing)?;
    let channel = Pam {
        snr: ratio("an optical SNR", given.values[0])?,
        density: 0.5,
        shape: Shares::uniform(symbol_bits_of(levels)?),
        fading: given.settings.fading,
    };
    let channel = channel.for_density(given.signal.density);
    Ok(Medium::Single(channel.into()))
}

impl Pam {
    /// A/σ, at a gain of 1.
    pub fn spacing(&self) -> f64 {
        self.snr / (self.density * (self.shape.len() - 1) as f64)
    }

    /// The steady channel that this one is while it has this gain.
    pub fn at_gain(&self, gain: f64) -> Self {
        Self {
            snr: gain * self.snr,
            fading: None,
            ..*self
        }
    }

    /// ln P(y | 0) − ln P(y | `symbol`) at a known gain, for an output y in units of A.
    pub fn llr_at_gain(&self, output: f64, gain: f64, symbol: usize) -> f64 {
        let level = gain * symbol as f64;
        self.spacing().powi(2) * level * (level / 2.0 - output)
    }

    /// The variance, over the gain, of the mutual information at that gain and this density.
    pub fn variance_over_gains(&self, density: f64) -> f64 {
        let mut mean = 0.0;
        let mut square = 0.0;
        for node in self.gains() {
            let information = self.at_gain(node.gain).information_at(density);
            mean += node.weight * information;
            square += node.weight * information * information;
        }
        (square - mean * mean).max(0.0)
    }

    fn gains(&self) -> Vec<Gain> {
        let (gain, weight) = (1.0, 1.0);
        let steady = || vec![Gain { gain, weight }];
        self.fading.map_or_else(steady, |own| own.gains().to_vec())
    }
}

impl SymbolChannel for Pam {
    fn modem(&self) -> Multilevel {
        let symbol_bits = self.symbol_bits();
        Multilevel { symbol_bits }
    }

    /// The gain is a part of the output, so each gain has a grid of its own.
    fn outputs(&self) -> SymbolOutputs {
        let levels = self.shape.len();
        let mut outputs = Vec::new();
        let mut sure_weight = 0.0;
        for node in self.gains() {
            let spacing = node.gain * self.spacing();
            if spacing >= SURE_SPACING {
                sure_weight += node.weight;
                continue;
            }
            let scale = node.weight * STEP / std::f64::consts::TAU.sqrt();
            let span = spacing * (levels - 1) as f64 + 2.0 * REACH;
            for index in 0..=(span / STEP) as usize {
                let mut given = [0.0; MOST_SYMBOLS];
                for (level, probability) in given[..levels].iter_mut().enumerate() {
                    let noise = index as f64 * STEP - REACH - level as f64 * spacing;
                    if noise.abs() <= REACH {
                        *probability = scale * libm::exp(-noise * noise / 2.0);
                    }
                }
                outputs.push(given);
            }
        }
        for level in (0..levels).filter(|_| sure_weight > 0.0) {
            outputs.push(std::array::from_fn(|own| {
                f64::from(own == level) * sure_weight
            }));
        }
        outputs
    }

    fn noise(&self, rng: &mut Stream) -> impl FnMut(&usize) -> LogLikelihoods {
        let spacing = self.spacing();
        let mut gains = self.fading.map(|fading| fading.sampler(rng));
        let mut normals = Normals::new(rng);
        let mut unused: Vec<f32> = Vec::new();
        move |&sent| {
            if unused.is_empty() {
                unused.extend(vectorised!(Backend::fastest(), normals.block()));
            }
            let noise = unused.pop().unwrap_or_default();
            let gain = gains.as_mut().map_or(1.0, |own| own.next_gain());
            // At a far higher spacing, the LLRs would lose the noise to rounding.
            let spacing = (gain * spacing).min(100.0) as f32;
            std::array::from_fn(|level| {
                let distance = spacing * (sent as f32 - level as f32) + noise;
                -distance * distance / 2.0
            })
        }
    }
}

impl Model for Pam {
    const DEFINITIONS: &[Definition] = &[Definition {
        settings: &["levels"],
        ..Definition::new("pam", "PAM channel", &[OPTICAL_SNR], build)
    }
    .optical()
    .optionally(&["fading"])];

    fn law(&self) -> impl Law {
        SymbolLaw::new(*self)
    }

    fn with_noise(&self, noise: f64) -> Self {
        // Deep fades make errors at any SNR, so a fading channel needs a higher one.
        let best_db = if self.fading.is_some() { 45.0 } else { 20.0 };
        let snr = libm::pow(10.0, (best_db - (best_db + 35.0) * noise) / 10.0);
        Self { snr, ..*self }
    }

    fn llr(&self, output: f64) -> Result<f64> {
        self.symbol_llr(output, 1)
    }

    /// An output alone does not say what its gain was, so its likelihood is averaged over the gains.
    fn symbol_llr(&self, output: f64, symbol: usize) -> Result<f64> {
        let Some(gains) = self.fading.map(Fading::gains) else {
            return Ok(self.llr_at_gain(output, 1.0, symbol));
        };
        let llr = |node: &Gain| self.llr_at_gain(output, node.gain, symbol);
        let least = gains.iter().map(llr).fold(f64::INFINITY, f64::min);
        let term = |node: &Gain| node.weight * libm::exp(least - llr(node));
        Ok(least - libm::log(gains.iter().map(term).sum()))
    }

    fn symbol_bits(&self) -> usize {
        self.shape.symbol_bits()
    }

    fn shares_at(&self, density: f64) -> Shares {
        self.shape.tilted(density)
    }

    fn best_shares(&self) -> Shares {
        pam_shares::best(self)
    }

    fn best_density(&self) -> f64 {
        self.best_shares().density()
    }

    fn with_shape(&self, shape: Shares) -> Self {
        Self { shape, ..*self }
    }

    fn decibels(&self) -> Option<f64> {
        Some(10.0 * libm::log10(self.snr))
    }

    fn strength(&self, name: &str, _: Signal) -> Option<f64> {
        (name == OPTICAL_SNR.name).then_some(self.snr)
    }

    fn for_density(&self, density: f64) -> Self {
        let density = density.max(1e-12);
        Self { density, ..*self }
    }
}

impl std::fmt::Display for Pam {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (levels, decibels) = (self.shape.len(), self.decibels().unwrap_or_default());
        let density = significant(self.density, 4);
        write!(
            f,
            "{levels}-PAM at optical SNR {decibels:.2} dB and density {density}"
        )?;
        match self.fading {
            Some(fading) => write!(f, " with fading {fading}"),
            None => Ok(()),
        }
    }
}
