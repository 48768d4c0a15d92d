//! A random-coding union bound (Polyanskiy, Poor and Verdú, 2010, theorem 16).
//!
//! Draw M words from the ensemble. Give the sent word a score S, and call a frame wrong whenever S is
//! below a threshold γ. Over the other frames, take the union of the events that a rival word has a
//! metric at least as high as the sent word's. Some code then has a frame error rate of at most
//!
//! ```text
//! P(S < γ)  +  (M − 1) · P(S ≥ γ, and one rival's metric is at least as high)
//! ```
//!
//! This is true of any score, even with the noise that [`Tail`] adds. It equals the theorem's bound
//! if the score orders the frames by their chance of losing to a rival, as on the BSC. The score here
//! is the information density of order s, with the s that gives the best error exponent.

use super::ensemble::{Ensemble, LEAST_PROBABILITY};
use super::fourier::{Complex, Phasors, significant_frequencies};
use super::metric::Metric;
use super::score::{MOST_TILT, Positions, Tail, Tilted, above_kernel, chernoff_level, tilt_for};
use std::f64::consts::{LN_2, TAU};

/// The joint characteristic function is left out where its logarithm is below this.
const LOG_NEGLIGIBLE: f64 = -16.0;

/// The base-2 logarithm of a number of codewords that some code from this ensemble reaches.
pub(super) fn achievable_bits(ensemble: &Ensemble, fer: f64) -> f64 {
    let scoring = Scoring::best(ensemble, fer);
    let smoothing = smoothing(ensemble.has_few_outputs());
    let tail = Tail::new(&scoring.score, scoring.tilt.min(MOST_TILT), smoothing, fer);
    let losses = scoring.transform_of_losses(&tail);
    bits_within(&tail, &losses, scoring.log_chance_of_weight(ensemble), fer)
}

/// The standard deviation of the noise that is added to the score.
pub(super) fn smoothing(has_few_outputs: bool) -> f64 {
    if has_few_outputs { 0.1 } else { 0.3 }
}

/// The base-2 logarithm of the most codewords for which the bound is below `fer`. `losses` is as
/// [`Scoring::transform_of_losses`] gives it, and `log_chance` is the logarithm of the probability that
/// a word drawn from the prior is in the ensemble.
pub(super) fn bits_within(
    tail: &Tail,
    losses: &[(usize, Complex)],
    log_chance: f64,
    fer: f64,
) -> f64 {
    let kernel = |a| tail.noise_transform(a + Complex::new(-1.0, 0.0)) * above_kernel(a);
    let mut losses = tail.series(losses, kernel);
    // This covers the frequencies that were left out.
    losses.terms[0].1.re *= 1.0 + 1e-5;

    // The best threshold is about 1 below the highest. A score of few values gives a staircase, on
    // which a search for a peak would fail.
    let highest = tail.threshold();
    let mut log_rivals = f64::NEG_INFINITY;
    let mut distance: f64 = 0.0;
    while distance < 30.0 {
        distance += 0.05 * distance.max(1.0);
        let threshold = highest - distance;
        let spare = fer - tail.below(threshold).max(0.0);
        let loss = tail.invert(&losses, threshold);
        if spare > 0.0 && loss > 0.0 {
            log_rivals = log_rivals.max(threshold + libm::log(spare / loss));
        }
    }
    log_rivals += log_chance;
    (log_rivals.max(0.0) + libm::log1p(libm::exp(-log_rivals.abs()))) / LN_2
}

/// A quick estimate of [`achievable_bits`] from the error exponent, for choosing a weight.
pub(super) fn estimated_bits(ensemble: &Ensemble, fer: f64) -> f64 {
    let scoring = Scoring::best(ensemble, fer);
    let tilted = Tilted::new(&scoring.score, scoring.tilt);
    let threshold = tilted.chernoff_threshold(chernoff_level(fer));
    (threshold + scoring.log_chance_of_weight(ensemble)) / LN_2
}

/// The sent word's score, and the rival words that go with it.
///
/// A rival's bits are drawn independently from `prior`, and it is kept if it has the ensemble's
/// weight. With the likelihood q = exp(metric), an output's term of the score is
/// −ln Σ prior(x′)·(q(x′) / q(x))ˢ, where x is the sent bit and s = 1 / (1 + tilt). The rivals that
/// matter are those that are drawn from the posterior, in proportion to the terms of that sum.
struct Scoring {
    tilt: f64,
    prior: [f64; 2],
    /// s times the metric's step.
    step: f64,
    score: Vec<Positions>,
    /// The rivals at the same positions and outputs as `score`.
    rivals: Vec<Rivals>,
    has_fixed_weight: bool,
}

/// What a rival does at the positions that send one bit.
struct Rivals {
    /// The change in the weight, 1 or −1, where the rival has the other bit.
    sign: f64,
    /// For each output, the posterior probability that the rival has the other bit.
    flips: Vec<f64>,
    /// For each output, the metric's level, or 0 if that is infinite.
    levels: Vec<f64>,
}

/// One output at one kind of position, for sums over a whole word.
struct Share {
    /// The mean number of positions with this output, under the tilt.
    positions: f64,
    flip: f64,
    sign: f64,
    level: f64,
}

impl Scoring {
    fn new(ensemble: &Ensemble, metric: &Metric, tilt: f64, prior_log_odds: f64) -> Self {
        let order = 1.0 / (1.0 + tilt);
        let prior = [1.0, -1.0].map(|sign| 1.0 / (1.0 + libm::exp(sign * prior_log_odds)));
        let mut score = Vec::new();
        let mut all_rivals = Vec::new();
        for (bit, count) in ensemble.sent() {
            let mut own = Positions {
                count,
                probabilities: Vec::new(),
                terms: Vec::new(),
            };
            let mut rivals = Rivals {
                sign: [1.0, -1.0][bit],
                flips: Vec::new(),
                levels: Vec::new(),
            };
            for &(level, given) in &metric.levels {
                if given[bit] > LEAST_PROBABILITY {
                    let advantage = rivals.sign * (metric.origin + level * metric.step);
                    let other = prior[1 - bit] * libm::exp(order * advantage);
                    own.probabilities.push(given[bit]);
                    own.terms.push(-libm::log(prior[bit] + other));
                    rivals.flips.push(other / (prior[bit] + other));
                    rivals
                        .levels
                        .push(if level.is_finite() { level } else { 0.0 });
                }
            }
            score.push(own);
            all_rivals.push(rivals);
        }
        Self {
            tilt,
            prior,
            step: order * metric.step,
            score,
            rivals: all_rivals,
            has_fixed_weight: ensemble.weight.is_some(),
        }
    }

    /// The scoring with the best error exponent at this error rate. Its prior gives a rival as many
    /// ones as the sent word has, on average.
    fn best(ensemble: &Ensemble, fer: f64) -> Self {
        let metric = Metric::new(ensemble);
        let [zeros, ones] = ensemble.shares();
        let mut log_odds = libm::log(ones / zeros);
        let mut balance = |tilt: f64| {
            let scoring = Self::new(ensemble, &metric, tilt, log_odds);
            let tilted = Tilted::new(&scoring.score, tilt);
            let [rises, falls] = [1.0, -1.0].map(|sign| {
                let shares = scoring.shares(&tilted).filter(|share| share.sign == sign);
                shares.map(|own| own.positions * own.flip).sum::<f64>()
            });
            if scoring.has_fixed_weight {
                // The constant keeps the prior in place on a channel with hardly any noise.
                log_odds += 0.7 * libm::log((falls + 0.01) / (rises + 0.01));
            }
            tilted
        };
        let tilt = tilt_for(fer, 1.0, &mut balance);
        for _ in 0..3 {
            balance(tilt);
        }
        Self::new(ensemble, &metric, tilt, log_odds)
    }

    fn shares<'a>(&'a self, tilted: &'a Tilted) -> impl Iterator<Item = Share> + 'a {
        let kinds = tilted.positions.iter().zip(&self.rivals);
        kinds.flat_map(|(own, rivals)| {
            (0..own.terms.len()).map(move |output| Share {
                positions: own.count as f64 * own.probabilities[output],
                flip: rivals.flips[output],
                sign: rivals.sign,
                level: rivals.levels[output],
            })
        })
    }

    /// The logarithm of the probability that a word drawn from the prior is in the ensemble.
    fn log_chance_of_weight(&self, ensemble: &Ensemble) -> f64 {
        let one_word = |(bit, count): (usize, usize)| count as f64 * libm::log(self.prior[bit]);
        match ensemble.weight {
            Some(_) => ensemble.word_bits() * LN_2 + ensemble.sent().map(one_word).sum::<f64>(),
            None => 0.0,
        }
    }

    /// The characteristic function of the tilted score, with each frame weighted by exp(score) times
    /// the chance that a word drawn from the prior is in the ensemble and does at least as well.
    fn transform_of_losses(&self, tail: &Tail) -> Vec<(usize, Complex)> {
        let positions = &tail.tilted.positions;
        let mut kept = Vec::new();
        let mut flipped = Vec::new();
        for (own, rivals) in positions.iter().zip(&self.rivals) {
            let pairs = own.probabilities.iter().zip(&rivals.flips);
            kept.push(Vec::from_iter(
                pairs.clone().map(|(p, flip)| p * (1.0 - flip)),
            ));
            flipped.push(Vec::from_iter(pairs.map(|(p, flip)| p * flip)));
        }
        let columns = self.columns(&tail.tilted, &flipped);
        let kept: Vec<&[f64]> = kept.iter().map(Vec::as_slice).collect();
        let mut phasors: Vec<Phasors> = positions.iter().map(|own| tail.phasors(own)).collect();
        let mut transform = Vec::new();
        for (index, unflipped) in tail.partial_transforms(&kept, LOG_NEGLIGIBLE) {
            let mut total = Complex::default();
            for column in &columns {
                // For each kind of position, the part of its transform in which the rival differs.
                let mut differing = [Complex::default(); 2];
                for (kind, weights) in column.weights.iter().enumerate() {
                    let terms = phasors[kind].at(index).iter().zip(weights);
                    differing[kind] = terms.map(|(&phasor, &weight)| phasor * weight).sum();
                }
                for &rotation in &column.rotations {
                    let mut product = column.kernel;
                    for (kind, own) in positions.iter().enumerate() {
                        let rotation =
                            Complex::new(rotation.re, self.rivals[kind].sign * rotation.im);
                        let factor = unflipped[kind] + rotation * differing[kind];
                        product = product * factor.power(own.count);
                    }
                    total = total + product;
                }
            }
            transform.push((index, total));
        }
        transform
    }

    /// The frequencies that matter in the transforms over a rival's lead, in steps of the metric, and
    /// over its excess weight. Both are whole numbers, so both transforms are discrete. Their periods
    /// span several standard deviations, and what wraps around can only add to the error rate.
    fn columns(&self, tilted: &Tilted, flipped: &[Vec<f64>]) -> Vec<Column> {
        let shares: Vec<Share> = self.shares(tilted).collect();
        let flips_of = |value: &dyn Fn(&Share) -> f64| -> f64 {
            let terms = shares
                .iter()
                .map(|own| own.positions * own.flip * value(own));
            terms.sum()
        };
        let flips = flips_of(&|_| 1.0);
        let (centre, weight_period) = if self.has_fixed_weight {
            let drift = flips_of(&|own| own.sign).abs();
            let centre = flips_of(&|own| own.level) / flips.max(f64::MIN_POSITIVE);
            (centre, (drift + 5.0 * flips.sqrt()) as usize + 4)
        } else {
            (0.0, 1)
        };
        let drift = flips_of(&|own| own.sign * (own.level - centre)).abs();
        let deviation = flips_of(&|own| (own.level - centre).powi(2)).sqrt();
        let lead_period = (drift + 5.0 * deviation + 10.0 / self.step) as usize + 2;
        let angle = TAU / lead_period as f64;

        // Given the outputs, a rival's bits are independent. So the logarithm of the transform's
        // modulus is at most −Σ variance·(1 − cos phase), over the positions.
        let variance = |own: &Share| own.positions * own.flip * (1.0 - own.flip);
        let variances: Vec<f64> = shares.iter().map(variance).collect();
        let least_kept = variances.iter().sum::<f64>() + LOG_NEGLIGIBLE;
        let slope = angle * flips_of(&|own| (1.0 - own.flip) * (own.level - centre).abs());
        let mut phasors = Phasors::new(shares.iter().map(|own| -angle * own.level));
        let significant = significant_frequencies(
            lead_period,
            |index| phasors.weighted_sum(index, &variances),
            |sum, _, ahead| sum.modulus() + slope * (ahead as f64) < least_kept,
        );

        let rotation = |index: usize| Complex::unit(TAU * index as f64 / weight_period as f64);
        let rotations: Vec<Complex> = (0..weight_period).map(rotation).collect();
        let column = |(index, sum): (usize, Complex)| {
            let frequency = angle * index as f64;
            let weights = |(rivals, flipped): (&Rivals, &Vec<f64>)| {
                let outputs = rivals.levels.iter().zip(flipped);
                outputs
                    .map(|(level, &p)| Complex::unit(-frequency * rivals.sign * level) * p)
                    .collect()
            };
            // The transform of exp(−step·lead) over the leads from 0 up, so that a tie is an error.
            let kernel =
                (Complex::ONE + Complex::new(-self.step, frequency).exp() * -1.0).inverse();
            let matters = |&rotation: &Complex| (rotation * sum).re >= least_kept;
            Column {
                kernel: kernel * (1.0 / (lead_period as f64 * weight_period as f64)),
                weights: self.rivals.iter().zip(flipped).map(weights).collect(),
                rotations: rotations.iter().copied().filter(matters).collect(),
            }
        };
        let columns = significant.into_iter().map(column);
        columns.filter(|own| !own.rotations.is_empty()).collect()
    }
}

/// One frequency of the transform over a rival's lead.
struct Column {
    kernel: Complex,
    /// For each kind of position and each output, the chance that the rival differs there, times the
    /// phase of its lead.
    weights: Vec<Vec<Complex>>,
    /// The phase of one more 1 in the rival, at each frequency of the weight that matters.
    rotations: Vec<Complex>,
}
