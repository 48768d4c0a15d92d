//! LLRs for a frame in which the beam was blocked or dimmed, or the converter was stuck, for a while.
//!
//! A blocked 1 looks like a perfect 0, and the better the link is, the more the decoder believes
//! it. So a hidden Markov model finds how likely the beam was to be clear at each bit, and the LLRs
//! allow for that. In a long stretch with no edges they are near zero.

use super::levels::{Levels, SignalQuality};
use super::statistics::{mean, quantile, white_variance};
use nltc_core::modem::likelihoods;

/// The length, in bits, of the windows from which the first estimate of the levels is taken.
const WINDOW_BITS: usize = 48;
/// The number of rounds of expectation-maximisation.
const ROUNDS: usize = 3;
/// The least standard deviation of the noise, as a share of the gain. It covers errors of the model.
const LEAST_NOISE: f64 = 0.14;
/// A bit counts as lost if the beam had less than this share of its gain.
const LEAST_USEFUL_GAIN: f32 = 0.4;
/// The states of the beam are clear, wild, and those that `Model::levels` lists after them.
const STATES: usize = 9;
const CLEAR: usize = 0;
/// In this state, a value says nothing of the bit or of the levels.
const WILD: usize = 1;
/// For each state, the probability that it follows a clear bit, and that a clear bit follows it.
const ENTRIES: [f32; STATES] = [0.0, 1e-3, 3e-4, 1e-4, 1e-4, 1e-4, 3e-5, 3e-5, 3e-5];
const EXITS: [f32; STATES] = [0.0, 0.2, 0.02, 0.02, 0.02, 0.02, 0.005, 0.005, 0.005];

/// What the model makes of a frame.
pub(super) struct Shadows {
    pub llrs: Vec<f32>,
    /// Whether each bit was probably lost.
    pub is_erased: Vec<bool>,
    /// The expected light in each bit, where a clear 0 has 0 and a clear 1 has 1.
    pub light: Vec<f32>,
    /// The levels where the beam is clear.
    pub levels: Levels,
}

/// The level of a clear 0, the gain, and the variance of the noise.
struct Model {
    zero: f64,
    gain: f64,
    variance: f64,
    density: f64,
}

/// For each state, a number for a 0 and one for a 1.
type PerState = [[f32; 2]; STATES];

impl Shadows {
    /// Fits the model to the `values` of a frame, whose baseline has been removed.
    pub fn fitted(values: &[f64], sign: f64, density: f64, least_share: f64) -> Self {
        let mut model = Model::of_busy_windows(values, sign, density, least_share);
        let mut weights = model.weights(values);
        for _ in 1..ROUNDS {
            model.refit(values, &weights);
            weights = model.weights(values);
        }
        let levels = model.levels();
        let mut shadows = Self {
            llrs: Vec::new(),
            is_erased: Vec::new(),
            light: Vec::new(),
            levels: Levels {
                gain: model.gain,
                density,
                variances: [model.variance; 2],
            },
        };
        let prior = libm::logf(((1.0 - density) / density) as f32);
        for (weights, value) in weights.iter().zip(values) {
            let [zero, one] = [0, 1].map(|bit| weights.iter().map(|own| own[bit]).sum::<f32>());
            shadows.llrs.push(libm::logf(zero / one) - prior);
            let (mut light, mut erased) = (0.0, 0.0);
            for (state, (own, level)) in weights.iter().zip(levels).enumerate() {
                let wild = [((value - model.zero) / model.gain) as f32; 2];
                let level = if state == WILD { wild } else { level };
                light += own[0] * level[0] + own[1] * level[1];
                if level[1] - level[0] < LEAST_USEFUL_GAIN {
                    erased += own[0] + own[1];
                }
            }
            shadows.light.push(light);
            shadows.is_erased.push(erased > 0.5);
        }
        shadows
    }

    /// The share of the bits that were probably lost.
    pub fn erased_share(&self) -> f64 {
        let erased = self.is_erased.iter().filter(|&&is_erased| is_erased);
        erased.count() as f64 / self.is_erased.len() as f64
    }
}

impl Model {
    /// Estimates the levels from the windows that have about as many edges as the busiest do.
    fn of_busy_windows(values: &[f64], sign: f64, density: f64, least_share: f64) -> Self {
        let windows = || values.chunks(WINDOW_BITS);
        let busy = quantile(windows().map(white_variance), 0.85);
        let is_busy =
            |window: &&[f64]| (0.55 * busy..=2.0 * busy).contains(&white_variance(window));
        let mut clear: Vec<f64> = windows().filter(is_busy).flatten().copied().collect();
        let centre = mean(&clear);
        for value in &mut clear {
            *value -= centre;
        }
        let levels =
            SignalQuality::blind(&clear, sign, density, least_share).levels(&clear, sign, density);
        Self {
            zero: centre - density * levels.gain,
            gain: levels.gain,
            variance: levels.variance().max((LEAST_NOISE * levels.gain).powi(2)),
            density,
        }
    }

    /// The levels of a 0 and a 1 in each state, where those of a clear beam are 0 and 1.
    fn levels(&self) -> PerState {
        // The baseline follows a long shadow, which then lies about the value 0.
        let centre = (-self.zero / self.gain) as f32;
        let density = self.density as f32;
        let dimmed = |gain: f32| [centre - density * gain, centre + (1.0 - density) * gain];
        let [clear, wild, dark, saturated] = [[0.0, 1.0], [0.5; 2], [0.0; 2], [1.0; 2]];
        [
            clear,
            wild,
            dark,
            saturated,
            [centre / 2.0; 2],
            dimmed(0.0),
            dimmed(0.35),
            dimmed(0.65),
            [0.0, 0.5],
        ]
    }

    /// The posterior probability of each state and bit, by the forward-backward algorithm.
    fn weights(&self, values: &[f64]) -> Vec<PerState> {
        let levels = self.levels();
        let noise = (self.variance.sqrt() / self.gain.abs()) as f32;
        let priors = [1.0 - self.density as f32, self.density as f32];
        // A wild value is spread evenly over a few times the range of the signal and the noise.
        let wild = 2.5 * noise / (3.0 + 12.0 * noise);
        let joint = |value: &f64| {
            let light = ((value - self.zero) / self.gain) as f32;
            let bell =
                |level: f32| likelihoods(((light - level) / noise).powi(2).min(50.0) / 2.0)[1];
            let mut joint = [[priors[0] * wild, priors[1] * wild]; STATES];
            for (state, (own, level)) in joint.iter_mut().zip(&levels).enumerate() {
                if state != WILD {
                    let zero = bell(level[0]);
                    let one = if level[0] == level[1] {
                        zero
                    } else {
                        bell(level[1])
                    };
                    *own = [priors[0] * zero, priors[1] * one];
                }
            }
            joint
        };
        let mut weights: Vec<PerState> = values.iter().map(joint).collect();
        let stays = 1.0 - ENTRIES.iter().sum::<f32>();
        // The chain is reversible, so one step serves both directions.
        let step = |belief: [f32; STATES], joint: &PerState| {
            let seen: [f32; STATES] =
                std::array::from_fn(|state| belief[state] * (joint[state][0] + joint[state][1]));
            let total = seen.iter().sum::<f32>();
            let mut next: [f32; STATES] = std::array::from_fn(|state| {
                seen[CLEAR] * ENTRIES[state] + seen[state] * (1.0 - EXITS[state])
            });
            let returns = seen.iter().zip(EXITS).map(|(seen, exit)| seen * exit);
            next[CLEAR] = seen[CLEAR] * stays + returns.sum::<f32>();
            for own in &mut next {
                *own = (*own / total).max(1e-9);
            }
            next
        };
        let mut usual: [f32; STATES] = std::array::from_fn(|state| ENTRIES[state] / EXITS[state]);
        usual[CLEAR] = 1.0;
        let mut forward = vec![usual];
        for joint in &weights {
            forward.push(step(forward[forward.len() - 1], joint));
        }
        let mut backward = usual;
        for (joint, forward) in weights.iter_mut().zip(&forward).rev() {
            let next = step(backward, joint);
            for (state, own) in joint.iter_mut().enumerate() {
                let belief = forward[state] * backward[state] / usual[state];
                *own = [(own[0] * belief).max(1e-30), (own[1] * belief).max(1e-30)];
            }
            let total = joint.as_flattened().iter().sum::<f32>();
            for own in joint.as_flattened_mut() {
                *own /= total;
            }
            backward = next;
        }
        weights
    }

    /// Estimates the levels and the noise again from the bits that are clear.
    fn refit(&mut self, values: &[f64], weights: &[PerState]) {
        let mut sums = [[0.0; 3]; 2];
        for (value, weights) in values.iter().zip(weights) {
            for (own, weight) in sums.iter_mut().zip(weights[CLEAR].map(f64::from)) {
                *own = [
                    own[0] + weight,
                    own[1] + weight * value,
                    own[2] + weight * value * value,
                ];
            }
        }
        let [zero, one] = sums.map(|[count, sum, _]| sum / count);
        if sums.iter().any(|own| own[0] < 4.0) || (one - zero) * self.gain <= 0.0 {
            return;
        }
        let scatter = sums.map(|[count, sum, squares]| squares - sum * sum / count);
        (self.zero, self.gain) = (zero, one - zero);
        let variance = (scatter[0] + scatter[1]) / (sums[0][0] + sums[1][0]);
        self.variance = variance.max((LEAST_NOISE * self.gain).powi(2));
    }
}
